`include "nx_format.svh"

// G_N and its inverse. G_N R = psi, where the columns of R are the shortest independent differences,
// the shortest last. Each pass finds one column e of R, from the last to the first. Then rows are
// added to each other until G_N e is that column of psi. Only `free` rows are added, those of the
// columns still to come, which map every earlier difference to zero. The inverse is R psi^-1.
//
// Both are `ready` again after STREAMS passes from `start`. Without DESIGNED they are the identity.
module nx_ccd_network #(
    parameter bit DESIGNED   = 1,
    parameter int ORDER      = 3,
    parameter int STREAMS    = 4,
    parameter int DIMENSIONS = 4,
    parameter int WIDTH      = 9,  // of an entry of H
    parameter     PSI_FILE   = ""  // for each pass: {that row of psi^-1, that column of psi}
) (
    input  wire                                         clk,
    input  wire                                         rst_n,
    input  wire                                         start,
    input  wire  [DIMENSIONS*STREAMS*WIDTH-1:0]         channel,  // [dimension][stream]
    output wire                                         ready,
    output logic [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0] network,  // [layer][stream]
    output logic [STREAMS*STREAMS*`NX_INDEX(ORDER)-1:0] inverse   // [stream][layer]
);
  localparam int S = `NX_INDEX(ORDER);
  localparam int ROW = STREAMS * S;
  // AIM mends the pass's own row, and CLEAR the others. Each picks a pivot in its turn 0, and then adds
  // it to a row until the row's entry of G_N e is right.
  localparam [2:0] IDLE = 0, BEGIN = 1, SEARCH = 2, AIM = 3, CLEAR = 4;

  logic [2:0] state;
  logic [STREAMS-1:0] free;
  logic [ROW-1:0] image, targets, weights;
  logic [ROW+S-1:0] pivot;  // {its entry of the image, a row}
  logic [2*ROW-1:0] psi_rom[0:STREAMS-1];
  initial $readmemh(PSI_FILE, psi_rom);

  wire adding = state == AIM || state == CLEAR;
  wire found, last_turn, last_pass;
  wire [STREAMS-1:0] next_free = STREAMS'({1'b0, free} >> 1);
  wire [STREAMS-1:0] own = free & ~next_free;
  wire [S-1:0] turn;
  wire [`NX_INDEX(STREAMS)-1:0] pass;
  wire [ROW-1:0] difference, first_image, next_image, shares;
  wire [STREAMS*ROW-1:0] identity, next_network, outer, next_inverse;
  assign ready = state == IDLE;

  nx_ccd_search #(.ORDER(ORDER), .STREAMS(STREAMS), .DIMENSIONS(DIMENSIONS), .WIDTH(WIDTH)) search (
      .clk(clk), .rst_n(rst_n), .start(state == BEGIN), .channel(channel), .network(network), .free(free),
      .found(found), .difference(difference), .image(first_image));
  nx_index #(.COUNT(ORDER)) turns (.clk(clk), .clear(!rst_n), .step(adding), .index(turn), .last(last_turn));
  nx_index #(.COUNT(STREAMS)) passes (
      .clk(clk), .clear(!rst_n), .step(state == CLEAR && last_turn), .index(pass), .last(last_pass));

  genvar i;
  generate
    for (i = 0; i < STREAMS; i++) begin : each
      wire wrong = image[i*S+:S] != targets[i*S+:S] && (own[i] || state == CLEAR);

      nx_field_sum #(.ORDER(ORDER), .COUNT(STREAMS + 1)) add_pivot (
          .a({image[i*S+:S], network[i*ROW+:ROW]}), .b(wrong ? pivot : '0),
          .sum({next_image[i*S+:S], next_network[i*ROW+:ROW]}));

      // Each column of the inverse takes e as many times as its entry of psi^-1 says.
      assign shares[i*S+:S] = {S{turn < weights[i*S+:S]}};
      assign outer[i*ROW+:ROW] = {STREAMS{difference[i*S+:S]}} & shares;
      assign identity[i*ROW+:ROW] = ROW'(1'b1) << i * S;
    end
  endgenerate

  nx_field_sum #(.ORDER(ORDER), .COUNT(STREAMS * STREAMS)) add_outer (.a(inverse), .b(outer), .sum(next_inverse));

  always_ff @(posedge clk) begin
    {weights, targets} <= psi_rom[pass];
    if (adding && turn == 0) begin
      for (int row = 0; row < STREAMS; row++)
        if (free[row] && image[row*S+:S] != 0) pivot <= {image[row*S+:S], network[row*ROW+:ROW]};
    end else if (adding) begin
      {image, network} <= {next_image, next_network};
    end
    if (state == CLEAR) inverse <= next_inverse;

    case (state)
      IDLE:
      if (start) begin
        network <= identity;
        inverse <= DESIGNED ? '0 : identity;
        free <= '1;
        state <= BEGIN;
      end
      BEGIN: state <= SEARCH;
      SEARCH: if (found) {state, image} <= {AIM, first_image};
      AIM: if (last_turn) state <= CLEAR;
      default: if (last_turn) {state, free} <= {last_pass ? IDLE : BEGIN, next_free};
    endcase
    if (!rst_n || !DESIGNED) state <= IDLE;
  end
endmodule
