`include "nx_format.svh"

// Keeps each layer's decisions, which the detector reads. After `start` it sends the streams' data:
// G_N^-1 times the decisions on the first DATA symbols, in five cycles each.
module nx_ccd_recovery #(
    parameter int ORDER   = 3,
    parameter int STREAMS = 4,
    parameter int SYMBOLS = 8,
    parameter int DATA    = 6
) (
    input  wire                                        clk,
    input  wire                                        rst_n,
    input  wire                                        write,     // the next decision of `layer`
    input  wire [`NX_INDEX(STREAMS)-1:0]               layer,
    input  wire [`NX_INDEX(ORDER)-1:0]                 decision,
    input  wire [`NX_INDEX(SYMBOLS)-1:0]               symbol,
    output wire [STREAMS*`NX_INDEX(ORDER)-1:0]         decided,   // on `symbol`, a cycle later
    input  wire                                        start,
    input  wire [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0] inverse,   // [stream][layer]
    output logic                                       m_bits_tvalid,
    input  wire                                        m_bits_tready,
    output wire [`NX_INDEX(ORDER)-1:0]                 m_bits_tdata,
    output wire                                        m_bits_tlast
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int SYMBOL = `NX_INDEX(SYMBOLS);

  logic sending;
  wire sent = m_bits_tvalid && m_bits_tready;
  wire solved, last_place, last_stream;
  wire [SYMBOL-1:0] written;
  wire [`NX_INDEX(DATA)-1:0] place;
  wire [`NX_INDEX(STREAMS)-1:0] stream;
  wire [STREAMS*S-1:0] row;
  `NX_UNUSED unused_last_write;
  assign m_bits_tlast = last_place && last_stream;

  nx_index #(.COUNT(SYMBOLS))
      writes (.clk(clk), .clear(!rst_n), .step(write), .index(written), .last(unused_last_write));
  nx_index #(.COUNT(DATA)) places (.clk(clk), .clear(!rst_n), .step(sent), .index(place), .last(last_place));
  nx_index #(.COUNT(STREAMS))
      streams (.clk(clk), .clear(!rst_n), .step(sent && last_place), .index(stream), .last(last_stream));

  genvar k;
  generate
    for (k = 0; k < STREAMS; k++) begin : each
      nx_ram #(.WIDTH(S), .DEPTH(SYMBOLS)) decisions (
          .clk(clk), .write(write && `NX_INT(layer) == k), .write_address(written), .write_data(decision),
          .read_address(sending ? SYMBOL'(place) : symbol), .read_data(decided[k*S+:S]));
    end
  endgenerate

  nx_select #(.WIDTH(STREAMS * S), .COUNT(STREAMS)) pick (.words(inverse), .index(stream), .word(row));
  nx_field_product #(.ORDER(ORDER), .ROWS(1), .COUNT(STREAMS))
      unmix (.clk(clk), .matrix(row), .factors(decided), .product(m_bits_tdata));
  nx_delay #(.CYCLES(4))
      underway (.clk(clk), .clear(!rst_n), .now(start || (sent && !m_bits_tlast)), .later(solved));

  always_ff @(posedge clk) begin
    sending <= rst_n && (start || (sending && !(sent && m_bits_tlast)));
    m_bits_tvalid <= rst_n && (solved || (m_bits_tvalid && !m_bits_tready));
  end
endmodule
