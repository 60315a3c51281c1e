// A quotient of at most 1 in magnitude, one digit a step. DIGITS + 1 steps after `load`, it has
// DIGITS fractional bits, and one more that is set if it is inexact.
module nx_quotient #(
    parameter int WIDTH  = 8,
    parameter int DIGITS = 7
) (
    input  wire                     clk,
    input  wire                     load,
    input  wire                     step,
    input  wire        [WIDTH-1:0]  magnitude,  // of the numerator, with `load`
    input  wire                     negative,
    input  wire        [WIDTH-1:0]  divisor,    // in every step
    output wire signed [DIGITS+2:0] quotient
);
  logic [WIDTH:0] rest;
  logic [DIGITS:0] digits;

  wire fits = rest >= {1'b0, divisor};
  wire signed [DIGITS+2:0] size = $signed({1'b0, digits, rest != '0});
  assign quotient = negative ? -size : size;

  always_ff @(posedge clk)
    if (load) begin
      rest <= {1'b0, magnitude};
    end else if (step) begin
      rest <= (fits ? rest - {1'b0, divisor} : rest) << 1;
      digits <= (DIGITS + 1)'({digits, fits});
    end
endmodule
