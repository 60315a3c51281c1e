`include "nx_format.svh"

// One check of the parallel LDPC decoder, in six stages. The first three gather a layer, an edge a
// clock, while the last three scatter the layer before. A port's comment gives its stage.
module nx_qc_lane #(
    parameter int     DEGREE         = 4,
    parameter int     FROM_V2C       = 0,
    parameter int     SYNDROME       = 0,
    parameter int     ZERO_DECIDES   = 1,
    parameter int     INVERTED       = 0,
    parameter int     V2C_MULTIPLIER = 1,
    parameter int     V2C_FIRST      = V2C_MULTIPLIER,
    parameter int     V2C_SHIFT      = 0,
    parameter int     V2C_LEVELS     = 0,
    parameter int     V2C_BITS       = 8,
    parameter         V2C_FILE       = "",
    parameter int     C2V_LEVELS     = 0,
    parameter int     C2V_BITS       = 8,
    parameter         C2V_FILE       = "",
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
    parameter int     B              = 8  // bits of what a new message is added to
) (
    input  wire                                    clk,
    input  wire                                    fresh,            // 0: the first iteration
    input  wire         [C2V_BITS-1:0]             message_word,     // 0: of the iteration before
    input  wire  signed [`NX_WIDTH(POSTERIOR)-1:0] posterior,        // 1
    input  wire                                    absent,           // 2: the check has no such edge
    output wire         [V2C_BITS-1:0]             v2c_word,         // 2
    input  wire                                    gather_more,      // 3: an edge, and not the last
    input  wire                                    gather_last,      // 3
    input  wire         [`NX_INDEX(DEGREE)-1:0]    gather_slot,      // 3
    output logic                                   negative,         // 3: the sign of v2c
    output logic        [B+1:0]                    note,             // 3: {vote, is infinite, base}
    input  wire         [`NX_INDEX(DEGREE)-1:0]    scatter_slot,     // 4
    input  wire                                    was_negative,     // 4: that slot's `negative`
    input  wire         [15:0]                     iteration,        // 4
    input  wire         [B+1:0]                    noted,            // 5: that slot's `note`
    output logic        [C2V_BITS-1:0]             c2v_word,         // 6
    output logic        [`NX_WIDTH(POSTERIOR)-1:0] updated,          // 7
    output wire                                    vote              // 7: for a syndrome on the fly
);
  localparam int V = `NX_WIDTH(V2C);
  localparam int C = `NX_WIDTH(C2V);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int M = V - 1;  // bits of a magnitude
  localparam int A = `NX_MAX(M + SCALE_SHIFT, CURVE_BITS);
  // Where a posterior and a message meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(C2V));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int EXACT = `NX_MAX(P + P_UP, C + C_UP) + 1;
  localparam int SCALED = EXACT + V2C_SHIFT + 1;
  localparam int SCALED_FRACTION = (FROM_V2C != 0 ? FRACTION : `NX_FRACTION(POSTERIOR)) + V2C_SHIFT;
  // Where a new message meets what it is added to
  localparam int BASE_FRACTION = FROM_V2C != 0 ? `NX_FRACTION(V2C) : `NX_FRACTION(POSTERIOR);
  localparam int SUM_FRACTION = `NX_MAX(BASE_FRACTION, `NX_FRACTION(C2V));
  localparam int B_UP = SUM_FRACTION - BASE_FRACTION;
  localparam int S_UP = SUM_FRACTION - `NX_FRACTION(C2V);
  localparam int TOTAL = `NX_MAX(B + B_UP, C + S_UP) + 1;

  localparam STICKY = `NX_OVERFLOW(POSTERIOR) == `NX_STICKY;
  localparam signed [P-1:0] INFINITE = P'(`NX_HIGH(POSTERIOR));
  localparam signed [V-1:0] INFINITE_V2C = V'(V2C_LEVELS > 0 ? `NX_TOP(V2C) : `NX_HIGH(V2C));
  localparam longint LARGEST = `NX_MAX(`NX_TOP(V2C), -`NX_LOW(V2C));
  localparam [M-1:0] HIGH = M'(LARGEST > `NX_HIGH(V2C) ? `NX_HIGH(V2C) : LARGEST);

  function automatic logic is_infinite(input logic signed [P-1:0] word);
    is_infinite = STICKY && (word == INFINITE || word == -INFINITE);
  endfunction

  // Stage 0. The first iteration reads every message as zero, so none needs clearing.
  wire [C-1:0] message;
  logic signed [C-1:0] old_c2v;
  always_ff @(posedge clk) old_c2v <= fresh ? C'(0) : $signed(message);

  // Stage 1: the posterior without this check's own message
  wire signed [EXACT-1:0] difference = (EXACT'(posterior) <<< P_UP) - (EXACT'(old_c2v) <<< C_UP);
  wire [P-1:0] extrinsic;
  logic signed [EXACT-1:0] without;
  logic signed [P-1:0] held;
  logic decided;

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
      store_extrinsic (.exact(difference), .stored(extrinsic));

  always_ff @(posedge clk) begin
    without <= difference;
    held <= FROM_V2C != 0 || is_infinite(posterior) ? posterior : $signed(extrinsic);
    decided <= `NX_DECIDE(posterior, P, ZERO_DECIDES, INVERTED);
  end

  // Stage 2: v2c, as a sign and a magnitude. What is made from an infinite posterior is infinite too.
  logic [1:0] was_fresh;
  always_ff @(posedge clk) was_fresh <= {was_fresh[0], fresh};
  wire signed [SCALED-1:0] unscaled = FROM_V2C != 0 ? SCALED'(without) : SCALED'(held);
  wire signed [SCALED-1:0] scaled = V2C_FIRST != V2C_MULTIPLIER && was_fresh[1] ?
      unscaled * SCALED'(V2C_FIRST) : unscaled * SCALED'(V2C_MULTIPLIER);
  wire signed [SCALED-1:0] to_store = V2C_LEVELS > 0 && scaled[SCALED-1] ? -scaled : scaled;
  wire [V-1:0] finite, v2c;
  logic [M-1:0] magnitude;

  nx_requantise #(.WIDTH(SCALED), .FRACTION(SCALED_FRACTION), .FORMAT(V2C))
      store_v2c (.exact(to_store), .stored(finite));

  generate
    if (V2C_LEVELS > 0) begin : v2c_levels
      `NX_UNUSED [V-1:0] unused_value;
      `NX_UNUSED unused_sign = finite[M];
      nx_levels #(.WIDTH(V), .LEVELS(V2C_LEVELS), .BITS(V2C_BITS), .FILE(V2C_FILE)) levels (
          .negative(is_infinite(held) ? held[P-1] : scaled[SCALED-1]),
          .magnitude(is_infinite(held) ? INFINITE_V2C[M-1:0] : finite[M-1:0]),
          .word(v2c_word), .value(v2c), .known({V2C_BITS{1'b0}}), .known_value(unused_value));
    end else begin : v2c_uniform
      assign v2c = !is_infinite(held) ? finite : $unsigned(held[P-1] ? -INFINITE_V2C : INFINITE_V2C);
      assign v2c_word = v2c;
    end
  endgenerate

  // Only the most negative code and an infinity can lie past HIGH.
  localparam CLIPS = LARGEST > `NX_HIGH(V2C) || STICKY || `NX_OVERFLOW(V2C) == `NX_STICKY;
  wire [M:0] absolute = (v2c ^ {V{v2c[M]}}) + V'(v2c[M]);
  wire may_vote = SYNDROME == 1 ? decided : SYNDROME == 3 ? v2c[M] != INVERTED[0] : SYNDROME == 2;

  always_ff @(posedge clk) begin
    negative <= absent ? INVERTED[0] : v2c[M];
    magnitude <= absent || (CLIPS && absolute > {1'b0, HIGH}) ? HIGH : absolute[M-1:0];
    note <= {may_vote && !absent, is_infinite(held), FROM_V2C != 0 ? B'(v2c) : B'($unsigned(held))};
  end

  // Stage 3: the two smallest magnitudes so far, the slot of the smallest, and the product of signs
  logic [M-1:0] least, second, layer_least, layer_second;
  logic [`NX_INDEX(DEGREE)-1:0] owner, layer_owner;
  logic parity, layer_parity;

  wire is_least = magnitude < least;
  wire [M-1:0] next_least = is_least ? magnitude : least;
  wire [M-1:0] next_second = is_least ? least : magnitude < second ? magnitude : second;
  wire [`NX_INDEX(DEGREE)-1:0] next_owner = is_least ? gather_slot : owner;
  wire next_parity = parity ^ negative ^ INVERTED[0];

  always_ff @(posedge clk) begin
    {least, second, parity} <= gather_more ? {next_least, next_second, next_parity} : {HIGH, HIGH, 1'b0};
    owner <= next_owner;
    if (gather_last) begin
      {layer_least, layer_second} <= {next_least, next_second};
      {layer_owner, layer_parity} <= {next_owner, next_parity};
    end
  end

  // Stage 4: the smallest of the others, corrected
  wire [M-1:0] others = scatter_slot == layer_owner ? layer_second : layer_least;
  wire [A-1:0] corrected;
  logic [A-1:0] attenuated;
  logic c2v_negative;

  nx_attenuate #(
      .WIDTH(M), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) attenuate (.iteration(iteration), .magnitude(others), .result(corrected));

  always_ff @(posedge clk) {attenuated, c2v_negative} <= {corrected, layer_parity ^ was_negative};

  // Stage 5: c2v. With levels, sign and magnitude go apart, so that a zero keeps its sign.
  wire negate = c2v_negative && C2V_LEVELS == 0;
  wire signed [A:0] exact_c2v = $signed(({1'b0, attenuated} ^ {(A + 1) {negate}}) + (A + 1)'(negate));
  wire [C-1:0] checked, next_c2v;
  wire [C2V_BITS-1:0] next_word;
  logic signed [C-1:0] c2v;
  logic signed [B-1:0] base;
  logic infinite, early_vote, late_vote;

  nx_requantise #(.WIDTH(A + 1), .FRACTION(`NX_FRACTION(V2C) + SCALE_SHIFT), .FORMAT(C2V))
      store_c2v (.exact(exact_c2v), .stored(checked));

  generate
    if (C2V_LEVELS > 0) begin : c2v_levels
      `NX_UNUSED unused_sign = checked[C-1];
      nx_levels #(.WIDTH(C), .LEVELS(C2V_LEVELS), .BITS(C2V_BITS), .FILE(C2V_FILE)) levels (
          .negative(c2v_negative), .magnitude(checked[C-2:0]), .word(next_word), .value(next_c2v),
          .known(message_word), .known_value(message));
    end else begin : c2v_uniform
      assign {next_c2v, next_word, message} = {checked, checked, message_word};
    end
  endgenerate

  always_ff @(posedge clk) {c2v, c2v_word, early_vote, infinite, base} <= {next_c2v, next_word, noted};

  // Stage 6: the new posterior. The base of an infinite one has its sign.
  wire signed [TOTAL-1:0] total = (TOTAL'(base) <<< B_UP) + (TOTAL'(c2v) <<< S_UP);
  wire [P-1:0] renewed;

  nx_requantise #(.WIDTH(TOTAL), .FRACTION(SUM_FRACTION), .FORMAT(POSTERIOR))
      store_posterior (.exact(total), .stored(renewed));

  always_ff @(posedge clk) begin
    updated <= STICKY && infinite ? $unsigned(base[B-1] ? -INFINITE : INFINITE) : renewed;
    late_vote <= early_vote;
  end

  assign vote = late_vote && (SYNDROME != 2 || `NX_DECIDE(updated, P, ZERO_DECIDES, INVERTED));
endmodule
