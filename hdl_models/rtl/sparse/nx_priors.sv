`include "nx_format.svh"

// From BP to MPA. For each sent bit, in the order [symbol][user][bit], it makes the prior and its
// weight, and leaves nx_extrinsics a note of the weight and of the bit's address. For each user's
// symbol it sums the weights to the costs of its values. A bit passes these stages:
//
//     0   its number           4   its posterior and LLR    7   the weight
//     1   the order's ROM      5   their difference         8   the costs
//     2   its address          6   the prior, and the note
module nx_priors #(
    parameter int     SYMBOLS      = 4,
    parameter int     USERS        = 6,
    parameter int     BITS         = 2,
    parameter int     COLUMNS      = 8,
    parameter int     BELIEF       = 9,
    parameter int     BEAT         = 1,  // costs in a beat: 1, or all of a user's
    parameter bit     PRIORS       = 1,  // if 0, only the notes are wanted
    parameter bit     ZERO_DECIDES = 1,
    parameter bit     INVERTED     = 0,
    parameter longint LLR          = `NX_ANY_SIGNED,
    parameter longint POSTERIOR    = `NX_ANY_SIGNED,
    parameter longint PRIOR        = `NX_ANY_SIGNED,
    parameter longint F2V          = `NX_ANY_UNSIGNED,
    parameter         ORDER_FILE   = ""  // for each sent bit: user * COLUMNS + column
) (
    input  wire                                 clk,
    input  wire                                 rst_n,
    input  wire                                 start,
    input  wire                                 first_pass,
    input  wire  [USERS-1:0]                    finished,
    // The memories
    output logic [`NX_INDEX(USERS*COLUMNS)-1:0] address_2,
    input  wire  [`NX_WIDTH(POSTERIOR)-1:0]     posterior_4,
    input  wire  [`NX_WIDTH(LLR)-1:0]           llr_4,
    // To nx_extrinsics
    input  wire                                 note_room,
    output wire                                 note_book,
    output wire                                 note_valid,
    output wire  [`NX_INDEX(USERS*COLUMNS)-1:0] note_address,
    output wire                                 note_negative,
    output wire  [`NX_WIDTH(F2V)-1:0]           note_weight,
    // To MPA
    output wire                                 m_priors_tvalid,
    input  wire                                 m_priors_tready,
    output wire  [BEAT*BELIEF-1:0]              m_priors_tdata
);
  localparam int ORDER = 1 << BITS;
  localparam int WORDS = SYMBOLS * USERS * BITS;
  localparam int A = `NX_INDEX(USERS * COLUMNS);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int R = `NX_WIDTH(PRIOR);
  // Where a posterior and an LLR meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(LLR));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int L_UP = FRACTION - `NX_FRACTION(LLR);
  localparam int EXACT = `NX_MAX(P + P_UP, `NX_WIDTH(LLR) + L_UP) + 1;
  localparam signed [R-1:0] CERTAIN = R'(`NX_TOP(PRIOR));

  logic [A-1:0] address_1, order_rom[0:WORDS-1];
  initial $readmemh(ORDER_FILE, order_rom);

  logic running;
  wire [`NX_INDEX(WORDS)-1:0] word;
  wire [`NX_INDEX(USERS)-1:0] user;
  wire [`NX_INDEX(BITS)-1:0] place, place_7;
  wire room, last_word, last_place, finished_5;
  `NX_UNUSED unused_last_user;
  assign note_book = running && note_room && room;

  nx_index #(.COUNT(WORDS)) words (
      .clk(clk), .clear(!rst_n), .step(note_book), .index(word), .last(last_word));
  nx_index #(.COUNT(BITS)) places (
      .clk(clk), .clear(!rst_n), .step(note_book), .index(place), .last(last_place));
  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(note_book && last_place), .index(user), .last(unused_last_user));

  always_ff @(posedge clk) begin
    running <= rst_n && (start || (running && !(note_book && last_word)));
    address_1 <= order_rom[word];
    address_2 <= address_1;
  end

  nx_delay #(.CYCLES(6)) underway (.clk(clk), .clear(!rst_n), .now(note_book), .later(note_valid));
  nx_delay #(.WIDTH(A), .CYCLES(4)) to_note (.clk(clk), .clear(1'b0), .now(address_2), .later(note_address));
  nx_delay #(.CYCLES(5)) to_prior (.clk(clk), .clear(1'b0), .now(finished[user]), .later(finished_5));
  nx_delay #(.WIDTH(`NX_INDEX(BITS)), .CYCLES(7))
      to_costs (.clk(clk), .clear(1'b0), .now(place), .later(place_7));

  // The prior is what BP added to the LLR. A finished user's bits are certain.
  logic decision_5;
  logic signed [EXACT-1:0] added_5;
  logic signed [R-1:0] prior_6;
  wire [R-1:0] stored_5;
  wire signed [R-1:0] renewed_5 = !finished_5 ? $signed(stored_5) : decision_5 ? -CERTAIN : CERTAIN;
  wire signed [R:0] magnitude_6 = note_negative ? -((R + 1)'(prior_6)) : (R + 1)'(prior_6);
  assign note_negative = prior_6[R-1];

  always_ff @(posedge clk) begin
    decision_5 <= `NX_DECIDE(posterior_4, P, `NX_INT(ZERO_DECIDES), `NX_INT(INVERTED));
    added_5 <= (EXACT'($signed(posterior_4)) <<< P_UP) - (EXACT'($signed(llr_4)) <<< L_UP);
    prior_6 <= first_pass ? R'(0) : renewed_5;
  end

  nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(PRIOR))
      store_prior (.exact(added_5), .stored(stored_5));
  nx_requantise #(.WIDTH(R + 1), .FRACTION(`NX_FRACTION(PRIOR)), .FORMAT(F2V))
      store_weight (.exact(magnitude_6), .stored(note_weight));

  // A value costs the weights of the bits that it goes against.
  logic valid_7, negative_7;
  logic [`NX_WIDTH(F2V)-1:0] weight_7;
  wire [ORDER*BELIEF-1:0] costs_8, costs;
  always_ff @(posedge clk) {valid_7, negative_7, weight_7} <= {note_valid, note_negative, note_weight};

  genvar i;
  generate
    for (i = 0; i < ORDER; i++) begin : each_value
      localparam [BITS-1:0] VALUE = BITS'($unsigned(i));
      logic [BELIEF-1:0] cost;
      wire [BELIEF-1:0] so_far = place_7 == 0 ? '0 : cost;
      wire [BELIEF-1:0] against = VALUE[place_7] != negative_7 ? BELIEF'(weight_7) : '0;
      always_ff @(posedge clk) if (valid_7) cost <= so_far + against;
      assign costs_8[i*BELIEF+:BELIEF] = cost;
    end
  endgenerate

  wire [`NX_INDEX(ORDER/BEAT)-1:0] beat;
  wire last_beat;

  nx_booked_queue #(.WIDTH(ORDER * BELIEF), .DELAY(8)) queue (
      .clk(clk), .rst_n(rst_n), .room(room), .book(PRIORS && note_book && last_place), .word(costs_8),
      .m_tvalid(m_priors_tvalid), .m_tready(m_priors_tready && last_beat), .m_tdata(costs));
  nx_index #(.COUNT(ORDER / BEAT)) beats (
      .clk(clk), .clear(!rst_n), .step(m_priors_tvalid && m_priors_tready), .index(beat), .last(last_beat));
  nx_select #(.WIDTH(BEAT * BELIEF), .COUNT(ORDER / BEAT))
      choice (.words(costs), .index(beat), .word(m_priors_tdata));
endmodule
