`include "nx_format.svh"

// The whole receiver of the 5G NR shared channel: demapper, descrambler, de-interleaver, HARQ buffer,
// LDPC decoder and CRCs. A frame is all the transmissions of one transport block.
module nx_nr_receiver #(
    parameter int     TRANSMISSIONS   = 1,
    parameter int     BLOCKS          = 1,
    parameter int     SHORT_BLOCKS    = 1,   // the first so many have E = SHORT, and the others LONG
    parameter int     SHORT           = 48,
    parameter int     LONG            = 48,
    parameter int     SYMBOL_BITS     = 2,
    parameter bit     DEMAPS          = 1,   // or else it starts from s_llr
    parameter bit     HAS_CRC         = 1,
    parameter bit     STOPS_ON_CRC    = 0,
    parameter longint LLR             = `NX_ANY_SIGNED,
    // Those of nx_qam_demapper
    parameter bit     FADING          = 0,
    parameter [39:0]  SPACING_STEPS   = 1,
    parameter longint SPACING         = `NX_ANY_UNSIGNED,
    parameter longint SAMPLES         = `NX_ANY_SIGNED,
    parameter longint GAINS           = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE     = `NX_ANY_UNSIGNED,
    parameter longint WEIGHT          = `NX_ANY_UNSIGNED,
    parameter longint MATCHED         = `NX_ANY_SIGNED,
    parameter longint POWER           = `NX_ANY_UNSIGNED,
    parameter longint DISTANCE        = `NX_ANY_UNSIGNED,
    parameter longint METRIC          = `NX_ANY_UNSIGNED,
    parameter int     LLR_TABLE_SIZE  = 1,
    parameter         LLR_TABLE_FILE  = "",
    parameter         LEVEL_FILE      = "",
    // Of nx_gold_sequence
    parameter int     X1_START        = 0,
    parameter int     X2_START        = 0,
    // Of nx_harq_buffer
    parameter int     POSITIONS       = 24,
    parameter int     FIRST_COLUMN    = 4,
    parameter int     FILLER_END      = 20,
    parameter int     FILLER          = 0,
    parameter longint BUFFER          = `NX_ANY_SIGNED,
    parameter longint INTRINSIC       = `NX_ANY_SIGNED,
    parameter longint CHANNEL         = `NX_ANY_SIGNED,
    parameter         START_FILE      = "",
    // Of nx_transport_block
    parameter int     BLOCK_BITS      = 20,
    parameter int     SHARE           = 20,
    parameter int     DATA_BITS       = 4,
    parameter int     BLOCK_GENERATOR = 'h11021,
    parameter int     WHOLE_GENERATOR = 'h11021,
    // Of nx_bp_decoder, whose LLR is CHANNEL and whose data columns are the first BLOCK_BITS
    parameter int     COLUMNS         = 28,
    parameter int     EDGES           = 72,
    parameter int     DEGREE          = 10,
    parameter int     COLUMN_DEGREE   = 3,
    parameter int     ITERATIONS      = 10,
    parameter bit     EARLY_STOP      = 1,
    parameter bit     LAYERED         = 1,
    parameter bit     FROM_V2C        = 0,
    parameter int     SYNDROME        = 0,
    parameter bit     ZERO_DECIDES    = 1,
    parameter int     V2C_MULTIPLIER  = 1,
    parameter int     V2C_FIRST       = V2C_MULTIPLIER,
    parameter int     V2C_SHIFT       = 0,
    parameter int     V2C_LEVELS      = 0,
    parameter int     V2C_BITS        = 8,
    parameter         V2C_FILE        = "",
    parameter int     C2V_LEVELS      = 0,
    parameter int     C2V_BITS        = 8,
    parameter         C2V_FILE        = "",
    parameter longint V2C             = `NX_ANY_SIGNED,
    parameter longint C2V             = `NX_ANY_SIGNED,
    parameter longint POSTERIOR       = `NX_ANY_SIGNED,
    parameter int     MULTIPLIER      = 1,
    parameter int     SCALE_SHIFT     = 0,
    parameter [39:0]  OFFSET          = 0,
    parameter int     CURVE_ROWS      = 0,
    parameter int     CURVE_SIZE      = 1,
    parameter int     CURVE_BITS      = 1,
    parameter         CURVE_FILE      = "",
    parameter int     TABLE_SIZE      = 1,
    parameter         TABLE_FILE      = "",
    parameter         EDGE_FILE       = "",
    parameter         COLUMN_FILE     = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]     s_samples_tdata,     // [transmission][symbol][iq]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,       // the same, if FADING
    input  wire                              s_llr_tvalid,
    output wire                              s_llr_tready,
    input  wire [`NX_WIDTH(LLR)-1:0]         s_llr_tdata,         // [transmission][bit], unless DEMAPS
    output wire                              m_soft_tvalid,
    input  wire                              m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]   m_soft_tdata,        // [block][bit]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire                              m_bits_tdata,
    output wire                              m_bits_tlast,
    output wire                              m_iterations_tvalid,
    input  wire                              m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]   m_iterations_tdata,  // [transmission][block]
    output wire                              m_iterations_tlast,
    output wire                              m_converged_tvalid,
    input  wire                              m_converged_tready,
    output wire                              m_converged_tdata,   // the same
    output wire                              m_converged_tlast,
    output wire                              m_block_crc_tvalid,
    input  wire                              m_block_crc_tready,
    output wire                              m_block_crc_tdata,   // the same
    output wire                              m_block_crc_tlast,
    output wire                              m_crc_tvalid,
    input  wire                              m_crc_tready,
    output wire                              m_crc_tdata,         // [transmission]
    output wire                              m_crc_tlast
);
  localparam int L = `NX_WIDTH(LLR);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int CODED_BITS = SHORT_BLOCKS * SHORT + (BLOCKS - SHORT_BLOCKS) * LONG;

  wire [`NX_INDEX(TRANSMISSIONS)-1:0] transmission;
  wire [`NX_INDEX(BLOCKS)-1:0] block;
  wire last_block, filling, filled, clearing, loading, swept, adding, checking, checked;
  wire judging, reporting, reported, sending, sent;

  // The LLRs as they were sent
  wire llr_valid, llr_ready;
  wire [L-1:0] llr;

  generate
    if (DEMAPS) begin : from_samples
      `NX_UNUSED unused = &{s_llr_tvalid, s_llr_tdata};
      assign s_llr_tready = 1'b0;
      nx_qam_demapper #(
          .SYMBOLS(TRANSMISSIONS * CODED_BITS / SYMBOL_BITS), .SYMBOL_BITS(SYMBOL_BITS), .FADING(FADING),
          .SPACING_STEPS(SPACING_STEPS), .SPACING(SPACING), .SAMPLES(SAMPLES), .GAINS(GAINS),
          .NOISE_SCALE(NOISE_SCALE), .WEIGHT(WEIGHT), .MATCHED(MATCHED), .POWER(POWER),
          .DISTANCE(DISTANCE), .METRIC(METRIC), .LLR(LLR),
          .TABLE_SIZE(LLR_TABLE_SIZE), .TABLE_FILE(LLR_TABLE_FILE), .LEVEL_FILE(LEVEL_FILE)
      ) demapper (
          .clk(clk), .rst_n(rst_n), .s_noise_scale_tvalid(s_noise_scale_tvalid),
          .s_noise_scale_tready(s_noise_scale_tready), .s_noise_scale_tdata(s_noise_scale_tdata),
          .s_samples_tvalid(s_samples_tvalid), .s_samples_tready(s_samples_tready),
          .s_samples_tdata(s_samples_tdata),
          .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
          .m_llr_tvalid(llr_valid), .m_llr_tready(llr_ready), .m_llr_tdata(llr));
    end else begin : from_llrs
      `NX_UNUSED unused = &{s_noise_scale_tvalid, s_noise_scale_tdata, s_samples_tvalid, s_samples_tdata,
                            s_gains_tvalid, s_gains_tdata};
      assign {s_noise_scale_tready, s_samples_tready, s_gains_tready} = '0;
      assign {llr_valid, llr, s_llr_tready} = {s_llr_tvalid, s_llr_tdata, llr_ready};
    end
  endgenerate

  // Descrambling and rate recovery. One bit more holds the negative of the lowest LLR.
  wire scrambled, selected_valid, selected_ready, last_selected, channel_valid;
  wire [L:0] wide = {llr[L-1], llr};
  wire [L:0] selected;
  wire [`NX_WIDTH(CHANNEL)-1:0] channel;

  nx_gold_sequence #(.X1_START(X1_START), .X2_START(X2_START)) scrambler (
      .clk(clk), .restart(!rst_n || (judging && last_block)), .step(llr_valid && llr_ready),
      .value(scrambled));
  nx_deinterleaver #(.WIDTH(L + 1), .SYMBOL_BITS(SYMBOL_BITS), .SHORT(SHORT), .LONG(LONG)) deinterleaver (
      .clk(clk), .rst_n(rst_n), .is_long(`NX_INT(block) >= SHORT_BLOCKS), .filling(filling), .filled(filled),
      .s_tvalid(llr_valid), .s_tready(llr_ready), .s_tdata(scrambled ? -wide : wide),
      .m_tvalid(selected_valid), .m_tready(selected_ready), .m_tdata(selected), .m_tlast(last_selected));
  nx_harq_buffer #(
      .TRANSMISSIONS(TRANSMISSIONS), .BLOCKS(BLOCKS), .POSITIONS(POSITIONS), .COLUMNS(COLUMNS),
      .FIRST_COLUMN(FIRST_COLUMN), .FILLER_START(BLOCK_BITS), .FILLER_END(FILLER_END), .FILLER(FILLER),
      .LLR_WIDTH(L + 1), .LLR_FRACTION(`NX_FRACTION(LLR)), .BUFFER(BUFFER), .INTRINSIC(INTRINSIC),
      .CHANNEL(CHANNEL), .START_FILE(START_FILE)
  ) buffer (
      .clk(clk), .rst_n(rst_n), .transmission(transmission), .block(block),
      .clearing(clearing), .adding(adding), .loading(loading), .swept(swept),
      .s_llr_tvalid(selected_valid), .s_llr_tready(selected_ready), .s_llr_tdata(selected),
      .channel_valid(channel_valid), .channel(channel));

  // Decoding. The decoder is idle when it is loaded, and its outputs never wait.
  wire kept, decoded, decoder_converged, block_passes, whole_passes;
  wire [I-1:0] decoder_iterations;
  wire [`NX_WIDTH(POSTERIOR)-1:0] posterior;
  `NX_UNUSED [7:0] unused_ports;

  nx_bp_decoder #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .COLUMN_DEGREE(COLUMN_DEGREE),
      .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .FROM_V2C(FROM_V2C),
      .SYNDROME(SYNDROME), .CRC_COLUMNS(STOPS_ON_CRC ? BLOCK_BITS : 0), .CRC_GENERATOR(BLOCK_GENERATOR),
      .ZERO_DECIDES(ZERO_DECIDES), .V2C_MULTIPLIER(V2C_MULTIPLIER), .V2C_FIRST(V2C_FIRST),
      .V2C_SHIFT(V2C_SHIFT), .V2C_LEVELS(V2C_LEVELS), .V2C_BITS(V2C_BITS), .V2C_FILE(V2C_FILE),
      .C2V_LEVELS(C2V_LEVELS), .C2V_BITS(C2V_BITS), .C2V_FILE(C2V_FILE),
      .LLR(CHANNEL), .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE), .EDGE_FILE(EDGE_FILE), .COLUMN_FILE(COLUMN_FILE)
  ) decoder (
      .clk(clk), .rst_n(rst_n),
      .s_llr_tvalid(channel_valid), .s_llr_tready(unused_ports[0]), .s_llr_tdata(channel),
      .m_soft_tvalid(unused_ports[1]), .m_soft_tready(1'b1), .m_soft_tdata(posterior),
      .m_soft_tlast(unused_ports[2]),
      .m_bits_tvalid(kept), .m_bits_tready(1'b1), .m_bits_tdata(unused_ports[3]),
      .m_bits_tlast(unused_ports[4]),
      .m_iterations_tvalid(decoded), .m_iterations_tready(1'b1), .m_iterations_tdata(decoder_iterations),
      .m_iterations_tlast(unused_ports[5]),
      .m_converged_tvalid(unused_ports[6]), .m_converged_tready(1'b1),
      .m_converged_tdata(decoder_converged), .m_converged_tlast(unused_ports[7]));
  nx_transport_block #(
      .BLOCKS(BLOCKS), .BLOCK_BITS(BLOCK_BITS), .SHARE(SHARE), .DATA_BITS(DATA_BITS),
      .BLOCK_GENERATOR(BLOCK_GENERATOR), .WHOLE_GENERATOR(WHOLE_GENERATOR),
      .WIDTH(`NX_WIDTH(POSTERIOR)), .ZERO_DECIDES(ZERO_DECIDES)
  ) transport (
      .clk(clk), .rst_n(rst_n), .posterior_valid(kept), .posterior(posterior),
      .checking(checking), .checked(checked), .block_passes(block_passes), .whole_passes(whole_passes),
      .sending(sending), .sent(sent),
      .m_soft_tvalid(m_soft_tvalid), .m_soft_tready(m_soft_tready), .m_soft_tdata(m_soft_tdata),
      .m_soft_tlast(m_soft_tlast),
      .m_bits_tvalid(m_bits_tvalid), .m_bits_tready(m_bits_tready), .m_bits_tdata(m_bits_tdata),
      .m_bits_tlast(m_bits_tlast));

  // The schedule, and its verdicts
  wire [I-1:0] iterations;
  wire converged, passes, accepts;

  nx_harq_control #(
      .TRANSMISSIONS(TRANSMISSIONS), .BLOCKS(BLOCKS), .HAS_CRC(HAS_CRC), .ITERATIONS(ITERATIONS)
  ) control (
      .clk(clk), .rst_n(rst_n), .transmission(transmission), .block(block), .last_block(last_block),
      .filling(filling), .filled(filled), .clearing(clearing), .loading(loading), .swept(swept),
      .adding(adding), .added(selected_valid && selected_ready && last_selected), .decoded(decoded),
      .checking(checking), .checked(checked), .reporting(reporting), .reported(reported),
      .sending(sending), .sent(sent),
      .decoder_iterations(decoder_iterations), .decoder_converged(decoder_converged),
      .block_passes(block_passes), .whole_passes(whole_passes),
      .judging(judging), .iterations(iterations), .converged(converged), .passes(passes), .accepts(accepts));
  nx_verdict_log #(.VERDICTS(TRANSMISSIONS * BLOCKS), .WIDTH(I)) log (
      .clk(clk), .rst_n(rst_n), .note(judging), .iterations(iterations), .converged(converged),
      .passes(passes), .last_block(last_block), .accepts(accepts), .reporting(reporting), .reported(reported),
      .m_tvalid({m_crc_tvalid, m_block_crc_tvalid, m_converged_tvalid, m_iterations_tvalid}),
      .m_tready({m_crc_tready, m_block_crc_tready, m_converged_tready, m_iterations_tready}),
      .m_tdata({m_crc_tdata, m_block_crc_tdata, m_converged_tdata, m_iterations_tdata}),
      .m_tlast({m_crc_tlast, m_block_crc_tlast, m_converged_tlast, m_iterations_tlast}));
endmodule
