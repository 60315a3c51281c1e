`include "nx_format.svh"

// The metrics of a resource, 2^LANE_BITS in a cycle: those of the points {step, lane}, numbered as in
// nx_max_log_node. They come DEGREE + 7 cycles later.
module nx_metric_lanes #(
    parameter int     DEGREE    = 3,
    parameter int     BITS      = 2,
    parameter int     LANE_BITS = 4,
    parameter longint WHITE     = `NX_ANY_SIGNED,
    parameter longint RESIDUAL  = `NX_ANY_SIGNED,
    parameter longint METRIC    = `NX_ANY_UNSIGNED
) (
    input  wire                                           clk,
    input  wire [`NX_INDEX(1<<(DEGREE*BITS-LANE_BITS))-1:0] step,
    input  wire [2*`NX_WIDTH(WHITE)-1:0]                  sample,  // [iq]
    input  wire [DEGREE*(2*`NX_WIDTH(WHITE)<<BITS)-1:0]   points,  // [user][value][iq]
    output wire [(`NX_WIDTH(METRIC)<<LANE_BITS)-1:0]      metrics
);
  localparam int ORDER = 1 << BITS;
  localparam int W = `NX_WIDTH(WHITE);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int M = `NX_WIDTH(METRIC);
  localparam int D = W + $clog2(DEGREE + 1);

  `NX_UNUSED unused_if_one = &step;

  genvar u, i, iq;
  generate
    // The sample less the points of users 0 .. u, for the symbols that the lanes tell apart
    for (u = 0; u < DEGREE; u++) begin : user
      localparam int BELOW = (DEGREE - 1 - u) * BITS;  // bits of the later users
      localparam int APART = `NX_MAX(LANE_BITS - BELOW, 0);
      localparam int OWN = APART < BITS ? APART : BITS;
      wire [(2*W<<OWN)-1:0] chosen, due;
      wire [(2*D<<(APART-OWN))-1:0] earlier;
      logic [(2*D<<APART)-1:0] rests;

      if (OWN == BITS) begin : all
        assign chosen = points[u*ORDER*2*W+:ORDER*2*W];
      end else begin : by_step
        nx_select #(.WIDTH(2 * W << OWN), .COUNT(ORDER >> OWN)) select (
            .words(points[u*ORDER*2*W+:ORDER*2*W]), .index(step[BELOW+OWN-LANE_BITS+:BITS-OWN]),
            .word(chosen));
      end
      nx_delay #(.WIDTH(2 * W << OWN), .CYCLES(u + 1))
          turn (.clk(clk), .clear(1'b0), .now(chosen), .later(due));

      if (u == 0) begin : first
        logic [2*W-1:0] held;
        always_ff @(posedge clk) held <= sample;
        assign earlier = {D'($signed(held[W+:W])), D'($signed(held[0+:W]))};
      end else begin : next
        assign earlier = user[u-1].rests;
      end

      always_ff @(posedge clk)
        for (int n = 0; n < 2 << APART; n++)
          rests[n*D+:D] <= $unsigned(
              $signed(earlier[(n/(2<<OWN)*2+n%2)*D+:D]) - D'($signed(due[n%(2<<OWN)*W+:W])));
    end

    for (i = 0; i < 1 << LANE_BITS; i++) begin : lane
      wire [M-1:0] stored;
      logic [M-1:0] metric;

      for (iq = 0; iq < 2; iq++) begin : part
        wire signed [D-1:0] rest = $signed(user[DEGREE-1].rests[(2*i+iq)*D+:D]);
        wire [R-1:0] rounded;
        logic signed [R-1:0] residual, operand;
        logic signed [2*R:0] product, square;
        nx_requantise #(.WIDTH(D), .FRACTION(`NX_FRACTION(WHITE)), .FORMAT(RESIDUAL))
            store_residual (.exact(rest), .stored(rounded));
        // A multiplier may lie far away, so the ways to it and back each get a cycle.
        always_ff @(posedge clk) begin
          {residual, operand, square} <= {rounded, residual, product};
          product <= (2 * R + 1)'(operand) * (2 * R + 1)'(operand);
        end
      end

      logic signed [2*R:0] squares;
      always_ff @(posedge clk) squares <= part[0].square + part[1].square;
      nx_requantise #(.WIDTH(2 * R + 1), .FRACTION(2 * `NX_FRACTION(RESIDUAL)), .FORMAT(METRIC))
          store_metric (.exact(squares), .stored(stored));
      always_ff @(posedge clk) metric <= stored;
      assign metrics[i*M+:M] = metric;
    end
  endgenerate
endmodule
