`include "nx_format.svh"
`include "nx_mwrc.svh"

// Copies the trapezoid with its amplitudes, sorts the columns by the energy in its last row, and
// finds how many users to cancel. Each pass takes the strongest column that is left to the end, and
// tests its SINR against the threshold.
module nx_sic_order #(
    parameter int USERS     = 6,
    parameter int ANTENNAS  = 2,
    parameter int BITS      = 1,
    parameter int WIDTH     = 8,  // of the matrix
    parameter int THRESHOLD = 32  // in sixteenths
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      stages,  // the most users to cancel
    input  wire  [WIDTH-1:0]                noise,   // sigma, in the format of the matrix
    output logic [4:0]                      size,    // the users that are left for Babai
    output wire  [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             product_valid,
    input  wire  [2*WIDTH-1:0]              product
);
  localparam int P = 2 * WIDTH + 5;  // of a sum of powers
  localparam int T = `NX_MAX($clog2(THRESHOLD + 1), 4);
  localparam [T-1:0] LEAST_SINR = T'(THRESHOLD);
  localparam [4:0] ALL = 5'(USERS), LAST_ROW = 5'(ANTENNAS - 1);
  localparam [2:0] START = 0, WEIGH = 1, DRAIN = 2, SEARCH = 3, SHIFT = 4, SETTLE = 5, TEST = 6;

  logic [2:0] state;
  logic [4:0] row, position, last;  // `last` is the position that this pass fills
  wire [4:0] winner;
  wire [2*WIDTH+3:0] most, total;
  wire searched;
  wire [`NX_INSTRUCTION_BITS-1:0] searching;

  nx_column_search #(.ANTENNAS(ANTENNAS), .WIDTH(2 * WIDTH), .AREA(`NX_IN_COPY), .RIGHTMOST(1)) search (
      .clk(clk), .rst_n(rst_n), .run(state == SEARCH), .done(searched),
      .first(LAST_ROW), .last(last), .winner(winner), .most(most), .total(total),
      .instruction(searching), .idle(idle), .product_valid(product_valid), .product(product));

  wire [4:0] next = position + 1'b1;
  wire [`NX_ADDRESS_BITS-1:0] entry = `NX_AT(`NX_IN_MATRIX, row, position);
  wire [`NX_ADDRESS_BITS-1:0] copy = `NX_AT(`NX_IN_COPY, row, position);
  assign instruction =
      state == WEIGH                       ? `NX_DO(`NX_OP_WEIGH, copy, entry, `NX_NOWHERE) :
      state == SHIFT && position >= winner ? `NX_DO_SWAP(position, next) : searching;
  assign done = state == TEST && `NX_INT(last) == ANTENNAS;

  // The test takes the two cycles after a search. Columns before LAST_ROW have no power in that row.
  logic [2*WIDTH-1:0] noise_power;
  logic [P-1:0] interference;
  logic [P+T-1:0] needed;
  wire [2*WIDTH+3:0] others = total - most;
  wire passes = THRESHOLD == 0 || (P + T)'(most) << (BITS - 1 + 4) >= needed;

  always_ff @(posedge clk) begin
    noise_power <= $unsigned((2 * WIDTH)'($signed(noise)) * (2 * WIDTH)'($signed(noise)));
    interference <= (P'(others) << (BITS - 1)) + P'(noise_power);
    needed <= (P + T)'(interference) * (P + T)'(LEAST_SINR);

    case (state)
      START:
      if (run) begin
        {row, position, last, size} <= {5'd0, 5'd0, ALL - 1'b1, ALL};
        state <= WEIGH;
      end
      WEIGH: begin
        position <= next;
        if (next == ALL) {row, position} <= {row + 1'b1, 5'd0};
        if (next == ALL && row == LAST_ROW) state <= DRAIN;
      end
      DRAIN: if (idle) state <= SEARCH;
      SEARCH: if (searched) {state, position} <= {SHIFT, LAST_ROW};
      SHIFT: begin
        position <= next;
        if (next == last) state <= SETTLE;
      end
      SETTLE: state <= TEST;
      default: begin
        if (passes && size == last + 1'b1 && ALL - size < stages) size <= last;
        last <= last - 1'b1;
        state <= done ? START : SEARCH;
      end
    endcase
    if (!rst_n) state <= START;
  end
endmodule
