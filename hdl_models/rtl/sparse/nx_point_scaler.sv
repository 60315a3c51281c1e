`include "nx_format.svh"

// Makes one symbol's points for MPA: gain * codeword * noise scale, stored once. Without fading the
// gain is 1, and the stream of gains is not used. A point takes three cycles, and all stages wait
// while the last is not taken.
module nx_point_scaler #(
    parameter int     EDGES         = 12,
    parameter int     BITS          = 1,
    parameter bit     FADING        = 0,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint CODEWORDS     = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE   = `NX_ANY_UNSIGNED,
    parameter longint WHITE         = `NX_ANY_SIGNED,
    parameter         CODEWORD_FILE = ""  // for each edge and value: {Q, I}
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              enable,          // a point may be started
    output wire                              started_all,     // the symbol's last point is started
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] scale,
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,   // [edge][iq]
    output wire                              m_points_tvalid,
    input  wire                              m_points_tready,
    output wire [`NX_WIDTH(WHITE)-1:0]       m_points_tdata   // [edge][value][iq]
);
  localparam int WORDS = EDGES << (BITS + 1);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int C = `NX_WIDTH(CODEWORDS);
  localparam int FADED = FADING ? G + C + 1 : C;
  localparam int EXACT = FADED + `NX_WIDTH(NOISE_SCALE);
  localparam int FRACTION =
      `NX_FRACTION(CODEWORDS) + `NX_FRACTION(NOISE_SCALE) + (FADING ? `NX_FRACTION(GAINS) : 0);

  logic [2*C-1:0] codeword, codewords[0:WORDS/2-1];
  initial $readmemh(CODEWORD_FILE, codewords);

  logic signed [G-1:0] a, b;  // the gain is a + jb
  logic [1:0] held;           // words of it
  logic [2:0] valid;          // in each stage
  wire [$clog2(WORDS)-1:0] word, next_word;
  wire last_word;
  wire advance = !m_points_tvalid || m_points_tready;
  wire start = advance && enable && (!FADING || held == 2);

  assign s_gains_tready = FADING && enable && held != 2;
  assign started_all = start && last_word;
  assign m_points_tvalid = valid[2];

  nx_counter #(.COUNT(WORDS)) words (
      .clk(clk), .clear(!rst_n), .step(start), .index(word), .next(next_word), .last(last_word));

  always_ff @(posedge clk) begin
    codeword <= codewords[next_word[$clog2(WORDS)-1:1]];
    if (s_gains_tvalid && s_gains_tready) begin
      {a, b} <= {b, s_gains_tdata};
      held <= held + 1'b1;
    end
    if (start && &word[BITS:0]) held <= 0;
    if (advance) valid <= {valid[1:0], start};
    if (!rst_n) {held, valid} <= '0;
  end

  `NX_UNUSED unused = &{a, b, word, next_word[0]};
  wire signed [C-1:0] same = $signed(word[0] ? codeword[C+:C] : codeword[0+:C]);
  wire signed [C-1:0] other = $signed(word[0] ? codeword[0+:C] : codeword[C+:C]);
  logic quadrature;
  logic signed [FADED-1:0] direct, crossed, faded;
  logic signed [EXACT-1:0] scaled;

  always_ff @(posedge clk)
    if (advance) begin
      quadrature <= word[0];
      direct <= FADING ? FADED'(a) * FADED'(same) : FADED'(same);
      crossed <= FADING ? FADED'(b) * FADED'(other) : FADED'(0);
      faded <= quadrature ? direct + crossed : direct - crossed;
      scaled <= EXACT'(faded) * $signed(EXACT'(scale));
    end

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(WHITE))
      store_points (.exact(scaled), .stored(m_points_tdata));
endmodule
