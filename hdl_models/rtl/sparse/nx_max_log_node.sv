`include "nx_format.svh"

// One resource of max-log MPA in every cycle. Points are numbered with the users' symbols as digits,
// user 0 highest. An absent user sends zeros. With v2f in cycle 0, the metrics are due in cycle
// DEGREE - 1, `iteration` in cycle DEGREE * (BITS + 1) + 2, and f2v comes two cycles after that.
module nx_max_log_node #(
    parameter int     DEGREE      = 3,
    parameter int     BITS        = 2,  // of a symbol
    parameter longint METRIC      = `NX_ANY_UNSIGNED,
    parameter longint V2F         = `NX_ANY_UNSIGNED,
    parameter longint F2V         = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER  = 1,
    parameter int     SCALE_SHIFT = 0,
    parameter [39:0]  OFFSET      = 0,
    parameter int     CURVE_ROWS  = 0,
    parameter int     CURVE_SIZE  = 1,
    parameter int     CURVE_BITS  = 1,
    parameter         CURVE_FILE  = ""
) (
    input  wire                                        clk,
    input  wire [DEGREE*(`NX_WIDTH(V2F)<<BITS)-1:0]    v2f,  // [user][value]
    input  wire [(`NX_WIDTH(METRIC)<<DEGREE*BITS)-1:0] metrics,
    input  wire [15:0]                                 iteration,
    output wire [DEGREE*(`NX_WIDTH(F2V)<<BITS)-1:0]    f2v
);
  localparam int ORDER = 1 << BITS;
  localparam int POINTS = 1 << DEGREE * BITS;
  localparam int M = `NX_WIDTH(METRIC);
  localparam int V = `NX_WIDTH(V2F);
  localparam int F = `NX_WIDTH(F2V);
  // Where metrics and messages meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(METRIC), `NX_FRACTION(V2F));
  localparam int M_UP = FRACTION - `NX_FRACTION(METRIC);
  localparam int V_UP = FRACTION - `NX_FRACTION(V2F);
  localparam int S = V + $clog2(DEGREE);
  localparam int W = `NX_MAX(M + M_UP, S + V_UP) + 1;
  localparam int A = `NX_MAX(W + SCALE_SHIFT, CURVE_BITS);

  logic [POINTS*W-1:0] totals;

  genvar u, s;
  generate
    // The sums of the messages of users 0 .. u, for all their symbols, in cycle u
    for (u = 0; u < DEGREE; u++) begin : adding
      localparam int COUNT = ORDER << u * BITS;
      localparam int N = V + $clog2(u + 1);
      wire [ORDER*V-1:0] own;
      wire [COUNT*N-1:0] sums;

      if (u == 0) begin : first
        assign own = v2f[0+:ORDER*V];
        assign sums = own;
      end else begin : next
        localparam int L = V + $clog2(u);
        wire [ORDER*V-1:0] due;
        logic [COUNT*N-1:0] added;
        if (u == 1) begin : at_once
          assign due = v2f[u*ORDER*V+:ORDER*V];
        end else begin : in_turn
          nx_delay #(.WIDTH(ORDER * V), .CYCLES(u - 1))
              turn (.clk(clk), .clear(1'b0), .now(v2f[u*ORDER*V+:ORDER*V]), .later(due));
        end
        nx_delay #(.WIDTH(ORDER * V)) beside (.clk(clk), .clear(1'b0), .now(due), .later(own));
        wire [COUNT/ORDER*L-1:0] earlier = adding[u-1].sums;
        always_ff @(posedge clk)
          for (int p = 0; p < COUNT; p++)
            added[p*N+:N] <= N'(earlier[p/ORDER*L+:L]) + N'(due[p%ORDER*V+:V]);
        assign sums = added;
      end
    end

    wire [POINTS*S-1:0] messages = adding[DEGREE-1].sums;
    always_ff @(posedge clk)
      for (int p = 0; p < POINTS; p++)
        totals[p*W+:W] <= (W'(metrics[p*M+:M]) << M_UP) + (W'(messages[p*S+:S]) << V_UP);

    // Read off a user's marginal while its symbol is folded away for the next. All end together.
    for (u = 0; u < DEGREE; u++) begin : user
      localparam int REST = (DEGREE - 1 - u) * BITS;
      wire [(W<<(REST+BITS))-1:0] costs;
      wire [ORDER*W-1:0] marginal, normalised;
      wire [ORDER*V-1:0] sent;
      logic [ORDER*W-1:0] extrinsic;

      if (u == 0) begin : first
        assign costs = totals;
      end else begin : next
        nx_least #(.WIDTH(W), .KEPT(REST + BITS), .FOLDED(BITS))
            over_symbols (.clk(clk), .costs(user[u-1].costs), .least(costs));
      end
      nx_least #(.WIDTH(W), .KEPT(BITS), .FIRST(REST), .FOLDED(REST))
          over_rests (.clk(clk), .costs(costs), .least(marginal));
      nx_delay #(.WIDTH(ORDER * V), .CYCLES(DEGREE - u + (DEGREE - 1) * BITS))
          beside (.clk(clk), .clear(1'b0), .now(adding[u].own), .later(sent));

      always_ff @(posedge clk)
        for (int i = 0; i < ORDER; i++)
          extrinsic[i*W+:W] <= marginal[i*W+:W] - (W'(sent[i*V+:V]) << V_UP);

      nx_normaliser #(.BITS(BITS), .WIDTH(W))
          normalise (.clk(clk), .costs(extrinsic), .normalised(normalised));

      for (s = 0; s < ORDER; s++) begin : value
        wire [A-1:0] attenuated;
        wire [F-1:0] stored;
        logic signed [A:0] exact;
        logic [F-1:0] message;

        nx_attenuate #(
            .WIDTH(W), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
            .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
        ) attenuate (.iteration(iteration), .magnitude(normalised[s*W+:W]), .result(attenuated));
        nx_requantise #(.WIDTH(A + 1), .FRACTION(FRACTION + SCALE_SHIFT), .FORMAT(F2V))
            store_f2v (.exact(exact), .stored(stored));

        always_ff @(posedge clk) {exact, message} <= {1'b0, attenuated, stored};
        assign f2v[(u*ORDER+s)*F+:F] = message;
      end
    end
  endgenerate
endmodule
