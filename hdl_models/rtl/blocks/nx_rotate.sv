`include "nx_format.svh"

// A cyclic shifter for any number of lanes: STAGES clocks later, lane i of `rotated` holds lane
// (i + amount) mod LANES of `words`.
module nx_rotate #(
    parameter int LANES  = 6,
    parameter int WIDTH  = 8,
    parameter int STAGES = 1  // 1 or 2
) (
    input  wire                         clk,
    input  wire  [LANES*WIDTH-1:0]      words,
    input  wire  [`NX_INDEX(LANES)-1:0] amount,
    output logic [LANES*WIDTH-1:0]      rotated
);
  localparam int N = LANES * WIDTH;
  localparam int S = `NX_INDEX(LANES);

  function automatic logic [N-1:0] turned(input logic [N-1:0] given, input logic [S-1:0] by);
    turned = given;
    for (int k = 0; k < S; k++)
      if (by[k]) turned = (turned >> (WIDTH << k)) | (turned << (N - (WIDTH << k)));
  endfunction

  generate
    if (STAGES == 1) begin : whole
      always_ff @(posedge clk) rotated <= turned(words, amount);
    end else begin : halves
      localparam [S-1:0] FINE = S'((1 << (S / 2)) - 1);
      logic [N-1:0] halfway;
      logic [S-1:0] rest;

      always_ff @(posedge clk) begin
        halfway <= turned(words, amount & FINE);
        rest <= amount;
        rotated <= turned(halfway, rest & ~FINE);
      end
    end
  endgenerate
endmodule
