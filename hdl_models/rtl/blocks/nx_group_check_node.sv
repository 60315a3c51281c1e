`include "nx_format.svh"

// A serial check over a group. As in nx_check_node, gathering folds the edges upward and scattering
// folds them downward; here a fold is a convolution, which takes ORDER + 1 cycles.
module nx_group_check_node #(
    parameter int     ORDER       = 4,
    parameter int     DEGREE      = 4,
    parameter longint V2C         = `NX_ANY_UNSIGNED,
    parameter longint C2V         = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER  = 1,
    parameter int     SCALE_SHIFT = 0,
    parameter [39:0]  OFFSET      = 0,
    parameter int     CURVE_ROWS  = 0,
    parameter int     CURVE_SIZE  = 1,
    parameter int     CURVE_BITS  = 1,
    parameter         CURVE_FILE  = "",
    parameter int     TABLE_SIZE  = 1,
    parameter         TABLE_FILE  = ""
) (
    input  wire                              clk,
    input  wire [15:0]                       iteration,
    input  wire                              gather,
    input  wire                              scattering,
    input  wire                              scatter,
    input  wire [`NX_INDEX(DEGREE)-1:0]      slot,
    input  wire                              top,
    input  wire [`NX_INDEX(ORDER+1)-1:0]     phase,
    input  wire [ORDER*`NX_INDEX(ORDER)-1:0] differences,  // s - phase, for each s
    input  wire [ORDER*`NX_INDEX(ORDER)-1:0] symbols,      // for each term, the symbol that adds it
    input  wire [ORDER*`NX_INDEX(ORDER)-1:0] rests,        // for each symbol, minus its term
    input  wire [ORDER*`NX_WIDTH(V2C)-1:0]   v2c,
    output wire [ORDER*`NX_WIDTH(C2V)-1:0]   c2v
);
  localparam int V = `NX_WIDTH(V2C);
  localparam [V-1:0] TOP = V'(`NX_TOP(V2C));
  localparam [ORDER*V-1:0] CERTAIN = {{(ORDER - 1){TOP}}, {V{1'b0}}};  // that the sum is 0

  logic [ORDER*V-1:0] fold, terms[0:DEGREE-1], below[0:DEGREE-1];
  wire [ORDER*V-1:0] incoming, folded, both, costs;
  wire [ORDER*V-1:0] term = scattering ? terms[slot] : incoming;
  wire [ORDER*V-1:0] lower = below[slot];
  wire [ORDER*V-1:0] others = top ? lower : slot == 0 ? fold : both;

  nx_permute #(.COUNT(ORDER), .WIDTH(V)) weigh (.words(v2c), .from(symbols), .permuted(incoming));
  nx_convolve #(.ORDER(ORDER), .V2C(V2C), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)) extend (
      .clk(clk), .phase(phase), .differences(differences), .a(fold), .b(term), .result(folded));
  nx_convolve #(.ORDER(ORDER), .V2C(V2C), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)) combine (
      .clk(clk), .phase(phase), .differences(differences), .a(lower), .b(fold), .result(both));
  nx_permute #(.COUNT(ORDER), .WIDTH(V)) unweigh (.words(others), .from(rests), .permuted(costs));

  always_ff @(posedge clk)
    if (gather) begin
      terms[slot] <= incoming;
      below[slot] <= slot == 0 ? CERTAIN : fold;
      fold <= slot == 0 ? term : folded;
    end else if (scatter) begin
      fold <= top ? term : folded;
    end

  nx_store_costs #(
      .COUNT(ORDER), .WIDTH(V), .FRACTION(`NX_FRACTION(V2C)), .FORMAT(C2V), .NORMALISE(0),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) store_c2v (.iteration(iteration), .exact(costs), .stored(c2v));
endmodule
