`include "nx_format.svh"

// IDMA's elementary signal estimator for one chip and all the users that share it. A user with a
// gain of zero is absent. Combinational.
module nx_estimator #(
    parameter int     USERS           = 4,
    parameter int     DIMENSIONS      = 2,
    parameter int     INDEX_BITS      = 3,
    parameter longint SAMPLES         = `NX_ANY_SIGNED,
    parameter longint GAINS           = `NX_ANY_SIGNED,
    parameter longint NOISE_VARIANCE  = `NX_ANY_UNSIGNED,
    parameter longint PRIOR           = `NX_ANY_SIGNED,
    parameter longint POWER           = `NX_ANY_UNSIGNED,
    parameter longint CHIP_MEAN       = `NX_ANY_SIGNED,
    parameter longint CHIP_VARIANCE   = `NX_ANY_UNSIGNED,
    parameter longint USER_MEAN       = `NX_ANY_SIGNED,
    parameter longint USER_VARIANCE   = `NX_ANY_UNSIGNED,
    parameter longint RESIDUAL        = `NX_ANY_SIGNED,
    parameter longint VARIANCE        = `NX_ANY_UNSIGNED,
    parameter longint RECIPROCAL      = `NX_ANY_UNSIGNED,
    parameter longint MATCHED         = `NX_ANY_SIGNED,
    parameter longint EXTRINSIC       = `NX_ANY_SIGNED,
    parameter int     CHIP_SIZE       = 2,
    parameter         CHIP_FILE       = "",
    parameter         RECIPROCAL_FILE = ""
) (
    input  wire [DIMENSIONS*`NX_WIDTH(SAMPLES)-1:0]     samples,  // [dimension]
    input  wire [USERS*DIMENSIONS*`NX_WIDTH(GAINS)-1:0] gains,    // [user][dimension]
    input  wire [`NX_WIDTH(NOISE_VARIANCE)-1:0]         noise_variance,
    input  wire [USERS*`NX_WIDTH(PRIOR)-1:0]            prior,
    output wire [USERS*`NX_WIDTH(EXTRINSIC)-1:0]        extrinsic
);
  localparam int Y = `NX_WIDTH(SAMPLES);
  localparam int G = DIMENSIONS * `NX_WIDTH(GAINS);
  localparam int P = `NX_WIDTH(PRIOR);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int V = `NX_WIDTH(USER_VARIANCE);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int E = `NX_WIDTH(EXTRINSIC);
  // Where the sample meets the means, and the noise the variances
  localparam int MEAN_FRACTION = `NX_MAX(`NX_FRACTION(SAMPLES), `NX_FRACTION(USER_MEAN));
  localparam int Y_UP = MEAN_FRACTION - `NX_FRACTION(SAMPLES);
  localparam int M_UP = MEAN_FRACTION - `NX_FRACTION(USER_MEAN);
  localparam int REST = `NX_MAX(Y + Y_UP, M + $clog2(USERS) + M_UP) + 1;
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(NOISE_VARIANCE), `NX_FRACTION(USER_VARIANCE));
  localparam int N_UP = FRACTION - `NX_FRACTION(NOISE_VARIANCE);
  localparam int V_UP = FRACTION - `NX_FRACTION(USER_VARIANCE);
  localparam int TOTAL = `NX_MAX(`NX_WIDTH(NOISE_VARIANCE) + N_UP, V + $clog2(USERS) + V_UP) + 2;

  wire [USERS*DIMENSIONS*M-1:0] means;
  wire [USERS*V-1:0] variances;
  wire [DIMENSIONS*REST-1:0] rests;  // the sample less every user's mean
  logic [TOTAL-1:0] total;           // the noise and every user's variance

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      logic signed [REST-1:0] rest;
      always @* begin
        rest = REST'($signed(samples[d*Y+:Y])) <<< Y_UP;
        for (int i = 0; i < USERS; i++)
          rest = rest - (REST'($signed(means[(i*DIMENSIONS+d)*M+:M])) <<< M_UP);
      end
      assign rests[d*REST+:REST] = $unsigned(rest);
    end
  endgenerate

  always @* begin
    total = TOTAL'(noise_variance) << N_UP;
    for (int i = 0; i < USERS; i++) total = total + (TOTAL'(variances[i*V+:V]) << V_UP);
  end

  genvar u;
  generate
    for (u = 0; u < USERS; u++) begin : user
      wire [DIMENSIONS*M-1:0] own_mean;
      wire [V-1:0] own_variance;
      wire [DIMENSIONS*R-1:0] residual;
      wire [`NX_WIDTH(VARIANCE)-1:0] variance;
      wire signed [TOTAL-1:0] others = $signed(total - (TOTAL'(own_variance) << V_UP));
      assign means[u*DIMENSIONS*M+:DIMENSIONS*M] = own_mean;
      assign variances[u*V+:V] = own_variance;

      nx_chip_moments #(
          .DIMENSIONS(DIMENSIONS), .GAINS(GAINS), .PRIOR(PRIOR), .POWER(POWER),
          .CHIP_MEAN(CHIP_MEAN), .CHIP_VARIANCE(CHIP_VARIANCE),
          .USER_MEAN(USER_MEAN), .USER_VARIANCE(USER_VARIANCE),
          .CHIP_SIZE(CHIP_SIZE), .CHIP_FILE(CHIP_FILE)
      ) moments (.gain(gains[u*G+:G]), .prior(prior[u*P+:P]), .mean(own_mean), .variance(own_variance));

      for (d = 0; d < DIMENSIONS; d++) begin : part
        wire signed [REST-1:0] mine = REST'($signed(own_mean[d*M+:M])) <<< M_UP;
        wire signed [REST-1:0] left = $signed(rests[d*REST+:REST]) + mine;
        nx_requantise #(.WIDTH(REST), .FRACTION(MEAN_FRACTION), .FORMAT(RESIDUAL))
            store_residual (.exact(left), .stored(residual[d*R+:R]));
      end
      nx_requantise #(.WIDTH(TOTAL), .FRACTION(FRACTION), .FORMAT(VARIANCE))
          store_variance (.exact(others), .stored(variance));

      nx_chip_llr #(
          .DIMENSIONS(DIMENSIONS), .INDEX_BITS(INDEX_BITS), .GAINS(GAINS), .RESIDUAL(RESIDUAL),
          .VARIANCE(VARIANCE), .RECIPROCAL(RECIPROCAL), .MATCHED(MATCHED), .EXTRINSIC(EXTRINSIC),
          .RECIPROCAL_FILE(RECIPROCAL_FILE)
      ) llr (
          .gain(gains[u*G+:G]), .residual(residual), .variance(variance), .extrinsic(extrinsic[u*E+:E]));
    end
  endgenerate
endmodule
