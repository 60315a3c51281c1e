`include "nx_format.svh"

// The squared distance from a sample to one superposed point. Combinational.
module nx_joint_metric #(
    parameter int     USERS      = 3,
    parameter int     DIMENSIONS = 2,
    parameter longint WHITE      = `NX_ANY_SIGNED,
    parameter longint RESIDUAL   = `NX_ANY_SIGNED,
    parameter longint METRIC     = `NX_ANY_UNSIGNED
) (
    input  wire [DIMENSIONS*`NX_WIDTH(WHITE)-1:0]       samples,  // [dimension]
    input  wire [USERS*DIMENSIONS*`NX_WIDTH(WHITE)-1:0] points,   // [user][dimension]
    output wire [`NX_WIDTH(METRIC)-1:0]                 metric
);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int R = `NX_WIDTH(RESIDUAL);
  localparam int DIFFERENCE = W + $clog2(USERS + 1) + 1;
  localparam int SQUARES = 2 * R + $clog2(DIMENSIONS);

  wire [DIMENSIONS*R-1:0] residuals;
  logic signed [SQUARES-1:0] squares;

  genvar d;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      logic signed [DIFFERENCE-1:0] difference;
      always @* begin
        difference = DIFFERENCE'($signed(samples[d*W+:W]));
        for (int user = 0; user < USERS; user++)
          difference = difference - DIFFERENCE'($signed(points[(user*DIMENSIONS+d)*W+:W]));
      end
      nx_requantise #(.WIDTH(DIFFERENCE), .FRACTION(`NX_FRACTION(WHITE)), .FORMAT(RESIDUAL))
          store_residual (.exact(difference), .stored(residuals[d*R+:R]));
    end
  endgenerate

  always @* begin
    squares = 0;
    for (int i = 0; i < DIMENSIONS; i++)
      squares = squares + SQUARES'($signed(residuals[i*R+:R])) * SQUARES'($signed(residuals[i*R+:R]));
  end

  nx_requantise #(.WIDTH(SQUARES), .FRACTION(2 * `NX_FRACTION(RESIDUAL)), .FORMAT(METRIC))
      store_metric (.exact(squares), .stored(metric));
endmodule
