`include "nx_format.svh"

// The exact syndrome: it keeps each bank's decisions, and tests a whole bank at one circulant a
// clock. That takes no longer than an iteration, so it is never busy when the next bank is whole.
module nx_qc_syndrome #(
    parameter int LANES         = 4,
    parameter int WORDS         = 4,
    parameter int EDGES         = 8,
    parameter int BANKS         = 4,
    parameter int ROTATE_STAGES = 1,
    parameter int SHORTENED     = 0,
    parameter     ABSENT_FILE   = "",
    parameter     TEST_FILE     = ""  // for each circulant: {shift, word, ends layer}
) (
    input  wire                        clk,
    input  wire                        clear,
    input  wire                        keep,
    input  wire [$clog2(BANKS)-1:0]    keep_bank,
    input  wire [`NX_INDEX(WORDS)-1:0] keep_word,
    input  wire [LANES-1:0]            decisions,
    input  wire                        kept_all,
    output wire                        verdict,
    output wire                        passed
);
  localparam int S = `NX_INDEX(LANES);
  localparam int W = `NX_INDEX(WORDS);
  localparam int K = $clog2(BANKS);

  logic [S+W:0] test_rom[0:EDGES-1], test_word;
  initial $readmemh(TEST_FILE, test_rom);

  logic testing, ends_layer;
  logic [K-1:0] bank;
  logic [S-1:0] own_shift;
  logic [W-1:0] word;
  logic [LANES-1:0] fetched;
  wire [`NX_INDEX(EDGES)-1:0] this_edge;
  wire [K-1:0] read_bank;
  wire [S-1:0] shift;
  wire [LANES-1:0] stored, bits, absent;
  wire last_edge, valid, layer_done, sweep_done;

  nx_index #(.COUNT(EDGES)) edges (
      .clk(clk), .clear(clear), .step(testing), .index(this_edge), .last(last_edge));

  always_ff @(posedge clk) begin
    testing <= !clear && (kept_all || (testing && !last_edge));
    if (kept_all) bank <= keep_bank;
    test_word <= test_rom[this_edge];
    {own_shift, word, ends_layer} <= test_word;
    fetched <= stored;
  end

  nx_delay #(.WIDTH(K), .CYCLES(2)) to_read_bank (.clk(clk), .clear(1'b0), .now(bank), .later(read_bank));
  nx_ram #(.WIDTH(LANES), .DEPTH(BANKS << W)) memory (
      .clk(clk), .write(keep), .write_address({keep_word, keep_bank}), .write_data(decisions),
      .read_address({word, read_bank}), .read_data(stored));
  nx_delay #(.WIDTH(S), .CYCLES(2)) to_shift (.clk(clk), .clear(1'b0), .now(own_shift), .later(shift));
  nx_rotate #(.LANES(LANES), .WIDTH(1), .STAGES(ROTATE_STAGES)) shifter (
      .clk(clk), .words(fetched), .amount(shift), .rotated(bits));

  nx_delay #(.WIDTH(2), .CYCLES(ROTATE_STAGES + 4)) to_valid (
      .clk(clk), .clear(clear), .now({testing, last_edge}), .later({valid, sweep_done}));
  nx_delay #(.CYCLES(ROTATE_STAGES + 2)) to_layer_done (
      .clk(clk), .clear(1'b0), .now(ends_layer), .later(layer_done));
  nx_qc_absent #(
      .LANES(LANES), .EDGES(EDGES), .CYCLES(ROTATE_STAGES + 4), .SHORTENED(SHORTENED), .FILE(ABSENT_FILE)
  ) shortening (.clk(clk), .circulant(this_edge), .absent(absent));
  nx_qc_parity #(.LANES(LANES)) checks (
      .clk(clk), .clear(clear), .valid(valid), .bits(bits & ~absent), .ends_layer(layer_done),
      .ends_sweep(sweep_done), .verdict(verdict), .passed(passed));
endmodule
