`include "nx_format.svh"

// One user's LLR of a chip: 2 gain . residual / variance. The division is a table of reciprocals,
// indexed by the bits below the variance's leading one, and a shift. Combinational, or if
// REGISTERED a pipeline of 6 cycles.
module nx_chip_llr #(
    parameter bit     REGISTERED      = 0,
    parameter int     DIMENSIONS      = 2,
    parameter int     INDEX_BITS      = 3,
    parameter longint GAINS           = `NX_ANY_SIGNED,
    parameter longint RESIDUAL        = `NX_ANY_SIGNED,
    parameter longint VARIANCE        = `NX_ANY_UNSIGNED,
    parameter longint RECIPROCAL      = `NX_ANY_UNSIGNED,
    parameter longint MATCHED         = `NX_ANY_SIGNED,
    parameter longint EXTRINSIC       = `NX_ANY_SIGNED,
    parameter         RECIPROCAL_FILE = ""
) (
    input  wire                                      clk,
    input  wire [DIMENSIONS*`NX_WIDTH(GAINS)-1:0]    gain,
    input  wire [DIMENSIONS*`NX_WIDTH(RESIDUAL)-1:0] residual,
    input  wire [`NX_WIDTH(VARIANCE)-1:0]            variance,
    output wire [`NX_WIDTH(EXTRINSIC)-1:0]           extrinsic
);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int Q = `NX_WIDTH(RECIPROCAL);
  localparam int M = `NX_WIDTH(MATCHED);
  localparam int TOP = `NX_WIDTH(VARIANCE) - 1;
  localparam int Z = `NX_INDEX(TOP + 1);
  localparam int I = `NX_INDEX(1 << INDEX_BITS);
  localparam int DOT = G + R + DIMENSIONS - 1;
  localparam int PRODUCT = M + Q;
  localparam int FRACTION =
      `NX_FRACTION(MATCHED) + `NX_FRACTION(RECIPROCAL) + TOP - `NX_FRACTION(VARIANCE) - 1;

  logic [Q-1:0] reciprocals[0:(1<<INDEX_BITS)-1];
  initial $readmemh(RECIPROCAL_FILE, reciprocals);

  // A name that ends in a number is that word after so many stages.
  // Stage 1: the variance's leading one, and gain . residual
  logic [Z-1:0] zeros;  // above the leading one; a variance of zero counts as 1
  logic signed [DOT-1:0] dot;
  always @* begin
    zeros = Z'(TOP);
    for (int i = 1; i <= TOP; i++) if (variance[i]) zeros = Z'($unsigned(TOP - i));
    dot = 0;
    for (int d = 0; d < DIMENSIONS; d++)
      dot = dot + DOT'($signed(gain[d*G+:G])) * DOT'($signed(residual[d*R+:R]));
  end

  wire [TOP:0] variance_1;
  wire [Z-1:0] zeros_1, zeros_4;
  wire [DOT-1:0] dot_1;
  wire signed [DOT-1:0] exact_matched = $signed(dot_1);
  nx_stage #(.WIDTH(TOP + 1 + Z + DOT), .REGISTERED(REGISTERED)) stage_1 (
      .clk(clk), .now({variance, zeros, dot}), .later({variance_1, zeros_1, dot_1}));
  nx_stage #(.WIDTH(Z), .REGISTERED(REGISTERED), .CYCLES(3))
      zeros_to_4 (.clk(clk), .now(zeros_1), .later(zeros_4));

  // Stages 2 and 3: the bits below that one, and their reciprocal
  wire [TOP+INDEX_BITS:0] aligned = (TOP + INDEX_BITS + 1)'(variance_1) << zeros_1 << INDEX_BITS;
  wire [I-1:0] index = INDEX_BITS > 0 ? I'(aligned >> TOP) : '0;
  wire [I-1:0] index_2;
  wire [Q-1:0] reciprocal = reciprocals[index_2];
  wire [Q-1:0] reciprocal_3;
  wire [M-1:0] matched, matched_3;

  nx_stage #(.WIDTH(I), .REGISTERED(REGISTERED)) stage_2 (.clk(clk), .now(index), .later(index_2));
  nx_stage #(.WIDTH(Q), .REGISTERED(REGISTERED))
      stage_3 (.clk(clk), .now(reciprocal), .later(reciprocal_3));
  nx_requantise #(
      .WIDTH(DOT), .FRACTION(`NX_FRACTION(GAINS) + `NX_FRACTION(RESIDUAL)), .FORMAT(MATCHED)
  ) store_matched (.exact(exact_matched), .stored(matched));
  nx_stage #(.WIDTH(M), .REGISTERED(REGISTERED), .CYCLES(2))
      matched_to_3 (.clk(clk), .now(matched), .later(matched_3));

  // Stage 4 multiplies, stage 5 shifts, and stage 6 stores.
  wire [PRODUCT-1:0] product = $unsigned(PRODUCT'($signed(matched_3)) * $signed(PRODUCT'(reciprocal_3)));
  wire [PRODUCT-1:0] product_4;
  wire [PRODUCT+TOP-1:0] quotient = $unsigned((PRODUCT + TOP)'($signed(product_4)) <<< zeros_4);
  wire [PRODUCT+TOP-1:0] quotient_5;
  wire signed [PRODUCT+TOP-1:0] exact_llr = $signed(quotient_5);
  wire [`NX_WIDTH(EXTRINSIC)-1:0] llr;

  nx_stage #(.WIDTH(PRODUCT), .REGISTERED(REGISTERED))
      stage_4 (.clk(clk), .now(product), .later(product_4));
  nx_stage #(.WIDTH(PRODUCT + TOP), .REGISTERED(REGISTERED))
      stage_5 (.clk(clk), .now(quotient), .later(quotient_5));
  nx_requantise #(.WIDTH(PRODUCT + TOP), .FRACTION(FRACTION), .FORMAT(EXTRINSIC))
      store_llr (.exact(exact_llr), .stored(llr));
  nx_stage #(.WIDTH(`NX_WIDTH(EXTRINSIC)), .REGISTERED(REGISTERED))
      stage_6 (.clk(clk), .now(llr), .later(extrinsic));
endmodule
