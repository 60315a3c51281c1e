`include "nx_format.svh"

// A serial check over a group. As in nx_check_node, gathering folds the edges upward and scattering
// folds them downward. Here a fold is a convolution, which takes all the PHASES cycles of an edge, so
// the convolvers work beside the decoder's own arithmetic: one edge behind it on the way up, and one
// ahead of it on the way down. `v2c` is read in an edge's last phase, and `c2v` is right from phase 2.
module nx_group_check_node #(
    parameter int     ORDER       = 4,
    parameter int     DEGREE      = 4,
    parameter int     PHASES      = 7,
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
    input  wire                               clk,
    input  wire  [15:0]                       iteration,
    input  wire                               gather,
    input  wire                               scattering,
    input  wire                               scatter,
    input  wire  [`NX_INDEX(DEGREE)-1:0]      slot,
    input  wire  [`NX_INDEX(PHASES)-1:0]      phase,
    input  wire  [ORDER*`NX_INDEX(ORDER)-1:0] differences,  // s - phase, for each s
    input  wire  [ORDER*`NX_INDEX(ORDER)-1:0] symbols,      // for each term, the symbol that adds it
    input  wire  [ORDER*`NX_INDEX(ORDER)-1:0] rests,        // for each symbol, minus its term
    input  wire  [ORDER*`NX_WIDTH(V2C)-1:0]   v2c,
    output logic [ORDER*`NX_WIDTH(C2V)-1:0]   c2v
);
  localparam int V = `NX_WIDTH(V2C);
  localparam [V-1:0] TOP = V'(`NX_TOP(V2C));
  localparam [ORDER*V-1:0] CERTAIN = {{(ORDER - 1){TOP}}, {V{1'b0}}};  // that the sum is 0

  //          while an edge is gathered                     while it is scattered
  // latest   the term of the edge before it                the sum of the terms from its own up
  // others   the sum of the terms below that one           the sum of all terms but its own
  // Each slot keeps the two as they were when it was gathered.
  logic [ORDER*V-1:0] latest, others, terms[0:DEGREE-1], below[0:DEGREE-1], costs;
  wire [ORDER*V-1:0] incoming, extended, combined, unweighed;
  wire [ORDER*V-1:0] term = terms[slot];
  wire [ORDER*V-1:0] lower = scattering ? below[slot] : others;
  wire [ORDER*`NX_WIDTH(C2V)-1:0] attenuated;

  nx_permute #(.COUNT(ORDER), .WIDTH(V)) weigh (.words(v2c), .from(symbols), .permuted(incoming));
  nx_convolve #(
      .ORDER(ORDER), .PHASES(PHASES), .V2C(V2C), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) extend (.clk(clk), .phase(phase), .differences(differences), .a(latest), .b(term), .result(extended));
  nx_convolve #(
      .ORDER(ORDER), .PHASES(PHASES), .V2C(V2C), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) combine (.clk(clk), .phase(phase), .differences(differences), .a(lower), .b(latest), .result(combined));
  nx_permute #(.COUNT(ORDER), .WIDTH(V)) unweigh (.words(others), .from(rests), .permuted(unweighed));
  nx_store_costs #(
      .COUNT(ORDER), .WIDTH(V), .FRACTION(`NX_FRACTION(V2C)), .FORMAT(C2V), .NORMALISE(0),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) store_c2v (.iteration(iteration), .exact(costs), .stored(attenuated));

  always_ff @(posedge clk) begin
    if (gather) terms[slot] <= latest;
    if (gather) below[slot] <= others;
    if (gather || scatter) begin
      latest <= gather ? incoming : extended;
      others <= slot == 0 ? CERTAIN : `NX_INT(slot) == 1 ? latest : combined;
    end
    costs <= unweighed;
    c2v <= attenuated;
  end
endmodule
