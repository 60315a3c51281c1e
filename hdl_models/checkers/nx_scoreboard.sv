// Checks words, in order, against one signal of a vector set, and dumps them for `nomafx compare`.
// Call `restart`, then `check` for each word. The plusarg +stop ends the run at the first error.
module nx_scoreboard #(
    parameter     NAME        = "signal",
    parameter     FILE        = "",
    parameter     DUMP        = "",     // none if empty
    parameter int FRAMES      = 1,
    parameter int FRAME_WORDS = 1,
    parameter int WIDTH       = 8,      // of a word in the file
    parameter int SIGNED      = 1,
    parameter int BUS         = WIDTH,  // of a word given to `check`, which must be extended to it
    parameter int PACK        = 1,      // these four as the signal has them in the manifest
    parameter int LANE_WIDTH  = WIDTH,
    parameter int MSB_FIRST   = 0,
    parameter int ENCODING    = 0       // 1 for sign-magnitude, 2 for offset binary
) (
    output logic failed = 1'b0
);
  int file = 0, dump = 0, words = 0, found, lane, at;
  logic [63:0] word;
  logic [PACK*LANE_WIDTH-1:0] line, dumped;
  logic [BUS-1:0] expected;

  task restart;
    if (file != 0) $fclose(file);
    if (dump != 0) $fclose(dump);
    file = $fopen(FILE, "r");
    if (file == 0) $fatal(1, "cannot read %0s", FILE);
    if (DUMP != "") begin
      dump = $fopen(DUMP, "w");
      if (dump == 0) $fatal(1, "cannot write %0s", DUMP);
    end
    words = 0;
  endtask

  // Only the first error is shown.
  task fail(input string what);
    if (!failed)
      $display("ERROR %0s: frame %0d, word %0d: %0s", NAME, words / FRAME_WORDS,
               words % FRAME_WORDS, what);
    failed = 1'b1;
    if ($test$plusargs("stop")) $fatal(1, "FAIL");
  endtask

  task check(input [BUS-1:0] got);
    lane = words % FRAME_WORDS % PACK;
    at = (MSB_FIRST ? PACK - 1 - lane : lane) * LANE_WIDTH;
    if (lane == 0) dumped = 0;
    dumped[at+:WIDTH] = got[WIDTH-1:0];
    if (dump != 0 && (lane == PACK - 1 || (words + 1) % FRAME_WORDS == 0))
      $fdisplay(dump, "%h", dumped);
    if (words >= FRAMES * FRAME_WORDS) begin
      fail("a word after the last frame");
    end else begin
      if (lane == 0) found = $fscanf(file, "%h", line);
      if (found != 1) $fatal(1, "%0s ends after %0d words", FILE, words);
      word = line[at+:WIDTH];
      expected = SIGNED && ENCODING == 0 && word[WIDTH-1] ? word | (~64'd0 << WIDTH) : word;
      if (ENCODING == 1 && word == 0 && got === 64'd1 << (WIDTH - 1)) expected = got;  // minus zero
      if (got !== expected) fail($sformatf("expected %h, got %h", expected, got));
    end
    words++;
  endtask
endmodule
