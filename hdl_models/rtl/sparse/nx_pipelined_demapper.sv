`include "nx_format.svh"

// From one user's costs in each cycle to max-log LLRs. They come symbol by symbol and leave user by
// user, so two frames are buffered: one is written while the other is read.
module nx_pipelined_demapper #(
    parameter int     SYMBOLS  = 16,
    parameter int     USERS    = 6,
    parameter int     BITS     = 2,
    parameter int     WIDTH    = 9,  // of a cost
    parameter int     FRACTION = 2,
    parameter longint SOFT     = `NX_ANY_SIGNED
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_costs_tvalid,
    output wire                            s_costs_tready,
    input  wire [(WIDTH<<BITS)-1:0]        s_costs_tdata,
    output wire                            m_soft_tvalid,
    input  wire                            m_soft_tready,
    output wire [BITS*`NX_WIDTH(SOFT)-1:0] m_soft_tdata,
    output wire                            m_soft_tlast
);
  localparam int S = `NX_WIDTH(SOFT);
  localparam int A = `NX_INDEX(USERS * SYMBOLS);

  logic [1:0] taken, written, read;  // frames
  logic [(WIDTH<<BITS)-1:0] costs;
  logic [A-1:0] address;
  wire [BITS*S-1:0] llrs, word, due_word;
  wire [`NX_INDEX(SYMBOLS)-1:0] symbol;
  wire [A-1:0] read_address;
  wire [A:0] write_address;
  wire last_user, last_symbol, last_read, due_last_read, write, completes, room;
  `NX_UNUSED [`NX_INDEX(USERS)-1:0] unused_user;

  assign s_costs_tready = taken != (read ^ 2'b10);
  wire take = s_costs_tvalid && s_costs_tready;
  wire ends_frame = take && last_user && last_symbol;
  wire fetch = room && written != read;

  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(take), .index(unused_user), .last(last_user));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(take && last_user), .index(symbol), .last(last_symbol));
  nx_index #(.COUNT(USERS * SYMBOLS)) reads (
      .clk(clk), .clear(!rst_n), .step(fetch), .index(read_address), .last(last_read));

  always_ff @(posedge clk) begin
    costs <= s_costs_tdata;
    if (take) address <= !last_user ? address + A'($unsigned(SYMBOLS)) : last_symbol ? '0 : A'(symbol) + 1'b1;
    if (ends_frame) taken <= taken + 1'b1;
    if (completes) written <= written + 1'b1;
    if (fetch && last_read) read <= read + 1'b1;
    if (!rst_n) {address, taken, written, read} <= '0;
  end

  genvar i;
  generate
    for (i = 0; i < BITS; i++) begin : each_bit
      wire [2*WIDTH-1:0] marginals;
      wire [S-1:0] stored;
      logic signed [WIDTH:0] llr;
      nx_least #(.WIDTH(WIDTH), .KEPT(1), .FIRST(i), .FOLDED(BITS - 1))
          classes (.clk(clk), .costs(costs), .least(marginals));
      always_ff @(posedge clk) llr <= $signed({1'b0, marginals[WIDTH+:WIDTH]} - {1'b0, marginals[0+:WIDTH]});
      nx_requantise #(.WIDTH(WIDTH + 1), .FRACTION(FRACTION), .FORMAT(SOFT))
          store_soft (.exact(llr), .stored(stored));
      nx_delay #(.WIDTH(S)) held (.clk(clk), .clear(1'b0), .now(stored), .later(llrs[i*S+:S]));
    end
  endgenerate

  nx_delay #(.WIDTH(2), .CYCLES(BITS + 2))
      underway (.clk(clk), .clear(!rst_n), .now({take, ends_frame}), .later({write, completes}));
  nx_delay #(.WIDTH(A + 1), .CYCLES(BITS + 2))
      beside (.clk(clk), .clear(1'b0), .now({taken[0], address}), .later(write_address));
  nx_ram #(.WIDTH(BITS * S), .DEPTH(2 << A)) frames (
      .clk(clk), .write(write), .write_address(write_address), .write_data(llrs),
      .read_address({read[0], read_address}), .read_data(word));
  nx_delay #(.WIDTH(BITS * S)) fetched (.clk(clk), .clear(1'b0), .now(word), .later(due_word));
  nx_delay #(.CYCLES(2)) to_queue (.clk(clk), .clear(1'b0), .now(last_read), .later(due_last_read));
  nx_booked_queue #(.WIDTH(1 + BITS * S), .DELAY(2)) queue (
      .clk(clk), .rst_n(rst_n), .room(room), .book(fetch), .word({due_last_read, due_word}),
      .m_tvalid(m_soft_tvalid), .m_tready(m_soft_tready), .m_tdata({m_soft_tlast, m_soft_tdata}));
endmodule
