`include "nx_format.svh"

// f(distance) = log(1 + exp(-distance)), or your own,
// from a table whose last entry is zero and holds for every larger distance.
// Max-log has TABLE_SIZE = 1 and no file. Combinational.
module nx_correction #(
    parameter int WIDTH      = 8,
    parameter int TABLE_SIZE = 1,
    parameter     TABLE_FILE = ""
) (
    input  wire [WIDTH-1:0]                 distance,
    output wire [`NX_INDEX(TABLE_SIZE)-1:0] correction  // no entry is as large as TABLE_SIZE
);
  localparam int BITS = `NX_INDEX(TABLE_SIZE);

  generate
    if (TABLE_SIZE > 1) begin : with_table
      logic [BITS-1:0] entries[0:TABLE_SIZE-1];
      initial $readmemh(TABLE_FILE, entries);

      wire [BITS-1:0] index;
      nx_clamp #(.WIDTH(WIDTH), .COUNT(TABLE_SIZE)) clamp (.value(distance), .index(index));
      assign correction = entries[index];
    end else begin : max_log
      `NX_UNUSED unused = &distance;
      assign correction = '0;
    end
  endgenerate
endmodule
