`include "nx_format.svh"

// Takes the E words of a code block as they were sent, and gives them in the order of bit selection:
// first bit 0 of every symbol, then bit 1, and so on. A word leaves in every other cycle.
module nx_deinterleaver #(
    parameter int WIDTH       = 8,
    parameter int SYMBOL_BITS = 2,
    parameter int SHORT       = 16,  // the two values of E
    parameter int LONG        = 16
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             is_long,
    input  wire             filling,  // until `filled`
    output wire             filled,
    input  wire             s_tvalid,
    output wire             s_tready,
    input  wire [WIDTH-1:0] s_tdata,
    output logic            m_tvalid,
    input  wire             m_tready,
    output wire [WIDTH-1:0] m_tdata,
    output wire             m_tlast
);
  localparam int A = `NX_INDEX(LONG);

  logic full;
  logic [A-1:0] address, row;
  wire last = `NX_INT(address) == (is_long ? LONG : SHORT) - 1;
  wire ends_row = `NX_INT(address) >= (is_long ? LONG - SYMBOL_BITS : SHORT - SYMBOL_BITS);
  wire take = s_tvalid && s_tready;
  wire give = m_tvalid && m_tready;

  assign s_tready = filling;
  assign filled = take && last;
  assign m_tlast = last;

  nx_ram #(.WIDTH(WIDTH), .DEPTH(LONG)) memory (
      .clk(clk), .write(take), .write_address(address), .write_data(s_tdata),
      .read_address(address), .read_data(m_tdata));

  always_ff @(posedge clk) begin
    m_tvalid <= full && !give;
    if (take) address <= address + 1'b1;
    if (give) address <= ends_row ? row + 1'b1 : address + A'($unsigned(SYMBOL_BITS));
    if (give && ends_row) row <= row + 1'b1;
    if ((take || give) && last) {full, address, row} <= {take, {(2 * A) {1'b0}}};
    if (!rst_n) {m_tvalid, full, address, row} <= '0;
  end
endmodule
