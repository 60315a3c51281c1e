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

  logic [2*M-1:0] rom[0:LEVELS-1];
  initial $readmemh(FILE, rom);

  wire has_zero = rom[0][M-1:0] == 0;
  wire [LEVELS-1:0] reached;
  for (genvar i = 0; i < LEVELS; i++) begin : threshold
    assign reached[i] = magnitude >= rom[i][2*M-1:M];
  end

  logic [BITS-1:0] index;
  always @* begin
    index = 0;
    for (int i = 1; i < LEVELS; i++) if (reached[i]) index = i;
  end

  wire [WIDTH-1:0] level = rom[index][M-1:0];
  assign word = negative ? ~index + has_zero : index;
  assign value = negative ? -level : level;

  wire [BITS-1:0] known_index = known[BITS-1] ? ~known + has_zero : known;
  wire [WIDTH-1:0] known_level = rom[known_index][M-1:0];
  assign known_value = known[BITS-1] ? -known_level : known_level;
endmodule
