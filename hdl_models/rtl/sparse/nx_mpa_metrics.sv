`include "nx_format.svh"

// The metrics of the serial MPA detector. It takes one symbol's samples and points, and then for
// each resource fetches the points of its edges and measures one superposed point a cycle. A metric
// is written DEGREE + 8 cycles after its order, and read in one.
module nx_mpa_metrics #(
    parameter int     RESOURCES = 4,
    parameter int     EDGES     = 12,
    parameter int     DEGREE    = 3,
    parameter int     BITS      = 1,
    parameter int     POINTS    = 32,
    parameter longint WHITE     = `NX_ANY_SIGNED,
    parameter longint RESIDUAL  = `NX_ANY_SIGNED,
    parameter longint METRIC    = `NX_ANY_UNSIGNED
) (
    input  wire                             clk,
    input  wire                             rst_n,
    input  wire                             s_white_tvalid,
    output wire                             s_white_tready,
    input  wire  [`NX_WIDTH(WHITE)-1:0]     s_white_tdata,
    input  wire                             s_points_tvalid,
    output wire                             s_points_tready,
    input  wire  [`NX_WIDTH(WHITE)-1:0]     s_points_tdata,
    // From nx_mpa_schedule
    input  wire                             loading,
    output wire                             loaded,
    input  wire                             fetch,
    input  wire                             measure,
    input  wire  [`NX_INDEX(RESOURCES)-1:0] resource,
    input  wire  [`NX_INDEX(DEGREE)-1:0]    slot,
    input  wire  [`NX_INDEX(EDGES)-1:0]     this_edge,
    input  wire  [DEGREE*BITS-1:0]          point,
    input  wire  [`NX_INDEX(POINTS)-1:0]    this_point,
    output logic [`NX_WIDTH(METRIC)-1:0]    metric
);
  localparam int W = `NX_WIDTH(WHITE);
  localparam int EDGE = 2 * W << BITS;

  // Input. A word of memory holds a complex sample, or all points of an edge.
  (* no_rw_check *) logic [2*W-1:0] samples[0:RESOURCES-1];
  (* no_rw_check *) logic [EDGE-1:0] points[0:EDGES-1];
  logic has_samples, has_points;
  logic [W-1:0] in_phase;
  logic [EDGE-W-1:0] earlier;
  wire [`NX_INDEX(RESOURCES)-1:0] new_resource;
  wire [`NX_INDEX(EDGES)-1:0] new_edge;
  wire ends_sample, ends_edge, last_resource, last_edge;
  `NX_UNUSED unused_sample_word;
  `NX_UNUSED [BITS:0] unused_point_word;

  wire take_sample = s_white_tvalid && s_white_tready;
  wire take_point = s_points_tvalid && s_points_tready;
  wire write_sample = take_sample && ends_sample;
  wire write_edge = take_point && ends_edge;
  wire [EDGE-1:0] joined = {s_points_tdata, earlier};
  assign s_white_tready = loading && !has_samples;
  assign s_points_tready = loading && !has_points;
  assign loaded = has_samples && has_points;

  nx_index #(.COUNT(2)) sample_words (
      .clk(clk), .clear(!rst_n), .step(take_sample), .index(unused_sample_word), .last(ends_sample));
  nx_index #(.COUNT(2 << BITS)) point_words (
      .clk(clk), .clear(!rst_n), .step(take_point), .index(unused_point_word), .last(ends_edge));
  nx_index #(.COUNT(RESOURCES)) new_resources (
      .clk(clk), .clear(!rst_n), .step(write_sample), .index(new_resource), .last(last_resource));
  nx_index #(.COUNT(EDGES)) new_edges (
      .clk(clk), .clear(!rst_n), .step(write_edge), .index(new_edge), .last(last_edge));

  always_ff @(posedge clk) begin
    if (take_sample) in_phase <= s_white_tdata;
    if (take_point) earlier <= joined[EDGE-1:W];
    if (write_sample) samples[new_resource] <= {s_white_tdata, in_phase};
    if (write_edge) points[new_edge] <= joined;
    has_samples <= rst_n && loading && (has_samples || (write_sample && last_resource));
    has_points <= rst_n && loading && (has_points || (write_edge && last_edge));
  end

  // The points of a resource, with zeros for the users that it lacks
  logic fetched;
  logic [`NX_INDEX(DEGREE)-1:0] fetched_slot;
  logic [DEGREE*BITS-1:0] step;
  logic [2*W-1:0] sample;
  logic [EDGE-1:0] edge_points;
  wire [DEGREE*EDGE-1:0] resource_points;

  always_ff @(posedge clk) begin
    {fetched, fetched_slot, step} <= {fetch, slot, point};
    sample <= samples[resource];
    edge_points <= points[this_edge];
  end

  genvar i;
  generate
    for (i = 0; i < DEGREE; i++) begin : user
      logic [EDGE-1:0] held;
      always_ff @(posedge clk)
        if (fetched && `NX_INT(fetched_slot) == i) held <= edge_points;
        else if (fetched && fetched_slot == 0) held <= '0;
      // The lanes take the user of the highest digit first.
      assign resource_points[(DEGREE-1-i)*EDGE+:EDGE] = held;
    end
  endgenerate

  // Metrics
  (* no_rw_check *) logic [`NX_WIDTH(METRIC)-1:0] metrics[0:POINTS-1];
  wire [`NX_WIDTH(METRIC)-1:0] new_metric;
  wire [`NX_INDEX(POINTS)-1:0] new_point;
  wire write_metric;
  `NX_UNUSED unused_last_point;

  nx_metric_lanes #(
      .DEGREE(DEGREE), .BITS(BITS), .LANE_BITS(0), .WHITE(WHITE), .RESIDUAL(RESIDUAL), .METRIC(METRIC)
  ) lane (.clk(clk), .step(step), .sample(sample), .points(resource_points), .metrics(new_metric));
  nx_delay #(.CYCLES(DEGREE + 8)) underway (.clk(clk), .clear(!rst_n), .now(measure), .later(write_metric));
  nx_index #(.COUNT(POINTS)) new_points (
      .clk(clk), .clear(!rst_n), .step(write_metric), .index(new_point), .last(unused_last_point));

  always_ff @(posedge clk) begin
    if (write_metric) metrics[new_point] <= new_metric;
    metric <= metrics[this_point];
  end
endmodule
