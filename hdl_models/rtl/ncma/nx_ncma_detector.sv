`include "nx_format.svh"

// The costs that JU-CD starts from: after `start`, for each team and column, those of the team's
// values. It measures one point a cycle. A punctured column takes as long, and gets zeros.
//
// With two teams, each has the streams of one rail, and a value's points differ in the other's bits.
module nx_ncma_detector #(
    parameter int     USERS       = 2,
    parameter int     RAILS       = 1,
    parameter int     DIMENSIONS  = 1,
    parameter int     TEAMS       = 1,
    parameter int     COLUMNS     = 8,
    parameter int     SYMBOLS     = 8,
    parameter longint WHITE       = `NX_ANY_SIGNED,
    parameter longint RESIDUAL    = `NX_ANY_SIGNED,
    parameter longint METRIC      = `NX_ANY_UNSIGNED,
    parameter longint COST        = `NX_ANY_UNSIGNED,
    parameter int     TABLE_SIZE  = 1,
    parameter         TABLE_FILE  = "",
    parameter         SENT_FILE   = ""  // for each column: {each stream's scrambler, is sent}
) (
    input  wire                                         clk,
    input  wire                                         rst_n,
    input  wire                                         start,
    output wire [`NX_INDEX(SYMBOLS)-1:0]                symbol,  // whose sample and gains it needs
    input  wire [DIMENSIONS*`NX_WIDTH(WHITE)-1:0]       sample,  // a cycle later
    input  wire [USERS*DIMENSIONS*`NX_WIDTH(WHITE)-1:0] gains,   // [user][dimension], scaled
    output wire                                         m_costs_tvalid,
    input  wire                                         m_costs_tready,
    output wire [`NX_WIDTH(COST)-1:0]                   m_costs_tdata
);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int STREAMS = USERS * RAILS;
  localparam int BITS = STREAMS / TEAMS;  // of a value
  localparam int MEMBERS = 1 << (STREAMS - BITS);
  localparam [1:0] IDLE = 0, READ = 1, MEASURE = 2, SEND = 3;

  logic [1:0] state;
  logic is_sent;
  logic [STREAMS-1:0] scrambler;
  logic [STREAMS:0] sent_rom[0:COLUMNS-1];
  initial $readmemh(SENT_FILE, sent_rom);

  wire [STREAMS-1:0] turn;  // {value, the other team's value}
  wire [`NX_INDEX(COLUMNS)-1:0] column;
  wire team, last_turn, last_value, last_column, last_team;
  wire column_done = m_costs_tvalid && m_costs_tready && last_value;
  `NX_UNUSED unused_last_symbol;
  `NX_UNUSED unused_with_one_team = team;

  nx_index #(.COUNT(1 << STREAMS))
      turns (.clk(clk), .clear(!rst_n), .step(state == MEASURE), .index(turn), .last(last_turn));
  nx_index #(.COUNT(SYMBOLS)) symbols (
      .clk(clk), .clear(!rst_n), .step(column_done && is_sent), .index(symbol), .last(unused_last_symbol));
  nx_index #(.COUNT(COLUMNS))
      columns (.clk(clk), .clear(!rst_n), .step(column_done), .index(column), .last(last_column));
  nx_index #(.COUNT(TEAMS))
      teams (.clk(clk), .clear(!rst_n), .step(column_done && last_column), .index(team), .last(last_team));

  always_ff @(posedge clk) begin
    {scrambler, is_sent} <= sent_rom[column];
    case (state)
      IDLE: if (start) state <= READ;
      READ: state <= MEASURE;
      MEASURE: if (last_turn) state <= SEND;
      default: if (column_done) state <= last_column && last_team ? IDLE : READ;
    endcase
    if (!rst_n) state <= IDLE;
  end

  // A stream's point is its user's gain (a, b), or (-b, a) on the Q rail, and is negated for a 1.
  logic superposed;
  logic [DIMENSIONS*STREAMS*(W+1)-1:0] points;
  wire [DIMENSIONS*STREAMS*(W+1)-1:0] next_points;

  genvar k, d;
  generate
    for (k = 0; k < STREAMS; k++) begin : stream
      wire in_team = TEAMS == 1 || team == (k % TEAMS != 0);
      wire code_bit = in_team ? turn[STREAMS-BITS+k/TEAMS] : turn[k/TEAMS];
      wire one = code_bit ^ scrambler[k];

      for (d = 0; d < DIMENSIONS; d++) begin : dimension
        localparam int FROM = k / RAILS * DIMENSIONS + (d + k % RAILS) % 2;
        localparam bit TURNED = k % RAILS == 1 && d == 0;
        wire [W:0] gain = {gains[FROM*W+W-1], gains[FROM*W+:W]};
        assign next_points[(d*STREAMS+k)*(W+1)+:W+1] = one != TURNED ? ~gain + 1'b1 : gain;
      end
    end
  endgenerate

  always_ff @(posedge clk) begin
    superposed <= rst_n && state == MEASURE;
    points <= next_points;
  end

  wire measured;
  wire [`NX_WIDTH(METRIC)-1:0] metric;
  wire [`NX_WIDTH(COST)-1:0] cost;
  assign m_costs_tdata = is_sent ? cost : '0;

  nx_point_metric #(
      .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .POINT(W + 1),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) distance (
      .clk(clk), .rst_n(rst_n), .take(superposed), .sample(sample), .points(points),
      .valid(measured), .metric(metric));
  nx_symbol_costs #(
      .ORDER(1 << BITS), .MEMBERS(MEMBERS), .METRIC(METRIC), .COST(COST),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) costs (
      .clk(clk), .rst_n(rst_n), .last_member({`NX_INDEX(MEMBERS) {MEMBERS > 1}}),
      .take(measured), .metric(metric),
      .m_costs_tvalid(m_costs_tvalid), .m_costs_tready(m_costs_tready), .m_costs_tdata(cost),
      .m_costs_tlast(last_value));
endmodule
