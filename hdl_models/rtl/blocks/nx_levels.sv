`include "nx_format.svh"

// Non-uniform messages. From a sign and a magnitude on the grid, to the word that is stored and
// what it stands for; and from a stored word, `known`, back to its value. Without a level of zero,
// the negative of an index is its complement. Combinational.
module nx_levels #(
    parameter int WIDTH = 8, // of a value
    parameter int LEVELS = 4,
    parameter int BITS = 3, // of a stored word
    parameter FILE = "" // for each level: {the smallest magnitude that takes it, the level}
) (
    input  wire             negative,
    input  wire [WIDTH-2:0] magnitude,
    output wire [BITS-1:0]  word,
    output wire [WIDTH-1:0] value,
    input  wire [BITS-1:0]  known,
    output wire [WIDTH-1:0] known_value
);
  localparam int M = WIDTH - 1;
  localparam int I = `NX_INDEX(LEVELS);

  logic [2*M-1:0] rom[0:LEVELS-1];
  initial $readmemh(FILE, rom);

  wire has_zero = rom[0][M-1:0] == 0;
  wire [LEVELS-1:0] reached;
  genvar i;
  generate
    for (i = 0; i < LEVELS; i++) begin : threshold
      assign reached[i] = magnitude >= rom[i][2*M-1:M];
    end
  endgenerate

  logic [BITS-1:0] index;
  always @* begin
    index = 0;
    for (int n = 0; n < LEVELS; n++) if (reached[n]) index = BITS'($unsigned(n));
  end

  wire [WIDTH-1:0] level = {1'b0, rom[index[I-1:0]][M-1:0]};
  assign word = negative ? ~index + BITS'(has_zero) : index;
  assign value = negative ? -level : level;

  wire [I-1:0] known_index = known[BITS-1] ? ~known[I-1:0] + I'(has_zero) : known[I-1:0];
  wire [WIDTH-1:0] known_level = {1'b0, rom[known_index][M-1:0]};
  assign known_value = known[BITS-1] ? -known_level : known_level;
endmodule
