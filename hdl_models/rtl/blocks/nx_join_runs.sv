`include "nx_format.svh"

// Makes one frame of RUNS runs of a core: on each of its output streams, only the last run keeps its
// tlast.
module nx_join_runs #(
    parameter int STREAMS = 2,
    parameter int RUNS    = 2
) (
    input  wire               clk,
    input  wire               rst_n,
    input  wire [STREAMS-1:0] tvalid,
    input  wire [STREAMS-1:0] tready,
    input  wire [STREAMS-1:0] ends_run,
    output wire [STREAMS-1:0] tlast
);
  genvar s;
  generate
    for (s = 0; s < STREAMS; s++) begin : stream
      wire last_run;
      `NX_UNUSED [`NX_INDEX(RUNS)-1:0] unused_run;

      nx_index #(.COUNT(RUNS)) runs (
          .clk(clk), .clear(!rst_n), .step(tvalid[s] && tready[s] && ends_run[s]),
          .index(unused_run), .last(last_run));
      assign tlast[s] = ends_run[s] && last_run;
    end
  endgenerate
endmodule
