// The exact sum of the squares of COUNT signed words, two cycles later.
module nx_sum_of_squares #(
    parameter int COUNT = 2,
    parameter int WIDTH = 8
) (
    input  wire                              clk,
    input  wire                              enable,  // else everything holds still
    input  wire  [COUNT*WIDTH-1:0]           words,
    output logic [2*WIDTH+$clog2(COUNT)-1:0] sum      // its highest bit is 0
);
  localparam int SQUARE = 2 * WIDTH;
  localparam int SUM = SQUARE + $clog2(COUNT);

  logic [COUNT*SQUARE-1:0] squares;
  logic [SUM-1:0] total;

  always @* begin
    total = '0;
    for (int i = 0; i < COUNT; i++) total = total + SUM'(squares[i*SQUARE+:SQUARE]);
  end

  always_ff @(posedge clk)
    if (enable) begin
      for (int i = 0; i < COUNT; i++)
        squares[i*SQUARE+:SQUARE] <=
            $unsigned(SQUARE'($signed(words[i*WIDTH+:WIDTH])) * SQUARE'($signed(words[i*WIDTH+:WIDTH])));
      sum <= total;
    end
endmodule
