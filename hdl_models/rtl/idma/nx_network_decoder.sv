`include "nx_format.svh"

// The soft decoder of the relays' XOR code. After `start` it runs every relay's check on each copy
// of each bit, in two steps for an edge: one reads the node's LLR, and one gives its message. The
// last message comes 6 cycles after the last step.
module nx_network_decoder #(
    parameter int     NODES       = 5,
    parameter int     BITS        = 4,
    parameter int     COPIES      = 2,   // of a bit; 1 if it has been despread
    parameter int     EDGES       = 5,
    parameter int     WIDTH       = 9,   // of an exact LLR
    parameter int     FRACTION    = 2,
    // For each check, its edges upward and then downward: {node * BITS, slot, downward}
    parameter         STEP_FILE   = "",
    // Those of nx_check_node
    parameter int     DEGREE      = 5,
    parameter longint V2C         = `NX_ANY_SIGNED,
    parameter longint C2V         = `NX_ANY_SIGNED,
    parameter int     MULTIPLIER  = 1,
    parameter int     SCALE_SHIFT = 0,
    parameter [39:0]  OFFSET      = 0,
    parameter int     CURVE_ROWS  = 0,
    parameter int     CURVE_SIZE  = 1,
    parameter int     CURVE_BITS  = 1,
    parameter         CURVE_FILE  = "",
    parameter int     TABLE_SIZE  = 1,
    parameter         TABLE_FILE  = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              start,
    output logic [`NX_INDEX(NODES*BITS)-1:0] read_symbol,
    output wire  [`NX_INDEX(COPIES)-1:0]     read_copy,
    input  wire  [WIDTH-1:0]                 llr,  // of that copy, 2 cycles later
    output logic                             valid,
    output logic                             last,
    output wire  [`NX_INDEX(NODES*BITS)-1:0] symbol,
    output logic [`NX_WIDTH(C2V)-1:0]        message
);
  localparam int S = `NX_INDEX(NODES * BITS);
  localparam int D = `NX_INDEX(DEGREE);

  logic [S+D:0] step, step_rom[0:2*EDGES-1];
  initial $readmemh(STEP_FILE, step_rom);

  // Cycles 1 and 2: a step, and where its LLR lies
  logic running;
  logic [`NX_INDEX(BITS)-1:0] step_bit;
  wire [`NX_INDEX(2*EDGES)-1:0] this_step;
  wire [`NX_INDEX(COPIES)-1:0] this_copy;
  wire [`NX_INDEX(BITS)-1:0] this_bit;
  wire last_step, last_copy, last_bit;
  wire ends_copy = running && last_step;
  wire ends_bit = ends_copy && last_copy;
  wire ends_pass = ends_bit && last_bit;

  nx_index #(.COUNT(2 * EDGES)) steps (
      .clk(clk), .clear(!rst_n), .step(running), .index(this_step), .last(last_step));
  nx_index #(.COUNT(COPIES)) copies (
      .clk(clk), .clear(!rst_n), .step(ends_copy), .index(this_copy), .last(last_copy));
  nx_index #(.COUNT(BITS)) bits (
      .clk(clk), .clear(!rst_n), .step(ends_bit), .index(this_bit), .last(last_bit));
  nx_delay #(.WIDTH(`NX_INDEX(COPIES)), .CYCLES(2))
      to_read (.clk(clk), .clear(1'b0), .now(this_copy), .later(read_copy));

  always_ff @(posedge clk) begin
    running <= rst_n && (start || (running && !ends_pass));
    step <= step_rom[this_step];
    step_bit <= this_bit;
    read_symbol <= step[D+1+:S] + S'(step_bit);
  end

  // Cycles 3 and 4 read it, cycle 5 stores it as the check's input, and cycle 6 is the check.
  logic [`NX_WIDTH(V2C)-1:0] v2c;
  wire signed [WIDTH-1:0] exact = $signed(llr);
  wire [`NX_WIDTH(V2C)-1:0] stored;
  wire [`NX_WIDTH(C2V)-1:0] c2v;
  wire [D-1:0] slot;
  wire checking, ending, downward;
  `NX_UNUSED unused_negative;

  nx_delay #(.WIDTH(2), .CYCLES(5)) valids (
      .clk(clk), .clear(!rst_n), .now({running, ends_pass}), .later({checking, ending}));
  nx_delay #(.WIDTH(D + 1), .CYCLES(4))
      to_check (.clk(clk), .clear(1'b0), .now(step[D:0]), .later({slot, downward}));
  nx_delay #(.WIDTH(S), .CYCLES(4))
      symbols (.clk(clk), .clear(1'b0), .now(read_symbol), .later(symbol));
  nx_requantise #(.WIDTH(WIDTH), .FRACTION(FRACTION), .FORMAT(V2C))
      store_v2c (.exact(exact), .stored(stored));

  wire gather = checking && !downward;
  wire scatter = checking && downward;

  nx_check_node #(
      .DEGREE(DEGREE), .V2C(V2C), .C2V(C2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) check (
      .clk(clk), .iteration(16'd0), .gather(gather), .scatter(scatter), .slot(slot),
      .v2c(v2c), .c2v(c2v), .c2v_negative(unused_negative));

  always_ff @(posedge clk) begin
    v2c <= stored;
    message <= c2v;
    {valid, last} <= rst_n ? {scatter, ending} : 2'b00;
  end
endmodule
