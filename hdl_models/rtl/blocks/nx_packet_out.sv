// Keeps a core's outputs at the same frame, so that one tag serves them all: a stream that has ended
// its frame waits for the others. The core must take a whole frame before it gives any of it.
module nx_packet_out #(
    parameter int STREAMS = 2
) (
    input  wire               clk,
    input  wire               rst_n,
    input  wire [STREAMS-1:0] s_tvalid,
    output wire [STREAMS-1:0] s_tready,
    input  wire [STREAMS-1:0] s_tlast,
    output wire [STREAMS-1:0] m_tvalid,
    input  wire [STREAMS-1:0] m_tready,
    output wire               retire
);
  logic [STREAMS-1:0] ended;
  wire [STREAMS-1:0] ending = ended | (s_tvalid & m_tready & s_tlast);

  assign m_tvalid = s_tvalid & ~ended;
  assign s_tready = m_tready & ~ended;
  assign retire = &ending;

  always_ff @(posedge clk) ended <= !rst_n || retire ? '0 : ending;
endmodule
