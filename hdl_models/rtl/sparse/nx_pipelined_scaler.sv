`include "nx_format.svh"

// Scales a frame to unit noise: in each cycle one sample, and all points of one edge. A frame starts
// with its noise scale. Without fading the gain is 1, and the stream of gains is not used.
module nx_pipelined_scaler #(
    parameter int     SYMBOLS       = 16,
    parameter int     RESOURCES     = 4,
    parameter int     EDGES         = 12,
    parameter int     BITS          = 2,
    parameter int     LABEL         = 1,  // bits that travel with a sample
    parameter bit     FADING        = 0,
    parameter longint SAMPLES       = `NX_ANY_SIGNED,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE   = `NX_ANY_UNSIGNED,
    parameter longint CODEWORDS     = `NX_ANY_SIGNED,
    parameter longint WHITE         = `NX_ANY_SIGNED,
    parameter         CODEWORD_FILE = ""  // for each edge: [value][iq]
) (
    input  wire                                  clk,
    input  wire                                  rst_n,
    input  wire                                  s_noise_scale_tvalid,
    output wire                                  s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0]     s_noise_scale_tdata,
    input  wire                                  s_samples_tvalid,
    output wire                                  s_samples_tready,
    input  wire [LABEL+2*`NX_WIDTH(SAMPLES)-1:0] s_samples_tdata,
    input  wire                                  s_gains_tvalid,
    output wire                                  s_gains_tready,
    input  wire [2*`NX_WIDTH(GAINS)-1:0]         s_gains_tdata,
    output wire                                  m_white_tvalid,
    input  wire                                  m_white_tready,
    output wire [LABEL+2*`NX_WIDTH(WHITE)-1:0]   m_white_tdata,
    output wire                                  m_points_tvalid,
    input  wire                                  m_points_tready,
    output wire [(2*`NX_WIDTH(WHITE)<<BITS)-1:0] m_points_tdata
);
  localparam int WORDS = 2 << BITS;
  localparam int Y = `NX_WIDTH(SAMPLES);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int K = `NX_WIDTH(NOISE_SCALE);
  localparam int C = `NX_WIDTH(CODEWORDS);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int H = FADING ? G + K : K + 1;  // gain * noise scale
  localparam int EXACT = H + C + (FADING ? 1 : 0);
  localparam int FRACTION =
      `NX_FRACTION(CODEWORDS) + `NX_FRACTION(NOISE_SCALE) + (FADING ? `NX_FRACTION(GAINS) : 0);

  logic [K-1:0] scale;
  logic more_samples, more_points;  // of this frame
  wire [`NX_INDEX(EDGES)-1:0] this_edge;
  wire white_room, points_room, last_sample, last_edge, last_symbol;
  `NX_UNUSED [`NX_INDEX(SYMBOLS*RESOURCES)-1:0] unused_sample;
  `NX_UNUSED [`NX_INDEX(SYMBOLS)-1:0] unused_symbol;

  assign s_noise_scale_tready = !more_samples && !more_points;
  assign s_samples_tready = more_samples && white_room;
  assign s_gains_tready = FADING && more_points && points_room;
  wire take_sample = s_samples_tvalid && s_samples_tready;
  wire take_edge = more_points && points_room && (s_gains_tvalid || !FADING);

  nx_index #(.COUNT(SYMBOLS * RESOURCES)) samples (
      .clk(clk), .clear(!rst_n), .step(take_sample), .index(unused_sample), .last(last_sample));
  nx_index #(.COUNT(EDGES)) edges (
      .clk(clk), .clear(!rst_n), .step(take_edge), .index(this_edge), .last(last_edge));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(take_edge && last_edge), .index(unused_symbol), .last(last_symbol));

  logic [WORDS*C-1:0] read, codeword_rom[0:EDGES-1];
  initial $readmemh(CODEWORD_FILE, codeword_rom);

  // A multiplier may lie far away, so the ways to it and back each get a cycle.
  wire [K-1:0] held_scale;
  wire [2*Y-1:0] sample;
  wire [2*G-1:0] gain;
  wire [WORDS*C-1:0] codewords;
  logic signed [H-1:0] a_product, b_product;
  wire [H-1:0] a, b;  // gain * noise scale is a + jb
  wire signed [H-1:0] factor = $signed(H'(held_scale));

  nx_delay #(.WIDTH(K + 2 * Y + 2 * G), .CYCLES(2)) to_multipliers (
      .clk(clk), .clear(1'b0), .now({scale, s_samples_tdata[2*Y-1:0], s_gains_tdata}),
      .later({held_scale, sample, gain}));
  nx_delay #(.WIDTH(2 * H), .CYCLES(2)) to_gained (
      .clk(clk), .clear(1'b0), .now({a_product, b_product}), .later({a, b}));
  nx_delay #(.WIDTH(WORDS * C), .CYCLES(4)) to_codewords (
      .clk(clk), .clear(1'b0), .now(read), .later(codewords));

  always_ff @(posedge clk) begin
    if (take_sample && last_sample) more_samples <= 1'b0;
    if (take_edge && last_edge && last_symbol) more_points <= 1'b0;
    if (s_noise_scale_tready) scale <= s_noise_scale_tdata;
    if (s_noise_scale_tready && s_noise_scale_tvalid) {more_samples, more_points} <= 2'b11;
    if (!rst_n) {more_samples, more_points} <= 2'b00;

    read <= codeword_rom[this_edge];
    a_product <= FADING ? H'($signed(gain[0+:G])) * factor : factor;
    b_product <= FADING ? H'($signed(gain[G+:G])) * factor : H'(0);
  end

  `NX_UNUSED unused_without_fading = &gain;
  wire [2*W-1:0] white;
  wire [WORDS*W-1:0] points;
  wire [LABEL-1:0] label;

  genvar i;
  generate
    for (i = 0; i < 2; i++) begin : sample_word
      logic signed [Y+K-1:0] product, scaled;
      wire [W-1:0] stored;
      always_ff @(posedge clk) begin
        product <= (Y + K)'($signed(sample[i*Y+:Y])) * $signed((Y + K)'(held_scale));
        scaled <= product;
      end
      nx_requantise #(
          .WIDTH(Y + K), .FRACTION(`NX_FRACTION(SAMPLES) + `NX_FRACTION(NOISE_SCALE)), .FORMAT(WHITE)
      ) store_white (.exact(scaled), .stored(stored));
      nx_delay #(.WIDTH(W)) held (.clk(clk), .clear(1'b0), .now(stored), .later(white[i*W+:W]));
    end

    for (i = 0; i < WORDS; i++) begin : point_word
      wire signed [C-1:0] same = $signed(codewords[i*C+:C]), other = $signed(codewords[(i^1)*C+:C]);
      logic signed [EXACT-1:0] by_a, by_b, direct, crossed, scaled;
      wire [W-1:0] stored;
      always_ff @(posedge clk) begin
        by_a <= EXACT'($signed(a)) * EXACT'(same);
        by_b <= FADING ? EXACT'($signed(b)) * EXACT'(other) : EXACT'(0);
        {direct, crossed} <= {by_a, by_b};
        scaled <= i % 2 == 1 ? direct + crossed : direct - crossed;
      end
      nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(WHITE))
          store_points (.exact(scaled), .stored(stored));
      nx_delay #(.WIDTH(W)) held (.clk(clk), .clear(1'b0), .now(stored), .later(points[i*W+:W]));
    end
  endgenerate

  nx_delay #(.WIDTH(LABEL), .CYCLES(5))
      beside (.clk(clk), .clear(1'b0), .now(s_samples_tdata[2*Y+:LABEL]), .later(label));
  nx_booked_queue #(.WIDTH(LABEL + 2 * W), .DELAY(5)) white_queue (
      .clk(clk), .rst_n(rst_n), .room(white_room), .book(take_sample), .word({label, white}),
      .m_tvalid(m_white_tvalid), .m_tready(m_white_tready), .m_tdata(m_white_tdata));
  nx_booked_queue #(.WIDTH(WORDS * W), .DELAY(9)) points_queue (
      .clk(clk), .rst_n(rst_n), .room(points_room), .book(take_edge), .word(points),
      .m_tvalid(m_points_tvalid), .m_tready(m_points_tready), .m_tdata(m_points_tdata));
endmodule
