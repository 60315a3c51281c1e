`include "nx_format.svh"
`include "nx_mwrc.svh"

// The relay's whole receiver. With CANCELS it reduces the channel to a trapezoid and cancels the
// strongest users on its last row. Babai's estimation then decides those that are left.
//
// The steps run one after another on one processor. A step works while its `run` is high, until the
// cycle of its `done`. At other times its instruction is zero, so that all of them can be ORed.
module nx_mwrc_receiver #(
    parameter int     USERS       = 6,    // 2 to 16
    parameter int     ANTENNAS    = 2,    // 1 to 16
    parameter int     SYMBOLS     = 8,    // 1 to 1,024
    parameter int     BITS        = 1,    // of a symbol: 1 or 2
    parameter int     ORDER       = `NX_CH,
    parameter bit     CANCELS     = 1,    // needs more users than antennas, and HAS_NOISE
    parameter bit     HAS_NOISE   = 1,    // without it, nothing is regularised
    parameter int     WEIGHT      = 256,  // sqrt(lambda) / sigma, with 8 fractional bits
    parameter int     THRESHOLD   = 0,    // the least SINR to cancel at, with 4 fractional bits
    parameter longint SAMPLES     = `NX_ANY_SIGNED,
    parameter longint GAINS       = `NX_ANY_SIGNED,
    parameter longint AMPLITUDES  = `NX_ANY_UNSIGNED,
    parameter longint NOISE_LEVEL = `NX_ANY_UNSIGNED,
    parameter longint MATRIX      = `NX_ANY_SIGNED,
    parameter longint VECTOR      = `NX_ANY_SIGNED,
    parameter longint ROTATION    = `NX_ANY_SIGNED,
    parameter longint RESIDUAL    = `NX_ANY_SIGNED
) (
    input  wire                                   clk,
    input  wire                                   rst_n,
    input  wire                                   s_samples_tvalid,
    output wire                                   s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]          s_samples_tdata,      // [symbol][antenna][iq]
    input  wire                                   s_gains_tvalid,
    output wire                                   s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]            s_gains_tdata,        // [antenna][user][iq]
    input  wire                                   s_amplitudes_tvalid,
    output wire                                   s_amplitudes_tready,
    input  wire [`NX_WIDTH(AMPLITUDES)-1:0]       s_amplitudes_tdata,   // [user]
    input  wire                                   s_noise_level_tvalid,
    output wire                                   s_noise_level_tready,
    input  wire [`NX_WIDTH(NOISE_LEVEL)-1:0]      s_noise_level_tdata,  // if HAS_NOISE
    input  wire                                   s_stages_tvalid,
    output wire                                   s_stages_tready,
    input  wire [`NX_INDEX(USERS-ANTENNAS+1)-1:0] s_stages_tdata,       // if CANCELS
    output wire                                   m_bits_tvalid,
    input  wire                                   m_bits_tready,
    output wire                                   m_bits_tdata,         // [user][symbol][bit]
    output wire                                   m_bits_tlast
);
  localparam int M = `NX_WIDTH(MATRIX);
  localparam int WIDTH = `NX_MAX(M, `NX_MAX(`NX_WIDTH(VECTOR), `NX_WIDTH(RESIDUAL)));
  localparam [2:0] LOAD = 0, REDUCE = 1, SORT = 2, CANCEL = 3, TRIANGLE = 4, BABAI = 5, SEND = 6;

  // The steps
  logic [2:0] step;
  wire loaded, reduced, sorted, cancelled, triangular, estimated, sent;
  wire [`NX_INSTRUCTION_BITS-1:0] loading, reducing, sorting, cancelling, triangularising, estimating;

  always_ff @(posedge clk) begin
    if (loaded) step <= !CANCELS ? TRIANGLE : ANTENNAS == 1 ? SORT : REDUCE;
    if (reduced) step <= SORT;
    if (sorted) step <= CANCEL;
    if (cancelled) step <= TRIANGLE;
    if (triangular) step <= BABAI;
    if (estimated) step <= SEND;
    if (sent || !rst_n) step <= LOAD;
  end

  // What they share
  wire [USERS*`NX_WIDTH(AMPLITUDES)-1:0] amplitudes;
  wire [M-1:0] noise, root;
  wire [4:0] stages, size;  // `size` users are left for Babai
  wire [USERS*`NX_INDEX(USERS)-1:0] order;
  wire [2*WIDTH-1:0] input_word, result;
  wire [4*WIDTH+1:0] product;
  wire [3:0] result_op;
  wire idle, active, product_valid;

  nx_mwrc_processor #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .BITS(BITS), .WIDTH(WIDTH),
      .AMPLITUDES(AMPLITUDES), .MATRIX(MATRIX), .VECTOR(VECTOR), .ROTATION(ROTATION), .RESIDUAL(RESIDUAL)
  ) processor (
      .clk(clk), .rst_n(rst_n),
      .instruction(loading | reducing | sorting | cancelling | triangularising | estimating),
      .immediate(step == LOAD ? input_word : {WIDTH'(0), WIDTH'($signed(root))}),
      .amplitudes(amplitudes), .idle(idle), .active(active), .order(order),
      .product_valid(product_valid), .product(product), .result_op(result_op), .result(result));

  nx_mwrc_loader #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .HAS_NOISE(HAS_NOISE), .HAS_STAGES(CANCELS),
      .WEIGHT(WEIGHT), .WIDTH(WIDTH), .SAMPLES(SAMPLES), .GAINS(GAINS), .AMPLITUDES(AMPLITUDES),
      .NOISE_LEVEL(NOISE_LEVEL), .MATRIX(MATRIX), .VECTOR(VECTOR)
  ) loader (
      .clk(clk), .rst_n(rst_n), .run(step == LOAD), .done(loaded),
      .s_samples_tvalid(s_samples_tvalid), .s_samples_tready(s_samples_tready),
      .s_samples_tdata(s_samples_tdata),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .s_amplitudes_tvalid(s_amplitudes_tvalid), .s_amplitudes_tready(s_amplitudes_tready),
      .s_amplitudes_tdata(s_amplitudes_tdata),
      .s_noise_level_tvalid(s_noise_level_tvalid), .s_noise_level_tready(s_noise_level_tready),
      .s_noise_level_tdata(s_noise_level_tdata),
      .s_stages_tvalid(s_stages_tvalid), .s_stages_tready(s_stages_tready),
      .s_stages_tdata(5'(s_stages_tdata)),
      .amplitudes(amplitudes), .noise(noise), .root(root), .stages(stages),
      .instruction(loading), .immediate(input_word), .idle(idle));

  // Cancellation
  wire sic_decided;
  wire [4:0] sic_position;
  wire [9:0] sic_symbol;
  wire [1:0] sic_decision;

  generate
    if (CANCELS && ANTENNAS > 1) begin : qr
      nx_reduction #(.USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .WIDTH(2 * M)) reduction (
          .clk(clk), .rst_n(rst_n), .run(step == REDUCE), .done(reduced),
          .instruction(reducing), .idle(idle), .active(active),
          .product_valid(product_valid), .product(product[2*M-1:0]));
    end else begin : no_qr
      assign {reduced, reducing} = '0;
    end

    if (CANCELS) begin : sic
      nx_sic_order #(.USERS(USERS), .ANTENNAS(ANTENNAS), .BITS(BITS), .WIDTH(M), .THRESHOLD(THRESHOLD)) sorter (
          .clk(clk), .rst_n(rst_n), .run(step == SORT), .done(sorted),
          .stages(stages), .noise(noise), .size(size),
          .instruction(sorting), .idle(idle), .product_valid(product_valid), .product(product[2*M-1:0]));
      nx_cancellation #(.USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .WIDTH(2 * WIDTH + 1)) canceller (
          .clk(clk), .rst_n(rst_n), .run(step == CANCEL), .done(cancelled), .size(size),
          .decided(sic_decided), .position(sic_position), .symbol(sic_symbol), .decision(sic_decision),
          .instruction(cancelling), .idle(idle), .product_valid(product_valid), .product(product));
    end else begin : no_sic
      assign size = $unsigned(5'(USERS));
      assign {sorted, sorting, cancelled, cancelling} = '0;
      assign {sic_decided, sic_position, sic_symbol, sic_decision} = '0;
      `NX_UNUSED unused_by_babai = &{stages, noise, product_valid, product, THRESHOLD != 0};
    end
  endgenerate

  // Babai's estimation, which after cancellation is regularised only for more users than antennas
  wire babai_decided;
  wire [4:0] babai_position;
  wire [9:0] babai_symbol;
  wire [1:0] babai_decision;

  nx_triangle #(.USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS)) triangle (
      .clk(clk), .rst_n(rst_n), .run(step == TRIANGLE), .done(triangular),
      .size(size), .regularise(!CANCELS || `NX_INT(size) > ANTENNAS),
      .instruction(triangularising), .idle(idle), .active(active));
  nx_babai #(
      .USERS(USERS), .ANTENNAS(ANTENNAS), .SYMBOLS(SYMBOLS), .BITS(BITS), .ORDER(ORDER), .WIDTH(WIDTH),
      .MATRIX(MATRIX), .VECTOR(VECTOR), .RESIDUAL(RESIDUAL)
  ) babai (
      .clk(clk), .rst_n(rst_n), .run(step == BABAI), .done(estimated), .size(size),
      .decided(babai_decided), .position(babai_position), .symbol(babai_symbol), .decision(babai_decision),
      .instruction(estimating), .idle(idle), .active(active), .result_op(result_op), .result(result));

  // The decisions of both
  wire [4:0] position = step == CANCEL ? sic_position : babai_position;
  wire [9:0] symbol = step == CANCEL ? sic_symbol : babai_symbol;
  wire [1:0] decision = step == CANCEL ? sic_decision : babai_decision;
  `NX_UNUSED unused_upper_bits = &{position, symbol, decision};

  nx_mwrc_sender #(.USERS(USERS), .SYMBOLS(SYMBOLS), .BITS(BITS)) sender (
      .clk(clk), .rst_n(rst_n), .decided(sic_decided || babai_decided),
      .position(position[`NX_INDEX(USERS)-1:0]), .symbol(symbol[`NX_INDEX(SYMBOLS)-1:0]),
      .decision(decision[BITS-1:0]), .order(order), .run(step == SEND), .done(sent),
      .m_bits_tvalid(m_bits_tvalid), .m_bits_tready(m_bits_tready),
      .m_bits_tdata(m_bits_tdata), .m_bits_tlast(m_bits_tlast));
endmodule
