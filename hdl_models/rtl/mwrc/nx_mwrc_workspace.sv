`include "nx_format.svh"
`include "nx_mwrc.svh"

// The memory of nx_mwrc_processor, and the order of its columns. An instruction's operands come a
// cycle after it, and its target takes `result` LATENCY cycles after it. Two RAMs with the same
// words give the two read ports.
module nx_mwrc_workspace #(
    parameter int USERS    = 6,
    parameter int ANTENNAS = 2,
    parameter int SYMBOLS  = 8,
    parameter int WIDTH    = 8,  // of I and of Q
    parameter int LATENCY  = 5
) (
    input  wire                               clk,
    input  wire                               rst_n,
    input  wire  [3:0]                        op,
    input  wire  [3*`NX_ADDRESS_BITS-1:0]     addresses,  // {target, x, y}
    output wire  [2*WIDTH-1:0]                x,
    output wire  [2*WIDTH-1:0]                y,
    output logic [`NX_INDEX(USERS)-1:0]       x_user,
    input  wire  [2*WIDTH-1:0]                result,
    output logic [USERS*`NX_INDEX(USERS)-1:0] order       // the user at each position
);
  localparam int U = `NX_INDEX(USERS);
  localparam int ROW_BITS = `NX_INDEX(ANTENNAS + USERS);
  localparam int COLUMNS = 2 * USERS + 1 + SYMBOLS;
  localparam int C = `NX_INDEX(COLUMNS);
  localparam int A = C + ROW_BITS;
  localparam int Y = 0, X = 1, TARGET = 2;
  localparam [C-1:0] FIRST_COPY = C'(USERS), RESIDUAL = C'(2 * USERS), FIRST_SAMPLE = C'(2 * USERS + 1);

  // From an instruction's addresses to those of the RAM
  wire [2:0] somewhere;
  wire [3*U-1:0] positions, users;
  wire [3*A-1:0] words;

  generate
    for (genvar i = 0; i < 3; i++) begin : address
      wire [2:0] area;
      wire [4:0] row;
      wire [9:0] index;
      wire [U-1:0] user;
      assign {area, row, index} = addresses[i*`NX_ADDRESS_BITS+:`NX_ADDRESS_BITS];
      `NX_UNUSED unused_upper_bits = &{row, index};

      nx_select #(.WIDTH(U), .COUNT(USERS)) look_up (.words(order), .index(index[U-1:0]), .word(user));
      wire [C-1:0] column =
          area == `NX_IN_MATRIX  ? C'(user) :
          area == `NX_IN_COPY    ? FIRST_COPY + C'(user) :
          area == `NX_IN_SAMPLES ? FIRST_SAMPLE + C'(index) : RESIDUAL;
      assign somewhere[i] = area != '0;
      assign positions[i*U+:U] = index[U-1:0];
      assign users[i*U+:U] = user;
      assign words[i*A+:A] = {column, row[ROW_BITS-1:0]};
    end
  endgenerate
  `NX_UNUSED unused_target = &{positions[TARGET*U+:U], users[TARGET*U+:U]};

  // The words
  logic has_x, has_y;
  wire write;
  wire [A-1:0] write_address;
  wire [2*WIDTH-1:0] x_word, y_word;
  assign x = has_x ? x_word : '0;
  assign y = has_y ? y_word : '0;

  nx_delay #(.WIDTH(1 + A), .CYCLES(LATENCY)) targets (
      .clk(clk), .clear(!rst_n), .now({somewhere[TARGET], words[TARGET*A+:A]}),
      .later({write, write_address}));
  nx_ram #(.WIDTH(2 * WIDTH), .DEPTH(COLUMNS << ROW_BITS)) x_ram (
      .clk(clk), .write(write), .write_address(write_address), .write_data(result),
      .read_address(words[X*A+:A]), .read_data(x_word));
  nx_ram #(.WIDTH(2 * WIDTH), .DEPTH(COLUMNS << ROW_BITS)) y_ram (
      .clk(clk), .write(write), .write_address(write_address), .write_data(result),
      .read_address(words[Y*A+:A]), .read_data(y_word));

  // The order. A change holds for the very next instruction.
  logic [USERS*U-1:0] saved;

  always_ff @(posedge clk) begin
    {has_x, has_y} <= {somewhere[X], somewhere[Y]};
    x_user <= users[X*U+:U];
    for (int p = 0; p < USERS; p++) begin
      if (op == `NX_OP_UNSORT) order[p*U+:U] <= $unsigned(U'(p));
      if (op == `NX_OP_SWAP && `NX_INT(positions[X*U+:U]) == p) order[p*U+:U] <= users[Y*U+:U];
      if (op == `NX_OP_SWAP && `NX_INT(positions[Y*U+:U]) == p) order[p*U+:U] <= users[X*U+:U];
    end
    if (op == `NX_OP_SAVE) saved <= order;
    if (op == `NX_OP_RESTORE) order <= saved;
  end
endmodule
