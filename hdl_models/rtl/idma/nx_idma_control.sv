`include "nx_format.svh"

// The order of a frame in the IDMA receiver. The despreader is swept clean while the inputs arrive.
// An iteration is then three passes, one after the other: the estimator's, the network decoder's if
// there are relays, and the despreader's sweep. Each begins with a pulse and answers with one.
module nx_idma_control #(
    parameter int ITERATIONS = 10,
    parameter bit RELAYED    = 1
) (
    input  wire clk,
    input  wire rst_n,
    input  wire loaded,    // all inputs are there
    output wire estimate,
    input  wire estimated,
    output wire decode,
    input  wire decoded,
    output wire sweep,
    input  wire swept,
    output wire fed_back,  // there has been an iteration in this frame
    output wire fetching,  // the posteriors are read for the output
    output wire sending,   // and the first has arrived
    input  wire sent
);
  localparam [2:0] CLEAR = 0, LOAD = 1, ESTIMATE = 2, DECODE = 3, SWEEP = 4, SEND = 5;

  logic [2:0] state, next;
  logic fresh;  // the first cycle of a state
  wire [`NX_INDEX(ITERATIONS)-1:0] iteration;
  wire last_iteration;

  nx_index #(.COUNT(ITERATIONS)) iterations (
      .clk(clk), .clear(!rst_n), .step(state == SWEEP && swept), .index(iteration), .last(last_iteration));

  always @* begin
    next = state;
    case (state)
      CLEAR: if (swept) next = LOAD;
      LOAD: if (loaded) next = ESTIMATE;
      ESTIMATE: if (estimated) next = RELAYED ? DECODE : SWEEP;
      DECODE: if (decoded) next = SWEEP;
      SWEEP: if (swept) next = last_iteration ? SEND : ESTIMATE;
      default: if (sent) next = CLEAR;
    endcase
  end

  always_ff @(posedge clk) begin
    state <= rst_n ? next : CLEAR;
    fresh <= !rst_n || next != state;
  end

  assign estimate = fresh && state == ESTIMATE;
  assign decode = fresh && state == DECODE;
  assign sweep = fresh && (state == CLEAR || state == SWEEP);
  assign fed_back = iteration != 0;
  assign fetching = state == SEND;
  assign sending = fetching && !fresh;
endmodule
