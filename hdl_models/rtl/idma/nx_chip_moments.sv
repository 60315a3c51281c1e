`include "nx_format.svh"

// The mean and variance that one user adds to a chip, given its prior LLR. Combinational.
module nx_chip_moments #(
    parameter int     DIMENSIONS    = 2,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint PRIOR         = `NX_ANY_SIGNED,
    parameter longint POWER         = `NX_ANY_UNSIGNED,
    parameter longint CHIP_MEAN     = `NX_ANY_SIGNED,
    parameter longint CHIP_VARIANCE = `NX_ANY_UNSIGNED,
    parameter longint USER_MEAN     = `NX_ANY_SIGNED,
    parameter longint USER_VARIANCE = `NX_ANY_UNSIGNED,
    parameter int     CHIP_SIZE     = 2,
    parameter         CHIP_FILE     = ""  // for each magnitude x: {1 - tanh(x/2)^2, tanh(x/2)}
) (
    input  wire [DIMENSIONS*`NX_WIDTH(GAINS)-1:0]     gain,
    input  wire [`NX_WIDTH(PRIOR)-1:0]                prior,
    output wire [DIMENSIONS*`NX_WIDTH(USER_MEAN)-1:0] mean,
    output wire [`NX_WIDTH(USER_VARIANCE)-1:0]        variance
);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int T = `NX_WIDTH(CHIP_MEAN);
  localparam int D = `NX_WIDTH(CHIP_VARIANCE);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int SQUARES = 2 * G + DIMENSIONS - 1;
  localparam int SPREAD = `NX_WIDTH(POWER) + D + 1;

  logic [D+T-1:0] chip_rom[0:CHIP_SIZE-1];
  initial $readmemh(CHIP_FILE, chip_rom);

  wire negative = prior[`NX_WIDTH(PRIOR)-1];
  wire [`NX_WIDTH(PRIOR)-1:0] magnitude = negative ? -prior : prior;
  wire [`NX_INDEX(CHIP_SIZE)-1:0] index;
  nx_clamp #(.WIDTH(`NX_WIDTH(PRIOR)), .COUNT(CHIP_SIZE)) clamp (.value(magnitude), .index(index));
  wire [D+T-1:0] entry = chip_rom[index];
  wire signed [T-1:0] chip_mean = $signed(negative ? -entry[0+:T] : entry[0+:T]);

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      wire signed [G+T-1:0] product = (G + T)'($signed(gain[d*G+:G])) * (G + T)'(chip_mean);
      nx_requantise #(
          .WIDTH(G + T), .FRACTION(`NX_FRACTION(GAINS) + `NX_FRACTION(CHIP_MEAN)), .FORMAT(USER_MEAN)
      ) store_user_mean (.exact(product), .stored(mean[d*M+:M]));
    end
  endgenerate

  logic signed [SQUARES-1:0] squares;
  always @* begin
    squares = 0;
    for (int i = 0; i < DIMENSIONS; i++)
      squares = squares + SQUARES'($signed(gain[i*G+:G])) * SQUARES'($signed(gain[i*G+:G]));
  end

  // The power is for one dimension: halving it only moves the binary point.
  wire [`NX_WIDTH(POWER)-1:0] power;
  wire signed [SPREAD-1:0] spread = $signed(SPREAD'(power) * SPREAD'(entry[T+:D]));

  nx_requantise #(
      .WIDTH(SQUARES), .FRACTION(2 * `NX_FRACTION(GAINS) + DIMENSIONS - 1), .FORMAT(POWER)
  ) store_power (.exact(squares), .stored(power));
  nx_requantise #(
      .WIDTH(SPREAD), .FRACTION(`NX_FRACTION(POWER) + `NX_FRACTION(CHIP_VARIANCE)),
      .FORMAT(USER_VARIANCE)
  ) store_user_variance (.exact(spread), .stored(variance));
endmodule
