`include "nx_format.svh"

// From samples to LLRs, exact or max-log, one symbol at a time. A frame starts with its noise scale.
// No input is taken unless the output is ready, so the demapper never runs ahead of its reader.
module nx_qam_demapper #(
    parameter int     SYMBOLS       = 16,  // of a frame
    parameter int     SYMBOL_BITS   = 2,
    parameter bit     FADING        = 0,
    parameter [39:0]  SPACING_STEPS = 1,   // the amplitude of level 1, in the format SPACING
    parameter longint SPACING       = `NX_ANY_UNSIGNED,
    parameter longint SAMPLES       = `NX_ANY_SIGNED,
    parameter longint GAINS         = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE   = `NX_ANY_UNSIGNED,
    parameter longint WEIGHT        = `NX_ANY_UNSIGNED,
    parameter longint MATCHED       = `NX_ANY_SIGNED,
    parameter longint POWER         = `NX_ANY_UNSIGNED,
    parameter longint DISTANCE      = `NX_ANY_UNSIGNED,
    parameter longint METRIC        = `NX_ANY_UNSIGNED,
    parameter longint LLR           = `NX_ANY_SIGNED,
    parameter int     TABLE_SIZE    = 1,
    parameter         TABLE_FILE    = "",
    parameter         LEVEL_FILE    = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]     s_samples_tdata,  // [symbol][iq]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,    // the same, if FADING
    output wire                              m_llr_tvalid,
    input  wire                              m_llr_tready,
    output wire [`NX_WIDTH(LLR)-1:0]         m_llr_tdata
);
  localparam int AXES = SYMBOL_BITS > 1 ? 2 : 1;
  localparam int BITS = SYMBOL_BITS / AXES;
  localparam int S = `NX_WIDTH(SAMPLES);
  localparam int G = `NX_WIDTH(GAINS);
  localparam int SQUARE = 2 * `NX_WIDTH(NOISE_SCALE);
  localparam int EXACT = SQUARE + `NX_WIDTH(SPACING) + 1;
  // Without fading, a sum of two samples serves as `matched`, and the spacing as `power`.
  localparam longint TWO_SAMPLES =
      `NX_FORMAT(`NX_SIGNED, 64'(S) + 1, 64'(`NX_FRACTION(SAMPLES)), `NX_FLOOR, `NX_WRAP);
  localparam longint OWN_MATCHED = FADING ? MATCHED : TWO_SAMPLES;
  localparam longint OWN_POWER = FADING ? POWER : SPACING;
  localparam [2:0] START = 0, TAKE = 1, RUN = 2, DRAIN = 3, SEND = 4;

  logic [2:0] state;

  // weight = store(2 * spacing * noise_scale^2). It is there before the first distance.
  logic [`NX_WIDTH(NOISE_SCALE)-1:0] scale;
  logic [SQUARE-1:0] square;
  logic signed [EXACT-1:0] exact_weight;
  logic [`NX_WIDTH(WEIGHT)-1:0] weight;
  wire [`NX_WIDTH(WEIGHT)-1:0] next_weight;
  assign s_noise_scale_tready = state == START && m_llr_tready;
  wire take_scale = s_noise_scale_tvalid && s_noise_scale_tready;

  nx_requantise #(
      .WIDTH(EXACT), .FRACTION(2 * `NX_FRACTION(NOISE_SCALE) + `NX_FRACTION(SPACING) - 1),
      .FORMAT(WEIGHT)
  ) store_weight (.exact(exact_weight), .stored(next_weight));

  always_ff @(posedge clk) begin
    if (take_scale) scale <= s_noise_scale_tdata;
    square <= SQUARE'(scale) * SQUARE'(scale);
    exact_weight <= $signed(EXACT'(square) * EXACT'(SPACING_STEPS));
    weight <= next_weight;
  end

  // A symbol's two words from either stream
  logic [2*S-1:0] sample;
  logic [2*G-1:0] gain;
  logic [1:0] sample_words, gain_words;
  wire has_sample = sample_words == 2;
  wire has_gain = gain_words == 2 || !FADING;
  assign s_samples_tready = state == TAKE && m_llr_tready && !has_sample;
  assign s_gains_tready = state == TAKE && m_llr_tready && !has_gain;

  always_ff @(posedge clk) begin
    if (s_samples_tvalid && s_samples_tready) begin
      sample <= {s_samples_tdata, sample[S+:S]};
      sample_words <= sample_words + 1'b1;
    end
    if (s_gains_tvalid && s_gains_tready) begin
      gain <= {s_gains_tdata, gain[G+:G]};
      gain_words <= gain_words + 1'b1;
    end
    if (state != TAKE) {sample_words, gain_words} <= '0;
  end

  // A task is {axis, whether to measure or to search, label}. Each cycle of RUN starts one, which
  // travels down the pipeline beside its data.
  localparam int TASK = BITS + 2;
  wire running = state == RUN;
  wire [`NX_INDEX(AXES*2**(BITS+1))-1:0] number;
  wire [TASK-1:0] started = TASK'(number);
  wire last_task, complete;
  wire matched_valid, matched_axis, matched_measures, metric_valid, metric_axis;
  wire [BITS-1:0] matched_label, metric_label;
  wire [`NX_WIDTH(OWN_MATCHED)-1:0] matched;
  wire [`NX_WIDTH(OWN_POWER)-1:0] power;
  wire [`NX_WIDTH(METRIC)-1:0] metric;
  wire [`NX_INDEX(SYMBOL_BITS)-1:0] place;

  nx_index #(.COUNT(AXES * 2 ** (BITS + 1))) tasks (
      .clk(clk), .clear(!rst_n), .step(running), .index(number), .last(last_task));
  nx_qam_matcher #(
      .AXES(AXES), .FADING(FADING), .SPACING_STEPS(SPACING_STEPS), .SPACING(SPACING),
      .SAMPLES(SAMPLES), .GAINS(GAINS), .MATCHED(OWN_MATCHED), .POWER(OWN_POWER)
  ) matcher (
      .clk(clk), .axis(started[TASK-1]), .sample(sample), .gain(gain), .matched(matched), .power(power));
  nx_delay #(.WIDTH(1 + TASK), .CYCLES(FADING ? 4 : 1)) beside_matcher (
      .clk(clk), .clear(!rst_n), .now({running, started}),
      .later({matched_valid, matched_axis, matched_measures, matched_label}));

  nx_qam_metrics #(
      .BITS(BITS), .MATCHED(OWN_MATCHED), .POWER(OWN_POWER), .WEIGHT(WEIGHT), .DISTANCE(DISTANCE),
      .METRIC(METRIC), .LEVEL_FILE(LEVEL_FILE)
  ) metrics (
      .clk(clk), .searching(!matched_measures), .label(matched_label), .matched(matched),
      .power(power), .weight(weight), .metric(metric));
  nx_delay #(.WIDTH(TASK), .CYCLES(5)) beside_metrics (
      .clk(clk), .clear(!rst_n), .now({matched_valid && matched_measures, matched_axis, matched_label}),
      .later({metric_valid, metric_axis, metric_label}));

  nx_qam_llrs #(
      .AXES(AXES), .BITS(BITS), .METRIC(METRIC), .LLR(LLR), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) llrs (
      .clk(clk), .rst_n(rst_n), .valid(metric_valid), .axis(metric_axis), .label(metric_label),
      .metric(metric), .complete(complete), .place(place), .llr(m_llr_tdata));

  // Output
  assign m_llr_tvalid = state == SEND;
  wire sent = m_llr_tvalid && m_llr_tready;
  wire last_place, last_symbol;
  `NX_UNUSED [`NX_INDEX(SYMBOLS)-1:0] unused_symbol;

  nx_index #(.COUNT(SYMBOL_BITS)) places (
      .clk(clk), .clear(!rst_n), .step(sent), .index(place), .last(last_place));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(sent && last_place), .index(unused_symbol), .last(last_symbol));

  always_ff @(posedge clk) begin
    case (state)
      START: if (take_scale) state <= TAKE;
      TAKE: if (has_sample && has_gain) state <= RUN;
      RUN: if (last_task) state <= DRAIN;
      DRAIN: if (complete) state <= SEND;
      default: if (sent && last_place) state <= last_symbol ? START : TAKE;
    endcase
    if (!rst_n) state <= START;
  end
endmodule
