`include "nx_format.svh"

// A matrix times a vector modulo the prime ORDER, three cycles later.
module nx_field_product #(
    parameter int ORDER = 3,
    parameter int ROWS  = 2,
    parameter int COUNT = 2   // entries of a row, and of the vector
) (
    input  wire                                    clk,
    input  wire  [ROWS*COUNT*`NX_INDEX(ORDER)-1:0] matrix,  // row by row
    input  wire  [COUNT*`NX_INDEX(ORDER)-1:0]      factors,
    output logic [ROWS*`NX_INDEX(ORDER)-1:0]       product
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int SUM = $clog2(COUNT * (ORDER - 1) + 1);

  logic [ROWS*COUNT*S-1:0] terms;
  logic [ROWS*SUM-1:0] sums;
  wire [ROWS*COUNT*S-1:0] next_terms;
  wire [ROWS*SUM-1:0] next_sums;
  wire [ROWS*S-1:0] next_product;

  // Constant tables: of {a, b} to a b, and of a sum to its residue
  wire [S-1:0] times[0:(1<<2*S)-1], residue[0:(1<<SUM)-1];

  genvar i, k;
  generate
    for (i = 0; i < 1 << 2 * S; i++) begin : pair
      assign times[i] = S'($unsigned((i >> S) * (i % (1 << S)) % ORDER));
    end
    for (i = 0; i < 1 << SUM; i++) begin : number
      assign residue[i] = S'($unsigned(i % ORDER));
    end

    for (i = 0; i < ROWS; i++) begin : row
      logic [SUM-1:0] sum;
      wire [COUNT*S-1:0] own = terms[i*COUNT*S+:COUNT*S];

      for (k = 0; k < COUNT; k++) begin : entry
        assign next_terms[(i*COUNT+k)*S+:S] = times[{matrix[(i*COUNT+k)*S+:S], factors[k*S+:S]}];
      end
      always @* begin
        sum = '0;
        for (int j = 0; j < COUNT; j++) sum = sum + SUM'(own[j*S+:S]);
      end
      assign next_sums[i*SUM+:SUM] = sum;
      assign next_product[i*S+:S] = residue[sums[i*SUM+:SUM]];
    end
  endgenerate

  always_ff @(posedge clk) {terms, sums, product} <= {next_terms, next_sums, next_product};
endmodule
