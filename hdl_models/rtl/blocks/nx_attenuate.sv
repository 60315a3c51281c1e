`include "nx_format.svh"

// The correction of max-log: max(MULTIPLIER * magnitude - OFFSET, 0), exactly, or else a curve with
// a row for each iteration, whose last row and entry hold beyond. The scale is at most 1. The
// result has SCALE_SHIFT more fractional bits than the magnitude. Combinational.
module nx_attenuate #(
    parameter int    WIDTH       = 7,
    parameter int    MULTIPLIER  = 1,
    parameter int    SCALE_SHIFT = 0,
    parameter [39:0] OFFSET      = 0,
    parameter int    CURVE_ROWS  = 0,  // 0 without a curve
    parameter int    CURVE_SIZE  = 1,  // of a row
    parameter int    CURVE_BITS  = 1,  // of an entry
    parameter        CURVE_FILE  = ""
) (
    input  wire [15:0]                                       iteration,
    input  wire [WIDTH-1:0]                                  magnitude,
    output wire [`NX_MAX(WIDTH+SCALE_SHIFT, CURVE_BITS)-1:0] result
);
  if (CURVE_ROWS > 0) begin : curve
    logic [CURVE_BITS-1:0] entries[0:CURVE_ROWS*CURVE_SIZE-1];
    initial $readmemh(CURVE_FILE, entries);

    wire [`NX_INDEX(CURVE_ROWS)-1:0] row = iteration < CURVE_ROWS ? iteration : CURVE_ROWS - 1;
    wire [`NX_INDEX(CURVE_SIZE)-1:0] place = magnitude < CURVE_SIZE ? magnitude : CURVE_SIZE - 1;
    assign result = entries[row*CURVE_SIZE+place];
  end else begin : linear
    wire [WIDTH+SCALE_SHIFT-1:0] scaled = magnitude * MULTIPLIER;
    assign result = scaled > OFFSET ? scaled - OFFSET : 0;
  end
endmodule
