`include "nx_format.svh"

// A layered min-sum decoder for a quasi-cyclic LDPC code, at one circulant a clock. It loads the
// next frame, and tests and sends the one before, while it decodes.
//
// A word of memory holds the posteriors of LANES columns. With R = ROTATE_STAGES, it passes:
//
//     0        its address                     R + 5    the smallest other magnitude, corrected
//     1        the memory's output             R + 6    c2v
//     2        the shifter, for R stages       R + 7    the new posterior
//     R + 2    less the old message            R + 8    its write
//     R + 3    v2c
//     R + 4    the two smallest magnitudes
//
// So it can be read again R + 9 cycles after its layer's last read. Nothing here checks that: the
// schedule in GATHER_FILE holds the stalls. The rule's parameters are those of nx_bp_decoder.
module nx_qc_decoder #(
    parameter int     LANES          = 4,   // checks that are updated at once
    parameter int     FOLD           = 1,   // Z / LANES
    parameter int     WORDS          = 4,   // columns / LANES
    parameter int     EDGES          = 8,   // ones of the matrix / LANES
    parameter int     DEGREE         = 4,   // of the fullest check
    parameter int     STEPS          = 16,  // cycles of an iteration
    parameter int     SHORTENED      = 0,   // some columns are left out, as ABSENT_FILE says
    parameter int     ROTATE_STAGES  = 1,
    parameter int     BANKS          = 4,   // of posteriors that wait to be tested or sent
    parameter int     BEAT           = 2,   // words in a beat; it divides Z
    parameter int     LAST_SENT      = 2,
    parameter int     LAST_DATA      = 2,
    parameter int     ITERATIONS     = 10,
    parameter int     EARLY_STOP     = 1,
    parameter int     FROM_V2C       = 0,
    parameter int     SYNDROME       = 0,
    parameter int     ZERO_DECIDES   = 1,
    parameter int     INVERTED       = 0,
    parameter int     V2C_MULTIPLIER = 1,
    parameter int     V2C_FIRST      = V2C_MULTIPLIER,
    parameter int     V2C_SHIFT      = 0,
    parameter int     V2C_LEVELS     = 0,
    parameter int     V2C_BITS       = 8,
    parameter         V2C_FILE       = "",
    parameter int     C2V_LEVELS     = 0,
    parameter int     C2V_BITS       = 8,
    parameter         C2V_FILE       = "",
    parameter longint LLR            = `NX_ANY_SIGNED,
    parameter longint V2C            = `NX_ANY_SIGNED,
    parameter longint C2V            = `NX_ANY_SIGNED,
    parameter longint POSTERIOR      = `NX_ANY_SIGNED,
    parameter int     MULTIPLIER     = 1,
    parameter int     SCALE_SHIFT    = 0,
    parameter [39:0]  OFFSET         = 0,
    parameter int     CURVE_ROWS     = 0,
    parameter int     CURVE_SIZE     = 1,
    parameter int     CURVE_BITS     = 1,
    parameter         CURVE_FILE     = "",
    parameter         GATHER_FILE    = "",
    parameter         SCATTER_FILE   = "",
    parameter         TEST_FILE      = "",
    parameter         ABSENT_FILE    = "",
    parameter         SENT_FILE      = "",
    parameter         DATA_FILE      = ""
) (
    input  wire                                 clk,
    input  wire                                 rst_n,
    input  wire [$clog2(ITERATIONS+1)-1:0]      limit,  // 1 .. ITERATIONS, read with a frame's last beat
    input  wire                                 s_llr_tvalid,
    output wire                                 s_llr_tready,
    input  wire [BEAT*`NX_WIDTH(LLR)-1:0]       s_llr_tdata,
    output wire                                 m_soft_tvalid,
    input  wire                                 m_soft_tready,
    output wire [BEAT*`NX_WIDTH(POSTERIOR)-1:0] m_soft_tdata,
    output wire                                 m_soft_tlast,
    output wire                                 m_bits_tvalid,
    input  wire                                 m_bits_tready,
    output wire [BEAT-1:0]                      m_bits_tdata,
    output wire                                 m_bits_tlast,
    output wire                                 m_iterations_tvalid,
    input  wire                                 m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]      m_iterations_tdata,
    output wire                                 m_iterations_tlast,
    output wire                                 m_converged_tvalid,
    input  wire                                 m_converged_tready,
    output wire                                 m_converged_tdata,
    output wire                                 m_converged_tlast
);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int B = FROM_V2C != 0 ? `NX_WIDTH(V2C) : P;
  localparam int NOTE = B + 2;
  localparam int D = `NX_INDEX(DEGREE);

  wire clear, waiting, start, running, kept, verdict, passed, sending, sent;
  wire input_read, from_input, fresh, gather_more, gather_last, write_message;
  wire write, write_kept, write_ends_layer, write_ends_sweep, keep, kept_all;
  wire [$clog2(ITERATIONS+1)-1:0] new_limit, iteration, scatter_iteration;
  wire [$clog2(BANKS)-1:0] bank, keep_bank, send_bank;
  wire [`NX_INDEX(STEPS)-1:0] step;
  wire [`NX_INDEX(WORDS)-1:0] read_word, write_word, keep_word;
  wire [`NX_INDEX(EDGES)-1:0] read_message, message;
  wire [`NX_INDEX(LANES)-1:0] shift, shift_back;
  wire [D:0] gather_slot, scatter_slot;

  nx_qc_sweeps #(.STEPS(STEPS), .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .BANKS(BANKS)) sweeps (
      .clk(clk), .rst_n(rst_n), .clear(clear), .waiting(waiting), .new_limit(new_limit), .start(start),
      .running(running), .step(step), .iteration(iteration), .kept(kept), .bank(bank),
      .verdict(verdict), .passed(passed), .sending(sending), .send_bank(send_bank),
      .iterations(m_iterations_tdata), .converged(m_converged_tdata), .sent(sent));

  nx_qc_control #(
      .LANES(LANES), .WORDS(WORDS), .EDGES(EDGES), .DEGREE(DEGREE), .STEPS(STEPS),
      .ITERATIONS(ITERATIONS), .BANKS(BANKS), .ROTATE_STAGES(ROTATE_STAGES),
      .GATHER_FILE(GATHER_FILE), .SCATTER_FILE(SCATTER_FILE)
  ) control (
      .clk(clk), .clear(clear),
      .running(running), .step(step), .iteration(iteration), .kept(kept), .bank(bank),
      .read_word(read_word), .input_read(input_read), .from_input(from_input), .shift(shift),
      .read_message(read_message), .fresh(fresh),
      .gather_more(gather_more), .gather_last(gather_last), .gather_slot(gather_slot),
      .scatter_slot(scatter_slot), .scatter_iteration(scatter_iteration),
      .write_message(write_message), .message(message),
      .write(write), .write_word(write_word), .shift_back(shift_back), .write_kept(write_kept),
      .write_ends_layer(write_ends_layer), .write_ends_sweep(write_ends_sweep),
      .keep(keep), .keep_bank(keep_bank), .keep_word(keep_word), .kept_all(kept_all));

  // The loop of the posteriors. A word's first use in a frame reads it from the input instead.
  wire [LANES*P-1:0] channel, stored, rotated, updated, in_order;
  logic [LANES*P-1:0] fetched;

  nx_qc_loader #(
      .LANES(LANES), .FOLD(FOLD), .WORDS(WORDS), .BEAT(BEAT), .LAST_SENT(LAST_SENT),
      .ITERATIONS(ITERATIONS), .LLR(LLR), .POSTERIOR(POSTERIOR), .SENT_FILE(SENT_FILE)
  ) loader (
      .clk(clk), .rst_n(rst_n),
      .tvalid(s_llr_tvalid), .tready(s_llr_tready), .tdata(s_llr_tdata), .limit(limit),
      .waiting(waiting), .new_limit(new_limit), .start(start),
      .read_word(read_word), .channel(channel), .input_read(input_read));
  nx_ram #(.WIDTH(LANES * P), .DEPTH(WORDS)) posteriors (
      .clk(clk), .write(write), .write_address(write_word), .write_data(updated),
      .read_address(read_word), .read_data(stored));

  always_ff @(posedge clk) fetched <= from_input ? channel : stored;

  nx_rotate #(.LANES(LANES), .WIDTH(P), .STAGES(ROTATE_STAGES)) shifter (
      .clk(clk), .words(fetched), .amount(shift), .rotated(rotated));

  // The messages, and what the lanes note of an edge between gathering and scattering it
  wire [LANES*C2V_BITS-1:0] old_messages, new_messages;
  wire [LANES*NOTE-1:0] notes, noted;
  wire [LANES-1:0] absent, negative, votes;
  logic [LANES-1:0] signs[0:(2<<D)-1];
  wire [LANES-1:0] was_negative = signs[scatter_slot];
  wire gather = gather_more || gather_last;
  `NX_UNUSED [LANES*V2C_BITS-1:0] unused_v2c;  // for the test bench

  nx_ram #(.WIDTH(LANES * C2V_BITS), .DEPTH(EDGES)) messages (
      .clk(clk), .write(write_message), .write_address(message), .write_data(new_messages),
      .read_address(read_message), .read_data(old_messages));
  nx_ram #(.WIDTH(LANES * NOTE), .DEPTH(2 << D)) slots (
      .clk(clk), .write(gather), .write_address(gather_slot), .write_data(notes),
      .read_address(scatter_slot), .read_data(noted));

  nx_qc_absent #(.LANES(LANES), .EDGES(EDGES), .CYCLES(3), .SHORTENED(SHORTENED), .FILE(ABSENT_FILE))
      shortening (.clk(clk), .circulant(read_message), .absent(absent));

  always_ff @(posedge clk) if (gather) signs[gather_slot] <= negative;

  genvar i;
  generate
    for (i = 0; i < LANES; i++) begin : lanes
      wire signed [P-1:0] posterior = $signed(rotated[i*P+:P]);

      nx_qc_lane #(
          .DEGREE(DEGREE), .FROM_V2C(FROM_V2C), .SYNDROME(SYNDROME), .ZERO_DECIDES(ZERO_DECIDES),
          .INVERTED(INVERTED), .V2C_MULTIPLIER(V2C_MULTIPLIER), .V2C_FIRST(V2C_FIRST),
          .V2C_SHIFT(V2C_SHIFT),
          .V2C_LEVELS(V2C_LEVELS), .V2C_BITS(V2C_BITS), .V2C_FILE(V2C_FILE),
          .C2V_LEVELS(C2V_LEVELS), .C2V_BITS(C2V_BITS), .C2V_FILE(C2V_FILE),
          .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR),
          .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS),
          .CURVE_FILE(CURVE_FILE), .B(B)
      ) lane (
          .clk(clk), .fresh(fresh), .message_word(old_messages[i*C2V_BITS+:C2V_BITS]),
          .posterior(posterior), .absent(absent[i]),
          .v2c_word(unused_v2c[i*V2C_BITS+:V2C_BITS]),
          .gather_more(gather_more), .gather_last(gather_last), .gather_slot(gather_slot[D-1:0]),
          .negative(negative[i]), .note(notes[i*NOTE+:NOTE]),
          .scatter_slot(scatter_slot[D-1:0]), .was_negative(was_negative[i]),
          .iteration(16'(scatter_iteration)), .noted(noted[i*NOTE+:NOTE]),
          .c2v_word(new_messages[i*C2V_BITS+:C2V_BITS]), .updated(updated[i*P+:P]), .vote(votes[i]));
    end
  endgenerate

  // Out of the loop: each word's last posteriors of an iteration are turned back, tested and sent.
  nx_rotate #(.LANES(LANES), .WIDTH(P), .STAGES(ROTATE_STAGES)) shifter_back (
      .clk(clk), .words(updated), .amount(shift_back), .rotated(in_order));

  generate
    if (SYNDROME == 0) begin : exact
      wire [LANES-1:0] decisions;
      `NX_UNUSED unused = &{votes, write_kept, write_ends_layer, write_ends_sweep};

      for (i = 0; i < LANES; i++) begin : decider
        wire [P-1:0] posterior = in_order[i*P+:P];
        assign decisions[i] = `NX_DECIDE(posterior, P, ZERO_DECIDES, INVERTED);
      end
      nx_qc_syndrome #(
          .LANES(LANES), .WORDS(WORDS), .EDGES(EDGES), .BANKS(BANKS), .ROTATE_STAGES(ROTATE_STAGES),
          .SHORTENED(SHORTENED), .ABSENT_FILE(ABSENT_FILE), .TEST_FILE(TEST_FILE)
      ) syndrome (
          .clk(clk), .clear(clear), .keep(keep), .keep_bank(keep_bank), .keep_word(keep_word),
          .decisions(decisions), .kept_all(kept_all), .verdict(verdict), .passed(passed));
    end else begin : on_the_fly
      `NX_UNUSED unused = kept_all;

      nx_qc_parity #(.LANES(LANES)) checks (
          .clk(clk), .clear(clear), .valid(write_kept), .bits(votes), .ends_layer(write_ends_layer),
          .ends_sweep(write_ends_sweep), .verdict(verdict), .passed(passed));
    end
  endgenerate

  nx_qc_sender #(
      .LANES(LANES), .FOLD(FOLD), .WORDS(WORDS), .BANKS(BANKS), .BEAT(BEAT), .LAST_DATA(LAST_DATA),
      .P(P), .ZERO_DECIDES(ZERO_DECIDES), .INVERTED(INVERTED), .DATA_FILE(DATA_FILE)
  ) sender (
      .clk(clk), .rst_n(rst_n),
      .keep(keep), .keep_bank(keep_bank), .keep_word(keep_word), .posteriors(in_order),
      .sending(sending), .send_bank(send_bank), .sent(sent),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_bits_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_bits_tready, m_soft_tready}),
      .soft_data(m_soft_tdata), .soft_last(m_soft_tlast),
      .bits_data(m_bits_tdata), .bits_last(m_bits_tlast));

  assign m_iterations_tlast = 1'b1;
  assign m_converged_tlast = 1'b1;
endmodule
