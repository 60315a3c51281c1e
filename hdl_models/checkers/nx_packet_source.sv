// Turns the frames of an nx_source into packets with a tag, a limit, and any length: it cuts a frame
// short or adds beats to it. The last packet must not be long.
module nx_packet_source #(
    parameter     FILE      = "",    // for each frame: {32 bits of beats, 16 of tuser, 8 unused, 8 of tid}
    parameter int FRAMES    = 1,
    parameter int BEATS     = 1,     // of a whole frame
    parameter int BITS      = 8,
    parameter int LAST_BITS = BITS   // that hold words in its last beat; the others are set
) (
    input  wire            clk,
    input  wire            rst_n,
    input  wire            s_tvalid,
    output wire            s_tready,
    input  wire [BITS-1:0] s_tdata,
    input  wire            s_tlast,
    output wire            m_tvalid,
    input  wire            m_tready,
    output wire [BITS-1:0] m_tdata,
    output wire            m_tlast,
    output wire [7:0]      m_tid,
    output wire [15:0]     m_tuser
);
  logic [63:0] script[0:FRAMES-1];
  initial $readmemh(FILE, script);

  int frame, beat;
  wire [63:0] entry = script[frame%FRAMES];
  wire [31:0] length = entry[63:32];
  wire cut = beat >= length;
  wire added = beat >= BEATS;  // it shows the next frame's first beat, inverted, and does not take it

  // A DUT must read the limit with the first beat, and ignore the bus between beats.
  assign m_tvalid = s_tvalid && !cut;
  assign s_tready = cut || (m_tready && !added);
  assign m_tdata = added ? ~s_tdata : beat == BEATS - 1 ? s_tdata | {BITS{1'b1}} << LAST_BITS : s_tdata;
  assign m_tlast = m_tvalid ? beat == length - 1 : s_tlast;
  assign m_tid = m_tvalid ? entry[7:0] : ~entry[7:0];
  assign m_tuser = m_tvalid && beat == 0 ? entry[31:16] : ~entry[31:16];

  always @(posedge clk)
    if (!rst_n) begin
      frame <= 0;
      beat <= 0;
    end else if (s_tvalid && (cut || m_tready)) begin
      if (beat + 1 >= BEATS && beat + 1 >= length) begin
        frame <= frame + 1;
        beat <= 0;
      end else begin
        beat <= beat + 1;
      end
    end
endmodule
