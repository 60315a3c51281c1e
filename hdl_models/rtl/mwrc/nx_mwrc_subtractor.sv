`include "nx_format.svh"

// A sample less entries of a matrix times decided symbols, which needs no multiplier. The sum is
// exact. Two cycles after each term it is there in the formats of a sample and of a residual.
module nx_mwrc_subtractor #(
    parameter int     TERMS    = 5,  // the most entries in a sum
    parameter int     BITS     = 2,  // of a symbol
    parameter int     WIDTH    = 8,  // of I and of Q at the ports
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint VECTOR   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL = `NX_ANY_SIGNED
) (
    input  wire               clk,
    input  wire               start,     // a new sum, from `sample`
    input  wire [2*WIDTH-1:0] sample,    // {Q, I}
    input  wire               subtract,  // `entry` times the symbol of `decision`
    input  wire [2*WIDTH-1:0] entry,
    input  wire [1:0]         decision,
    output wire [2*WIDTH-1:0] as_vector,
    output wire [2*WIDTH-1:0] as_residual
);
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(MATRIX), `NX_FRACTION(VECTOR));
  localparam int M_UP = FRACTION - `NX_FRACTION(MATRIX);
  localparam int V_UP = FRACTION - `NX_FRACTION(VECTOR);
  localparam int W = WIDTH + `NX_MAX(M_UP, V_UP) + $clog2(BITS * TERMS + 1) + 1;

  logic starting, subtracting;
  always_ff @(posedge clk) {starting, subtracting} <= {start, subtract};

  generate
    for (genvar i = 0; i < 2; i++) begin : part
      // I is own Re s - other Im s, and Q is own Re s + other Im s. BPSK has no Im s.
      wire signed [W-1:0] own = W'($signed(entry[i*WIDTH+:WIDTH])) <<< M_UP;
      wire signed [W-1:0] other = W'($signed(entry[(1-i)*WIDTH+:WIDTH])) <<< M_UP;
      wire signed [W-1:0] by_re = decision[0] ? -own : own;
      wire signed [W-1:0] by_im = BITS == 1 ? W'(0) : decision[1] == (i == 1) ? -other : other;
      logic signed [W-1:0] first, known, sum;
      wire [`NX_WIDTH(VECTOR)-1:0] remainder;
      wire [`NX_WIDTH(RESIDUAL)-1:0] residual;

      always_ff @(posedge clk) begin
        if (start) first <= W'($signed(sample[i*WIDTH+:WIDTH])) <<< V_UP;
        if (subtract) known <= by_re + by_im;
        if (starting) sum <= first;
        if (subtracting) sum <= sum - known;
      end

      nx_requantise #(.WIDTH(W), .FRACTION(FRACTION), .FORMAT(VECTOR))
          store_remainder (.exact(sum), .stored(remainder));
      nx_requantise #(.WIDTH(W), .FRACTION(FRACTION), .FORMAT(RESIDUAL))
          store_residual (.exact(sum), .stored(residual));
      assign as_vector[i*WIDTH+:WIDTH] = $unsigned(WIDTH'($signed(remainder)));
      assign as_residual[i*WIDTH+:WIDTH] = $unsigned(WIDTH'($signed(residual)));
    end
  endgenerate
endmodule
