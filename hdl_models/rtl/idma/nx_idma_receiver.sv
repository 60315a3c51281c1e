`include "nx_format.svh"

// The whole receiver of cooperative IDMA: the estimator, the network decoder and the despreader in
// a loop. Sources send in the first phase and relays, if there are any, in the second. A symbol is
// a bit of a node, numbered node * BITS + bit; a chip carries one of its REPETITION copies.
module nx_idma_receiver #(
    parameter int     SOURCES          = 4,
    parameter int     RELAYS           = 1,
    parameter int     BITS             = 4,
    parameter int     REPETITION       = 2,
    parameter int     ITERATIONS       = 10,
    parameter bit     ZERO_DECIDES     = 1,
    parameter bit     BIT_LEVEL        = 0,  // the network decoder takes despread bits, not chips
    parameter int     NODE_DEGREE      = 1,  // the most checks of one node
    parameter longint POSTERIOR        = `NX_ANY_SIGNED,
    parameter         INTERLEAVER_FILE = "",
    parameter         MASK_FILE        = "",
    // Those of nx_estimator
    parameter int     DIMENSIONS       = 2,
    parameter int     INDEX_BITS       = 3,
    parameter longint SAMPLES          = `NX_ANY_SIGNED,
    parameter longint GAINS            = `NX_ANY_SIGNED,
    parameter longint NOISE_VARIANCE   = `NX_ANY_UNSIGNED,
    parameter longint PRIOR            = `NX_ANY_SIGNED,
    parameter longint POWER            = `NX_ANY_UNSIGNED,
    parameter longint CHIP_MEAN        = `NX_ANY_SIGNED,
    parameter longint CHIP_VARIANCE    = `NX_ANY_UNSIGNED,
    parameter longint USER_MEAN        = `NX_ANY_SIGNED,
    parameter longint USER_VARIANCE    = `NX_ANY_UNSIGNED,
    parameter longint RESIDUAL         = `NX_ANY_SIGNED,
    parameter longint VARIANCE         = `NX_ANY_UNSIGNED,
    parameter longint RECIPROCAL       = `NX_ANY_UNSIGNED,
    parameter longint MATCHED          = `NX_ANY_SIGNED,
    parameter longint EXTRINSIC        = `NX_ANY_SIGNED,
    parameter int     CHIP_SIZE        = 2,
    parameter         CHIP_FILE        = "",
    parameter         RECIPROCAL_FILE  = "",
    // Those of nx_network_decoder
    parameter int     EDGES            = 5,
    parameter int     DEGREE           = 5,
    parameter longint V2C              = EXTRINSIC,  // on chips, that format made symmetric
    parameter longint C2V              = EXTRINSIC,
    parameter int     MULTIPLIER       = 1,
    parameter int     SCALE_SHIFT      = 0,
    parameter [39:0]  OFFSET           = 0,
    parameter int     CURVE_ROWS       = 0,
    parameter int     CURVE_SIZE       = 1,
    parameter int     CURVE_BITS       = 1,
    parameter         CURVE_FILE       = "",
    parameter int     TABLE_SIZE       = 1,
    parameter         TABLE_FILE       = "",
    parameter         STEP_FILE        = ""
) (
    input  wire                                 clk,
    input  wire                                 rst_n,
    input  wire                                 s_samples_tvalid,
    output wire                                 s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]        s_samples_tdata,  // [phase][chip][iq]
    input  wire                                 s_gains_tvalid,
    output wire                                 s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]          s_gains_tdata,    // [node][iq]
    input  wire                                 s_noise_variance_tvalid,
    output wire                                 s_noise_variance_tready,
    input  wire [`NX_WIDTH(NOISE_VARIANCE)-1:0] s_noise_variance_tdata,
    output wire                                 m_soft_tvalid,
    input  wire                                 m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]      m_soft_tdata,     // [source][bit]
    output wire                                 m_soft_tlast,
    output wire                                 m_bits_tvalid,
    input  wire                                 m_bits_tready,
    output wire                                 m_bits_tdata,
    output wire                                 m_bits_tlast
);
  localparam int NODES = SOURCES + RELAYS;
  localparam int CHIPS = BITS * REPETITION;
  localparam int SYMBOLS = NODES * BITS;
  localparam int RECEIVED = RELAYS > 0 ? 2 * CHIPS : CHIPS;
  localparam int COPIES = BIT_LEVEL ? 1 : REPETITION;  // of a bit, in the network decoder
  localparam int S = `NX_INDEX(SYMBOLS);
  localparam int C = `NX_INDEX(REPETITION);
  localparam int R = `NX_INDEX(RECEIVED);
  localparam int Y = DIMENSIONS * `NX_WIDTH(SAMPLES);
  localparam int G = DIMENSIONS * `NX_WIDTH(GAINS);
  localparam int E = `NX_WIDTH(EXTRINSIC);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int SUM = E + 1 + $clog2(REPETITION);

  wire estimate, estimated, decode, decoded, sweep, swept, fed_back, fetching, sending, sent;
  wire have_samples, have_gains;
  logic have_noise;

  nx_idma_control #(.ITERATIONS(ITERATIONS), .RELAYED(RELAYS > 0)) control (
      .clk(clk), .rst_n(rst_n), .loaded(have_samples && have_gains && have_noise),
      .estimate(estimate), .estimated(estimated), .decode(decode), .decoded(decoded),
      .sweep(sweep), .swept(swept), .fed_back(fed_back), .fetching(fetching), .sending(sending), .sent(sent));

  // The estimator's pass. In its cycle 0, the interleaver names a chip of a node.
  wire [`NX_INDEX(CHIPS)-1:0] chip;
  wire [`NX_INDEX(NODES)-1:0] node;
  wire [S-1:0] symbol;
  wire [C-1:0] copy;
  wire walking, last_chip, inverted;
  wire phase = `NX_INT(node) >= SOURCES;
  wire ends_phase = `NX_INT(node) == SOURCES - 1 || `NX_INT(node) == NODES - 1;

  nx_interleaver #(
      .NODES(NODES), .BITS(BITS), .REPETITION(REPETITION),
      .INTERLEAVER_FILE(INTERLEAVER_FILE), .MASK_FILE(MASK_FILE)
  ) interleaver (
      .clk(clk), .rst_n(rst_n), .start(estimate), .valid(walking), .last(last_chip),
      .chip(chip), .node(node), .symbol(symbol), .copy(copy), .inverted(inverted));

  // Cycle 1 has its sample and gain.
  wire [Y-1:0] sample_1, sample_4;
  wire [G-1:0] gain_1, gain_4;
  logic [`NX_WIDTH(NOISE_VARIANCE)-1:0] noise_variance;
  assign s_noise_variance_tready = !have_noise;

  nx_iq_buffer #(.WIDTH(`NX_WIDTH(SAMPLES)), .DIMENSIONS(DIMENSIONS), .COUNT(RECEIVED)) samples (
      .clk(clk), .rst_n(rst_n), .s_tvalid(s_samples_tvalid), .s_tready(s_samples_tready),
      .s_tdata(s_samples_tdata), .full(have_samples), .free(sent),
      .address(phase ? R'(chip) + R'($unsigned(CHIPS)) : R'(chip)), .value(sample_1));
  nx_iq_buffer #(.WIDTH(`NX_WIDTH(GAINS)), .DIMENSIONS(DIMENSIONS), .COUNT(NODES)) gains (
      .clk(clk), .rst_n(rst_n), .s_tvalid(s_gains_tvalid), .s_tready(s_gains_tready),
      .s_tdata(s_gains_tdata), .full(have_gains), .free(sent), .address(node), .value(gain_1));
  nx_delay #(.WIDTH(Y + G), .CYCLES(3)) inputs_to_4 (
      .clk(clk), .clear(1'b0), .now({sample_1, gain_1}), .later({sample_4, gain_4}));

  always_ff @(posedge clk) begin
    if (s_noise_variance_tready) noise_variance <= s_noise_variance_tdata;
    have_noise <= rst_n && !sent && (have_noise || s_noise_variance_tvalid);
  end

  // Cycle 2 has its LLR and its symbol's posterior from the iteration before, and cycle 4 its prior.
  wire [S-1:0] symbol_1;
  wire [E:0] kept_llr;
  wire [P-1:0] kept_posterior;
  wire [`NX_WIDTH(PRIOR)-1:0] prior_4;
  wire [S+C+1:0] label_4;
  wire inverted_2, valid_4, phase_4, ends_phase_4;

  nx_delay #(.WIDTH(S)) to_1 (.clk(clk), .clear(1'b0), .now(symbol), .later(symbol_1));
  nx_delay #(.WIDTH(1), .CYCLES(2)) to_2 (.clk(clk), .clear(1'b0), .now(inverted), .later(inverted_2));
  nx_delay #(.WIDTH(S + C + 5), .CYCLES(4)) to_4 (
      .clk(clk), .clear(!rst_n), .now({walking, phase, ends_phase, last_chip, inverted, symbol, copy}),
      .later({valid_4, phase_4, ends_phase_4, label_4}));
  nx_chip_prior #(.EXTRINSIC(EXTRINSIC), .POSTERIOR(POSTERIOR), .PRIOR(PRIOR)) feedback (
      .clk(clk), .known(fed_back), .inverted(inverted_2), .posterior(kept_posterior), .llr(kept_llr),
      .prior(prior_4));

  // Its new LLR is unmasked, takes the place of the old one, and is added to its symbol's sum.
  wire [S-1:0] new_symbol, wanted_symbol;
  wire [C-1:0] new_copy, wanted_copy;
  wire [E-1:0] extrinsic;
  wire new_valid, new_last, new_inverted;
  wire [E:0] masked = {extrinsic[E-1], extrinsic};
  wire [E:0] new_llr = new_inverted ? -masked : masked;
  assign estimated = new_valid && new_last;

  nx_pipelined_estimator #(
      .USERS(`NX_MAX(SOURCES, RELAYS)), .LABEL(S + C + 2), .DIMENSIONS(DIMENSIONS), .INDEX_BITS(INDEX_BITS),
      .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_VARIANCE(NOISE_VARIANCE), .PRIOR(PRIOR), .POWER(POWER),
      .CHIP_MEAN(CHIP_MEAN), .CHIP_VARIANCE(CHIP_VARIANCE), .USER_MEAN(USER_MEAN),
      .USER_VARIANCE(USER_VARIANCE), .RESIDUAL(RESIDUAL), .VARIANCE(VARIANCE), .RECIPROCAL(RECIPROCAL),
      .MATCHED(MATCHED), .EXTRINSIC(EXTRINSIC),
      .CHIP_SIZE(CHIP_SIZE), .CHIP_FILE(CHIP_FILE), .RECIPROCAL_FILE(RECIPROCAL_FILE)
  ) estimator (
      .clk(clk), .rst_n(rst_n), .noise_variance(noise_variance), .in_valid(valid_4), .in_label(label_4),
      .phase(phase_4), .ends_phase(ends_phase_4), .sample(sample_4), .gain(gain_4), .prior(prior_4),
      .out_valid(new_valid), .out_label({new_last, new_inverted, new_symbol, new_copy}),
      .extrinsic(extrinsic));
  nx_chip_memory #(.WIDTH(E + 1), .SYMBOLS(SYMBOLS), .REPETITION(REPETITION)) llrs (
      .clk(clk), .write(new_valid), .write_symbol(new_symbol), .write_copy(new_copy), .write_data(new_llr),
      .read_symbol(walking ? symbol : wanted_symbol), .read_copy(walking ? copy : wanted_copy),
      .read_data(kept_llr));

  // The network decoder's pass reads the chips' LLRs, or their sums.
  wire [SUM-1:0] despread;
  wire [S-1:0] message_symbol;
  wire [`NX_WIDTH(C2V)-1:0] message;
  wire message_valid;

  generate
    if (RELAYS > 0) begin : with_relays
      wire [`NX_INDEX(COPIES)-1:0] read_copy;
      assign wanted_copy = C'(read_copy);

      nx_network_decoder #(
          .NODES(NODES), .BITS(BITS), .COPIES(COPIES), .EDGES(EDGES), .WIDTH(SUM),
          .FRACTION(`NX_FRACTION(EXTRINSIC)), .STEP_FILE(STEP_FILE), .DEGREE(DEGREE), .V2C(V2C), .C2V(C2V),
          .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
          .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
      ) network (
          .clk(clk), .rst_n(rst_n), .start(decode), .read_symbol(wanted_symbol), .read_copy(read_copy),
          .llr(BIT_LEVEL ? despread : $unsigned(SUM'($signed(kept_llr)))),
          .valid(message_valid), .last(decoded), .symbol(message_symbol), .message(message));
    end else begin : without_relays
      `NX_UNUSED unused = &{decode, despread};
      assign {wanted_symbol, wanted_copy, message_valid, decoded, message_symbol, message} = '0;
    end
  endgenerate

  // The despreader's sweep renews the posteriors. The sources' come first, and are the output.
  wire [S-1:0] swept_symbol;
  wire [P-1:0] posterior;
  wire [`NX_INDEX(SOURCES*BITS)-1:0] next_output;
  `NX_UNUSED [`NX_INDEX(SOURCES*BITS)-1:0] unused_output;
  wire renewed, taken;

  nx_despreader #(
      .SYMBOLS(SYMBOLS), .REPETITION(REPETITION), .MESSAGES(RELAYS > 0 ? NODE_DEGREE * COPIES : 0),
      .EXTRINSIC(EXTRINSIC), .C2V(C2V), .POSTERIOR(POSTERIOR)
  ) despreader (
      .clk(clk), .rst_n(rst_n), .chip_valid(new_valid), .chip_symbol(new_valid ? new_symbol : wanted_symbol),
      .chip_llr(new_llr), .despread(despread),
      .message_valid(message_valid), .message_symbol(message_symbol), .message(message),
      .start(sweep), .valid(renewed), .last(swept), .symbol(swept_symbol), .posterior(posterior));
  nx_ram #(.WIDTH(P), .DEPTH(SYMBOLS)) posteriors (
      .clk(clk), .write(renewed), .write_address(swept_symbol), .write_data(posterior),
      .read_address(fetching ? S'(next_output) : symbol_1), .read_data(kept_posterior));
  nx_counter #(.COUNT(SOURCES * BITS)) output_words (
      .clk(clk), .clear(!rst_n), .step(taken), .index(unused_output), .next(next_output), .last(m_soft_tlast));
  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(taken), .wanted(2'b11),
      .tvalid({m_bits_tvalid, m_soft_tvalid}), .tready({m_bits_tready, m_soft_tready}));

  assign sent = taken && m_soft_tlast;
  assign m_soft_tdata = kept_posterior;
  assign m_bits_tdata = kept_posterior == 0 ? ZERO_DECIDES : kept_posterior[P-1];
  assign m_bits_tlast = m_soft_tlast;
endmodule
