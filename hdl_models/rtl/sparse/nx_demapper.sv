`include "nx_format.svh"

// From the costs of a symbol's values, one by one, to the LLRs of all its bits, lowest first.
module nx_demapper #(
    parameter int     BITS       = 1,
    parameter int     WIDTH      = 9,  // of an unsigned cost
    parameter int     FRACTION   = 2,
    parameter longint SOFT       = `NX_ANY_SIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_costs_tvalid,
    output wire                            s_costs_tready,
    input  wire [WIDTH-1:0]                s_costs_tdata,
    output wire                            valid,  // for one cycle
    output wire [BITS*`NX_WIDTH(SOFT)-1:0] llrs
);
  localparam int W = `NX_MAX(WIDTH, $clog2(2 * TABLE_SIZE)) + 1;  // max* can end below zero
  localparam int S = `NX_WIDTH(SOFT);

  wire take = s_costs_tvalid && s_costs_tready;
  wire [W-1:0] cost = W'(s_costs_tdata);
  wire [BITS-1:0] value;
  wire [2*BITS-1:0] complete;
  `NX_UNUSED unused_last_value;
  assign valid = &complete;
  assign s_costs_tready = !valid;

  nx_index #(.COUNT(1 << BITS))
      values (.clk(clk), .clear(!rst_n), .step(take), .index(value), .last(unused_last_value));

  genvar i, is;
  generate
    for (i = 0; i < BITS; i++) begin : each_bit
      wire [2*W-1:0] marginals;
      for (is = 0; is < 2; is++) begin : each_class
        `NX_UNUSED unused_ready, unused_last;
        nx_marginaliser #(
            .TERMS(1 << (BITS - 1)), .WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
        ) marginaliser (
            .clk(clk), .rst_n(rst_n),
            .s_costs_tvalid(take && `NX_INT(value[i]) == is), .s_costs_tready(unused_ready),
            .s_costs_tdata(cost),
            .m_marginal_tvalid(complete[2*i+is]), .m_marginal_tready(valid),
            .m_marginal_tdata(marginals[is*W+:W]), .m_marginal_tlast(unused_last));
      end
      wire signed [W:0] llr = (W + 1)'($signed(marginals[W+:W])) - (W + 1)'($signed(marginals[0+:W]));
      nx_requantise #(.WIDTH(W + 1), .FRACTION(FRACTION), .FORMAT(SOFT))
          store_soft (.exact(llr), .stored(llrs[i*S+:S]));
    end
  endgenerate
endmodule
