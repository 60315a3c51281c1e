`include "nx_format.svh"

// IDMA's elementary signal estimator as a pipeline that takes one node of one chip in each cycle,
// and gives its LLR USERS + 12 cycles later. The nodes of a chip must come with no gap: those of
// the first phase, then those of the second, if there is one.
module nx_pipelined_estimator #(
    parameter int     USERS           = 4,  // the nodes of the fuller phase
    parameter int     LABEL           = 1,  // bits that travel with a node
    // Those of nx_estimator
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
    input  wire                                     clk,
    input  wire                                     rst_n,
    input  wire [`NX_WIDTH(NOISE_VARIANCE)-1:0]     noise_variance,  // steady while nodes are inside
    input  wire                                     in_valid,
    input  wire [LABEL-1:0]                         in_label,
    input  wire                                     phase,
    input  wire                                     ends_phase,      // the phase's last node
    input  wire [DIMENSIONS*`NX_WIDTH(SAMPLES)-1:0] sample,          // of that phase
    input  wire [DIMENSIONS*`NX_WIDTH(GAINS)-1:0]   gain,
    input  wire [`NX_WIDTH(PRIOR)-1:0]              prior,
    output wire                                     out_valid,
    output wire [LABEL-1:0]                         out_label,
    output wire [`NX_WIDTH(EXTRINSIC)-1:0]          extrinsic
);
  localparam int Y = DIMENSIONS * `NX_WIDTH(SAMPLES);
  localparam int G = DIMENSIONS * `NX_WIDTH(GAINS);
  localparam int M = `NX_WIDTH(USER_MEAN);
  localparam int V = `NX_WIDTH(USER_VARIANCE);
  localparam int TM = M + $clog2(USERS);
  localparam int TV = V + $clog2(USERS);
  // The cycles after which a node has passed each part
  localparam int MOMENTS = 4, TOTALS = MOMENTS + USERS, CANCELLED = TOTALS + 2, DIVIDED = CANCELLED + 6;

  nx_delay #(.WIDTH(1), .CYCLES(DIVIDED))
      valids (.clk(clk), .clear(!rst_n), .now(in_valid), .later(out_valid));
  nx_delay #(.WIDTH(LABEL), .CYCLES(DIVIDED))
      labels (.clk(clk), .clear(1'b0), .now(in_label), .later(out_label));

  // What each node adds to the chip
  wire [DIMENSIONS*M-1:0] user_mean;
  wire [V-1:0] user_variance;
  wire adding, adding_phase, adding_last;

  nx_chip_moments #(
      .REGISTERED(1), .DIMENSIONS(DIMENSIONS), .GAINS(GAINS), .PRIOR(PRIOR), .POWER(POWER),
      .CHIP_MEAN(CHIP_MEAN), .CHIP_VARIANCE(CHIP_VARIANCE),
      .USER_MEAN(USER_MEAN), .USER_VARIANCE(USER_VARIANCE),
      .CHIP_SIZE(CHIP_SIZE), .CHIP_FILE(CHIP_FILE)
  ) moments (.clk(clk), .gain(gain), .prior(prior), .mean(user_mean), .variance(user_variance));
  nx_delay #(.WIDTH(3), .CYCLES(MOMENTS)) beside_moments (
      .clk(clk), .clear(!rst_n), .now({in_valid, phase, ends_phase}),
      .later({adding, adding_phase, adding_last}));

  // The totals of a phase stand until its next chip ends, which is at least USERS cycles later.
  // So a node that waits USERS cycles finds those of its own chip.
  logic [DIMENSIONS*TM-1:0] running_mean;
  logic [TV-1:0] running_variance;
  logic [DIMENSIONS*TM+TV-1:0] first_totals, second_totals;
  wire [DIMENSIONS*TM-1:0] summed_mean, total_mean;
  wire [TV-1:0] summed_variance = running_variance + TV'(user_variance);
  wire [TV-1:0] total_variance;

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      wire signed [TM-1:0] term = TM'($signed(user_mean[d*M+:M]));
      assign summed_mean[d*TM+:TM] = running_mean[d*TM+:TM] + $unsigned(term);
    end
  endgenerate

  always_ff @(posedge clk) begin
    {running_mean, running_variance} <= adding && !adding_last ? {summed_mean, summed_variance} : '0;
    if (adding && adding_last) begin
      if (adding_phase) second_totals <= {summed_mean, summed_variance};
      else first_totals <= {summed_mean, summed_variance};
    end
  end

  wire own_phase;
  wire [DIMENSIONS*M-1:0] own_mean;
  wire [V-1:0] own_variance;
  wire [Y-1:0] own_sample;
  wire [G-1:0] own_gain;
  assign {total_mean, total_variance} = own_phase ? second_totals : first_totals;

  nx_delay #(.WIDTH(1 + DIMENSIONS * M + V), .CYCLES(USERS)) waiting (
      .clk(clk), .clear(1'b0), .now({adding_phase, user_mean, user_variance}),
      .later({own_phase, own_mean, own_variance}));
  nx_delay #(.WIDTH(Y), .CYCLES(TOTALS))
      samples (.clk(clk), .clear(1'b0), .now(sample), .later(own_sample));
  nx_delay #(.WIDTH(G), .CYCLES(CANCELLED))
      gains (.clk(clk), .clear(1'b0), .now(gain), .later(own_gain));

  // The chip without the others, and its LLR
  wire [DIMENSIONS*`NX_WIDTH(RESIDUAL)-1:0] residual;
  wire [`NX_WIDTH(VARIANCE)-1:0] variance;

  nx_chip_residual #(
      .REGISTERED(1), .USERS(USERS), .DIMENSIONS(DIMENSIONS), .SAMPLES(SAMPLES),
      .NOISE_VARIANCE(NOISE_VARIANCE), .USER_MEAN(USER_MEAN), .USER_VARIANCE(USER_VARIANCE),
      .RESIDUAL(RESIDUAL), .VARIANCE(VARIANCE)
  ) cancel (
      .clk(clk), .sample(own_sample), .noise_variance(noise_variance),
      .total_mean(total_mean), .total_variance(total_variance),
      .own_mean(own_mean), .own_variance(own_variance), .residual(residual), .variance(variance));
  nx_chip_llr #(
      .REGISTERED(1), .DIMENSIONS(DIMENSIONS), .INDEX_BITS(INDEX_BITS), .GAINS(GAINS),
      .RESIDUAL(RESIDUAL), .VARIANCE(VARIANCE), .RECIPROCAL(RECIPROCAL), .MATCHED(MATCHED),
      .EXTRINSIC(EXTRINSIC), .RECIPROCAL_FILE(RECIPROCAL_FILE)
  ) divide (.clk(clk), .gain(own_gain), .residual(residual), .variance(variance), .extrinsic(extrinsic));
endmodule
