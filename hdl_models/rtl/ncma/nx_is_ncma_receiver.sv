`include "nx_format.svh"

// The whole receiver IS-NCMA: JU-CD, and then binary BP on each stream's LLRs in turn. A frame starts
// with its noise scale, which is taken once the frame before has left.
module nx_is_ncma_receiver #(
    // Those of nx_jucd_receiver, with JOINT_ before its decoder's formats and rule
    parameter int     USERS               = 2,
    parameter int     RAILS               = 1,
    parameter int     DIMENSIONS          = 1,
    parameter int     TEAMS               = 1,
    parameter int     SYMBOLS             = 8,
    parameter int     GAIN_SYMBOLS        = 1,
    parameter longint SAMPLES             = `NX_ANY_SIGNED,
    parameter longint GAINS               = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE         = `NX_ANY_UNSIGNED,
    parameter longint WHITE               = `NX_ANY_SIGNED,
    parameter longint RESIDUAL            = `NX_ANY_SIGNED,
    parameter longint METRIC              = `NX_ANY_UNSIGNED,
    parameter longint MARGINAL            = `NX_ANY_SIGNED,
    parameter int     METRIC_TABLE_SIZE   = 1,
    parameter         METRIC_TABLE_FILE   = "",
    parameter int     MARGINAL_TABLE_SIZE = 1,
    parameter         MARGINAL_TABLE_FILE = "",
    parameter         SENT_FILE           = "",
    parameter         DATA_FILE           = "",
    parameter int     ORDER               = 4,
    parameter int     COLUMNS             = 8,
    parameter int     EDGES               = 16,
    parameter int     DEGREE              = 4,
    parameter int     WEIGHTS             = 1,
    parameter int     ITERATIONS          = 10,
    parameter bit     EARLY_STOP          = 1,
    parameter bit     ZERO_DECIDES        = 1,
    parameter bit     LAYERED             = 1,
    parameter longint JOINT_COST          = `NX_ANY_UNSIGNED,
    parameter longint JOINT_V2C           = `NX_ANY_UNSIGNED,
    parameter longint JOINT_C2V           = `NX_ANY_UNSIGNED,
    parameter longint JOINT_POSTERIOR     = `NX_ANY_UNSIGNED,
    parameter int     JOINT_MULTIPLIER    = 1,
    parameter int     JOINT_SCALE_SHIFT   = 0,
    parameter [39:0]  JOINT_OFFSET        = 0,
    parameter int     JOINT_CURVE_ROWS    = 0,
    parameter int     JOINT_CURVE_SIZE    = 1,
    parameter int     JOINT_CURVE_BITS    = 1,
    parameter         JOINT_CURVE_FILE    = "",
    parameter int     JOINT_TABLE_SIZE    = 1,
    parameter         JOINT_TABLE_FILE    = "",
    parameter         EDGE_FILE           = "",
    parameter         DIFFERENCE_FILE     = "",
    parameter         SYMBOL_FILE         = "",
    parameter         REST_FILE           = "",
    // Those of nx_bp_decoder that it does not share with JU-CD
    parameter int     COLUMN_DEGREE       = 2,
    parameter int     V2C_LEVELS          = 0,
    parameter int     V2C_BITS            = 8,
    parameter         V2C_FILE            = "",
    parameter int     C2V_LEVELS          = 0,
    parameter int     C2V_BITS            = 8,
    parameter         C2V_FILE            = "",
    parameter longint V2C                 = `NX_ANY_SIGNED,
    parameter longint C2V                 = `NX_ANY_SIGNED,
    parameter longint POSTERIOR           = `NX_ANY_SIGNED,
    parameter int     MULTIPLIER          = 1,
    parameter int     SCALE_SHIFT         = 0,
    parameter [39:0]  OFFSET              = 0,
    parameter int     CURVE_ROWS          = 0,
    parameter int     CURVE_SIZE          = 1,
    parameter int     CURVE_BITS          = 1,
    parameter         CURVE_FILE          = "",
    parameter int     TABLE_SIZE          = 1,
    parameter         TABLE_FILE          = "",
    parameter         COLUMN_FILE         = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]     s_samples_tdata,     // [symbol][dimension]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,       // [symbol][user][dimension]
    output wire                              m_soft_tvalid,
    input  wire                              m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]   m_soft_tdata,        // [stream][column]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire                              m_bits_tdata,        // [stream][data bit]
    output wire                              m_bits_tlast,
    output wire                              m_iterations_tvalid,
    input  wire                              m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]   m_iterations_tdata,  // [stream]
    output wire                              m_iterations_tlast,
    output wire                              m_converged_tvalid,
    input  wire                              m_converged_tready,
    output wire                              m_converged_tdata,   // [stream]
    output wire                              m_converged_tlast,
    output wire                              m_joint_iterations_tvalid,
    input  wire                              m_joint_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]   m_joint_iterations_tdata,  // [team]
    output wire                              m_joint_iterations_tlast,
    output wire                              m_joint_converged_tvalid,
    input  wire                              m_joint_converged_tready,
    output wire                              m_joint_converged_tdata,   // [team]
    output wire                              m_joint_converged_tlast
);
  logic busy;
  wire joint_ready, marginal_valid, marginal_ready;
  wire [`NX_WIDTH(MARGINAL)-1:0] marginal;
  wire [3:0] ends_stream;
  `NX_UNUSED unused_last_marginal, unused_decided, unused_bit, unused_last_bit;
  assign s_noise_scale_tready = joint_ready && !busy;

  always_ff @(posedge clk) begin
    if (s_noise_scale_tvalid && s_noise_scale_tready) busy <= 1'b1;
    if (!rst_n || (m_soft_tvalid && m_soft_tready && m_soft_tlast)) busy <= 1'b0;
  end

  nx_jucd_receiver #(
      .USERS(USERS), .RAILS(RAILS), .DIMENSIONS(DIMENSIONS), .TEAMS(TEAMS), .SYMBOLS(SYMBOLS),
      .GAIN_SYMBOLS(GAIN_SYMBOLS), .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC), .MARGINAL(MARGINAL),
      .METRIC_TABLE_SIZE(METRIC_TABLE_SIZE), .METRIC_TABLE_FILE(METRIC_TABLE_FILE),
      .MARGINAL_TABLE_SIZE(MARGINAL_TABLE_SIZE), .MARGINAL_TABLE_FILE(MARGINAL_TABLE_FILE),
      .SENT_FILE(SENT_FILE), .DATA_FILE(DATA_FILE), .ORDER(ORDER), .COLUMNS(COLUMNS), .EDGES(EDGES),
      .DEGREE(DEGREE), .WEIGHTS(WEIGHTS), .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP),
      .ZERO_DECIDES(ZERO_DECIDES), .LAYERED(LAYERED), .COST(JOINT_COST), .V2C(JOINT_V2C),
      .C2V(JOINT_C2V), .POSTERIOR(JOINT_POSTERIOR), .MULTIPLIER(JOINT_MULTIPLIER),
      .SCALE_SHIFT(JOINT_SCALE_SHIFT), .OFFSET(JOINT_OFFSET), .CURVE_ROWS(JOINT_CURVE_ROWS),
      .CURVE_SIZE(JOINT_CURVE_SIZE), .CURVE_BITS(JOINT_CURVE_BITS), .CURVE_FILE(JOINT_CURVE_FILE),
      .TABLE_SIZE(JOINT_TABLE_SIZE), .TABLE_FILE(JOINT_TABLE_FILE), .EDGE_FILE(EDGE_FILE),
      .DIFFERENCE_FILE(DIFFERENCE_FILE), .SYMBOL_FILE(SYMBOL_FILE), .REST_FILE(REST_FILE)
  ) joint (
      .clk(clk), .rst_n(rst_n),
      .s_noise_scale_tvalid(s_noise_scale_tvalid && !busy), .s_noise_scale_tready(joint_ready),
      .s_noise_scale_tdata(s_noise_scale_tdata),
      .s_samples_tvalid(s_samples_tvalid), .s_samples_tready(s_samples_tready),
      .s_samples_tdata(s_samples_tdata),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .m_soft_tvalid(marginal_valid), .m_soft_tready(marginal_ready), .m_soft_tdata(marginal),
      .m_soft_tlast(unused_last_marginal),
      .m_bits_tvalid(unused_decided), .m_bits_tready(1'b1), .m_bits_tdata(unused_bit),
      .m_bits_tlast(unused_last_bit),
      .m_iterations_tvalid(m_joint_iterations_tvalid), .m_iterations_tready(m_joint_iterations_tready),
      .m_iterations_tdata(m_joint_iterations_tdata), .m_iterations_tlast(m_joint_iterations_tlast),
      .m_converged_tvalid(m_joint_converged_tvalid), .m_converged_tready(m_joint_converged_tready),
      .m_converged_tdata(m_joint_converged_tdata), .m_converged_tlast(m_joint_converged_tlast));

  nx_bp_decoder #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .ITERATIONS(ITERATIONS),
      .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .ZERO_DECIDES(ZERO_DECIDES), .EDGE_FILE(EDGE_FILE),
      .LLR(MARGINAL), .COLUMN_DEGREE(COLUMN_DEGREE), .V2C_LEVELS(V2C_LEVELS), .V2C_BITS(V2C_BITS),
      .V2C_FILE(V2C_FILE), .C2V_LEVELS(C2V_LEVELS), .C2V_BITS(C2V_BITS), .C2V_FILE(C2V_FILE), .V2C(V2C),
      .C2V(C2V), .POSTERIOR(POSTERIOR), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT),
      .OFFSET(OFFSET), .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS),
      .CURVE_FILE(CURVE_FILE), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE),
      .COLUMN_FILE(COLUMN_FILE)
  ) decoder (
      .clk(clk), .rst_n(rst_n),
      .s_llr_tvalid(marginal_valid), .s_llr_tready(marginal_ready), .s_llr_tdata(marginal),
      .m_soft_tvalid(m_soft_tvalid), .m_soft_tready(m_soft_tready), .m_soft_tdata(m_soft_tdata),
      .m_soft_tlast(ends_stream[0]),
      .m_bits_tvalid(m_bits_tvalid), .m_bits_tready(m_bits_tready), .m_bits_tdata(m_bits_tdata),
      .m_bits_tlast(ends_stream[1]),
      .m_iterations_tvalid(m_iterations_tvalid), .m_iterations_tready(m_iterations_tready),
      .m_iterations_tdata(m_iterations_tdata), .m_iterations_tlast(ends_stream[2]),
      .m_converged_tvalid(m_converged_tvalid), .m_converged_tready(m_converged_tready),
      .m_converged_tdata(m_converged_tdata), .m_converged_tlast(ends_stream[3]));

  nx_join_runs #(.STREAMS(4), .RUNS(USERS * RAILS)) outputs (
      .clk(clk), .rst_n(rst_n), .ends_run(ends_stream),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_bits_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_bits_tready, m_soft_tready}),
      .tlast({m_converged_tlast, m_iterations_tlast, m_bits_tlast, m_soft_tlast}));
endmodule
