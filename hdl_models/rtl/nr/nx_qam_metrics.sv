`include "nx_format.svh"

// The metrics of one axis. Its labels come twice, one in each cycle: first in search of the least
// cost, then to be measured. With l the level of a label,
//
//   cost = (l^2 - 1) / 2 * power - l * matched
//   metric = store(store(cost - least cost) * weight), five cycles later
module nx_qam_metrics #(
    parameter int     BITS       = 2,  // of a label
    parameter longint MATCHED    = `NX_ANY_SIGNED,
    parameter longint POWER      = `NX_ANY_UNSIGNED,
    parameter longint WEIGHT     = `NX_ANY_UNSIGNED,
    parameter longint DISTANCE   = `NX_ANY_UNSIGNED,
    parameter longint METRIC     = `NX_ANY_UNSIGNED,
    parameter         LEVEL_FILE = ""  // for each label: {(l^2 - 1) / 2, l}
) (
    input  wire                           clk,
    input  wire                           searching,
    input  wire  [BITS-1:0]               label,
    input  wire  [`NX_WIDTH(MATCHED)-1:0] matched,
    input  wire  [`NX_WIDTH(POWER)-1:0]   power,
    input  wire  [`NX_WIDTH(WEIGHT)-1:0]  weight,  // it stays for the whole frame
    output logic [`NX_WIDTH(METRIC)-1:0]  metric
);
  localparam int LEVEL = BITS + 1;
  localparam int ENERGY = 2 * BITS - 1;
  localparam int PULL = LEVEL + `NX_WIDTH(MATCHED);
  localparam int BIAS = ENERGY + `NX_WIDTH(POWER);
  // Where the two terms meet
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(MATCHED), `NX_FRACTION(POWER));
  localparam int PULL_UP = FRACTION - `NX_FRACTION(MATCHED);
  localparam int BIAS_UP = FRACTION - `NX_FRACTION(POWER);
  localparam int COST = `NX_MAX(PULL + PULL_UP, BIAS + BIAS_UP + 1) + 2;
  localparam int PRODUCT = `NX_WIDTH(DISTANCE) + `NX_WIDTH(WEIGHT) + 1;

  logic [ENERGY+LEVEL-1:0] levels[0:2**BITS-1];
  initial $readmemh(LEVEL_FILE, levels);
  wire [ENERGY-1:0] energy;
  wire [LEVEL-1:0] level;
  assign {energy, level} = levels[label];

  logic signed [PULL-1:0] pull;
  logic [BIAS-1:0] bias;
  logic signed [COST-1:0] cost, least;
  logic [`NX_WIDTH(DISTANCE)-1:0] distance;
  logic signed [PRODUCT-1:0] product;
  wire [`NX_WIDTH(DISTANCE)-1:0] next_distance;
  wire [`NX_WIDTH(METRIC)-1:0] next_metric;
  wire signed [COST-1:0] excess = cost - least;
  wire competes, first;

  nx_delay #(.WIDTH(2), .CYCLES(2))
      to_cost (.clk(clk), .clear(1'b0), .now({searching, label == 0}), .later({competes, first}));
  nx_requantise #(.WIDTH(COST), .FRACTION(FRACTION), .FORMAT(DISTANCE))
      store_distance (.exact(excess), .stored(next_distance));
  nx_requantise #(
      .WIDTH(PRODUCT), .FRACTION(`NX_FRACTION(DISTANCE) + `NX_FRACTION(WEIGHT)), .FORMAT(METRIC)
  ) store_metric (.exact(product), .stored(next_metric));

  always_ff @(posedge clk) begin
    pull <= PULL'($signed(level)) * PULL'($signed(matched));
    bias <= BITS > 1 ? BIAS'(energy) * BIAS'(power) : '0;
    cost <= ($signed(COST'(bias)) <<< BIAS_UP) - (COST'(pull) <<< PULL_UP);
    if (competes && (first || excess < 0)) least <= cost;
    distance <= next_distance;
    product <= $signed(PRODUCT'(distance) * PRODUCT'(weight));
    metric <= next_metric;
  end
endmodule
