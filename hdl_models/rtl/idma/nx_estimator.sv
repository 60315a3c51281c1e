`include "nx_format.svh"

// IDMA's elementary signal estimator for one chip and all the users that share it. A user with a
// gain of zero is absent. Combinational; nx_pipelined_estimator is the same arithmetic with a clock.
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
  localparam int G = DIMENSIONS * `NX_WIDTH(GAINS);
  localparam int P = `NX_WIDTH(PRIOR);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int V = `NX_WIDTH(USER_VARIANCE);
  localparam int E = `NX_WIDTH(EXTRINSIC);
  localparam int TM = M + $clog2(USERS);
  localparam int TV = V + $clog2(USERS);

  wire [USERS*DIMENSIONS*M-1:0] means;
  wire [USERS*V-1:0] variances;
  wire [DIMENSIONS*TM-1:0] total_mean;
  logic [TV-1:0] total_variance;

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      logic signed [TM-1:0] total;
      always @* begin
        total = 0;
        for (int i = 0; i < USERS; i++) total = total + TM'($signed(means[(i*DIMENSIONS+d)*M+:M]));
      end
      assign total_mean[d*TM+:TM] = $unsigned(total);
    end
  endgenerate

  always @* begin
    total_variance = 0;
    for (int i = 0; i < USERS; i++) total_variance = total_variance + TV'(variances[i*V+:V]);
  end

  genvar u;
  generate
    for (u = 0; u < USERS; u++) begin : user
      wire [DIMENSIONS*M-1:0] own_mean;
      wire [V-1:0] own_variance;
      wire [DIMENSIONS*`NX_WIDTH(RESIDUAL)-1:0] residual;
      wire [`NX_WIDTH(VARIANCE)-1:0] variance;
      assign means[u*DIMENSIONS*M+:DIMENSIONS*M] = own_mean;
      assign variances[u*V+:V] = own_variance;

      nx_chip_moments #(
          .DIMENSIONS(DIMENSIONS), .GAINS(GAINS), .PRIOR(PRIOR), .POWER(POWER),
          .CHIP_MEAN(CHIP_MEAN), .CHIP_VARIANCE(CHIP_VARIANCE),
          .USER_MEAN(USER_MEAN), .USER_VARIANCE(USER_VARIANCE),
          .CHIP_SIZE(CHIP_SIZE), .CHIP_FILE(CHIP_FILE)
      ) moments (
          .clk(1'b0), .gain(gains[u*G+:G]), .prior(prior[u*P+:P]), .mean(own_mean), .variance(own_variance));
      nx_chip_residual #(
          .USERS(USERS), .DIMENSIONS(DIMENSIONS), .SAMPLES(SAMPLES), .NOISE_VARIANCE(NOISE_VARIANCE),
          .USER_MEAN(USER_MEAN), .USER_VARIANCE(USER_VARIANCE), .RESIDUAL(RESIDUAL), .VARIANCE(VARIANCE)
      ) cancel (
          .clk(1'b0), .sample(samples), .noise_variance(noise_variance),
          .total_mean(total_mean), .total_variance(total_variance),
          .own_mean(own_mean), .own_variance(own_variance), .residual(residual), .variance(variance));
      nx_chip_llr #(
          .DIMENSIONS(DIMENSIONS), .INDEX_BITS(INDEX_BITS), .GAINS(GAINS), .RESIDUAL(RESIDUAL),
          .VARIANCE(VARIANCE), .RECIPROCAL(RECIPROCAL), .MATCHED(MATCHED), .EXTRINSIC(EXTRINSIC),
          .RECIPROCAL_FILE(RECIPROCAL_FILE)
      ) divide (
          .clk(1'b0), .gain(gains[u*G+:G]), .residual(residual), .variance(variance),
          .extrinsic(extrinsic[u*E+:E]));
    end
  endgenerate
endmodule
