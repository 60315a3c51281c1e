`include "nx_format.svh"

// max* on costs: min(a, b) - f(|a - b|). WIDTH must hold the result too. Combinational.
module nx_max_star #(
    parameter int WIDTH      = 8,
    parameter int TABLE_SIZE = 1,
    parameter     TABLE_FILE = ""
) (
    input  wire signed [WIDTH-1:0] a,
    input  wire signed [WIDTH-1:0] b,
    output wire signed [WIDTH-1:0] result
);
  wire [WIDTH-1:0] least = a < b ? a : b;
  wire [WIDTH-1:0] distance = a < b ? b - a : a - b;
  wire [`NX_INDEX(TABLE_SIZE)-1:0] correction;

  nx_correction #(.WIDTH(WIDTH), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      of_distance (.distance(distance), .correction(correction));

  assign result = least - correction;
endmodule
