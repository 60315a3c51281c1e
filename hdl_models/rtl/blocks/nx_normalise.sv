// Subtracts the smallest of COUNT signed costs from each, which leaves them unsigned. Cost 0 is in
// the lowest bits. Combinational.
module nx_normalise #(
    parameter int COUNT = 4,
    parameter int WIDTH = 8
) (
    input  wire  [COUNT*WIDTH-1:0] costs,
    output logic [COUNT*WIDTH-1:0] normalised
);
  logic [WIDTH-1:0] least;

  always @* begin
    least = costs[0+:WIDTH];
    for (int i = 1; i < COUNT; i++)
      if ($signed(costs[i*WIDTH+:WIDTH]) < $signed(least)) least = costs[i*WIDTH+:WIDTH];
    for (int i = 0; i < COUNT; i++) normalised[i*WIDTH+:WIDTH] = costs[i*WIDTH+:WIDTH] - least;
  end
endmodule
