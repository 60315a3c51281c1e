`include "nx_format.svh"

// The index of a table of COUNT entries whose last one holds for all beyond. Combinational.
module nx_clamp #(
    parameter int WIDTH = 8,
    parameter int COUNT = 4
) (
    input  wire [WIDTH-1:0]            value,
    output wire [`NX_INDEX(COUNT)-1:0] index
);
  localparam int I = `NX_INDEX(COUNT);
  localparam int W = `NX_MAX(WIDTH, I) + 2;
  localparam [I-1:0] LAST = I'(COUNT - 1);

  assign index = $signed(W'(value)) < W'(COUNT) ? I'(value) : LAST;
endmodule
