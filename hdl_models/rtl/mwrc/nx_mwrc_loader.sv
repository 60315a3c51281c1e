`include "nx_format.svh"
`include "nx_mwrc.svh"

// Takes a frame's inputs, from its streams in any order. Gains and samples go to the antennas' rows
// of the workspace, one word a cycle between them. The others hold here until the next frame.
module nx_mwrc_loader #(
    parameter int     USERS       = 6,
    parameter int     ANTENNAS    = 2,
    parameter int     SYMBOLS     = 8,
    parameter bit     HAS_NOISE   = 1,
    parameter bit     HAS_STAGES  = 1,
    parameter int     WEIGHT      = 256,  // sqrt(lambda) / sigma, with 8 fractional bits
    parameter int     WIDTH       = 8,    // of the workspace's I and Q
    parameter longint SAMPLES     = `NX_ANY_SIGNED,
    parameter longint GAINS       = `NX_ANY_SIGNED,
    parameter longint AMPLITUDES  = `NX_ANY_UNSIGNED,
    parameter longint NOISE_LEVEL = `NX_ANY_UNSIGNED,
    parameter longint MATRIX      = `NX_ANY_SIGNED,
    parameter longint VECTOR      = `NX_ANY_SIGNED
) (
    input  wire                                    clk,
    input  wire                                    rst_n,
    input  wire                                    run,
    output wire                                    done,
    input  wire                                    s_samples_tvalid,
    output wire                                    s_samples_tready,
    input  wire  [`NX_WIDTH(SAMPLES)-1:0]          s_samples_tdata,
    input  wire                                    s_gains_tvalid,
    output logic                                   s_gains_tready,
    input  wire  [`NX_WIDTH(GAINS)-1:0]            s_gains_tdata,
    input  wire                                    s_amplitudes_tvalid,
    output logic                                   s_amplitudes_tready,
    input  wire  [`NX_WIDTH(AMPLITUDES)-1:0]       s_amplitudes_tdata,
    input  wire                                    s_noise_level_tvalid,
    output logic                                   s_noise_level_tready,
    input  wire  [`NX_WIDTH(NOISE_LEVEL)-1:0]      s_noise_level_tdata,
    input  wire                                    s_stages_tvalid,
    output logic                                   s_stages_tready,
    input  wire  [4:0]                             s_stages_tdata,
    output logic [USERS*`NX_WIDTH(AMPLITUDES)-1:0] amplitudes,
    output logic [`NX_WIDTH(MATRIX)-1:0]           noise,  // sigma
    output logic [`NX_WIDTH(MATRIX)-1:0]           root,   // sqrt(lambda)
    output logic [4:0]                             stages,
    output wire  [`NX_INSTRUCTION_BITS-1:0]        instruction,
    output wire  [2*WIDTH-1:0]                     immediate,
    input  wire                                    idle
);
  localparam int M = `NX_WIDTH(MATRIX);
  localparam int V = `NX_WIDTH(VECTOR);
  localparam int A = `NX_WIDTH(AMPLITUDES);
  localparam int L = `NX_WIDTH(NOISE_LEVEL);
  localparam int SCALED = L + $clog2(WEIGHT + 1) + 1;
  localparam [1:0] START = 0, TAKE = 1, DRAIN = 2;

  logic [1:0] state;
  logic more_samples, gain_q, sample_q;  // a Q is due
  wire starts = run && state == START;
  wire take_gain = s_gains_tvalid && s_gains_tready;
  wire take_sample = s_samples_tvalid && s_samples_tready;
  wire take_amplitude = s_amplitudes_tvalid && s_amplitudes_tready;
  wire put_gain = take_gain && gain_q;
  wire put_sample = take_sample && sample_q;
  wire wants = more_samples || s_gains_tready || s_amplitudes_tready || s_noise_level_tready || s_stages_tready;
  assign s_samples_tready = more_samples && !take_gain;
  assign done = state == DRAIN && idle;

  // Where each word goes
  wire [`NX_INDEX(USERS)-1:0] user;
  wire [`NX_INDEX(ANTENNAS)-1:0] gain_row, sample_row;
  wire [`NX_INDEX(SYMBOLS)-1:0] symbol;
  wire last_user, last_gain_row, last_sample_row, last_symbol, last_amplitude;
  `NX_UNUSED [`NX_INDEX(USERS)-1:0] unused_amplitude;

  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(put_gain), .index(user), .last(last_user));
  nx_index #(.COUNT(ANTENNAS)) gain_rows (
      .clk(clk), .clear(!rst_n), .step(put_gain && last_user), .index(gain_row), .last(last_gain_row));
  nx_index #(.COUNT(ANTENNAS)) sample_rows (
      .clk(clk), .clear(!rst_n), .step(put_sample), .index(sample_row), .last(last_sample_row));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(put_sample && last_sample_row), .index(symbol), .last(last_symbol));
  nx_index #(.COUNT(USERS)) amplitude_words (
      .clk(clk), .clear(!rst_n), .step(take_amplitude), .index(unused_amplitude), .last(last_amplitude));

  wire [`NX_ADDRESS_BITS-1:0] target =
      put_gain ? `NX_AT(`NX_IN_MATRIX, gain_row, user) : `NX_AT(`NX_IN_SAMPLES, sample_row, symbol);
  assign instruction =
      starts                 ? `NX_DO_ONLY(`NX_OP_UNSORT) :
      put_gain || put_sample ? `NX_DO(`NX_OP_PUT, target, `NX_NOWHERE, `NX_NOWHERE) : `NX_NOTHING;

  // The words in their formats
  logic [M-1:0] gain_i;
  logic [V-1:0] sample_i;
  logic signed [L:0] level;
  logic signed [SCALED-1:0] scaled;
  wire signed [`NX_WIDTH(GAINS)-1:0] exact_gain = $signed(s_gains_tdata);
  wire signed [`NX_WIDTH(SAMPLES)-1:0] exact_sample = $signed(s_samples_tdata);
  wire [M-1:0] gain, stored_noise, stored_root;
  wire [V-1:0] sample;
  assign immediate = put_gain ?
      {WIDTH'($signed(gain)), WIDTH'($signed(gain_i))} : {WIDTH'($signed(sample)), WIDTH'($signed(sample_i))};

  nx_requantise #(.WIDTH(`NX_WIDTH(GAINS)), .FRACTION(`NX_FRACTION(GAINS)), .FORMAT(MATRIX))
      store_channel (.exact(exact_gain), .stored(gain));
  nx_requantise #(.WIDTH(`NX_WIDTH(SAMPLES)), .FRACTION(`NX_FRACTION(SAMPLES)), .FORMAT(VECTOR))
      store_samples (.exact(exact_sample), .stored(sample));
  nx_requantise #(.WIDTH(L + 1), .FRACTION(`NX_FRACTION(NOISE_LEVEL)), .FORMAT(MATRIX))
      store_noise (.exact(level), .stored(stored_noise));
  nx_requantise #(.WIDTH(SCALED), .FRACTION(`NX_FRACTION(NOISE_LEVEL) + 8), .FORMAT(MATRIX))
      store_root (.exact(scaled), .stored(stored_root));

  always_ff @(posedge clk) begin
    if (take_gain) {gain_q, gain_i} <= {!gain_q, gain};
    if (take_sample) {sample_q, sample_i} <= {!sample_q, sample};
    if (take_amplitude) amplitudes <= {s_amplitudes_tdata, amplitudes[USERS*A-1:A]};
    if (s_noise_level_tready) level <= $signed({1'b0, s_noise_level_tdata});
    if (s_stages_tready) stages <= s_stages_tdata;

    // The root takes two more cycles, as `done` does at the least.
    scaled <= SCALED'(level) * SCALED'(WEIGHT);
    {noise, root} <= HAS_NOISE ? {stored_noise, stored_root} : '0;

    if (put_gain && last_user && last_gain_row) s_gains_tready <= 1'b0;
    if (put_sample && last_sample_row && last_symbol) more_samples <= 1'b0;
    if (take_amplitude && last_amplitude) s_amplitudes_tready <= 1'b0;
    if (s_noise_level_tvalid) s_noise_level_tready <= 1'b0;
    if (s_stages_tvalid) s_stages_tready <= 1'b0;
    if (starts) begin
      {more_samples, s_gains_tready, s_amplitudes_tready} <= 3'b111;
      s_noise_level_tready <= HAS_NOISE;
      s_stages_tready <= HAS_STAGES;
      state <= TAKE;
    end
    if (state == TAKE && !wants) state <= DRAIN;
    if (done) state <= START;
    if (!rst_n) begin
      {more_samples, s_gains_tready, s_amplitudes_tready, s_noise_level_tready, s_stages_tready} <= '0;
      {state, gain_q, sample_q} <= {START, 2'b00};
    end
  end
endmodule
