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
  localparam int W = WIDTH + SCALE_SHIFT;
  localparam int R = `NX_MAX(W, CURVE_BITS);

  generate
    if (CURVE_ROWS > 0) begin : curve
      logic [CURVE_BITS-1:0] entries[0:CURVE_ROWS*CURVE_SIZE-1];
      initial $readmemh(CURVE_FILE, entries);

      wire [`NX_INDEX(CURVE_ROWS)-1:0] row;
      wire [`NX_INDEX(CURVE_SIZE)-1:0] place;
      nx_clamp #(.WIDTH(16), .COUNT(CURVE_ROWS)) rows (.value(iteration), .index(row));
      nx_clamp #(.WIDTH(WIDTH), .COUNT(CURVE_SIZE)) places (.value(magnitude), .index(place));
      assign result = R'(entries[`NX_INT(row)*CURVE_SIZE+`NX_INT(place)]);
    end else begin : linear
      localparam [W-1:0] FACTOR = W'(MULTIPLIER);
      localparam [W:0] TAKEN = $clog2(OFFSET + 1) > W ? {1'b1, {W{1'b0}}} : (W + 1)'(OFFSET);
      `NX_UNUSED unused = &iteration;

      wire [W-1:0] product = W'(magnitude) * FACTOR;
      wire [W:0] scaled = {1'b0, product};
      assign result = R'(scaled > TAKEN ? scaled - TAKEN : '0);
    end
  endgenerate
endmodule
