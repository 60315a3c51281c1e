// Offers one beat to several streams, each of which takes it in its own time.
module nx_fork #(
    parameter int STREAMS = 2
) (
    input  wire               clk,
    input  wire               rst_n,
    input  wire               valid,
    input  wire [STREAMS-1:0] wanted,  // the streams that this beat is for
    output wire [STREAMS-1:0] tvalid,
    input  wire [STREAMS-1:0] tready,
    output wire               done     // the last of them takes it in this cycle
);
  logic [STREAMS-1:0] taken;

  assign tvalid = valid ? wanted & ~taken : '0;
  assign done = valid && (tvalid & ~tready) == 0;
  always_ff @(posedge clk) taken <= !rst_n || done ? '0 : taken | (tvalid & tready);
endmodule
