`include "nx_format.svh"

// The whole receiver of uncoded sparse spreading: scales samples and codewords to unit noise, runs
// MPA on each symbol, and gives each user's LLRs and bits. A frame starts with its noise scale.
module nx_sparse_receiver #(
    parameter int     SYMBOLS         = 16,
    parameter bit     ZERO_DECIDES    = 1,
    parameter bit     FADING          = 0,
    parameter longint SAMPLES         = `NX_ANY_SIGNED,
    parameter longint GAINS           = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE     = `NX_ANY_UNSIGNED,
    parameter longint CODEWORDS       = `NX_ANY_SIGNED,
    parameter longint SOFT            = `NX_ANY_SIGNED,
    parameter int     SOFT_TABLE_SIZE = 1,
    parameter         SOFT_TABLE_FILE = "",
    parameter         CODEWORD_FILE   = "",
    // Those of nx_mpa_detector
    parameter int     RESOURCES       = 4,
    parameter int     USERS           = 6,
    parameter int     EDGES           = 12,
    parameter int     DEGREE          = 3,
    parameter int     BITS            = 1,
    parameter int     POINTS          = 32,
    parameter int     BELIEF          = 9,
    parameter int     ITERATIONS      = 10,
    parameter bit     LAYERED         = 0,
    parameter longint WHITE           = `NX_ANY_SIGNED,
    parameter longint RESIDUAL        = `NX_ANY_SIGNED,
    parameter longint METRIC          = `NX_ANY_UNSIGNED,
    parameter longint V2F             = `NX_ANY_UNSIGNED,
    parameter longint F2V             = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER      = 1,
    parameter int     SCALE_SHIFT     = 0,
    parameter [39:0]  OFFSET          = 0,
    parameter int     CURVE_ROWS      = 0,
    parameter int     CURVE_SIZE      = 1,
    parameter int     CURVE_BITS      = 1,
    parameter         CURVE_FILE      = "",
    parameter int     TABLE_SIZE      = 1,
    parameter         TABLE_FILE      = "",
    parameter         DEGREE_FILE     = "",
    parameter         USER_FILE       = ""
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
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,    // [symbol][edge][iq], if FADING
    output wire                              m_soft_tvalid,
    input  wire                              m_soft_tready,
    output wire [`NX_WIDTH(SOFT)-1:0]        m_soft_tdata,     // [user][symbol][bit]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire                              m_bits_tdata,
    output wire                              m_bits_tlast
);
  localparam int S = `NX_WIDTH(SOFT);
  localparam [1:0] START = 0, DETECT = 1, SETTLE = 2, SEND = 3;

  logic [1:0] state;

  // Scaling
  wire [`NX_WIDTH(WHITE)-1:0] white, point;
  wire scaler_ready, white_valid, white_ready, point_valid, point_ready;
  assign s_noise_scale_tready = state == START && scaler_ready;

  nx_serial_scaler #(
      .SYMBOLS(SYMBOLS), .RESOURCES(RESOURCES), .EDGES(EDGES), .BITS(BITS), .FADING(FADING),
      .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE), .CODEWORDS(CODEWORDS), .WHITE(WHITE),
      .CODEWORD_FILE(CODEWORD_FILE)
  ) scaler (
      .clk(clk), .rst_n(rst_n),
      .s_noise_scale_tvalid(s_noise_scale_tvalid && state == START), .s_noise_scale_tready(scaler_ready),
      .s_noise_scale_tdata(s_noise_scale_tdata),
      .s_samples_tvalid(s_samples_tvalid), .s_samples_tready(s_samples_tready),
      .s_samples_tdata(s_samples_tdata),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .m_white_tvalid(white_valid), .m_white_tready(white_ready), .m_white_tdata(white),
      .m_points_tvalid(point_valid), .m_points_tready(point_ready), .m_points_tdata(point));

  // Detection
  wire belief_valid, belief_ready, demapped;
  wire [BELIEF-1:0] belief;
  wire [BITS*S-1:0] llrs;
  `NX_UNUSED unused_priors_ready, unused_last_belief;

  nx_mpa_detector #(
      .RESOURCES(RESOURCES), .USERS(USERS), .EDGES(EDGES), .DEGREE(DEGREE), .BITS(BITS),
      .POINTS(POINTS), .BELIEF(BELIEF), .ITERATIONS(ITERATIONS), .LAYERED(LAYERED),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC), .V2F(V2F), .F2V(F2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE),
      .DEGREE_FILE(DEGREE_FILE), .USER_FILE(USER_FILE)
  ) mpa (
      .clk(clk), .rst_n(rst_n),
      .s_white_tvalid(white_valid), .s_white_tready(white_ready), .s_white_tdata(white),
      .s_points_tvalid(point_valid), .s_points_tready(point_ready), .s_points_tdata(point),
      .s_priors_tvalid(1'b0), .s_priors_tready(unused_priors_ready), .s_priors_tdata({BELIEF{1'b0}}),
      .m_beliefs_tvalid(belief_valid), .m_beliefs_tready(belief_ready), .m_beliefs_tdata(belief),
      .m_beliefs_tlast(unused_last_belief));
  nx_demapper #(
      .BITS(BITS), .WIDTH(BELIEF), .FRACTION(`NX_FRACTION(F2V)), .SOFT(SOFT),
      .TABLE_SIZE(SOFT_TABLE_SIZE), .TABLE_FILE(SOFT_TABLE_FILE)
  ) demapper (
      .clk(clk), .rst_n(rst_n),
      .s_costs_tvalid(belief_valid), .s_costs_tready(belief_ready), .s_costs_tdata(belief),
      .valid(demapped), .llrs(llrs));

  // The frame's LLRs are written symbol by symbol, and read user by user.
  logic [BITS*S-1:0] buffered, buffer[0:USERS*SYMBOLS-1];
  wire [`NX_INDEX(USERS)-1:0] user;
  wire [`NX_INDEX(SYMBOLS)-1:0] symbol;
  wire [`NX_INDEX(USERS*SYMBOLS)-1:0] next_read;
  `NX_UNUSED [`NX_INDEX(USERS*SYMBOLS)-1:0] unused_read;
  wire [`NX_INDEX(BITS)-1:0] place;
  wire sent, last_user, last_symbol, last_read, last_place;

  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(demapped), .index(user), .last(last_user));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(demapped && last_user),
      .index(symbol), .last(last_symbol));
  nx_index #(.COUNT(BITS)) places (
      .clk(clk), .clear(!rst_n), .step(sent), .index(place), .last(last_place));
  nx_counter #(.COUNT(USERS * SYMBOLS)) reads (
      .clk(clk), .clear(!rst_n), .step(sent && last_place),
      .index(unused_read), .next(next_read), .last(last_read));

  always_ff @(posedge clk) begin
    if (demapped) buffer[`NX_INT(user)*SYMBOLS+`NX_INT(symbol)] <= llrs;
    buffered <= buffer[next_read];

    case (state)
      START: if (s_noise_scale_tvalid && s_noise_scale_tready) state <= DETECT;
      DETECT: if (demapped && last_user && last_symbol) state <= SETTLE;
      SETTLE: state <= SEND;
      default: if (sent && m_soft_tlast) state <= START;
    endcase
    if (!rst_n) state <= START;
  end

  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(state == SEND), .done(sent), .wanted(2'b11),
      .tvalid({m_bits_tvalid, m_soft_tvalid}), .tready({m_bits_tready, m_soft_tready}));

  assign m_soft_tdata = buffered[`NX_INT(place)*S+:S];
  assign m_soft_tlast = last_read && last_place;
  assign m_bits_tdata = m_soft_tdata == 0 ? ZERO_DECIDES : m_soft_tdata[S-1];
  assign m_bits_tlast = m_soft_tlast;
endmodule
