`include "nx_format.svh"

// A block RAM of sums, with one access in each cycle, to any of them. 2 cycles after an access,
// `sum` is what that one held before it.
module nx_accumulators #(
    parameter int COUNT = 20,
    parameter int TERM  = 6,  // bits of a signed term
    parameter int WIDTH = 8   // of a sum
) (
    input  wire                         clk,
    input  wire  [`NX_INDEX(COUNT)-1:0] address,
    input  wire                         add,
    input  wire                         clear,
    input  wire  [TERM-1:0]             term,
    output logic [WIDTH-1:0]            sum
);
  logic adding, clearing;
  logic overtaken;  // the access before wrote this sum while it was being read
  logic [`NX_INDEX(COUNT)-1:0] own_address;
  logic [TERM-1:0] own_term;
  logic [WIDTH-1:0] written;
  wire [WIDTH-1:0] read;

  wire write = adding || clearing;
  wire [WIDTH-1:0] old = overtaken ? written : read;
  wire [WIDTH-1:0] renewed = clearing ? '0 : old + $unsigned(WIDTH'($signed(own_term)));

  nx_ram #(.WIDTH(WIDTH), .DEPTH(COUNT)) ram (
      .clk(clk), .write(write), .write_address(own_address), .write_data(renewed),
      .read_address(address), .read_data(read));

  always_ff @(posedge clk) begin
    {adding, clearing, own_address, own_term} <= {add, clear, address, term};
    overtaken <= write && address == own_address;
    written <= renewed;
    sum <= old;
  end
endmodule
