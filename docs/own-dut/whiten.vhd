-- whiten.sv in VHDL-2008.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity whiten is
  generic (ROUND : natural := 1);
  port (
    clk, rst_n                        : in  std_logic;
    s_scale_tvalid                    : in  std_logic;
    s_scale_tready                    : out std_logic;
    s_scale_tdata                     : in  std_logic_vector(7 downto 0);
    s_samples_tvalid, s_samples_tlast : in  std_logic;
    s_samples_tready                  : out std_logic;
    s_samples_tdata                   : in  std_logic_vector(7 downto 0);
    m_white_tvalid, m_white_tlast     : out std_logic;
    m_white_tready                    : in  std_logic;
    m_white_tdata                     : out std_logic_vector(15 downto 0));
end entity;

architecture rtl of whiten is
  signal scale  : signed(8 downto 0);
  signal scaled : std_logic;  -- this frame's scale is here
begin
  s_scale_tready   <= not scaled;
  s_samples_tready <= scaled and (not m_white_tvalid or m_white_tready);

  process (clk)
    variable product : signed(16 downto 0);
  begin
    if rising_edge(clk) then
      if s_scale_tvalid and s_scale_tready then
        scale  <= signed('0' & s_scale_tdata);
        scaled <= '1';
      end if;
      if m_white_tready then
        m_white_tvalid <= '0';
      end if;
      if s_samples_tvalid and s_samples_tready then
        product := signed(s_samples_tdata) * scale;
        if ROUND /= 0 then
          product := product + 15 when product < 0 else product + 16;
        end if;
        product := maximum(minimum(shift_right(product, 5), 511), -511);
        m_white_tdata  <= std_logic_vector(product(15 downto 0));
        m_white_tvalid <= '1';
        m_white_tlast  <= s_samples_tlast;
        scaled         <= not s_samples_tlast;
      end if;
      if not rst_n then
        scaled         <= '0';
        m_white_tvalid <= '0';
      end if;
    end if;
  end process;
end architecture;
