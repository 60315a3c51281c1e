`include "nx_format.svh"

// The whole receiver of coded sparse spreading: MPA and BP in turns, from samples to each user's data
// bits. It keeps a frame's samples and gains, and scales them again in each pass. The detector and the
// decoder are each serial or parallel; nx_outer_loop does all that lies between them.
module nx_coded_receiver #(
    parameter bit     PIPELINED_MPA = 0,  // a beat of samples or gains is then a complex number
    parameter bit     PARALLEL_BP   = 0,
    // Those of nx_outer_loop
    parameter int     PASSES = 3, SYMBOLS = 4, NOTE_BITS = 5, SOFT_TABLE_SIZE = 1,
    parameter longint PRIOR = `NX_ANY_SIGNED,
    parameter         SOFT_TABLE_FILE = "", ORDER_FILE = "", ROLE_FILE = "",
    // Those of both scalers
    parameter bit     FADING = 0,
    parameter longint SAMPLES = `NX_ANY_SIGNED, GAINS = `NX_ANY_SIGNED, CODEWORDS = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE = `NX_ANY_UNSIGNED,
    parameter         CODEWORD_FILE = "",
    // Those of both detectors
    parameter int     RESOURCES = 4, USERS = 6, EDGES = 12, DEGREE = 3, BITS = 2, BELIEF = 9, ITERATIONS = 2,
    parameter bit     LAYERED = 0,
    parameter longint WHITE = `NX_ANY_SIGNED, RESIDUAL = `NX_ANY_SIGNED,
    parameter longint METRIC = `NX_ANY_UNSIGNED, V2F = `NX_ANY_UNSIGNED, F2V = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER = 1, SCALE_SHIFT = 0, CURVE_ROWS = 0, CURVE_SIZE = 1, CURVE_BITS = 1,
    parameter [39:0]  OFFSET = 0,
    parameter         CURVE_FILE = "",
    // Those of nx_mpa_detector
    parameter int     POINTS = 256, TABLE_SIZE = 1,
    parameter         TABLE_FILE = "", DEGREE_FILE = "", USER_FILE = "",
    // Those of nx_pipelined_mpa
    parameter int     NODES = 1, SLOT = 5, LANE_BITS = 4, USER_DEGREE = 2,
    parameter         OTHERS_FILE = "", BELIEF_FILE = "", TURN_FILE = "",
    // Those of both decoders, with BP_ where a detector has the same name
    parameter int     COLUMNS = 8, BP_EDGES = 16, BP_DEGREE = 4, BP_ITERATIONS = 10, SYNDROME = 0,
    parameter bit     EARLY_STOP = 1, FROM_V2C = 0, ZERO_DECIDES = 1, INVERTED = 0,
    parameter longint LLR = `NX_ANY_SIGNED, V2C = `NX_ANY_SIGNED, C2V = `NX_ANY_SIGNED,
    parameter longint POSTERIOR = `NX_ANY_SIGNED,
    parameter int     V2C_MULTIPLIER = 1, V2C_FIRST = V2C_MULTIPLIER, V2C_SHIFT = 0,
    parameter int     V2C_LEVELS = 0, V2C_BITS = 8, C2V_LEVELS = 0, C2V_BITS = 8,
    parameter int     BP_MULTIPLIER = 1, BP_SCALE_SHIFT = 0,
    parameter int     BP_CURVE_ROWS = 0, BP_CURVE_SIZE = 1, BP_CURVE_BITS = 1,
    parameter [39:0]  BP_OFFSET = 0,
    parameter         V2C_FILE = "", C2V_FILE = "", BP_CURVE_FILE = "",
    // Those of nx_bp_decoder
    parameter int     COLUMN_DEGREE = 2, BP_TABLE_SIZE = 1,
    parameter bit     BP_LAYERED = 1,
    parameter         BP_TABLE_FILE = "", EDGE_FILE = "", COLUMN_FILE = "",
    // Those of nx_qc_decoder
    parameter int     LANES = 4, FOLD = 1, WORDS = 2, STEPS = 16, SHORTENED = 0, ROTATE_STAGES = 1, BANKS = 4,
    parameter         GATHER_FILE = "", SCATTER_FILE = "", TEST_FILE = "", ABSENT_FILE = "",
    parameter         SENT_FILE = "", DATA_FILE = ""
) (
    input  wire                                           clk,
    input  wire                                           rst_n,
    input  wire                                           s_noise_scale_tvalid,
    output wire                                           s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0]              s_noise_scale_tdata,
    input  wire                                           s_samples_tvalid,
    output wire                                           s_samples_tready,
    input  wire [(`NX_WIDTH(SAMPLES)<<PIPELINED_MPA)-1:0] s_samples_tdata,  // [symbol][resource][iq]
    input  wire                                           s_gains_tvalid,
    output wire                                           s_gains_tready,
    input  wire [(`NX_WIDTH(GAINS)<<PIPELINED_MPA)-1:0]   s_gains_tdata,    // [symbol][edge][iq], if FADING
    output wire                                           m_soft_tvalid,
    input  wire                                           m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]                m_soft_tdata,     // [user][column]
    output wire                                           m_soft_tlast,
    output wire                                           m_bits_tvalid,
    input  wire                                           m_bits_tready,
    output wire                                           m_bits_tdata,     // [user][data bit]
    output wire                                           m_bits_tlast,
    output wire                                           m_iterations_tvalid,
    input  wire                                           m_iterations_tready,
    output wire [$clog2(PASSES*BP_ITERATIONS+1)-1:0]      m_iterations_tdata,  // [user]
    output wire                                           m_iterations_tlast,
    output wire                                           m_converged_tvalid,
    input  wire                                           m_converged_tready,
    output wire                                           m_converged_tdata,   // [user]
    output wire                                           m_converged_tlast,
    output wire                                           m_passes_tvalid,
    input  wire                                           m_passes_tready,
    output wire [$clog2(PASSES+1)-1:0]                    m_passes_tdata,
    output wire                                           m_passes_tlast
);
  localparam int Y = `NX_WIDTH(SAMPLES) << PIPELINED_MPA;
  localparam int G = `NX_WIDTH(GAINS) << PIPELINED_MPA;
  localparam int W = `NX_WIDTH(WHITE) << PIPELINED_MPA;
  localparam int PARTS = PIPELINED_MPA ? 1 : 2;        // beats in a complex number
  localparam int BEAT = PIPELINED_MPA ? 1 << BITS : 1;  // values in a beat of points or costs
  localparam int I = $clog2(BP_ITERATIONS + 1);

  wire again, discard, scale_valid, scale_ready, sample_valid, sample_ready, gain_valid, gain_ready;
  wire white_valid, white_ready, points_valid, points_ready, priors_valid, priors_ready;
  wire beliefs_valid, beliefs_ready, llr_valid, llr_ready, decoded_valid, decoded_ready, converged;
  wire [`NX_WIDTH(NOISE_SCALE)-1:0] scale;
  wire [Y-1:0] sample;
  wire [G-1:0] gain;
  wire [W-1:0] white;
  wire [BEAT*W-1:0] points;
  wire [BEAT*BELIEF-1:0] priors, beliefs;
  wire [`NX_WIDTH(LLR)-1:0] llr;
  wire [`NX_WIDTH(POSTERIOR)-1:0] decoded;
  wire [I-1:0] iterations;
  `NX_UNUSED unused_last_belief, unused_bit;
  `NX_UNUSED [2:0] unused_valid;
  `NX_UNUSED [3:0] unused_last;

  nx_replay #(.WIDTH(Y), .WORDS(SYMBOLS * RESOURCES * PARTS), .KEEP(PASSES > 1)) samples (
      .clk(clk), .rst_n(rst_n), .again(again), .discard(discard),
      .s_tvalid(s_samples_tvalid), .s_tready(s_samples_tready), .s_tdata(s_samples_tdata),
      .m_tvalid(sample_valid), .m_tready(sample_ready), .m_tdata(sample));
  nx_replay #(.WIDTH(G), .WORDS(SYMBOLS * EDGES * PARTS), .KEEP(PASSES > 1 && FADING)) gains (
      .clk(clk), .rst_n(rst_n), .again(again), .discard(discard),
      .s_tvalid(s_gains_tvalid), .s_tready(s_gains_tready), .s_tdata(s_gains_tdata),
      .m_tvalid(gain_valid), .m_tready(gain_ready), .m_tdata(gain));

  nx_outer_loop #(
      .PASSES(PASSES), .SYMBOLS(SYMBOLS), .USERS(USERS), .BITS(BITS), .COLUMNS(COLUMNS),
      .ITERATIONS(BP_ITERATIONS), .EARLY_STOP(EARLY_STOP), .ZERO_DECIDES(ZERO_DECIDES), .INVERTED(INVERTED),
      .BELIEF(BELIEF), .BEAT(BEAT), .NOTE_BITS(NOTE_BITS), .NOISE_SCALE(NOISE_SCALE), .F2V(F2V), .LLR(LLR),
      .POSTERIOR(POSTERIOR), .PRIOR(PRIOR), .SOFT_TABLE_SIZE(SOFT_TABLE_SIZE),
      .SOFT_TABLE_FILE(SOFT_TABLE_FILE), .ORDER_FILE(ORDER_FILE), .ROLE_FILE(ROLE_FILE)
  ) loop (
      .clk(clk), .rst_n(rst_n), .s_noise_scale_tvalid(s_noise_scale_tvalid),
      .s_noise_scale_tready(s_noise_scale_tready), .s_noise_scale_tdata(s_noise_scale_tdata),
      .again(again), .discard(discard),
      .m_scale_tvalid(scale_valid), .m_scale_tready(scale_ready), .m_scale_tdata(scale),
      .m_priors_tvalid(priors_valid), .m_priors_tready(priors_ready), .m_priors_tdata(priors),
      .s_beliefs_tvalid(beliefs_valid), .s_beliefs_tready(beliefs_ready), .s_beliefs_tdata(beliefs),
      .m_llr_tvalid(llr_valid), .m_llr_tready(llr_ready), .m_llr_tdata(llr),
      .s_decoded_tvalid(decoded_valid), .s_decoded_tready(decoded_ready), .s_decoded_tdata(decoded),
      .s_decoded_iterations(iterations), .s_decoded_converged(converged),
      .m_tvalid({m_passes_tvalid, m_converged_tvalid, m_iterations_tvalid, m_bits_tvalid, m_soft_tvalid}),
      .m_tready({m_passes_tready, m_converged_tready, m_iterations_tready, m_bits_tready, m_soft_tready}),
      .m_tlast({m_passes_tlast, m_converged_tlast, m_iterations_tlast, m_bits_tlast, m_soft_tlast}),
      .m_soft_tdata(m_soft_tdata), .m_bits_tdata(m_bits_tdata), .m_iterations_tdata(m_iterations_tdata),
      .m_converged_tdata(m_converged_tdata), .m_passes_tdata(m_passes_tdata));

  generate
    if (PIPELINED_MPA) begin : pipelined_mpa
      localparam int T = $clog2(ITERATIONS + 1);
      `NX_UNUSED unused_label;
      nx_pipelined_scaler #(
          .SYMBOLS(SYMBOLS), .RESOURCES(RESOURCES), .EDGES(EDGES), .BITS(BITS), .FADING(FADING),
          .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE), .CODEWORDS(CODEWORDS), .WHITE(WHITE),
          .CODEWORD_FILE(CODEWORD_FILE)
      ) scaler (
          .clk(clk), .rst_n(rst_n),
          .s_noise_scale_tvalid(scale_valid), .s_noise_scale_tready(scale_ready), .s_noise_scale_tdata(scale),
          .s_samples_tvalid(sample_valid), .s_samples_tready(sample_ready), .s_samples_tdata({1'b0, sample}),
          .s_gains_tvalid(gain_valid), .s_gains_tready(gain_ready), .s_gains_tdata(gain),
          .m_white_tvalid(white_valid), .m_white_tready(white_ready), .m_white_tdata({unused_label, white}),
          .m_points_tvalid(points_valid), .m_points_tready(points_ready), .m_points_tdata(points));
      nx_pipelined_mpa #(
          .RESOURCES(RESOURCES), .USERS(USERS), .DEGREE(DEGREE), .BITS(BITS), .BELIEF(BELIEF),
          .ITERATIONS(ITERATIONS), .LAYERED(LAYERED), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC),
          .V2F(V2F), .F2V(F2V), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
          .PRIORS(PASSES > 1),
          .NODES(NODES), .SLOT(SLOT), .LANE_BITS(LANE_BITS), .USER_DEGREE(USER_DEGREE),
          .OTHERS_FILE(OTHERS_FILE), .BELIEF_FILE(BELIEF_FILE), .TURN_FILE(TURN_FILE)
      ) mpa (
          .clk(clk), .rst_n(rst_n), .limit(T'($unsigned(ITERATIONS))),
          .s_white_tvalid(white_valid), .s_white_tready(white_ready), .s_white_tdata(white),
          .s_points_tvalid(points_valid), .s_points_tready(points_ready), .s_points_tdata(points),
          .s_priors_tvalid(priors_valid), .s_priors_tready(priors_ready), .s_priors_tdata(priors),
          .m_beliefs_tvalid(beliefs_valid), .m_beliefs_tready(beliefs_ready), .m_beliefs_tdata(beliefs),
          .m_beliefs_tlast(unused_last_belief));
    end else begin : serial_mpa
      nx_serial_scaler #(
          .SYMBOLS(SYMBOLS), .RESOURCES(RESOURCES), .EDGES(EDGES), .BITS(BITS), .FADING(FADING),
          .SAMPLES(SAMPLES), .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE), .CODEWORDS(CODEWORDS), .WHITE(WHITE),
          .CODEWORD_FILE(CODEWORD_FILE)
      ) scaler (
          .clk(clk), .rst_n(rst_n),
          .s_noise_scale_tvalid(scale_valid), .s_noise_scale_tready(scale_ready), .s_noise_scale_tdata(scale),
          .s_samples_tvalid(sample_valid), .s_samples_tready(sample_ready), .s_samples_tdata(sample),
          .s_gains_tvalid(gain_valid), .s_gains_tready(gain_ready), .s_gains_tdata(gain),
          .m_white_tvalid(white_valid), .m_white_tready(white_ready), .m_white_tdata(white),
          .m_points_tvalid(points_valid), .m_points_tready(points_ready), .m_points_tdata(points));
      nx_mpa_detector #(
          .RESOURCES(RESOURCES), .USERS(USERS), .DEGREE(DEGREE), .BITS(BITS), .BELIEF(BELIEF),
          .ITERATIONS(ITERATIONS), .LAYERED(LAYERED), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC),
          .V2F(V2F), .F2V(F2V), .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
          .PRIORS(PASSES > 1),
          .EDGES(EDGES), .POINTS(POINTS), .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE),
          .DEGREE_FILE(DEGREE_FILE), .USER_FILE(USER_FILE)
      ) mpa (
          .clk(clk), .rst_n(rst_n),
          .s_white_tvalid(white_valid), .s_white_tready(white_ready), .s_white_tdata(white),
          .s_points_tvalid(points_valid), .s_points_tready(points_ready), .s_points_tdata(points),
          .s_priors_tvalid(priors_valid), .s_priors_tready(priors_ready), .s_priors_tdata(priors),
          .m_beliefs_tvalid(beliefs_valid), .m_beliefs_tready(beliefs_ready), .m_beliefs_tdata(beliefs),
          .m_beliefs_tlast(unused_last_belief));
    end

    if (PARALLEL_BP) begin : parallel_bp
      nx_qc_decoder #(
          .EARLY_STOP(`NX_INT(EARLY_STOP)), .FROM_V2C(`NX_INT(FROM_V2C)),
          .ZERO_DECIDES(`NX_INT(ZERO_DECIDES)), .INVERTED(`NX_INT(INVERTED)),
          .EDGES(BP_EDGES), .DEGREE(BP_DEGREE), .ITERATIONS(BP_ITERATIONS), .SYNDROME(SYNDROME), .LLR(LLR),
          .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR), .V2C_MULTIPLIER(V2C_MULTIPLIER), .V2C_FIRST(V2C_FIRST),
          .V2C_SHIFT(V2C_SHIFT), .V2C_LEVELS(V2C_LEVELS), .V2C_BITS(V2C_BITS), .V2C_FILE(V2C_FILE),
          .C2V_LEVELS(C2V_LEVELS), .C2V_BITS(C2V_BITS), .C2V_FILE(C2V_FILE), .MULTIPLIER(BP_MULTIPLIER),
          .SCALE_SHIFT(BP_SCALE_SHIFT), .OFFSET(BP_OFFSET), .CURVE_ROWS(BP_CURVE_ROWS),
          .CURVE_SIZE(BP_CURVE_SIZE), .CURVE_BITS(BP_CURVE_BITS), .CURVE_FILE(BP_CURVE_FILE),
          .LANES(LANES), .FOLD(FOLD), .WORDS(WORDS), .STEPS(STEPS), .SHORTENED(SHORTENED), .BANKS(BANKS),
          .ROTATE_STAGES(ROTATE_STAGES), .BEAT(1), .LAST_SENT(1), .LAST_DATA(1), .GATHER_FILE(GATHER_FILE),
          .SCATTER_FILE(SCATTER_FILE), .TEST_FILE(TEST_FILE), .ABSENT_FILE(ABSENT_FILE),
          .SENT_FILE(SENT_FILE), .DATA_FILE(DATA_FILE)
      ) bp (
          .clk(clk), .rst_n(rst_n), .limit(I'($unsigned(BP_ITERATIONS))),
          .s_llr_tvalid(llr_valid), .s_llr_tready(llr_ready), .s_llr_tdata(llr),
          .m_soft_tvalid(decoded_valid), .m_soft_tready(decoded_ready), .m_soft_tdata(decoded),
          .m_bits_tvalid(unused_valid[0]), .m_bits_tready(1'b1), .m_bits_tdata(unused_bit),
          .m_iterations_tvalid(unused_valid[1]), .m_iterations_tready(decoded_ready),
          .m_converged_tvalid(unused_valid[2]), .m_converged_tready(decoded_ready),
          .m_iterations_tdata(iterations), .m_converged_tdata(converged),
          .m_soft_tlast(unused_last[0]), .m_bits_tlast(unused_last[1]),
          .m_iterations_tlast(unused_last[2]), .m_converged_tlast(unused_last[3]));
    end else begin : serial_bp
      nx_bp_decoder #(
          .EARLY_STOP(EARLY_STOP), .FROM_V2C(FROM_V2C), .ZERO_DECIDES(ZERO_DECIDES), .INVERTED(INVERTED),
          .EDGES(BP_EDGES), .DEGREE(BP_DEGREE), .ITERATIONS(BP_ITERATIONS), .SYNDROME(SYNDROME), .LLR(LLR),
          .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR), .V2C_MULTIPLIER(V2C_MULTIPLIER), .V2C_FIRST(V2C_FIRST),
          .V2C_SHIFT(V2C_SHIFT), .V2C_LEVELS(V2C_LEVELS), .V2C_BITS(V2C_BITS), .V2C_FILE(V2C_FILE),
          .C2V_LEVELS(C2V_LEVELS), .C2V_BITS(C2V_BITS), .C2V_FILE(C2V_FILE), .MULTIPLIER(BP_MULTIPLIER),
          .SCALE_SHIFT(BP_SCALE_SHIFT), .OFFSET(BP_OFFSET), .CURVE_ROWS(BP_CURVE_ROWS),
          .CURVE_SIZE(BP_CURVE_SIZE), .CURVE_BITS(BP_CURVE_BITS), .CURVE_FILE(BP_CURVE_FILE),
          .COLUMNS(COLUMNS), .COLUMN_DEGREE(COLUMN_DEGREE), .LAYERED(BP_LAYERED), .TABLE_SIZE(BP_TABLE_SIZE),
          .TABLE_FILE(BP_TABLE_FILE), .EDGE_FILE(EDGE_FILE), .COLUMN_FILE(COLUMN_FILE)
      ) bp (
          .clk(clk), .rst_n(rst_n),
          .s_llr_tvalid(llr_valid), .s_llr_tready(llr_ready), .s_llr_tdata(llr),
          .m_soft_tvalid(decoded_valid), .m_soft_tready(decoded_ready), .m_soft_tdata(decoded),
          .m_bits_tvalid(unused_valid[0]), .m_bits_tready(1'b1), .m_bits_tdata(unused_bit),
          .m_iterations_tvalid(unused_valid[1]), .m_iterations_tready(decoded_ready),
          .m_converged_tvalid(unused_valid[2]), .m_converged_tready(decoded_ready),
          .m_iterations_tdata(iterations), .m_converged_tdata(converged),
          .m_soft_tlast(unused_last[0]), .m_bits_tlast(unused_last[1]),
          .m_iterations_tlast(unused_last[2]), .m_converged_tlast(unused_last[3]));
    end
  endgenerate
endmodule
