`include "nx_format.svh"

// Makes a message of COUNT exact signed costs: normalise, attenuate, then store. Combinational.
module nx_store_costs #(
    parameter int    COUNT       = 4,
    parameter int    WIDTH       = 10,  // of an exact cost
    parameter int    FRACTION    = 2,
    parameter int    FORMAT      = `NX_ANY_UNSIGNED,
    parameter int    NORMALISE   = 1,   // if 0, no cost may be negative
    parameter int    MULTIPLIER  = 1,
    parameter int    SCALE_SHIFT = 0,
    parameter [39:0] OFFSET      = 0
) (
    input  wire [COUNT*WIDTH-1:0]             exact,
    output wire [COUNT*`NX_WIDTH(FORMAT)-1:0] stored
);
  localparam int STORED = `NX_WIDTH(FORMAT);

  wire [COUNT*WIDTH-1:0] normalised;
  wire [COUNT*WIDTH-1:0] costs = NORMALISE ? normalised : exact;

  nx_normalise #(.COUNT(COUNT), .WIDTH(WIDTH)) normalise (.costs(exact), .normalised(normalised));

  for (genvar i = 0; i < COUNT; i++) begin : each
    wire [WIDTH+SCALE_SHIFT-1:0] attenuated;
    nx_attenuate #(
        .WIDTH(WIDTH), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET)
    ) attenuate (.magnitude(costs[i*WIDTH+:WIDTH]), .result(attenuated));
    nx_requantise #(
        .WIDTH(WIDTH + SCALE_SHIFT + 1), .FRACTION(FRACTION + SCALE_SHIFT), .FORMAT(FORMAT)
    ) store (.exact({1'b0, attenuated}), .stored(stored[i*STORED+:STORED]));
  end
endmodule
