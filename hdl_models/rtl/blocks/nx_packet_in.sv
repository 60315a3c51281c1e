`include "nx_format.svh"

// Stands in front of an input that counts BEATS beats to a frame, and makes one frame of each packet
// that ends with tlast. A short packet is filled with zeros, and a long one loses its excess.
//
// tid and tuser are read with a packet's first beat. The tag and what was wrong with the length wait
// in a queue until `retire`, when the frame has left the core.
module nx_packet_in #(
    parameter int WIDTH      = 8,
    parameter int BEATS      = 4,
    parameter int TAG_BITS   = 8,
    parameter int ITERATIONS = 1,  // the highest limit
    parameter int FRAMES     = 2   // in the core at once; a power of two, from 2
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_tvalid,
    output wire                            s_tready,
    input  wire [WIDTH-1:0]                s_tdata,
    input  wire                            s_tlast,
    input  wire [TAG_BITS-1:0]             s_tid,
    input  wire [$clog2(ITERATIONS+1)-1:0] s_tuser,  // 0, or more than ITERATIONS, means ITERATIONS
    output wire                            m_tvalid,
    input  wire                            m_tready,
    output wire [WIDTH-1:0]                m_tdata,
    output wire [$clog2(ITERATIONS+1)-1:0] limit,    // with every beat
    input  wire                            retire,
    output wire [TAG_BITS-1:0]             tag,      // of the oldest frame
    output wire [1:0]                      flags     // {long, short}
);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int Q = $clog2(FRAMES);
  localparam [I-1:0] MOST = I'($unsigned(ITERATIONS));

  logic first, filling, dropping;
  logic [TAG_BITS+I-1:0] held;
  logic [TAG_BITS+1:0] queue[0:FRAMES-1];
  logic [Q:0] pushed, retired;
  wire last;
  `NX_UNUSED [`NX_INDEX(BEATS)-1:0] unused_beat;

  wire room = pushed != {!retired[Q], retired[Q-1:0]};
  assign m_tvalid = room && !dropping && (filling || s_tvalid);
  assign s_tready = dropping || (room && !filling && m_tready);
  assign m_tdata = filling ? '0 : s_tdata;

  wire moved = m_tvalid && m_tready;
  wire too_long = !filling && !s_tlast;
  wire [I-1:0] asked = s_tuser - 1'b1 < MOST ? s_tuser : MOST;
  wire [TAG_BITS-1:0] own_tag;
  assign {own_tag, limit} = first ? {s_tid, asked} : held;
  assign {tag, flags} = queue[retired[Q-1:0]];

  nx_index #(.COUNT(BEATS)) beats (
      .clk(clk), .clear(!rst_n), .step(moved), .index(unused_beat), .last(last));

  always_ff @(posedge clk) begin
    held <= {own_tag, limit};
    if (dropping && s_tvalid && s_tlast) dropping <= 1'b0;
    if (moved) begin
      first <= last;
      filling <= !last && (filling || s_tlast);
      dropping <= last && too_long;
    end
    if (moved && last) begin
      queue[pushed[Q-1:0]] <= {own_tag, too_long, filling};
      pushed <= pushed + 1'b1;
    end
    if (retire) retired <= retired + 1'b1;
    if (!rst_n) {first, filling, dropping, pushed, retired} <= {1'b1, {(2 * Q + 4) {1'b0}}};
  end
endmodule
