`include "nx_format.svh"
`include "nx_mwrc.svh"

// Decides the users at the first `size` positions from the triangle. In a copy of it, each position
// from the last down is filled with a column, which is weighed by its amplitude, and then decided.
//
// CH does all three for one position before the next, and starts from a new copy for each symbol.
// The other orders fill all positions, then weigh them all, and then decide symbol after symbol.
// The rows and columns from `size` on are zeros, which change nothing.
module nx_babai #(
    parameter int     USERS    = 6,
    parameter int     ANTENNAS = 2,
    parameter int     SYMBOLS  = 8,
    parameter int     BITS     = 1,
    parameter int     ORDER    = `NX_CH,
    parameter int     WIDTH    = 8,  // of a result's I and Q
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint VECTOR   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      size,
    output wire                             decided,
    output logic [4:0]                      position,
    output logic [9:0]                      symbol,
    output wire  [1:0]                      decision,  // {Q, I}
    output logic [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             active,
    input  wire  [3:0]                      result_op,
    input  wire  [2*WIDTH-1:0]              result
);
  localparam bit CH = ORDER == `NX_CH;
  localparam [2:0] START = 0, COPY = 1, COPIED = 2, FILL = 3, WEIGH = 4, WEIGHED = 5, STAGE = 6;
  localparam [4:0] TOP = 5'(ANTENNAS);  // the triangle's first row in the workspace
  localparam [4:0] LAST = 5'(USERS - 1);

  logic [2:0] state;
  logic [4:0] row;
  wire filled, staged;
  wire [`NX_INSTRUCTION_BITS-1:0] filling, staging;

  wire at_first = position == '0;
  wire [4:0] next_position = at_first ? LAST : position - 1'b1;
  wire symbol_done = staged && at_first;
  assign done = symbol_done && `NX_INT(symbol) == SYMBOLS - 1;
  assign decided = staged && position < size;

  generate
    if (ORDER == `NX_NATURAL) begin : natural
      assign {filled, filling} = {1'b1, `NX_NOTHING};
      `NX_UNUSED unused_active = active;
    end else begin : ordered
      logic [2*USERS-1:0] decisions;
      wire has_choice = !at_first && position < size;
      wire moved;
      assign filled = moved || !has_choice;

      always_ff @(posedge clk)
        for (int p = 0; p < USERS; p++) if (staged && `NX_INT(position) == p) decisions[2*p+:2] <= decision;

      nx_ordering #(
          .USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .BITS(BITS), .CH(CH), .WIDTH(WIDTH),
          .MATRIX(MATRIX), .RESIDUAL(RESIDUAL)
      ) ordering (
          .clk(clk), .rst_n(rst_n), .run(state == FILL && has_choice), .done(moved),
          .last(position), .size(size), .symbol(symbol), .decisions(decisions),
          .instruction(filling), .idle(idle), .active(active), .result_op(result_op), .result(result));
    end
  endgenerate

  nx_babai_stage #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .BITS(BITS), .WIDTH(WIDTH),
      .MATRIX(MATRIX), .VECTOR(VECTOR), .RESIDUAL(RESIDUAL)
  ) stage (
      .clk(clk), .rst_n(rst_n), .run(state == STAGE), .done(staged),
      .position(position), .symbol(symbol), .decision(decision),
      .instruction(staging), .result_op(result_op), .result(result));

  wire [`NX_ADDRESS_BITS-1:0] entry = `NX_AT(`NX_IN_MATRIX, TOP + row, position);
  wire [`NX_ADDRESS_BITS-1:0] copy = `NX_AT(`NX_IN_COPY, TOP + row, position);

  always @*
    case (state)
      START: instruction = run ? `NX_DO_ONLY(symbol == '0 ? `NX_OP_SAVE : `NX_OP_RESTORE) : `NX_NOTHING;
      COPY: instruction = `NX_DO(`NX_OP_COPY, copy, entry, `NX_NOWHERE);
      WEIGH: instruction = `NX_DO(`NX_OP_WEIGH, copy, copy, `NX_NOWHERE);
      default: instruction = filling | staging;
    endcase

  always_ff @(posedge clk) begin
    case (state)
      START: if (run) state <= COPY;
      COPY: begin
        row <= row + 1'b1;
        if (row == LAST) {row, position} <= {5'd0, next_position};
        if (row == LAST && at_first) state <= COPIED;
      end
      COPIED: if (idle) state <= FILL;
      FILL:
      if (filled) begin
        if (!CH) position <= next_position;
        if (CH || at_first) state <= WEIGH;
      end
      WEIGH: begin
        row <= row + 1'b1;
        if (row == position) {state, row} <= {WEIGHED, 5'd0};
      end
      WEIGHED:
      if (idle) begin
        if (!CH) position <= next_position;
        state <= CH || at_first ? STAGE : WEIGH;
      end
      default:
      if (staged) begin
        position <= next_position;
        if (at_first) symbol <= symbol + 1'b1;
        if (CH) state <= at_first ? START : FILL;
      end
    endcase
    if (done || !rst_n) {state, row, position, symbol} <= {START, 5'd0, LAST, 10'd0};
  end
endmodule
