`include "nx_format.svh"

// One resource of MPA, a point a cycle. Points are numbered with the users' symbols as digits, user
// 0 lowest. From the last user down, a pass over the points reads off that user's marginal and
// folds its symbol away, so that each pass is 2^BITS times shorter than the one before.
module nx_function_node #(
    parameter int     DEGREE      = 3,
    parameter int     BITS        = 1,  // of a symbol
    parameter longint METRIC      = `NX_ANY_UNSIGNED,
    parameter longint V2F         = `NX_ANY_UNSIGNED,
    parameter longint F2V         = `NX_ANY_UNSIGNED,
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
    input  wire                                clk,
    input  wire [15:0]                         iteration,
    input  wire [$clog2(DEGREE+1)-1:0]         degree,   // users on this resource
    input  wire [`NX_INDEX(DEGREE)-1:0]        slot,     // the user that is meant
    input  wire                                gather,   // takes its v2f
    input  wire [(1<<BITS)*`NX_WIDTH(V2F)-1:0] v2f,
    input  wire                                folding,  // takes a point of its pass
    input  wire [DEGREE*BITS-1:0]              point,
    input  wire [`NX_WIDTH(METRIC)-1:0]        metric,
    output wire [(1<<BITS)*`NX_WIDTH(F2V)-1:0] f2v       // after the pass
);
  localparam int ORDER = 1 << BITS;
  localparam int V = `NX_WIDTH(V2F);
  // Where metrics and messages meet. max* can end below zero, by less than twice its table.
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(METRIC), `NX_FRACTION(V2F));
  localparam int M_UP = FRACTION - `NX_FRACTION(METRIC);
  localparam int V_UP = FRACTION - `NX_FRACTION(V2F);
  localparam int TERM = `NX_MAX(`NX_WIDTH(METRIC) + M_UP, V + V_UP);
  localparam int W = `NX_MAX(TERM, $clog2(2 * TABLE_SIZE)) + $clog2(DEGREE + 1) + 1;
  localparam int RESTS = 1 << ((DEGREE - 1) * BITS);
  localparam int R = `NX_INDEX(RESTS);

  wire [DEGREE*V-1:0] chosen;
  wire [DEGREE*ORDER*V-1:0] gathered;
  genvar user;
  generate
    for (user = 0; user < DEGREE; user++) begin : incoming
      logic [ORDER*V-1:0] costs;
      always_ff @(posedge clk) if (gather && `NX_INT(slot) == user) costs <= v2f;
      assign chosen[user*V+:V] =
          user < `NX_INT(degree) ? costs[`NX_INT(point[user*BITS+:BITS])*V+:V] : '0;
      assign gathered[user*ORDER*V+:ORDER*V] = costs;
    end
  endgenerate

  logic [W-1:0] total;
  always @* begin
    total = W'(metric) << M_UP;
    for (int i = 0; i < DEGREE; i++) total = total + (W'(chosen[i*V+:V]) << V_UP);
  end

  logic [W-1:0] running, rests[0:RESTS-1];
  wire [BITS-1:0] symbol = point[`NX_INT(slot)*BITS+:BITS];
  wire [R-1:0] earlier = point[R-1:0];
  wire [R-1:0] rest = earlier & ~({R{1'b1}} << (`NX_INT(slot) * BITS));
  wire [W-1:0] term = `NX_INT(slot) == `NX_INT(degree) - 1 ? total : rests[earlier];
  wire [W-1:0] over_rests, over_symbols;
  wire [W-1:0] marginal = rest == 0 ? term : over_rests;

  nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold_rests (.a(running), .b(term), .result(over_rests));
  nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold_symbols (.a(rests[rest]), .b(term), .result(over_symbols));

  always_ff @(posedge clk)
    if (folding) begin
      running <= marginal;
      rests[rest] <= symbol == 0 ? term : over_symbols;
    end

  // A user's message leaves out what it sent itself.
  wire [ORDER*V-1:0] own = gathered[`NX_INT(slot)*ORDER*V+:ORDER*V];
  wire [ORDER*W-1:0] extrinsic;
  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : outgoing
      logic [W-1:0] cost;
      wire [W-1:0] sent = W'(own[s*V+:V]) << V_UP;
      always_ff @(posedge clk) if (folding && `NX_INT(symbol) == s) cost <= marginal;
      assign extrinsic[s*W+:W] = cost - sent;
    end
  endgenerate

  nx_store_costs #(
      .COUNT(ORDER), .WIDTH(W), .FRACTION(FRACTION), .FORMAT(F2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) store_f2v (.iteration(iteration), .exact(extrinsic), .stored(f2v));
endmodule
