// Collects COUNT signed costs, which come one by one, and keeps the smallest. `shift` alone moves
// the next one down into the lowest bits.
module nx_cost_collector #(
    parameter int COUNT = 4,  // at least 2
    parameter int WIDTH = 8
) (
    input  wire                    clk,
    input  wire                    take,
    input  wire                    first,  // of its vector
    input  wire  [WIDTH-1:0]       cost,
    input  wire                    shift,
    output logic [COUNT*WIDTH-1:0] costs,
    output logic [WIDTH-1:0]       least
);
  always_ff @(posedge clk) begin
    if (take || shift) costs <= {cost, costs[COUNT*WIDTH-1:WIDTH]};
    if (take && (first || $signed(cost) < $signed(least))) least <= cost;
  end
endmodule
