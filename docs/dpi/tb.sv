// Checks `whiten` against the model's tap `white`, on random frames and under random stalls.
module tb #(
    parameter int ROUND = 1
) (
    input wire clk
);
  import nomafx_pkg::*;

  logic rst_n = 0, scale_valid = 0, samples_valid = 0, samples_last, white_ready = 0;
  logic [7:0] scale, samples;
  wire scale_ready, samples_ready, white_valid, white_last;
  wire signed [15:0] white;

  whiten #(.ROUND(ROUND)) dut (
      .clk(clk), .rst_n(rst_n),
      .s_scale_tvalid(scale_valid), .s_scale_tready(scale_ready), .s_scale_tdata(scale),
      .s_samples_tvalid(samples_valid), .s_samples_tready(samples_ready),
      .s_samples_tdata(samples), .s_samples_tlast(samples_last),
      .m_white_tvalid(white_valid), .m_white_tready(white_ready),
      .m_white_tdata(white), .m_white_tlast(white_last));

  nomafx_frame frame;
  int frames = 10000, checked = 0, sent, taken, idle = 0;
  initial void'($value$plusargs("frames=%d", frames));

  always @(posedge clk) begin
    rst_n <= 1;
    if (rst_n) begin
      if (scale_ready) scale_valid <= 0;
      if (frame == null) begin
        frame = new;
        if (frame.randomize() == 0) $fatal(1, "no random frame");
        frame.receive(.taps(1));
        {scale_valid, scale} <= {1'b1, frame.s_noise_scale[0]};
        {sent, taken} = 0;
      end

      if (samples_ready) samples_valid <= 0;
      if ((!samples_valid || samples_ready) && sent < SAMPLES_WORDS && $urandom % 4 != 0) begin
        {samples_valid, samples_last, samples} <= {1'b1, sent == SAMPLES_WORDS - 1, frame.s_samples[sent]};
        sent++;
      end

      white_ready <= $urandom % 4 != 0;
      idle++;
      if (idle > 1000) $fatal(1, "frame %0d: no output for 1000 cycles", checked);
      if (white_valid && white_ready) begin
        if (white !== frame.tap_white[taken])
          $fatal(1, "white: frame %0d, word %0d: expected %0d, got %0d", checked, taken,
                 frame.tap_white[taken], white);
        idle = 0;
        taken++;
        if (white_last !== (taken == WHITE_WORDS)) $fatal(1, "frame %0d: wrong tlast", checked);
        if (white_last) begin
          frame = null;
          checked++;
        end
      end

      if (checked == frames) begin
        $display("PASS: %0d frames", checked);
        $finish;
      end
    end
  end
endmodule
