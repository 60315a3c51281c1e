`include "nx_format.svh"

// A binary LDPC decoder for any code: min-sum or sum-product, layered or flooding.
module nx_bp_decoder #(
    parameter int    COLUMNS       = 8,
    parameter int    EDGES         = 16,
    parameter int    DEGREE        = 4,   // of the fullest check
    parameter int    COLUMN_DEGREE = 2,   // of the fullest column
    parameter int    ITERATIONS    = 10,
    parameter int    EARLY_STOP    = 1,
    parameter int    LAYERED       = 1,
    parameter int    LLR           = `NX_ANY_SIGNED,
    parameter int    V2C           = `NX_ANY_SIGNED,
    parameter int    C2V           = `NX_ANY_SIGNED,
    parameter int    POSTERIOR     = `NX_ANY_SIGNED,
    parameter int    MULTIPLIER    = 1,
    parameter int    SCALE_SHIFT   = 0,
    parameter [39:0] OFFSET        = 0,
    parameter int    TABLE_SIZE    = 1,
    parameter        TABLE_FILE    = "",
    parameter        EDGE_FILE     = "",
    parameter        COLUMN_FILE   = ""   // for each column: {holds the last data bit, data, is sent}
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            s_llr_tvalid,
    output wire                            s_llr_tready,
    input  wire [`NX_WIDTH(LLR)-1:0]       s_llr_tdata,
    output wire                            m_soft_tvalid,
    input  wire                            m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0] m_soft_tdata,
    output wire                            m_soft_tlast,
    output wire                            m_bits_tvalid,
    input  wire                            m_bits_tready,
    output wire                            m_bits_tdata,
    output wire                            m_bits_tlast,
    output wire                            m_iterations_tvalid,
    input  wire                            m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0] m_iterations_tdata,
    output wire                            m_iterations_tlast,
    output wire                            m_converged_tvalid,
    input  wire                            m_converged_tready,
    output wire                            m_converged_tdata,
    output wire                            m_converged_tlast
);
  localparam int L = `NX_WIDTH(LLR);
  localparam int C = `NX_WIDTH(C2V);
  localparam int P = `NX_WIDTH(POSTERIOR);
  // Where a posterior and a message meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(POSTERIOR), `NX_FRACTION(C2V));
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int EXACT = `NX_MAX(P + P_UP, C + C_UP) + 1;

  wire loading, flooding, sending, sent, last_column, gather, scatter, top, testing;
  wire [`NX_INDEX(COLUMNS)-1:0] column, next_column, read_column, write_column;
  wire [`NX_INDEX(EDGES)-1:0] read_edge, write_edge;
  wire [`NX_INDEX(DEGREE)-1:0] slot;
  wire [$clog2(ITERATIONS+1)-1:0] iterations;

  // Input. A punctured column takes a cycle, and an LLR of zero.
  logic [2:0] column_rom[0:COLUMNS-1];
  logic is_last_data, is_data, is_sent;
  initial $readmemh(COLUMN_FILE, column_rom);
  always_ff @(posedge clk) {is_last_data, is_data, is_sent} <= column_rom[next_column];

  wire load = loading && (s_llr_tvalid || !is_sent);
  wire [L-1:0] llr = is_sent ? s_llr_tdata : 0;
  wire [P-1:0] start;
  assign s_llr_tready = loading && is_sent;

  nx_requantise #(.WIDTH(L), .FRACTION(`NX_FRACTION(LLR)), .FORMAT(POSTERIOR))
      store_start (.exact(llr), .stored(start));

  // Memories. The first iteration reads every message as zero, so none needs clearing.
  logic [P-1:0] posteriors[0:COLUMNS-1];
  logic [C-1:0] messages[0:EDGES-1];
  logic signed [P-1:0] posterior;
  logic signed [C-1:0] message;
  wire [P-1:0] updated;
  wire [`NX_WIDTH(V2C)-1:0] v2c;
  wire signed [C-1:0] c2v;

  always_ff @(posedge clk) begin
    if (load || (LAYERED ? scatter : flooding)) posteriors[write_column] <= load ? start : updated;
    if (scatter) messages[write_edge] <= c2v;
    posterior <= posteriors[read_column];
    message <= messages[read_edge];
  end

  wire signed [C-1:0] old_c2v = iterations == 0 ? 0 : message;
  wire signed [EXACT-1:0] without = (posterior <<< P_UP) - (old_c2v <<< C_UP);

  if (LAYERED) begin : layered
    logic [P-1:0] extrinsics[0:DEGREE-1];
    wire [P-1:0] extrinsic;
    wire signed [P-1:0] held = extrinsics[slot];
    wire signed [EXACT-1:0] total = (held <<< P_UP) + (c2v <<< C_UP);

    always_ff @(posedge clk) if (gather) extrinsics[slot] <= extrinsic;

    nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
        store_extrinsic (.exact(without), .stored(extrinsic));
    nx_requantise #(.WIDTH(P), .FRACTION(`NX_FRACTION(POSTERIOR)), .FORMAT(V2C))
        store_v2c (.exact(extrinsic), .stored(v2c));
    nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
        store_posterior (.exact(total), .stored(updated));
  end else begin : flood
    // Where the LLR and the exact sum of a column's messages meet
    localparam int S = C + $clog2(COLUMN_DEGREE);
    localparam int SUM_FRACTION = `NX_MAX(`NX_FRACTION(LLR), `NX_FRACTION(C2V));
    localparam int L_UP = SUM_FRACTION - `NX_FRACTION(LLR);
    localparam int S_UP = SUM_FRACTION - `NX_FRACTION(C2V);
    localparam int TOTAL = `NX_MAX(L + L_UP, S + S_UP) + 1;

    logic [L-1:0] llrs[0:COLUMNS-1];
    logic [S-1:0] sums[0:COLUMNS-1], slot_sums[0:DEGREE-1];
    logic signed [L-1:0] channel;
    logic signed [S-1:0] sum;
    wire signed [S-1:0] held = slot_sums[slot];
    wire signed [S-1:0] new_sum = held + c2v;
    wire signed [TOTAL-1:0] total = (channel <<< L_UP) + (sum <<< S_UP);

    always_ff @(posedge clk) begin
      if (load) llrs[column] <= llr;
      if (load || flooding || scatter) sums[write_column] <= scatter ? new_sum : 0;
      if (gather) slot_sums[slot] <= sum;
      channel <= llrs[read_column];
      sum <= sums[read_column];
    end

    nx_requantise #(.WIDTH(EXACT), .FRACTION(FRACTION), .FORMAT(V2C))
        store_v2c (.exact(without), .stored(v2c));
    nx_requantise #(.WIDTH(TOTAL), .FRACTION(SUM_FRACTION), .FORMAT(POSTERIOR))
        store_posterior (.exact(total), .stored(updated));
  end

  nx_check_node #(
      .DEGREE(DEGREE), .V2C(V2C), .C2V(C2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) check (.clk(clk), .gather(gather), .scatter(scatter), .slot(slot), .top(top), .v2c(v2c), .c2v(c2v));

  // Decisions. An LLR of zero decides 1.
  logic syndrome;
  wire decision = posterior <= 0;
  wire violated = syndrome ^ decision;
  always_ff @(posedge clk) syndrome <= testing && violated;

  nx_bp_control #(
      .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .ITERATIONS(ITERATIONS),
      .EARLY_STOP(EARLY_STOP), .LAYERED(LAYERED), .EDGE_FILE(EDGE_FILE)
  ) control (
      .clk(clk), .rst_n(rst_n),
      .loading(loading), .flooding(flooding), .sending(sending), .column_done(load || sent),
      .column(column), .next_column(next_column), .last_column(last_column),
      .tick(), .read_column(read_column), .read_edge(read_edge), .weight(),
      .gather(gather), .scattering(), .scatter(scatter), .slot(slot), .top(top), .phase(),
      .write_column(write_column), .write_edge(write_edge),
      .testing(testing), .violated(violated), .iterations(iterations), .converged(m_converged_tdata));

  // Output. The two status words go with the last column.
  nx_fork #(.STREAMS(4)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(sending), .done(sent),
      .wanted({last_column, last_column, is_data, 1'b1}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid, m_bits_tvalid, m_soft_tvalid}),
      .tready({m_converged_tready, m_iterations_tready, m_bits_tready, m_soft_tready}));

  assign m_soft_tdata = posterior;
  assign m_soft_tlast = last_column;
  assign m_bits_tdata = decision;
  assign m_bits_tlast = is_last_data;
  assign m_iterations_tdata = iterations;
  assign m_iterations_tlast = 1'b1;
  assign m_converged_tlast = 1'b1;
endmodule
