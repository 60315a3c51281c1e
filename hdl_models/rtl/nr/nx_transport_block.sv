`include "nx_format.svh"

// Keeps the latest posteriors of every code block, tests their CRCs, and sends them with the data
// bits. `checking` reads one block, and `sending` all. Each goes on where the last reading ended, and
// the decoder writes the block that is to be read next.
module nx_transport_block #(
    parameter int BLOCKS          = 1,
    parameter int BLOCK_BITS      = 20,  // K'
    parameter int SHARE           = 20,  // of those, the bits of the transport block and its CRC
    parameter int DATA_BITS       = 4,   // A
    parameter int BLOCK_GENERATOR = 'h11021,
    parameter int WHOLE_GENERATOR = 'h11021,
    parameter int WIDTH           = 8,
    parameter bit ZERO_DECIDES    = 1
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             posterior_valid,
    input  wire [WIDTH-1:0] posterior,
    input  wire             checking,      // until `checked`
    output wire             checked,
    output logic            block_passes,  // in the cycle after `checked`
    output logic            whole_passes,  // the same, for the last block
    input  wire             sending,       // until `sent`
    output wire             sent,
    output wire             m_soft_tvalid,
    input  wire             m_soft_tready,
    output wire [WIDTH-1:0] m_soft_tdata,
    output wire             m_soft_tlast,
    output wire             m_bits_tvalid,
    input  wire             m_bits_tready,
    output wire             m_bits_tdata,
    output wire             m_bits_tlast
);
  localparam int A = `NX_INDEX(BLOCKS * BLOCK_BITS);
  localparam int LAST_DATA = (DATA_BITS - 1) / SHARE * BLOCK_BITS + (DATA_BITS - 1) % SHARE;

  wire [A-1:0] address, next_address;
  wire [`NX_INDEX(BLOCK_BITS)-1:0] place;
  wire [WIDTH-1:0] word;
  wire last_address, last_place, given;
  wire read = checking || given;
  wire in_share = `NX_INT(place) < SHARE;
  wire decision = word == 0 ? ZERO_DECIDES : word[WIDTH-1];

  nx_counter #(.COUNT(BLOCKS * BLOCK_BITS)) addresses (
      .clk(clk), .clear(!rst_n), .step(read), .index(address), .next(next_address), .last(last_address));
  nx_index #(.COUNT(BLOCK_BITS)) places (
      .clk(clk), .clear(!rst_n), .step(read || posterior_valid), .index(place), .last(last_place));
  nx_ram #(.WIDTH(WIDTH), .DEPTH(BLOCKS * BLOCK_BITS)) memory (
      .clk(clk), .write(posterior_valid), .write_address(address + A'(place)), .write_data(posterior),
      .read_address(next_address), .read_data(word));

  // Checking
  wire block_so_far, whole_so_far;
  wire counts = checking && in_share;
  assign checked = checking && last_place;

  nx_crc #(.GENERATOR(BLOCK_GENERATOR)) block_crc (
      .clk(clk), .clear(!checking), .step(checking), .data(decision), .passes(block_so_far));
  nx_crc #(.GENERATOR(WHOLE_GENERATOR)) whole_crc (
      .clk(clk), .clear(!rst_n || (checking && last_address)), .step(counts), .data(decision),
      .passes(whole_so_far));

  always_ff @(posedge clk) begin
    block_passes <= block_so_far;
    if (counts) whole_passes <= whole_so_far;
  end

  // Sending
  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(given),
      .wanted({in_share && `NX_INT(address) <= LAST_DATA, 1'b1}),
      .tvalid({m_bits_tvalid, m_soft_tvalid}), .tready({m_bits_tready, m_soft_tready}));

  assign sent = given && last_address;
  assign m_soft_tdata = word;
  assign m_soft_tlast = last_address;
  assign m_bits_tdata = decision;
  assign m_bits_tlast = `NX_INT(address) == LAST_DATA;
endmodule
