`include "nx_format.svh"

// One resource of MPA, a point a cycle. Points are numbered with the users' symbols as digits, user
// 0 lowest. From the last user down, a pass over the points reads off that user's marginal and
// folds its symbol away, so that each pass is 2^BITS times shorter than the one before.
//
// A name's last digit counts the cycles since its order. A fold may follow a gather by three cycles;
// `degree` must hold for two after the last fold, and `iteration` for three.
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
    input  wire                                rst_n,
    input  wire [15:0]                         iteration,
    input  wire [$clog2(DEGREE+1)-1:0]         degree,     // users on this resource
    input  wire [`NX_INDEX(DEGREE)-1:0]        slot,       // the user that is meant
    input  wire                                gather,     // takes its v2f
    input  wire                                fold,       // takes a point of its pass
    input  wire [DEGREE*BITS-1:0]              point,
    input  wire                                last_point,
    input  wire [`NX_WIDTH(METRIC)-1:0]        metric_1,
    input  wire [(1<<BITS)*`NX_WIDTH(V2F)-1:0] v2f_3,
    output wire                                scatter_4,  // after a pass's last point
    output wire [(1<<BITS)*`NX_WIDTH(F2V)-1:0] f2v_4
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

  logic [`NX_INDEX(DEGREE)-1:0] slot_1, slot_2, slot_3;
  logic [DEGREE*BITS-1:0] point_1;
  logic [15:0] iteration_4;
  wire gather_3, fold_2;

  nx_delay #(.CYCLES(3)) gathers (.clk(clk), .clear(!rst_n), .now(gather), .later(gather_3));
  nx_delay #(.CYCLES(2)) folds (.clk(clk), .clear(!rst_n), .now(fold), .later(fold_2));
  nx_delay #(.CYCLES(4)) ends (.clk(clk), .clear(!rst_n), .now(fold && last_point), .later(scatter_4));
  always_ff @(posedge clk) begin
    {slot_1, slot_2, slot_3} <= {slot, slot_1, slot_2};
    {point_1, iteration_4} <= {point, iteration};
  end

  // A point's metric and messages
  wire [DEGREE*V-1:0] chosen;
  wire [DEGREE*ORDER*V-1:0] gathered;
  genvar user;
  generate
    for (user = 0; user < DEGREE; user++) begin : incoming
      logic [ORDER*V-1:0] costs;
      wire [V-1:0] of_point;
      always_ff @(posedge clk) if (gather_3 && `NX_INT(slot_3) == user) costs <= v2f_3;
      nx_select #(.WIDTH(V), .COUNT(ORDER))
          choice (.words(costs), .index(point_1[user*BITS+:BITS]), .word(of_point));
      assign chosen[user*V+:V] = user < `NX_INT(degree) ? of_point : '0;
      assign gathered[user*ORDER*V+:ORDER*V] = costs;
    end
  endgenerate

  logic [W-1:0] total_1, total_2;
  always @* begin
    total_1 = W'(metric_1) << M_UP;
    for (int i = 0; i < DEGREE; i++) total_1 = total_1 + (W'(chosen[i*V+:V]) << V_UP);
  end

  // The two folds: over the earlier users for this one's marginal, and over this one for their table.
  logic first_pass_2;
  logic [BITS-1:0] symbol_2;
  logic [R-1:0] earlier_2, rest_2;
  logic [W-1:0] running, rests[0:RESTS-1];
  wire [W-1:0] term = first_pass_2 ? total_2 : rests[earlier_2];
  wire [W-1:0] over_rests, over_symbols;
  wire [W-1:0] marginal = rest_2 == 0 ? term : over_rests;

  nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold_rests (.a(running), .b(term), .result(over_rests));
  nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      fold_symbols (.a(rests[rest_2]), .b(term), .result(over_symbols));

  always_ff @(posedge clk) begin
    total_2 <= total_1;
    first_pass_2 <= `NX_INT(slot_1) == `NX_INT(degree) - 1;
    symbol_2 <= point_1[`NX_INT(slot_1)*BITS+:BITS];
    earlier_2 <= point_1[R-1:0];
    rest_2 <= point_1[R-1:0] & ~({R{1'b1}} << (`NX_INT(slot_1) * BITS));
    if (fold_2) begin
      running <= marginal;
      rests[rest_2] <= symbol_2 == 0 ? term : over_symbols;
    end
  end

  // A user's message leaves out what it sent itself.
  wire [ORDER*V-1:0] own;
  wire [ORDER*W-1:0] extrinsic, normalised;
  logic [ORDER*W-1:0] normalised_4;
  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : outgoing
      logic [W-1:0] cost;
      wire [W-1:0] sent = W'(own[s*V+:V]) << V_UP;
      always_ff @(posedge clk) if (fold_2 && `NX_INT(symbol_2) == s) cost <= marginal;
      assign extrinsic[s*W+:W] = cost - sent;
    end
  endgenerate

  nx_select #(.WIDTH(ORDER * V), .COUNT(DEGREE)) sender (.words(gathered), .index(slot_3), .word(own));
  nx_normalise #(.COUNT(ORDER), .WIDTH(W)) normalise (.costs(extrinsic), .normalised(normalised));
  always_ff @(posedge clk) normalised_4 <= normalised;

  nx_store_costs #(
      .COUNT(ORDER), .WIDTH(W), .FRACTION(FRACTION), .FORMAT(F2V), .NORMALISE(0),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) store_f2v (.iteration(iteration_4), .exact(normalised_4), .stored(f2v_4));
endmodule
