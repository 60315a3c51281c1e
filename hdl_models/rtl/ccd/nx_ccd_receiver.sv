`include "nx_format.svh"

// The whole receiver of cascade computation: controls the gain, designs G_N, detects and decodes one
// layer after another, and solves for the streams' data. It takes a frame's noise scale, then its
// gains, then its samples.
module nx_ccd_receiver #(
    parameter bit     DESIGNED          = 1,  // else G_N is the identity, as in onion peeling
    parameter int     STREAMS           = 4,
    parameter int     DIMENSIONS        = 4,
    parameter int     PARTS             = 2,  // of a gain: 1 if it is real, 2 if complex
    parameter int     DATA              = 6,  // symbols of a codeword
    parameter int     UNIT              = 20066,
    parameter longint SAMPLES           = `NX_ANY_SIGNED,
    parameter longint GAINS             = `NX_ANY_SIGNED,
    parameter longint NOISE_SCALE       = `NX_ANY_UNSIGNED,
    parameter longint WHITE             = `NX_ANY_SIGNED,
    parameter longint RESIDUAL          = `NX_ANY_SIGNED,
    parameter longint METRIC            = `NX_ANY_UNSIGNED,
    parameter int     METRIC_TABLE_SIZE = 1,
    parameter         METRIC_TABLE_FILE = "",
    parameter         PSI_FILE          = "",
    parameter         COSET_FILE        = "",
    // Those of nx_group_bp_decoder
    parameter int     ORDER             = 3,  // the prime q
    parameter int     COLUMNS           = 8,
    parameter int     EDGES             = 16,
    parameter int     DEGREE            = 4,
    parameter int     WEIGHTS           = 1,
    parameter int     ITERATIONS        = 10,
    parameter bit     EARLY_STOP        = 1,
    parameter bit     ZERO_DECIDES      = 1,
    parameter bit     LAYERED           = 1,
    parameter longint COST              = `NX_ANY_UNSIGNED,
    parameter longint V2C               = `NX_ANY_UNSIGNED,
    parameter longint C2V               = `NX_ANY_UNSIGNED,
    parameter longint POSTERIOR         = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER        = 1,
    parameter int     SCALE_SHIFT       = 0,
    parameter [39:0]  OFFSET            = 0,
    parameter int     CURVE_ROWS        = 0,
    parameter int     CURVE_SIZE        = 1,
    parameter int     CURVE_BITS        = 1,
    parameter         CURVE_FILE        = "",
    parameter int     TABLE_SIZE        = 1,
    parameter         TABLE_FILE        = "",
    parameter         EDGE_FILE         = "",
    parameter         DIFFERENCE_FILE   = "",
    parameter         SYMBOL_FILE       = "",
    parameter         REST_FILE         = ""
) (
    input  wire                              clk,
    input  wire                              rst_n,
    input  wire                              s_noise_scale_tvalid,
    output wire                              s_noise_scale_tready,
    input  wire [`NX_WIDTH(NOISE_SCALE)-1:0] s_noise_scale_tdata,
    input  wire                              s_samples_tvalid,
    output wire                              s_samples_tready,
    input  wire [`NX_WIDTH(SAMPLES)-1:0]     s_samples_tdata,     // [symbol][dimension]
    input  wire                              s_gains_tvalid,
    output wire                              s_gains_tready,
    input  wire [`NX_WIDTH(GAINS)-1:0]       s_gains_tdata,       // [user][dimension]
    output wire                              m_soft_tvalid,
    input  wire                              m_soft_tready,
    output wire [`NX_WIDTH(POSTERIOR)-1:0]   m_soft_tdata,        // [layer][symbol][value]
    output wire                              m_soft_tlast,
    output wire                              m_bits_tvalid,
    input  wire                              m_bits_tready,
    output wire [`NX_INDEX(ORDER)-1:0]       m_bits_tdata,        // [stream][data symbol]
    output wire                              m_bits_tlast,
    output wire                              m_iterations_tvalid,
    input  wire                              m_iterations_tready,
    output wire [$clog2(ITERATIONS+1)-1:0]   m_iterations_tdata,  // [layer]
    output wire                              m_iterations_tlast,
    output wire                              m_converged_tvalid,
    input  wire                              m_converged_tready,
    output wire                              m_converged_tdata,   // [layer]
    output wire                              m_converged_tlast
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int H = `NX_WIDTH(GAINS) + 1;
  localparam [2:0] IDLE = 0, SET_UP = 1, LOAD = 2, DECODE = 3, RECOVER = 4;

  logic [2:0] state;
  logic [`NX_WIDTH(NOISE_SCALE)-1:0] scale;
  wire set_up, have_samples, have_network, last_layer;
  wire [`NX_INDEX(STREAMS)-1:0] layer;
  wire [2:0] ends_layer;
  wire start = s_noise_scale_tvalid && s_noise_scale_tready;
  wire loaded = state == LOAD && have_samples && have_network;
  wire layer_done = m_soft_tvalid && m_soft_tready && ends_layer[0];
  assign s_noise_scale_tready = state == IDLE;
  assign m_soft_tlast = ends_layer[0] && last_layer;

  nx_index #(.COUNT(STREAMS))
      layers (.clk(clk), .clear(!rst_n), .step(layer_done), .index(layer), .last(last_layer));

  always_ff @(posedge clk) begin
    if (start) {state, scale} <= {SET_UP, s_noise_scale_tdata};
    if (set_up) state <= LOAD;
    if (loaded) state <= DECODE;
    if (layer_done && last_layer) state <= RECOVER;
    if (!rst_n || (m_bits_tvalid && m_bits_tready && m_bits_tlast)) state <= IDLE;
  end

  // Once a frame. The samples come in during the search for G_N.
  wire [DIMENSIONS*STREAMS*H-1:0] channel;
  wire [`NX_WIDTH(NOISE_SCALE)-1:0] gain;
  wire [DIMENSIONS*STREAMS*W-1:0] steps;
  wire [STREAMS*STREAMS*S-1:0] network, inverse;
  wire [`NX_INDEX(COLUMNS)-1:0] symbol;
  wire [DIMENSIONS*W-1:0] sample;

  nx_ccd_channel #(
      .ORDER(ORDER), .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .PARTS(PARTS), .UNIT(UNIT),
      .GAINS(GAINS), .NOISE_SCALE(NOISE_SCALE), .WHITE(WHITE)
  ) gain_control (
      .clk(clk), .rst_n(rst_n), .start(start), .scale(scale),
      .s_gains_tvalid(s_gains_tvalid), .s_gains_tready(s_gains_tready), .s_gains_tdata(s_gains_tdata),
      .done(set_up), .channel(channel), .gain(gain), .steps(steps));
  nx_ccd_network #(
      .DESIGNED(DESIGNED), .ORDER(ORDER), .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .WIDTH(H),
      .PSI_FILE(PSI_FILE)
  ) coding (
      .clk(clk), .rst_n(rst_n), .start(set_up), .channel(channel),
      .ready(have_network), .network(network), .inverse(inverse));
  nx_white_buffer #(
      .ROWS(COLUMNS), .WORDS(DIMENSIONS), .INPUT(SAMPLES), .NOISE_SCALE(NOISE_SCALE), .WHITE(WHITE)
  ) white_buffer (
      .clk(clk), .rst_n(rst_n), .start(set_up), .scale(gain),
      .s_tvalid(s_samples_tvalid), .s_tready(s_samples_tready), .s_tdata(s_samples_tdata),
      .full(have_samples), .row(symbol), .words(sample));

  // Once a layer. Its last decision is kept no later than its last posterior cost leaves.
  wire cost_valid, cost_ready, decision_valid;
  wire [`NX_WIDTH(COST)-1:0] cost;
  wire [S-1:0] decision;
  wire [STREAMS*S-1:0] decided;
  `NX_UNUSED unused_last_decision;

  nx_ccd_detector #(
      .ORDER(ORDER), .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .SYMBOLS(COLUMNS),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC), .COST(COST),
      .TABLE_SIZE(METRIC_TABLE_SIZE), .TABLE_FILE(METRIC_TABLE_FILE), .COSET_FILE(COSET_FILE)
  ) detector (
      .clk(clk), .rst_n(rst_n), .start(loaded || (layer_done && !last_layer)), .layer(layer),
      .network(network), .inverse(inverse), .steps(steps),
      .symbol(symbol), .sample(sample), .decided(decided),
      .m_costs_tvalid(cost_valid), .m_costs_tready(cost_ready), .m_costs_tdata(cost));
  nx_group_bp_decoder #(
      .ORDER(ORDER), .COLUMNS(COLUMNS), .EDGES(EDGES), .DEGREE(DEGREE), .WEIGHTS(WEIGHTS),
      .ITERATIONS(ITERATIONS), .EARLY_STOP(EARLY_STOP), .ZERO_DECIDES(ZERO_DECIDES), .LAYERED(LAYERED),
      .COST(COST), .V2C(V2C), .C2V(C2V), .POSTERIOR(POSTERIOR),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE), .EDGE_FILE(EDGE_FILE),
      .DIFFERENCE_FILE(DIFFERENCE_FILE), .SYMBOL_FILE(SYMBOL_FILE), .REST_FILE(REST_FILE)
  ) decoder (
      .clk(clk), .rst_n(rst_n),
      .s_costs_tvalid(cost_valid), .s_costs_tready(cost_ready), .s_costs_tdata(cost),
      .m_soft_tvalid(m_soft_tvalid), .m_soft_tready(m_soft_tready), .m_soft_tdata(m_soft_tdata),
      .m_soft_tlast(ends_layer[0]),
      .m_symbols_tvalid(decision_valid), .m_symbols_tready(1'b1), .m_symbols_tdata(decision),
      .m_symbols_tlast(unused_last_decision),
      .m_iterations_tvalid(m_iterations_tvalid), .m_iterations_tready(m_iterations_tready),
      .m_iterations_tdata(m_iterations_tdata), .m_iterations_tlast(ends_layer[1]),
      .m_converged_tvalid(m_converged_tvalid), .m_converged_tready(m_converged_tready),
      .m_converged_tdata(m_converged_tdata), .m_converged_tlast(ends_layer[2]));
  nx_join_runs #(.STREAMS(2), .RUNS(STREAMS)) status (
      .clk(clk), .rst_n(rst_n), .ends_run(ends_layer[2:1]), .tlast({m_converged_tlast, m_iterations_tlast}),
      .tvalid({m_converged_tvalid, m_iterations_tvalid}), .tready({m_converged_tready, m_iterations_tready}));

  nx_ccd_recovery #(.ORDER(ORDER), .STREAMS(STREAMS), .SYMBOLS(COLUMNS), .DATA(DATA)) recovery (
      .clk(clk), .rst_n(rst_n), .write(decision_valid), .layer(layer), .decision(decision),
      .symbol(symbol), .decided(decided), .start(layer_done && last_layer), .inverse(inverse),
      .m_bits_tvalid(m_bits_tvalid), .m_bits_tready(m_bits_tready), .m_bits_tdata(m_bits_tdata),
      .m_bits_tlast(m_bits_tlast));
endmodule
