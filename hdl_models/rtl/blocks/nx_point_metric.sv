`include "nx_format.svh"

// nx_joint_metric with registers: the squared distance from a sample to the sum of the streams'
// points, five cycles later. It takes a point in any cycle.
module nx_point_metric #(
    parameter int     STREAMS    = 2,
    parameter int     DIMENSIONS = 2,
    parameter int     POINT      = 9,  // bits of a stream's coordinate, no fewer than WHITE has
    parameter longint WHITE      = `NX_ANY_SIGNED,
    parameter longint RESIDUAL   = `NX_ANY_SIGNED,
    parameter longint METRIC     = `NX_ANY_UNSIGNED
) (
    input  wire                                    clk,
    input  wire                                    rst_n,
    input  wire                                    take,
    input  wire  [DIMENSIONS*`NX_WIDTH(WHITE)-1:0] sample,
    input  wire  [DIMENSIONS*STREAMS*POINT-1:0]    points,  // [dimension][stream]
    output wire                                    valid,
    output logic [`NX_WIDTH(METRIC)-1:0]           metric
);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int DIFFERENCE = POINT + $clog2(STREAMS + 1) + 1;
  localparam int SQUARES = 2 * R + $clog2(DIMENSIONS);

  logic [4:0] filled;  // a bit for each stage
  logic [DIMENSIONS*R-1:0] residuals;
  wire [DIMENSIONS*R-1:0] next_residuals;
  wire [SQUARES-1:0] squares;
  wire signed [SQUARES-1:0] exact = $signed(squares);
  wire [`NX_WIDTH(METRIC)-1:0] next_metric;

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      logic signed [DIFFERENCE-1:0] difference, next_difference;
      always @* begin
        next_difference = DIFFERENCE'($signed(sample[d*W+:W]));
        for (int k = 0; k < STREAMS; k++)
          next_difference = next_difference - DIFFERENCE'($signed(points[(d*STREAMS+k)*POINT+:POINT]));
      end
      always_ff @(posedge clk) if (take) difference <= next_difference;

      nx_requantise #(.WIDTH(DIFFERENCE), .FRACTION(`NX_FRACTION(WHITE)), .FORMAT(RESIDUAL))
          store_residual (.exact(difference), .stored(next_residuals[d*R+:R]));
    end
  endgenerate

  nx_sum_of_squares #(.COUNT(DIMENSIONS), .WIDTH(R))
      energy (.clk(clk), .enable(|filled[2:1]), .words(residuals), .sum(squares));
  nx_requantise #(.WIDTH(SQUARES), .FRACTION(2 * `NX_FRACTION(RESIDUAL)), .FORMAT(METRIC))
      store_metric (.exact(exact), .stored(next_metric));

  always_ff @(posedge clk) begin
    filled <= rst_n ? {filled[3:0], take} : '0;
    residuals <= next_residuals;
    metric <= next_metric;
  end

  assign valid = filled[4];
endmodule
