// Ends a pipeline that cannot stall. A place is booked when a word enters the pipeline, so there is
// one when the word arrives.
module nx_booked_queue #(
    parameter int WIDTH = 8,
    parameter int DELAY = 4   // from `book` to `word`; up to 13 passes a word in every cycle
) (
    input  wire             clk,
    input  wire             rst_n,
    output wire             room,
    input  wire             book,
    input  wire [WIDTH-1:0] word,
    output wire             m_tvalid,
    input  wire             m_tready,
    output wire [WIDTH-1:0] m_tdata
);
  logic [WIDTH-1:0] words[0:15];
  logic [4:0] booked, held;
  logic [3:0] written, read;
  logic any;
  wire arrives;
  wire leaves = any && m_tready;

  nx_delay #(.CYCLES(DELAY)) underway (.clk(clk), .clear(!rst_n), .now(book), .later(arrives));

  assign room = !booked[4];
  assign m_tvalid = any;
  assign m_tdata = words[read];

  always_ff @(posedge clk) begin
    if (arrives) words[written] <= word;
    if (arrives) written <= written + 1'b1;
    if (leaves) read <= read + 1'b1;
    if (book != leaves) booked <= book ? booked + 1'b1 : booked - 1'b1;
    if (arrives != leaves) held <= arrives ? held + 1'b1 : held - 1'b1;
    if (arrives != leaves) any <= arrives || held != 1;
    if (!rst_n) {booked, held, written, read, any} <= '0;
  end
endmodule
