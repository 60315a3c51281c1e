`include "nx_format.svh"

// The costs of the sum of two group elements: result[s] is max* over t of a[t] + b[s - t],
// normalised and stored. Phase t folds in the term t, and phase ORDER holds the result.
module nx_convolve #(
    parameter int     ORDER      = 4,
    parameter longint V2C        = `NX_ANY_UNSIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                              clk,
    input  wire [`NX_INDEX(ORDER+1)-1:0]     phase,
    input  wire [ORDER*`NX_INDEX(ORDER)-1:0] differences,  // s - phase, for each s
    input  wire [ORDER*`NX_WIDTH(V2C)-1:0]   a,
    input  wire [ORDER*`NX_WIDTH(V2C)-1:0]   b,
    output wire [ORDER*`NX_WIDTH(V2C)-1:0]   result
);
  localparam int V = `NX_WIDTH(V2C);
  localparam int W = `NX_MAX(V + 1, $clog2(2 * TABLE_SIZE)) + 1;  // max* can end below zero

  logic [ORDER*W-1:0] totals;
  wire [ORDER*W-1:0] next_totals;
  wire [ORDER*V-1:0] shifted;
  wire [V-1:0] own = a[`NX_INT(phase)*V+:V];

  nx_permute #(.COUNT(ORDER), .WIDTH(V)) shift (.words(b), .from(differences), .permuted(shifted));

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      wire [W-1:0] term = W'(own) + W'(shifted[s*V+:V]);
      wire [W-1:0] folded;
      nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
          fold (.a(totals[s*W+:W]), .b(term), .result(folded));
      assign next_totals[s*W+:W] = phase == 0 ? term : folded;
    end
  endgenerate

  always_ff @(posedge clk) if (`NX_INT(phase) < ORDER) totals <= next_totals;

  nx_store_costs #(.COUNT(ORDER), .WIDTH(W), .FRACTION(`NX_FRACTION(V2C)), .FORMAT(V2C))
      store_partial (.iteration(16'd0), .exact(totals), .stored(result));
endmodule
