`include "nx_format.svh"

// Takes a frame's gains after `start`, and makes their real model H. Then it finds the largest gain,
// up to the noise scale, that keeps every point within 7/8 of the range of WHITE, and each stream's
// step: store(H * UNIT * gain). All three hold from the cycle after `done` until the next `start`.
module nx_ccd_channel #(
    parameter int     ORDER       = 3,
    parameter int     STREAMS     = 4,
    parameter int     DIMENSIONS  = 4,
    parameter int     PARTS       = 2,      // of a gain: 1 if it is real, 2 if complex
    parameter int     UNIT        = 20066,  // the amplitude of level 1, in steps of 2^-14
    parameter longint GAINS       = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE = `NX_ANY_UNSIGNED,
    parameter longint WHITE       = `NX_ANY_SIGNED
) (
    input  wire                                                clk,
    input  wire                                                rst_n,
    input  wire                                                start,
    input  wire  [`NX_WIDTH(NOISE_SCALE)-1:0]                  scale,
    input  wire                                                s_gains_tvalid,
    output wire                                                s_gains_tready,
    input  wire  [`NX_WIDTH(GAINS)-1:0]                        s_gains_tdata,  // [user][dimension]
    output wire                                                done,
    output wire  [DIMENSIONS*STREAMS*(`NX_WIDTH(GAINS)+1)-1:0] channel,        // [dimension][stream]
    output logic [`NX_WIDTH(NOISE_SCALE)-1:0]                  gain,
    output logic [DIMENSIONS*STREAMS*`NX_WIDTH(WHITE)-1:0]     steps           // [dimension][stream]
);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int N = `NX_WIDTH(NOISE_SCALE);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int ENTRIES = DIMENSIONS * STREAMS;
  localparam int WORDS = ENTRIES / PARTS;
  localparam int REACH = G + $clog2(STREAMS + 1);
  localparam int FRACTION = `NX_FRACTION(GAINS) + 14 + `NX_FRACTION(NOISE_SCALE);

  // gain * reach * the top level * UNIT <= room holds just if gain * reach <= LIMIT.
  localparam int UP = FRACTION - `NX_FRACTION(WHITE);
  localparam [159:0] ROOM = 160'($unsigned(`NX_TOP(WHITE) - `NX_TOP(WHITE) / 8));
  localparam [159:0] MOST = (ROOM << `NX_MAX(UP, 0) >> `NX_MAX(-UP, 0)) / 160'($unsigned(ORDER / 2 * UNIT));
  localparam [REACH+N-1:0] LIMIT = MOST >> (REACH + N) != 0 ? '1 : (REACH + N)'(MOST);

  localparam [2:0] IDLE = 0, LOAD = 1, MEASURE = 2, SETTLE = 3, FIT = 4, SCALE = 5;

  logic [2:0] state;
  logic [WORDS*G-1:0] gains;
  wire take = s_gains_tvalid && s_gains_tready;
  wire last_word;
  `NX_UNUSED [`NX_INDEX(WORDS)-1:0] unused_word;
  assign s_gains_tready = state == LOAD;

  nx_index #(.COUNT(WORDS)) words (.clk(clk), .clear(!rst_n), .step(take), .index(unused_word), .last(last_word));

  // A complex gain becomes [Re -Im; Im Re].
  genvar d, k;
  generate
    for (d = 0; d < DIMENSIONS; d++) begin : dimension
      for (k = 0; k < STREAMS; k++) begin : stream
        localparam int FROM = k / PARTS * DIMENSIONS + (d ^ (k % PARTS));
        wire [G:0] part = {gains[FROM*G+G-1], gains[FROM*G+:G]};
        assign channel[(d*STREAMS+k)*(G+1)+:G+1] = k % PARTS > d % 2 ? ~part + 1'b1 : part;
      end
    end
  endgenerate

  // Two passes over H, an entry a cycle. The first finds the reach, the largest sum of |H| along a row.
  logic summing, scaling, starts_row;
  logic [G:0] entry;
  logic [REACH-1:0] sum, reach;
  wire passing = state == MEASURE || state == SCALE;
  wire last_place, measured, scaled;
  wire [`NX_INDEX(ENTRIES)-1:0] place;
  wire [`NX_INDEX(STREAMS)-1:0] column;
  wire [G:0] next_entry;
  wire [G:0] magnitude = entry[G] ? ~entry + 1'b1 : entry;
  `NX_UNUSED unused_last_column;

  nx_index #(.COUNT(ENTRIES)) places (.clk(clk), .clear(!rst_n), .step(passing), .index(place), .last(last_place));
  nx_index #(.COUNT(STREAMS))
      columns (.clk(clk), .clear(!rst_n), .step(passing), .index(column), .last(unused_last_column));
  nx_select #(.WIDTH(G + 1), .COUNT(ENTRIES)) pick (.words(channel), .index(place), .word(next_entry));
  nx_delay #(.CYCLES(3))
      measuring (.clk(clk), .clear(!rst_n), .now(state == MEASURE && last_place), .later(measured));

  always_ff @(posedge clk) begin
    if (take) gains <= (WORDS * G)'({s_gains_tdata, gains} >> G);
    {summing, scaling} <= rst_n ? {state == MEASURE, state == SCALE} : 2'b00;
    {entry, starts_row} <= {next_entry, column == 0};
    if (summing) sum <= (starts_row ? '0 : sum) + REACH'(magnitude);
    if (sum > reach) reach <= sum;
    if (start) {sum, reach} <= '0;
  end

  // The gain, a bit a cycle from the highest. `share` is trial * reach, and `left` is LIMIT - gain * reach.
  logic [N-1:0] trial;
  logic [REACH+N-1:0] share, left;

  always_ff @(posedge clk) begin
    if (measured) begin
      {trial, gain} <= {1'b1, {(2 * N - 1) {1'b0}}};
      share <= (REACH + N)'(reach) << (N - 1);
      left <= LIMIT;
    end else if (state == FIT) begin
      trial <= N'({1'b0, trial} >> 1);
      share <= share >> 1;
      if (share <= left && (gain | trial) <= scale) {gain, left} <= {gain | trial, left - share};
    end

    case (state)
      IDLE: if (start) state <= LOAD;
      LOAD: if (take && last_word) state <= MEASURE;
      MEASURE: if (last_place) state <= SETTLE;
      SETTLE: if (measured) state <= FIT;
      FIT: if (trial[0]) state <= SCALE;
      default: if (last_place) state <= IDLE;
    endcase
    if (!rst_n) state <= IDLE;
  end

  // The second pass makes the steps.
  logic [N+14:0] factor;
  wire [W-1:0] step;

  nx_whitener #(.WIDTH(G + 1), .SCALE_WIDTH(N + 15), .FRACTION(FRACTION), .WHITE(WHITE)) whitener (
      .clk(clk), .rst_n(rst_n), .scale(factor), .take(scaling), .word(entry), .valid(scaled), .white(step));
  nx_delay #(.CYCLES(4)) underway (.clk(clk), .clear(!rst_n), .now(state == SCALE && last_place), .later(done));

  always_ff @(posedge clk) begin
    factor <= (N + 15)'(gain) * (N + 15)'($unsigned(UNIT));
    if (scaled) steps <= (ENTRIES * W)'({step, steps} >> W);
  end
endmodule
