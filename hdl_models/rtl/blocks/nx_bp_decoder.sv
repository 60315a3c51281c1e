`include "nx_format.svh"

// A binary LDPC decoder for any code: min-sum or sum-product, layered or flooding.
module nx_bp_decoder #(
    parameter int     COLUMNS        = 8,
    parameter int     EDGES          = 16,
    parameter int     DEGREE         = 4,  // of the fullest check
    parameter int     COLUMN_DEGREE  = 2,  // of the fullest column
    parameter int     ITERATIONS     = 10,
    parameter bit     EARLY_STOP     = 1,
    parameter bit     LAYERED        = 1,
    parameter bit     FROM_V2C       = 0,  // a layer adds its new message to v2c, not to the extrinsic
    parameter int     SYNDROME       = 0,  // exact; or on the fly: 1 before, 2 after the update, 3 of v2c
    parameter int     CRC_COLUMNS    = 0,  // if not 0, a CRC over the first so many replaces the syndrome
    parameter int     CRC_GENERATOR  = 'h11021,
    parameter bit     ZERO_DECIDES   = 1,
    parameter bit     INVERTED       = 0,  // a positive LLR favours 1
    parameter int     V2C_MULTIPLIER = 1,  // v2c is scaled by this over 2^V2C_SHIFT
    parameter int     V2C_FIRST      = V2C_MULTIPLIER,  // the same in the first iteration
    parameter int     V2C_SHIFT      = 0,
    parameter int     V2C_LEVELS     = 0,  // 0 for uniform messages; V2C is then what the levels stand for
    parameter int     V2C_BITS       = 8,  // of a stored word
    parameter         V2C_FILE       = "",
    parameter int     C2V_LEVELS     = 0,
    parameter int     C2V_BITS       = 8,
    parameter         C2V_FILE       = "",
    parameter longint LLR            = `NX_ANY_SIGNED,
    parameter longint V2C            = `NX_ANY_SIGNED,
    parameter longint C2V            = `NX_ANY_SIGNED,
    parameter longint POSTERIOR      = `NX_ANY_SIGNED,
    parameter int     MULTIPLIER     = 1,
    parameter int     SCALE_SHIFT    = 0,
    parameter [39:0]  OFFSET         = 0,
    parameter int     CURVE_ROWS     = 0,
    parameter int     CURVE_SIZE     = 1,
    parameter int     CURVE_BITS     = 1,
    parameter         CURVE_FILE     = "",
    parameter int     TABLE_SIZE     = 1,
    parameter         TABLE_FILE     = "",
    parameter         EDGE_FILE      = "",
    parameter         COLUMN_FILE    = ""  // for each column: {holds the last data bit, data, is sent}
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_llr_tvalid,
    output wire                            s_llr_tready,
    input  wire [`NX_WIDTH(LLR)-1:0]       s_llr_tdata,
    output wire                            m_soft_tvalid,
    input  wire                            m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0] m_soft_tdata,
    output wire                            m_soft_tlast,
    output wire                            m_bits_tvalid,
    input  wire                            m_bits_tready,
    output wire                            m_bits_tdata,
    output wire                            m_bits_tlast,
    output wire                            m_iterations_tvalid,
    input  wire                            m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0] m_iterations_tdata,
    output wire                            m_iterations_tlast,
    output wire                            m_converged_tvalid,
    input  wire                            m_converged_tready,
    output wire                            m_converged_tdata,
    output wire                            m_converged_tlast
);
  localparam int L = `NX_WIDTH(LLR);
  localparam int V = `NX_WIDTH(V2C);
  localparam int C = `NX_WIDTH(C2V);
  localparam int P = `NX_WIDTH(POSTERIOR);
  // Where a posterior and a message meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(C2V));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int EXACT = `NX_MAX(P + P_UP, C + C_UP) + 1;
  // Where new messages meet what they are added to
  localparam longint BASE = !LAYERED ? LLR : FROM_V2C ? V2C : POSTERIOR;
  localparam int B = `NX_WIDTH(BASE);
  localparam int S = C + (LAYERED ? 0 : $clog2(COLUMN_DEGREE));
  localparam int SUM_FRACTION = `NX_MAX(`NX_FRACTION(BASE), `NX_FRACTION(C2V));
  localparam int B_UP = SUM_FRACTION - `NX_FRACTION(BASE);
  localparam int S_UP = SUM_FRACTION - `NX_FRACTION(C2V);
  localparam int TOTAL = `NX_MAX(B + B_UP, S + S_UP) + 1;

  localparam KEEPS_EXTRINSIC = LAYERED && !FROM_V2C;
  localparam STICKY = `NX_OVERFLOW(POSTERIOR) == `NX_STICKY;
  localparam LIMITED_LLR = LLR >= 262144;
  localparam signed [P-1:0] INFINITE = P'(`NX_HIGH(POSTERIOR));
  localparam signed [V-1:0] INFINITE_V2C = V'(V2C_LEVELS > 0 ? `NX_TOP(V2C) : `NX_HIGH(V2C));

  function automatic logic is_infinite(input logic signed [P-1:0] value);
    is_infinite = STICKY && (value == INFINITE || value == -INFINITE);
  endfunction

  function automatic logic decide(input logic signed [P-1:0] value);
    decide = value == 0 ? ZERO_DECIDES : (value < 0) ^ INVERTED;
  endfunction

  wire loading, flooding, sending, sent, last_column, gather, scatter, testing;
  wire [`NX_INDEX(COLUMNS)-1:0] column, next_column, read_column, write_column;
  wire [`NX_INDEX(EDGES)-1:0] read_edge, write_edge;
  wire [`NX_INDEX(DEGREE)-1:0] slot;
  wire [$clog2(ITERATIONS+1)-1:0] iterations;

  // Input. A punctured column takes a cycle, and an LLR of zero.
  logic [2:0] column_rom[0:COLUMNS-1];
  logic is_last_data, is_data, is_sent;
  initial $readmemh(COLUMN_FILE, column_rom);
  always_ff @(posedge clk) {is_last_data, is_data, is_sent} <= column_rom[next_column];

  wire load = loading && (s_llr_tvalid || !is_sent);
  wire signed [L-1:0] word = $signed(is_sent ? s_llr_tdata : '0);
  wire [L-1:0] limited;
  wire signed [L-1:0] llr = LIMITED_LLR ? $signed(limited) : word;
  wire [P-1:0] start;
  assign s_llr_tready = loading && is_sent;

  nx_requantise #(.WIDTH(L), .FRACTION(`NX_FRACTION(LLR)), .FORMAT(LLR))
      store_limit (.exact(word), .stored(limited));
  nx_requantise #(.WIDTH(L), .FRACTION(`NX_FRACTION(LLR)), .FORMAT(POSTERIOR))
      store_start (.exact(llr), .stored(start));

  // Memories. The first iteration reads every message as zero, so none needs clearing.
  logic [P-1:0] posteriors[0:COLUMNS-1];
  logic [C2V_BITS-1:0] message_word, messages[0:EDGES-1];
  logic signed [P-1:0] posterior;
  wire [P-1:0] updated;
  wire [V2C_BITS-1:0] v2c_word;
  `NX_UNUSED unused_tap = &v2c_word;  // only the test bench reads it
  wire [C2V_BITS-1:0] c2v_word;
  wire signed [V-1:0] v2c;
  wire signed [C-1:0] message, c2v;

  always_ff @(posedge clk) begin
    if (load || (LAYERED ? scatter : flooding)) posteriors[write_column] <= load ? start : updated;
    if (scatter) messages[write_edge] <= c2v_word;
    posterior <= $signed(posteriors[read_column]);
    message_word <= messages[read_edge];
  end

  // From a posterior to v2c. What is made from an infinite posterior is infinite too.
  localparam int SCALED = EXACT + V2C_SHIFT + 1;
  localparam int SCALED_FRACTION = (KEEPS_EXTRINSIC ? `NX_FRACTION(POSTERIOR) : FRACTION) + V2C_SHIFT;

  wire signed [C-1:0] old_c2v = iterations == 0 ? C'(0) : message;
  wire signed [EXACT-1:0] without = (EXACT'(posterior) <<< P_UP) - (EXACT'(old_c2v) <<< C_UP);
  wire [P-1:0] extrinsic;
  wire signed [P-1:0] held = KEEPS_EXTRINSIC && !is_infinite(posterior) ? $signed(extrinsic) : posterior;
  wire signed [SCALED-1:0] unscaled = KEEPS_EXTRINSIC ? SCALED'(held) : SCALED'(without);
  wire signed [SCALED-1:0] scaled = V2C_FIRST != V2C_MULTIPLIER && iterations == 0 ?
      unscaled * SCALED'(V2C_FIRST) : unscaled * SCALED'(V2C_MULTIPLIER);
  wire signed [SCALED-1:0] to_store = V2C_LEVELS > 0 && scaled < 0 ? -scaled : scaled;
  wire [V-1:0] finite;

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
      store_extrinsic (.exact(without), .stored(extrinsic));
  nx_requantise #(.WIDTH(SCALED), .FRACTION(SCALED_FRACTION), .FORMAT(V2C))
      store_v2c (.exact(to_store), .stored(finite));

  generate
    if (V2C_LEVELS > 0) begin : v2c_levels
      wire [V-1:0] value;
      `NX_UNUSED [V-1:0] unused_known;
      `NX_UNUSED unused_sign = finite[V-1];
      nx_levels #(.WIDTH(V), .LEVELS(V2C_LEVELS), .BITS(V2C_BITS), .FILE(V2C_FILE)) levels (
          .negative(is_infinite(held) ? held < 0 : scaled < 0),
          .magnitude(is_infinite(held) ? INFINITE_V2C[V-2:0] : finite[V-2:0]),
          .word(v2c_word), .value(value), .known({V2C_BITS{1'b0}}), .known_value(unused_known));
      assign v2c = $signed(value);
    end else begin : v2c_uniform
      assign v2c = !is_infinite(held) ? $signed(finite) : held < 0 ? -INFINITE_V2C : INFINITE_V2C;
      assign v2c_word = $unsigned(v2c);
    end
  endgenerate

  // From v2c to c2v
  wire [V-1:0] to_check = $unsigned(v2c);
  wire [C-1:0] checked;
  wire c2v_negative;

  nx_check_node #(
      .DEGREE(DEGREE), .V2C(V2C), .C2V(C2V), .INVERTED(INVERTED), .UNSIGNED_C2V(C2V_LEVELS > 0),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) check (
      .clk(clk), .iteration(16'(iterations)), .gather(gather), .scatter(scatter), .slot(slot),
      .v2c(to_check), .c2v(checked), .c2v_negative(c2v_negative));

  generate
    if (C2V_LEVELS > 0) begin : c2v_levels
      wire [C-1:0] value, known_value;
      `NX_UNUSED unused_sign = checked[C-1];
      nx_levels #(.WIDTH(C), .LEVELS(C2V_LEVELS), .BITS(C2V_BITS), .FILE(C2V_FILE)) levels (
          .negative(c2v_negative), .magnitude(checked[C-2:0]), .word(c2v_word), .value(value),
          .known(message_word), .known_value(known_value));
      assign {c2v, message} = {value, known_value};
    end else begin : c2v_uniform
      `NX_UNUSED unused_sign = c2v_negative;
      assign {c2v, c2v_word, message} = {checked, checked, message_word};
    end
  endgenerate

  // From new messages to a posterior: a layer's one, or when flooding the sum of a column's.
  wire signed [B-1:0] base;
  wire signed [S-1:0] added;
  wire signed [P-1:0] earlier;
  wire signed [TOTAL-1:0] total = (TOTAL'(base) <<< B_UP) + (TOTAL'(added) <<< S_UP);
  wire [P-1:0] renewed;
  assign updated = is_infinite(earlier) ? $unsigned(earlier) : renewed;

  nx_requantise #(.WIDTH(TOTAL), .FRACTION(SUM_FRACTION), .FORMAT(POSTERIOR))
      store_posterior (.exact(total), .stored(renewed));

  generate
    if (LAYERED) begin : layered
      logic signed [P-1:0] slot_held[0:DEGREE-1];
      logic signed [V-1:0] slot_v2c[0:DEGREE-1];
      always_ff @(posedge clk) if (gather) {slot_held[slot], slot_v2c[slot]} <= {held, v2c};

      assign earlier = slot_held[slot];
      wire signed [V-1:0] own_v2c = slot_v2c[slot];
      `NX_UNUSED unused = &{column, own_v2c};
      assign base = FROM_V2C ? B'(own_v2c) : B'(earlier);
      assign added = c2v;
    end else begin : flood
      logic signed [L-1:0] channel, llrs[0:COLUMNS-1];
      logic signed [S-1:0] sum, sums[0:COLUMNS-1], slot_sums[0:DEGREE-1];
      wire signed [S-1:0] so_far = slot_sums[slot];
      wire signed [S-1:0] new_sum = so_far + S'(c2v);

      always_ff @(posedge clk) begin
        if (load) llrs[column] <= llr;
        if (load || flooding || scatter) sums[write_column] <= scatter ? new_sum : S'(0);
        if (gather) slot_sums[slot] <= sum;
        channel <= llrs[read_column];
        sum <= sums[read_column];
      end

      assign {earlier, base, added} = {posterior, channel, sum};
    end
  endgenerate

  // Decisions, and their test in a pass of its own
  wire decision = decide(posterior);
  wire violated;

  generate
    if (CRC_COLUMNS > 0) begin : by_crc
      wire passes;
      nx_crc #(.GENERATOR(CRC_GENERATOR))
          crc (.clk(clk), .clear(!testing), .step(testing), .data(decision), .passes(passes));
      assign violated = !passes;
    end else begin : by_syndrome
      logic syndrome;
      always_ff @(posedge clk) syndrome <= testing && violated;
      assign violated = syndrome ^ decision;
    end
  endgenerate

  // The syndrome on the fly. A check is complete when its first edge is scattered.
  logic seen, unsatisfied;
  wire seen_now = seen ^ (SYNDROME == 2 && decide($signed(updated)));
  wire starts_iteration = gather && write_edge == 0;
  always_ff @(posedge clk) begin
    if (gather)
      seen <= (slot != 0 && seen) ^ (SYNDROME == 1 ? decision : SYNDROME == 3 && (v2c < 0) != INVERTED);
    if (scatter) seen <= seen_now;
    if (starts_iteration) unsatisfied <= 1'b0;
    else if (scatter && slot == 0 && seen_now) unsatisfied <= 1'b1;
  end

  `NX_UNUSED unused_tick, unused_weight, unused_scattering, unused_top, unused_phase;

  nx_bp_control #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .ITERATIONS(ITERATIONS),
      .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .ON_THE_FLY(SYNDROME != 0),
      .SCANNED(CRC_COLUMNS), .EDGE_FILE(EDGE_FILE)
  ) control (
      .clk(clk), .rst_n(rst_n),
      .loading(loading), .flooding(flooding), .sending(sending), .column_done(load || sent),
      .column(column), .next_column(next_column), .last_column(last_column),
      .tick(unused_tick), .read_column(read_column), .read_edge(read_edge), .weight(unused_weight),
      .gather(gather), .scattering(unused_scattering), .scatter(scatter), .slot(slot), .top(unused_top),
      .phase(unused_phase), .write_column(write_column), .write_edge(write_edge),
      .testing(testing), .violated(violated), .unsatisfied(unsatisfied),
      .iterations(iterations), .converged(m_converged_tdata));

  // Output. The two status words go with the last column.
  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(sent),
      .wanted({last_column, last_column, is_data, 1'b1}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_bits_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_bits_tready, m_soft_tready}));

  assign m_soft_tdata = $unsigned(posterior);
  assign m_soft_tlast = last_column;
  assign m_bits_tdata = decision;
  assign m_bits_tlast = is_last_data;
  assign m_iterations_tdata = iterations;
  assign m_iterations_tlast = 1'b1;
  assign m_converged_tlast = 1'b1;
endmodule
