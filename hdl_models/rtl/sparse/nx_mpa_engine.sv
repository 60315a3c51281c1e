`include "nx_format.svh"

// One function node with its memories. They hold 2^SLOT symbols, which are loaded in the order of
// their slots.
//
// An update takes LOOP cycles from the read of its messages to the write of the new ones. So LOOP
// symbols take turns, a cycle each: a symbol's token goes round beside its update, and starts the
// next one only when it is back. No message is ever read too early, whatever the schedule.
module nx_mpa_engine #(
    parameter int     RESOURCES   = 4,
    parameter int     USERS       = 6,
    parameter int     DEGREE      = 3,
    parameter int     USER_DEGREE = 2,
    parameter int     BITS        = 2,
    parameter int     BELIEF      = 9,
    parameter bit     PRIORS      = 0,
    parameter int     ITERATIONS  = 10,
    parameter bit     LAYERED     = 0,
    parameter int     SLOT        = 5,
    parameter int     LANE_BITS   = 4,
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
    // Sources are those of nx_message_sum.
    parameter         OTHERS_FILE = "",  // for each resource and place: {its other sources, is there, user}
    parameter         BELIEF_FILE = ""   // for each user: its sources
) (
    input  wire                                           clk,
    input  wire                                           rst_n,
    // Loading
    input  wire                                           write_prior,
    input  wire  [SLOT+`NX_INDEX(USERS)-1:0]              prior_address,   // {slot, user}
    input  wire  [(BELIEF<<BITS)-1:0]                     prior,
    input  wire                                           write_metrics,
    input  wire  [SLOT+`NX_INDEX(RESOURCES)-1:0]          metric_address,  // {slot, resource}
    input  wire  [`NX_INDEX(1<<(DEGREE*BITS-LANE_BITS))-1:0] step,
    input  wire  [(`NX_WIDTH(METRIC)<<LANE_BITS)-1:0]     lanes,
    input  wire                                           loaded,          // with a symbol's last metrics
    input  wire  [$clog2(ITERATIONS+1)-1:0]               limit,           // with `loaded`
    // Results
    output logic [(1<<SLOT)-1:0]                          finished,        // until the slot is freed
    input  wire  [SLOT-1:0]                               read_slot,
    input  wire  [`NX_INDEX(USERS)-1:0]                   read_user,
    input  wire                                           free,
    output wire  [(BELIEF<<BITS)-1:0]                     belief           // five cycles later
);
  localparam int ORDER = 1 << BITS;
  localparam int STEPS = 1 << (DEGREE * BITS - LANE_BITS);
  localparam int SLOTS = 1 << SLOT;
  localparam int B = BELIEF;
  localparam int V = `NX_WIDTH(V2F);
  localparam int F = `NX_WIDTH(F2V);
  localparam int LANES = `NX_WIDTH(METRIC) << LANE_BITS;
  localparam int R = `NX_INDEX(RESOURCES);
  localparam int U = `NX_INDEX(USERS);
  localparam int I = $clog2(ITERATIONS + 1);
  localparam int OTHERS = `NX_MAX(USER_DEGREE - 1, 1);
  localparam int SOURCE = 2 + `NX_INDEX(DEGREE) + R;
  localparam int PLACE = OTHERS * SOURCE + 1 + U;
  // Flooding has two pages for a symbol, and writes its last iteration into page 0.
  localparam int PAGE = LAYERED ? SLOT : SLOT + 1;
  // Cycles after a token's turn
  localparam int AT_V2F = BITS + 7;
  localparam int AT_METRICS = AT_V2F + DEGREE - 1;
  localparam int AT_CURVE = AT_V2F + DEGREE * (BITS + 1) + 2;
  localparam int LOOP = AT_CURVE + 2;

  // The token whose turn it is, and the one that is back in the next cycle
  logic busy;
  logic [SLOT-1:0] slot;
  logic [R-1:0] resource;
  logic [I-1:0] iteration, left;  // iterations before this one, and after it
  wire back, back_ends_sweep, back_ends;
  wire [SLOT-1:0] back_slot;
  wire [R-1:0] back_resource;
  wire [I-1:0] back_iteration, back_left;
  wire ends_sweep = `NX_INT(resource) == RESOURCES - 1;

  nx_delay #(.CYCLES(LOOP - 1)) round (.clk(clk), .clear(!rst_n), .now(busy), .later(back));
  nx_delay #(.WIDTH(2 + SLOT + R + 2 * I), .CYCLES(LOOP - 1)) token (
      .clk(clk), .clear(1'b0), .now({ends_sweep, ends_sweep && left == 0, slot, resource, iteration, left}),
      .later({back_ends_sweep, back_ends, back_slot, back_resource, back_iteration, back_left}));

  logic [SLOT:0] filled, started;
  logic [I-1:0] limits[0:SLOTS-1];
  logic write, ended;
  logic [PAGE+R-1:0] write_address;
  wire [SLOTS-1:0] now_finished = ended ? SLOTS'(1'b1) << write_address[R+:SLOT] : '0;
  wire waiting = filled != started;

  always_ff @(posedge clk) begin
    if (loaded) limits[filled[SLOT-1:0]] <= limit - 1'b1;
    if (loaded) filled <= filled + 1'b1;
    if (back && !back_ends) begin
      {busy, slot} <= {1'b1, back_slot};
      resource <= back_ends_sweep ? '0 : back_resource + 1'b1;
      iteration <= back_iteration + I'(back_ends_sweep);
      left <= back_left - I'(back_ends_sweep);
    end else begin
      {busy, slot, left} <= {waiting, started[SLOT-1:0], limits[started[SLOT-1:0]]};
      {resource, iteration} <= '0;
      if (waiting) started <= started + 1'b1;
    end
    {write, ended} <= {back, back && back_ends};
    write_address <= {PAGE'({back_left[0], back_slot}), back_resource};
    finished <= (finished | now_finished) & ~(SLOTS'(free) << read_slot);
    if (!rst_n) {busy, ended, filled, started, finished} <= '0;
  end

  // Cycle 1: the graph
  logic [DEGREE*PLACE-1:0] places, others_rom[0:RESOURCES-1];
  logic [USER_DEGREE*SOURCE-1:0] all_sources, belief_rom[0:USERS-1];
  initial $readmemh(OTHERS_FILE, others_rom);
  initial $readmemh(BELIEF_FILE, belief_rom);

  logic first;
  logic [PAGE-1:0] page;
  logic [SLOT-1:0] final_slot;
  logic [U-1:0] final_user;

  always_ff @(posedge clk) begin
    places <= others_rom[resource];
    page <= PAGE'({!left[0], slot});
    first <= iteration == 0;
    {all_sources, final_slot, final_user} <= {belief_rom[read_user], read_slot, read_user};
  end

  wire [DEGREE*ORDER*V-1:0] v2f;
  wire [DEGREE*ORDER*F-1:0] f2v;
  wire [(DEGREE+1)*ORDER*B-1:0] priors;  // of each place, and then for the beliefs
  wire [(DEGREE+1)*(SLOT+U)-1:0] prior_reads;
  wire [STEPS*LANES-1:0] metrics;
  wire [SLOT+R-1:0] metric_read;
  wire [I-1:0] due_iteration;

  assign prior_reads[DEGREE*(SLOT+U)+:SLOT+U] = {final_slot, final_user};

  nx_delay #(.WIDTH(SLOT + R), .CYCLES(AT_METRICS - 2))
      to_metrics (.clk(clk), .clear(1'b0), .now({slot, resource}), .later(metric_read));
  nx_delay #(.WIDTH(I), .CYCLES(AT_CURVE))
      to_curve (.clk(clk), .clear(1'b0), .now(iteration), .later(due_iteration));

  genvar i, s;
  generate
    for (i = 0; i < DEGREE; i++) begin : place
      wire [OTHERS*SOURCE-1:0] sources;
      wire [U-1:0] user;
      wire [ORDER*B-1:0] others, normalised;
      wire is_there, due_there;
      assign {sources, is_there, user} = places[i*PLACE+:PLACE];
      assign prior_reads[i*(SLOT+U)+:SLOT+U] = {page[SLOT-1:0], user};

      nx_message_sum #(
          .TERMS(OTHERS), .DEGREE(DEGREE), .ORDER(ORDER), .F(F), .BELIEF(B), .PAGE(PAGE), .RESOURCE(R)
      ) variable_node (
          .clk(clk), .write(write), .write_address(write_address), .f2v(f2v), .page(page), .first(first),
          .sources(sources), .prior(due_there ? priors[i*ORDER*B+:ORDER*B] : '0), .sum(others));
      nx_delay #(.CYCLES(3)) beside (.clk(clk), .clear(1'b0), .now(is_there), .later(due_there));
      nx_normaliser #(.BITS(BITS), .WIDTH(B)) normalise (.clk(clk), .costs(others), .normalised(normalised));

      for (s = 0; s < ORDER; s++) begin : value
        wire signed [B:0] exact = $signed({1'b0, normalised[s*B+:B]});
        wire [V-1:0] stored;
        logic [V-1:0] message;
        nx_requantise #(.WIDTH(B + 1), .FRACTION(`NX_FRACTION(F2V)), .FORMAT(V2F))
            store_v2f (.exact(exact), .stored(stored));
        always_ff @(posedge clk) message <= stored;
        assign v2f[(i*ORDER+s)*V+:V] = message;
      end
    end

    for (i = 0; i < STEPS; i++) begin : bank
      wire [LANES-1:0] word;
      nx_ram #(.WIDTH(LANES), .DEPTH(1 << (SLOT + R))) ram (
          .clk(clk), .write(write_metrics && `NX_INT(step) == i), .write_address(metric_address),
          .write_data(lanes), .read_address(metric_read), .read_data(word));
      nx_delay #(.WIDTH(LANES)) held (.clk(clk), .clear(1'b0), .now(word), .later(metrics[i*LANES+:LANES]));
    end

    if (PRIORS) begin : with_priors
      for (i = 0; i <= DEGREE; i++) begin : copy
        wire [ORDER*B-1:0] word;
        nx_ram #(.WIDTH(ORDER * B), .DEPTH(1 << (SLOT + U))) ram (
            .clk(clk), .write(write_prior), .write_address(prior_address), .write_data(prior),
            .read_address(prior_reads[i*(SLOT+U)+:SLOT+U]), .read_data(word));
        nx_delay #(.WIDTH(ORDER * B), .CYCLES(2))
            held (.clk(clk), .clear(1'b0), .now(word), .later(priors[i*ORDER*B+:ORDER*B]));
      end
    end else begin : no_priors
      `NX_UNUSED unused = &{write_prior, prior_address, prior, prior_reads};
      assign priors = '0;
    end
  endgenerate

  nx_max_log_node #(
      .DEGREE(DEGREE), .BITS(BITS), .METRIC(METRIC), .V2F(V2F), .F2V(F2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE)
  ) node (.clk(clk), .v2f(v2f), .metrics(metrics), .iteration(16'(due_iteration)), .f2v(f2v));

  nx_message_sum #(
      .TERMS(USER_DEGREE), .DEGREE(DEGREE), .ORDER(ORDER), .F(F), .BELIEF(B), .PAGE(PAGE), .RESOURCE(R)
  ) beliefs (
      .clk(clk), .write(write), .write_address(write_address), .f2v(f2v), .page(PAGE'(final_slot)),
      .first(1'b0), .sources(all_sources), .prior(priors[DEGREE*ORDER*B+:ORDER*B]), .sum(belief));
endmodule
