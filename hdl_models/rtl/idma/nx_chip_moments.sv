`include "nx_format.svh"

// The mean and variance that one user adds to a chip, given its prior LLR. Combinational, or if
// REGISTERED a pipeline of 4 cycles.
module nx_chip_moments #(
    parameter bit     REGISTERED    = 0,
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
    input  wire                                       clk,
    input  wire [DIMENSIONS*`NX_WIDTH(GAINS)-1:0]     gain,
    input  wire [`NX_WIDTH(PRIOR)-1:0]                prior,
    output wire [DIMENSIONS*`NX_WIDTH(USER_MEAN)-1:0] mean,
    output wire [`NX_WIDTH(USER_VARIANCE)-1:0]        variance
);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int P = `NX_WIDTH(PRIOR);
  localparam int W = `NX_WIDTH(POWER);
  localparam int T = `NX_WIDTH(CHIP_MEAN);
  localparam int D = `NX_WIDTH(CHIP_VARIANCE);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int V = `NX_WIDTH(USER_VARIANCE);
  localparam int I = `NX_INDEX(CHIP_SIZE);
  localparam int SQUARES = 2 * G + DIMENSIONS - 1;
  localparam int SPREAD = W + D + 1;

  logic [D+T-1:0] chip_rom[0:CHIP_SIZE-1];
  initial $readmemh(CHIP_FILE, chip_rom);

  // A name that ends in a number is that word after so many stages.
  // Stage 1: the prior's place in the table, and |gain|^2
  wire negative = prior[P-1];
  wire [P-1:0] magnitude = negative ? -prior : prior;
  wire negative_1;
  wire [I-1:0] index, index_1;
  wire [SQUARES-1:0] squares_1;
  wire signed [SQUARES-1:0] exact_power = $signed(squares_1);
  logic signed [SQUARES-1:0] squares;
  always @* begin
    squares = 0;
    for (int i = 0; i < DIMENSIONS; i++)
      squares = squares + SQUARES'($signed(gain[i*G+:G])) * SQUARES'($signed(gain[i*G+:G]));
  end

  nx_clamp #(.WIDTH(P), .COUNT(CHIP_SIZE)) clamp (.value(magnitude), .index(index));
  nx_stage #(.WIDTH(1 + I + SQUARES), .REGISTERED(REGISTERED)) stage_1 (
      .clk(clk), .now({negative, index, squares}), .later({negative_1, index_1, squares_1}));

  // Stage 2: the chip's moments, and the power in one dimension. Halving only moves the binary point.
  wire [D+T-1:0] entry = chip_rom[index_1];
  wire [T-1:0] chip_mean = negative_1 ? -entry[0+:T] : entry[0+:T];
  wire [T-1:0] chip_mean_2;
  wire [D-1:0] chip_variance_2;
  wire [W-1:0] power, power_2;
  wire [DIMENSIONS*G-1:0] gain_2;

  nx_requantise #(
      .WIDTH(SQUARES), .FRACTION(2 * `NX_FRACTION(GAINS) + DIMENSIONS - 1), .FORMAT(POWER)
  ) store_power (.exact(exact_power), .stored(power));
  nx_stage #(.WIDTH(T + D + W), .REGISTERED(REGISTERED)) stage_2 (
      .clk(clk), .now({chip_mean, entry[T+:D], power}), .later({chip_mean_2, chip_variance_2, power_2}));
  nx_stage #(.WIDTH(DIMENSIONS * G), .REGISTERED(REGISTERED), .CYCLES(2))
      gain_to_2 (.clk(clk), .now(gain), .later(gain_2));

  // Stage 3 multiplies, and stage 4 stores.
  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      wire [G+T-1:0] product =
          $unsigned((G + T)'($signed(gain_2[d*G+:G])) * (G + T)'($signed(chip_mean_2)));
      wire [G+T-1:0] product_3;
      wire signed [G+T-1:0] exact_mean = $signed(product_3);
      wire [M-1:0] user_mean;

      nx_stage #(.WIDTH(G + T), .REGISTERED(REGISTERED))
          stage_3 (.clk(clk), .now(product), .later(product_3));
      nx_requantise #(
          .WIDTH(G + T), .FRACTION(`NX_FRACTION(GAINS) + `NX_FRACTION(CHIP_MEAN)), .FORMAT(USER_MEAN)
      ) store_user_mean (.exact(exact_mean), .stored(user_mean));
      nx_stage #(.WIDTH(M), .REGISTERED(REGISTERED))
          stage_4 (.clk(clk), .now(user_mean), .later(mean[d*M+:M]));
    end
  endgenerate

  wire [SPREAD-1:0] spread = SPREAD'(power_2) * SPREAD'(chip_variance_2);
  wire [SPREAD-1:0] spread_3;
  wire signed [SPREAD-1:0] exact_variance = $signed(spread_3);
  wire [V-1:0] user_variance;

  nx_stage #(.WIDTH(SPREAD), .REGISTERED(REGISTERED))
      variance_stage_3 (.clk(clk), .now(spread), .later(spread_3));
  nx_requantise #(
      .WIDTH(SPREAD), .FRACTION(`NX_FRACTION(POWER) + `NX_FRACTION(CHIP_VARIANCE)),
      .FORMAT(USER_VARIANCE)
  ) store_user_variance (.exact(exact_variance), .stored(user_variance));
  nx_stage #(.WIDTH(V), .REGISTERED(REGISTERED))
      variance_stage_4 (.clk(clk), .now(user_variance), .later(variance));
endmodule
