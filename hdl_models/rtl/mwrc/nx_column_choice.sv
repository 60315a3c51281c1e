`include "nx_format.svh"
`include "nx_mwrc.svh"

// Chooses the column of the triangle's copy for the position `last`. For each candidate, its row is
// copied to a spare row and carried down through the rows below, which stay as they are. Its score
// is then its diagonal times its amplitude, plus, under CH, the margin of its residual.
module nx_column_choice #(
    parameter int     USERS    = 6,
    parameter int     ANTENNAS = 2,
    parameter int     BITS     = 1,
    parameter bit     CH       = 1,  // otherwise V-BLAST
    parameter int     WIDTH    = 8,  // of a result's I and Q
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      last,
    input  wire  [4:0]                      size,
    input  wire  [9:0]                      symbol,
    input  wire  [2*USERS-1:0]              decisions,  // by position, for those after `last`
    output logic [4:0]                      winner,     // with `done`
    output logic [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             active,
    input  wire  [3:0]                      result_op,
    input  wire  [2*WIDTH-1:0]              result
);
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(MATRIX), `NX_FRACTION(RESIDUAL));
  localparam int M_UP = FRACTION - `NX_FRACTION(MATRIX);
  localparam int Z_UP = FRACTION - `NX_FRACTION(RESIDUAL);
  localparam int S = WIDTH + `NX_MAX(M_UP, Z_UP) + 2;  // of a score
  localparam [4:0] TOP = 5'(ANTENNAS);                 // the triangle's first row in the workspace
  localparam [4:0] SPARE = 0;                          // the first antenna's row is free by now
  localparam [3:0] START = 0, RESIDUALS = 1, PREPARED = 2, ANGLE = 3, FIND = 4, ENTRIES = 5, Z = 6;
  localparam [3:0] DRAIN = 7, WEIGH = 8, MARGIN = 9, MEASURE = 10, ADD = 11, COMPARE = 12, DONE = 13;

  logic [3:0] state;
  logic [4:0] candidate, row, position;
  wire [1:0] decision;
  assign done = state == DONE;

  nx_select #(.WIDTH(2), .COUNT(USERS))
      known (.words(decisions), .index(position[`NX_INDEX(USERS)-1:0]), .word(decision));

  // A row is swept from its diagonal, in whose place the candidate's own diagonal is taken.
  wire copying = row == candidate;
  wire [4:0] swept = position == row ? candidate : position;
  wire [`NX_ADDRESS_BITS-1:0] sample = `NX_AT(`NX_IN_SAMPLES, TOP + row, symbol);
  wire [`NX_ADDRESS_BITS-1:0] entry = `NX_AT(`NX_IN_COPY, TOP + row, position);
  wire [`NX_ADDRESS_BITS-1:0] z = `NX_AT(`NX_IN_RESIDUAL, TOP + row, 0);
  wire [`NX_ADDRESS_BITS-1:0] spare_entry = `NX_AT(`NX_IN_COPY, SPARE, position);
  wire [`NX_ADDRESS_BITS-1:0] spare_z = `NX_AT(`NX_IN_RESIDUAL, SPARE, 0);
  wire [`NX_ADDRESS_BITS-1:0] spare_diagonal = `NX_AT(`NX_IN_COPY, SPARE, candidate);
  wire [`NX_ADDRESS_BITS-1:0] base = state == Z ? z : `NX_AT(`NX_IN_COPY, TOP + row, swept);
  wire [`NX_ADDRESS_BITS-1:0] carry = state == Z ? spare_z : `NX_AT(`NX_IN_COPY, SPARE, swept);

  always @*
    case (state)
      RESIDUALS:
      if (position == last) instruction = `NX_DO(`NX_OP_START, z, sample, `NX_NOWHERE);
      else instruction = `NX_DO_WITH(decision, `NX_OP_SUBTRACT, z, `NX_NOWHERE, entry);
      ANGLE: instruction = `NX_DO(`NX_OP_ANGLE, `NX_NOWHERE, entry, spare_entry);
      ENTRIES, Z:
      if (copying) instruction = `NX_DO(`NX_OP_COPY, carry, base, `NX_NOWHERE);
      else instruction = `NX_DO(`NX_OP_TURN_CARRY, carry, carry, base);
      WEIGH: instruction = `NX_DO(`NX_OP_WEIGH, `NX_NOWHERE, spare_diagonal, `NX_NOWHERE);
      MARGIN: instruction = `NX_DO(`NX_OP_COPY, `NX_NOWHERE, spare_z, `NX_NOWHERE);
      default: instruction = `NX_NOTHING;
    endcase

  // The score
  wire [WIDTH-1:0] re = result[0+:WIDTH], im = result[WIDTH+:WIDTH];
  logic [WIDTH-1:0] diagonal, re_margin, im_margin, margin;
  logic signed [S-1:0] score, best;

  always_ff @(posedge clk) begin
    if (result_op == `NX_OP_WEIGH) diagonal <= re;
    if (result_op == `NX_OP_COPY) {re_margin, im_margin} <= {re[WIDTH-1] ? -re : re, im[WIDTH-1] ? -im : im};
    margin <= !CH ? '0 : BITS == 2 && im_margin < re_margin ? im_margin : re_margin;
    score <= (S'($signed(diagonal)) <<< M_UP) + ($signed(S'(margin)) <<< Z_UP);
  end

  always_ff @(posedge clk) begin
    case (state)
      START:
      if (run) begin
        {candidate, row, position} <= {5'd0, 5'd0, last};
        state <= CH ? RESIDUALS : PREPARED;
      end
      RESIDUALS: begin
        position <= position + 1'b1;
        if (position + 1'b1 == size) begin
          {row, position} <= {row + 1'b1, last};
          if (row == last) state <= PREPARED;
        end
      end
      PREPARED: if (idle) {state, row, position} <= {ENTRIES, candidate, candidate};
      ANGLE: state <= FIND;
      FIND: if (idle) state <= active ? ENTRIES : DRAIN;
      ENTRIES: begin
        position <= position + 1'b1;
        if (position == last) state <= CH ? Z : DRAIN;
      end
      Z: state <= DRAIN;
      DRAIN:
      if (idle) begin
        {row, position} <= {row + 1'b1, row + 1'b1};
        state <= row == last ? WEIGH : ANGLE;
      end
      WEIGH: state <= CH ? MARGIN : MEASURE;
      MARGIN: state <= MEASURE;
      MEASURE: if (idle) state <= ADD;
      ADD: state <= COMPARE;
      COMPARE: begin
        if (candidate == '0 || score >= best) {winner, best} <= {candidate, score};
        candidate <= candidate + 1'b1;
        state <= candidate == last ? DONE : PREPARED;
      end
      default: state <= START;
    endcase
    if (!rst_n) state <= START;
  end
endmodule
