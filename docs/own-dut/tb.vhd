library ieee;
use ieee.std_logic_1164.all;

entity tb is
  generic (FRAMES : positive := 1; ROUND : natural := 1);
end entity;

architecture bench of tb is
  signal clk, rst_n, done, failed                   : std_logic := '0';
  signal scale_valid, scale_ready                   : std_logic;
  signal samples_valid, samples_ready, samples_last : std_logic;
  signal white_valid, white_ready, white_last       : std_logic;
  signal scale, samples                             : std_logic_vector(7 downto 0);
  signal white                                      : std_logic_vector(15 downto 0);
begin
  clk   <= not clk after 5 ns;
  rst_n <= '1' after 30 ns;

  scales : entity work.nx_source
    generic map ("export/vectors/noise_scale.hex", FRAMES, FRAME_WORDS => 1, WIDTH => 8,
                 IS_SIGNED => false, SEED => 1)
    port map (clk, rst_n, scale_valid, scale_ready, scale, open);

  received : entity work.nx_source
    generic map ("export/vectors/samples.hex", FRAMES, FRAME_WORDS => 32, WIDTH => 8, SEED => 2)
    port map (clk, rst_n, samples_valid, samples_ready, samples, samples_last);

  dut : entity work.whiten
    generic map (ROUND)
    port map (
      clk => clk, rst_n => rst_n,
      s_scale_tvalid => scale_valid, s_scale_tready => scale_ready, s_scale_tdata => scale,
      s_samples_tvalid => samples_valid, s_samples_tready => samples_ready,
      s_samples_tdata => samples, s_samples_tlast => samples_last,
      m_white_tvalid => white_valid, m_white_tready => white_ready, m_white_tdata => white,
      m_white_tlast => white_last);

  check : entity work.nx_checker
    generic map ("white", "export/vectors/white.hex", "dumps/white.hex", FRAMES,
                 FRAME_WORDS => 32, WIDTH => 10, SEED => 3)
    port map (clk, rst_n, white_valid, white_ready, white, white_last, done, failed);

  process
  begin
    wait until done = '1' for 1 ms;
    wait for 300 ns;  -- stray beats can still show
    assert done = '1' and failed = '0' report "FAIL" severity failure;
    report "PASS";
    std.env.finish;
  end process;
end architecture;
