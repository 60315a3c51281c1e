// Takes an AXI4-Stream, with random back-pressure, and checks it against one signal of a vector
// set: every word, tlast at the end of each frame, and that a stalled beat holds still.
// A reset starts it again; `failed` stays.
module nx_checker #(
    parameter     NAME        = "signal",
    parameter     FILE        = "",
    parameter     DUMP        = "",     // none if empty
    parameter int FRAMES      = 1,
    parameter int FRAME_WORDS = 1,
    parameter int WIDTH       = 8,      // of a word in the file
    parameter int SIGNED      = 1,
    parameter int BUS         = WIDTH,  // of a word in tdata, which must be extended to it
    parameter int BEAT_WORDS  = 1,      // the first is in the lowest bits, unless MSB_FIRST
    parameter int HAS_TLAST   = 1,
    parameter int ID          = 1,
    parameter int PACK        = 1,      // these four as the signal has them in the manifest
    parameter int LANE_WIDTH  = WIDTH,
    parameter int MSB_FIRST   = 0,
    parameter int ENCODING    = 0       // 1 for sign-magnitude, 2 for offset binary
) (
    input  wire                      clk,
    input  wire                      rst_n,
    input  wire                      tvalid,
    output logic                     tready,
    input  wire [BEAT_WORDS*BUS-1:0] tdata,
    input  wire                      tlast,
    output logic                     done,
    output wire                      failed
);
  logic stalled;
  int count;
  logic [BEAT_WORDS*BUS:0] held;
  wire [BEAT_WORDS*BUS:0] beat = {HAS_TLAST && tlast, tdata};
  wire go, stalls;

  nx_staller #(.ID(ID)) staller (.clk(clk), .go(go), .stalls(stalls), .noise());
  nx_scoreboard #(
      .NAME(NAME), .FILE(FILE), .DUMP(DUMP), .FRAMES(FRAMES), .FRAME_WORDS(FRAME_WORDS),
      .WIDTH(WIDTH), .SIGNED(SIGNED), .BUS(BUS), .PACK(PACK), .LANE_WIDTH(LANE_WIDTH),
      .MSB_FIRST(MSB_FIRST), .ENCODING(ENCODING)
  ) board (.failed(failed));

  always @(posedge clk)
    if (!rst_n) begin
      board.restart();
      {tready, stalled, done} <= 0;
    end else begin
      if (tvalid !== 1'b0 && tvalid !== 1'b1) board.fail("tvalid is undefined");
      if (stalled && (!tvalid || beat !== held)) board.fail("a beat changed before it was taken");
      if (tvalid && tready) begin
        // In a packed set, each frame starts a new beat, and the lanes after its end are ignored.
        count = FRAME_WORDS - board.words % FRAME_WORDS;
        if (PACK == 1 || count > BEAT_WORDS) count = BEAT_WORDS;
        if (HAS_TLAST && tlast !== ((board.words + count) % FRAME_WORDS == 0))
          board.fail("tlast must mark the end of each frame");
        for (int i = 0; i < BEAT_WORDS; i++)
          if (i < count) board.check(tdata[(MSB_FIRST ? BEAT_WORDS-1-i : i)*BUS+:BUS]);
      end
      stalled <= tvalid && !tready;
      held <= beat;
      done <= board.words >= FRAMES * FRAME_WORDS;
      // In every other frame it waits for tvalid, which hangs a DUT that waits for tready.
      tready <= go && (tvalid || !stalls || board.words / FRAME_WORDS % 2 == 0);
    end
endmodule
