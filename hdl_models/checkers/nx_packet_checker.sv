// Watches an output stream: every beat must carry its frame's tag, and the flags of its packets.
module nx_packet_checker #(
    parameter     NAME   = "signal",
    parameter     FILE   = "",  // as for nx_packet_source, with the flags in bits 9 and 8
    parameter int FRAMES = 1
) (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       tvalid,
    input  wire       tready,
    input  wire       tlast,
    input  wire [7:0] tid,
    input  wire [1:0] tuser,
    output logic      failed = 1'b0
);
  logic [63:0] script[0:FRAMES-1];
  initial $readmemh(FILE, script);

  int frame;
  wire [63:0] entry = script[frame%FRAMES];

  always @(posedge clk)
    if (!rst_n) begin
      frame <= 0;
    end else if (tvalid) begin
      if ({tuser, tid} !== entry[9:0] && !failed) begin
        $display("ERROR %0s: frame %0d: expected tid %h and tuser %b, got %h and %b", NAME, frame,
                 entry[7:0], entry[9:8], tid, tuser);
        failed <= 1'b1;
        if ($test$plusargs("stop")) $fatal(1, "FAIL");
      end
      if (tready && tlast) frame <= frame + 1;
    end
endmodule
