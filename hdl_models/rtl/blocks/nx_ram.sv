`include "nx_format.svh"

// A block RAM with one write port and one registered read port. What is read from a word in the
// cycle in which it is written must not be used.
module nx_ram #(
    parameter int WIDTH = 8,
    parameter int DEPTH = 16
) (
    input  wire                         clk,
    input  wire                         write,
    input  wire  [`NX_INDEX(DEPTH)-1:0] write_address,
    input  wire  [WIDTH-1:0]            write_data,
    input  wire  [`NX_INDEX(DEPTH)-1:0] read_address,
    output logic [WIDTH-1:0]            read_data
);
  (* no_rw_check, ram_style = "block" *) logic [WIDTH-1:0] words[0:DEPTH-1];

  always_ff @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    read_data <= words[read_address];
  end
endmodule
