`include "nx_format.svh"

// The exact sum of a user's prior and some of its messages, in four cycles. Each term is read from a
// copy of its own of the messages, which hold a resource in a word and a symbol in a page.
module nx_message_sum #(
    parameter int TERMS    = 1,
    parameter int DEGREE   = 3,
    parameter int ORDER    = 4,
    parameter int F        = 6,  // bits of a message's cost
    parameter int BELIEF   = 7,
    parameter int PAGE     = 5,  // bits of the number of a page
    parameter int RESOURCE = 2   // and of a resource
) (
    input  wire                                            clk,
    input  wire                                            write,
    input  wire  [PAGE+RESOURCE-1:0]                       write_address,
    input  wire  [DEGREE*ORDER*F-1:0]                      f2v,
    input  wire  [PAGE-1:0]                                page,
    input  wire                                            first,    // the first iteration
    // For each term: {is there in the first iteration, in the others, place on its resource, resource}
    input  wire  [TERMS*(2+`NX_INDEX(DEGREE)+RESOURCE)-1:0] sources,
    input  wire  [ORDER*BELIEF-1:0]                        prior,    // three cycles later
    output logic [ORDER*BELIEF-1:0]                        sum
);
  localparam int PLACE = `NX_INDEX(DEGREE);
  localparam int SOURCE = 2 + PLACE + RESOURCE;

  wire [TERMS*ORDER*F-1:0] terms;

  genvar t;
  generate
    for (t = 0; t < TERMS; t++) begin : each
      wire at_first, later_on, counts;
      wire [PLACE-1:0] place, due_place;
      wire [RESOURCE-1:0] resource;
      wire [DEGREE*ORDER*F-1:0] word;
      wire [ORDER*F-1:0] message;
      logic [DEGREE*ORDER*F-1:0] held;
      logic [ORDER*F-1:0] term;
      assign {at_first, later_on, place, resource} = sources[t*SOURCE+:SOURCE];

      nx_ram #(.WIDTH(DEGREE * ORDER * F), .DEPTH(1 << (PAGE + RESOURCE))) copy (
          .clk(clk), .write(write), .write_address(write_address), .write_data(f2v),
          .read_address({page, resource}), .read_data(word));
      nx_delay #(.WIDTH(1 + PLACE), .CYCLES(2)) beside (
          .clk(clk), .clear(1'b0), .now({first ? at_first : later_on, place}), .later({counts, due_place}));
      nx_select #(.WIDTH(ORDER * F), .COUNT(DEGREE)) select (.words(held), .index(due_place), .word(message));

      always_ff @(posedge clk) begin
        held <= word;
        term <= counts ? message : '0;
      end
      assign terms[t*ORDER*F+:ORDER*F] = term;
    end
  endgenerate

  logic [ORDER*BELIEF-1:0] total;
  always @* begin
    total = prior;
    for (int s = 0; s < ORDER; s++)
      for (int i = 0; i < TERMS; i++)
        total[s*BELIEF+:BELIEF] = total[s*BELIEF+:BELIEF] + BELIEF'(terms[(i*ORDER+s)*F+:F]);
  end
  always_ff @(posedge clk) sum <= total;
endmodule
