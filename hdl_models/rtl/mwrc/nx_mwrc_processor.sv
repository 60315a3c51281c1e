`include "nx_format.svh"
`include "nx_mwrc.svh"

// The workspace and the arithmetic that the receiver's steps share. It takes an instruction of
// nx_mwrc.svh in every cycle, and passes it through six stages:
//     issue, read, operands, products, exact, result
// There is no interlock. A step waits for `idle` before it reads what it has written, and before it
// uses a rotation: that is 7 cycles after its last instruction, or when the rotation is found.
module nx_mwrc_processor #(
    parameter int     USERS      = 6,
    parameter int     ANTENNAS   = 2,
    parameter int     SYMBOLS    = 8,
    parameter int     BITS       = 1,
    parameter int     WIDTH      = 8,  // of I and of Q: the widest of MATRIX, VECTOR and RESIDUAL
    parameter longint AMPLITUDES = `NX_ANY_UNSIGNED,
    parameter longint MATRIX     = `NX_ANY_SIGNED,
    parameter longint VECTOR     = `NX_ANY_SIGNED,
    parameter longint ROTATION   = `NX_ANY_SIGNED,
    parameter longint RESIDUAL   = `NX_ANY_SIGNED
) (
    input  wire                                    clk,
    input  wire                                    rst_n,
    input  wire  [`NX_INSTRUCTION_BITS-1:0]        instruction,
    input  wire  [2*WIDTH-1:0]                     immediate,   // {Q, I}, with the instruction
    input  wire  [USERS*`NX_WIDTH(AMPLITUDES)-1:0] amplitudes,
    output wire                                    idle,
    output wire                                    active,      // the last rotation changes something
    output wire  [USERS*`NX_INDEX(USERS)-1:0]      order,       // the user at each position
    output wire                                    product_valid,
    output wire  [4*WIDTH+1:0]                     product,     // {Q, I}
    output logic [3:0]                             result_op,
    output logic [2*WIDTH-1:0]                     result       // {Q, I}
);
  localparam int M = `NX_WIDTH(MATRIX);
  localparam int R = `NX_WIDTH(ROTATION);
  localparam int A = `NX_WIDTH(AMPLITUDES);
  localparam int F = `NX_MAX(`NX_MAX(M, R), A) + 1;  // of a factor
  localparam int E = WIDTH + F + 1;                  // of an exact result
  localparam int TURNED = `NX_FRACTION(ROTATION);

  // What travels with an instruction
  logic [`NX_INSTRUCTION_BITS-1:0] issued;
  logic [5:0] occupied;  // by stage
  logic [3:0] read_op, operand_op, product_op, exact_op;
  wire [1:0] issue_decision, decision;
  wire [3:0] issue_op;
  wire [3*`NX_ADDRESS_BITS-1:0] addresses;
  wire [2:0] target_area;
  wire [2*WIDTH-1:0] put;
  wire finding;
  assign {issue_decision, issue_op, addresses} = issued;
  assign idle = occupied == '0 && !finding;

  always_ff @(posedge clk) begin
    issued <= instruction;
    occupied <= {occupied[4:0], instruction[3*`NX_ADDRESS_BITS+:4] != `NX_OP_NONE};
    {read_op, operand_op, product_op, exact_op, result_op} <=
        {issue_op, read_op, operand_op, product_op, exact_op};
    if (!rst_n) {issued, occupied, read_op, operand_op, product_op, exact_op, result_op} <= '0;
  end

  nx_delay #(.WIDTH(2 * WIDTH), .CYCLES(2))
      to_read (.clk(clk), .clear(1'b0), .now(immediate), .later(put));
  nx_delay #(.WIDTH(2), .CYCLES(2))
      to_operands (.clk(clk), .clear(1'b0), .now(issue_decision), .later(decision));
  nx_delay #(.WIDTH(3), .CYCLES(4))
      to_exact (.clk(clk), .clear(1'b0), .now(addresses[3*`NX_ADDRESS_BITS-1-:3]), .later(target_area));

  // Read
  wire [2*WIDTH-1:0] x_read, y_read;
  wire [`NX_INDEX(USERS)-1:0] x_user;
  wire [A-1:0] amplitude;

  nx_mwrc_workspace #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .WIDTH(WIDTH), .LATENCY(5)
  ) workspace (
      .clk(clk), .rst_n(rst_n), .op(issue_op), .addresses(addresses),
      .x(x_read), .y(y_read), .x_user(x_user), .result(result), .order(order));
  nx_select #(.WIDTH(A), .COUNT(USERS)) of_user (.words(amplitudes), .index(x_user), .word(amplitude));

  // Operands: all but the subtractions are c x + s y. A factor from the workspace is of the matrix.
  wire [M-1:0] norm;
  wire [3*R-1:0] rotation;
  wire signed [F-1:0] cos = F'($signed(rotation[0+:R]));
  wire signed [F-1:0] sin_re = F'($signed(rotation[R+:R])), sin_im = F'($signed(rotation[2*R+:R]));
  wire signed [F-1:0] x_re = F'($signed(x_read[0+:M])), x_im = F'($signed(x_read[WIDTH+:M]));
  wire signed [F-1:0] y_re = F'($signed(y_read[0+:M])), y_im = F'($signed(y_read[WIDTH+:M]));
  logic signed [F-1:0] c, s_re, s_im;
  logic [2*WIDTH-1:0] x, y;

  always_ff @(posedge clk) begin
    {x, y} <= {x_read, y_read};
    {c, s_re, s_im} <= {F'(1), F'(0), F'(0)};
    case (read_op)
      `NX_OP_PUT: x <= put;
      `NX_OP_NORM: x <= {WIDTH'(0), WIDTH'($signed(norm))};
      `NX_OP_WEIGH: c <= $signed(F'(amplitude));
      `NX_OP_PRODUCT: {c, s_re, s_im} <= {F'(0), x_re, -x_im};
      `NX_OP_ANGLE: {c, s_re, s_im} <= {x_re, y_re, -y_im};
      `NX_OP_TURN_BASE: {c, s_re, s_im} <= {cos, sin_re, -sin_im};
      `NX_OP_TURN_CARRY: {c, s_re, s_im} <= {cos, -sin_re, -sin_im};
      default: ;
    endcase
  end

  // Products, and the exact result
  wire signed [E-1:0] re, im;
  wire [2*WIDTH-1:0] less_as_vector, less_as_residual;
  assign product_valid = exact_op == `NX_OP_PRODUCT;
  assign product = {(2 * WIDTH + 1)'(im), (2 * WIDTH + 1)'(re)};

  nx_mwrc_multiplier #(.WIDTH(WIDTH), .FACTOR(F)) multiplier (
      .clk(clk), .c(c), .s_re(s_re), .s_im(s_im), .x(x), .y(y), .re(re), .im(im));
  nx_mwrc_subtractor #(
      .TERMS(USERS - 1), .BITS(BITS), .WIDTH(WIDTH), .MATRIX(MATRIX), .VECTOR(VECTOR), .RESIDUAL(RESIDUAL)
  ) subtractor (
      .clk(clk), .start(operand_op == `NX_OP_START), .sample(x),
      .subtract(operand_op == `NX_OP_SUBTRACT), .entry(y), .decision(decision),
      .as_vector(less_as_vector), .as_residual(less_as_residual));
  nx_givens #(.MATRIX(MATRIX), .ROTATION(ROTATION)) givens (
      .clk(clk), .rst_n(rst_n),
      .take(operand_op == `NX_OP_ANGLE), .parts({y[WIDTH+:M], y[0+:M], x[0+:M]}),
      .start(exact_op == `NX_OP_ANGLE), .square(re[2*M-1:0]),
      .busy(finding), .active(active), .norm(norm), .rotation(rotation));

  // The result, in its format
  wire [2*WIDTH-1:0] weighed, turned;

  generate
    for (genvar i = 0; i < 2; i++) begin : part
      wire signed [E-1:0] exact = i == 0 ? re : im;
      wire [M-1:0] scaled, entry;
      wire [`NX_WIDTH(VECTOR)-1:0] sample;
      wire [`NX_WIDTH(RESIDUAL)-1:0] residual;

      nx_requantise #(.WIDTH(E), .FRACTION(`NX_FRACTION(MATRIX) + `NX_FRACTION(AMPLITUDES)), .FORMAT(MATRIX))
          store_weighed (.exact(exact), .stored(scaled));
      nx_requantise #(.WIDTH(E), .FRACTION(`NX_FRACTION(MATRIX) + TURNED), .FORMAT(MATRIX))
          store_matrix (.exact(exact), .stored(entry));
      nx_requantise #(.WIDTH(E), .FRACTION(`NX_FRACTION(VECTOR) + TURNED), .FORMAT(VECTOR))
          store_vector (.exact(exact), .stored(sample));
      nx_requantise #(.WIDTH(E), .FRACTION(`NX_FRACTION(RESIDUAL) + TURNED), .FORMAT(RESIDUAL))
          store_residual (.exact(exact), .stored(residual));
      assign weighed[i*WIDTH+:WIDTH] = $unsigned(WIDTH'($signed(scaled)));
      assign turned[i*WIDTH+:WIDTH] = $unsigned(
          target_area == `NX_IN_SAMPLES  ? WIDTH'($signed(sample)) :
          target_area == `NX_IN_RESIDUAL ? WIDTH'($signed(residual)) : WIDTH'($signed(entry)));
    end
  endgenerate

  always_ff @(posedge clk)
    case (exact_op)
      `NX_OP_WEIGH: result <= weighed;
      `NX_OP_TURN_BASE, `NX_OP_TURN_CARRY: result <= turned;
      `NX_OP_START, `NX_OP_SUBTRACT:
      result <= target_area == `NX_IN_SAMPLES ? less_as_vector : less_as_residual;
      default: result <= {im[WIDTH-1:0], re[WIDTH-1:0]};
    endcase
endmodule
