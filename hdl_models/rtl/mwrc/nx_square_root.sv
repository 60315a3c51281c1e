// A square root, one digit a step. WIDTH + 1 steps after `load`, `root` has two fractional bits:
// the next digit, and one that is set if anything is left over. So it rounds as the true root does.
module nx_square_root #(
    parameter int WIDTH = 8  // of the root's whole part
) (
    input  wire               clk,
    input  wire               load,
    input  wire               step,
    input  wire [2*WIDTH-1:0] square,
    output wire [WIDTH+1:0]   root
);
  logic [2*WIDTH-1:0] pending;  // the pairs of bits that are still to come
  logic [WIDTH:0] digits;
  logic [WIDTH+1:0] rest;

  wire [WIDTH+3:0] extended = {rest, pending[2*WIDTH-1-:2]};
  wire [WIDTH+3:0] trial = {1'b0, digits, 2'b01};
  wire fits = extended >= trial;
  assign root = {digits, rest != '0};

  always_ff @(posedge clk)
    if (load) begin
      pending <= square;
      digits <= '0;
      rest <= '0;
    end else if (step) begin
      pending <= pending << 2;
      digits <= {digits[WIDTH-1:0], fits};
      rest <= (WIDTH + 2)'(fits ? extended - trial : extended);
    end
endmodule
