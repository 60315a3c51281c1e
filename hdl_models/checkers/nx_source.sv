// Plays one signal of a vector set as an AXI4-Stream, with random gaps. A reset starts it again.
module nx_source #(
    parameter     FILE        = "",
    parameter int FRAMES      = 1,
    parameter int FRAME_WORDS = 1,
    parameter int WIDTH       = 8,      // of a word in the file
    parameter int SIGNED      = 1,
    parameter int BUS         = WIDTH,  // of a word in tdata, which is extended to it
    parameter int BEAT_WORDS  = 1,      // the first is in the lowest bits, unless MSB_FIRST
    parameter int ID          = 0,
    parameter int PACK        = 1,      // these four as the signal has them in the manifest
    parameter int LANE_WIDTH  = WIDTH,
    parameter int MSB_FIRST   = 0,
    parameter int ENCODING    = 0       // 1 for sign-magnitude, 2 for offset binary
) (
    input  wire                       clk,
    input  wire                       rst_n,
    output logic                      tvalid,
    input  wire                       tready,
    output logic [BEAT_WORDS*BUS-1:0] tdata,
    output logic                      tlast
);
  int file = 0, words = 0, found, lane;
  logic [63:0] word;
  logic [PACK*LANE_WIDTH-1:0] line;
  logic [BEAT_WORDS*BUS-1:0] beat;
  wire go;
  wire [31:0] noise;

  nx_staller #(.ID(ID)) staller (.clk(clk), .go(go), .stalls(), .noise(noise));

  always @(posedge clk)
    if (!rst_n) begin
      if (file != 0) $fclose(file);
      file = $fopen(FILE, "r");
      if (file == 0) $fatal(1, "cannot read %0s", FILE);
      words = 0;
      tvalid <= 1'b0;
    end else if (!tvalid || tready) begin
      if (go && file != 0 && words < FRAMES * FRAME_WORDS) begin
        // In a packed set, each frame starts a new beat.
        beat = 0;
        for (int i = 0; i < BEAT_WORDS; i++)
          if (PACK == 1 || i == 0 || words % FRAME_WORDS != 0) begin
            lane = words % FRAME_WORDS % PACK;
            if (lane == 0) found = $fscanf(file, "%h", line);
            if (found != 1) $fatal(1, "%0s ends after %0d words", FILE, words);
            word = line[(MSB_FIRST ? PACK-1-lane : lane)*LANE_WIDTH+:WIDTH];
            if (SIGNED && ENCODING == 0 && word[WIDTH-1]) word = word | (~64'd0 << WIDTH);
            beat[(MSB_FIRST ? BEAT_WORDS-1-i : i)*BUS+:BUS] = word;
            words++;
          end
        {tvalid, tlast, tdata} <= {1'b1, words % FRAME_WORDS == 0, beat};
      end else begin
        // A DUT must ignore what the bus holds between beats.
        tvalid <= 1'b0;
        {tlast, tdata} <= {(BEAT_WORDS * BUS / 32 + 1) {noise}};
      end
    end
endmodule
