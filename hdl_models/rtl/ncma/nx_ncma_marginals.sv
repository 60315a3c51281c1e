`include "nx_format.svh"

// From a column's posterior to the LLRs and bits of its team's PACKETS packets: the max* of the costs
// where a packet is 1, minus that of those where it is 0. Packet p is the XOR of the bits p,
// p + PACKETS, ... of a value. The costs come in rising order, one in any cycle, and the decoder's
// decision with the last. The results are there three cycles later.
module nx_ncma_marginals #(
    parameter int     BITS         = 2,
    parameter int     PACKETS      = 2,
    parameter bit     BY_SYMBOLS   = 1,  // the bits are the decision's; else the LLRs decide them
    parameter bit     ZERO_DECIDES = 1,
    parameter longint POSTERIOR    = `NX_ANY_UNSIGNED,
    parameter longint MARGINAL     = `NX_ANY_SIGNED,
    parameter int     TABLE_SIZE   = 1,
    parameter         TABLE_FILE   = ""
) (
    input  wire                                   clk,
    input  wire                                   rst_n,
    input  wire                                   take,
    input  wire [`NX_WIDTH(POSTERIOR)-1:0]        posterior,
    input  wire [BITS-1:0]                        decision,
    output wire                                   valid,
    output wire [PACKETS*(`NX_WIDTH(MARGINAL)+1)-1:0] results  // for each packet: {bit, LLR}
);
  localparam int M = `NX_WIDTH(MARGINAL);
  localparam int W = `NX_MAX(`NX_WIDTH(POSTERIOR), $clog2(2 * TABLE_SIZE)) + 1;  // max* can end below zero

  logic folding;
  logic [W-1:0] cost;
  wire last_value;
  wire [BITS-1:0] value, decided;
  `NX_UNUSED unused_by_sign = &decided;

  always_ff @(posedge clk) begin
    folding <= rst_n && take;
    if (take) cost <= W'(posterior);
  end

  nx_index #(.COUNT(1 << BITS))
      values (.clk(clk), .clear(!rst_n), .step(folding), .index(value), .last(last_value));
  nx_delay #(.CYCLES(2)) underway (.clk(clk), .clear(!rst_n), .now(folding && last_value), .later(valid));
  nx_delay #(.WIDTH(BITS), .CYCLES(3)) beside (.clk(clk), .clear(1'b0), .now(decision), .later(decided));

  genvar p;
  generate
    for (p = 0; p < PACKETS; p++) begin : packet
      localparam [BITS-1:0] MASK = {(BITS / PACKETS) {PACKETS'(1'b1) << p}};

      logic [W-1:0] zero, one;
      logic signed [W:0] difference;
      wire [W-1:0] folded;
      wire [M-1:0] llr;
      wire is_one = ^(value & MASK);
      wire first = value == 0 || `NX_INT(value) == 1 << p;

      nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
          fold (.a(is_one ? one : zero), .b(cost), .result(folded));
      nx_requantise #(.WIDTH(W + 1), .FRACTION(`NX_FRACTION(POSTERIOR)), .FORMAT(MARGINAL))
          store_marginal (.exact(difference), .stored(llr));

      always_ff @(posedge clk) begin
        if (folding && is_one) one <= first ? cost : folded;
        if (folding && !is_one) zero <= first ? cost : folded;
        difference <= (W + 1)'($signed(one)) - (W + 1)'($signed(zero));
      end

      wire by_sign = llr == 0 ? ZERO_DECIDES : llr[M-1];
      assign results[p*(M+1)+:M+1] = {BY_SYMBOLS ? decided[p] : by_sign, llr};
    end
  endgenerate
endmodule
