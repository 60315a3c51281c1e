`include "nx_format.svh"

// Makes a message of COUNT exact signed costs: normalise, attenuate, then store. Combinational.
module nx_store_costs #(
    parameter int     COUNT       = 4,
    parameter int     WIDTH       = 10,  // of an exact cost
    parameter int     FRACTION    = 2,
    parameter longint FORMAT      = `NX_ANY_UNSIGNED,
    parameter bit     NORMALISE   = 1,   // if 0, no cost may be negative
    parameter int     MULTIPLIER  = 1,
    parameter int     SCALE_SHIFT = 0,
    parameter [39:0]  OFFSET      = 0,
    parameter int     CURVE_ROWS  = 0,
    parameter int     CURVE_SIZE  = 1,
    parameter int     CURVE_BITS  = 1,
    parameter         CURVE_FILE  = ""
) (
    input  wire [15:0]                        iteration,  // for the curve
    input  wire [COUNT*WIDTH-1:0]             exact,
    output wire [COUNT*`NX_WIDTH(FORMAT)-1:0] stored
);
  localparam int STORED = `NX_WIDTH(FORMAT);
  localparam int A = `NX_MAX(WIDTH + SCALE_SHIFT, CURVE_BITS);

  wire [COUNT*WIDTH-1:0] normalised;
  wire [COUNT*WIDTH-1:0] costs = NORMALISE ? normalised : exact;

  nx_normalise #(.COUNT(COUNT), .WIDTH(WIDTH)) normalise (.costs(exact), .normalised(normalised));

  genvar i;
  generate
    for (i = 0; i < COUNT; i++) begin : each
      wire [A-1:0] attenuated;
      nx_attenuate #(
          .WIDTH(WIDTH), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
      ) attenuate (.iteration(iteration), .magnitude(costs[i*WIDTH+:WIDTH]), .result(attenuated));
      nx_requantise #(
          .WIDTH(A + 1), .FRACTION(FRACTION + SCALE_SHIFT), .FORMAT(FORMAT)
      ) store (.exact($signed({1'b0, attenuated})), .stored(stored[i*STORED+:STORED]));
    end
  endgenerate
endmodule
