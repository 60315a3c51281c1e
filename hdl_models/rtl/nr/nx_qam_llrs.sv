`include "nx_format.svh"

// The LLRs of a symbol, from the metrics of each axis by rising label: for each bit, store(min* of
// the metrics where it is 1 - the same where it is 0). The cycle after the last metric has `complete`;
// from the next on, `llr` is that of the symbol's bit `place`.
module nx_qam_llrs #(
    parameter int     AXES       = 2,
    parameter int     BITS       = 2,  // of a label
    parameter longint METRIC     = `NX_ANY_UNSIGNED,
    parameter longint LLR        = `NX_ANY_SIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            valid,
    input  wire                            axis,
    input  wire [BITS-1:0]                 label,
    input  wire [`NX_WIDTH(METRIC)-1:0]    metric,
    output wire                            complete,
    input  wire [`NX_INDEX(AXES*BITS)-1:0] place,
    output wire [`NX_WIDTH(LLR)-1:0]       llr
);
  // A fold ends less than twice the table's size below zero.
  localparam int W = `NX_MAX(`NX_WIDTH(METRIC), `NX_INDEX(TABLE_SIZE) + 1) + 2;

  logic folded, folded_axis;
  logic [AXES*BITS*W-1:0] differences;
  wire [BITS*W-1:0] of_axis;
  wire [W-1:0] term = W'(metric);
  wire [W-1:0] difference;
  wire signed [W-1:0] exact = $signed(difference);

  genvar n;
  generate
    for (n = 0; n < BITS; n++) begin : of_bit
      logic [W-1:0] zero, one;
      wire [W-1:0] extended;
      nx_max_star #(.WIDTH(W), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE))
          fold (.a(label[n] ? one : zero), .b(term), .result(extended));

      always_ff @(posedge clk)
        if (valid && label[n]) one <= `NX_INT(label) == 2 ** n ? term : extended;
        else if (valid) zero <= label == 0 ? term : extended;
      assign of_axis[n*W+:W] = one - zero;
    end
  endgenerate

  // A symbol's even bits are those of I.
  always_ff @(posedge clk) begin
    folded <= rst_n && valid && &label;
    folded_axis <= axis;
    for (int k = 0; k < AXES * BITS; k++)
      if (folded && `NX_INT(folded_axis) == k % AXES) differences[k*W+:W] <= of_axis[k/AXES*W+:W];
  end

  assign complete = folded && `NX_INT(folded_axis) == AXES - 1;

  nx_select #(.WIDTH(W), .COUNT(AXES * BITS))
      chosen (.words(differences), .index(place), .word(difference));
  nx_requantise #(.WIDTH(W), .FRACTION(`NX_FRACTION(METRIC)), .FORMAT(LLR))
      store_llr (.exact(exact), .stored(llr));
endmodule
