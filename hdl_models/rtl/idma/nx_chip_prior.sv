`include "nx_format.svh"

// The feedback to the estimator: a bit's posterior without what the chip itself said of it, and
// masked again. A pipeline of 2 cycles.
module nx_chip_prior #(
    parameter longint EXTRINSIC = `NX_ANY_SIGNED,
    parameter longint POSTERIOR = `NX_ANY_SIGNED,
    parameter longint PRIOR     = `NX_ANY_SIGNED
) (
    input  wire                             clk,
    input  wire                             known,  // if not, the prior is zero
    input  wire                             inverted,
    input  wire  [`NX_WIDTH(POSTERIOR)-1:0] posterior,
    input  wire  [`NX_WIDTH(EXTRINSIC):0]   llr,    // the chip's extrinsic LLR, unmasked
    output logic [`NX_WIDTH(PRIOR)-1:0]     prior
);
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(EXTRINSIC), `NX_FRACTION(POSTERIOR));
  localparam int E_UP = FRACTION - `NX_FRACTION(EXTRINSIC);
  localparam int P_UP = FRACTION - `NX_FRACTION(POSTERIOR);
  localparam int W = `NX_MAX(`NX_WIDTH(EXTRINSIC) + E_UP, `NX_WIDTH(POSTERIOR) + P_UP) + 2;

  wire signed [W-1:0] all = W'($signed(posterior)) <<< P_UP;
  wire signed [W-1:0] own = W'($signed(llr)) <<< E_UP;
  wire [`NX_WIDTH(PRIOR)-1:0] stored;
  logic signed [W-1:0] exact;

  nx_requantise #(.WIDTH(W), .FRACTION(FRACTION), .FORMAT(PRIOR))
      store_prior (.exact(exact), .stored(stored));

  always_ff @(posedge clk) begin
    exact <= !known ? W'(0) : inverted ? own - all : all - own;
    prior <= stored;
  end
endmodule
