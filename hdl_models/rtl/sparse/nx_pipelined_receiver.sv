`include "nx_format.svh"

// The whole receiver of uncoded sparse spreading, as nx_sparse_receiver, but for max-log alone and
// with many symbols under way. A beat is one complex number, or the bits of one user's symbol.
module nx_pipelined_receiver #(
    parameter int     SYMBOLS       = 16,
    parameter int     EDGES         = 12,
    parameter bit     ZERO_DECIDES  = 1,
    parameter bit     FADING        = 0,
    parameter longint SAMPLES       = `NX_ANY_SIGNED,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE   = `NX_ANY_UNSIGNED,
    parameter longint CODEWORDS     = `NX_ANY_SIGNED,
    parameter longint SOFT          = `NX_ANY_SIGNED,
    parameter         CODEWORD_FILE = "",
    // Those of nx_pipelined_mpa
    parameter int     NODES         = 1,
    parameter int     SLOT          = 5,
    parameter int     LANE_BITS     = 4,
    parameter int     RESOURCES     = 4,
    parameter int     USERS         = 6,
    parameter int     DEGREE        = 3,
    parameter int     USER_DEGREE   = 2,
    parameter int     BITS          = 2,
    parameter int     BELIEF        = 9,
    parameter int     ITERATIONS    = 10,
    parameter bit     LAYERED       = 0,
    parameter longint WHITE         = `NX_ANY_SIGNED,
    parameter longint RESIDUAL      = `NX_ANY_SIGNED,
    parameter longint METRIC        = `NX_ANY_UNSIGNED,
    parameter longint V2F           = `NX_ANY_UNSIGNED,
    parameter longint F2V           = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER    = 1,
    parameter int     SCALE_SHIFT   = 0,
    parameter [39:0]  OFFSET        = 0,
    parameter int     CURVE_ROWS    = 0,
    parameter int     CURVE_SIZE    = 1,
    parameter int     CURVE_BITS    = 1,
    parameter         CURVE_FILE    = "",
    parameter         OTHERS_FILE   = "",
    parameter         BELIEF_FILE   = "",
    parameter         TURN_FILE     = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire [$clog2(ITERATIONS+1)-1:0]   limit,            // from 1, with every sample
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [2*`NX_WIDTH(SAMPLES)-1:0]   s_samples_tdata,  // [symbol][resource]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [2*`NX_WIDTH(GAINS)-1:0]     s_gains_tdata,    // [symbol][edge], if FADING
    output wire                              m_soft_tvalid,
    input  wire                              m_soft_tready,
    output wire [BITS*`NX_WIDTH(SOFT)-1:0]   m_soft_tdata,     // [user][symbol]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire [BITS-1:0]                   m_bits_tdata,
    output wire                              m_bits_tlast
);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int S = `NX_WIDTH(SOFT);

  wire [I-1:0] white_limit;
  wire [2*`NX_WIDTH(WHITE)-1:0] white;
  wire [(2*`NX_WIDTH(WHITE)<<BITS)-1:0] points;
  wire [(BELIEF<<BITS)-1:0] beliefs;
  wire white_valid, white_ready, points_valid, points_ready, beliefs_valid, beliefs_ready, demapped, sent;
  `NX_UNUSED unused_priors_ready, unused_last_belief;

  nx_pipelined_scaler #(
      .SYMBOLS(SYMBOLS), .RESOURCES(RESOURCES), .EDGES(EDGES), .BITS(BITS), .LABEL(I), .FADING(FADING),
      .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE), .CODEWORDS(CODEWORDS), .WHITE(WHITE),
      .CODEWORD_FILE(CODEWORD_FILE)
  ) scaler (
      .clk(clk), .rst_n(rst_n),
      .s_noise_scale_tvalid(s_noise_scale_tvalid), .s_noise_scale_tready(s_noise_scale_tready),
      .s_noise_scale_tdata(s_noise_scale_tdata),
      .s_samples_tvalid(s_samples_tvalid), .s_samples_tready(s_samples_tready),
      .s_samples_tdata({limit, s_samples_tdata}),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .m_white_tvalid(white_valid), .m_white_tready(white_ready), .m_white_tdata({white_limit, white}),
      .m_points_tvalid(points_valid), .m_points_tready(points_ready), .m_points_tdata(points));

  nx_pipelined_mpa #(
      .NODES(NODES), .SLOT(SLOT), .LANE_BITS(LANE_BITS), .RESOURCES(RESOURCES), .USERS(USERS),
      .DEGREE(DEGREE), .USER_DEGREE(USER_DEGREE), .BITS(BITS), .BELIEF(BELIEF),
      .ITERATIONS(ITERATIONS), .LAYERED(LAYERED), .WHITE(WHITE), .RESIDUAL(RESIDUAL),
      .METRIC(METRIC), .V2F(V2F), .F2V(F2V), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT),
      .OFFSET(OFFSET), .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS),
      .CURVE_FILE(CURVE_FILE), .OTHERS_FILE(OTHERS_FILE), .BELIEF_FILE(BELIEF_FILE),
      .TURN_FILE(TURN_FILE)
  ) mpa (
      .clk(clk), .rst_n(rst_n), .limit(white_limit),
      .s_white_tvalid(white_valid), .s_white_tready(white_ready), .s_white_tdata(white),
      .s_points_tvalid(points_valid), .s_points_tready(points_ready), .s_points_tdata(points),
      .s_priors_tvalid(1'b0), .s_priors_tready(unused_priors_ready), .s_priors_tdata({(BELIEF << BITS) {1'b0}}),
      .m_beliefs_tvalid(beliefs_valid), .m_beliefs_tready(beliefs_ready), .m_beliefs_tdata(beliefs),
      .m_beliefs_tlast(unused_last_belief));

  nx_pipelined_demapper #(
      .SYMBOLS(SYMBOLS), .USERS(USERS), .BITS(BITS), .WIDTH(BELIEF), .FRACTION(`NX_FRACTION(F2V)), .SOFT(SOFT)
  ) demapper (
      .clk(clk), .rst_n(rst_n),
      .s_costs_tvalid(beliefs_valid), .s_costs_tready(beliefs_ready), .s_costs_tdata(beliefs),
      .m_soft_tvalid(demapped), .m_soft_tready(sent), .m_soft_tdata(m_soft_tdata), .m_soft_tlast(m_soft_tlast));

  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(demapped), .done(sent), .wanted(2'b11),
      .tvalid({m_bits_tvalid, m_soft_tvalid}), .tready({m_bits_tready, m_soft_tready}));

  genvar i;
  generate
    for (i = 0; i < BITS; i++) begin : decision
      wire [S-1:0] llr = m_soft_tdata[i*S+:S];
      assign m_bits_tdata[i] = llr == 0 ? ZERO_DECIDES : llr[S-1];
    end
  endgenerate
  assign m_bits_tlast = m_soft_tlast;
endmodule
