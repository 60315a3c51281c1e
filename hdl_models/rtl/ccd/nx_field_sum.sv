`include "nx_format.svh"

// The sum of two vectors of COUNT entries, modulo ORDER. Combinational.
module nx_field_sum #(
    parameter int ORDER = 3,
    parameter int COUNT = 2
) (
    input  wire [COUNT*`NX_INDEX(ORDER)-1:0] a,
    input  wire [COUNT*`NX_INDEX(ORDER)-1:0] b,
    output wire [COUNT*`NX_INDEX(ORDER)-1:0] sum
);
  localparam int S = `NX_INDEX(ORDER);
  localparam [S:0] MODULUS = (S + 1)'($unsigned(ORDER));

  genvar i;
  generate
    for (i = 0; i < COUNT; i++) begin : entry
      wire [S:0] whole = {1'b0, a[i*S+:S]} + {1'b0, b[i*S+:S]};
      assign sum[i*S+:S] = S'(whole < MODULUS ? whole : whole - MODULUS);
    end
  endgenerate
endmodule
