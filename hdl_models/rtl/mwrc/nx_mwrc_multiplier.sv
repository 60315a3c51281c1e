// c x + s y, exactly and two cycles later, for a real c and complex s, x and y.
module nx_mwrc_multiplier #(
    parameter int WIDTH  = 8,  // of the parts of x and y
    parameter int FACTOR = 9   // of c, and of the parts of s
) (
    input  wire                            clk,
    input  wire  signed [FACTOR-1:0]       c,
    input  wire  signed [FACTOR-1:0]       s_re,
    input  wire  signed [FACTOR-1:0]       s_im,
    input  wire         [2*WIDTH-1:0]      x,  // {Q, I}
    input  wire         [2*WIDTH-1:0]      y,
    output logic signed [WIDTH+FACTOR:0]   re,
    output logic signed [WIDTH+FACTOR:0]   im
);
  localparam int P = WIDTH + FACTOR;

  wire signed [WIDTH-1:0] x_re = $signed(x[0+:WIDTH]), x_im = $signed(x[WIDTH+:WIDTH]);
  wire signed [WIDTH-1:0] y_re = $signed(y[0+:WIDTH]), y_im = $signed(y[WIDTH+:WIDTH]);
  logic signed [P-1:0] c_re, c_im, re_re, re_im, im_re, im_im;

  always_ff @(posedge clk) begin
    c_re <= P'(c) * P'(x_re);
    c_im <= P'(c) * P'(x_im);
    re_re <= P'(s_re) * P'(y_re);
    re_im <= P'(s_re) * P'(y_im);
    im_re <= P'(s_im) * P'(y_re);
    im_im <= P'(s_im) * P'(y_im);

    re <= (P + 1)'(c_re) + (P + 1)'(re_re) - (P + 1)'(im_im);
    im <= (P + 1)'(c_im) + (P + 1)'(re_im) + (P + 1)'(im_re);
  end
endmodule
