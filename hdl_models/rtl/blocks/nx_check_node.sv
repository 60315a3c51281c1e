`include "nx_format.svh"

// A serial parity check. Gathering folds the magnitudes upward; scattering folds them downward and
// gives each edge the box-plus of both folds, which is the minimum of the others under min-sum.
module nx_check_node #(
    parameter int    DEGREE      = 4,
    parameter int    V2C         = `NX_ANY_SIGNED,
    parameter int    C2V         = `NX_ANY_SIGNED,
    parameter int    MULTIPLIER  = 1,
    parameter int    SCALE_SHIFT = 0,
    parameter [39:0] OFFSET      = 0,
    parameter int    TABLE_SIZE  = 1,
    parameter        TABLE_FILE  = ""
) (
    input  wire                         clk,
    input  wire                         gather,
    input  wire                         scatter,
    input  wire [`NX_INDEX(DEGREE)-1:0] slot,
    input  wire                         top,
    input  wire [`NX_WIDTH(V2C)-1:0]    v2c,
    output wire [`NX_WIDTH(C2V)-1:0]    c2v
);
  localparam int M = `NX_WIDTH(V2C) - 1;  // bits of a magnitude
  localparam [M-1:0] HIGH = {M{1'b1}};

  logic [M-1:0] fold, magnitudes[0:DEGREE-1], below[0:DEGREE-1];
  logic [DEGREE-1:0] signs;
  logic parity;

  wire negative = v2c[M];
  wire [M:0] absolute = negative ? -v2c : v2c;
  wire [M-1:0] magnitude = absolute[M] ? HIGH : absolute[M-1:0];
  wire [M-1:0] term = gather ? magnitude : magnitudes[slot];
  wire [M-1:0] lower = below[slot];
  wire [M-1:0] folded, both;

  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      extend (.a(fold), .b(term), .result(folded));
  nx_box_plus #(.WIDTH(M), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
      combine (.a(lower), .b(fold), .result(both));

  always_ff @(posedge clk)
    if (gather) begin
      magnitudes[slot] <= magnitude;
      signs[slot] <= negative;
      below[slot] <= slot == 0 ? HIGH : fold;
      fold <= slot == 0 ? term : folded;
      parity <= negative ^ (slot != 0 && parity);
    end else if (scatter) begin
      fold <= top ? term : folded;
    end

  wire [M-1:0] others = top ? lower : slot == 0 ? fold : both;
  wire [M+SCALE_SHIFT-1:0] attenuated;
  wire [M+SCALE_SHIFT:0] message = parity ^ signs[slot] ? -attenuated : attenuated;

  nx_attenuate #(.WIDTH(M), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET))
      attenuate (.magnitude(others), .result(attenuated));
  nx_requantise #(
      .WIDTH(M + SCALE_SHIFT + 1), .FRACTION(`NX_FRACTION(V2C) + SCALE_SHIFT), .FORMAT(C2V)
  ) store_c2v (.exact(message), .stored(c2v));
endmodule
