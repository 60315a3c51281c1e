`include "nx_format.svh"

// The cost of one class of points: max* over its TERMS members, in the order of their arrival.
// WIDTH must hold the result too.
module nx_marginaliser #(
    parameter int TERMS      = 4,
    parameter int WIDTH      = 10,
    parameter int TABLE_SIZE = 1,
    parameter     TABLE_FILE = ""
) (
    input  wire              clk,
    input  wire              rst_n,
    input  wire              s_costs_tvalid,
    output wire              s_costs_tready,
    input  wire  [WIDTH-1:0] s_costs_tdata,
    output logic             m_marginal_tvalid,
    input  wire              m_marginal_tready,
    output logic [WIDTH-1:0] m_marginal_tdata,
    output wire              m_marginal_tlast
);
  wire take = s_costs_tvalid && s_costs_tready;
  wire last;
  wire [`NX_INDEX(TERMS)-1:0] term;
  wire [WIDTH-1:0] folded;

  nx_index #(.COUNT(TERMS))
      terms (.clk(clk), .clear(!rst_n), .step(take), .index(term), .last(last));
  nx_max_star #(.WIDTH(WIDTH), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold (.a(m_marginal_tdata), .b(s_costs_tdata), .result(folded));

  assign s_costs_tready = !m_marginal_tvalid;
  assign m_marginal_tlast = 1'b1;

  always_ff @(posedge clk) begin
    if (take) m_marginal_tdata <= term == 0 ? s_costs_tdata : folded;
    m_marginal_tvalid <= rst_n && (m_marginal_tvalid ? !m_marginal_tready : take && last);
  end
endmodule
