`include "nx_format.svh"

// Box-plus on magnitudes: min(a, b) + f(a + b) - f(|a - b|), held at zero. Combinational.
module nx_box_plus #(
    parameter int WIDTH      = 7,
    parameter int TABLE_SIZE = 1,
    parameter     TABLE_FILE = ""
) (
    input  wire [WIDTH-1:0] a,
    input  wire [WIDTH-1:0] b,
    output wire [WIDTH-1:0] result
);
  localparam int W = `NX_MAX(WIDTH, `NX_INDEX(TABLE_SIZE)) + 1;

  wire [WIDTH-1:0] least = a < b ? a : b;
  wire [WIDTH-1:0] distance = a < b ? b - a : a - b;
  wire [WIDTH:0] sum = {1'b0, a} + {1'b0, b};
  wire [`NX_INDEX(TABLE_SIZE)-1:0] added, taken;

  nx_correction #(.WIDTH(WIDTH + 1), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      of_sum (.distance(sum), .correction(added));
  nx_correction #(.WIDTH(WIDTH), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      of_distance (.distance(distance), .correction(taken));

  wire [W-1:0] raised = W'(least) + W'(added);
  assign result = raised > W'(taken) ? WIDTH'(raised - W'(taken)) : '0;
endmodule
