`include "nx_format.svh"
`include "nx_mwrc.svh"

// Fills the position `last` of the triangle's copy. The best column gets there by exchanges with its
// right neighbour, after each of which one rotation restores the triangle. Under CH the samples of
// `symbol` follow, and under V-BLAST those of all symbols.
module nx_ordering #(
    parameter int     USERS    = 6,
    parameter int     ANTENNAS = 2,
    parameter int     SYMBOLS  = 8,
    parameter int     BITS     = 1,
    parameter bit     CH       = 1,
    parameter int     WIDTH    = 8,  // of a result's I and Q
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            run,
    output wire                            done,
    input  wire [4:0]                      last,
    input  wire [4:0]                      size,
    input  wire [9:0]                      symbol,
    input  wire [2*USERS-1:0]              decisions,  // by position, for those after `last`
    output wire [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                            idle,
    input  wire                            active,
    input  wire [3:0]                      result_op,
    input  wire [2*WIDTH-1:0]              result
);
  localparam [1:0] CHOOSE = 0, SWAP = 1, RESTORE = 2;
  localparam [4:0] TOP = 5'(ANTENNAS);  // the triangle's first row in the workspace
  localparam [9:0] LAST_SYMBOL = 10'(SYMBOLS - 1);

  logic [1:0] state;
  logic [4:0] position;  // of the chosen column
  wire [4:0] winner;
  wire [4:0] next = position + 1'b1;
  wire chosen, restored;
  wire [`NX_INSTRUCTION_BITS-1:0] choosing, restoring;

  nx_column_choice #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .BITS(BITS), .CH(CH), .WIDTH(WIDTH),
      .MATRIX(MATRIX), .RESIDUAL(RESIDUAL)
  ) choice (
      .clk(clk), .rst_n(rst_n), .run(run && state == CHOOSE), .done(chosen),
      .last(last), .size(size), .symbol(symbol), .decisions(decisions), .winner(winner),
      .instruction(choosing), .idle(idle), .active(active), .result_op(result_op), .result(result));
  nx_eliminator #(.AREA(`NX_IN_COPY), .EXCHANGE(1)) eliminator (
      .clk(clk), .rst_n(rst_n), .run(state == RESTORE), .done(restored),
      .base(TOP + next), .carry(TOP + position), .alone(1'b0), .pivot(position), .last(size - 1'b1),
      .first_symbol(CH ? symbol : 10'd0), .last_symbol(CH ? symbol : LAST_SYMBOL),
      .instruction(restoring), .idle(idle), .active(active));

  wire swapping = state == SWAP && position != last;
  assign done = state == SWAP && position == last;
  assign instruction = choosing | restoring | (swapping ? `NX_DO_SWAP(position, next) : `NX_NOTHING);

  always_ff @(posedge clk) begin
    if (chosen) {state, position} <= {SWAP, winner};
    if (swapping) state <= RESTORE;
    if (restored) {state, position} <= {SWAP, next};
    if (done || !rst_n) state <= CHOOSE;
  end
endmodule
