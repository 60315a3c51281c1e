module tb #(
    parameter int FRAMES = 1,
    parameter int ROUND  = 1
);
  logic clk = 1'b0;
  always #5 clk = !clk;

  wire clock, rst_n, done, failed, finished, hung;
  wire scale_valid, scale_ready, samples_valid, samples_ready, samples_last;
  wire white_valid, white_ready, white_last;
  wire [7:0] scale, samples;
  wire [15:0] white;

  nx_source #(
      .FILE("export/vectors/noise_scale.hex"), .FRAMES(FRAMES), .FRAME_WORDS(1),
      .WIDTH(8), .SIGNED(0), .ID(1)
  ) scales (
      .clk(clock), .rst_n(rst_n), .tvalid(scale_valid), .tready(scale_ready), .tdata(scale), .tlast());

  nx_source #(
      .FILE("export/vectors/samples.hex"), .FRAMES(FRAMES), .FRAME_WORDS(32), .WIDTH(8), .ID(2)
  ) received (
      .clk(clock), .rst_n(rst_n), .tvalid(samples_valid), .tready(samples_ready), .tdata(samples),
      .tlast(samples_last));

  whiten #(.ROUND(ROUND)) dut (
      .clk(clock), .rst_n(rst_n),
      .s_scale_tvalid(scale_valid), .s_scale_tready(scale_ready), .s_scale_tdata(scale),
      .s_samples_tvalid(samples_valid), .s_samples_tready(samples_ready),
      .s_samples_tdata(samples), .s_samples_tlast(samples_last),
      .m_white_tvalid(white_valid), .m_white_tready(white_ready), .m_white_tdata(white),
      .m_white_tlast(white_last));

  nx_checker #(
      .NAME("white"), .FILE("export/vectors/white.hex"), .DUMP("dumps/white.hex"),
      .FRAMES(FRAMES), .FRAME_WORDS(32), .WIDTH(10), .BUS(16), .ID(3)
  ) check (
      .clk(clock), .rst_n(rst_n), .tvalid(white_valid), .tready(white_ready), .tdata(white),
      .tlast(white_last), .done(done), .failed(failed));

  nx_run #(.NAME("whiten"), .CYCLES(34)) run (
      .clk(clk), .clock(clock), .rst_n(rst_n), .moved(white_valid && white_ready), .done(done),
      .finished(finished), .hung(hung));

  initial
    if ($test$plusargs("vcd")) begin
      $dumpfile("whiten.vcd");
      $dumpvars(0, tb);
    end

  always @(posedge clk)
    if (finished) begin
      if (failed || hung) $fatal(1, "FAIL");
      else $display("PASS");
      $finish;
    end
endmodule
