`include "nx_format.svh"
`include "nx_mwrc.svh"

// Reduces the channel and its samples to a trapezoid, for two antennas or more. Each step brings
// the largest column that is left to the diagonal, makes the pivot real, and clears what is below it.
module nx_reduction #(
    parameter int USERS    = 6,
    parameter int ANTENNAS = 2,
    parameter int SYMBOLS  = 8,
    parameter int WIDTH    = 16  // of one entry's energy
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            run,
    output wire                            done,
    output wire [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                            idle,
    input  wire                            active,
    input  wire                            product_valid,
    input  wire [WIDTH-1:0]                product
);
  localparam [1:0] SEARCH = 0, SWAP = 1, ELIMINATE = 2;
  localparam [4:0] LAST_POSITION = 5'(USERS - 1);
  localparam [9:0] LAST_SYMBOL = 10'(SYMBOLS - 1);

  logic [1:0] state;
  logic [4:0] pivot, row;
  wire [4:0] winner;
  wire searched, eliminated;
  wire [`NX_INSTRUCTION_BITS-1:0] searching, eliminating;
  `NX_UNUSED [WIDTH+3:0] unused_most, unused_total;

  nx_column_search #(.ANTENNAS(ANTENNAS), .WIDTH(WIDTH), .AREA(`NX_IN_MATRIX), .RIGHTMOST(0)) search (
      .clk(clk), .rst_n(rst_n), .run(run && state == SEARCH), .done(searched),
      .first(pivot), .last(LAST_POSITION), .winner(winner), .most(unused_most), .total(unused_total),
      .instruction(searching), .idle(idle), .product_valid(product_valid), .product(product));
  nx_eliminator #(.AREA(`NX_IN_MATRIX)) eliminator (
      .clk(clk), .rst_n(rst_n), .run(state == ELIMINATE), .done(eliminated),
      .base(pivot), .carry(row), .alone(row == pivot), .pivot(pivot), .last(LAST_POSITION),
      .first_symbol(10'd0), .last_symbol(LAST_SYMBOL),
      .instruction(eliminating), .idle(idle), .active(active));

  wire cleared = eliminated && `NX_INT(row) == ANTENNAS - 1;
  assign done = cleared && `NX_INT(pivot) == ANTENNAS - 2;
  assign instruction = searching | eliminating | (state == SWAP ? `NX_DO_SWAP(pivot, winner) : `NX_NOTHING);

  always_ff @(posedge clk) begin
    if (searched) state <= SWAP;
    if (state == SWAP) {state, row} <= {ELIMINATE, pivot};
    if (eliminated) row <= row + 1'b1;
    if (cleared) {state, pivot} <= {SEARCH, pivot + 1'b1};
    if (done || !rst_n) {state, pivot} <= {SEARCH, 5'd0};
  end
endmodule
