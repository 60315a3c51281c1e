`include "nx_format.svh"

// One of COUNT words, as a plain multiplexer: an indexed part-select would cost a shifter.
module nx_select #(
    parameter int WIDTH = 8,
    parameter int COUNT = 3
) (
    input  wire  [COUNT*WIDTH-1:0]      words,
    input  wire  [`NX_INDEX(COUNT)-1:0] index,
    output logic [WIDTH-1:0]            word
);
  always @* begin
    word = '0;
    for (int i = 0; i < COUNT; i++)
      if (COUNT == 1 || `NX_INT(index) == i) word = word | words[i*WIDTH+:WIDTH];
  end
endmodule
