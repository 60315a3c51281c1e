// Runs one DUT with its sources and checkers. It resets them, lets them work for a while, resets
// them again in mid-stream, and then waits until the checkers are done or nothing moves any more.
module nx_run #(
    parameter         NAME   = "dut",
    parameter longint CYCLES = 1000  // the most that a frame takes without stalls
) (
    input  wire  clk,
    output wire  clock,  // stops when the run has finished
    output logic rst_n = 1'b0,
    input  wire  moved,  // a checker takes a beat
    input  wire  done,
    output logic finished = 1'b0,
    output logic hung = 1'b0
);
  localparam int LINGER = 32;  // cycles in which stray beats can still show

  longint now = 0, restart, cycles = 0, idle = 0;
  int seed, percent;

  initial begin
    if (!$value$plusargs("seed=%d", seed)) seed = 1;
    if (!$value$plusargs("stall=%d", percent)) percent = 25;
    restart = 4 + (CYCLES * 618 / 1000 + 1) * seed % (CYCLES + 1);
  end

  assign clock = clk || finished;

  always @(posedge clock) begin
    now <= now + 1;
    rst_n <= now >= 2 && now != restart;
    if (now > restart + 1) begin
      idle <= moved && !done ? 0 : idle + 1;
      if (!done) cycles <= cycles + 1;
      if (done && idle > LINGER) begin
        $display("%0s: %0d cycles", NAME, cycles);
        finished <= 1'b1;
      end else if (idle > (2 * CYCLES + 100) * 100 / (100 - percent)) begin
        $display("ERROR %0s: no output for %0d cycles", NAME, idle);
        {finished, hung} <= 2'b11;
      end
    end
  end
endmodule
