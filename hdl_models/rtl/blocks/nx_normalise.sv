// Subtracts the smallest of COUNT signed costs from each, which leaves them unsigned. Cost 0 is in
// the lowest bits. Combinational.
module nx_normalise #(
    parameter int COUNT = 4,
    parameter int WIDTH = 8
) (
    input  wire  [COUNT*WIDTH-1:0] costs,
    output logic [COUNT*WIDTH-1:0] normalised
);
  logic [COUNT*WIDTH-1:0] least;

  always @* begin
    // A tree: in each round, place i takes the least of twice as many costs from i on.
    least = costs;
    for (int span = 1; span < COUNT; span = 2 * span)
      for (int i = 0; i < COUNT - span; i = i + 2 * span)
        if ($signed(least[(i+span)*WIDTH+:WIDTH]) < $signed(least[i*WIDTH+:WIDTH]))
          least[i*WIDTH+:WIDTH] = least[(i+span)*WIDTH+:WIDTH];
    for (int i = 0; i < COUNT; i++) normalised[i*WIDTH+:WIDTH] = costs[i*WIDTH+:WIDTH] - least[0+:WIDTH];
  end
endmodule
