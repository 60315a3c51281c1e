`include "nx_format.svh"

// Under fading: matched = store(conj(gain) * sample) on one axis, and power = store(spacing *
// |gain|^2), four cycles after their operands. Otherwise they are the sample and the spacing, after one.
module nx_qam_matcher #(
    parameter int     AXES          = 2,  // BPSK has one, I + Q
    parameter bit     FADING        = 0,
    parameter [39:0]  SPACING_STEPS = 1,
    parameter longint SPACING       = `NX_ANY_UNSIGNED,
    parameter longint SAMPLES       = `NX_ANY_SIGNED,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint MATCHED       = `NX_ANY_SIGNED,  // without fading, SAMPLES and one bit more
    parameter longint POWER         = `NX_ANY_UNSIGNED
) (
    input  wire                             clk,
    input  wire                             axis,
    input  wire  [2*`NX_WIDTH(SAMPLES)-1:0] sample,  // {Q, I}
    input  wire  [2*`NX_WIDTH(GAINS)-1:0]   gain,    // the same; it stays for the whole symbol
    output logic [`NX_WIDTH(MATCHED)-1:0]   matched,
    output logic [`NX_WIDTH(POWER)-1:0]     power
);
  localparam int S = `NX_WIDTH(SAMPLES);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int X = S + 1;
  localparam int SUM = G + X + 1;
  localparam int NORM = 2 * G + 1;
  localparam int SCALED = NORM + `NX_WIDTH(SPACING);

  // The sample, turned so that the axis is its real part x
  wire signed [X-1:0] i = X'($signed(sample[0+:S]));
  wire signed [X-1:0] q = X'($signed(sample[S+:S]));
  logic signed [X-1:0] x, y;

  always_ff @(posedge clk) begin
    x <= AXES == 1 ? i + q : axis ? q : i;
    y <= AXES == 1 ? q - i : axis ? -i : q;
  end

  generate
    if (FADING) begin : faded
      wire signed [G-1:0] a = $signed(gain[0+:G]);
      wire signed [G-1:0] b = $signed(gain[G+:G]);
      logic signed [SUM-1:0] ax, by, sum;
      logic signed [NORM-1:0] aa, bb, norm;
      logic signed [SCALED-1:0] scaled;
      wire [`NX_WIDTH(MATCHED)-1:0] next_matched;
      wire [`NX_WIDTH(POWER)-1:0] next_power;

      nx_requantise #(
          .WIDTH(SUM), .FRACTION(`NX_FRACTION(SAMPLES) + `NX_FRACTION(GAINS)), .FORMAT(MATCHED)
      ) store_matched (.exact(sum), .stored(next_matched));
      nx_requantise #(
          .WIDTH(SCALED), .FRACTION(2 * `NX_FRACTION(GAINS) + `NX_FRACTION(SPACING)), .FORMAT(POWER)
      ) store_power (.exact(scaled), .stored(next_power));

      always_ff @(posedge clk) begin
        ax <= SUM'(a) * SUM'(x);
        by <= SUM'(b) * SUM'(y);
        sum <= ax + by;
        matched <= next_matched;

        aa <= NORM'(a) * NORM'(a);
        bb <= NORM'(b) * NORM'(b);
        norm <= aa + bb;
        scaled <= SCALED'(norm) * $signed(SCALED'(SPACING_STEPS));
        power <= next_power;
      end
    end else begin : plain
      `NX_UNUSED unused = &{gain, y};
      assign matched = $unsigned(x);
      assign power = SPACING_STEPS[`NX_WIDTH(POWER)-1:0];
    end
  endgenerate
endmodule
