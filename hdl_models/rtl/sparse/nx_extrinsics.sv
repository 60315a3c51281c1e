`include "nx_format.svh"

// From MPA to BP. It turns each user's beliefs into the LLRs of its bits, and then, a bit a cycle,
// takes away the weight that went into MPA and writes the rest to the bit's address. Weight and address
// wait here, as a note from nx_priors, while MPA works.
module nx_extrinsics #(
    parameter int     WORDS      = 48,  // sent bits of all users
    parameter int     BITS       = 2,
    parameter int     ADDRESS    = 6,   // bits of one
    parameter int     NOTE_BITS  = 5,   // 2^NOTE_BITS notes can wait: at least those of one symbol
    parameter int     BELIEF     = 9,
    parameter int     BEAT       = 1,   // costs in a beat: 1, or for max-log all of a user's
    parameter longint F2V        = `NX_ANY_UNSIGNED,
    parameter longint LLR        = `NX_ANY_SIGNED,
    parameter int     TABLE_SIZE = 1,
    parameter         TABLE_FILE = ""
) (
    input  wire                       clk,
    input  wire                       rst_n,
    output wire                       note_room,
    input  wire                       note_book,  // a note has been started
    input  wire                       note_valid,
    input  wire  [ADDRESS-1:0]        note_address,
    input  wire                       note_negative,
    input  wire  [`NX_WIDTH(F2V)-1:0] note_weight,
    input  wire                       s_beliefs_tvalid,
    output wire                       s_beliefs_tready,
    input  wire  [BEAT*BELIEF-1:0]    s_beliefs_tdata,
    output wire                       write,
    output logic [ADDRESS-1:0]        address,
    output logic [`NX_WIDTH(LLR)-1:0] llr,
    output logic                      done        // for one cycle, after the last write
);
  localparam int F = `NX_WIDTH(F2V);
  localparam int N = `NX_INDEX(WORDS);
  localparam int Q = NOTE_BITS < N ? NOTE_BITS : N;
  localparam int X = `NX_MAX(BELIEF, $clog2(2 * TABLE_SIZE)) + 2;  // holds any cost of 1 - cost of 0

  // A user's LLRs, exact. They are at least BITS cycles apart.
  wire demapped;
  wire [BITS*X-1:0] totals;

  genvar i;
  generate
    if (BEAT == 1) begin : by_cost
      localparam longint WHOLE = `NX_FORMAT(`NX_SIGNED, X, 0, `NX_FLOOR, `NX_WRAP);
      nx_demapper #(
          .BITS(BITS), .WIDTH(BELIEF), .FRACTION(0), .SOFT(WHOLE),
          .TABLE_SIZE(TABLE_SIZE), .TABLE_FILE(TABLE_FILE)
      ) demapper (
          .clk(clk), .rst_n(rst_n),
          .s_costs_tvalid(s_beliefs_tvalid), .s_costs_tready(s_beliefs_tready),
          .s_costs_tdata(s_beliefs_tdata), .valid(demapped), .llrs(totals));
    end else begin : by_user
      logic [BEAT*BELIEF-1:0] costs;
      logic [BITS-1:0] busy;
      wire take = s_beliefs_tvalid && s_beliefs_tready;
      assign s_beliefs_tready = !busy[0];
      always_ff @(posedge clk) begin
        costs <= s_beliefs_tdata;
        busy <= rst_n ? BITS'({1'b0, take ? {BITS{1'b1}} : busy} >> 1) : '0;
      end
      nx_delay #(.CYCLES(BITS)) underway (.clk(clk), .clear(!rst_n), .now(take), .later(demapped));

      for (i = 0; i < BITS; i++) begin : each_bit
        wire [2*BELIEF-1:0] marginals;
        nx_least #(.WIDTH(BELIEF), .KEPT(1), .FIRST(i), .FOLDED(BITS - 1))
            classes (.clk(clk), .costs(costs), .least(marginals));
        assign totals[i*X+:X] = X'(marginals[BELIEF+:BELIEF]) - X'(marginals[0+:BELIEF]);
      end
    end
  endgenerate

  // The queue of notes. It starts from its first place in each pass.
  logic [BITS-1:0] due;
  logic [BITS*X-1:0] waiting;
  logic [Q:0] booked;
  logic [Q-1:0] oldest;
  wire [N-1:0] newest;
  wire [ADDRESS+F:0] note_1;
  wire pop = due[0];
  `NX_UNUSED unused_last_note;
  `NX_UNUSED unused_past_the_queue = &newest;
  assign note_room = !booked[Q];

  nx_index #(.COUNT(WORDS)) notes (
      .clk(clk), .clear(!rst_n), .step(note_valid), .index(newest), .last(unused_last_note));
  nx_ram #(.WIDTH(ADDRESS + F + 1), .DEPTH(1 << Q)) queue (
      .clk(clk), .write(note_valid), .write_address(newest[Q-1:0]),
      .write_data({note_address, note_negative, note_weight}), .read_address(oldest), .read_data(note_1));

  always_ff @(posedge clk) begin
    due <= demapped ? '1 : BITS'({1'b0, due} >> 1);
    waiting <= demapped ? totals : (BITS * X)'({{X{1'b0}}, waiting} >> X);
    if (note_book != pop) booked <= note_book ? booked + 1'b1 : booked - 1'b1;
    if (pop) oldest <= oldest + 1'b1;
    if (done) oldest <= '0;
    if (!rst_n) {due, booked, oldest} <= '0;
  end

  // A name's last digit counts the cycles since its bit was popped.
  logic [X-1:0] total_1, total_2;
  logic [ADDRESS-1:0] address_2, address_3;
  logic negative_2;
  logic [F-1:0] weight_2;
  logic signed [X:0] extrinsic_3;
  wire signed [X:0] whole_2 = (X + 1)'($signed(total_2)), known_2 = $signed((X + 1)'(weight_2));
  wire [`NX_WIDTH(LLR)-1:0] stored_3;
  wire last_write;
  `NX_UNUSED [N-1:0] unused_write;

  always_ff @(posedge clk) begin
    {total_1, total_2} <= {waiting[X-1:0], total_1};
    {address_2, negative_2, weight_2} <= note_1;
    extrinsic_3 <= negative_2 ? whole_2 + known_2 : whole_2 - known_2;
    {address_3, address, llr} <= {address_2, address_3, stored_3};
    done <= rst_n && write && last_write;
  end

  nx_requantise #(.WIDTH(X + 1), .FRACTION(`NX_FRACTION(F2V)), .FORMAT(LLR))
      store_bit (.exact(extrinsic_3), .stored(stored_3));
  nx_delay #(.CYCLES(4)) to_write (.clk(clk), .clear(!rst_n), .now(pop), .later(write));
  nx_index #(.COUNT(WORDS)) writes (
      .clk(clk), .clear(!rst_n), .step(write), .index(unused_write), .last(last_write));
endmodule
