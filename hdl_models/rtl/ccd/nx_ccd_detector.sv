`include "nx_format.svh"

// One layer of the cascade: after `start`, the decoder's costs for each symbol, from the points that
// the earlier layers' decisions leave. It measures one point a cycle. A point has a digit for each
// layer, and the streams' symbols are G_N^-1 times those.
module nx_ccd_detector #(
    parameter int     ORDER      = 3,
    parameter int     STREAMS    = 4,
    parameter int     DIMENSIONS = 4,
    parameter int     SYMBOLS    = 8,
    parameter longint WHITE      = `NX_ANY_SIGNED,
    parameter longint RESIDUAL   = `NX_ANY_SIGNED,
    parameter longint METRIC     = `NX_ANY_UNSIGNED,
    parameter longint COST       = `NX_ANY_UNSIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = "",
    parameter         COSET_FILE = ""  // for each symbol: each stream's coset
) (
    input  wire                                           clk,
    input  wire                                           rst_n,
    input  wire                                           start,
    input  wire [`NX_INDEX(STREAMS)-1:0]                  layer,
    input  wire [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0]    network,
    input  wire [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0]    inverse,
    input  wire [DIMENSIONS*STREAMS*`NX_WIDTH(WHITE)-1:0] steps,    // [dimension][stream]
    output wire [`NX_INDEX(SYMBOLS)-1:0]                  symbol,   // whose sample and decisions it needs
    input  wire [DIMENSIONS*`NX_WIDTH(WHITE)-1:0]         sample,   // a cycle later
    input  wire [STREAMS*`NX_INDEX(ORDER)-1:0]            decided,  // by each layer
    output wire                                           m_costs_tvalid,
    input  wire                                           m_costs_tready,
    output wire [`NX_WIDTH(COST)-1:0]                     m_costs_tdata
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int LEVEL = `NX_MAX(S, 2);
  localparam int POINT = W + LEVEL;
  localparam int MEMBERS = ORDER ** (STREAMS - 1);
  localparam int MEMBER = `NX_INDEX(MEMBERS);
  localparam [S-1:0] TOP = S'($unsigned(ORDER - 1));

  // A symbol starts with its cosets: a cycle for the ROM, and three for G_N.
  logic [STREAMS*S-1:0] stream_cosets, coset_rom[0:SYMBOLS-1];
  initial $readmemh(COSET_FILE, coset_rom);
  always_ff @(posedge clk) stream_cosets <= coset_rom[symbol];

  wire prepared, last_cost, last_symbol;
  wire symbol_done = m_costs_tvalid && m_costs_tready && last_cost;
  wire [STREAMS*S-1:0] cosets;

  nx_index #(.COUNT(SYMBOLS))
      symbols (.clk(clk), .clear(!rst_n), .step(symbol_done), .index(symbol), .last(last_symbol));
  nx_delay #(.CYCLES(5)) preparing (
      .clk(clk), .clear(!rst_n), .now(start || (symbol_done && !last_symbol)), .later(prepared));
  nx_field_product #(.ORDER(ORDER), .ROWS(STREAMS), .COUNT(STREAMS))
      combine (.clk(clk), .matrix(network), .factors(stream_cosets), .product(cosets));

  // An earlier layer's digit is its decision plus its coset. The later digits count up from zero, the
  // lowest fastest. Each time they end, this layer's digit takes the next value, from its coset on.
  logic measuring;
  logic [STREAMS*S-1:0] digits;
  wire [STREAMS-1:0] open;  // later digits that have not reached their top
  wire [STREAMS*S-1:0] known, first_digits, next_digits;
  wire [STREAMS*MEMBER-1:0] last_members;
  wire last_value;
  `NX_UNUSED [S-1:0] unused_value;

  nx_field_sum #(.ORDER(ORDER), .COUNT(STREAMS)) restore (.a(decided), .b(cosets), .sum(known));
  nx_index #(.COUNT(ORDER)) values (
      .clk(clk), .clear(!rst_n), .step(measuring && open == 0), .index(unused_value), .last(last_value));

  genvar k, d;
  generate
    for (k = 0; k < STREAMS; k++) begin : each
      localparam [STREAMS-1:0] LOWER = ~({STREAMS{1'b1}} << k);
      wire [S-1:0] digit = digits[k*S+:S];
      wire own = `NX_INT(layer) == k;
      wire later = `NX_INT(layer) < k;
      wire moves = own ? open == 0 : later && (open & LOWER) == 0;
      assign open[k] = later && digit != TOP;
      assign first_digits[k*S+:S] = later ? '0 : own ? cosets[k*S+:S] : known[k*S+:S];
      assign next_digits[k*S+:S] = !moves ? digit : digit == TOP ? '0 : digit + 1'b1;
      assign last_members[k*MEMBER+:MEMBER] = MEMBER'($unsigned(ORDER ** (STREAMS - 1 - k) - 1));
    end
  endgenerate

  always_ff @(posedge clk) begin
    if (prepared) {measuring, digits} <= {1'b1, first_digits};
    if (measuring) digits <= next_digits;
    if (!rst_n || (measuring && open == 0 && last_value)) measuring <= 1'b0;
  end

  // From digits to each stream's point, in five cycles. A symbol c has the level c - (ORDER - 1) / 2,
  // or 2c - 1 if ORDER is 2.
  logic [STREAMS*LEVEL-1:0] levels;
  logic [DIMENSIONS*STREAMS*POINT-1:0] points;
  wire superposed;
  wire [STREAMS*S-1:0] sent;
  wire [STREAMS*LEVEL-1:0] next_levels;
  wire [DIMENSIONS*STREAMS*POINT-1:0] next_points;

  nx_field_product #(.ORDER(ORDER), .ROWS(STREAMS), .COUNT(STREAMS))
      unmix (.clk(clk), .matrix(inverse), .factors(digits), .product(sent));
  nx_delay #(.CYCLES(5)) underway (.clk(clk), .clear(!rst_n), .now(measuring), .later(superposed));

  generate
    for (k = 0; k < STREAMS; k++) begin : stream
      wire signed [POINT-1:0] level = POINT'($signed(levels[k*LEVEL+:LEVEL]));
      assign next_levels[k*LEVEL+:LEVEL] = (LEVEL'(sent[k*S+:S]) << (ORDER == 2)) - LEVEL'($unsigned(ORDER / 2));
      for (d = 0; d < DIMENSIONS; d++) begin : dimension
        assign next_points[(d*STREAMS+k)*POINT+:POINT] =
            $unsigned(level * POINT'($signed(steps[(d*STREAMS+k)*W+:W])));
      end
    end
  endgenerate

  always_ff @(posedge clk) {levels, points} <= {next_levels, next_points};

  wire measured;
  wire [`NX_WIDTH(METRIC)-1:0] metric;
  wire [MEMBER-1:0] last_member;

  nx_point_metric #(
      .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .POINT(POINT),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) distance (
      .clk(clk), .rst_n(rst_n), .take(superposed), .sample(sample), .points(points),
      .valid(measured), .metric(metric));
  nx_select #(.WIDTH(MEMBER), .COUNT(STREAMS)) pick (.words(last_members), .index(layer), .word(last_member));
  nx_symbol_costs #(
      .ORDER(ORDER), .MEMBERS(MEMBERS), .METRIC(METRIC), .COST(COST),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) costs (
      .clk(clk), .rst_n(rst_n), .last_member(last_member), .take(measured), .metric(metric),
      .m_costs_tvalid(m_costs_tvalid), .m_costs_tready(m_costs_tready), .m_costs_tdata(m_costs_tdata),
      .m_costs_tlast(last_cost));
endmodule
