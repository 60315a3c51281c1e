`include "nx_format.svh"

// Notes a verdict for each block of each transmission, and sends them when the frame has ended.
// `reporting` may start in the second cycle after the last note.
module nx_verdict_log #(
    parameter int VERDICTS = 4,
    parameter int WIDTH    = 4  // of a count of iterations
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             note,
    input  wire [WIDTH-1:0] iterations,
    input  wire             converged,
    input  wire             passes,
    input  wire             last_block,
    input  wire             accepts,    // with the last block
    input  wire             reporting,  // until `reported`
    output wire             reported,
    // Four streams: {crc, block_crc, converged, iterations}
    output wire [3:0]       m_tvalid,
    input  wire [3:0]       m_tready,
    output wire [WIDTH+2:0] m_tdata,
    output wire [3:0]       m_tlast
);
  logic [WIDTH+3:0] verdict, verdicts[0:VERDICTS-1];
  wire [`NX_INDEX(VERDICTS)-1:0] number, next_number;
  wire last, given, ends_transmission;

  nx_counter #(.COUNT(VERDICTS)) numbers (
      .clk(clk), .clear(!rst_n), .step(note || given), .index(number), .next(next_number), .last(last));

  always_ff @(posedge clk) begin
    if (note) verdicts[number] <= {last_block, accepts, passes, converged, iterations};
    verdict <= verdicts[next_number];
  end

  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(reporting), .done(given), .wanted({ends_transmission, 3'b111}),
      .tvalid(m_tvalid), .tready(m_tready));

  assign {ends_transmission, m_tdata} = verdict;
  assign m_tlast = {4{last}};
  assign reported = given && last;
endmodule
