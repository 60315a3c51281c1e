"""The checkers for users' DUTs, on the example of docs/own-dut.md."""

import re
import shutil
import subprocess
import sys

import pytest

import nomafx
import support
from nomafx.hdl_models.cosim import make

pytestmark = pytest.mark.slow

PAGE = support.ROOT / "docs" / "own-dut.md"
WAYS = {"systemverilog": "iverilog", "vhdl": "ghdl", "cocotb": "iverilog"}

BROKEN = {
    "a beat changed": {
        "sv": ("if (m_white_tready) m_white_tvalid", "m_white_tvalid"),
        "vhd": ("if m_white_tready then", "if true then"),
    },
    "tlast must mark": {
        "sv": ("{1'b1, s_samples_tlast, !", "{1'b1, 1'b0, !"),
        "vhd": ("m_white_tlast  <= s_samples_tlast", "m_white_tlast <= '0'"),
    },
    "no output|FAIL": {
        "sv": ("s_scale_tready = !scaled", "s_scale_tready = 0"),
        "vhd": ("if s_scale_tvalid and s_scale_tready then", "if false then"),
    },
}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = shutil.copytree(PAGE.with_suffix(""), tmp_path_factory.mktemp("dut") / "own-dut")
    assert make(folder, "export/Makefile").returncode == 0
    return folder


@pytest.fixture(params=WAYS)
def way(request, monkeypatch):
    support.require_tool(WAYS[request.param])
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # cocotb's runner would take itself for our test
    return request.param


def test_a_right_dut_passes_and_a_wrong_one_gets_the_pages_report(exported, tmp_path, way):
    folder = shutil.copytree(exported, tmp_path / "own-dut")
    report = ("compare", folder / "export" / "vectors", folder / "dumps")
    done = make(folder, way)
    assert done.returncode == 0, done.stdout
    assert support.run(*report).out.startswith("PASS")

    done = make(folder, way, "ROUND=0")
    assert done.returncode
    assert "white: frame 0, word 0: expected ffd9, got ffd8" in done.stdout.lower()
    finished = support.run(*report)
    assert finished.status == 1
    assert finished.out in PAGE.read_text()


@pytest.mark.parametrize("complaint", BROKEN)
def test_a_broken_handshake_fails(exported, tmp_path, way, complaint):
    folder = shutil.copytree(exported, tmp_path / "own-dut")
    for ending, (good, bad) in BROKEN[complaint].items():
        source = folder / f"whiten.{ending}"
        assert good in source.read_text()
        source.write_text(source.read_text().replace(good, bad))
    done = make(folder, way)
    assert done.returncode
    assert re.search(complaint, done.stdout), done.stdout


def test_the_vcd_of_the_example_is_compared_with_no_option(exported, tmp_path):
    """It has stalls on both sides, and a reset in mid-stream."""
    support.require_tool("iverilog")
    folder = shutil.copytree(exported, tmp_path / "own-dut")
    report = ("compare", folder / "export" / "vectors", folder / "whiten.vcd", "--json")
    assert make(folder, "systemverilog", "PLUSARGS=+vcd +stall=40").returncode == 0
    result = support.run(*report).json
    assert result["passed"]
    assert "white" in [signal["name"] for signal in result["signals"]]
    make(folder, "systemverilog", "PLUSARGS=+vcd", "ROUND=0")
    assert support.run(*report).json["mismatches"] == 192


