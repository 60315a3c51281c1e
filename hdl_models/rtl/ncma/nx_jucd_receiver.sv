`include "nx_format.svh"

// The whole receiver JU-CD, or JCNC: scales samples and gains to unit noise, decodes each team's
// streams in one decoder over Z_2^K, and gives each packet's LLRs and bits. A frame starts with its
// noise scale.
module nx_jucd_receiver #(
    parameter int     USERS               = 2,
    parameter int     RAILS               = 1,  // 2 with QPSK
    parameter int     DIMENSIONS          = 1,  // of a sample or a gain
    parameter int     TEAMS               = 1,  // 2 if the rails are decoded apart
    parameter int     SYMBOLS             = 8,
    parameter int     GAIN_SYMBOLS        = 1,  // SYMBOLS if each has its own gains
    parameter bit     XOR_PACKETS         = 0,  // JCNC: a packet is the XOR of a rail's streams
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
    // Those of nx_group_bp_decoder
    parameter int     ORDER               = 4,  // 2 ** (USERS * RAILS / TEAMS)
    parameter int     COLUMNS             = 8,
    parameter int     EDGES               = 16,
    parameter int     DEGREE              = 4,
    parameter int     WEIGHTS             = 1,
    parameter int     ITERATIONS          = 10,
    parameter bit     EARLY_STOP          = 1,
    parameter bit     ZERO_DECIDES        = 1,
    parameter bit     LAYERED             = 1,
    parameter longint COST                = `NX_ANY_UNSIGNED,
    parameter longint V2C                 = `NX_ANY_UNSIGNED,
    parameter longint C2V                 = `NX_ANY_UNSIGNED,
    parameter longint POSTERIOR           = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER          = 1,
    parameter int     SCALE_SHIFT         = 0,
    parameter [39:0]  OFFSET              = 0,
    parameter int     CURVE_ROWS          = 0,
    parameter int     CURVE_SIZE          = 1,
    parameter int     CURVE_BITS          = 1,
    parameter         CURVE_FILE          = "",
    parameter int     TABLE_SIZE          = 1,
    parameter         TABLE_FILE          = "",
    parameter         EDGE_FILE           = "",
    parameter         DIFFERENCE_FILE     = "",
    parameter         SYMBOL_FILE         = "",
    parameter         REST_FILE           = ""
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
    output wire [`NX_WIDTH(MARGINAL)-1:0]    m_soft_tdata,        // [packet][column]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire                              m_bits_tdata,        // [packet][data bit]
    output wire                              m_bits_tlast,
    output wire                              m_iterations_tvalid,
    input  wire                              m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]   m_iterations_tdata,  // [team]
    output wire                              m_iterations_tlast,
    output wire                              m_converged_tvalid,
    input  wire                              m_converged_tready,
    output wire                              m_converged_tdata,   // [team]
    output wire                              m_converged_tlast
);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int BITS = $clog2(ORDER);
  localparam int PACKETS = XOR_PACKETS ? RAILS / TEAMS : BITS;  // of a team
  localparam [1:0] IDLE = 0, LOAD = 1, RECEIVE = 2;

  logic [1:0] state;
  logic [`NX_WIDTH(NOISE_SCALE)-1:0] scale;
  wire have_samples, have_gains, finished;
  wire start = s_noise_scale_tvalid && s_noise_scale_tready;
  wire loaded = state == LOAD && have_samples && have_gains;
  assign s_noise_scale_tready = state == IDLE;

  always_ff @(posedge clk) begin
    if (start) {state, scale} <= {LOAD, s_noise_scale_tdata};
    if (loaded) state <= RECEIVE;
    if (!rst_n || finished) state <= IDLE;
  end

  // From samples and gains to costs
  wire [`NX_INDEX(SYMBOLS)-1:0] symbol;
  wire [DIMENSIONS*W-1:0] sample;
  wire [USERS*DIMENSIONS*W-1:0] gains;
  wire cost_valid, cost_ready;
  wire [`NX_WIDTH(COST)-1:0] cost;

  nx_white_buffer #(
      .ROWS(SYMBOLS), .WORDS(DIMENSIONS), .INPUT(SAMPLES), .NOISE_SCALE(NOISE_SCALE), .WHITE(WHITE)
  ) white_buffer (
      .clk(clk), .rst_n(rst_n), .start(start), .scale(scale),
      .s_tvalid(s_samples_tvalid), .s_tready(s_samples_tready), .s_tdata(s_samples_tdata),
      .full(have_samples), .row(symbol), .words(sample));
  nx_white_buffer #(
      .ROWS(GAIN_SYMBOLS), .WORDS(USERS * DIMENSIONS), .INPUT(GAINS), .NOISE_SCALE(NOISE_SCALE), .WHITE(WHITE)
  ) point_buffer (
      .clk(clk), .rst_n(rst_n), .start(start), .scale(scale),
      .s_tvalid(s_gains_tvalid), .s_tready(s_gains_tready), .s_tdata(s_gains_tdata),
      .full(have_gains), .row(symbol[`NX_INDEX(GAIN_SYMBOLS)-1:0]), .words(gains));
  nx_ncma_detector #(
      .USERS(USERS), .RAILS(RAILS), .DIMENSIONS(DIMENSIONS), .TEAMS(TEAMS), .COLUMNS(COLUMNS),
      .SYMBOLS(SYMBOLS), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC), .COST(COST),
      .TABLE_SIZE(METRIC_TABLE_SIZE), .TABLE_FILE(METRIC_TABLE_FILE), .SENT_FILE(SENT_FILE)
  ) detector (
      .clk(clk), .rst_n(rst_n), .start(loaded), .symbol(symbol), .sample(sample), .gains(gains),
      .m_costs_tvalid(cost_valid), .m_costs_tready(cost_ready), .m_costs_tdata(cost));

  // Decoding, once for each team. The sender has room for the whole frame, so no posterior waits.
  wire posterior_valid;
  wire [`NX_WIDTH(POSTERIOR)-1:0] posterior;
  wire [BITS-1:0] decision;
  wire [1:0] ends_team;
  `NX_UNUSED unused_last_posterior, unused_decided, unused_last_decision;

  nx_group_bp_decoder #(
      .ORDER(ORDER), .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .WEIGHTS(WEIGHTS),
      .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .ZERO_DECIDES(ZERO_DECIDES), .LAYERED(LAYERED),
      .COST(COST), .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE), .EDGE_FILE(EDGE_FILE),
      .DIFFERENCE_FILE(DIFFERENCE_FILE), .SYMBOL_FILE(SYMBOL_FILE), .REST_FILE(REST_FILE)
  ) decoder (
      .clk(clk), .rst_n(rst_n),
      .s_costs_tvalid(cost_valid), .s_costs_tready(cost_ready), .s_costs_tdata(cost),
      .m_soft_tvalid(posterior_valid), .m_soft_tready(1'b1), .m_soft_tdata(posterior),
      .m_soft_tlast(unused_last_posterior),
      .m_symbols_tvalid(unused_decided), .m_symbols_tready(1'b1), .m_symbols_tdata(decision),
      .m_symbols_tlast(unused_last_decision),
      .m_iterations_tvalid(m_iterations_tvalid), .m_iterations_tready(m_iterations_tready),
      .m_iterations_tdata(m_iterations_tdata), .m_iterations_tlast(ends_team[0]),
      .m_converged_tvalid(m_converged_tvalid), .m_converged_tready(m_converged_tready),
      .m_converged_tdata(m_converged_tdata), .m_converged_tlast(ends_team[1]));
  nx_join_runs #(.STREAMS(2), .RUNS(TEAMS)) status (
      .clk(clk), .rst_n(rst_n), .ends_run(ends_team), .tlast({m_converged_tlast, m_iterations_tlast}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid}), .tready({m_converged_tready, m_iterations_tready}));

  // From posteriors to packets
  wire marginalised;
  wire [PACKETS*(`NX_WIDTH(MARGINAL)+1)-1:0] results;

  nx_ncma_marginals #(
      .BITS(BITS), .PACKETS(PACKETS), .BY_SYMBOLS(!XOR_PACKETS), .ZERO_DECIDES(ZERO_DECIDES),
      .POSTERIOR(POSTERIOR), .MARGINAL(MARGINAL),
      .TABLE_SIZE(MARGINAL_TABLE_SIZE), .TABLE_FILE(MARGINAL_TABLE_FILE)
  ) marginals (
      .clk(clk), .rst_n(rst_n), .take(posterior_valid), .posterior(posterior), .decision(decision),
      .valid(marginalised), .results(results));
  nx_ncma_sender #(
      .TEAMS(TEAMS), .PACKETS(PACKETS), .COLUMNS(COLUMNS), .WIDTH(`NX_WIDTH(MARGINAL)), .DATA_FILE(DATA_FILE)
  ) sender (
      .clk(clk), .rst_n(rst_n), .write(marginalised), .results(results), .finished(finished),
      .m_soft_tvalid(m_soft_tvalid), .m_soft_tready(m_soft_tready), .m_soft_tdata(m_soft_tdata),
      .m_soft_tlast(m_soft_tlast),
      .m_bits_tvalid(m_bits_tvalid), .m_bits_tready(m_bits_tready), .m_bits_tdata(m_bits_tdata),
      .m_bits_tlast(m_bits_tlast));
endmodule
