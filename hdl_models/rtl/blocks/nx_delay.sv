// A word, CYCLES clocks later. `clear` empties the line; tie it low where only data travels.
module nx_delay #(
    parameter int WIDTH  = 1,
    parameter int CYCLES = 1  // at least 1
) (
    input  wire             clk,
    input  wire             clear,
    input  wire [WIDTH-1:0] now,
    output wire [WIDTH-1:0] later
);
  logic [CYCLES*WIDTH-1:0] line;
  wire [(CYCLES+1)*WIDTH-1:0] all = {line, now};

  always_ff @(posedge clk) line <= clear ? (CYCLES * WIDTH)'(1'b0) : all[CYCLES*WIDTH-1:0];
  assign later = all[CYCLES*WIDTH+:WIDTH];
endmodule
