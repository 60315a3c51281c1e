`include "nx_format.svh"

// The output of the parallel LDPC decoder. It holds the ring of posteriors, fetches the FOLD words
// of a block of Z columns, and sends them in beats. The two status words go with the last beat.
module nx_qc_sender #(
    parameter int LANES        = 4,
    parameter int FOLD         = 1,
    parameter int WORDS        = 4,
    parameter int BANKS        = 4,
    parameter int BEAT         = 2,
    parameter int LAST_DATA    = 2,  // data bits in a frame's last beat
    parameter int P            = 8,  // bits of a posterior
    parameter int ZERO_DECIDES = 1,
    parameter int INVERTED     = 0,
    parameter     DATA_FILE    = ""  // for each BEAT columns: {hold the last data bits, hold data, exist}
) (
    input  wire                        clk,
    input  wire                        rst_n,
    input  wire                        keep,
    input  wire [$clog2(BANKS)-1:0]    keep_bank,
    input  wire [`NX_INDEX(WORDS)-1:0] keep_word,
    input  wire [LANES*P-1:0]          posteriors,
    input  wire                        sending,
    input  wire [$clog2(BANKS)-1:0]    send_bank,
    output logic                       sent,
    output wire [3:0]                  tvalid,  // converged, iterations, bits, soft
    input  wire [3:0]                  tready,
    output wire [BEAT*P-1:0]           soft_data,
    output wire                        soft_last,
    output wire [BEAT-1:0]             bits_data,
    output logic                       bits_last
);
  localparam int Z = LANES * FOLD;
  localparam int BEATS = WORDS * LANES / BEAT;
  localparam int W = `NX_INDEX(WORDS);

  logic [2:0] data_rom[0:BEATS-1];
  logic is_data, exists;
  initial $readmemh(DATA_FILE, data_rom);

  logic fetched;  // the memory's output is that of `word`
  logic whole;    // every word of the frame has been taken
  logic full;     // `block` is being sent
  logic [Z*P-1:0] block;
  wire [LANES*P-1:0] stored;
  wire take = fetched && !full;
  wire moved, ends_block, last_part, last_word;
  wire [`NX_INDEX(BEATS)-1:0] next_beat;
  wire [`NX_INDEX(Z/BEAT)-1:0] place;
  wire [`NX_INDEX(FOLD)-1:0] part;
  wire [W-1:0] word;
  `NX_UNUSED [`NX_INDEX(BEATS)-1:0] unused_beat;

  nx_ram #(.WIDTH(LANES * P), .DEPTH(BANKS << W)) memory (
      .clk(clk), .write(keep), .write_address({keep_word, keep_bank}), .write_data(posteriors),
      .read_address({word, send_bank}), .read_data(stored));

  nx_index #(.COUNT(WORDS)) words (
      .clk(clk), .clear(!rst_n), .step(take), .index(word), .last(last_word));
  nx_index #(.COUNT(FOLD)) parts (
      .clk(clk), .clear(!rst_n), .step(take), .index(part), .last(last_part));
  nx_index #(.COUNT(Z / BEAT)) places (
      .clk(clk), .clear(!rst_n), .step(moved), .index(place), .last(ends_block));
  nx_counter #(.COUNT(BEATS)) beats (
      .clk(clk), .clear(!rst_n), .step(moved), .index(unused_beat), .next(next_beat), .last(soft_last));

  always_ff @(posedge clk) begin
    {bits_last, is_data, exists} <= data_rom[next_beat];
    fetched <= sending && !whole && !take;
    whole <= (take && last_word) || (whole && !sent);
    full <= (take && last_part) || (full && !(moved && ends_block));
    sent <= moved && soft_last;
    if (!rst_n) {fetched, whole, full, sent} <= '0;

    for (int a = 0; a < FOLD; a++)
      if (!full && (FOLD == 1 || `NX_INT(part) == a))
        for (int i = 0; i < LANES; i++) block[(i*FOLD+a)*P+:P] <= stored[i*P+:P];
  end

  nx_select #(.WIDTH(BEAT * P), .COUNT(Z / BEAT)) choice (.words(block), .index(place), .word(soft_data));

  genvar n;
  generate
    for (n = 0; n < BEAT; n++) begin : decider
      wire [P-1:0] posterior = soft_data[n*P+:P];
      assign bits_data[n] = (n < LAST_DATA || !bits_last) && `NX_DECIDE(posterior, P, ZERO_DECIDES, INVERTED);
    end
  endgenerate

  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(full), .done(moved),
      .wanted({soft_last, soft_last, is_data, exists}), .tvalid(tvalid), .tready(tready));
endmodule
