`include "nx_format.svh"

// Walks a frame in the order in which it is sent, every node of a chip and then the next chip, and
// says which copy of which bit each carries. It gives one in each cycle, from 3 cycles after `start`.
// The bits of all nodes are numbered as node * BITS + bit, which is called a symbol.
module nx_interleaver #(
    parameter int NODES            = 5,
    parameter int BITS             = 4,
    parameter int REPETITION       = 2,
    parameter     INTERLEAVER_FILE = "",  // [chip][node]: {bit, copy}
    parameter     MASK_FILE        = ""   // [copy]: whether it is inverted
) (
    input  wire                                   clk,
    input  wire                                   rst_n,
    input  wire                                   start,
    output wire                                   valid,
    output wire                                   last,
    output wire  [`NX_INDEX(BITS*REPETITION)-1:0] chip,
    output logic [`NX_INDEX(NODES)-1:0]           node,
    output logic [`NX_INDEX(NODES*BITS)-1:0]      symbol,
    output logic [`NX_INDEX(REPETITION)-1:0]      copy,
    output logic                                  inverted
);
  localparam int CHIPS = BITS * REPETITION;
  localparam int B = `NX_INDEX(BITS);
  localparam int C = `NX_INDEX(REPETITION);
  localparam int S = `NX_INDEX(NODES * BITS);

  logic [B+C-1:0] position, positions[0:CHIPS*NODES-1];
  logic [0:0] mask[0:REPETITION-1];
  initial $readmemh(INTERLEAVER_FILE, positions);
  initial $readmemh(MASK_FILE, mask);

  logic running;
  logic [`NX_INDEX(NODES)-1:0] read_node;
  logic [S-1:0] first_symbol;  // of that node
  wire [`NX_INDEX(CHIPS*NODES)-1:0] entry;
  wire [`NX_INDEX(CHIPS)-1:0] this_chip;
  wire [`NX_INDEX(NODES)-1:0] this_node;
  wire last_entry, last_node;
  `NX_UNUSED unused_last_chip;

  nx_index #(.COUNT(CHIPS * NODES)) entries (
      .clk(clk), .clear(!rst_n), .step(running), .index(entry), .last(last_entry));
  nx_index #(.COUNT(NODES)) nodes (
      .clk(clk), .clear(!rst_n), .step(running), .index(this_node), .last(last_node));
  nx_index #(.COUNT(CHIPS)) chips (
      .clk(clk), .clear(!rst_n), .step(running && last_node), .index(this_chip), .last(unused_last_chip));
  nx_delay #(.WIDTH(2 + `NX_INDEX(CHIPS)), .CYCLES(2)) beside (
      .clk(clk), .clear(!rst_n), .now({running, running && last_entry, this_chip}),
      .later({valid, last, chip}));

  always_ff @(posedge clk) begin
    running <= rst_n && (start || (running && !last_entry));

    position <= positions[entry];
    read_node <= this_node;
    first_symbol <= this_node == 0 ? '0 : first_symbol + S'($unsigned(BITS));

    node <= read_node;
    symbol <= first_symbol + S'(position[C+:B]);
    copy <= position[0+:C];
    inverted <= mask[position[0+:C]];
  end
endmodule
