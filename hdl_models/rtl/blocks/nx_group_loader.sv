`include "nx_format.svh"

// The input of nx_group_bp_decoder: makes a column's first posterior of its ORDER costs, in
// ORDER + 2 cycles.
module nx_group_loader #(
    parameter int     ORDER     = 4,
    parameter longint COST      = `NX_ANY_UNSIGNED,
    parameter longint POSTERIOR = `NX_ANY_UNSIGNED
) (
    input  wire                                   clk,
    input  wire                                   rst_n,
    input  wire                                   enable,
    input  wire                                   s_costs_tvalid,
    output wire                                   s_costs_tready,
    input  wire  [`NX_WIDTH(COST)-1:0]            s_costs_tdata,
    output logic                                  valid,  // for one cycle
    output logic [ORDER*`NX_WIDTH(POSTERIOR)-1:0] start
);
  localparam int L = `NX_WIDTH(COST) + 1;  // with a sign

  logic collected;
  wire take = s_costs_tvalid && s_costs_tready;
  wire last_value;
  wire [`NX_INDEX(ORDER)-1:0] value;
  wire [L-1:0] least;
  wire [ORDER*L-1:0] costs, normalised;
  wire [ORDER*`NX_WIDTH(POSTERIOR)-1:0] stored;
  assign s_costs_tready = enable && !collected && !valid;

  nx_index #(.COUNT(ORDER)) values (.clk(clk), .clear(!rst_n), .step(take), .index(value), .last(last_value));
  nx_cost_collector #(.COUNT(ORDER), .WIDTH(L)) collector (
      .clk(clk), .take(take), .first(value == 0), .cost({1'b0, s_costs_tdata}), .shift(1'b0),
      .costs(costs), .least(least));

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      assign normalised[s*L+:L] = costs[s*L+:L] - least;
    end
  endgenerate

  nx_store_costs #(
      .COUNT(ORDER), .WIDTH(L), .FRACTION(`NX_FRACTION(COST)), .FORMAT(POSTERIOR), .NORMALISE(0)
  ) store_start (.iteration(16'd0), .exact(normalised), .stored(stored));

  always_ff @(posedge clk) begin
    collected <= rst_n && take && last_value;
    valid <= rst_n && collected;
    if (collected) start <= stored;
  end
endmodule
