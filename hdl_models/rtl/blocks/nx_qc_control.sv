`include "nx_format.svh"

// Plays the schedule of the parallel LDPC decoder, and brings each field to the stage that uses it.
// With R = ROTATE_STAGES, a port's comment gives its stage, counted from the read of a posterior.
// The stages from R + 5 on follow a layer's last read, with one edge a clock.
//
// GATHER_FILE has a word for each cycle of an iteration, which is zero in a stall:
//     {message, shift in the first iteration, shift, word, slot, word's first use, ends layer, reads}
// SCATTER_FILE has one for each circulant, in the order of writing, which also numbers the messages:
//     {shift back to the order of the columns, word, slot, word's last use}
module nx_qc_control #(
    parameter int LANES         = 4,
    parameter int WORDS         = 4,
    parameter int EDGES         = 8,
    parameter int DEGREE        = 4,
    parameter int STEPS         = 16,
    parameter int ITERATIONS    = 10,
    parameter int BANKS         = 4,
    parameter int ROTATE_STAGES = 1,
    parameter     GATHER_FILE   = "",
    parameter     SCATTER_FILE  = ""
) (
    input  wire                             clk,
    input  wire                             clear,
    // From nx_qc_sweeps, at stage -2
    input  wire                             running,
    input  wire  [`NX_INDEX(STEPS)-1:0]     step,
    input  wire  [$clog2(ITERATIONS+1)-1:0] iteration,
    input  wire                             kept,
    input  wire  [$clog2(BANKS)-1:0]        bank,
    // Gathering
    output logic [`NX_INDEX(WORDS)-1:0]     read_word,          // 0
    output wire                             input_read,         // 0: for the last time
    output logic                            from_input,         // 1
    output wire  [`NX_INDEX(LANES)-1:0]     shift,              // 2
    output wire  [`NX_INDEX(EDGES)-1:0]     read_message,       // R
    output wire                             fresh,              // R + 1
    output wire                             gather_more,        // R + 4
    output wire                             gather_last,        // R + 4
    output wire  [`NX_INDEX(DEGREE):0]      gather_slot,        // R + 4; the top bit alternates by layer
    // Scattering
    output logic [`NX_INDEX(DEGREE):0]      scatter_slot,       // R + 5
    output wire  [$clog2(ITERATIONS+1)-1:0] scatter_iteration,  // R + 5
    output wire                             write_message,      // R + 7
    output wire  [`NX_INDEX(EDGES)-1:0]     message,            // R + 7
    output wire                             write,              // R + 8
    output wire  [`NX_INDEX(WORDS)-1:0]     write_word,         // R + 8
    output wire  [`NX_INDEX(LANES)-1:0]     shift_back,         // R + 8
    output wire                             write_kept,         // R + 8: a write of a kept iteration
    output wire                             write_ends_layer,   // R + 8
    output wire                             write_ends_sweep,   // R + 8
    output wire                             keep,               // 2R + 8: a word's last posteriors
    output wire  [$clog2(BANKS)-1:0]        keep_bank,          // 2R + 8
    output wire  [`NX_INDEX(WORDS)-1:0]     keep_word,          // 2R + 8
    output wire                             kept_all            // 2R + 8
);
  localparam int R = ROTATE_STAGES;
  localparam int S = `NX_INDEX(LANES);
  localparam int W = `NX_INDEX(WORDS);
  localparam int E = `NX_INDEX(EDGES);
  localparam int D = `NX_INDEX(DEGREE);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int K = $clog2(BANKS);

  logic [E+2*S+W+D+2:0] gather_rom[0:STEPS-1], gather_word;
  logic [S+W+D:0] scatter_rom[0:EDGES-1], scatter_word;
  initial $readmemh(GATHER_FILE, gather_rom);
  initial $readmemh(SCATTER_FILE, scatter_rom);

  // Stages -1 to 1
  logic [E-1:0] own_message;
  logic [S-1:0] first_shift, later_shift;
  logic [D-1:0] slot;
  logic first_use, ends_layer, reads, half;
  wire live, is_fresh;

  nx_delay #(.CYCLES(2)) to_live (.clk(clk), .clear(clear), .now(running), .later(live));
  nx_delay #(.CYCLES(2)) to_is_fresh (.clk(clk), .clear(1'b0), .now(iteration == 0), .later(is_fresh));
  nx_delay #(.CYCLES(2)) to_input_read (
      .clk(clk), .clear(clear), .now(running && iteration == 0 && `NX_INT(step) == STEPS - 1),
      .later(input_read));

  wire more = live && reads && !ends_layer;
  wire last = live && ends_layer;

  always_ff @(posedge clk) begin
    gather_word <= gather_rom[step];
    {own_message, first_shift, later_shift, read_word, slot, first_use, ends_layer, reads} <= gather_word;
    from_input <= is_fresh && first_use;
    half <= !clear && half != last;
  end

  // A word stays in memory as the last layer rotated it, so one shifter serves the loop.
  nx_delay #(.WIDTH(S), .CYCLES(2)) to_shift (
      .clk(clk), .clear(1'b0), .now(is_fresh ? first_shift : later_shift), .later(shift));
  nx_delay #(.WIDTH(E), .CYCLES(R)) to_read_message (
      .clk(clk), .clear(1'b0), .now(own_message), .later(read_message));
  nx_delay #(.CYCLES(R + 1)) to_fresh (.clk(clk), .clear(1'b0), .now(is_fresh), .later(fresh));
  nx_delay #(.WIDTH(2), .CYCLES(R + 4)) to_gather (
      .clk(clk), .clear(clear), .now({more, last}), .later({gather_more, gather_last}));
  nx_delay #(.WIDTH(D + 1), .CYCLES(R + 4)) to_gather_slot (
      .clk(clk), .clear(1'b0), .now({half, slot}), .later(gather_slot));

  // At stage R + 2, a layer's last read starts its scattering.
  wire turn, turn_half, turn_kept, last_edge;
  wire [D-1:0] top_slot;
  wire [I-1:0] turn_iteration;
  wire [K-1:0] turn_bank;
  wire [E-1:0] this_edge;
  logic scattering, layer_half, layer_kept, word_half;
  logic [D-1:0] left;
  logic [I-1:0] layer_iteration;
  logic [K-1:0] layer_bank;

  nx_delay #(.CYCLES(R + 2)) to_turn (.clk(clk), .clear(clear), .now(last), .later(turn));
  nx_delay #(.WIDTH(D + 1), .CYCLES(R + 2)) to_top_slot (
      .clk(clk), .clear(1'b0), .now({half, slot}), .later({turn_half, top_slot}));
  nx_delay #(.WIDTH(I + 1 + K), .CYCLES(R + 4)) to_turn_sweep (
      .clk(clk), .clear(1'b0), .now({iteration, kept, bank}),
      .later({turn_iteration, turn_kept, turn_bank}));
  nx_index #(.COUNT(EDGES)) edges (
      .clk(clk), .clear(clear), .step(scattering), .index(this_edge),
      .last(last_edge));

  // Stages R + 3 to R + 5
  logic [S-1:0] back;
  logic [W-1:0] word;
  logic last_use;

  always_ff @(posedge clk) begin
    scattering <= !clear && (turn || (scattering && left != 0));
    left <= turn ? top_slot : left - 1'b1;
    if (turn) begin
      {layer_half, layer_kept} <= {turn_half, turn_kept};
      {layer_iteration, layer_bank} <= {turn_iteration, turn_bank};
    end
    {scatter_word, word_half} <= {scatter_rom[this_edge], layer_half};
    {back, word, scatter_slot[D-1:0], last_use} <= scatter_word;
    scatter_slot[D] <= word_half;
  end

  wire write_last_use;

  nx_delay #(.WIDTH(I), .CYCLES(2)) to_scatter_iteration (
      .clk(clk), .clear(1'b0), .now(layer_iteration), .later(scatter_iteration));
  nx_delay #(.CYCLES(4)) to_write_message (
      .clk(clk), .clear(clear), .now(scattering), .later(write_message));
  nx_delay #(.WIDTH(E), .CYCLES(4)) to_message (
      .clk(clk), .clear(1'b0), .now(this_edge), .later(message));
  nx_delay #(.WIDTH(4), .CYCLES(5)) to_write (
      .clk(clk), .clear(clear), .now({scattering, scattering && layer_kept, left == 0, last_edge}),
      .later({write, write_kept, write_ends_layer, write_ends_sweep}));
  nx_delay #(.WIDTH(S + W + 1), .CYCLES(3)) to_write_word (
      .clk(clk), .clear(1'b0), .now({back, word, last_use}),
      .later({shift_back, write_word, write_last_use}));
  nx_delay #(.WIDTH(2), .CYCLES(R)) to_keep (
      .clk(clk), .clear(clear), .now({write_kept && write_last_use, write_kept && write_ends_sweep}),
      .later({keep, kept_all}));
  nx_delay #(.WIDTH(W), .CYCLES(R)) to_keep_word (
      .clk(clk), .clear(1'b0), .now(write_word), .later(keep_word));
  nx_delay #(.WIDTH(K), .CYCLES(R + 5)) to_keep_bank (
      .clk(clk), .clear(1'b0), .now(layer_bank), .later(keep_bank));
endmodule
