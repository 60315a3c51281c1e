`include "nx_format.svh"
`include "nx_mwrc.svh"

// The QR of the first `size` columns. The triangle starts as zeros, with the processor's immediate
// word on its diagonal if `regularise`. It then takes in the antennas' rows, which are used up.
module nx_triangle #(
    parameter int USERS    = 6,
    parameter int ANTENNAS = 2,
    parameter int SYMBOLS  = 8
) (
    input  wire                            clk,
    input  wire                            rst_n,
    input  wire                            run,
    output wire                            done,
    input  wire [4:0]                      size,
    input  wire                            regularise,
    output wire [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                            idle,
    input  wire                            active
);
  localparam [1:0] CLEAR_MATRIX = 0, CLEAR_SAMPLES = 1, DRAIN = 2, ELIMINATE = 3;
  localparam [4:0] TOP = 5'(ANTENNAS);  // the triangle's first row in the workspace
  localparam [9:0] LAST_SYMBOL = 10'(SYMBOLS - 1);

  logic [1:0] state;
  logic [4:0] row, antenna;
  logic [9:0] index;  // the position or symbol that is cleared
  wire eliminated;
  wire [`NX_INSTRUCTION_BITS-1:0] eliminating;
  wire [4:0] last = size - 1'b1;

  nx_eliminator #(.AREA(`NX_IN_MATRIX)) eliminator (
      .clk(clk), .rst_n(rst_n), .run(state == ELIMINATE), .done(eliminated),
      .base(TOP + row), .carry(antenna), .alone(1'b0), .pivot(row), .last(last),
      .first_symbol(10'd0), .last_symbol(LAST_SYMBOL),
      .instruction(eliminating), .idle(idle), .active(active));

  wire in_matrix = run && state == CLEAR_MATRIX;
  wire takes_root = in_matrix && regularise && index == 10'(row) && row < size;
  wire [3:0] op = takes_root ? `NX_OP_PUT : `NX_OP_COPY;
  wire [`NX_ADDRESS_BITS-1:0] word = `NX_AT(in_matrix ? `NX_IN_MATRIX : `NX_IN_SAMPLES, TOP + row, index);
  assign instruction =
      in_matrix || state == CLEAR_SAMPLES ? `NX_DO(op, word, `NX_NOWHERE, `NX_NOWHERE) : eliminating;
  assign done = eliminated && row == last && `NX_INT(antenna) == ANTENNAS - 1;

  always_ff @(posedge clk) begin
    case (state)
      CLEAR_MATRIX:
      if (run) begin
        index <= index + 1'b1;
        if (`NX_INT(index) == USERS - 1) {state, index} <= {CLEAR_SAMPLES, 10'd0};
      end
      CLEAR_SAMPLES: begin
        index <= index + 1'b1;
        if (index == LAST_SYMBOL) begin
          {row, index} <= {row + 1'b1, 10'd0};
          state <= `NX_INT(row) == USERS - 1 ? DRAIN : CLEAR_MATRIX;
        end
      end
      DRAIN: if (idle) {state, row, antenna} <= {ELIMINATE, 5'd0, 5'd0};
      default:
      if (eliminated) begin
        row <= row + 1'b1;
        if (row == last) {antenna, row} <= {antenna + 1'b1, 5'd0};
      end
    endcase
    if (done || !rst_n) {state, row, index} <= {CLEAR_MATRIX, 5'd0, 10'd0};
  end
endmodule
