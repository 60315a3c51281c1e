`include "nx_format.svh"

// The passes of a coded receiver, whatever its detector and decoder are. It holds every user's LLRs
// and posteriors in column order. In a pass, MPA renews all LLRs, and then BP the posteriors of each
// user who is not finished. After the last pass it sends the results.
module nx_outer_loop #(
    parameter int     PASSES          = 3,
    parameter int     SYMBOLS         = 4,
    parameter int     USERS           = 6,
    parameter int     BITS            = 2,
    parameter int     COLUMNS         = 8,
    parameter int     ITERATIONS      = 10,  // of BP, in one pass
    parameter bit     EARLY_STOP      = 1,
    parameter bit     ZERO_DECIDES    = 1,
    parameter bit     INVERTED        = 0,
    parameter int     BELIEF          = 9,
    parameter int     BEAT            = 1,   // costs in a beat to and from MPA
    parameter int     NOTE_BITS       = 5,
    parameter longint NOISE_SCALE     = `NX_ANY_UNSIGNED,
    parameter longint F2V             = `NX_ANY_UNSIGNED,
    parameter longint LLR             = `NX_ANY_SIGNED,
    parameter longint POSTERIOR       = `NX_ANY_SIGNED,
    parameter longint PRIOR           = `NX_ANY_SIGNED,
    parameter int     SOFT_TABLE_SIZE = 1,
    parameter         SOFT_TABLE_FILE = "",
    parameter         ORDER_FILE      = "",
    parameter         ROLE_FILE       = ""   // for each column: {holds the last data bit, data, is sent}
) (
    input  wire                                   clk,
    input  wire                                   rst_n,
    input  wire                                   s_noise_scale_tvalid,
    output wire                                   s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0]      s_noise_scale_tdata,
    // The detector. The noise scale starts each of its passes.
    output wire                                   again,
    output wire                                   discard,
    output logic                                  m_scale_tvalid,
    input  wire                                   m_scale_tready,
    output logic [`NX_WIDTH(NOISE_SCALE)-1:0]     m_scale_tdata,
    output wire                                   m_priors_tvalid,
    input  wire                                   m_priors_tready,
    output wire [BEAT*BELIEF-1:0]                 m_priors_tdata,
    input  wire                                   s_beliefs_tvalid,
    output wire                                   s_beliefs_tready,
    input  wire [BEAT*BELIEF-1:0]                 s_beliefs_tdata,
    // The decoder. It gets every column, and gives its status with the last.
    output wire                                   m_llr_tvalid,
    input  wire                                   m_llr_tready,
    output wire [`NX_WIDTH(LLR)-1:0]              m_llr_tdata,
    input  wire                                   s_decoded_tvalid,
    output wire                                   s_decoded_tready,
    input  wire [`NX_WIDTH(POSTERIOR)-1:0]        s_decoded_tdata,
    input  wire [$clog2(ITERATIONS+1)-1:0]        s_decoded_iterations,
    input  wire                                   s_decoded_converged,
    // The results: {passes, converged, iterations, bits, soft}
    output wire [4:0]                             m_tvalid,
    input  wire [4:0]                             m_tready,
    output wire [4:0]                             m_tlast,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]        m_soft_tdata,
    output wire                                   m_bits_tdata,
    output wire [$clog2(PASSES*ITERATIONS+1)-1:0] m_iterations_tdata,
    output wire                                   m_converged_tdata,
    output wire [$clog2(PASSES+1)-1:0]            m_passes_tdata
);
  localparam int A = `NX_INDEX(USERS * COLUMNS);
  localparam int L = `NX_WIDTH(LLR);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int I = $clog2(PASSES * ITERATIONS + 1);
  localparam [2:0] START = 0, DETECT = 1, DECODE = 2, JUDGE = 3, SEND = 4;

  // The passes
  logic [2:0] state;
  logic [$clog2(PASSES+1)-1:0] passes;  // completed
  logic [USERS-1:0] converged;
  logic starts_pass, last_pass;
  wire detected, decoded, sent;
  wire [USERS-1:0] finished = EARLY_STOP ? converged : '0;
  wire first_pass = PASSES == 1 || passes == 0;
  wire starts_frame = s_noise_scale_tvalid && s_noise_scale_tready;

  assign s_noise_scale_tready = state == START;
  assign again = state == JUDGE && !last_pass;
  assign discard = sent && m_tlast[0];
  assign m_passes_tdata = passes;

  always_ff @(posedge clk) begin
    starts_pass <= starts_frame || again;
    m_scale_tvalid <= starts_frame || again || (m_scale_tvalid && !m_scale_tready);
    last_pass <= `NX_INT(passes) == PASSES - 1 || &finished;
    case (state)
      START: begin
        passes <= '0;
        m_scale_tdata <= s_noise_scale_tdata;
        if (starts_frame) state <= DETECT;
      end
      DETECT: if (detected) state <= DECODE;
      DECODE: if (decoded) state <= JUDGE;
      JUDGE: begin
        passes <= passes + 1'b1;
        state <= last_pass ? SEND : DETECT;
      end
      default: if (discard) state <= START;
    endcase
    if (!rst_n) {state, starts_pass, m_scale_tvalid} <= {START, 2'b00};
  end

  // The memories. A word comes two cycles after its address.
  logic [L-1:0] llr;
  logic [P-1:0] posterior;
  wire [L-1:0] new_llr, stored_llr;
  wire [P-1:0] stored_posterior;
  wire [A-1:0] prior_address, walk_address, llr_address, posterior_address;
  wire [A-1:0] read_address = state == DETECT ? prior_address : walk_address;
  wire write_llr;
  wire write_posterior = s_decoded_tvalid && s_decoded_tready;

  nx_ram #(.WIDTH(L), .DEPTH(USERS * COLUMNS)) llrs (
      .clk(clk), .write(write_llr), .write_address(llr_address), .write_data(new_llr),
      .read_address(read_address), .read_data(stored_llr));
  nx_ram #(.WIDTH(P), .DEPTH(USERS * COLUMNS)) posteriors (
      .clk(clk), .write(write_posterior), .write_address(posterior_address), .write_data(s_decoded_tdata),
      .read_address(read_address), .read_data(stored_posterior));
  always_ff @(posedge clk) {llr, posterior} <= {stored_llr, stored_posterior};

  // To the detector, and back
  wire note_room, note_book, note_valid, note_negative;
  wire [A-1:0] note_address;
  wire [`NX_WIDTH(F2V)-1:0] note_weight;

  nx_priors #(
      .SYMBOLS(SYMBOLS), .USERS(USERS), .BITS(BITS), .COLUMNS(COLUMNS), .BELIEF(BELIEF), .BEAT(BEAT),
      .PRIORS(PASSES > 1), .ZERO_DECIDES(ZERO_DECIDES), .INVERTED(INVERTED),
      .LLR(LLR), .POSTERIOR(POSTERIOR), .PRIOR(PRIOR), .F2V(F2V), .ORDER_FILE(ORDER_FILE)
  ) priors (
      .clk(clk), .rst_n(rst_n), .start(starts_pass), .first_pass(first_pass), .finished(finished),
      .address_2(prior_address), .posterior_4(posterior), .llr_4(llr),
      .note_room(note_room), .note_book(note_book), .note_valid(note_valid),
      .note_address(note_address), .note_negative(note_negative), .note_weight(note_weight),
      .m_priors_tvalid(m_priors_tvalid), .m_priors_tready(m_priors_tready), .m_priors_tdata(m_priors_tdata));
  nx_extrinsics #(
      .WORDS(SYMBOLS * USERS * BITS), .BITS(BITS), .ADDRESS(A), .NOTE_BITS(NOTE_BITS), .BELIEF(BELIEF),
      .BEAT(BEAT), .F2V(F2V), .LLR(LLR), .TABLE_SIZE(SOFT_TABLE_SIZE), .TABLE_FILE(SOFT_TABLE_FILE)
  ) extrinsics (
      .clk(clk), .rst_n(rst_n), .note_room(note_room), .note_book(note_book), .note_valid(note_valid),
      .note_address(note_address), .note_negative(note_negative), .note_weight(note_weight),
      .s_beliefs_tvalid(s_beliefs_tvalid), .s_beliefs_tready(s_beliefs_tready),
      .s_beliefs_tdata(s_beliefs_tdata),
      .write(write_llr), .address(llr_address), .llr(new_llr), .done(detected));

  // The memories are read in order twice over: LLRs for the decoder, and at last posteriors to send.
  logic [2:0] role, role_rom[0:COLUMNS-1];
  logic is_last_data, is_data, is_sent;
  initial $readmemh(ROLE_FILE, role_rom);
  wire [`NX_INDEX(COLUMNS)-1:0] read_column;
  wire reading, last_read, llr_room, result_room, llr_valid;
  wire sending = state == SEND;
  wire read = reading && (sending ? result_room : llr_room);
  `NX_UNUSED [`NX_INDEX(USERS)-1:0] unused_read_user;
  `NX_UNUSED unused_all_read;

  nx_user_walk #(.USERS(USERS), .COLUMNS(COLUMNS)) reads (
      .clk(clk), .rst_n(rst_n), .start(detected || (state == JUDGE && last_pass)),
      .skipped(sending ? {USERS{1'b0}} : finished), .walking(reading), .step(read), .user(unused_read_user),
      .column(read_column), .address(walk_address), .last_column(last_read), .done(unused_all_read));
  always_ff @(posedge clk) begin
    role <= role_rom[read_column];
    {is_last_data, is_data, is_sent} <= role;
  end

  // To the decoder, and back. It gets nothing while the walk over its results passes a finished user.
  logic [I-1:0] iterations[0:USERS-1];
  wire [`NX_INDEX(USERS)-1:0] decoded_user;
  wire last_decoded;
  wire [I-1:0] earlier = first_pass ? '0 : iterations[decoded_user];
  `NX_UNUSED [`NX_INDEX(COLUMNS)-1:0] unused_decoded_column;
  assign m_llr_tvalid = llr_valid && s_decoded_tready;

  nx_booked_queue #(.WIDTH(L), .DELAY(2)) llr_queue (
      .clk(clk), .rst_n(rst_n), .room(llr_room), .book(read && !sending), .word(is_sent ? llr : {L{1'b0}}),
      .m_tvalid(llr_valid), .m_tready(m_llr_tready && s_decoded_tready), .m_tdata(m_llr_tdata));
  nx_user_walk #(.USERS(USERS), .COLUMNS(COLUMNS)) writes (
      .clk(clk), .rst_n(rst_n), .start(detected), .skipped(finished), .walking(s_decoded_tready),
      .step(write_posterior), .user(decoded_user), .column(unused_decoded_column),
      .address(posterior_address), .last_column(last_decoded), .done(decoded));

  always_ff @(posedge clk) begin
    if (write_posterior && last_decoded) begin
      iterations[decoded_user] <= earlier + I'(s_decoded_iterations);
      converged[decoded_user] <= s_decoded_converged;
    end
    if (state == START) converged <= '0;
  end

  // Output. A user's status goes with its last column, and the passes with the last user's.
  wire [`NX_INDEX(USERS)-1:0] user;
  wire due_last_read, result_valid, ends_user, ends_data, holds_data, last_user;
  wire decision = `NX_DECIDE(posterior, P, `NX_INT(ZERO_DECIDES), `NX_INT(INVERTED));

  nx_delay #(.CYCLES(2)) to_results (.clk(clk), .clear(1'b0), .now(last_read), .later(due_last_read));
  nx_booked_queue #(.WIDTH(P + 4), .DELAY(2)) result_queue (
      .clk(clk), .rst_n(rst_n), .room(result_room), .book(read && sending),
      .word({due_last_read, is_last_data, is_data, decision, posterior}), .m_tvalid(result_valid),
      .m_tready(sent), .m_tdata({ends_user, ends_data, holds_data, m_bits_tdata, m_soft_tdata}));
  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(sent && ends_user), .index(user), .last(last_user));
  nx_fork #(.STREAMS(5)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(result_valid), .done(sent), .tvalid(m_tvalid), .tready(m_tready),
      .wanted({ends_user && last_user, ends_user, ends_user, holds_data, 1'b1}));

  assign m_tlast = last_user ? {3'b111, ends_data, ends_user} : '0;
  assign m_iterations_tdata = iterations[user];
  assign m_converged_tdata = converged[user];
endmodule
