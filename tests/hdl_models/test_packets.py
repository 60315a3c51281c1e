"""Input packets of any length, on serial and parallel cores."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import exports
import linters
import nomafx
import quasi_cyclic
import support

pytestmark = pytest.mark.slow
TINY_CODED = {
    "codebook.modulation": "bpsk",
    "code": {"peg": {"columns": 3, "rows": 1, "degrees": 1}},
    "decoder.iterations": 1,
}


@pytest.mark.parametrize(
    ("name", "changes", "cores"),
    [
        ("sparse-4x6-qpsk", {"channel": "rayleigh", "decoder.iterations": 1, "symbols": 1}, 1),
        ("sparse-coded", TINY_CODED, 3),
    ],
)
def test_serial_cores_take_packets_on_request(name, changes, cores, tmp_path):
    support.require_tool("iverilog")
    scenario = exports.small(name).replace(changes)
    nomafx.export(scenario, tmp_path / "rtl", target="rtl", frames=1, packets=True)
    assert len(list(tmp_path.glob("rtl/test/*_packets_bench.sv"))) == cores
    linters.assert_clean(tmp_path / "rtl")
    exports.assert_passes(nomafx.cosim(tmp_path / "rtl"))


@pytest.mark.parametrize("architecture", ["serial", "parallel"])
def test_cocotbext_axi_drives_the_ports(architecture, tmp_path, monkeypatch):
    support.require_tool("iverilog")
    pytest.importorskip("cocotbext.axi")
    from cocotb_tools.runner import get_results, get_runner

    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # cocotb's runner would take itself for our test
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    shutil.copy(Path(__file__).with_name("axi_bench.py"), tmp_path)
    scenario, folder = quasi_cyclic.scenario(offset=0.25), tmp_path / "rtl"
    nomafx.export(scenario, folder, target="rtl", frames=1, architecture=architecture, packets=True)

    parallel = architecture == "parallel"
    pack, loaded, cases = 4 if parallel else 1, nomafx.load_scenario(scenario), []
    real = nomafx.draw(loaded, snr_db=2.0, frames=9)["llr"]
    for llr, length, limit in zip(
        real, (32, 8, 32, 44, 32, 4, 64, 32, 32), (0, 0, 1, 2, 7, 3, 0, 2, 5), strict=True
    ):
        limited = loaded.replace({"decoder.iterations": min(limit * parallel or 5, 5)})
        llr[length:] = 0
        words = nomafx.Format.parse("s6.2").quantise(llr).tolist()
        results = nomafx.receive(limited, {"llr": llr[None]})
        case = {name: results[name].ravel().tolist() for name in ("soft", "bits", "iterations")}
        case |= {"llr": (words * 2)[:length], "flags": (length < 32) + 2 * (length > 32)}
        cases.append(case | {"limit": limit, "converged": [int(results["converged"][0])]})
    (folder / "cases.json").write_text(json.dumps({"pack": pack, "cases": cases}))

    runner = get_runner("icarus")
    runner.build(
        sources=[*folder.glob("rtl/*.sv"), folder / "top" / "ldpc_receiver.sv"],
        includes=[folder / "rtl", folder / "top"],
        hdl_toplevel="ldpc_receiver",
        build_dir=folder / "build",
        timescale=("1ns", "1ns"),
    )
    results = runner.test(test_module="axi_bench", hdl_toplevel="ldpc_receiver", test_dir=folder)
    assert get_results(results) == (1, 0)
