`include "nx_format.svh"

// A serial parity check. Gathering folds the magnitudes upward; scattering folds them downward and
// gives each edge the box-plus of both folds, which is the minimum of the others under min-sum.
module nx_check_node #(
    parameter int     DEGREE       = 4,
    parameter longint V2C          = `NX_ANY_SIGNED,
    parameter longint C2V          = `NX_ANY_SIGNED,
    parameter bit     INVERTED     = 0,  // a positive LLR favours 1
    parameter bit     UNSIGNED_C2V = 0,  // c2v is only the magnitude
    parameter int     MULTIPLIER   = 1,
    parameter int     SCALE_SHIFT  = 0,
    parameter [39:0]  OFFSET       = 0,
    parameter int     CURVE_ROWS   = 0,
    parameter int     CURVE_SIZE   = 1,
    parameter int     CURVE_BITS   = 1,
    parameter         CURVE_FILE   = "",
    parameter int     TABLE_SIZE   = 1,
    parameter         TABLE_FILE   = ""
) (
    input  wire                         clk,
    input  wire [15:0]                  iteration,
    input  wire                         gather,
    input  wire                         scatter,
    input  wire [`NX_INDEX(DEGREE)-1:0] slot,
    input  wire                         top,
    input  wire [`NX_WIDTH(V2C)-1:0]    v2c,
    output wire [`NX_WIDTH(C2V)-1:0]    c2v,
    output wire                         c2v_negative  // even if its magnitude is zero
);
  localparam int M = `NX_WIDTH(V2C) - 1;  // bits of a magnitude
  localparam int A = `NX_MAX(M + SCALE_SHIFT, CURVE_BITS);
  localparam longint LARGEST = `NX_MAX(`NX_TOP(V2C), -`NX_LOW(V2C));
  localparam [M-1:0] HIGH = M'(LARGEST > `NX_HIGH(V2C) ? `NX_HIGH(V2C) : LARGEST);

  logic [M-1:0] fold, magnitudes[0:DEGREE-1], below[0:DEGREE-1];
  logic [DEGREE-1:0] signs;
  logic parity;

  wire negative = v2c[M];
  wire [M:0] absolute = negative ? -v2c : v2c;
  wire [M-1:0] magnitude = absolute > {1'b0, HIGH} ? HIGH : absolute[M-1:0];
  wire [M-1:0] term = gather ? magnitude : magnitudes[slot];
  wire [M-1:0] lower = below[slot];
  wire [M-1:0] folded, both;

  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      extend (.a(fold), .b(term), .result(folded));
  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      combine (.a(lower), .b(fold), .result(both));

  always_ff @(posedge clk)
    if (gather) begin
      magnitudes[slot] <= magnitude;
      signs[slot] <= negative;
      below[slot] <= slot == 0 ? HIGH : fold;
      fold <= slot == 0 ? term : folded;
      parity <= negative ^ INVERTED ^ (slot != 0 && parity);
    end else if (scatter) begin
      fold <= top ? term : folded;
    end

  wire [M-1:0] others = top ? lower : slot == 0 ? fold : both;
  wire [A-1:0] attenuated;
  assign c2v_negative = parity ^ signs[slot];
  wire signed [A:0] positive = $signed({1'b0, attenuated});
  wire signed [A:0] message = c2v_negative && !UNSIGNED_C2V ? -positive : positive;

  nx_attenuate #(
      .WIDTH(M), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) attenuate (.iteration(iteration), .magnitude(others), .result(attenuated));
  nx_requantise #(
      .WIDTH(A + 1), .FRACTION(`NX_FRACTION(V2C) + SCALE_SHIFT), .FORMAT(C2V)
  ) store_c2v (.exact(message), .stored(c2v));
endmodule
