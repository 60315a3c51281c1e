`include "nx_format.svh"

// One user's LLR of a chip: 2 gain . residual / variance. The division is a table of reciprocals,
// indexed by the bits below the variance's leading one, and a shift. Combinational.
module nx_chip_llr #(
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
    input  wire [DIMENSIONS*`NX_WIDTH(GAINS)-1:0]    gain,
    input  wire [DIMENSIONS*`NX_WIDTH(RESIDUAL)-1:0] residual,
    input  wire [`NX_WIDTH(VARIANCE)-1:0]            variance,
    output wire [`NX_WIDTH(EXTRINSIC)-1:0]           extrinsic
);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int TOP = `NX_WIDTH(VARIANCE) - 1;
  localparam int Z = `NX_INDEX(TOP + 1);
  localparam int I = `NX_INDEX(1 << INDEX_BITS);
  localparam int DOT = G + R + DIMENSIONS - 1;
  localparam int PRODUCT = `NX_WIDTH(MATCHED) + `NX_WIDTH(RECIPROCAL);
  localparam int FRACTION =
      `NX_FRACTION(MATCHED) + `NX_FRACTION(RECIPROCAL) + TOP - `NX_FRACTION(VARIANCE) - 1;

  logic [`NX_WIDTH(RECIPROCAL)-1:0] reciprocals[0:(1<<INDEX_BITS)-1];
  initial $readmemh(RECIPROCAL_FILE, reciprocals);

  logic [Z-1:0] zeros;  // above the leading one; a variance of zero counts as 1
  logic signed [DOT-1:0] dot;
  always @* begin
    zeros = Z'(TOP);
    for (int i = 1; i <= TOP; i++) if (variance[i]) zeros = Z'($unsigned(TOP - i));
    dot = 0;
    for (int d = 0; d < DIMENSIONS; d++)
      dot = dot + DOT'($signed(gain[d*G+:G])) * DOT'($signed(residual[d*R+:R]));
  end

  wire [TOP+INDEX_BITS:0] aligned = (TOP + INDEX_BITS + 1)'(variance) << zeros << INDEX_BITS;
  wire [I-1:0] index = INDEX_BITS > 0 ? I'(aligned >> TOP) : '0;
  wire [`NX_WIDTH(RECIPROCAL)-1:0] reciprocal = reciprocals[index];
  wire [`NX_WIDTH(MATCHED)-1:0] matched;
  wire signed [PRODUCT-1:0] product = PRODUCT'($signed(matched)) * $signed(PRODUCT'(reciprocal));
  wire signed [PRODUCT+TOP-1:0] quotient = (PRODUCT + TOP)'(product) <<< zeros;

  nx_requantise #(
      .WIDTH(DOT), .FRACTION(`NX_FRACTION(GAINS) + `NX_FRACTION(RESIDUAL)), .FORMAT(MATCHED)
  ) store_matched (.exact(dot), .stored(matched));
  nx_requantise #(.WIDTH(PRODUCT + TOP), .FRACTION(FRACTION), .FORMAT(EXTRINSIC))
      store_llr (.exact(quotient), .stored(extrinsic));
endmodule
