`include "nx_format.svh"

// The costs of the sum of two group elements: result[s] is max* over t of a[t] + b[s - t],
// normalised and stored. Phase t adds the terms t, and the next one folds them in. The result is
// right from phase ORDER + 1 on, plus the clocks of an nx_held_normaliser.
module nx_convolve #(
    parameter int     ORDER      = 4,
    parameter int     PHASES     = 7,
    parameter longint V2C        = `NX_ANY_UNSIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                              clk,
    input  wire [`NX_INDEX(PHASES)-1:0]      phase,
    input  wire [ORDER*`NX_INDEX(ORDER)-1:0] differences,  // s - phase, for each s
    input  wire [ORDER*`NX_WIDTH(V2C)-1:0]   a,
    input  wire [ORDER*`NX_WIDTH(V2C)-1:0]   b,
    output wire [ORDER*`NX_WIDTH(V2C)-1:0]   result
);
  localparam int V = `NX_WIDTH(V2C);
  localparam int W = `NX_MAX(V + 1, $clog2(2 * TABLE_SIZE)) + 1;  // max* can end below zero

  logic [ORDER*W-1:0] terms, totals;
  wire [ORDER*W-1:0] next_terms, folded, normalised;
  wire [ORDER*V-1:0] shifted;
  wire [V-1:0] own;

  nx_select #(.WIDTH(V), .COUNT(ORDER)) pick (.words(a), .index(phase[`NX_INDEX(ORDER)-1:0]), .word(own));
  nx_permute #(.COUNT(ORDER), .WIDTH(V)) shift (.words(b), .from(differences), .permuted(shifted));

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      assign next_terms[s*W+:W] = W'(own) + W'(shifted[s*V+:V]);
      nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
          fold (.a(totals[s*W+:W]), .b(terms[s*W+:W]), .result(folded[s*W+:W]));
    end
  endgenerate

  always_ff @(posedge clk) begin
    if (`NX_INT(phase) < ORDER) terms <= next_terms;
    if (phase != 0 && `NX_INT(phase) <= ORDER) totals <= phase == 1 ? terms : folded;
  end

  nx_held_normaliser #(.COUNT(ORDER), .WIDTH(W)) normaliser (.clk(clk), .costs(totals), .normalised(normalised));
  nx_store_costs #(.COUNT(ORDER), .WIDTH(W), .FRACTION(`NX_FRACTION(V2C)), .FORMAT(V2C), .NORMALISE(0))
      store_partial (.iteration(16'd0), .exact(normalised), .stored(result));
endmodule
