`include "nx_format.svh"

// Finds the rotation that turns (a, b), with a real, into (norm, 0):
//     norm = store(sqrt(a^2 + |b|^2)), cos = store(a / d), sin = store(b / d)
// d is the norm, or the largest part if the norm overflowed. If b is zero, there is nothing to
// rotate: `active` is low, and the unit is never busy. The results hold until the next `take`.
module nx_givens #(
    parameter longint MATRIX   = `NX_ANY_SIGNED,
    parameter longint ROTATION = `NX_ANY_SIGNED
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              take,
    input  wire  [3*`NX_WIDTH(MATRIX)-1:0]   parts,   // {Im b, Re b, a}, with `take`
    input  wire                              start,   // at least two cycles later
    input  wire  [2*`NX_WIDTH(MATRIX)-1:0]   square,  // a^2 + |b|^2, with `start`
    output wire                              busy,
    output logic                             active,
    output logic [`NX_WIDTH(MATRIX)-1:0]     norm,
    output logic [3*`NX_WIDTH(ROTATION)-1:0] rotation  // {Im sin, Re sin, cos}
);
  localparam int M = `NX_WIDTH(MATRIX);
  localparam int R = `NX_WIDTH(ROTATION);
  localparam int DIGITS = `NX_MAX(`NX_FRACTION(ROTATION) + 1, 0);
  localparam [2:0] IDLE = 0, ROOT = 1, NORM = 2, DIVISOR = 3, DIVIDE = 4, STORE = 5;

  logic [2:0] state;
  logic [5:0] steps;  // made in this state
  logic [3*M-1:0] held, magnitudes;
  logic [M-1:0] larger, largest, divisor;
  wire [3*M-1:0] absolute;
  wire [M+1:0] root;
  wire signed [M+2:0] exact_norm = $signed({1'b0, root});
  wire [M-1:0] stored_norm;
  wire [3*R-1:0] stored_rotation;
  assign busy = state != IDLE;

  nx_square_root #(.WIDTH(M)) square_root (
      .clk(clk), .load(start), .step(state == ROOT), .square(square), .root(root));
  nx_requantise #(.WIDTH(M + 3), .FRACTION(`NX_FRACTION(MATRIX) + 2), .FORMAT(MATRIX))
      store_norm (.exact(exact_norm), .stored(stored_norm));

  generate
    for (genvar i = 0; i < 3; i++) begin : part
      wire negative = held[i*M+M-1];
      wire signed [DIGITS+2:0] quotient;
      assign absolute[i*M+:M] = negative ? -held[i*M+:M] : held[i*M+:M];

      nx_quotient #(.WIDTH(M), .DIGITS(DIGITS)) divider (
          .clk(clk), .load(state == DIVISOR), .step(state == DIVIDE), .magnitude(magnitudes[i*M+:M]),
          .negative(negative), .divisor(divisor), .quotient(quotient));
      nx_requantise #(.WIDTH(DIGITS + 3), .FRACTION(DIGITS + 1), .FORMAT(ROTATION))
          store_rotation (.exact(quotient), .stored(stored_rotation[i*R+:R]));
    end
  endgenerate

  always_ff @(posedge clk) begin
    if (take) held <= parts;
    active <= held[M+:2*M] != '0;

    // The largest part is found while the root is taken.
    magnitudes <= absolute;
    larger <= magnitudes[0+:M] > magnitudes[M+:M] ? magnitudes[0+:M] : magnitudes[M+:M];
    largest <= larger > magnitudes[2*M+:M] ? larger : magnitudes[2*M+:M];

    steps <= state == ROOT || state == DIVIDE ? steps + 1'b1 : '0;
    case (state)
      IDLE: if (start && active) state <= ROOT;
      ROOT: if (`NX_INT(steps) == M) state <= NORM;
      NORM: begin
        norm <= stored_norm;
        state <= DIVISOR;
      end
      DIVISOR: begin
        divisor <= !norm[M-1] && norm > largest ? norm : largest;
        state <= DIVIDE;
      end
      DIVIDE: if (`NX_INT(steps) == DIGITS) state <= STORE;
      default: begin
        rotation <= stored_rotation;
        state <= IDLE;
      end
    endcase
    if (!rst_n) state <= IDLE;
  end
endmodule
