`include "nx_mwrc.svh"

// Rotates two rows so that the row `carry` has zero at the position `pivot`. The rotation reaches the
// positions from there to `last`, and the samples of the symbols from `first_symbol` to `last_symbol`.
module nx_eliminator #(
    parameter [2:0] AREA     = `NX_IN_MATRIX,
    parameter bit   EXCHANGE = 0  // the rows also change places
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             run,
    output wire                             done,
    input  wire  [4:0]                      base,
    input  wire  [4:0]                      carry,
    input  wire                             alone,  // the base is a row of zeros, and replaces `carry`
    input  wire  [4:0]                      pivot,
    input  wire  [4:0]                      last,
    input  wire  [9:0]                      first_symbol,
    input  wire  [9:0]                      last_symbol,
    output logic [`NX_INSTRUCTION_BITS-1:0] instruction,
    input  wire                             idle,
    input  wire                             active
);
  localparam [2:0] ANGLE = 0, FIND = 1, BASE = 2, CARRY = 3, DRAIN = 4;

  logic [2:0] state;
  logic at_pivot, in_samples;
  logic [9:0] later;  // the position or symbol, once past the pivot
  assign done = state == DRAIN && idle;

  wire [9:0] index = at_pivot ? 10'(pivot) : later;
  wire [2:0] area = in_samples ? `NX_IN_SAMPLES : AREA;
  wire [`NX_ADDRESS_BITS-1:0] old_base = alone ? `NX_NOWHERE : `NX_AT(area, base, index);
  wire [`NX_ADDRESS_BITS-1:0] old_carry = `NX_AT(area, carry, index);
  wire [`NX_ADDRESS_BITS-1:0] new_base = EXCHANGE || alone ? old_carry : old_base;
  wire [`NX_ADDRESS_BITS-1:0] new_carry = EXCHANGE || alone ? old_base : old_carry;
  wire [3:0] base_op = !active ? `NX_OP_COPY : at_pivot ? `NX_OP_NORM : `NX_OP_TURN_BASE;
  wire [3:0] carry_op = !active || at_pivot ? `NX_OP_COPY : `NX_OP_TURN_CARRY;

  // CARRY follows BASE at once, so it still reads the old base.
  always @*
    case (state)
      ANGLE: instruction = run ? `NX_DO(`NX_OP_ANGLE, `NX_NOWHERE, old_base, old_carry) : `NX_NOTHING;
      BASE: instruction = `NX_DO(base_op, new_base, old_base, old_carry);
      CARRY: instruction = `NX_DO(carry_op, new_carry, at_pivot ? `NX_NOWHERE : old_carry, old_base);
      default: instruction = `NX_NOTHING;
    endcase

  always_ff @(posedge clk) begin
    case (state)
      ANGLE: if (run) state <= FIND;
      FIND: if (idle) state <= active || EXCHANGE ? BASE : DRAIN;
      BASE: state <= CARRY;
      CARRY: begin
        at_pivot <= 1'b0;
        later <= index + 1'b1;
        if (!in_samples && index == 10'(last)) {in_samples, later} <= {1'b1, first_symbol};
        state <= in_samples && index == last_symbol ? DRAIN : BASE;
      end
      default: ;
    endcase
    if (done || !rst_n) {state, at_pivot, in_samples} <= {ANGLE, 2'b10};
  end
endmodule
