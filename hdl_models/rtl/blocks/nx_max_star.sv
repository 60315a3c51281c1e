`include "nx_format.svh"

// max* on signed costs: min(a, b) - f(|a - b|). WIDTH must hold the result too. Combinational.
module nx_max_star #(
    parameter int WIDTH      = 8,
    parameter int TABLE_SIZE = 1,
    parameter     TABLE_FILE = ""
) (
    input  wire [WIDTH-1:0] a,
    input  wire [WIDTH-1:0] b,
    output wire [WIDTH-1:0] result
);
  wire a_wins = $signed(a) < $signed(b);
  wire [WIDTH-1:0] least = a_wins ? a : b;
  wire [WIDTH-1:0] distance = a_wins ? b - a : a - b;
  wire [`NX_INDEX(TABLE_SIZE)-1:0] correction;

  nx_correction #(.WIDTH(WIDTH), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      of_distance (.distance(distance), .correction(correction));

  assign result = least - WIDTH'(correction);
endmodule
