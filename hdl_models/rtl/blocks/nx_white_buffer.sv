`include "nx_format.svh"

// Takes a frame's ROWS x WORDS words after `start`, scales them, and keeps them until the next. It is
// `full` five cycles after the last. A row is read whole, a cycle after its address.
module nx_white_buffer #(
    parameter int     ROWS        = 8,
    parameter int     WORDS       = 2,
    parameter longint INPUT       = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE = `NX_ANY_UNSIGNED,
    parameter longint WHITE       = `NX_ANY_SIGNED
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              start,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] scale,
    input  wire                              s_tvalid,
    output logic                             s_tready,
    input  wire [`NX_WIDTH(INPUT)-1:0]       s_tdata,
    output logic                             full,
    input  wire [`NX_INDEX(ROWS)-1:0]        row,
    output wire [WORDS*`NX_WIDTH(WHITE)-1:0] words
);
  localparam int W = `NX_WIDTH(WHITE);

  logic write;
  logic [WORDS*W-1:0] gathered;
  wire take = s_tvalid && s_tready;
  wire scaled, last_input, last_word, last_row;
  wire [W-1:0] white;
  wire [`NX_INDEX(ROWS)-1:0] written;
  `NX_UNUSED [`NX_INDEX(ROWS*WORDS)-1:0] unused_input;
  `NX_UNUSED [`NX_INDEX(WORDS)-1:0] unused_word;

  nx_whitener #(
      .WIDTH(`NX_WIDTH(INPUT)), .SCALE_WIDTH(`NX_WIDTH(NOISE_SCALE)),
      .FRACTION(`NX_FRACTION(INPUT) + `NX_FRACTION(NOISE_SCALE)), .WHITE(WHITE)
  ) whitener (
      .clk(clk), .rst_n(rst_n), .scale(scale), .take(take), .word(s_tdata), .valid(scaled), .white(white));
  nx_index #(.COUNT(ROWS * WORDS))
      inputs (.clk(clk), .clear(!rst_n), .step(take), .index(unused_input), .last(last_input));
  nx_index #(.COUNT(WORDS))
      places (.clk(clk), .clear(!rst_n), .step(scaled), .index(unused_word), .last(last_word));
  nx_index #(.COUNT(ROWS)) rows (.clk(clk), .clear(!rst_n), .step(write), .index(written), .last(last_row));

  always_ff @(posedge clk) begin
    if (scaled) gathered <= (WORDS * W)'({white, gathered} >> W);
    write <= scaled && last_word;
    if (take && last_input) s_tready <= 1'b0;
    if (write && last_row) full <= 1'b1;
    if (start) {s_tready, full} <= 2'b10;
    if (!rst_n) {s_tready, full, write} <= '0;
  end

  generate
    if (ROWS > 1) begin : in_memory
      nx_ram #(.WIDTH(WORDS * W), .DEPTH(ROWS)) memory (
          .clk(clk), .write(write), .write_address(written), .write_data(gathered),
          .read_address(row), .read_data(words));
    end else begin : in_place
      `NX_UNUSED unused = &{row, written};
      assign words = gathered;
    end
  endgenerate
endmodule
