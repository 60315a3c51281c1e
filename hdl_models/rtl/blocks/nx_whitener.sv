`include "nx_format.svh"

// white = store(word * scale), three cycles later. It takes a word in any cycle, and `scale` must be
// held meanwhile.
module nx_whitener #(
    parameter int     WIDTH       = 8,  // of a signed word
    parameter int     SCALE_WIDTH = 8,  // of the unsigned scale
    parameter int     FRACTION    = 4,  // of their product
    parameter longint WHITE       = `NX_ANY_SIGNED
) (
    input  wire                         clk,
    input  wire                         rst_n,
    input  wire  [SCALE_WIDTH-1:0]      scale,
    input  wire                         take,
    input  wire  [WIDTH-1:0]            word,
    output wire                         valid,
    output logic [`NX_WIDTH(WHITE)-1:0] white
);
  localparam int EXACT = WIDTH + SCALE_WIDTH;

  logic signed [WIDTH-1:0] taken;
  logic signed [EXACT-1:0] product;
  wire [`NX_WIDTH(WHITE)-1:0] stored;

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(WHITE))
      store_white (.exact(product), .stored(stored));
  nx_delay #(.CYCLES(3)) underway (.clk(clk), .clear(!rst_n), .now(take), .later(valid));

  always_ff @(posedge clk) begin
    if (take) taken <= $signed(word);
    product <= EXACT'(taken) * $signed(EXACT'(scale));
    white <= stored;
  end
endmodule
