`include "nx_format.svh"
`include "nx_mwrc.svh"

// Finds the column with the most energy, among the positions from `first` to `last`, in the rows
// from `first` down. Its outputs hold from the cycle after `done` until it runs again.
module nx_column_search #(
    parameter int   ANTENNAS  = 2,
    parameter int   WIDTH     = 16,  // of one entry's energy
    parameter [2:0] AREA      = `NX_IN_MATRIX,
    parameter bit   RIGHTMOST = 0    // of equals; otherwise the leftmost
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      first,
    input  wire  [4:0]                      last,
    output logic [4:0]                      winner,
    output logic [WIDTH+3:0]                most,   // its energy
    output logic [WIDTH+3:0]                total,  // of all the columns, if they have one row
    output wire  [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             product_valid,
    input  wire  [WIDTH-1:0]                product
);
  localparam [1:0] START = 0, MEASURE = 1, COMPARE = 2;

  logic [1:0] state;
  logic [4:0] row, position;
  logic [WIDTH+3:0] energy;

  wire [`NX_ADDRESS_BITS-1:0] entry = `NX_AT(AREA, row, position);
  wire wins = position == first || (RIGHTMOST ? energy >= most : energy > most);
  assign instruction = state == MEASURE ? `NX_DO(`NX_OP_PRODUCT, `NX_NOWHERE, entry, entry) : `NX_NOTHING;
  assign done = state == COMPARE && idle && position == last;

  always_ff @(posedge clk) begin
    if (product_valid) energy <= energy + {4'd0, product};
    case (state)
      START:
      if (run) begin
        {row, position} <= {first, first};
        {energy, total} <= '0;
        state <= MEASURE;
      end
      MEASURE: begin
        row <= row + 1'b1;
        if (`NX_INT(row) == ANTENNAS - 1) state <= COMPARE;
      end
      default:
      if (idle) begin
        if (wins) {winner, most} <= {position, energy};
        total <= total + energy;
        energy <= '0;
        row <= first;
        position <= position + 1'b1;
        state <= done ? START : MEASURE;
      end
    endcase
    if (!rst_n) state <= START;
  end
endmodule
