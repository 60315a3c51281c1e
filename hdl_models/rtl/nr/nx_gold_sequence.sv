// The scrambling sequence c(n) of TS 38.211, clause 5.2.1. With both starts zero, it is all zeros.
module nx_gold_sequence #(
    parameter int X1_START = 0,  // bit n is x1(1600 + n)
    parameter int X2_START = 0
) (
    input  wire clk,
    input  wire restart,
    input  wire step,
    output wire value
);
  logic [30:0] x1, x2;
  assign value = (X1_START != 0 || X2_START != 0) && x1[0] != x2[0];

  always_ff @(posedge clk)
    if (restart) begin
      x1 <= 31'($unsigned(X1_START));
      x2 <= 31'($unsigned(X2_START));
    end else if (step) begin
      x1 <= {x1[3] ^ x1[0], x1[30:1]};
      x2 <= {^x2[3:0], x2[30:1]};
    end
endmodule
