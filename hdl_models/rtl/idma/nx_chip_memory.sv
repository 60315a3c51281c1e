`include "nx_format.svh"

// A word for each copy of each symbol, so that writing chips here deinterleaves them. Reading takes
// 2 cycles, and finds what was written at least 1 cycle before it.
module nx_chip_memory #(
    parameter int WIDTH      = 8,
    parameter int SYMBOLS    = 20,
    parameter int REPETITION = 2
) (
    input  wire                             clk,
    input  wire                             write,
    input  wire [`NX_INDEX(SYMBOLS)-1:0]    write_symbol,
    input  wire [`NX_INDEX(REPETITION)-1:0] write_copy,
    input  wire [WIDTH-1:0]                 write_data,
    input  wire [`NX_INDEX(SYMBOLS)-1:0]    read_symbol,
    input  wire [`NX_INDEX(REPETITION)-1:0] read_copy,
    output wire [WIDTH-1:0]                 read_data
);
  localparam int A = `NX_INDEX(SYMBOLS * REPETITION);
  localparam [A-1:0] STRIDE = A'($unsigned(REPETITION));

  logic writing;
  logic [A-1:0] write_address, read_address;
  logic [WIDTH-1:0] word;

  always_ff @(posedge clk) begin
    {writing, word} <= {write, write_data};
    write_address <= A'(write_symbol) * STRIDE + A'(write_copy);
    read_address <= A'(read_symbol) * STRIDE + A'(read_copy);
  end

  nx_ram #(.WIDTH(WIDTH), .DEPTH(SYMBOLS * REPETITION)) ram (
      .clk(clk), .write(writing), .write_address(write_address), .write_data(word),
      .read_address(read_address), .read_data(read_data));
endmodule
