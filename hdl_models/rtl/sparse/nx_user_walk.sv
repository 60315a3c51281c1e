`include "nx_format.svh"

// Walks over the columns of each user that is not `skipped`, and counts the address of each word in a
// memory of [user][column]. It spends a cycle on looking at each user.
module nx_user_walk #(
    parameter int USERS   = 6,
    parameter int COLUMNS = 8
) (
    input  wire                                 clk,
    input  wire                                 rst_n,
    input  wire                                 start,
    input  wire  [USERS-1:0]                    skipped,
    output logic                                walking,  // it stands on a word
    input  wire                                 step,     // leaves that word
    output wire  [`NX_INDEX(USERS)-1:0]         user,
    output wire  [`NX_INDEX(COLUMNS)-1:0]       column,
    output logic [`NX_INDEX(USERS*COLUMNS)-1:0] address,
    output wire                                 last_column,
    output logic                                done      // for one cycle, after the last user
);
  localparam int A = `NX_INDEX(USERS * COLUMNS);

  logic looking;
  wire last_user;
  wire skip = looking && skipped[user];
  wire leave = skip || (step && last_column);

  nx_index #(.COUNT(USERS)) users (
      .clk(clk), .clear(!rst_n), .step(leave), .index(user), .last(last_user));
  nx_index #(.COUNT(COLUMNS)) columns (
      .clk(clk), .clear(!rst_n), .step(step), .index(column), .last(last_column));

  always_ff @(posedge clk) begin
    looking <= start || (leave && !last_user);
    walking <= (looking || walking) && !leave;
    done <= leave && last_user;
    if (start) address <= '0;
    else if (skip) address <= address + A'($unsigned(COLUMNS));
    else if (step) address <= address + 1'b1;
    if (!rst_n) {looking, walking, done} <= '0;
  end
endmodule
