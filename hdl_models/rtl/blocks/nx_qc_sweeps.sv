`include "nx_format.svh"

// Decides which iteration of which frame the parallel LDPC decoder runs next.
//
// An iteration that may be a frame's last is `kept`: it leaves its posteriors in the next bank of a
// ring, where they are tested while later iterations run. The first bank of a frame that passes, or
// else that of its limit, is sent. Whatever ran after it is flushed or dropped, so a frame stops
// with the posteriors and the count of a decoder that waits for each test.
module nx_qc_sweeps #(
    parameter int STEPS      = 16,  // cycles of an iteration
    parameter int ITERATIONS = 10,
    parameter int EARLY_STOP = 1,
    parameter int BANKS      = 4    // a power of two, from 2
) (
    input  wire                             clk,
    input  wire                             rst_n,
    output wire                             clear,      // empties the pipeline
    // The input
    input  wire                             waiting,    // a frame has been loaded
    input  wire  [$clog2(ITERATIONS+1)-1:0] new_limit,
    output wire                             start,
    // The iteration that runs
    output logic                            running,
    output wire  [`NX_INDEX(STEPS)-1:0]     step,
    output logic [$clog2(ITERATIONS+1)-1:0] iteration,  // from 0
    output logic                            kept,
    output logic [$clog2(BANKS)-1:0]        bank,
    // One verdict for each kept iteration, in order
    input  wire                             verdict,
    input  wire                             passed,
    // The output
    output logic                            sending,
    output wire  [$clog2(BANKS)-1:0]        send_bank,
    output logic [$clog2(ITERATIONS+1)-1:0] iterations,
    output logic                            converged,
    input  wire                             sent
);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int K = $clog2(BANKS);

  // The ring. Each pointer has one bit more than a bank's number.
  logic [K:0] launched, judged, released;
  logic [I-1:0] counts[0:BANKS-1];
  logic [BANKS-1:0] at_limit, chosen, passes;
  wire room = launched != {!released[K], released[K-1:0]};
  wire head_judged = released != judged;
  assign send_bank = released[K-1:0];

  logic [I-1:0] count, limit;  // the iterations of this frame so far; 0 between frames
  logic [K:0] closing;         // iterations at their frame's limit that have no verdict yet
  logic decided;               // the frame whose verdicts are coming in has stopped
  logic flush;
  wire last_step;

  wire [I-1:0] next_count = count + 1'b1;
  wire closes = count == 0 ? new_limit == 1 : next_count == limit;
  wire keeps = EARLY_STOP != 0 || closes;
  wire launch = !flush && (!running || last_step) && (count != 0 || waiting) && (room || !keeps);
  wire closed = at_limit[judged[K-1:0]];
  wire stops = !decided && (closed || passed);

  assign start = launch && count == 0;
  assign clear = !rst_n || flush;

  nx_index #(.COUNT(STEPS)) steps (
      .clk(clk), .clear(clear), .step(running), .index(step), .last(last_step));

  always_ff @(posedge clk) begin
    running <= launch || (running && !last_step);
    if (count == 0) limit <= new_limit;
    if (launch) begin
      {iteration, kept, bank} <= {count, keeps, launched[K-1:0]};
      count <= closes ? '0 : next_count;
    end
    if (launch && keeps) begin
      counts[launched[K-1:0]] <= next_count;
      at_limit[launched[K-1:0]] <= closes;
      launched <= launched + 1'b1;
    end

    // Once a frame's last iteration is under way the next frame may follow it, and must not be flushed.
    closing <= closing + (K + 1)'(launch && closes) - (K + 1)'(verdict && closed);
    flush <= EARLY_STOP != 0 && verdict && stops && closing == 0;
    if (verdict) begin
      chosen[judged[K-1:0]] <= stops;
      passes[judged[K-1:0]] <= passed;
      decided <= !closed && (decided || passed);
      judged <= judged + 1'b1;
    end

    sending <= head_judged && chosen[send_bank] && !sent;
    {iterations, converged} <= {counts[send_bank], passes[send_bank]};
    if (sent || (head_judged && !chosen[send_bank])) released <= released + 1'b1;

    if (clear) begin
      {running, count, closing, decided, flush} <= '0;
      launched <= judged;
    end
    if (!rst_n) {launched, judged, released, sending} <= '0;
  end
endmodule
