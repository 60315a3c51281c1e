// The DUT: white = samples * noise_scale, from s8.5 and u8.4 into s10.4. A frame has 32 samples.
// With ROUND = 0 it has a bug: it cuts the product instead of rounding it.
module whiten #(
    parameter int ROUND = 1
) (
    input  wire         clk,
    input  wire         rst_n,
    input  wire         s_scale_tvalid,
    output wire         s_scale_tready,
    input  wire  [7:0]  s_scale_tdata,
    input  wire         s_samples_tvalid,
    output wire         s_samples_tready,
    input  wire  [7:0]  s_samples_tdata,
    input  wire         s_samples_tlast,
    output logic        m_white_tvalid,
    input  wire         m_white_tready,
    output logic [15:0] m_white_tdata,
    output logic        m_white_tlast
);
  logic [7:0] scale;
  logic scaled;  // this frame's scale is here

  wire signed [16:0] product = $signed(s_samples_tdata) * $signed({1'b0, scale});
  wire signed [16:0] rounded = (product + (!ROUND ? 0 : product < 0 ? 15 : 16)) >>> 5;

  assign s_scale_tready = !scaled;
  assign s_samples_tready = scaled && (!m_white_tvalid || m_white_tready);

  always_ff @(posedge clk) begin
    if (s_scale_tvalid && s_scale_tready) {scaled, scale} <= {1'b1, s_scale_tdata};
    if (m_white_tready) m_white_tvalid <= 1'b0;
    if (s_samples_tvalid && s_samples_tready) begin
      m_white_tdata <= rounded > 511 ? 511 : rounded < -511 ? -511 : rounded;
      {m_white_tvalid, m_white_tlast, scaled} <= {1'b1, s_samples_tlast, !s_samples_tlast};
    end
    if (!rst_n) {scaled, m_white_tvalid} <= 2'b00;
  end
endmodule
