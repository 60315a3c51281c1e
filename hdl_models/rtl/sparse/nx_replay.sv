`include "nx_format.svh"

// Takes a frame of WORDS words and plays it, as they arrive. Once it has been played, `again` plays
// it once more, and `discard` makes room for the next.
module nx_replay #(
    parameter int WIDTH = 8,
    parameter int WORDS = 16,
    parameter bit KEEP  = 1  // if 0, the words pass straight through, once
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             again,
    input  wire             discard,
    input  wire             s_tvalid,
    output wire             s_tready,
    input  wire [WIDTH-1:0] s_tdata,
    output wire             m_tvalid,
    input  wire             m_tready,
    output wire [WIDTH-1:0] m_tdata
);
  generate
    if (KEEP) begin : kept
      logic full, played;
      logic [WIDTH-1:0] word;
      wire [WIDTH-1:0] stored;
      wire [`NX_INDEX(WORDS)-1:0] write_address, read_address;
      wire room, last_write, last_read;
      wire write = s_tvalid && !full;
      wire read = room && !played && (full || read_address != write_address);
      assign s_tready = !full;

      nx_index #(.COUNT(WORDS)) writes (
          .clk(clk), .clear(!rst_n), .step(write), .index(write_address), .last(last_write));
      nx_index #(.COUNT(WORDS)) reads (
          .clk(clk), .clear(!rst_n), .step(read), .index(read_address), .last(last_read));
      nx_ram #(.WIDTH(WIDTH), .DEPTH(WORDS)) frame (
          .clk(clk), .write(write), .write_address(write_address), .write_data(s_tdata),
          .read_address(read_address), .read_data(stored));
      nx_booked_queue #(.WIDTH(WIDTH), .DELAY(2)) queue (
          .clk(clk), .rst_n(rst_n), .room(room), .book(read), .word(word),
          .m_tvalid(m_tvalid), .m_tready(m_tready), .m_tdata(m_tdata));

      always_ff @(posedge clk) begin
        word <= stored;
        if (write && last_write) full <= 1'b1;
        if (read && last_read) played <= 1'b1;
        if (again) played <= 1'b0;
        if (discard || !rst_n) {full, played} <= '0;
      end
    end else begin : passed
      `NX_UNUSED unused = &{clk, rst_n, again, discard};
      assign {m_tvalid, s_tready, m_tdata} = {s_tvalid, m_tready, s_tdata};
    end
  endgenerate
endmodule
