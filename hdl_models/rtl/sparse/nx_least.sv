`include "nx_format.svh"

// Minima of unsigned costs, which are numbered by KEPT + FOLDED bits. The bits from FIRST on, KEPT of
// them, number the results; the others are folded away, one in each of FOLDED cycles.
module nx_least #(
    parameter int WIDTH  = 8,
    parameter int KEPT   = 1,
    parameter int FIRST  = 0,
    parameter int FOLDED = 2
) (
    input  wire                               clk,
    input  wire [(WIDTH<<(KEPT+FOLDED))-1:0] costs,
    output wire [(WIDTH<<KEPT)-1:0]           least
);
  genvar level, i;
  generate
    for (level = 0; level <= FOLDED; level++) begin : each
      localparam int COUNT = 1 << (KEPT + FOLDED - level);
      wire [COUNT*WIDTH-1:0] left;

      if (level == 0) begin : all
        assign left = costs;
      end else begin : halved
        for (i = 0; i < COUNT; i++) begin : pair
          // First the bits below those that are kept, and then those above.
          localparam int A = level <= FIRST ? 2 * i : i;
          localparam int B = level <= FIRST ? A + 1 : A + COUNT;
          wire [WIDTH-1:0] a = each[level-1].left[A*WIDTH+:WIDTH];
          wire [WIDTH-1:0] b = each[level-1].left[B*WIDTH+:WIDTH];
          logic [WIDTH-1:0] lower;
          always_ff @(posedge clk) lower <= a < b ? a : b;
          assign left[i*WIDTH+:WIDTH] = lower;
        end
      end
    end
    if (FOLDED == 0) begin : no_clock
      `NX_UNUSED unused = clk;
    end
  endgenerate

  assign least = each[FOLDED].left;
endmodule
