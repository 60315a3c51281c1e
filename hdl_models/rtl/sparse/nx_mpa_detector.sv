`include "nx_format.svh"

// The message passing algorithm on a graph of resources and users: max-log or sum-product, layered
// or flooding. It takes one symbol's samples and points, both scaled to unit noise, and gives each
// user's costs. Its memories are small, and are read without a clock.
module nx_mpa_detector #(
    parameter int     RESOURCES   = 4,
    parameter int     USERS       = 6,
    parameter int     EDGES       = 12,
    parameter int     DEGREE      = 3,   // of the fullest resource
    parameter int     BITS        = 1,   // of a symbol
    parameter int     POINTS      = 32,  // over all resources
    parameter int     BELIEF      = 9,   // bits of the exact sum of a user's messages
    parameter bit     PRIORS      = 0,   // whether that sum starts from a prior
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
    parameter int     TABLE_SIZE  = 1,
    parameter         TABLE_FILE  = "",
    parameter         DEGREE_FILE = "",  // for each resource: its number of users
    parameter         USER_FILE   = ""   // for each edge: its user
) (
    input  wire                        clk,
    input  wire                        rst_n,
    input  wire                        s_white_tvalid,
    output wire                        s_white_tready,
    input  wire [`NX_WIDTH(WHITE)-1:0] s_white_tdata,    // [resource][iq]
    input  wire                        s_points_tvalid,
    output wire                        s_points_tready,
    input  wire [`NX_WIDTH(WHITE)-1:0] s_points_tdata,   // [edge][value][iq]
    input  wire                        s_priors_tvalid,
    output wire                        s_priors_tready,
    input  wire [BELIEF-1:0]           s_priors_tdata,   // [user][value], if PRIORS
    output wire                        m_beliefs_tvalid,
    input  wire                        m_beliefs_tready,
    output wire [BELIEF-1:0]           m_beliefs_tdata,  // [user][value]
    output wire                        m_beliefs_tlast
);
  localparam int ORDER = 1 << BITS;
  localparam int W = `NX_WIDTH(WHITE);
  localparam int F = `NX_WIDTH(F2V);
  localparam int B = BELIEF;
  localparam int E = `NX_INDEX(EDGES);
  localparam int P = `NX_INDEX(POINTS);
  localparam [3:0] LOAD = 0, CLEAR = 1, MEASURE = 2, GATHER = 3, FOLD = 4, SCATTER = 5;
  localparam [3:0] ADVANCE = 6, FLOOD = 7, SEND = 8;

  logic [3:0] state;
  logic measured;  // the metrics are complete

  // Input
  logic [W-1:0] samples[0:2*RESOURCES-1], points[0:2*EDGES*ORDER-1];
  logic has_samples, has_points;
  wire [`NX_INDEX(2*RESOURCES)-1:0] sample_word;
  wire [`NX_INDEX(2*EDGES*ORDER)-1:0] point_word;
  wire last_sample_word, last_point_word;
  wire take_sample = s_white_tvalid && s_white_tready;
  wire take_point = s_points_tvalid && s_points_tready;
  assign s_white_tready = state == LOAD && !has_samples;
  assign s_points_tready = state == LOAD && !has_points;

  nx_index #(.COUNT(2 * RESOURCES)) sample_words (
      .clk(clk), .clear(!rst_n), .step(take_sample),
      .index(sample_word), .last(last_sample_word));
  nx_index #(.COUNT(2 * EDGES * ORDER)) point_words (
      .clk(clk), .clear(!rst_n), .step(take_point),
      .index(point_word), .last(last_point_word));

  always_ff @(posedge clk) begin
    if (take_sample) samples[sample_word] <= s_white_tdata;
    if (take_point) points[point_word] <= s_points_tdata;
    has_samples <= rst_n && state == LOAD && (has_samples || (take_sample && last_sample_word));
    has_points <= rst_n && state == LOAD && (has_points || (take_point && last_point_word));
  end

  // The place in the graph
  logic [$clog2(DEGREE+1)-1:0] degree_rom[0:RESOURCES-1];
  logic [`NX_INDEX(USERS)-1:0] user_rom[0:EDGES-1];
  initial $readmemh(DEGREE_FILE, degree_rom);
  initial $readmemh(USER_FILE, user_rom);

  logic [E-1:0] first_edge;
  logic [P-1:0] first_point;
  logic [`NX_INDEX(DEGREE)-1:0] slot;
  logic [DEGREE*BITS-1:0] point;
  wire [`NX_INDEX(RESOURCES)-1:0] resource, next_resource;
  wire [`NX_INDEX(USERS)-1:0] counted_user;
  wire [`NX_INDEX(ITERATIONS)-1:0] iteration;
  wire [BITS-1:0] value;
  wire last_resource, last_user, last_iteration, last_value;

  wire [$clog2(DEGREE+1)-1:0] degree = degree_rom[resource];
  wire [E-1:0] this_edge = first_edge + E'(slot);
  wire [P-1:0] this_point = first_point + P'(point);
  wire signed [31:0] digits = state == MEASURE ? `NX_INT(degree) : `NX_INT(slot) + 1;
  wire last_point = `NX_INT(point) == (1 << (digits * BITS)) - 1;
  wire over_users = state == CLEAR || state == FLOOD || state == SEND;
  wire [`NX_INDEX(USERS)-1:0] user = over_users ? counted_user : user_rom[this_edge];
  wire sent = m_beliefs_tvalid && m_beliefs_tready;
  wire take_prior = s_priors_tvalid && s_priors_tready;
  wire cleared = state == CLEAR && (!PRIORS || (take_prior && last_value));
  wire swept = state == ADVANCE && last_resource && measured;

  nx_counter #(.COUNT(RESOURCES)) resources (
      .clk(clk), .clear(!rst_n), .step(state == ADVANCE),
      .index(resource), .next(next_resource), .last(last_resource));
  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(cleared || state == FLOOD || (sent && last_value)),
      .index(counted_user), .last(last_user));
  nx_index #(.COUNT(ITERATIONS)) iterations (
      .clk(clk), .clear(!rst_n), .step(swept), .index(iteration), .last(last_iteration));
  nx_index #(.COUNT(ORDER)) values (
      .clk(clk), .clear(!rst_n), .step(sent || take_prior),
      .index(value), .last(last_value));

  // A user's priors arrive one by one.
  logic [(ORDER-1)*B-1:0] earlier;
  wire [ORDER*B-1:0] prior = PRIORS ? {s_priors_tdata, earlier} : '0;
  assign s_priors_tready = PRIORS && state == CLEAR;
  always_ff @(posedge clk) if (take_prior) earlier <= prior[ORDER*B-1:B];

  // Metrics
  logic [`NX_WIDTH(METRIC)-1:0] metrics[0:POINTS-1];
  wire [DEGREE*2*W-1:0] superposed;
  wire [`NX_WIDTH(METRIC)-1:0] metric;

  genvar i;
  generate
    for (i = 0; i < DEGREE; i++) begin : term
      wire signed [31:0] at = (`NX_INT(first_edge) + i) * ORDER + `NX_INT(point[i*BITS+:BITS]);
      assign superposed[i*2*W+:2*W] = i < `NX_INT(degree) ? {points[2*at+1], points[2*at]} : '0;
    end
  endgenerate

  nx_joint_metric #(
      .USERS(DEGREE), .DIMENSIONS(2), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) distance (
      .samples({samples[2*`NX_INT(resource)+1], samples[2*`NX_INT(resource)]}),
      .points(superposed), .metric(metric));

  always_ff @(posedge clk) if (state == MEASURE) metrics[this_point] <= metric;

  // Messages. `sums` always holds each user's prior and latest f2v; flooding reads a copy of it
  // from the end of the iteration before. The first iteration reads every f2v as zero.
  logic [ORDER*F-1:0] messages[0:EDGES-1];
  logic [ORDER*B-1:0] sums[0:USERS-1];
  wire [ORDER*F-1:0] old_f2v = iteration == 0 ? '0 : messages[this_edge];
  wire [ORDER*B-1:0] sum = sums[user];
  wire [ORDER*B-1:0] belief, new_sum;
  wire [ORDER*(B+1)-1:0] others;
  wire [ORDER*`NX_WIDTH(V2F)-1:0] v2f;
  wire [ORDER*F-1:0] f2v;

  generate
    if (LAYERED) begin : layered
      assign belief = sum;
    end else begin : flood
      logic [ORDER*B-1:0] copies[0:USERS-1];
      always_ff @(posedge clk) if (cleared || state == FLOOD) copies[user] <= cleared ? prior : sum;
      assign belief = copies[user];
    end
  endgenerate

  genvar s;
  generate
    for (s = 0; s < ORDER; s++) begin : symbol
      assign others[s*(B+1)+:B+1] = (B + 1)'(belief[s*B+:B]) - (B + 1)'(old_f2v[s*F+:F]);
      assign new_sum[s*B+:B] = sum[s*B+:B] - B'(old_f2v[s*F+:F]) + B'(f2v[s*F+:F]);
    end
  endgenerate

  nx_store_costs #(.COUNT(ORDER), .WIDTH(B + 1), .FRACTION(`NX_FRACTION(F2V)), .FORMAT(V2F))
      store_v2f (.iteration(16'd0), .exact(others), .stored(v2f));

  nx_function_node #(
      .DEGREE(DEGREE), .BITS(BITS), .METRIC(METRIC), .V2F(V2F), .F2V(F2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) node (
      .clk(clk), .iteration(16'(iteration)), .degree(degree),
      .slot(slot), .gather(state == GATHER), .v2f(v2f),
      .folding(state == FOLD), .point(point), .metric(metrics[this_point]), .f2v(f2v));

  always_ff @(posedge clk) begin
    if (state == SCATTER) messages[this_edge] <= f2v;
    if (cleared || state == SCATTER) sums[user] <= cleared ? prior : new_sum;
  end

  // The schedule: one sweep over the resources for the metrics, then one for each iteration.
  wire idle_next = degree_rom[next_resource] == 0;

  always_ff @(posedge clk) begin
    point <= (state == MEASURE || state == FOLD) && !last_point ? point + 1'b1 : '0;
    case (state)
      LOAD: begin
        {measured, first_edge, first_point, slot} <= 0;
        if (has_samples && has_points) state <= CLEAR;
      end
      CLEAR: if (cleared && last_user) state <= idle_next ? ADVANCE : MEASURE;
      MEASURE: if (last_point) state <= ADVANCE;
      GATHER:
      if (`NX_INT(slot) == `NX_INT(degree) - 1) state <= FOLD;
      else slot <= slot + 1'b1;
      FOLD: if (last_point) state <= SCATTER;
      SCATTER: begin
        if (slot != 0) slot <= slot - 1'b1;
        state <= slot != 0 ? FOLD : ADVANCE;
      end
      ADVANCE: begin
        first_edge <= last_resource ? '0 : first_edge + E'(degree);
        first_point <= last_resource ? '0 : first_point + (P'(degree != 0) << (`NX_INT(degree) * BITS));
        measured <= measured || last_resource;
        if (swept && last_iteration) state <= SEND;
        else if (swept && !LAYERED) state <= FLOOD;
        else if (!idle_next) state <= measured || last_resource ? GATHER : MEASURE;
      end
      FLOOD: if (last_user) state <= idle_next ? ADVANCE : GATHER;
      default: if (sent && m_beliefs_tlast) state <= LOAD;
    endcase
    if (!rst_n) state <= LOAD;
  end

  assign m_beliefs_tvalid = state == SEND;
  assign m_beliefs_tdata = sum[`NX_INT(value)*B+:B];
  assign m_beliefs_tlast = last_user && last_value;
endmodule
