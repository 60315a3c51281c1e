`include "nx_format.svh"

// One pass of the search for G_N: the difference e with the least |H e|^2 for which `network` times
// e is not zero in every `free` row. It tries one a cycle, all whose first non-zero entry is positive,
// in falling lexicographic order, and the earlier wins a tie. `found` comes four cycles after the last.
module nx_ccd_search #(
    parameter int ORDER      = 3,
    parameter int STREAMS    = 4,
    parameter int DIMENSIONS = 4,
    parameter int WIDTH      = 9   // of an entry of H, which is never the most negative code
) (
    input  wire                                         clk,
    input  wire                                         rst_n,
    input  wire                                         start,
    input  wire  [DIMENSIONS*STREAMS*WIDTH-1:0]         channel,     // [dimension][stream]
    input  wire  [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0] network,
    input  wire  [STREAMS-1:0]                          free,
    output wire                                         found,
    output logic [STREAMS*`NX_INDEX(ORDER)-1:0]         difference,  // modulo ORDER
    output logic [STREAMS*`NX_INDEX(ORDER)-1:0]         image        // network * difference
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int TERM = WIDTH - 1 + S;
  localparam int SUM = TERM + $clog2(STREAMS);
  localparam int LENGTH = 2 * SUM + $clog2(DIMENSIONS);
  localparam [S-1:0] TOP = S'($unsigned(ORDER - 1));
  localparam [STREAMS*S-1:0] LAST = (STREAMS * S)'(1'b1) << (STREAMS - 1) * S;

  // An entry counts down from ORDER - 1 to its negative, as a residue with a sign; the last entry runs
  // fastest. Its terms e[k] H[d][k] follow it by a subtraction, or by a negation when it starts again.
  logic running;
  logic [STREAMS-1:0] negative;
  logic [STREAMS*S-1:0] residues;
  logic [DIMENSIONS*STREAMS*TERM-1:0] terms;
  logic [DIMENSIONS*SUM-1:0] sums;
  wire [STREAMS-1:0] lowest, moves;
  wire last = residues == LAST && negative == 0;

  function automatic logic [TERM-1:0] entry_of(input logic [WIDTH-1:0] channel_entry);
    entry_of = $unsigned(TERM'($signed(channel_entry)));
  endfunction

  function automatic logic [SUM-1:0] sum_of(input logic [STREAMS*TERM-1:0] row_terms);
    sum_of = '0;
    for (int term = 0; term < STREAMS; term++)
      sum_of = sum_of + $unsigned(SUM'($signed(row_terms[term*TERM+:TERM])));
  endfunction

  genvar k;
  generate
    for (k = 0; k < STREAMS; k++) begin : stream
      localparam [STREAMS-1:0] FASTER = STREAMS'({{STREAMS{1'b1}}, 1'b0} << k);
      assign lowest[k] = negative[k] && `NX_INT(residues[k*S+:S]) == 1;
      assign moves[k] = (lowest & FASTER) == FASTER;
    end
  endgenerate

  always_ff @(posedge clk) begin
    running <= rst_n && (start || (running && !last));
    if (start) begin
      {negative, residues} <= {{STREAMS{1'b0}}, {STREAMS{TOP}}};
      for (int i = 0; i < DIMENSIONS * STREAMS; i++)
        terms[i*TERM+:TERM] <= entry_of(channel[i*WIDTH+:WIDTH]) * TERM'(TOP);
    end else if (running) begin
      for (int i = 0; i < STREAMS; i++)
        if (moves[i]) begin
          if (lowest[i] || residues[i*S+:S] == 0) {negative[i], residues[i*S+:S]} <= {!lowest[i], TOP};
          else residues[i*S+:S] <= residues[i*S+:S] - 1'b1;
        end
      for (int i = 0; i < DIMENSIONS * STREAMS; i++)
        if (moves[i%STREAMS])
          terms[i*TERM+:TERM] <= lowest[i%STREAMS] ?
              ~terms[i*TERM+:TERM] + 1'b1 : terms[i*TERM+:TERM] - entry_of(channel[i*WIDTH+:WIDTH]);
      for (int d = 0; d < DIMENSIONS; d++) sums[d*SUM+:SUM] <= sum_of(terms[d*STREAMS*TERM+:STREAMS*TERM]);
    end
  end

  // Three cycles later, a difference is there with its length and its image.
  logic [2:0] filled;  // a bit for each stage
  logic [LENGTH-1:0] shortest;
  wire [LENGTH-1:0] length;
  wire [STREAMS*S-1:0] tried, mapped;
  wire [STREAMS-1:0] nonzero;

  nx_sum_of_squares #(.COUNT(DIMENSIONS), .WIDTH(SUM))
      energy (.clk(clk), .enable(|filled[1:0]), .words(sums), .sum(length));
  nx_field_product #(.ORDER(ORDER), .ROWS(STREAMS), .COUNT(STREAMS))
      map (.clk(clk), .matrix(network), .factors(residues), .product(mapped));
  nx_delay #(.WIDTH(STREAMS * S), .CYCLES(3)) beside (.clk(clk), .clear(1'b0), .now(residues), .later(tried));
  nx_delay #(.CYCLES(4)) underway (.clk(clk), .clear(!rst_n), .now(running && last), .later(found));

  generate
    for (k = 0; k < STREAMS; k++) begin : layer
      assign nonzero[k] = mapped[k*S+:S] != 0;
    end
  endgenerate

  always_ff @(posedge clk) begin
    filled <= rst_n ? {filled[1:0], running} : '0;
    if (filled[2] && (nonzero & free) != 0 && length < shortest)
      {shortest, difference, image} <= {length, tried, mapped};
    if (start) shortest <= '1;
  end
endmodule
