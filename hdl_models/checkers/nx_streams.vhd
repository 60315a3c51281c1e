-- VHDL-2008 counterparts of nx_source.sv and nx_checker.sv. A beat holds one line of the file:
-- a word, extended to the width of tdata, or PACK words in its lowest bits. A reset starts both
-- again.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.math_real.all;
use std.textio.all;

package nx_words is
  -- The next word of a vector file, extended to the length of `word`.
  procedure read_word(file source : text; width : positive; is_signed : boolean;
                      word : out std_logic_vector);
  -- The next line of `pack` words, as tdata holds it.
  procedure read_beat(file source : text; width, lane, pack : positive; is_signed : boolean;
                      beat : out std_logic_vector);
  procedure reopen(file source : text; name : string; kind : file_open_kind);
  -- False in `stall` percent of the calls.
  procedure draw(seed_a, seed_b : inout positive; stall : natural; go : out boolean);
end package;

package body nx_words is
  procedure read_word(file source : text; width : positive; is_signed : boolean;
                      word : out std_logic_vector) is
    variable text_line : line;
    variable digits    : std_logic_vector((width + 3) / 4 * 4 - 1 downto 0);
    variable good      : boolean;
  begin
    assert not endfile(source) report "the vector file ends early" severity failure;
    readline(source, text_line);
    hread(text_line, digits, good);
    assert good report "the vector file holds something other than a word" severity failure;
    deallocate(text_line);
    if is_signed then
      word := std_logic_vector(resize(signed(digits(width - 1 downto 0)), word'length));
    else
      word := std_logic_vector(resize(unsigned(digits(width - 1 downto 0)), word'length));
    end if;
  end procedure;

  procedure read_beat(file source : text; width, lane, pack : positive; is_signed : boolean;
                      beat : out std_logic_vector) is
  begin
    read_word(source, maximum(width, lane) * pack, is_signed and pack = 1, beat);
  end procedure;

  procedure reopen(file source : text; name : string; kind : file_open_kind) is
    variable status : file_open_status;
  begin
    file_close(source);
    file_open(status, source, name, kind);
    assert status = open_ok report "cannot open " & name severity failure;
  end procedure;

  procedure draw(seed_a, seed_b : inout positive; stall : natural; go : out boolean) is
    variable share : real;
  begin
    uniform(seed_a, seed_b, share);
    go := 100.0 * share >= real(stall);
  end procedure;
end package body;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.nx_words.all;

-- Plays one signal of a vector set as an AXI4-Stream, with random gaps.
entity nx_source is
  generic (
    FILE_NAME   : string;
    FRAMES      : positive;
    FRAME_WORDS : positive;
    WIDTH       : positive;        -- of a word in the file
    IS_SIGNED   : boolean  := true;
    STALL       : natural  := 25;  -- percent
    SEED        : positive := 1;   -- give each stream its own
    PACK        : positive := 1;   -- these four as the signal has them in the manifest
    LANE_WIDTH  : natural  := 0;   -- 0 stands for WIDTH
    MSB_FIRST   : boolean  := false;
    ENCODING    : natural  := 0);  -- 1 for sign-magnitude, 2 for offset binary
  port (
    clk, rst_n : in  std_logic;
    tvalid     : out std_logic := '0';
    tready     : in  std_logic;
    tdata      : out std_logic_vector;
    tlast      : out std_logic);
end entity;

architecture model of nx_source is
  constant LANE : positive := maximum(WIDTH, LANE_WIDTH);
begin
  process (clk)
    file     source         : text;
    variable word           : std_logic_vector(tdata'length - 1 downto 0);
    variable words          : natural  := 0;
    variable seed_a, seed_b : positive := SEED;
    variable go             : boolean;
  begin
    if rising_edge(clk) then
      draw(seed_a, seed_b, STALL, go);
      if rst_n /= '1' then
        reopen(source, FILE_NAME, read_mode);
        words := 0;
        tvalid <= '0';
      elsif tvalid = '0' or tready = '1' then
        word := (others => 'X');
        tvalid <= '0';
        if go and words < FRAMES * FRAME_WORDS then
          read_beat(source, WIDTH, LANE, PACK, IS_SIGNED and ENCODING = 0, word);
          words := words + minimum(PACK, FRAME_WORDS - words mod FRAME_WORDS);
          tvalid <= '1';
        end if;
        tdata <= word;
        tlast <= '1' when words mod FRAME_WORDS = 0 else '0';
      end if;
    end if;
  end process;
end architecture;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.nx_words.all;

-- Takes an AXI4-Stream, with random back-pressure, and checks it against one signal of a vector
-- set: every word, tlast at the end of each frame, and that a stalled beat holds still.
entity nx_checker is
  generic (
    NAME        : string;
    FILE_NAME   : string;
    DUMP_NAME   : string   := "";  -- for `nomafx compare`; none if empty
    FRAMES      : positive;
    FRAME_WORDS : positive;
    WIDTH       : positive;        -- of a word in the file
    IS_SIGNED   : boolean  := true;
    HAS_TLAST   : boolean  := true;
    STALL       : natural  := 25;  -- percent
    SEED        : positive := 2;
    PACK        : positive := 1;   -- these four as the signal has them in the manifest
    LANE_WIDTH  : natural  := 0;   -- 0 stands for WIDTH
    MSB_FIRST   : boolean  := false;
    ENCODING    : natural  := 0);  -- 1 for sign-magnitude, 2 for offset binary
  port (
    clk, rst_n : in  std_logic;
    tvalid     : in  std_logic;
    tready     : out std_logic := '0';
    tdata      : in  std_logic_vector;
    tlast      : in  std_logic := '0';
    done       : out std_logic := '0';
    failed     : out std_logic := '0');
end entity;

architecture model of nx_checker is
  constant LANE : positive := maximum(WIDTH, LANE_WIDTH);

  -- The bits of tdata that one word takes.
  impure function span return positive is
  begin
    if PACK = 1 then
      return tdata'length;
    end if;
    return LANE;
  end function;
begin
  process (clk)
    file     source, dump        : text;
    variable got, held, expected : std_logic_vector(tdata'length - 1 downto 0);
    variable dumped              : line;
    variable lanes               : std_logic_vector(PACK * LANE - 1 downto 0);
    variable have, want, sign    : std_logic_vector(span - 1 downto 0);
    variable count, at           : natural;
    variable words               : natural  := 0;
    variable seed_a, seed_b      : positive := SEED;
    variable go, stalled, wrong  : boolean  := false;

    -- Only the first error is shown.
    procedure fail(what : string) is
    begin
      assert wrong
        report NAME & ": frame " & to_string(words / FRAME_WORDS) & ", word " &
               to_string(words mod FRAME_WORDS) & ": " & what
        severity error;
      wrong := true;
      failed <= '1';
    end procedure;
  begin
    if rising_edge(clk) then
      draw(seed_a, seed_b, STALL, go);
      got := tdata;
      if rst_n /= '1' then
        reopen(source, FILE_NAME, read_mode);
        if DUMP_NAME /= "" then
          reopen(dump, DUMP_NAME, write_mode);
        end if;
        words := 0;
        go := false;
      elsif is_x(tvalid) then
        fail("tvalid is undefined");
      elsif stalled and (tvalid /= '1' or got /= held) then
        fail("a beat changed before it was taken");
      end if;

      if rst_n = '1' and tvalid = '1' and tready = '1' then
        -- Each frame starts a new beat, and the lanes after its end are ignored.
        count := minimum(PACK, FRAME_WORDS - words mod FRAME_WORDS);
        if words >= FRAMES * FRAME_WORDS then
          fail("a word after the last frame");
        else
          read_beat(source, WIDTH, LANE, PACK, IS_SIGNED and ENCODING = 0, expected);
        end if;
        lanes := (others => '0');
        sign := (others => '0');
        sign(WIDTH - 1) := '1';
        for i in 0 to count - 1 loop
          at := (PACK - 1 - i) * LANE when MSB_FIRST else i * LANE;
          have := got(at + span - 1 downto at);
          want := expected(at + span - 1 downto at);
          lanes(at + WIDTH - 1 downto at) := have(WIDTH - 1 downto 0);
          if have /= want and not (ENCODING = 1 and have = sign and (or want) = '0') then
            fail("expected " & to_hstring(want) & ", got " & to_hstring(have));
          elsif HAS_TLAST and i = count - 1 and
                (tlast = '1') /= ((words + 1) mod FRAME_WORDS = 0) then
            fail("tlast must mark the end of each frame");
          end if;
          words := words + 1;
        end loop;
        if DUMP_NAME /= "" then
          write(dumped, to_hstring(lanes));
          writeline(dump, dumped);
          flush(dump);
        end if;
      end if;

      stalled := rst_n = '1' and tvalid = '1' and tready = '0';
      held := got;
      tready <= '1' when go else '0';
      done <= '1' when words >= FRAMES * FRAME_WORDS else '0';
    end if;
  end process;
end architecture;
