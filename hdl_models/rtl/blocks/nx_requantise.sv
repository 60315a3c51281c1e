`include "nx_format.svh"

// Stores an exact signed value in a format: round, then overflow. Combinational.
module nx_requantise #(
    parameter int     WIDTH    = 12,  // of the exact value
    parameter int     FRACTION = 4,
    parameter longint FORMAT   = `NX_ANY_SIGNED
) (
    input  wire signed [WIDTH-1:0]             exact,
    output wire        [`NX_WIDTH(FORMAT)-1:0] stored
);
  localparam int ROUNDING = `NX_ROUNDING(FORMAT);
  localparam int OVERFLOW = `NX_OVERFLOW(FORMAT);
  localparam int DOWN = `NX_MAX(FRACTION - `NX_FRACTION(FORMAT), 0);
  localparam int UP = `NX_MAX(`NX_FRACTION(FORMAT) - FRACTION, 0);
  localparam int STORED = `NX_WIDTH(FORMAT);
  localparam int W = `NX_MAX(`NX_MAX(WIDTH + UP, DOWN + 1), STORED + 1) + 1;

  localparam longint TOP = `NX_TOP(FORMAT), BOTTOM = `NX_LOW(FORMAT), HIGHEST = `NX_HIGH(FORMAT);
  localparam signed [W-1:0] ONE = 1;
  localparam signed [W-1:0] HALF = (ONE <<< DOWN) >>> 1;
  localparam signed [W-1:0] HIGH = W'(TOP);
  localparam signed [W-1:0] LOW = W'(BOTTOM);
  localparam signed [W-1:0] INFINITE = W'(HIGHEST);

  wire signed [W-1:0] wide = W'(exact) <<< UP;
  wire signed [W-1:0] kept = wide >>> DOWN;
  wire signed [W-1:0] dropped = wide & ((ONE <<< DOWN) - ONE);

  wire negative = exact[WIDTH-1];
  wire above = dropped > HALF;
  wire tie = DOWN > 0 && dropped == HALF;
  wire step_up =
      ROUNDING == `NX_TOWARD_ZERO ? negative && dropped != 0 :
      ROUNDING == `NX_CEIL        ? dropped != 0 :
      ROUNDING == `NX_HALF_UP     ? above || tie :
      ROUNDING == `NX_HALF_EVEN   ? above || (tie && kept[0]) :
      ROUNDING == `NX_HALF_AWAY   ? above || (tie && !negative) : 1'b0;

  wire signed [W-1:0] rounded = kept + $signed(W'(step_up));

  // At the ends of a word, a test of the upper bits takes the place of a comparator's carry chain.
  wire below_zero = rounded[W-1];
  wire below_word = below_zero && (rounded | INFINITE) != -ONE;
  wire over = HIGH == INFINITE ? !below_zero && (rounded & ~HIGH) != 0 : rounded > HIGH;
  wire under =
      LOW == ~INFINITE ? below_word :
      LOW == -INFINITE ? below_word || rounded == ~INFINITE : rounded < LOW;
  wire signed [W-1:0] clamped = over ? HIGH : under ? LOW : rounded;
  wire signed [W-1:0] stuck = over ? INFINITE : under ? -INFINITE : rounded;
  assign stored =
      STORED'($unsigned(OVERFLOW == `NX_WRAP ? rounded : OVERFLOW == `NX_STICKY ? stuck : clamped));
endmodule
