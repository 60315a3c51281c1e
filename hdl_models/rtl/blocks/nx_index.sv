`include "nx_format.svh"

// Counts 0 .. COUNT-1 and wraps: an nx_counter for those who need not look ahead.
module nx_index #(
    parameter int COUNT = 4
) (
    input  wire                        clk,
    input  wire                        clear,
    input  wire                        step,
    output wire [`NX_INDEX(COUNT)-1:0] index,
    output wire                        last
);
  `NX_UNUSED [`NX_INDEX(COUNT)-1:0] unused_next;

  nx_counter #(.COUNT(COUNT))
      counter (.clk(clk), .clear(clear), .step(step), .index(index), .next(unused_next), .last(last));
endmodule
