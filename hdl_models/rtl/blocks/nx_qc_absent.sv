`include "nx_format.svh"

// For a shortened code: the lanes of a circulant whose columns are left out, CYCLES clocks later.
module nx_qc_absent #(
    parameter int LANES     = 4,
    parameter int EDGES     = 8,
    parameter int CYCLES    = 2,  // at least 2
    parameter int SHORTENED = 0,
    parameter     FILE      = ""
) (
    input  wire                        clk,
    input  wire [`NX_INDEX(EDGES)-1:0] circulant,
    output wire [LANES-1:0]            absent
);
  generate
    if (SHORTENED != 0) begin : some
      logic [LANES-1:0] masks[0:EDGES-1], mask;
      initial $readmemh(FILE, masks);
      always_ff @(posedge clk) mask <= masks[circulant];

      nx_delay #(.WIDTH(LANES), .CYCLES(CYCLES - 1)) rest (
          .clk(clk), .clear(1'b0), .now(mask), .later(absent));
    end else begin : none
      `NX_UNUSED unused = &{clk, circulant};
      assign absent = '0;
    end
  endgenerate
endmodule
