`include "nx_format.svh"

// An LDPC decoder over a finite abelian group, whose messages hold a cost for each of its ORDER
// elements: max-log or sum-product, layered or flooding.
module nx_group_bp_decoder #(
    parameter int     ORDER           = 4,
    parameter int     COLUMNS         = 8,
    parameter int     EDGES           = 16,
    parameter int     DEGREE          = 4,   // of the fullest check
    parameter int     WEIGHTS         = 1,   // distinct weights of edges
    parameter int     ITERATIONS      = 10,
    parameter bit     EARLY_STOP      = 1,
    parameter bit     ZERO_DECIDES    = 1,
    parameter bit     LAYERED         = 1,
    parameter longint COST            = `NX_ANY_UNSIGNED,
    parameter longint V2C             = `NX_ANY_UNSIGNED,
    parameter longint C2V             = `NX_ANY_UNSIGNED,
    parameter longint POSTERIOR       = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER      = 1,
    parameter int     SCALE_SHIFT     = 0,
    parameter [39:0]  OFFSET          = 0,
    parameter int     CURVE_ROWS      = 0,
    parameter int     CURVE_SIZE      = 1,
    parameter int     CURVE_BITS      = 1,
    parameter         CURVE_FILE      = "",
    parameter int     TABLE_SIZE      = 1,
    parameter         TABLE_FILE      = "",
    parameter         EDGE_FILE       = "",
    parameter         DIFFERENCE_FILE = "",  // for each t: s - t for each s
    parameter         SYMBOL_FILE     = "",  // for each weight w: t / w for each term t
    parameter         REST_FILE       = ""   // for each weight w: -(w s) for each symbol s
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_costs_tvalid,
    output wire                            s_costs_tready,
    input  wire [`NX_WIDTH(COST)-1:0]      s_costs_tdata,
    output wire                            m_soft_tvalid,
    input  wire                            m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0] m_soft_tdata,
    output wire                            m_soft_tlast,
    output wire                            m_symbols_tvalid,
    input  wire                            m_symbols_tready,
    output wire [`NX_INDEX(ORDER)-1:0]     m_symbols_tdata,
    output wire                            m_symbols_tlast,
    output wire                            m_iterations_tvalid,
    input  wire                            m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0] m_iterations_tdata,
    output wire                            m_iterations_tlast,
    output wire                            m_converged_tvalid,
    input  wire                            m_converged_tready,
    output wire                            m_converged_tdata,
    output wire                            m_converged_tlast
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int L = `NX_WIDTH(COST) + 1;  // with a sign
  localparam int C = `NX_WIDTH(C2V);
  localparam int P = `NX_WIDTH(POSTERIOR);
  // Where a posterior and a message meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(C2V));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int EXACT = `NX_MAX(P + P_UP, C + C_UP) + 2;

  wire loading, flooding, sending, sent, last_column, last_value;
  wire tick, gather, scattering, scatter, top, testing;
  wire [`NX_INDEX(COLUMNS)-1:0] column, read_column, write_column;
  wire [`NX_INDEX(EDGES)-1:0] read_edge, write_edge;
  wire [`NX_INDEX(WEIGHTS)-1:0] weight;
  wire [`NX_INDEX(DEGREE)-1:0] slot;
  wire [`NX_INDEX(ORDER+1)-1:0] phase;
  wire [$clog2(ITERATIONS+1)-1:0] iterations;
  wire [S-1:0] value;

  // Input. A column's costs arrive one by one.
  logic [(ORDER-1)*L-1:0] earlier;
  wire take = loading && s_costs_tvalid;
  wire load = take && last_value;
  wire [ORDER*L-1:0] costs = {1'b0, s_costs_tdata, earlier};
  wire [ORDER*P-1:0] start;
  assign s_costs_tready = loading;
  always_ff @(posedge clk) if (take) earlier <= costs[ORDER*L-1:L];

  nx_index #(.COUNT(ORDER)) values (
      .clk(clk), .clear(!rst_n), .step(take || sent), .index(value), .last(last_value));
  nx_store_costs #(.COUNT(ORDER), .WIDTH(L), .FRACTION(`NX_FRACTION(COST)), .FORMAT(POSTERIOR))
      store_start (.iteration(16'd0), .exact(costs), .stored(start));

  // Memories, a whole vector wide. The first iteration reads every message as zero.
  logic [ORDER*P-1:0] posterior, posteriors[0:COLUMNS-1], slot_totals[0:DEGREE-1];
  logic [ORDER*C-1:0] message, messages[0:EDGES-1];
  logic [`NX_INDEX(WEIGHTS)-1:0] slot_weights[0:DEGREE-1];
  wire [ORDER*P-1:0] partial, delivered, updated;
  wire [ORDER*`NX_WIDTH(V2C)-1:0] v2c;
  wire [ORDER*C-1:0] c2v;

  always_ff @(posedge clk) begin
    if (load || (LAYERED ? scatter : flooding)) posteriors[write_column] <= load ? start : updated;
    if (scatter) messages[write_edge] <= c2v;
    if (gather) slot_totals[slot] <= partial;
    if (gather) slot_weights[slot] <= weight;
    if (tick) posterior <= posteriors[read_column];
    if (tick) message <= messages[read_edge];
  end

  wire [ORDER*C-1:0] old_c2v = iterations == 0 ? '0 : message;
  wire [ORDER*P-1:0] held = slot_totals[slot];
  wire [ORDER*EXACT-1:0] without, total;

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      assign without[s*EXACT+:EXACT] =
          (EXACT'(posterior[s*P+:P]) << P_UP) - (EXACT'(old_c2v[s*C+:C]) << C_UP);
      assign total[s*EXACT+:EXACT] = (EXACT'(held[s*P+:P]) << P_UP) + (EXACT'(c2v[s*C+:C]) << C_UP);
    end
  endgenerate

  nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
      store_posterior (.iteration(16'd0), .exact(total), .stored(delivered));

  // A new message is added to the extrinsic vector if layered, and to a running total if flooding.
  generate
    if (LAYERED) begin : layered
      `NX_UNUSED unused = &column;
      nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
          store_extrinsic (.iteration(16'd0), .exact(without), .stored(partial));
      nx_store_costs #(
          .COUNT(ORDER), .WIDTH(P), .FRACTION(`NX_FRACTION(POSTERIOR)), .FORMAT(V2C), .NORMALISE(0)
      ) store_v2c (.iteration(16'd0), .exact(partial), .stored(v2c));
      assign updated = delivered;
    end else begin : flood
      logic [ORDER*P-1:0] channel, channels[0:COLUMNS-1], running, totals[0:COLUMNS-1];

      always_ff @(posedge clk) begin
        if (load) channels[column] <= start;
        if (load || flooding || scatter)
          totals[write_column] <= load ? start : scatter ? delivered : channel;
        if (tick) channel <= channels[read_column];
        if (tick) running <= totals[read_column];
      end

      nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(V2C))
          store_v2c (.iteration(16'd0), .exact(without), .stored(v2c));
      assign partial = running;
      assign updated = running;
    end
  endgenerate

  // The group's tables
  logic [ORDER*S-1:0] difference_rom[0:ORDER-1], symbol_rom[0:WEIGHTS-1], rest_rom[0:WEIGHTS-1];
  initial $readmemh(DIFFERENCE_FILE, difference_rom);
  initial $readmemh(SYMBOL_FILE, symbol_rom);
  initial $readmemh(REST_FILE, rest_rom);

  wire [`NX_INDEX(WEIGHTS)-1:0] own_weight = scattering ? slot_weights[slot] : weight;
  wire [S-1:0] shift = `NX_INT(phase) < ORDER ? S'(phase) : '0;
  wire [ORDER*S-1:0] rests = rest_rom[own_weight];

  nx_group_check_node #(
      .ORDER(ORDER), .DEGREE(DEGREE), .V2C(V2C), .C2V(C2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) check (
      .clk(clk), .iteration(16'(iterations)),
      .gather(gather), .scattering(scattering), .scatter(scatter), .slot(slot),
      .top(top), .phase(phase), .differences(difference_rom[shift]),
      .symbols(symbol_rom[weight]), .rests(rests), .v2c(v2c), .c2v(c2v));

  // Decisions. A stored vector's least cost is zero; of several such symbols the highest wins,
  // or the lowest if ZERO_DECIDES is 0.
  logic [S-1:0] decision, syndrome;
  always @* begin
    decision = 0;
    for (int i = 0; i < ORDER; i++)
      if (posterior[(ZERO_DECIDES ? i : ORDER-1-i)*P+:P] == 0)
        decision = S'($unsigned(ZERO_DECIDES ? i : ORDER - 1 - i));
  end

  wire [ORDER*S-1:0] plus_term = difference_rom[rests[`NX_INT(decision)*S+:S]];
  wire [S-1:0] next_syndrome = plus_term[`NX_INT(syndrome)*S+:S];
  always_ff @(posedge clk) syndrome <= testing ? next_syndrome : '0;

  `NX_UNUSED [`NX_INDEX(COLUMNS)-1:0] unused_next;

  nx_bp_control #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .WEIGHTS(WEIGHTS), .STEP(ORDER + 1),
      .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .EDGE_FILE(EDGE_FILE)
  ) control (
      .clk(clk), .rst_n(rst_n), .loading(loading), .flooding(flooding), .sending(sending),
      .column_done((take || sent) && last_value), .column(column), .next_column(unused_next),
      .last_column(last_column),
      .tick(tick), .read_column(read_column), .read_edge(read_edge), .weight(weight),
      .gather(gather), .scattering(scattering), .scatter(scatter), .slot(slot), .top(top),
      .phase(phase), .write_column(write_column), .write_edge(write_edge),
      .testing(testing), .violated(next_syndrome != 0), .unsatisfied(1'b0),
      .iterations(iterations), .converged(m_converged_tdata));

  // Output. A decision goes with its column's last cost, and the status words with the last of all.
  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(sent),
      .wanted({m_soft_tlast, m_soft_tlast, last_value, 1'b1}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_symbols_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_symbols_tready, m_soft_tready}));

  assign m_soft_tdata = posterior[`NX_INT(value)*P+:P];
  assign m_soft_tlast = last_column && last_value;
  assign m_symbols_tdata = decision;
  assign m_symbols_tlast = last_column;
  assign m_iterations_tdata = iterations;
  assign m_iterations_tlast = 1'b1;
  assign m_converged_tlast = 1'b1;
endmodule
