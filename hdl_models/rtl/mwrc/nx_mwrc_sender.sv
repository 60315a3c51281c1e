`include "nx_format.svh"

// Collects a frame's decisions as they are made, by position, and sends them user by user.
module nx_mwrc_sender #(
    parameter int USERS   = 6,
    parameter int SYMBOLS = 8,
    parameter int BITS    = 1
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              decided,
    input  wire [`NX_INDEX(USERS)-1:0]       position,
    input  wire [`NX_INDEX(SYMBOLS)-1:0]     symbol,
    input  wire [BITS-1:0]                   decision,
    input  wire [USERS*`NX_INDEX(USERS)-1:0] order,  // the user at each position
    input  wire                              run,
    output wire                              done,
    output logic                             m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire                              m_bits_tdata,
    output wire                              m_bits_tlast
);
  localparam int A = `NX_INDEX(USERS * SYMBOLS);

  logic write;
  logic [A-1:0] write_address;
  logic [BITS-1:0] written;
  wire [`NX_INDEX(USERS)-1:0] user;
  wire [A-1:0] next_read;
  wire [BITS-1:0] read;
  wire [`NX_INDEX(BITS)-1:0] place;
  wire last_place, last_read;
  wire sent = m_bits_tvalid && m_bits_tready;
  `NX_UNUSED [A-1:0] unused_read;

  nx_select #(.WIDTH(`NX_INDEX(USERS)), .COUNT(USERS)) look_up (.words(order), .index(position), .word(user));
  nx_ram #(.WIDTH(BITS), .DEPTH(USERS * SYMBOLS)) decisions (
      .clk(clk), .write(write), .write_address(write_address), .write_data(written),
      .read_address(next_read), .read_data(read));
  nx_index #(.COUNT(BITS)) places (
      .clk(clk), .clear(!rst_n), .step(sent), .index(place), .last(last_place));
  nx_counter #(.COUNT(USERS * SYMBOLS)) reads (
      .clk(clk), .clear(!rst_n), .step(sent && last_place),
      .index(unused_read), .next(next_read), .last(last_read));
  nx_select #(.WIDTH(1), .COUNT(BITS)) one_bit (.words(read), .index(place), .word(m_bits_tdata));

  assign m_bits_tlast = last_read && last_place;
  assign done = sent && m_bits_tlast;

  always_ff @(posedge clk) begin
    {write, written} <= {decided, decision};
    write_address <= $unsigned(A'(`NX_INT(user) * SYMBOLS + `NX_INT(symbol)));
    m_bits_tvalid <= rst_n && run && !write && !done;  // the last decision may be the first to be read
  end
endmodule
