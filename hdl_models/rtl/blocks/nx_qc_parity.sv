// Adds up the bits of LANES checks, a layer after another. Three clocks after the last bits of an
// iteration, it says whether every check was even. A layer's bits come with no gap.
module nx_qc_parity #(
    parameter int LANES = 4
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             valid,
    input  wire [LANES-1:0] bits,
    input  wire             ends_layer,
    input  wire             ends_sweep,
    output wire             verdict,
    output logic            passed
);
  logic [LANES-1:0] sums, syndromes;
  logic complete, violated, failed;
  wire ending;

  nx_delay #(.CYCLES(2)) to_ending (.clk(clk), .clear(clear), .now(valid && ends_sweep), .later(ending));
  nx_delay #(.CYCLES(1)) to_verdict (.clk(clk), .clear(clear), .now(ending), .later(verdict));

  always_ff @(posedge clk) begin
    sums <= valid && !ends_layer ? sums ^ bits : '0;
    syndromes <= sums ^ bits;
    complete <= valid && ends_layer;
    violated <= complete && syndromes != 0;
    failed <= !ending && (failed || violated);
    passed <= !(failed || violated);
    if (clear) {complete, violated, failed} <= '0;
  end
endmodule
