// Subtracts the smallest of 2^BITS unsigned costs from each, in BITS + 1 cycles.
module nx_normaliser #(
    parameter int BITS  = 2,
    parameter int WIDTH = 8
) (
    input  wire                      clk,
    input  wire  [(WIDTH<<BITS)-1:0] costs,
    output logic [(WIDTH<<BITS)-1:0] normalised
);
  wire [WIDTH-1:0] least;
  wire [(WIDTH<<BITS)-1:0] waited;

  nx_least #(.WIDTH(WIDTH), .KEPT(0), .FOLDED(BITS)) smallest (.clk(clk), .costs(costs), .least(least));
  nx_delay #(.WIDTH(WIDTH << BITS), .CYCLES(BITS))
      beside (.clk(clk), .clear(1'b0), .now(costs), .later(waited));

  always_ff @(posedge clk)
    for (int i = 0; i < 1 << BITS; i++) normalised[i*WIDTH+:WIDTH] <= waited[i*WIDTH+:WIDTH] - least;
endmodule
