`include "nx_format.svh"
`include "nx_mwrc.svh"

// Decides the users from the last position down to `size`, each from the last row of the trapezoid,
// and takes them out of the samples of every row.
module nx_cancellation #(
    parameter int USERS    = 6,
    parameter int ANTENNAS = 2,
    parameter int SYMBOLS  = 8,
    parameter int WIDTH    = 17  // of a product's I and Q
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      size,
    output wire                             decided,
    output logic [4:0]                      position,
    output logic [9:0]                      symbol,
    output logic [1:0]                      decision,  // {Q, I}
    output logic [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             product_valid,
    input  wire  [2*WIDTH-1:0]              product
);
  localparam [2:0] CORRELATE = 0, DECIDE = 1, SAMPLE = 2, SUBTRACT = 3, DRAIN = 4;
  localparam [4:0] LAST_POSITION = 5'(USERS - 1), LAST_ROW = 5'(ANTENNAS - 1);

  logic [2:0] state;
  logic [4:0] row;  // from the last one up

  wire more = position >= size;
  wire [`NX_ADDRESS_BITS-1:0] entry = `NX_AT(`NX_IN_COPY, row, position);
  wire [`NX_ADDRESS_BITS-1:0] sample = `NX_AT(`NX_IN_SAMPLES, row, symbol);
  assign done = state == CORRELATE && run && !more;
  assign decided = state == DRAIN && idle;

  always @*
    case (state)
      CORRELATE: instruction = run && more ? `NX_DO(`NX_OP_PRODUCT, `NX_NOWHERE, entry, sample) : `NX_NOTHING;
      SAMPLE: instruction = `NX_DO(`NX_OP_START, `NX_NOWHERE, sample, `NX_NOWHERE);
      SUBTRACT: instruction = `NX_DO_WITH(decision, `NX_OP_SUBTRACT, sample, `NX_NOWHERE, entry);
      default: instruction = `NX_NOTHING;
    endcase

  always_ff @(posedge clk) begin
    if (product_valid) decision <= {$signed(product[WIDTH+:WIDTH]) <= 0, $signed(product[0+:WIDTH]) <= 0};
    case (state)
      CORRELATE: if (run && more) state <= DECIDE;
      DECIDE: if (idle) state <= SAMPLE;
      SAMPLE: state <= SUBTRACT;
      SUBTRACT: begin
        row <= row == '0 ? LAST_ROW : row - 1'b1;
        state <= row == '0 ? DRAIN : SAMPLE;
      end
      default:
      if (idle) begin
        symbol <= symbol + 1'b1;
        if (`NX_INT(symbol) == SYMBOLS - 1) {position, symbol} <= {position - 1'b1, 10'd0};
        state <= CORRELATE;
      end
    endcase
    if (done || !rst_n) {state, position, symbol, row} <= {CORRELATE, LAST_POSITION, 10'd0, LAST_ROW};
  end
endmodule
