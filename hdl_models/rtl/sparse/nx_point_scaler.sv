`include "nx_format.svh"

// Makes one symbol's points for MPA: gain * codeword * noise scale, stored once. Without fading the
// gain is 1, and the stream of gains is not used.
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
    input  wire                              enable,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] scale,
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,   // [edge][iq]
    output wire                              m_points_tvalid,
    input  wire                              m_points_tready,
    output wire [`NX_WIDTH(WHITE)-1:0]       m_points_tdata,  // [edge][value][iq]
    output wire                              m_points_tlast
);
  localparam int WORDS = EDGES << (BITS + 1);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int C = `NX_WIDTH(CODEWORDS);
  localparam int FADED = FADING ? G + C + 1 : C;
  localparam int EXACT = FADED + `NX_WIDTH(NOISE_SCALE);
  localparam int FRACTION =
      `NX_FRACTION(CODEWORDS) + `NX_FRACTION(NOISE_SCALE) + (FADING ? `NX_FRACTION(GAINS) : 0);

  logic [2*C-1:0] codewords[0:WORDS/2-1];
  initial $readmemh(CODEWORD_FILE, codewords);

  logic signed [G-1:0] a, b;  // the gain is a + jb
  logic [1:0] held;           // words of it
  wire [$clog2(WORDS)-1:0] word;
  wire sent = m_points_tvalid && m_points_tready;

  assign s_gains_tready = FADING && enable && held != 2;
  assign m_points_tvalid = enable && (!FADING || held == 2);

  nx_index #(.COUNT(WORDS))
      words (.clk(clk), .clear(!rst_n), .step(sent), .index(word), .last(m_points_tlast));

  always_ff @(posedge clk) begin
    if (s_gains_tvalid && s_gains_tready) begin
      {a, b} <= {b, s_gains_tdata};
      held <= held + 1'b1;
    end
    if (!rst_n || (sent && &word[BITS:0])) held <= 0;
  end

  `NX_UNUSED unused_without_fading = &{a, b};
  wire quadrature = word[0];
  wire [2*C-1:0] codeword = codewords[word[$clog2(WORDS)-1:1]];
  wire signed [C-1:0] same = $signed(quadrature ? codeword[C+:C] : codeword[0+:C]);
  wire signed [C-1:0] other = $signed(quadrature ? codeword[0+:C] : codeword[C+:C]);
  wire signed [FADED-1:0] direct = FADED'(a) * FADED'(same), crossed = FADED'(b) * FADED'(other);
  wire signed [FADED-1:0] faded =
      !FADING ? FADED'(same) : quadrature ? direct + crossed : direct - crossed;
  wire signed [EXACT-1:0] scaled = EXACT'(faded) * $signed(EXACT'(scale));

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(WHITE))
      store_points (.exact(scaled), .stored(m_points_tdata));
endmodule
