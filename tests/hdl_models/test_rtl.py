"""Every core and unit against its twin, in both simulators, and through Yosys."""

import re
import subprocess
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
import yaml

import exports
import linters
import nomafx
import support
from nomafx.fixed.numbers.format import ROUNDINGS, Format
from nomafx.hdl_models.cosim import build, make
from nomafx.hdl_models.design import Choices
from nomafx.hdl_models.folder import write
from nomafx.hdl_models.rtl_export import RTL, literal, modules_of
from nomafx.hdl_models.selection import whole_receiver

SIMULATORS = ["verilator", pytest.param("icarus", marks=pytest.mark.slow)]
OTHER_WAY = {"decoder.rule": "max-log", "decoder.offset": 0.5, "decoder.scale": 0.75}
SHORT_NR = {"nr": {"base_graph": 2, "lifting": 4, "n": 60}}
TWO_SYMBOLS = {"code": {"peg": {"columns": 4, "rows": 2, "degrees": 2}}}
ONE_USER = {
    "ccd": {"users": 1, "antennas": 1, "code.ira": {"length": 8, "rate": "1/2"}},
    "ncma": {"gains": [1.1], "code": {"peg": {"columns": 8, "rows": 4, "degrees": 2}}},
}


def require(simulator):
    if simulator == "icarus":
        support.require_tool("iverilog")


def _turned(scenario):
    """Odd formats and, where the scheme has them, the other rule, schedule and kind of channel."""
    flooding = scenario.to_dict().get("decoder", {}).get("schedule") == "flooding"
    for change in (
        OTHER_WAY,
        {"decoder.schedule": "layered" if flooding else "flooding"},
        {"channel": "complex"},
        {"channel": "rayleigh"},
        {"modulation": "qpsk"},
    ):
        with suppress(nomafx.InputError):
            scenario = scenario.replace(change)
    return exports.with_odd_formats(scenario)


def is_composed(design):
    """These have tests of their own, on more frames."""
    return design.module.endswith("_receiver") and design.module != "nx_sparse_receiver"


