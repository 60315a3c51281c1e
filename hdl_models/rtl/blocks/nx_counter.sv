`include "nx_format.svh"

// Counts 0 .. COUNT-1 and wraps. A memory addressed by `next` has the word of `index` at its output.
module nx_counter #(
    parameter int COUNT = 4
) (
    input  wire                        clk,
    input  wire                        clear,
    input  wire                        step,
    output logic [`NX_INDEX(COUNT)-1:0] index,
    output wire  [`NX_INDEX(COUNT)-1:0] next,
    output wire                        last
);
  assign last = `NX_INT(index) == COUNT - 1;
  assign next = clear || (step && last) ? '0 : step ? index + 1'b1 : index;
  always_ff @(posedge clk) index <= next;
endmodule
