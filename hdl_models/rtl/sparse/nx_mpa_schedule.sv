`include "nx_format.svh"

// The schedule of the serial MPA detector: one sweep over the resources for the metrics, then one
// for each iteration. Its orders start down pipelines that cannot stall, so it pauses wherever an
// order needs the result of an earlier one.
module nx_mpa_schedule #(
    parameter int RESOURCES   = 4,
    parameter int USERS       = 6,
    parameter int EDGES       = 12,
    parameter int DEGREE      = 3,
    parameter int BITS        = 1,
    parameter int POINTS      = 32,
    parameter int ITERATIONS  = 10,
    parameter bit LAYERED     = 0,
    parameter     DEGREE_FILE = ""
) (
    input  wire                             clk,
    input  wire                             rst_n,
    output wire                             loading,
    input  wire                             loaded,
    // Passes over the users
    output wire                             clearing,
    output wire                             flooding,
    output wire                             sending,
    input  wire                             user_done,  // while clearing or sending
    output wire                             over_users,
    output wire  [`NX_INDEX(USERS)-1:0]     user,
    output wire                             last_user,
    // Sweeps over the resources
    output wire                             fetch,      // an edge's points
    output wire                             measure,    // a point's metric
    output wire                             gather,     // an edge's v2f
    output wire                             fold,       // a point, in the pass of an edge
    output wire  [`NX_INDEX(ITERATIONS)-1:0] iteration,
    output wire  [`NX_INDEX(RESOURCES)-1:0] resource,
    output logic [$clog2(DEGREE+1)-1:0]     degree,
    output logic [`NX_INDEX(DEGREE)-1:0]    slot,       // the edge's place in its resource
    output wire  [`NX_INDEX(EDGES)-1:0]     this_edge,
    output logic [DEGREE*BITS-1:0]          point,      // in its resource
    output wire  [`NX_INDEX(POINTS)-1:0]    this_point,
    output wire                             last_point
);
  localparam int E = `NX_INDEX(EDGES);
  localparam int P = `NX_INDEX(POINTS);
  localparam int T = $clog2(DEGREE + 4);
  localparam [3:0] LOAD = 0, CLEAR = 1, OPEN = 2, FETCH = 3, MEASURE = 4, GATHER = 5, FOLD = 6;
  localparam [3:0] CLOSE = 7, FLOOD = 8, SEND = 9;
  // The pauses until the last metric, a v2f or a user's sum is written, and until a sum is read.
  localparam [T-1:0] FOR_METRICS = T'(DEGREE + 3), FOR_V2F = 2, FOR_SUMS = 2, FOR_READ = 2;

  logic [$clog2(DEGREE+1)-1:0] degree_rom[0:RESOURCES-1];
  initial $readmemh(DEGREE_FILE, degree_rom);

  logic [3:0] state;
  logic [T-1:0] pause;
  logic measured;  // the first sweep is over
  logic [E-1:0] first_edge;
  logic [P-1:0] first_point;
  wire [`NX_INDEX(RESOURCES)-1:0] next_resource;
  wire last_resource, last_iteration;

  wire go = pause == 0;
  wire closing = go && state == CLOSE;
  wire last_slot = `NX_INT(slot) == `NX_INT(degree) - 1;

  assign loading = state == LOAD;
  assign clearing = state == CLEAR;
  assign flooding = go && state == FLOOD;
  assign sending = go && state == SEND;
  assign over_users = state == FLOOD || state == SEND;
  assign fetch = state == FETCH;
  assign measure = state == MEASURE;
  assign gather = state == GATHER;
  assign fold = go && state == FOLD;
  assign this_edge = first_edge + E'(slot);
  assign this_point = first_point + P'(point);
  assign last_point = `NX_INT(point) == (1 << ((`NX_INT(slot) + 1) * BITS)) - 1;

  nx_counter #(.COUNT(RESOURCES)) resources (
      .clk(clk), .clear(!rst_n), .step(closing),
      .index(resource), .next(next_resource), .last(last_resource));
  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(user_done || flooding), .index(user), .last(last_user));
  nx_index #(.COUNT(ITERATIONS)) iterations (
      .clk(clk), .clear(!rst_n), .step(closing && last_resource && measured),
      .index(iteration), .last(last_iteration));

  always_ff @(posedge clk) begin
    degree <= degree_rom[next_resource];
    point <= (measure || fold) && !last_point ? point + 1'b1 : '0;

    if (!go) pause <= pause - 1'b1;
    else
      case (state)
        LOAD: begin
          {measured, first_edge, first_point} <= '0;
          if (loaded) state <= CLEAR;
        end
        CLEAR: if (user_done && last_user) state <= OPEN;
        OPEN: begin
          slot <= '0;
          state <= degree == 0 ? CLOSE : measured ? GATHER : FETCH;
        end
        FETCH:
        if (last_slot) state <= MEASURE;
        else slot <= slot + 1'b1;
        MEASURE: if (last_point) state <= CLOSE;
        GATHER:
        if (last_slot) {state, pause} <= {FOLD, FOR_V2F};
        else slot <= slot + 1'b1;
        FOLD:
        if (last_point && slot == 0) {state, pause} <= {CLOSE, FOR_SUMS};
        else if (last_point) slot <= slot - 1'b1;
        CLOSE: begin
          first_edge <= last_resource ? '0 : first_edge + E'(degree);
          first_point <= last_resource ? '0 : first_point + (P'(degree != 0) << (`NX_INT(degree) * BITS));
          measured <= measured || last_resource;
          if (!last_resource) state <= OPEN;
          else if (!measured) {state, pause} <= {OPEN, FOR_METRICS};
          else if (last_iteration) {state, pause} <= {SEND, FOR_SUMS + FOR_READ};
          else if (LAYERED) state <= OPEN;
          else {state, pause} <= {FLOOD, FOR_SUMS};
        end
        FLOOD: if (last_user) state <= OPEN;
        default:
        if (user_done && last_user) state <= LOAD;
        else if (user_done) pause <= FOR_READ;
      endcase
    if (!rst_n) {state, pause} <= {LOAD, {T{1'b0}}};
  end
endmodule
