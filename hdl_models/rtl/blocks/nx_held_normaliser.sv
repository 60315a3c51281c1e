`include "nx_format.svh"

// nx_normalise with registers in its search for the smallest cost, for costs that are held still.
// The result is right after one clock for up to 4 costs, two for up to 16, and so on.
module nx_held_normaliser #(
    parameter int COUNT = 4,  // at least 2
    parameter int WIDTH = 8
) (
    input  wire                   clk,
    input  wire [COUNT*WIDTH-1:0] costs,      // signed
    output wire [COUNT*WIDTH-1:0] normalised  // unsigned
);
  localparam int LEVELS = ($clog2(COUNT) + 1) / 2;

  genvar level, i, k;
  generate
    for (level = 0; level <= LEVELS; level++) begin : tree
      localparam int LEFT = (COUNT - 1) / 4 ** level + 1;
      wire [LEFT*WIDTH-1:0] left;

      if (level == 0) begin : all
        assign left = costs;
      end else begin : quartered
        localparam int LAST = (COUNT - 1) / 4 ** (level - 1);
        for (i = 0; i < LEFT; i++) begin : group
          wire [WIDTH-1:0] four[0:3];
          logic [WIDTH-1:0] lowest;
          for (k = 0; k < 4; k++) begin : member
            localparam int FROM = 4 * i + k < LAST ? 4 * i + k : LAST;
            assign four[k] = tree[level-1].left[FROM*WIDTH+:WIDTH];
          end
          wire [WIDTH-1:0] a = $signed(four[0]) < $signed(four[1]) ? four[0] : four[1];
          wire [WIDTH-1:0] b = $signed(four[2]) < $signed(four[3]) ? four[2] : four[3];
          always_ff @(posedge clk) lowest <= $signed(a) < $signed(b) ? a : b;
          assign left[i*WIDTH+:WIDTH] = lowest;
        end
      end
    end

    for (i = 0; i < COUNT; i++) begin : each
      wire [WIDTH-1:0] cost = costs[i*WIDTH+:WIDTH];
      assign normalised[i*WIDTH+:WIDTH] = cost - tree[LEVELS].left;
    end
  endgenerate
endmodule
