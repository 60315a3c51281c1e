`include "nx_format.svh"

// A place where a datapath may be cut: CYCLES registers if REGISTERED, and otherwise a wire. So one
// module can serve as a pipeline and as a unit without a clock.
module nx_stage #(
    parameter int WIDTH      = 1,
    parameter bit REGISTERED = 1,
    parameter int CYCLES     = 1
) (
    input  wire             clk,
    input  wire [WIDTH-1:0] now,
    output wire [WIDTH-1:0] later
);
  generate
    if (REGISTERED) begin : registers
      nx_delay #(.WIDTH(WIDTH), .CYCLES(CYCLES)) cut (.clk(clk), .clear(1'b0), .now(now), .later(later));
    end else begin : wires
      `NX_UNUSED unused = clk;
      assign later = now;
    end
  endgenerate
endmodule
