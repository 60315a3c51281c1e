`include "nx_format.svh"

// A serial parity check. Gathering folds the magnitudes upward; scattering folds them downward and
// gives each edge the box-plus of both folds, which is the minimum of the others under min-sum.
// Both folds run between registers: one edge behind the gathering, and one ahead of the scattering.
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
    input  wire [`NX_WIDTH(V2C)-1:0]    v2c,
    output wire [`NX_WIDTH(C2V)-1:0]    c2v,
    output wire                         c2v_negative  // even if its magnitude is zero
);
  localparam int M = `NX_WIDTH(V2C) - 1;  // bits of a magnitude
  localparam int A = `NX_MAX(M + SCALE_SHIFT, CURVE_BITS);
  localparam longint LARGEST = `NX_MAX(`NX_TOP(V2C), -`NX_LOW(V2C));
  localparam [M-1:0] HIGH = M'(LARGEST > `NX_HIGH(V2C) ? `NX_HIGH(V2C) : LARGEST);

  wire negative = v2c[M];
  wire [M:0] absolute = negative ? -v2c : v2c;
  wire [M-1:0] magnitude = absolute > {1'b0, HIGH} ? HIGH : absolute[M-1:0];

  // Of one edge: the fold of the check's other edges so far, and that of itself and those above.
  // Gathering an edge stacks this pair of the edge below it, and scattering takes the pair back.
  logic [M-1:0] others, upper;
  logic [2*M-1:0] stack[0:DEGREE-1];
  logic [DEGREE-1:0] signs;
  logic parity;
  wire [M-1:0] lower, term, both, extended;
  assign {lower, term} = stack[slot];

  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      combine (.a(gather ? others : lower), .b(upper), .result(both));
  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      extend (.a(upper), .b(term), .result(extended));

  always_ff @(posedge clk) begin
    if (gather) begin
      stack[slot] <= {others, upper};
      signs[slot] <= negative;
      parity <= negative ^ INVERTED ^ (slot != 0 && parity);
    end
    if (gather || scatter) begin
      others <= slot == 0 ? HIGH : slot == 1 ? upper : both;
      upper <= gather ? magnitude : extended;
    end
  end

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