@cache
def one_of_each(odd):
    """A design for every module that some bundled scenario exports, with a few frames or cases."""
    found = {}
    for name, receiver in [("ldpc-ar3a", "bp"), *exports.main_receivers()]:
        scenario = exports.small(name)
        scenario = scenario.replace({"users": 3}) if scenario.scheme == "mwrc" else scenario
        scenario = scenario.replace(TWO_SYMBOLS) if receiver == "mpa-bp" else scenario
        scenario = scenario.replace(ONE_USER.get(scenario.scheme, {}))
        for design in exports.designs(_turned(scenario) if odd else scenario, receiver):
            most = 3 if is_composed(design) else 32
            few = {key: values[:: 1 + len(values) // most] for key, values in design.cut.items()}
            found.setdefault(design.module, replace(design, cut=few))
    return list(found.values())


@cache
def parallel(name):
    """A small whole receiver of the architecture `parallel`, with a few frames."""
    scenario = exports.small(name).replace(OTHER_WAY)
    receiver = exports.fixed_of(scenario)
    design = whole_receiver(receiver, Choices("parallel"))
    return exports.standing_alone(design, support.random_inputs(receiver, 3, 1))


def test_the_bundled_scenarios_reach_every_module():
    nr = exports.fixed_of(nomafx.load_scenario("ldpc-ar3a", OTHER_WAY | {"code": SHORT_NR}))
    fast = parallel("sparse-4x6"), whole_receiver(nr, Choices("parallel"))
    used = [name for design in (*one_of_each(False), *fast) for name in design.modules]
    used += whole_receiver(exports.fixed_of(exports.small("ncma-2user"), "is-ncma")).modules
    assert modules_of(used) == sorted(RTL.glob("*/*.sv"))
    turned = {design.module: design.parameters for design in one_of_each(True)}
    assert turned["nx_estimator"]["DIMENSIONS"] == turned["nx_substitution"]["BITS"] == 2


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize(
    "odd", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["bundled", "odd-formats"]
)
def test_every_core_and_unit_is_bit_exact(tmp_path, simulator, odd):
    require(simulator)
    exports.write_bench(tmp_path, one_of_each(odd), taps=simulator == "icarus")
    result = exports.assert_passes(nomafx.cosim(tmp_path, simulator=simulator, stall=0.3, seed=3))
    assert all(not part.comparison.first for part in result.parts)

    if simulator == "verilator":
        unstalled = exports.assert_passes(nomafx.cosim(tmp_path, simulator=simulator, stall=0))
        for design, run in zip(one_of_each(odd), unstalled.parts, strict=True):
            if bound := design.part.cycles:
                early = "EARLY_STOP" in design.parameters or "CANCELS" in design.parameters
                assert (bound / 4 if early else 0.9 * bound) < run.cycles_per_frame < bound + 1, run


def _exhaustive_bench(cases, width):
    """Prints, for each input, what each requantiser stores."""
    units = [
        f"  wire {'signed ' * word.signed}[{word.width - 1}:0] y{i};\n"
        f"  nx_requantise #({width}, {fraction}, {literal(word)}) u{i} (x, y{i});\n"
        for i, (word, fraction) in enumerate(cases)
    ]
    prints = "".join(f'    $write(" %0d", 32\'(y{i}));\n' for i in range(len(cases)))
    return (
        '`include "nx_format.svh"\n`ifdef VERILATOR\nmodule tb (input wire clk);\n`else\n'
        "module tb;\n  logic clk = 0;\n  always #5 clk = !clk;\n`endif\n"
        f"  logic [{width - 1}:0] x = {1 << width - 1};\n{''.join(units)}"
        f'  always @(posedge clk) begin\n    $write("row");\n{prints}    $write("\\n");\n'
        f"    x <= x + 1;\n    if (x == {(1 << width - 1) - 1}) $finish;\n  end\nendmodule\n"
    )


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_requantiser_is_right_for_every_input_in_every_mode(tmp_path, simulator):
    require(simulator)
    shapes = [(3, shift) for shift in (-2, 0, 1, 2, 3, 7, 9)] + [(2, 1), (9, 2)]
    cases = [
        (Format(signed, width, 1, rounding, overflow), 1 + shift)
        for signed, rounding, overflow in product((True, False), ROUNDINGS, support.OVERFLOWS)
        for width, shift in shapes
    ]
    limited = (
        "s5.1 limit=9",
        "s5.1 limit=-8..7",
        "u4.1 limit=11",
        "s5.1 sticky",
        "s5.1 sticky limit=9",
    )
    cases += [(Format.parse(text), fraction) for text in limited for fraction in (0, 1, 2)]
    unit = next(d for d in one_of_each(False) if d.module == "nx_requantise")
    exports.write_bench(tmp_path, [unit])
    write(tmp_path / "test" / "tb.sv", _exhaustive_bench(cases, 7))
    build(tmp_path, simulator)
    rows = re.findall(r"(?m)^row(.*)", make(tmp_path, f"SIM={simulator}").stdout)
    expected = [word.store(np.arange(-64, 64), fraction) for word, fraction in cases]
    np.testing.assert_array_equal(np.loadtxt(rows, np.int64), np.transpose(expected))


@pytest.mark.slow
@pytest.mark.parametrize("odd", [False, True], ids=["bundled-formats", "odd-formats"])
def test_yosys_synthesises_each_without_latches(tmp_path, odd):
    """Mapping to gates is slow and finds nothing more, so only cores and units get that far."""
    support.require_tool("yosys")
    designs = [design for design in one_of_each(odd) if odd or not is_composed(design)]
    exports.write_bench(tmp_path, designs)
    done = make(tmp_path, "synth", *["GATES="] * odd)
    assert done.returncode == 0, done.stdout
    reports = [path.read_text() for path in (tmp_path / "build" / "synth").glob("*.txt")]
    assert len(reports) == len(designs)
    assert not any("latch" in report.lower() for report in reports)
    assert "warning" not in done.stdout.lower().replace("warning: replacing memory", "")


@pytest.mark.slow
def test_yosys_reads_the_same_circuit_as_the_simulators(tmp_path):
    """Tools are known to differ on the width and sign of a cast."""
    support.require_tool("yosys")
    require("icarus")
    exports.write_bench(tmp_path, one_of_each(True), taps=False)
    for top in (tmp_path / "top").glob("*.sv"):
        read = f"read_verilog -sv -defer -Irtl -Itop rtl/*.sv top/{top.name}"
        script = f"{read}; prep -flatten -top {top.stem}; write_verilog -noattr top/{top.name}"
        subprocess.run(["yosys", "-q", "-p", script], cwd=tmp_path, check=True)
    exports.assert_passes(nomafx.cosim(tmp_path, simulator="icarus"))


@pytest.mark.slow
def test_synthesis_refuses_a_latch(tmp_path):
    support.require_tool("yosys")
    unit = next(d for d in one_of_each(False) if d.module == "nx_box_plus")
    source = exports.write_bench(tmp_path, [unit]) / "rtl" / "nx_box_plus.sv"
    latch = "logic [WIDTH-1:0] least;\n  always @* if (a < b) least = a;"
    write(source, re.sub(r"wire \[WIDTH-1:0\] least = .*", latch, source.read_text()))
    done = make(tmp_path, "synth")
    assert done.returncode
    assert "latch" in done.stdout


@pytest.mark.slow
def test_no_linter_has_anything_to_warn_of(tmp_path):
    peers = [entry.name for entry in nomafx.list_scenarios() if entry.scheme == "ldpc"]
    others = [exports.designs(exports.small(name))[0] for name in peers]
    exports.write_bench(
        tmp_path,
        [*one_of_each(False), *one_of_each(True), *others, parallel("sparse-4x6")],
        taps=False,
    )
    linters.assert_clean(tmp_path)
    waivers = re.compile("lint_off|Wno-[A-Z]|slang lint")
    assert not [
        p for p in (tmp_path / "Makefile", *RTL.glob("*/*")) if waivers.search(p.read_text())
    ]


def test_both_linters_see_a_truncation(tmp_path):
    unit = next(d for d in one_of_each(False) if d.module == "nx_box_plus")
    source = exports.write_bench(tmp_path, [unit]) / "rtl" / "nx_box_plus.sv"
    write(source, source.read_text().replace("WIDTH'(raised - W'(taken))", "raised - W'(taken)"))
    assert "WIDTH" in make(tmp_path, "lint").stdout
    assert not linters.slang(tmp_path)


def test_every_generate_block_is_explicit():
    for path in RTL.glob("*/*.sv"):
        outside = re.sub(r"(?s)\bgenerate\b.*?\bendgenerate\b", "", path.read_text())
        assert not re.search(r"(?m)^  (if|for|case) \(|\(genvar", outside), path


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_the_roms_can_lie_elsewhere(tmp_path, simulator):
    require(simulator)
    unit = next(d for d in one_of_each(False) if d.module == "nx_box_plus")
    bench = exports.write_bench(tmp_path, [unit]) / "test" / "box_plus_0_bench.sv"
    (tmp_path / "rom").rename(moved := tmp_path / "the tables")
    write(bench, bench.read_text().replace("_0 dut", f'_0 #(.ROM_FOLDER("{moved}")) dut'))
    exports.assert_passes(nomafx.cosim(tmp_path, simulator=simulator))


def test_the_file_list_and_the_core_file_name_every_source(tmp_path):
    exports.write_bench(tmp_path, one_of_each(False)[:3])
    there = {f"{top}/{p.name}" for top in ("rtl", "top", "rom") for p in (tmp_path / top).iterdir()}
    listed = set(re.findall(r"(?m)^\w+/.*", (tmp_path / "files.f").read_text()))
    assert listed == {name for name in there if name.endswith(".sv")}
    files = yaml.safe_load((tmp_path / "nomafx.core").read_text())["filesets"]["rtl"]["files"]
    assert {file if isinstance(file, str) else next(iter(file)) for file in files} == there
