`include "nx_format.svh"
`include "nx_mwrc.svh"

// One stage of back-substitution: reads the row `position` of the triangle's copy, and its sample,
// into nx_substitution. It must run for every position in turn, from the last down.
module nx_babai_stage #(
    parameter int     USERS    = 6,
    parameter int     ANTENNAS = 2,
    parameter int     BITS     = 1,
    parameter int     WIDTH    = 8,  // of a result's I and Q
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint VECTOR   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      position,
    input  wire  [9:0]                      symbol,
    output logic [1:0]                      decision,  // {Q, I}, with `done`
    output wire  [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire  [3:0]                      result_op,
    input  wire  [2*WIDTH-1:0]              result
);
  localparam [1:0] SAMPLE = 0, ENTRIES = 1, DECIDE = 2, DONE = 3;
  localparam [4:0] TOP = 5'(ANTENNAS);  // the triangle's first row in the workspace
  localparam [4:0] LAST_POSITION = 5'(USERS - 1);

  logic [1:0] state;
  logic [4:0] column;
  logic reads_q, takes_q, decides_q;
  assign done = state == DONE;

  // A word is read twice, for its I and then its Q.
  wire reading = run && (state == SAMPLE || state == ENTRIES);
  wire [`NX_ADDRESS_BITS-1:0] word = state == SAMPLE ?
      `NX_AT(`NX_IN_SAMPLES, TOP + position, symbol) : `NX_AT(`NX_IN_COPY, TOP + position, column);
  assign instruction = reading ? `NX_DO(`NX_OP_COPY, `NX_NOWHERE, word, `NX_NOWHERE) : `NX_NOTHING;

  // Until a row has ended, nx_substitution is ready on the one stream whose word is due.
  wire arrives = run && result_op == `NX_OP_COPY;
  wire [WIDTH-1:0] part = takes_q ? result[WIDTH+:WIDTH] : result[0+:WIDTH];
  wire sample_due, entry_due, bit_valid, bit_decided;
  `NX_UNUSED [`NX_WIDTH(RESIDUAL)-1:0] unused_residual;
  `NX_UNUSED unused_residual_valid, unused_residual_last, unused_bit_last;
  `NX_UNUSED unused_extension = &part;

  nx_substitution #(
      .SIZE(USERS), .BITS(BITS), .MATRIX(MATRIX), .VECTOR(VECTOR), .RESIDUAL(RESIDUAL)
  ) substitution (
      .clk(clk), .rst_n(rst_n),
      .s_rotated_tvalid(arrives && sample_due), .s_rotated_tready(sample_due),
      .s_rotated_tdata(part[`NX_WIDTH(VECTOR)-1:0]),
      .s_matrix_tvalid(arrives && entry_due), .s_matrix_tready(entry_due),
      .s_matrix_tdata(part[`NX_WIDTH(MATRIX)-1:0]),
      .m_residual_tvalid(unused_residual_valid), .m_residual_tready(1'b1),
      .m_residual_tdata(unused_residual), .m_residual_tlast(unused_residual_last),
      .m_decision_tvalid(bit_valid), .m_decision_tready(1'b1),
      .m_decision_tdata(bit_decided), .m_decision_tlast(unused_bit_last));

  always_ff @(posedge clk) begin
    if (reading) reads_q <= !reads_q;
    if (arrives) takes_q <= !takes_q;
    if (bit_valid) begin
      decision <= decides_q ? {bit_decided, decision[0]} : {1'b0, bit_decided};
      decides_q <= BITS == 2 && !decides_q;
    end
    case (state)
      SAMPLE: if (reads_q) {state, column} <= {ENTRIES, LAST_POSITION};
      ENTRIES:
      if (reads_q) begin
        column <= column - 1'b1;
        if (column == position) state <= DECIDE;
      end
      DECIDE: if (bit_valid && (BITS == 1 || decides_q)) state <= DONE;
      default: state <= SAMPLE;
    endcase
    if (!rst_n) {state, reads_q, takes_q, decides_q} <= {SAMPLE, 3'b000};
  end
endmodule
