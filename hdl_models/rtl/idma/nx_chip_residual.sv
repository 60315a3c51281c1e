`include "nx_format.svh"

// What one user sees of a chip: the sample less the other users' means, and the variance of the
// noise and of those users. Combinational, or if REGISTERED a pipeline of 2 cycles.
module nx_chip_residual #(
    parameter bit     REGISTERED     = 0,
    parameter int     USERS          = 4,  // the most in a total
    parameter int     DIMENSIONS     = 2,
    parameter longint SAMPLES        = `NX_ANY_SIGNED,
    parameter longint NOISE_VARIANCE = `NX_ANY_UNSIGNED,
    parameter longint USER_MEAN      = `NX_ANY_SIGNED,
    parameter longint USER_VARIANCE  = `NX_ANY_UNSIGNED,
    parameter longint RESIDUAL       = `NX_ANY_SIGNED,
    parameter longint VARIANCE       = `NX_ANY_UNSIGNED
) (
    input  wire                                                       clk,
    input  wire [DIMENSIONS*`NX_WIDTH(SAMPLES)-1:0]                   sample,
    input  wire [`NX_WIDTH(NOISE_VARIANCE)-1:0]                       noise_variance,
    input  wire [DIMENSIONS*(`NX_WIDTH(USER_MEAN)+$clog2(USERS))-1:0] total_mean,
    input  wire [`NX_WIDTH(USER_VARIANCE)+$clog2(USERS)-1:0]          total_variance,
    input  wire [DIMENSIONS*`NX_WIDTH(USER_MEAN)-1:0]                 own_mean,
    input  wire [`NX_WIDTH(USER_VARIANCE)-1:0]                        own_variance,
    output wire [DIMENSIONS*`NX_WIDTH(RESIDUAL)-1:0]                  residual,
    output wire [`NX_WIDTH(VARIANCE)-1:0]                             variance
);
  localparam int Y = `NX_WIDTH(SAMPLES);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int TM = M + $clog2(USERS);
  localparam int TV = `NX_WIDTH(USER_VARIANCE) + $clog2(USERS);
  // Where the sample meets the means, and the noise the variances
  localparam int MEAN_FRACTION = `NX_MAX(`NX_FRACTION(SAMPLES), `NX_FRACTION(USER_MEAN));
  localparam int Y_UP = MEAN_FRACTION - `NX_FRACTION(SAMPLES);
  localparam int M_UP = MEAN_FRACTION - `NX_FRACTION(USER_MEAN);
  localparam int REST = `NX_MAX(Y + Y_UP, TM + M_UP) + 1;
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(NOISE_VARIANCE), `NX_FRACTION(USER_VARIANCE));
  localparam int N_UP = FRACTION - `NX_FRACTION(NOISE_VARIANCE);
  localparam int V_UP = FRACTION - `NX_FRACTION(USER_VARIANCE);
  localparam int TOTAL = `NX_MAX(`NX_WIDTH(NOISE_VARIANCE) + N_UP, TV + V_UP) + 2;

  // Stage 1 adds, and stage 2 stores.
  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      wire signed [REST-1:0] received = REST'($signed(sample[d*Y+:Y])) <<< Y_UP;
      wire signed [REST-1:0] rest = received - (REST'($signed(total_mean[d*TM+:TM])) <<< M_UP);
      wire [REST-1:0] left = $unsigned(rest + (REST'($signed(own_mean[d*M+:M])) <<< M_UP));
      wire [REST-1:0] left_1;
      wire signed [REST-1:0] exact = $signed(left_1);
      wire [R-1:0] stored;

      nx_stage #(.WIDTH(REST), .REGISTERED(REGISTERED))
          stage_1 (.clk(clk), .now(left), .later(left_1));
      nx_requantise #(.WIDTH(REST), .FRACTION(MEAN_FRACTION), .FORMAT(RESIDUAL))
          store_residual (.exact(exact), .stored(stored));
      nx_stage #(.WIDTH(R), .REGISTERED(REGISTERED))
          stage_2 (.clk(clk), .now(stored), .later(residual[d*R+:R]));
    end
  endgenerate

  wire [TOTAL-1:0] total = (TOTAL'(noise_variance) << N_UP) + (TOTAL'(total_variance) << V_UP);
  wire [TOTAL-1:0] others = total - (TOTAL'(own_variance) << V_UP);
  wire [TOTAL-1:0] others_1;
  wire signed [TOTAL-1:0] exact_variance = $signed(others_1);
  wire [`NX_WIDTH(VARIANCE)-1:0] stored_variance;

  nx_stage #(.WIDTH(TOTAL), .REGISTERED(REGISTERED))
      variance_stage_1 (.clk(clk), .now(others), .later(others_1));
  nx_requantise #(.WIDTH(TOTAL), .FRACTION(FRACTION), .FORMAT(VARIANCE))
      store_variance (.exact(exact_variance), .stored(stored_variance));
  nx_stage #(.WIDTH(`NX_WIDTH(VARIANCE)), .REGISTERED(REGISTERED))
      variance_stage_2 (.clk(clk), .now(stored_variance), .later(variance));
endmodule
