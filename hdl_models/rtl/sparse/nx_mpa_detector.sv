`include "nx_format.svh"

// The message passing algorithm on a graph of resources and users: max-log or sum-product, layered
// or flooding. It takes one symbol's samples and points, both scaled to unit noise, and gives each
// user's costs.
//
// An order of the schedule for an edge passes these stages, which the names' last digits give:
//
//     0   the edge                           3   the sum less the f2v; when gathering, v2f
//     1   its user                           4   at the end of its pass, the new f2v
//     2   the user's sum, and the old f2v    5   the new sum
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
  localparam int F = `NX_WIDTH(F2V);
  localparam int B = BELIEF;
  localparam int E = `NX_INDEX(EDGES);
  localparam int U = `NX_INDEX(USERS);

  wire loading, loaded, clearing, flooding, cleared, over_users, last_user, last_value;
  wire fetch, measure, gather, fold, last_point;
  wire [U-1:0] counted_user;
  wire [`NX_INDEX(ITERATIONS)-1:0] iteration;
  wire [`NX_INDEX(RESOURCES)-1:0] resource;
  wire [$clog2(DEGREE+1)-1:0] degree;
  wire [`NX_INDEX(DEGREE)-1:0] slot;
  wire [E-1:0] this_edge;
  wire [DEGREE*BITS-1:0] point;
  wire [`NX_INDEX(POINTS)-1:0] this_point;
  wire [`NX_WIDTH(METRIC)-1:0] metric;
  wire sent = m_beliefs_tvalid && m_beliefs_tready;

  nx_mpa_schedule #(
      .RESOURCES(RESOURCES), .USERS(USERS), .EDGES(EDGES), .DEGREE(DEGREE), .BITS(BITS),
      .POINTS(POINTS), .ITERATIONS(ITERATIONS), .LAYERED(LAYERED), .DEGREE_FILE(DEGREE_FILE)
  ) schedule (
      .clk(clk), .rst_n(rst_n), .loading(loading), .loaded(loaded),
      .clearing(clearing), .flooding(flooding), .sending(m_beliefs_tvalid),
      .user_done(cleared || (sent && last_value)),
      .over_users(over_users), .user(counted_user), .last_user(last_user),
      .fetch(fetch), .measure(measure), .gather(gather), .fold(fold),
      .iteration(iteration), .resource(resource), .degree(degree), .slot(slot), .this_edge(this_edge),
      .point(point), .this_point(this_point), .last_point(last_point));

  nx_mpa_metrics #(
      .RESOURCES(RESOURCES), .EDGES(EDGES), .DEGREE(DEGREE), .BITS(BITS), .POINTS(POINTS),
      .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) distances (
      .clk(clk), .rst_n(rst_n),
      .s_white_tvalid(s_white_tvalid), .s_white_tready(s_white_tready), .s_white_tdata(s_white_tdata),
      .s_points_tvalid(s_points_tvalid), .s_points_tready(s_points_tready), .s_points_tdata(s_points_tdata),
      .loading(loading), .loaded(loaded), .fetch(fetch), .measure(measure), .resource(resource),
      .slot(slot), .this_edge(this_edge), .point(point), .this_point(this_point), .metric(metric));

  // A user's priors arrive one by one, and its beliefs leave so.
  logic [(ORDER-1)*B-1:0] earlier;
  wire [BITS-1:0] value;
  wire [ORDER*B-1:0] prior = PRIORS ? {s_priors_tdata, earlier} : '0;
  wire take_prior = s_priors_tvalid && s_priors_tready;
  assign s_priors_tready = PRIORS && clearing;
  assign cleared = clearing && (!PRIORS || (take_prior && last_value));
  always_ff @(posedge clk) if (take_prior) earlier <= prior[ORDER*B-1:B];

  nx_index #(.COUNT(ORDER)) values (
      .clk(clk), .clear(!rst_n), .step(sent || take_prior), .index(value), .last(last_value));

  // `sums` always holds each user's prior and latest f2v. The first iteration reads every f2v as zero.
  logic [U-1:0] user_rom[0:EDGES-1];
  initial $readmemh(USER_FILE, user_rom);
  (* no_rw_check *) logic [ORDER*F-1:0] messages[0:EDGES-1];
  (* no_rw_check *) logic [ORDER*B-1:0] sums[0:USERS-1];

  logic [E-1:0] edge_1, edge_2, edge_3, edge_4, edge_5;
  logic [U-1:0] edge_user_1, user_2, user_3, user_4, user_5;
  logic [ORDER*F-1:0] message_2, f2v_5;
  logic [ORDER*B-1:0] sum_2, rest_3, rest_4, rest_5;
  logic [ORDER*(B+1)-1:0] others_3;
  logic scatter_5;
  wire [ORDER*B-1:0] belief_2, sum_5;
  wire [ORDER*`NX_WIDTH(V2F)-1:0] v2f_3;
  wire [ORDER*F-1:0] f2v_4;
  wire scatter_4;
  wire [U-1:0] user_1 = over_users ? counted_user : edge_user_1;
  wire [ORDER*F-1:0] old_f2v_2 = iteration == 0 ? '0 : message_2;

  always_ff @(posedge clk) begin
    {edge_1, edge_2, edge_3, edge_4, edge_5} <= {this_edge, edge_1, edge_2, edge_3, edge_4};
    {user_2, user_3, user_4, user_5} <= {user_1, user_2, user_3, user_4};
    edge_user_1 <= user_rom[this_edge];
    message_2 <= messages[edge_1];
    sum_2 <= sums[user_1];
    for (int s = 0; s < ORDER; s++) begin
      rest_3[s*B+:B] <= sum_2[s*B+:B] - B'(old_f2v_2[s*F+:F]);
      others_3[s*(B+1)+:B+1] <= (B + 1)'(belief_2[s*B+:B]) - (B + 1)'(old_f2v_2[s*F+:F]);
    end
    {rest_4, rest_5, f2v_5} <= {rest_3, rest_4, f2v_4};
    scatter_5 <= scatter_4;
    if (scatter_5) messages[edge_5] <= f2v_5;
    if (cleared || scatter_5) sums[clearing ? counted_user : user_5] <= clearing ? prior : sum_5;
  end

  genvar i;
  generate
    for (i = 0; i < ORDER; i++) begin : each_value
      assign sum_5[i*B+:B] = rest_5[i*B+:B] + B'(f2v_5[i*F+:F]);
    end

    if (LAYERED) begin : layered
      `NX_UNUSED unused = flooding;
      assign belief_2 = sum_2;
    end else begin : flood
      // The sums as the iteration before left them
      (* no_rw_check *) logic [ORDER*B-1:0] copies[0:USERS-1];
      logic [ORDER*B-1:0] copy_2;
      logic flooding_2;
      always_ff @(posedge clk) begin
        flooding_2 <= flooding;
        if (cleared || flooding_2) copies[clearing ? counted_user : user_2] <= clearing ? prior : sum_2;
        copy_2 <= copies[user_1];
      end
      assign belief_2 = copy_2;
    end
  endgenerate

  nx_store_costs #(.COUNT(ORDER), .WIDTH(B + 1), .FRACTION(`NX_FRACTION(F2V)), .FORMAT(V2F))
      store_v2f (.iteration(16'd0), .exact(others_3), .stored(v2f_3));

  nx_function_node #(
      .DEGREE(DEGREE), .BITS(BITS), .METRIC(METRIC), .V2F(V2F), .F2V(F2V),
      .MULTIPLIER(MULTIPLIER), .SCALE_SHIFT(SCALE_SHIFT), .OFFSET(OFFSET),
      .CURVE_ROWS(CURVE_ROWS), .CURVE_SIZE(CURVE_SIZE), .CURVE_BITS(CURVE_BITS), .CURVE_FILE(CURVE_FILE),
      .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
  ) node (
      .clk(clk), .rst_n(rst_n), .iteration(16'(iteration)), .degree(degree), .slot(slot),
      .gather(gather), .fold(fold), .point(point), .last_point(last_point),
      .metric_1(metric), .v2f_3(v2f_3), .scatter_4(scatter_4), .f2v_4(f2v_4));

  // By now `iteration` has wrapped to 0, so nothing is taken from a sum.
  nx_select #(.WIDTH(B), .COUNT(ORDER)) choice (.words(rest_3), .index(value), .word(m_beliefs_tdata));
  assign m_beliefs_tlast = last_user && last_value;
endmodule
