`include "nx_format.svh"

// The input of the parallel LDPC decoder. It collects the beats of a block of Z columns, and writes
// them as FOLD words of posteriors into one of two banks. A punctured beat takes a cycle, and zeros.
module nx_qc_loader #(
    parameter int     LANES      = 4,
    parameter int     FOLD       = 1,
    parameter int     WORDS      = 4,
    parameter int     BEAT       = 2,
    parameter int     LAST_SENT  = 2,  // LLRs in a frame's last beat
    parameter int     ITERATIONS = 10,
    parameter longint LLR        = `NX_ANY_SIGNED,
    parameter longint POSTERIOR  = `NX_ANY_SIGNED,
    parameter         SENT_FILE  = ""  // for each BEAT columns: {are the last that are sent, are sent}
) (
    input  wire                                  clk,
    input  wire                                  rst_n,
    input  wire                                  tvalid,
    output wire                                  tready,
    input  wire [BEAT*`NX_WIDTH(LLR)-1:0]        tdata,
    input  wire [$clog2(ITERATIONS+1)-1:0]       limit,
    output wire                                  waiting,     // a whole frame has not been started
    output wire [$clog2(ITERATIONS+1)-1:0]       new_limit,   // of that frame
    input  wire                                  start,
    input  wire [`NX_INDEX(WORDS)-1:0]           read_word,
    output wire [LANES*`NX_WIDTH(POSTERIOR)-1:0] channel,
    input  wire                                  input_read   // frees the bank
);
  localparam int L = `NX_WIDTH(LLR);
  localparam int P = `NX_WIDTH(POSTERIOR);
  localparam int Z = LANES * FOLD;
  localparam int BEATS = WORDS * LANES / BEAT;
  localparam int W = `NX_INDEX(WORDS);
  localparam LIMITED_LLR = LLR >= 262144;

  // Frames that have been received, written, started and read, modulo 4
  logic [1:0] received, written, started, freed;
  logic [$clog2(ITERATIONS+1)-1:0] limits[0:1];
  assign waiting = written != started;
  assign new_limit = limits[started[0]];

  logic [1:0] sent_rom[0:BEATS-1];
  logic is_last, is_sent, writing;
  initial $readmemh(SENT_FILE, sent_rom);

  wire last_beat, ends_block, last_part, last_word;
  wire [`NX_INDEX(BEATS)-1:0] next_beat;
  wire [`NX_INDEX(FOLD)-1:0] part;
  wire [W-1:0] word;
  `NX_UNUSED [`NX_INDEX(BEATS)-1:0] unused_beat;
  `NX_UNUSED [`NX_INDEX(Z/BEAT)-1:0] unused_place;

  wire open = received != {!freed[1], freed[0]} && (!writing || last_part);
  wire advance = open && (tvalid || !is_sent);
  assign tready = open && is_sent;

  nx_counter #(.COUNT(BEATS)) beats (
      .clk(clk), .clear(!rst_n), .step(advance), .index(unused_beat), .next(next_beat), .last(last_beat));
  nx_index #(.COUNT(Z / BEAT)) places (
      .clk(clk), .clear(!rst_n), .step(advance), .index(unused_place),
      .last(ends_block));
  nx_index #(.COUNT(FOLD)) parts (
      .clk(clk), .clear(!rst_n), .step(writing), .index(part), .last(last_part));
  nx_index #(.COUNT(WORDS)) words (
      .clk(clk), .clear(!rst_n), .step(writing), .index(word), .last(last_word));

  logic [Z*P-1:0] block;
  wire [BEAT*P-1:0] arriving;
  wire [LANES*P-1:0] folded;

  genvar i;
  generate
    for (i = 0; i < BEAT; i++) begin : converter
      wire [L-1:0] limited;
      wire signed [L-1:0] given = $signed(is_sent && (i < LAST_SENT || !is_last) ? tdata[i*L+:L] : '0);
      wire signed [L-1:0] llr = LIMITED_LLR ? $signed(limited) : given;
      nx_requantise #(.WIDTH(L), .FRACTION(`NX_FRACTION(LLR)), .FORMAT(LLR))
          store_limit (.exact(given), .stored(limited));
      nx_requantise #(.WIDTH(L), .FRACTION(`NX_FRACTION(LLR)), .FORMAT(POSTERIOR))
          store_start (.exact(llr), .stored(arriving[i*P+:P]));
    end
    for (i = 0; i < LANES; i++) begin : lane
      nx_select #(.WIDTH(P), .COUNT(FOLD)) choice (
          .words(block[i*FOLD*P+:FOLD*P]), .index(part), .word(folded[i*P+:P]));
    end
  endgenerate

  always_ff @(posedge clk) begin
    {is_last, is_sent} <= sent_rom[next_beat];
    if (advance) block <= (Z * P)'({arriving, block} >> (BEAT * P));
    if (tready) limits[received[0]] <= limit;
    writing <= (advance && ends_block) || (writing && !last_part);
    if (advance && last_beat) received <= received + 1'b1;
    if (writing && last_word) written <= written + 1'b1;
    if (start) started <= started + 1'b1;
    if (input_read) freed <= freed + 1'b1;
    if (!rst_n) {writing, received, written, started, freed} <= '0;
  end

  nx_ram #(.WIDTH(LANES * P), .DEPTH(2 << W)) memory (
      .clk(clk), .write(writing), .write_address({word, written[0]}), .write_data(folded),
      .read_address({read_word, freed[0]}), .read_data(channel));
endmodule
