`include "nx_format.svh"

// An LDPC decoder over a finite abelian group, whose messages hold a cost for each of its ORDER
// elements: max-log or sum-product, layered or flooding.
//
// An edge takes PHASES cycles to gather and as many to scatter. What it starts from is held for that
// time, so the registers behind that simply follow, and have all settled in its last phase.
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
  localparam int C = `NX_WIDTH(C2V);
  localparam int P = `NX_WIDTH(POSTERIOR);
  // Where a posterior and a message meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(C2V));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int EXACT = `NX_MAX(P + P_UP, C + C_UP) + 2;
  // Those of a convolution, or at least the five from a check's result to a posterior; and a normaliser's
  localparam int PHASES = `NX_MAX(ORDER + 2, 5) + (S + 1) / 2;

  wire loading, flooding, sending, sent, last_column, last_value;
  wire gather, scattering, scatter, testing;
  wire [`NX_INDEX(COLUMNS)-1:0] column, read_column, write_column;
  wire [`NX_INDEX(EDGES)-1:0] read_edge, write_edge;
  wire [`NX_INDEX(WEIGHTS)-1:0] weight;
  wire [`NX_INDEX(DEGREE)-1:0] slot;
  wire [`NX_INDEX(PHASES)-1:0] phase;
  wire [$clog2(ITERATIONS+1)-1:0] iterations;
  wire [S-1:0] value;

  // Input
  wire load;
  wire [ORDER*P-1:0] start;

  nx_group_loader #(.ORDER(ORDER), .COST(COST), .POSTERIOR(POSTERIOR)) loader (
      .clk(clk), .rst_n(rst_n), .enable(loading),
      .s_costs_tvalid(s_costs_tvalid), .s_costs_tready(s_costs_tready), .s_costs_tdata(s_costs_tdata),
      .valid(load), .start(start));

  // Memories, a whole vector wide. A posterior is kept with its decision: a stored vector's least
  // cost is zero, and of several such symbols the highest wins, or the lowest if ZERO_DECIDES is 0.
  wire [ORDER*P-1:0] posterior, updated;
  wire [ORDER*P-1:0] written = load ? start : updated;
  wire [ORDER*C-1:0] message, c2v;
  wire [S-1:0] decision;
  logic [S-1:0] likeliest;

  always @* begin
    likeliest = 0;
    for (int i = 0; i < ORDER; i++)
      if (written[(ZERO_DECIDES ? i : ORDER-1-i)*P+:P] == 0)
        likeliest = S'($unsigned(ZERO_DECIDES ? i : ORDER - 1 - i));
  end

  nx_ram #(.WIDTH(S + ORDER * P), .DEPTH(COLUMNS)) posteriors (
      .clk(clk), .write(load || (LAYERED ? scatter : flooding)), .write_address(write_column),
      .write_data({likeliest, written}), .read_address(read_column), .read_data({decision, posterior}));
  nx_ram #(.WIDTH(ORDER * C), .DEPTH(EDGES)) messages (
      .clk(clk), .write(scatter), .write_address(write_edge), .write_data(c2v),
      .read_address(read_edge), .read_data(message));

  // A posterior without its old message, which is zero in the first iteration; and `partial`, which
  // waits in its slot, with the new one.
  logic [ORDER*EXACT-1:0] without, total;
  logic [ORDER*P-1:0] partial, delivered, slot_totals[0:DEGREE-1];
  logic [ORDER*`NX_WIDTH(V2C)-1:0] v2c;
  logic [`NX_INDEX(WEIGHTS)-1:0] slot_weights[0:DEGREE-1];
  wire [ORDER*EXACT-1:0] next_without, next_total, normal_without, normal_total;
  wire [ORDER*P-1:0] next_delivered;
  wire [ORDER*P-1:0] held = slot_totals[slot];
  wire [ORDER*`NX_WIDTH(V2C)-1:0] next_v2c;
  wire [ORDER*C-1:0] old_c2v = iterations == 0 ? '0 : message;

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      assign next_without[s*EXACT+:EXACT] =
          (EXACT'(posterior[s*P+:P]) << P_UP) - (EXACT'(old_c2v[s*C+:C]) << C_UP);
      assign next_total[s*EXACT+:EXACT] = (EXACT'(held[s*P+:P]) << P_UP) + (EXACT'(c2v[s*C+:C]) << C_UP);
    end
  endgenerate

  nx_held_normaliser #(.COUNT(ORDER), .WIDTH(EXACT))
      normalise_without (.clk(clk), .costs(without), .normalised(normal_without));
  nx_held_normaliser #(.COUNT(ORDER), .WIDTH(EXACT))
      normalise_total (.clk(clk), .costs(total), .normalised(normal_total));
  nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR), .NORMALISE(0))
      store_posterior (.iteration(16'd0), .exact(normal_total), .stored(next_delivered));

  always_ff @(posedge clk) begin
    if (phase == 0) without <= next_without;
    v2c <= next_v2c;
    if (gather) slot_totals[slot] <= partial;
    if (gather) slot_weights[slot] <= weight;
    total <= next_total;
    delivered <= next_delivered;
  end

  // A new message is added to the extrinsic vector if layered, and to a running total if flooding.
  generate
    if (LAYERED) begin : layered
      wire [ORDER*P-1:0] extrinsic;
      `NX_UNUSED unused = &column;

      nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR), .NORMALISE(0))
          store_extrinsic (.iteration(16'd0), .exact(normal_without), .stored(extrinsic));
      nx_store_costs #(
          .COUNT(ORDER), .WIDTH(P), .FRACTION(`NX_FRACTION(POSTERIOR)), .FORMAT(V2C), .NORMALISE(0)
      ) store_v2c (.iteration(16'd0), .exact(partial), .stored(next_v2c));

      always_ff @(posedge clk) partial <= extrinsic;
      assign updated = delivered;
    end else begin : flood
      wire [ORDER*P-1:0] channel, running;

      nx_ram #(.WIDTH(ORDER * P), .DEPTH(COLUMNS)) channels (
          .clk(clk), .write(load), .write_address(column), .write_data(start),
          .read_address(read_column), .read_data(channel));
      nx_ram #(.WIDTH(ORDER * P), .DEPTH(COLUMNS)) totals (
          .clk(clk), .write(load || flooding || scatter), .write_address(write_column),
          .write_data(load ? start : scattering ? delivered : channel),
          .read_address(read_column), .read_data(running));
      nx_store_costs #(.COUNT(ORDER), .WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(V2C), .NORMALISE(0))
          store_v2c (.iteration(16'd0), .exact(normal_without), .stored(next_v2c));

      always_ff @(posedge clk) if (phase == 0) partial <= running;
      assign updated = running;
    end
  endgenerate

  // The group's tables
  logic [ORDER*S-1:0] difference_rom[0:ORDER-1], symbol_rom[0:WEIGHTS-1], rest_rom[0:WEIGHTS-1];
  initial $readmemh(DIFFERENCE_FILE, difference_rom);
  initial $readmemh(SYMBOL_FILE, symbol_rom);
  initial $readmemh(REST_FILE, rest_rom);

  wire [S-1:0] shift = `NX_INT(phase) < ORDER ? S'(phase) : '0;

  nx_group_check_node #(
      .ORDER(ORDER), .DEGREE(DEGREE), .PHASES(PHASES), .V2C(V2C), .C2V(C2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) check (
      .clk(clk), .iteration(16'(iterations)),
      .gather(gather), .scattering(scattering), .scatter(scatter), .slot(slot), .phase(phase),
      .differences(difference_rom[shift]), .symbols(symbol_rom[weight]),
      .rests(rest_rom[slot_weights[slot]]), .v2c(v2c), .c2v(c2v));

  // The syndrome, an edge a cycle. `rest` is what the check's other terms must add up to.
  logic [S-1:0] syndrome;
  wire [S-1:0] rest, next_syndrome;

  nx_select #(.WIDTH(S), .COUNT(ORDER)) weigh (.words(rest_rom[weight]), .index(decision), .word(rest));
  nx_select #(.WIDTH(S), .COUNT(ORDER))
      add (.words(difference_rom[rest]), .index(syndrome), .word(next_syndrome));
  always_ff @(posedge clk) syndrome <= testing ? next_syndrome : '0;

  `NX_UNUSED unused_tick, unused_top;
  `NX_UNUSED [`NX_INDEX(COLUMNS)-1:0] unused_next;

  nx_bp_control #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .WEIGHTS(WEIGHTS), .STEP(PHASES),
      .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .EDGE_FILE(EDGE_FILE)
  ) control (
      .clk(clk), .rst_n(rst_n), .loading(loading), .flooding(flooding), .sending(sending),
      .column_done(load || (sent && last_value)), .column(column), .next_column(unused_next),
      .last_column(last_column),
      .tick(unused_tick), .read_column(read_column), .read_edge(read_edge), .weight(weight),
      .gather(gather), .scattering(scattering), .scatter(scatter), .slot(slot), .top(unused_top),
      .phase(phase), .write_column(write_column), .write_edge(write_edge),
      .testing(testing), .violated(syndrome != rest), .unsatisfied(1'b0),
      .iterations(iterations), .converged(m_converged_tdata));

  // Output. A decision goes with its column's last cost, and the status words with the last of all.
  nx_index #(.COUNT(ORDER)) values (.clk(clk), .clear(!rst_n), .step(sent), .index(value), .last(last_value));
  nx_select #(.WIDTH(P), .COUNT(ORDER)) cost (.words(posterior), .index(value), .word(m_soft_tdata));
  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(sent),
      .wanted({m_soft_tlast, m_soft_tlast, last_value, 1'b1}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_symbols_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_symbols_tready, m_soft_tready}));

  assign m_soft_tlast = last_column && last_value;
  assign m_symbols_tdata = decision;
  assign m_symbols_tlast = last_column;
  assign m_iterations_tdata = iterations;
  assign m_iterations_tlast = 1'b1;
  assign m_converged_tlast = 1'b1;
endmodule
