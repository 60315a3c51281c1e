`include "nx_format.svh"

// Babai's back-substitution for BPSK or QPSK. Stage t takes row SIZE-1-t: first the row's rotated
// sample, then its entries of R from the last column down to the diagonal. It subtracts what the
// earlier stages decided, and decides by the sign.
module nx_substitution #(
    parameter int     SIZE     = 4,
    parameter int     BITS     = 2,  // of a symbol
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint VECTOR   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire                           clk,
    input  wire                           rst_n,
    input  wire                           s_rotated_tvalid,
    output wire                           s_rotated_tready,
    input  wire [`NX_WIDTH(VECTOR)-1:0]   s_rotated_tdata,   // [stage][iq]
    input  wire                           s_matrix_tvalid,
    output wire                           s_matrix_tready,
    input  wire [`NX_WIDTH(MATRIX)-1:0]   s_matrix_tdata,    // [entry][iq]
    output wire                           m_residual_tvalid,
    input  wire                           m_residual_tready,
    output wire [`NX_WIDTH(RESIDUAL)-1:0] m_residual_tdata,  // [stage][bit]
    output wire                           m_residual_tlast,
    output wire                           m_decision_tvalid,
    input  wire                           m_decision_tready,
    output wire                           m_decision_tdata,
    output wire                           m_decision_tlast
);
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(MATRIX), `NX_FRACTION(VECTOR));
  localparam int M_UP = FRACTION - `NX_FRACTION(MATRIX);
  localparam int V_UP = FRACTION - `NX_FRACTION(VECTOR);
  localparam int TERM = `NX_MAX(`NX_WIDTH(MATRIX) + M_UP, `NX_WIDTH(VECTOR) + V_UP);
  localparam int W = TERM + $clog2(BITS * SIZE) + 1;
  localparam [1:0] SAMPLE = 0, SUBTRACT = 1, DECIDE = 2;

  logic [1:0] state;
  logic quadrature;                    // of the word that is due
  logic signed [W-1:0] re, im;         // the residual so far
  logic [SIZE-1:0] minus_re, minus_im; // the decisions, by stage
  wire [`NX_INDEX(SIZE)-1:0] stage, entry;
  wire sent, last_stage;
  `NX_UNUSED unused_last_entry;

  assign s_rotated_tready = state == SAMPLE;
  assign s_matrix_tready = state == SUBTRACT;
  wire take_sample = s_rotated_tvalid && s_rotated_tready;
  wire take_entry = s_matrix_tvalid && s_matrix_tready;
  wire diagonal = entry == stage;
  wire last_bit = BITS == 1 || quadrature;

  nx_index #(.COUNT(SIZE)) stages (
      .clk(clk), .clear(!rst_n), .step(sent && last_bit), .index(stage), .last(last_stage));
  nx_index #(.COUNT(SIZE)) entries (
      .clk(clk), .clear(state != SUBTRACT), .step(take_entry && quadrature),
      .index(entry), .last(unused_last_entry));

  // One part of an entry times each part of the symbol, which is +1 or -1; BPSK has no second part.
  wire signed [W-1:0] sample = W'($signed(s_rotated_tdata)) <<< V_UP;
  wire signed [W-1:0] part = W'($signed(s_matrix_tdata)) <<< M_UP;
  wire signed [W-1:0] by_re = minus_re[entry] ? -part : part;
  wire signed [W-1:0] by_im = BITS == 1 ? W'(0) : minus_im[entry] ? -part : part;

  always_ff @(posedge clk) begin
    if (take_sample || take_entry || sent) quadrature <= !(quadrature || (sent && last_bit));
    if (take_sample) {re, im} <= {im, sample};
    if (take_entry && !diagonal) begin
      re <= quadrature ? re + by_im : re - by_re;
      im <= quadrature ? im - by_re : im - by_im;
    end
    if (sent && !quadrature) minus_re[stage] <= m_decision_tdata;
    if (sent && quadrature) minus_im[stage] <= m_decision_tdata;

    if (take_sample && quadrature) state <= SUBTRACT;
    if (take_entry && quadrature && diagonal) state <= DECIDE;
    if (sent && last_bit) state <= SAMPLE;
    if (!rst_n) {state, quadrature} <= {SAMPLE, 1'b0};
  end

  nx_requantise #(.WIDTH(W), .FRACTION(FRACTION), .FORMAT(RESIDUAL))
      store_residual (.exact(quadrature ? im : re), .stored(m_residual_tdata));
  nx_fork #(.STREAMS(2)) outputs (
      .clk(clk), .rst_n(rst_n), .valid(state == DECIDE), .done(sent), .wanted(2'b11),
      .tvalid({m_decision_tvalid, m_residual_tvalid}), .tready({m_decision_tready, m_residual_tready}));

  assign m_decision_tdata = $signed(m_residual_tdata) <= 0;  // zero decides 1, which is sent as -1
  assign m_residual_tlast = last_stage && last_bit;
  assign m_decision_tlast = m_residual_tlast;
endmodule
