`include "nx_format.svh"

// Takes COUNT real or complex values from a stream, I before Q, and keeps them until `free`.
// Reading one takes a cycle.
module nx_iq_buffer #(
    parameter int WIDTH      = 8,
    parameter int DIMENSIONS = 2,
    parameter int COUNT      = 16
) (
    input  wire                         clk,
    input  wire                         rst_n,
    input  wire                         s_tvalid,
    output wire                         s_tready,
    input  wire  [WIDTH-1:0]            s_tdata,
    output logic                        full,
    input  wire                         free,
    input  wire  [`NX_INDEX(COUNT)-1:0] address,
    output wire  [DIMENSIONS*WIDTH-1:0] value
);
  wire [`NX_INDEX(COUNT)-1:0] place;
  wire [DIMENSIONS*WIDTH-1:0] arrived;
  wire last_part, last_place;
  `NX_UNUSED [`NX_INDEX(DIMENSIONS)-1:0] unused_part;
  wire take = s_tvalid && s_tready;
  wire write = take && last_part;
  assign s_tready = !full;

  generate
    if (DIMENSIONS == 2) begin : with_q
      logic [WIDTH-1:0] in_phase;
      always_ff @(posedge clk) if (take) in_phase <= s_tdata;
      assign arrived = {s_tdata, in_phase};
    end else begin : without_q
      assign arrived = s_tdata;
    end
  endgenerate

  nx_index #(.COUNT(DIMENSIONS)) parts (
      .clk(clk), .clear(!rst_n), .step(take), .index(unused_part), .last(last_part));
  nx_index #(.COUNT(COUNT)) places (
      .clk(clk), .clear(!rst_n), .step(write), .index(place), .last(last_place));
  nx_ram #(.WIDTH(DIMENSIONS * WIDTH), .DEPTH(COUNT)) ram (
      .clk(clk), .write(write), .write_address(place), .write_data(arrived),
      .read_address(address), .read_data(value));

  always_ff @(posedge clk) full <= rst_n && !free && (full || (write && last_place));
endmodule
