"""The checkers for users' DUTs, on the example of docs/own-dut.md."""

import re
import shutil

import pytest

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
