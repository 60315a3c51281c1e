`include "nx_format.svh"

// The circular buffers of all code blocks. For one block at a time, it does one of three things:
//
//   clearing  writes zeros, until `swept`
//   adding    buffer = store(buffer + llr), from the transmission's start and past the fillers
//   loading   gives the decoder a column in each cycle, two cycles late, until `swept`
module nx_harq_buffer #(
    parameter int     TRANSMISSIONS = 1,
    parameter int     BLOCKS        = 1,
    parameter int     POSITIONS     = 24,  // Ncb, or fewer if the decoder has no columns for the rest
    parameter int     COLUMNS       = 28,
    parameter int     FIRST_COLUMN  = 4,   // that of position 0
    parameter int     FILLER_START  = 16,  // the first column of the fillers, and the first after them
    parameter int     FILLER_END    = 20,
    parameter int     FILLER        = 0,   // their LLR, in the format CHANNEL
    parameter int     LLR_WIDTH     = 8,
    parameter int     LLR_FRACTION  = 2,
    parameter longint BUFFER        = `NX_ANY_SIGNED,
    parameter longint INTRINSIC     = `NX_ANY_SIGNED,
    parameter longint CHANNEL       = `NX_ANY_SIGNED,  // INTRINSIC, widened for FILLER
    parameter         START_FILE    = ""   // for each transmission, the position of its first bit
) (
    input  wire                                 clk,
    input  wire                                 rst_n,
    input  wire  [`NX_INDEX(TRANSMISSIONS)-1:0] transmission,  // both stand a cycle before they are used
    input  wire  [`NX_INDEX(BLOCKS)-1:0]        block,
    input  wire                                 clearing,
    input  wire                                 adding,
    input  wire                                 loading,
    output wire                                 swept,
    input  wire                                 s_llr_tvalid,
    output logic                                s_llr_tready,
    input  wire  [LLR_WIDTH-1:0]                s_llr_tdata,
    output logic                                channel_valid,
    output logic [`NX_WIDTH(CHANNEL)-1:0]       channel
);
  localparam int B = `NX_WIDTH(BUFFER);
  localparam int C = `NX_WIDTH(CHANNEL);
  localparam int P = `NX_INDEX(POSITIONS);
  localparam int A = `NX_INDEX(BLOCKS * POSITIONS);
  // The fillers' positions, and the first and last of the others
  localparam int GAP_START = `NX_MAX(FILLER_START - FIRST_COLUMN, 0);
  localparam int GAP_END = FILLER_END - FIRST_COLUMN;
  localparam int FIRST = GAP_START == 0 ? GAP_END : 0;
  localparam int LAST = (POSITIONS > GAP_START && POSITIONS <= GAP_END ? GAP_START : POSITIONS) - 1;
  // Where an LLR is added to the buffer
  localparam int FRACTION = `NX_MAX(`NX_FRACTION(BUFFER), LLR_FRACTION);
  localparam int B_UP = FRACTION - `NX_FRACTION(BUFFER);
  localparam int L_UP = FRACTION - LLR_FRACTION;
  localparam int SUM = `NX_MAX(B + B_UP, LLR_WIDTH + L_UP) + 1;

  // Adding goes round the positions. A word is read in one cycle, and written in the next.
  logic [P-1:0] position, starts[0:TRANSMISSIONS-1];
  initial $readmemh(START_FILE, starts);
  wire add = s_llr_tvalid && s_llr_tready;

  always_ff @(posedge clk) begin
    s_llr_tready <= rst_n && adding && !add;
    if (!adding) position <= starts[transmission];
    else if (add)
      position <= `NX_INT(position) == LAST ? P'($unsigned(FIRST)) :
                  `NX_INT(position) == GAP_START - 1 ? P'($unsigned(GAP_END)) : position + 1'b1;
  end

  // Clearing and loading sweep the columns.
  wire [`NX_INDEX(COLUMNS)-1:0] column;
  wire last_column;
  wire [A-1:0] offset = A'(column) - A'($unsigned(FIRST_COLUMN));
  wire in_buffer = `NX_INT(column) >= FIRST_COLUMN && `NX_INT(column) < FIRST_COLUMN + POSITIONS;
  wire is_filler = `NX_INT(column) >= FILLER_START && `NX_INT(column) < FILLER_END;
  assign swept = (clearing || loading) && last_column;

  nx_index #(.COUNT(COLUMNS)) columns (
      .clk(clk), .clear(!rst_n), .step(clearing || loading), .index(column), .last(last_column));

  logic [A-1:0] base;
  wire [A-1:0] address = base + (adding ? A'(position) : offset);
  wire [B-1:0] word, combined;
  wire signed [B-1:0] held = $signed(word);
  wire signed [SUM-1:0] sum = (SUM'(held) <<< B_UP) + (SUM'($signed(s_llr_tdata)) <<< L_UP);
  always_ff @(posedge clk) base <= A'(block) * A'($unsigned(POSITIONS));

  nx_requantise #(.WIDTH(SUM), .FRACTION(FRACTION), .FORMAT(BUFFER))
      store_buffer (.exact(sum), .stored(combined));
  nx_ram #(.WIDTH(B), .DEPTH(BLOCKS * POSITIONS)) memory (
      .clk(clk), .write(add || (clearing && in_buffer)), .write_address(address),
      .write_data(clearing ? '0 : combined), .read_address(address), .read_data(word));

  // From the word that has been read to the decoder's LLR
  logic fetched, fetched_in_buffer, fetched_filler;
  wire [`NX_WIDTH(INTRINSIC)-1:0] stored;
  wire [`NX_WIDTH(INTRINSIC)-1:0] intrinsic = fetched_in_buffer ? stored : '0;

  nx_requantise #(.WIDTH(B), .FRACTION(`NX_FRACTION(BUFFER)), .FORMAT(INTRINSIC))
      store_intrinsic (.exact(held), .stored(stored));

  always_ff @(posedge clk) begin
    {fetched, fetched_in_buffer, fetched_filler} <= {rst_n && loading, in_buffer, is_filler};
    channel_valid <= rst_n && fetched;
    channel <= $unsigned(fetched_filler ? C'(FILLER) : C'($signed(intrinsic)));
  end
endmodule
