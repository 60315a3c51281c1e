`include "nx_format.svh"

// A decoder's input for one symbol: for each of its ORDER values, the max* of the metrics of that
// value's points; then normalised and stored. The metrics come value by value, one in any cycle. The
// costs are offered from two cycles after the last, and must all be taken before the next metric.
module nx_symbol_costs #(
    parameter int     ORDER      = 4,
    parameter int     MEMBERS    = 4,  // the most points that a value has
    parameter longint METRIC     = `NX_ANY_UNSIGNED,
    parameter longint COST       = `NX_ANY_UNSIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                          clk,
    input  wire                          rst_n,
    input  wire [`NX_INDEX(MEMBERS)-1:0] last_member,  // the points of a value, less one
    input  wire                          take,
    input  wire [`NX_WIDTH(METRIC)-1:0]  metric,
    output logic                         m_costs_tvalid,
    input  wire                          m_costs_tready,
    output wire [`NX_WIDTH(COST)-1:0]    m_costs_tdata,
    output wire                          m_costs_tlast
);
  localparam int W = `NX_MAX(`NX_WIDTH(METRIC), $clog2(2 * TABLE_SIZE)) + 1;  // max* can end below zero

  logic complete;  // `total` is a value's
  logic [`NX_INDEX(MEMBERS)-1:0] member;
  logic [W-1:0] total;
  wire [`NX_INDEX(ORDER)-1:0] value;
  wire [W-1:0] folded, least;
  wire [ORDER*W-1:0] totals;
  wire [W-1:0] normalised = totals[0+:W] - least;
  wire sent = m_costs_tvalid && m_costs_tready;
  `NX_UNUSED unused_later = &totals[ORDER*W-1:W];

  nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold (.a(total), .b(W'(metric)), .result(folded));
  nx_index #(.COUNT(ORDER))
      values (.clk(clk), .clear(!rst_n), .step(complete || sent), .index(value), .last(m_costs_tlast));
  nx_cost_collector #(.COUNT(ORDER), .WIDTH(W)) collector (
      .clk(clk), .take(complete), .first(value == 0), .cost(total), .shift(sent),
      .costs(totals), .least(least));
  nx_requantise #(.WIDTH(W + 1), .FRACTION(`NX_FRACTION(METRIC)), .FORMAT(COST))
      store_cost (.exact($signed({1'b0, normalised})), .stored(m_costs_tdata));

  always_ff @(posedge clk) begin
    if (take) total <= member == 0 ? W'(metric) : folded;
    if (take) member <= member == last_member ? '0 : member + 1'b1;
    complete <= take && member == last_member;
    if (m_costs_tlast && (complete || sent)) m_costs_tvalid <= complete;
    if (!rst_n) {member, complete, m_costs_tvalid} <= '0;
  end
endmodule
