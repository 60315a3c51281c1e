// Draws the cycles in which a stream stalls. The plusargs +stall=PERCENT and +seed=N steer it, and
// every simulator draws the same cycles. Give each stream its own ID.
module nx_staller #(
    parameter int ID = 0
) (
    input  wire         clk,
    output wire         go,
    output wire         stalls,  // whether it ever does
    output logic [31:0] noise
);
  int percent, seed;

  function automatic [31:0] scrambled(input [31:0] x);
    x = x ^ (x << 13);
    x = x ^ (x >> 17);
    scrambled = x ^ (x << 5);
  endfunction

  initial begin
    if (!$value$plusargs("stall=%d", percent)) percent = 25;
    if (!$value$plusargs("seed=%d", seed)) seed = 1;
    noise = scrambled((seed * 1021 + ID) * 32'h9e3779b9 | 1);
  end

  always @(posedge clk) noise <= scrambled(noise);
  assign go = noise % 100 >= percent;
  assign stalls = percent != 0;
endmodule
