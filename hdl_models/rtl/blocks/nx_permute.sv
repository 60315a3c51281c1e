`include "nx_format.svh"

// permuted[i] = words[from[i]]. Combinational.
module nx_permute #(
    parameter int COUNT = 4,
    parameter int WIDTH = 8
) (
    input  wire [COUNT*WIDTH-1:0]            words,
    input  wire [COUNT*`NX_INDEX(COUNT)-1:0] from,
    output wire [COUNT*WIDTH-1:0]            permuted
);
  localparam int INDEX = `NX_INDEX(COUNT);

  wire [WIDTH-1:0] word[0:COUNT-1];

  genvar i;
  generate
    for (i = 0; i < COUNT; i++) begin : each
      assign word[i] = words[i*WIDTH+:WIDTH];
      assign permuted[i*WIDTH+:WIDTH] = word[from[i*INDEX+:INDEX]];
    end
  endgenerate
endmodule
