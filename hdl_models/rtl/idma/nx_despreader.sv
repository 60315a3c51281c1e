`include "nx_format.svh"

// Adds up the LLRs of each symbol's chips, and the network decoder's messages to it, in any order.
// `start` begins a sweep, which gives one symbol's posterior in each cycle from 5 cycles later, and
// leaves the sums at zero. Nothing may be added during a sweep.
module nx_despreader #(
    parameter int     SYMBOLS    = 20,
    parameter int     REPETITION = 2,
    parameter int     MESSAGES   = 2,  // the most to one symbol; 0 without a network decoder
    parameter longint EXTRINSIC  = `NX_ANY_SIGNED,
    parameter longint C2V        = `NX_ANY_SIGNED,
    parameter longint POSTERIOR  = `NX_ANY_SIGNED
) (
    input  wire                                              clk,
    input  wire                                              rst_n,
    input  wire                                              chip_valid,
    input  wire  [`NX_INDEX(SYMBOLS)-1:0]                    chip_symbol,
    input  wire  [`NX_WIDTH(EXTRINSIC):0]                    chip_llr,
    output wire  [`NX_WIDTH(EXTRINSIC)+$clog2(REPETITION):0] despread,  // of chip_symbol, 2 cycles later
    input  wire                                              message_valid,
    input  wire  [`NX_INDEX(SYMBOLS)-1:0]                    message_symbol,
    input  wire  [`NX_WIDTH(C2V)-1:0]                        message,
    input  wire                                              start,
    output wire                                              valid,
    output wire                                              last,
    output wire  [`NX_INDEX(SYMBOLS)-1:0]                    symbol,
    output logic [`NX_WIDTH(POSTERIOR)-1:0]                  posterior
);
  localparam int CHIP_SUM = `NX_WIDTH(EXTRINSIC) + 1 + $clog2(REPETITION);
  localparam int MESSAGE_SUM = `NX_WIDTH(C2V) + $clog2(`NX_MAX(MESSAGES, 1));
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(EXTRINSIC), `NX_FRACTION(C2V));
  localparam int E_UP = FRACTION - `NX_FRACTION(EXTRINSIC);
  localparam int C_UP = FRACTION - `NX_FRACTION(C2V);
  localparam int W = `NX_MAX(CHIP_SUM + E_UP, MESSAGE_SUM + C_UP) + 1;

  logic sweeping;
  logic signed [W-1:0] total;
  wire [`NX_INDEX(SYMBOLS)-1:0] swept;
  wire [MESSAGE_SUM-1:0] relayed;
  wire [`NX_WIDTH(POSTERIOR)-1:0] stored;
  wire last_swept;

  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(sweeping), .index(swept), .last(last_swept));
  nx_delay #(.WIDTH(2 + `NX_INDEX(SYMBOLS)), .CYCLES(4)) beside (
      .clk(clk), .clear(!rst_n), .now({sweeping, sweeping && last_swept, swept}),
      .later({valid, last, symbol}));

  nx_accumulators #(.COUNT(SYMBOLS), .TERM(`NX_WIDTH(EXTRINSIC) + 1), .WIDTH(CHIP_SUM)) chips (
      .clk(clk), .address(sweeping ? swept : chip_symbol), .add(chip_valid), .clear(sweeping),
      .term(chip_llr), .sum(despread));

  generate
    if (MESSAGES > 0) begin : with_network
      nx_accumulators #(.COUNT(SYMBOLS), .TERM(`NX_WIDTH(C2V)), .WIDTH(MESSAGE_SUM)) messages (
          .clk(clk), .address(sweeping ? swept : message_symbol), .add(message_valid), .clear(sweeping),
          .term(message), .sum(relayed));
    end else begin : without_network
      `NX_UNUSED unused = &{message_valid, message_symbol, message};
      assign relayed = '0;
    end
  endgenerate

  nx_requantise #(.WIDTH(W), .FRACTION(FRACTION), .FORMAT(POSTERIOR))
      store_posterior (.exact(total), .stored(stored));

  always_ff @(posedge clk) begin
    sweeping <= rst_n && (start || (sweeping && !last_swept));
    total <= (W'($signed(despread)) <<< E_UP) + (W'($signed(relayed)) <<< C_UP);
    posterior <= stored;
  end
endmodule
