// The scale and offset of max-log: max(MULTIPLIER * magnitude - OFFSET, 0), exactly. The scale is
// MULTIPLIER / 2^SCALE_SHIFT, at most 1, so the result has SCALE_SHIFT more fractional bits.
module nx_attenuate #(
    parameter int    WIDTH       = 7,
    parameter int    MULTIPLIER  = 1,
    parameter int    SCALE_SHIFT = 0,
    parameter [39:0] OFFSET      = 0
) (
    input  wire [WIDTH-1:0]             magnitude,
    output wire [WIDTH+SCALE_SHIFT-1:0] result
);
  wire [WIDTH+SCALE_SHIFT-1:0] scaled = magnitude * MULTIPLIER;
  assign result = scaled > OFFSET ? scaled - OFFSET : 0;
endmodule