BENCHES = {
    "systemverilog": """
module tb;
  logic clk = 0, rst_n = 0;
  wire valid, ready, last, done, failed;
  wire [{bits}-1:0] data;
  always #5 clk = !clk;
  nx_source #(.FILE("set/llr.hex"), {sv}) source (clk, rst_n, valid, ready, data, last);
  nx_checker #(.FILE("set/llr.hex"), .DUMP("dumps/llr.hex"), {sv})
      check (clk, rst_n, valid, ready, data ^ {bits}'d{flip}, last, done, failed);
  always @(posedge clk) if (rst_n && valid && ready) $display("beat %b", data);
  initial begin
    #30 rst_n = 1;
    #9000 if (failed || !done) $fatal(1, "FAIL");
    $finish;
  end
endmodule""",
    "vhdl": """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity tb is end entity;
architecture bench of tb is
  signal clk, rst_n, valid, ready, last, done, failed : std_logic := '0';
  signal data, seen : std_logic_vector({bits} - 1 downto 0);
begin
  clk <= not clk after 5 ns;
  rst_n <= '1' after 30 ns;
  seen <= data xor std_logic_vector(to_unsigned({flip}, {bits}));
  source : entity work.nx_source generic map ("set/llr.hex", {vhdl})
    port map (clk, rst_n, valid, ready, data, last);
  check : entity work.nx_checker generic map ("llr", "set/llr.hex", "dumps/llr.hex", {vhdl})
    port map (clk, rst_n, valid, ready, seen, last, done, failed);
  process (clk) begin
    if rising_edge(clk) and (valid and ready) = '1' then report "beat " & to_string(data); end if;
  end process;
  process begin
    wait for 9 us;
    assert done = '1' and failed = '0' report "FAIL" severity failure;
    std.env.finish;
  end process;
end architecture;""",
    "cocotb": """
module tb(input clk, rst_n, s_tvalid, s_tlast, m_tready, input [{bits}-1:0] s_tdata,
          output s_tready, m_tvalid, m_tlast, output [{bits}-1:0] m_tdata);
  assign s_tready = m_tready, m_tvalid = s_tvalid, m_tlast = s_tlast;
  assign m_tdata = s_tdata ^ {bits}'d{flip};
  always @(posedge clk) if (rst_n && s_tvalid && s_tready) $display("beat %b", s_tdata);
endmodule""",
}
COCOTB = """
import cocotb, nx_cocotb

@cocotb.test()
async def loop(dut):
    await nx_cocotb.check(dut, "set", {"llr": "s"}, {"llr": "m"}, dumps="dumps", patience=99)

if __name__ == "__main__":
    from cocotb_tools.runner import get_results, get_runner
    runner = get_runner("icarus")
    runner.build(sources=["tb.sv"], hdl_toplevel="tb", always=True)
    exit(get_results(runner.test(test_module="loop", hdl_toplevel="tb", test_dir="."))[1])
"""
COMMANDS = {
    "systemverilog": "iverilog -g2012 -s tb -o tb.vvp *.sv && vvp -n tb.vvp",
    "vhdl": "ghdl -a --std=08 nx_streams.vhd tb.vhd && ghdl --elab-run --std=08 tb",
    "cocotb": f"{sys.executable} loop.py",
}


@pytest.mark.parametrize(
    ("pack", "lane", "order", "encoding"),
    [(5, 6, "lsb-first", 0), (20, 8, "msb-first", 1), (1, 8, "lsb-first", 2)],
)
def test_the_checkers_follow_the_sets_bus(exported, tmp_path, way, pack, lane, order, encoding):
    """A source feeds a checker. The beats must be the lines of the file."""
    folder = shutil.copytree(exported / "export" / "checkers", tmp_path / "loop")
    (folder / "dumps").mkdir()
    (folder / "loop.py").write_text(COCOTB)
    bus = {"pack": pack, "lane_width": {"llr": lane}, "lane_order": order}
    bus["encoding"] = ("twos-complement", "sign-magnitude", "offset-binary")[encoding]
    vectors = nomafx.write_vectors(
        support.SMALL_LDPC, folder / "set", frames=2, corners=False, **bus
    )
    shutil.copy(vectors.folder / "bits.hex", folder / "dumps")
    keys = {"FRAMES": 2, "FRAME_WORDS": 48, "WIDTH": 6, "PACK": pack, "LANE_WIDTH": lane}
    keys |= {"ENCODING": encoding, "MSB_FIRST": order == "msb-first"}
    sv = ", ".join(f".{k}({v:d})" for k, v in (keys | {"BUS": lane, "BEAT_WORDS": pack}).items())
    vhdl = ", ".join(f"{key} => {value}" for key, value in keys.items())
    for flip in (0, 1):
        text = BENCHES[way].format(bits=pack * lane, flip=flip, sv=sv, vhdl=vhdl)
        (folder / ("tb.vhd" if way == "vhdl" else "tb.sv")).write_text(text)
        done = subprocess.run(COMMANDS[way], shell=True, cwd=folder, capture_output=True, text=True)
        assert bool(done.returncode) == bool(flip), done.stdout + done.stderr
        beats = [int(bits, 2) for bits in re.findall(r"beat ([01]+)", done.stdout)]
        assert beats == [int(line, 16) for line in (folder / "set/llr.hex").read_text().split()]
        assert nomafx.compare(vectors, folder / "dumps").passed != flip
