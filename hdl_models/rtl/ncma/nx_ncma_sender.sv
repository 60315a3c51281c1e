`include "nx_format.svh"

// Keeps a frame's LLRs and bits, which come team by team with all of a column's packets at once. Then
// it sends them packet by packet: the first packet of each team, the second of each, and so on.
module nx_ncma_sender #(
    parameter int TEAMS     = 1,
    parameter int PACKETS   = 2,  // of a team
    parameter int COLUMNS   = 8,
    parameter int WIDTH     = 8,  // of an LLR
    parameter     DATA_FILE = ""  // for each column: {holds the last data bit, holds data}
) (
    input  wire                         clk,
    input  wire                         rst_n,
    input  wire                         write,
    input  wire [PACKETS*(WIDTH+1)-1:0] results,   // for each packet: {bit, LLR}
    output wire                         finished,  // the last beat leaves
    output wire                         m_soft_tvalid,
    input  wire                         m_soft_tready,
    output wire [WIDTH-1:0]             m_soft_tdata,
    output wire                         m_soft_tlast,
    output wire                         m_bits_tvalid,
    input  wire                         m_bits_tready,
    output wire                         m_bits_tdata,
    output wire                         m_bits_tlast
);
  localparam int ROWS = TEAMS * COLUMNS;

  logic sending, is_last_data, is_data;
  logic [1:0] data_rom[0:COLUMNS-1];
  initial $readmemh(DATA_FILE, data_rom);

  wire sent, last_write, last_read, last_column, last_team, last_packet;
  wire [`NX_INDEX(ROWS)-1:0] written, next_read;
  wire [`NX_INDEX(COLUMNS)-1:0] next_column;
  wire [`NX_INDEX(PACKETS)-1:0] packet;
  wire [PACKETS*(WIDTH+1)-1:0] row;
  `NX_UNUSED [`NX_INDEX(ROWS)-1:0] unused_read;
  `NX_UNUSED [`NX_INDEX(COLUMNS)-1:0] unused_column;
  `NX_UNUSED unused_team;

  nx_index #(.COUNT(ROWS)) writes (.clk(clk), .clear(!rst_n), .step(write), .index(written), .last(last_write));
  nx_counter #(.COUNT(ROWS)) reads (
      .clk(clk), .clear(!rst_n), .step(sent), .index(unused_read), .next(next_read), .last(last_read));
  nx_counter #(.COUNT(COLUMNS)) columns (
      .clk(clk), .clear(!rst_n), .step(sent), .index(unused_column), .next(next_column), .last(last_column));
  nx_index #(.COUNT(TEAMS))
      teams (.clk(clk), .clear(!rst_n), .step(sent && last_column), .index(unused_team), .last(last_team));
  nx_index #(.COUNT(PACKETS))
      packets (.clk(clk), .clear(!rst_n), .step(sent && last_read), .index(packet), .last(last_packet));

  nx_ram #(.WIDTH(PACKETS * (WIDTH + 1)), .DEPTH(ROWS)) memory (
      .clk(clk), .write(write), .write_address(written), .write_data(results),
      .read_address(next_read), .read_data(row));
  nx_select #(.WIDTH(WIDTH + 1), .COUNT(PACKETS))
      pick (.words(row), .index(packet), .word({m_bits_tdata, m_soft_tdata}));
  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(sent), .wanted({is_data, 1'b1}),
      .tvalid({m_bits_tvalid, m_soft_tvalid}), .tready({m_bits_tready, m_soft_tready}));

  always_ff @(posedge clk) begin
    {is_last_data, is_data} <= data_rom[next_column];
    if (write && last_write) sending <= 1'b1;
    if (!rst_n || finished) sending <= 1'b0;
  end

  assign finished = sent && m_soft_tlast;
  assign m_soft_tlast = last_read && last_packet;
  assign m_bits_tlast = is_last_data && last_team && last_packet;
endmodule
