`include "nx_format.svh"

// Max-log MPA with NODES function nodes, each of which updates one resource in every cycle. It takes
// symbols as nx_mpa_detector does, but in wide beats, and works on many at once. They go to the nodes
// in turn, and leave in their order.
module nx_pipelined_mpa #(
    parameter int     NODES       = 1,
    parameter int     SLOT        = 5,  // a node holds 2^SLOT symbols
    parameter int     LANE_BITS   = 4,  // 2^LANE_BITS metrics are made in a cycle
    parameter int     RESOURCES   = 4,
    parameter int     USERS       = 6,
    parameter int     DEGREE      = 3,  // of the fullest resource
    parameter int     USER_DEGREE = 2,  // of the busiest user
    parameter int     BITS        = 2,  // of a symbol
    parameter int     BELIEF      = 9,  // bits of the exact sum of a user's messages
    parameter bit     PRIORS      = 0,  // whether that sum starts from a prior
    parameter int     ITERATIONS  = 10,
    parameter bit     LAYERED     = 0,
    parameter longint WHITE       = `NX_ANY_SIGNED,
    parameter longint RESIDUAL    = `NX_ANY_SIGNED,
    parameter longint METRIC      = `NX_ANY_UNSIGNED,
    parameter longint V2F         = `NX_ANY_UNSIGNED,
    parameter longint F2V         = `NX_ANY_UNSIGNED,
    parameter int     MULTIPLIER  = 1,
    parameter int     SCALE_SHIFT = 0,
    parameter [39:0]  OFFSET      = 0,
    parameter int     CURVE_ROWS  = 0,
    parameter int     CURVE_SIZE  = 1,
    parameter int     CURVE_BITS  = 1,
    parameter         CURVE_FILE  = "",
    parameter         OTHERS_FILE = "",
    parameter         BELIEF_FILE = "",
    // For each resource and each of its DEGREE places: {is the last place, takes a prior, an edge, a sample}
    parameter         TURN_FILE   = ""
) (
    input  wire                                  clk,
    input  wire                                  rst_n,
    input  wire [$clog2(ITERATIONS+1)-1:0]       limit,            // from 1, with every sample
    input  wire                                  s_white_tvalid,
    output wire                                  s_white_tready,
    input  wire [2*`NX_WIDTH(WHITE)-1:0]         s_white_tdata,    // a resource: [iq]
    input  wire                                  s_points_tvalid,
    output wire                                  s_points_tready,
    input  wire [(2*`NX_WIDTH(WHITE)<<BITS)-1:0] s_points_tdata,   // an edge: [value][iq]
    input  wire                                  s_priors_tvalid,
    output wire                                  s_priors_tready,
    input  wire [(BELIEF<<BITS)-1:0]             s_priors_tdata,   // a user: [value], if PRIORS
    output wire                                  m_beliefs_tvalid,
    input  wire                                  m_beliefs_tready,
    output wire [(BELIEF<<BITS)-1:0]             m_beliefs_tdata,  // a user: [value]
    output wire                                  m_beliefs_tlast
);
  localparam int STEPS = 1 << (DEGREE * BITS - LANE_BITS);
  localparam int SAMPLE = 2 * `NX_WIDTH(WHITE);
  localparam int EDGE = SAMPLE << BITS;
  localparam int COSTS = BELIEF << BITS;
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int N = `NX_INDEX(NODES);
  localparam int R = `NX_INDEX(RESOURCES);
  localparam int U = `NX_INDEX(USERS);
  localparam int S = `NX_INDEX(STEPS);

  // Input. In each turn a resource's next place is filled: with an edge's points, or else zeros.
  logic [3:0] turn_rom[0:RESOURCES*DEGREE-1];
  initial $readmemh(TURN_FILE, turn_rom);

  logic closes, wants_prior, wants_edge, wants_sample, measuring;
  logic [SLOT:0] load_slot, read_slot;
  logic room;
  wire [`NX_INDEX(RESOURCES*DEGREE)-1:0] turn, next_turn;
  wire [N-1:0] load_node, read_node;
  wire [R-1:0] load_resource;
  wire [S-1:0] step;
  wire last_turn, last_load_node, last_step;
  `NX_UNUSED unused_last_resource;
  `NX_UNUSED unused_past_the_users = &turn;

  wire take = room && (!closes || !measuring || last_step) && (s_white_tvalid || !wants_sample) &&
      (s_points_tvalid || !wants_edge) && (s_priors_tvalid || !wants_prior);
  assign {s_priors_tready, s_points_tready, s_white_tready} =
      take ? {wants_prior, wants_edge, wants_sample} : '0;

  nx_counter #(.COUNT(RESOURCES * DEGREE)) turns (
      .clk(clk), .clear(!rst_n), .step(take), .index(turn), .next(next_turn), .last(last_turn));
  nx_index #(.COUNT(RESOURCES)) load_resources (
      .clk(clk), .clear(!rst_n), .step(take && closes), .index(load_resource), .last(unused_last_resource));
  nx_index #(.COUNT(NODES)) load_nodes (
      .clk(clk), .clear(!rst_n), .step(take && last_turn), .index(load_node), .last(last_load_node));
  nx_index #(.COUNT(STEPS)) steps (
      .clk(clk), .clear(!rst_n), .step(measuring), .index(step), .last(last_step));

  // What was taken, a cycle later
  logic took, took_last, took_sample, took_prior, ends_symbol;
  logic [N+SLOT+R-1:0] destination;
  logic [N+SLOT+U-1:0] prior_destination;
  logic [I-1:0] new_limit;
  logic [SAMPLE-1:0] new_sample;
  logic [EDGE-1:0] new_edge;
  logic [COSTS-1:0] prior;

  always_ff @(posedge clk) begin
    {closes, wants_prior, wants_edge, wants_sample} <= turn_rom[next_turn];
    {took, took_last, took_sample, took_prior} <= take ? {1'b1, closes, wants_sample, wants_prior} : '0;
    {new_limit, new_sample, prior} <= {limit, s_white_tdata, s_priors_tdata};
    new_edge <= wants_edge ? s_points_tdata : '0;
    {ends_symbol, destination} <= {last_turn, load_node, load_slot[SLOT-1:0], load_resource};
    prior_destination <= {load_node, load_slot[SLOT-1:0], U'(turn)};
    if (take && last_turn && last_load_node) load_slot <= load_slot + 1'b1;
    measuring <= (take && closes) || (measuring && !last_step);
    if (!rst_n) {load_slot, measuring} <= '0;
  end

  // Metrics. A resource is held for its STEPS cycles while the next is gathered.
  logic [DEGREE*EDGE-1:0] gathered, points;
  logic [I+SAMPLE-1:0] opened;
  logic [SAMPLE-1:0] sample;
  logic [S-1:0] held_step;
  logic [1+I+N+SLOT+R-1:0] label;
  logic was_last_step;
  wire [DEGREE*EDGE-1:0] joined = (DEGREE * EDGE)'({new_edge, gathered} >> EDGE);
  wire [I+SAMPLE-1:0] opening = took_sample ? {new_limit, new_sample} : opened;

  always_ff @(posedge clk) begin
    if (took) {gathered, opened} <= {joined, opening};
    if (took_last) {points, label, sample} <= {joined, ends_symbol, destination, opening};
    {held_step, was_last_step} <= {step, last_step};
  end

  wire [(`NX_WIDTH(METRIC)<<LANE_BITS)-1:0] lanes;
  wire measured, due_last_step, due_ends_symbol;
  wire [S-1:0] due_step;
  wire [N-1:0] due_node;
  wire [SLOT+R-1:0] metric_address;
  wire [I-1:0] due_limit;

  nx_metric_lanes #(
      .DEGREE(DEGREE), .BITS(BITS), .LANE_BITS(LANE_BITS), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) distances (.clk(clk), .step(held_step), .sample(sample), .points(points), .metrics(lanes));
  nx_delay #(.CYCLES(DEGREE + 8)) underway (.clk(clk), .clear(!rst_n), .now(measuring), .later(measured));
  nx_delay #(.WIDTH(2 + S + N + SLOT + R + I), .CYCLES(DEGREE + 7)) beside (
      .clk(clk), .clear(1'b0), .now({was_last_step, held_step, label}),
      .later({due_last_step, due_step, due_ends_symbol, due_node, metric_address, due_limit}));

  // Output: the oldest symbol's users, once it is finished
  wire [NODES-1:0] ready;
  wire [NODES*COSTS-1:0] beliefs;
  wire [COSTS-1:0] belief;
  wire [U-1:0] read_user;
  wire [N-1:0] due_read_node;
  wire queue_room, last_user, due_last_user, last_read_node;
  logic reading;
  wire read = reading && queue_room;
  wire free = read && last_user;

  nx_index #(.COUNT(USERS)) read_users (
      .clk(clk), .clear(!rst_n), .step(read), .index(read_user), .last(last_user));
  nx_index #(.COUNT(NODES)) read_nodes (
      .clk(clk), .clear(!rst_n), .step(free), .index(read_node), .last(last_read_node));
  nx_delay #(.WIDTH(N + 1), .CYCLES(5)) to_queue (
      .clk(clk), .clear(1'b0), .now({read_node, last_user}), .later({due_read_node, due_last_user}));
  nx_select #(.WIDTH(COSTS), .COUNT(NODES)) select (.words(beliefs), .index(due_read_node), .word(belief));
  nx_booked_queue #(.WIDTH(1 + COSTS), .DELAY(5)) queue (
      .clk(clk), .rst_n(rst_n), .room(queue_room), .book(read), .word({due_last_user, belief}),
      .m_tvalid(m_beliefs_tvalid), .m_tready(m_beliefs_tready), .m_tdata({m_beliefs_tlast, m_beliefs_tdata}));

  // `room` is a cycle old, so it keeps two slots of every node in hand.
  wire [SLOT:0] in_use = load_slot - read_slot;

  always_ff @(posedge clk) begin
    reading <= ready[read_node] && !free;
    if (free && last_read_node) read_slot <= read_slot + 1'b1;
    room <= `NX_INT(in_use) < (1 << SLOT) - 2;
    if (!rst_n) {reading, read_slot, room} <= '0;
  end

  genvar n;
  generate
    for (n = 0; n < NODES; n++) begin : node
      wire [(1<<SLOT)-1:0] finished;
      wire write = measured && `NX_INT(due_node) == n;
      assign ready[n] = finished[read_slot[SLOT-1:0]];

      nx_mpa_engine #(
          .RESOURCES(RESOURCES), .USERS(USERS), .DEGREE(DEGREE), .USER_DEGREE(USER_DEGREE), .BITS(BITS),
          .BELIEF(BELIEF), .PRIORS(PRIORS), .ITERATIONS(ITERATIONS), .LAYERED(LAYERED),
          .SLOT(SLOT), .LANE_BITS(LANE_BITS), .METRIC(METRIC), .V2F(V2F), .F2V(F2V),
          .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
          .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
          .OTHERS_FILE(OTHERS_FILE), .BELIEF_FILE(BELIEF_FILE)
      ) engine (
          .clk(clk), .rst_n(rst_n),
          .write_prior(took_prior && `NX_INT(prior_destination[SLOT+U+:N]) == n),
          .prior_address(prior_destination[SLOT+U-1:0]), .prior(prior),
          .write_metrics(write), .metric_address(metric_address), .step(due_step), .lanes(lanes),
          .loaded(write && due_last_step && due_ends_symbol), .limit(due_limit),
          .finished(finished), .read_slot(read_slot[SLOT-1:0]), .read_user(read_user),
          .free(free && `NX_INT(read_node) == n), .belief(beliefs[n*COSTS+:COSTS]));
    end
  endgenerate
endmodule
