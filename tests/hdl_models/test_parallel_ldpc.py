"""The parallel LDPC decoder as users export it."""

import json
import subprocess

import pytest

import exports
import linters
import nomafx
import quasi_cyclic
import support
from nomafx.hdl_models.cosim import make
from nomafx.hdl_models.design import Choices
from nomafx.hdl_models.selection import whole_receiver

PARALLEL = "--target", "rtl", "--architecture", "parallel"
MIN_SUM = {"rule": "min-sum", "schedule": "layered", "offset": 0.5}


def written(folder, scenario):
    (path := folder / "scenario.yaml").write_text(json.dumps(scenario))
    return path


def test_an_export_on_fewer_lanes_is_bit_exact_with_its_taps(tmp_path):
    path, folder = written(tmp_path, quasi_cyclic.scenario(layers=[2, 0, 3, 1])), tmp_path / "rtl"
    done = support.run("export", path, *PARALLEL, "--lanes", 2, "--taps", "--out", folder, "--json")
    assert "2 of Z = 4" in done.json["parts"][0]["summary"]
    lines = (folder / "vectors" / "llr.hex").read_text().split()
    assert len(lines) == len(nomafx.VectorSet(folder / "vectors").raw("llr")) * 32 // 4
    run = exports.assert_passes(nomafx.cosim(folder)).parts[0]
    assert {"v2c", "c2v", "posterior"} <= {signal.name for signal in run.comparison.signals}


def with_code(code):
    return {"scheme": "ldpc", "code": code, "decoder": MIN_SUM}


def matrix(graph):
    return with_code({"matrix": {"columns": graph.columns, "rows": graph.row_lists()}})


TWO_DIAGONALS = [[row, (row + 1) % 5, 5 + row, 5 + (row + 2) % 5] for row in range(5)]


@pytest.mark.parametrize(
    ("scenario", "options", "phrase"),
    [
        (quasi_cyclic.scenario(rule="sum-product"), (), "needs the rule min-sum"),
        (quasi_cyclic.scenario(schedule="flooding"), (), "needs the schedule layered"),
        (quasi_cyclic.scenario(layers=[0, 2, 1, 3, 4, 5, 6, 7]), (), "splits a block of 4 rows"),
        (with_code({"peg": {"columns": 48, "rows": 24}}), (), "not made of circulants"),
        (with_code({"matrix": {"columns": 10, "rows": TWO_DIAGONALS}}), (), "2 diagonals"),
        (matrix(quasi_cyclic.lifted([[0, 1, -1, 2]], 3)), (), "column 6 is in no check"),
        (quasi_cyclic.scenario(), ("--lanes", 3), "one of 1, 2, 4, not 3"),
        (quasi_cyclic.scenario(), ("--lanes", 0), "from 1"),
        (quasi_cyclic.scenario(), ("--pack", 8), "one of 1, 2, 4, not 8"),
        (quasi_cyclic.scenario(), ("--pack", 4, "--set", "code.punctured=[0,1]"), "1, 2, not 4"),
        (quasi_cyclic.scenario(), ("--architecture", "paralel"), "parallel"),
        (quasi_cyclic.scenario(), ("--architecture", "serial", "--lanes", 2), "only the arch"),
        (quasi_cyclic.scenario(), ("--target", "c"), "only the target rtl"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(scenario, options, phrase, tmp_path):
    arguments = written(tmp_path, scenario), *PARALLEL, *options, "--out", tmp_path / "rtl"
    support.assert_refused(support.run("export", *arguments), phrase)
    assert not (tmp_path / "rtl").exists()


def test_a_receiver_with_no_such_core_is_refused(tmp_path):
    arguments = "export", "mwrc-6x2", "--receiver", "mmse", "--out", tmp_path / "rtl"
    support.assert_refused(support.run(*arguments, *PARALLEL), "has a parallel core")
    support.assert_refused(support.run(*arguments, "--target", "rtl", "--packets"), "only units")


def alone(scenario, frames, **changes):
    receiver = exports.fixed_of(nomafx.load_scenario(scenario, changes))
    design = whole_receiver(receiver, Choices("parallel"))
    return exports.standing_alone(design, quasi_cyclic.inputs(receiver, frames, 1))


@pytest.mark.slow
def test_frames_follow_each_other_with_no_gap(tmp_path):
    """On more than 32 lanes, where the shifters have two stages."""
    design = alone(quasi_cyclic.scenario(33, iterations=6, early_stop=False), 20)
    linters.assert_clean(exports.write_bench(tmp_path, [design], taps=False))
    (run,) = exports.assert_passes(nomafx.cosim(tmp_path, stall=0)).parts
    assert design.part.cycles == 6 * design.parameters["STEPS"]
    assert 0 < 20 * run.cycles_per_frame - 19 * design.part.cycles <= design.latency


@pytest.mark.slow
def test_yosys_reads_the_same_circuit_as_the_simulators(tmp_path):
    support.require_tool("yosys")
    support.require_tool("iverilog")
    formats = {"v2c": "s5.1 floor saturate", "c2v": "s4.2", "posterior": "s7.2 sticky limit=50"}
    design = alone(quasi_cyclic.scenario(3, scale=0.75, iterations=3), 6, formats=formats)
    (top,) = exports.write_bench(tmp_path, [design], taps=False).glob("top/*.sv")
    read = f"read_verilog -sv -defer -Irtl -Itop rtl/*.sv top/{top.name}"
    script = f"{read}; prep -flatten -top {top.stem}; write_verilog -noattr top/{top.name}"
    subprocess.run(["yosys", "-q", "-p", script], cwd=tmp_path, check=True)
    exports.assert_passes(nomafx.cosim(tmp_path, simulator="icarus"))


@pytest.mark.slow
def test_it_is_the_decoder_inside_another_receiver_and_synthesises(tmp_path):
    support.require_tool("yosys")
    own = quasi_cyclic.scenario(2)
    changes = {"code": own["code"], "decoder": own["decoder"]}
    folder = tmp_path / "rtl"
    scenario = exports.small("ncma-2user").replace(changes)
    export = nomafx.export(
        scenario, folder, target="rtl", architecture="parallel", receiver="ncma", frames=2
    )
    assert "2 of Z = 2" in next(part.summary for part in export.parts if part.name == "bp_decoder")
    exports.assert_passes(nomafx.cosim(folder))
    done = make(folder, "build/synth/bp_decoder.txt")
    assert done.returncode == 0, done.stdout
