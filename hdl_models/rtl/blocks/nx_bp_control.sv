`include "nx_format.svh"

// The schedule of a serial BP decoder, whatever its messages are. For each check in turn it gathers
// the edges upward, then scatters new messages downward, at STEP cycles an edge.
//
// The datapath's memories have a registered read, at `read_column` and `read_edge` when `tick`.
module nx_bp_control #(
    parameter int COLUMNS    = 8,
    parameter int EDGES      = 16,
    parameter int DEGREE     = 4,  // of the fullest check
    parameter int WEIGHTS    = 1,  // kinds of edge
    parameter int ITERATIONS = 10,
    parameter bit EARLY_STOP = 1,
    parameter bit LAYERED    = 1,
    parameter bit ON_THE_FLY = 0,  // the datapath tests each check as it updates it
    parameter int SCANNED    = 0,  // if not 0, the test reads so many columns in place of the edges
    parameter int STEP       = 1,
    parameter     EDGE_FILE  = ""  // for each edge: {weight, is its check's last, column}
) (
    input  wire                            clk,
    input  wire                            rst_n,
    // Passes over the columns
    output wire                            loading,
    output wire                            flooding,
    output wire                            sending,
    input  wire                            column_done,  // while loading or sending
    output wire  [`NX_INDEX(COLUMNS)-1:0]  column,
    output wire  [`NX_INDEX(COLUMNS)-1:0]  next_column,
    output wire                            last_column,
    // Reads
    output wire                            tick,
    output wire  [`NX_INDEX(COLUMNS)-1:0]  read_column,
    output wire  [`NX_INDEX(EDGES)-1:0]    read_edge,
    output logic [`NX_INDEX(WEIGHTS)-1:0]  weight,       // of the edge that has been read
    // The update of a check
    output wire                            gather,       // the edge that has been read is used up
    output wire                            scattering,
    output wire                            scatter,      // a new message is written
    output logic [`NX_INDEX(DEGREE)-1:0]   slot,         // the edge's place in its check
    output logic                           top,          // the check's last edge
    output wire  [`NX_INDEX(STEP)-1:0]     phase,
    output wire  [`NX_INDEX(COLUMNS)-1:0]  write_column,
    output logic [`NX_INDEX(EDGES)-1:0]    write_edge,
    // The syndrome. The datapath adds up the decisions while `testing`, and clears its sum otherwise.
    output wire                            testing,
    input  wire                            violated,     // the sum, with this edge, is not zero
    input  wire                            unsatisfied,  // on the fly: a check failed in this iteration
    output logic [$clog2(ITERATIONS+1)-1:0] iterations,  // completed
    output logic                           converged
);
  localparam int COLUMN = `NX_INDEX(COLUMNS);
  localparam [3:0] LOAD = 0, GATHER = 1, DRAIN = 2, SCATTER = 3, SETTLE = 4, FLOOD = 5;
  localparam [3:0] FINISH = 6, TEST = 7, DECIDE = 8, SEND = 9, SCAN = 10;

  logic [3:0] state;
  logic fetched;  // the memories' outputs hold an edge
  logic fetched_ends_check;
  logic [COLUMN-1:0] fetched_column, slot_columns[0:DEGREE-1];

  logic [`NX_INDEX(WEIGHTS)+COLUMN:0] edge_rom[0:EDGES-1], edge_word;
  initial $readmemh(EDGE_FILE, edge_rom);
  wire [COLUMN-1:0] edge_column = edge_word[COLUMN-1:0];
  wire ends_check = edge_word[COLUMN];
  wire [`NX_INDEX(EDGES)-1:0] next_edge;

  wire gathering = fetched && (state == GATHER || state == DRAIN);
  wire last_phase;
  `NX_UNUSED unused_last_edge;
  wire fetch = tick && (state == GATHER || state == TEST);
  wire swept = read_edge == 0;
  wire sweeping = fetched && state == TEST;
  wire verdict = sweeping && fetched_ends_check && (violated || swept);
  wire scanning = SCANNED > 0 && state == SCAN;
  wire scanned = scanning && `NX_INT(column) == SCANNED - 1;

  assign loading = state == LOAD;
  assign flooding = state == FLOOD;
  assign sending = state == SEND;
  assign scattering = state == SCATTER;
  assign testing = sweeping || scanning;
  assign tick = !(gathering || scattering) || last_phase;
  assign gather = gathering && tick;
  assign scatter = scattering && tick;
  assign read_column = state == GATHER || state == TEST ? edge_column : next_column;
  assign write_column = scattering ? slot_columns[slot] : column;

  nx_counter #(.COUNT(COLUMNS)) columns (
      .clk(clk), .clear(!rst_n || scanned), .step(column_done || flooding || scanning),
      .index(column), .next(next_column), .last(last_column));
  nx_counter #(.COUNT(EDGES)) edges (
      .clk(clk), .clear(!rst_n || verdict), .step(fetch),
      .index(read_edge), .next(next_edge), .last(unused_last_edge));
  nx_index #(.COUNT(STEP)) phases (
      .clk(clk), .clear(!rst_n), .step(gathering || scattering),
      .index(phase), .last(last_phase));

  always_ff @(posedge clk) begin
    edge_word <= edge_rom[next_edge];
    if (tick) fetched <= fetch && !verdict;
    if (fetch) begin
      {weight, fetched_ends_check, fetched_column} <= edge_word;
      write_edge <= read_edge;
    end
    if (gather) slot_columns[slot] <= fetched_column;

    case (state)
      LOAD: begin
        iterations <= 0;
        slot <= 0;
        if (column_done && last_column) state <= GATHER;
      end
      GATHER: begin
        if (gather) slot <= slot + 1'b1;
        if (fetch && ends_check) state <= DRAIN;
      end
      DRAIN: begin
        top <= 1'b1;
        if (gather) state <= SCATTER;
      end
      SCATTER:
      if (scatter) begin
        top <= 1'b0;
        write_edge <= write_edge - 1'b1;
        if (slot != 0) slot <= slot - 1'b1;
        else state <= !swept ? GATHER : LAYERED ? FINISH : SETTLE;
      end
      SETTLE: state <= FLOOD;
      FLOOD: if (last_column) state <= FINISH;
      FINISH: begin
        iterations <= iterations + 1'b1;
        if (ON_THE_FLY) converged <= !unsatisfied;
        if (!EARLY_STOP && `NX_INT(iterations) != ITERATIONS - 1) state <= GATHER;
        else state <= SCANNED > 0 ? SCAN : ON_THE_FLY ? DECIDE : TEST;
      end
      TEST, SCAN:
      if (verdict || scanned) begin
        converged <= !violated;
        state <= DECIDE;
      end
      DECIDE: state <= converged || `NX_INT(iterations) == ITERATIONS ? SEND : GATHER;
      default: if (column_done && last_column) state <= LOAD;
    endcase

    if (!rst_n) begin
      state <= LOAD;
      fetched <= 1'b0;
    end
  end
endmodule
