// Tests a word against a CRC's generator, a bit at a time from its highest power.
module nx_crc #(
    parameter int GENERATOR = 'h11021  // bit n is the coefficient of D^n; the degree is 2 or more
) (
    input  wire clk,
    input  wire clear,  // the next bit starts a word
    input  wire step,
    input  wire data,
    output wire passes  // the word that ends with this bit is a multiple of the generator
);
  localparam int DEGREE = $clog2(GENERATOR + 1) - 1;
  localparam [DEGREE-1:0] TAPS = DEGREE'(GENERATOR);

  logic [DEGREE-1:0] remainder;
  wire [DEGREE-1:0] next = {remainder[DEGREE-2:0], data} ^ (remainder[DEGREE-1] ? TAPS : '0);
  assign passes = next == 0;

  always_ff @(posedge clk)
    if (clear) remainder <= '0;
    else if (step) remainder <= next;
endmodule
