`include "nx_format.svh"

// Scales a frame to unit noise, a word a cycle. A frame starts with its noise scale. Without fading
// the gain is 1, and the stream of gains is not used.
module nx_serial_scaler #(
    parameter int     SYMBOLS       = 16,
    parameter int     RESOURCES     = 4,
    parameter int     EDGES         = 12,
    parameter int     BITS          = 1,
    parameter bit     FADING        = 0,
    parameter longint SAMPLES       = `NX_ANY_SIGNED,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE   = `NX_ANY_UNSIGNED,
    parameter longint CODEWORDS     = `NX_ANY_SIGNED,
    parameter longint WHITE         = `NX_ANY_SIGNED,
    parameter         CODEWORD_FILE = ""  // for each edge and value: {Q, I}
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]     s_samples_tdata,  // [symbol][resource][iq]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,    // [symbol][edge][iq]
    output logic                             m_white_tvalid,
    input  wire                              m_white_tready,
    output wire [`NX_WIDTH(WHITE)-1:0]       m_white_tdata,
    output wire                              m_points_tvalid,
    input  wire                              m_points_tready,
    output wire [`NX_WIDTH(WHITE)-1:0]       m_points_tdata    // [symbol][edge][value][iq]
);
  localparam int EXACT = `NX_WIDTH(SAMPLES) + `NX_WIDTH(NOISE_SCALE);
  localparam int SAMPLE_WORDS = 2 * SYMBOLS * RESOURCES;
  localparam int POINT_WORDS = SYMBOLS * EDGES << (BITS + 1);

  // What this frame has still to start, and still to give
  logic more_samples, more_points, white_due, points_due;
  logic [`NX_WIDTH(NOISE_SCALE)-1:0] scale;
  wire started_symbol, last_sample, last_symbol, last_white, last_point;
  `NX_UNUSED [`NX_INDEX(SAMPLE_WORDS)-1:0] unused_sample, unused_white;
  `NX_UNUSED [`NX_INDEX(SYMBOLS)-1:0] unused_symbol;
  `NX_UNUSED [`NX_INDEX(POINT_WORDS)-1:0] unused_point;

  wire advance = !m_white_tvalid || m_white_tready;
  wire take_sample = s_samples_tvalid && s_samples_tready;
  wire give_white = m_white_tvalid && m_white_tready;
  wire give_point = m_points_tvalid && m_points_tready;
  assign s_noise_scale_tready = !white_due && !points_due;
  assign s_samples_tready = more_samples && advance;

  nx_index #(.COUNT(SAMPLE_WORDS)) samples (
      .clk(clk), .clear(!rst_n), .step(take_sample), .index(unused_sample), .last(last_sample));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(started_symbol), .index(unused_symbol), .last(last_symbol));
  nx_index #(.COUNT(SAMPLE_WORDS)) whites (
      .clk(clk), .clear(!rst_n), .step(give_white), .index(unused_white), .last(last_white));
  nx_index #(.COUNT(POINT_WORDS)) points (
      .clk(clk), .clear(!rst_n), .step(give_point), .index(unused_point), .last(last_point));

  logic sampled;
  logic signed [`NX_WIDTH(SAMPLES)-1:0] sample;
  logic signed [EXACT-1:0] scaled;

  always_ff @(posedge clk) begin
    if (advance) begin
      {sampled, m_white_tvalid} <= {take_sample, sampled};
      sample <= $signed(s_samples_tdata);
      scaled <= EXACT'(sample) * $signed(EXACT'(scale));
    end
    if (take_sample && last_sample) more_samples <= 1'b0;
    if (started_symbol && last_symbol) more_points <= 1'b0;
    if (give_white && last_white) white_due <= 1'b0;
    if (give_point && last_point) points_due <= 1'b0;
    if (s_noise_scale_tvalid && s_noise_scale_tready) begin
      scale <= s_noise_scale_tdata;
      {more_samples, more_points, white_due, points_due} <= '1;
    end
    if (!rst_n) {more_samples, more_points, white_due, points_due, sampled, m_white_tvalid} <= '0;
  end

  nx_requantise #(
      .WIDTH(EXACT), .FRACTION(`NX_FRACTION(SAMPLES) + `NX_FRACTION(NOISE_SCALE)), .FORMAT(WHITE)
  ) store_white (.exact(scaled), .stored(m_white_tdata));

  nx_point_scaler #(
      .EDGES(EDGES), .BITS(BITS), .FADING(FADING), .GAINS(GAINS), .CODEWORDS(CODEWORDS),
      .NOISE_SCALE(NOISE_SCALE), .WHITE(WHITE), .CODEWORD_FILE(CODEWORD_FILE)
  ) point_scaler (
      .clk(clk), .rst_n(rst_n), .enable(more_points), .started_all(started_symbol), .scale(scale),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .m_points_tvalid(m_points_tvalid), .m_points_tready(m_points_tready), .m_points_tdata(m_points_tdata));
endmodule
