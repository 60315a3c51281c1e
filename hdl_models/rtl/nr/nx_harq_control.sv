`include "nx_format.svh"

// The schedule of an NR receiver. Each block of each transmission is taken in, added to its buffer,
// decoded unless it has passed before, and judged. If all blocks pass and the transport block does
// not, all are decoded again. After the last transmission come the verdicts, and then the bits.
module nx_harq_control #(
    parameter int TRANSMISSIONS = 1,
    parameter int BLOCKS        = 1,
    parameter bit HAS_CRC       = 1,  // without one, a block passes when it converges
    parameter int ITERATIONS    = 10
) (
    input  wire                                clk,
    input  wire                                rst_n,
    output wire [`NX_INDEX(TRANSMISSIONS)-1:0] transmission,
    output wire [`NX_INDEX(BLOCKS)-1:0]        block,
    output wire                                last_block,
    // Each step, and what ends it
    output wire                                filling,
    input  wire                                filled,
    output wire                                clearing,
    output wire                                loading,
    input  wire                                swept,
    output wire                                adding,
    input  wire                                added,
    input  wire                                decoded,
    output wire                                checking,
    input  wire                                checked,
    output wire                                reporting,
    input  wire                                reported,
    output wire                                sending,
    input  wire                                sent,
    // What the decoder and the CRCs found
    input  wire [$clog2(ITERATIONS+1)-1:0]     decoder_iterations,
    input  wire                                decoder_converged,
    input  wire                                block_passes,
    input  wire                                whole_passes,
    // The verdict on a block, and with the last one on the transport block
    output wire                                judging,
    output logic [$clog2(ITERATIONS+1)-1:0]    iterations,
    output wire                                converged,
    output wire                                passes,
    output wire                                accepts
);
  localparam [3:0] FILL = 0, CLEAR = 1, ADD = 2, LOAD = 3, DECODE = 4, CHECK = 5, JUDGE = 6;
  localparam [3:0] SETTLE = 7, REPORT = 8, SEND = 9;

  logic [3:0] state;
  logic has_converged[0:BLOCKS-1], has_passed[0:BLOCKS-1];
  logic earlier_pass;  // all the blocks before this one
  logic afresh;        // no block's verdict holds in this transmission
  wire last_transmission;

  wire settled = !afresh && has_passed[block];
  wire all_pass = passes && (block == 0 || earlier_pass);
  assign converged = has_converged[block];
  assign passes = HAS_CRC ? block_passes : converged;
  assign accepts = all_pass && (whole_passes || !HAS_CRC);

  assign filling = state == FILL;
  assign clearing = state == CLEAR;
  assign adding = state == ADD;
  assign loading = state == LOAD;
  assign checking = state == CHECK;
  assign judging = state == JUDGE;
  assign reporting = state == REPORT;
  assign sending = state == SEND;

  nx_index #(.COUNT(BLOCKS)) blocks (
      .clk(clk), .clear(!rst_n), .step(judging), .index(block), .last(last_block));
  nx_index #(.COUNT(TRANSMISSIONS)) transmissions (
      .clk(clk), .clear(!rst_n), .step(judging && last_block),
      .index(transmission), .last(last_transmission));

  always_ff @(posedge clk) begin
    if (filling) iterations <= '0;
    if (decoded) begin
      iterations <= decoder_iterations;
      has_converged[block] <= decoder_converged;
    end
    if (judging) begin
      has_passed[block] <= passes;
      earlier_pass <= all_pass;
      if (last_block) afresh <= last_transmission || (all_pass && !accepts);
    end

    case (state)
      FILL: if (filled) state <= transmission == 0 ? CLEAR : ADD;
      CLEAR: if (swept) state <= ADD;
      ADD: if (added) state <= settled ? CHECK : LOAD;
      LOAD: if (swept) state <= DECODE;
      DECODE: if (decoded) state <= CHECK;
      CHECK: if (checked) state <= JUDGE;
      JUDGE: state <= last_block && last_transmission ? SETTLE : FILL;
      SETTLE: state <= REPORT;
      REPORT: if (reported) state <= SEND;
      default: if (sent) state <= FILL;
    endcase
    if (!rst_n) {state, afresh} <= {FILL, 1'b1};
  end
endmodule
