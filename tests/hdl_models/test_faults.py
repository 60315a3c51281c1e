import json
from dataclasses import replace

import pytest

import nomafx
import support
from nomafx.hdl_models import seeding
from nomafx.hdl_models.faults.table import FAULTS
from nomafx.hdl_models.rtl_export import RTL
from nomafx.studies import generation

SMALL = {
    "scheme": "ldpc",
    "code": {"peg": {"columns": 48, "rows": 24, "degrees": [2, 3, 6]}, "punctured": [3]},
    "decoder": {"rule": "min-sum", "offset": 0.25, "scale": 0.875, "iterations": 6},
    "formats": {"llr": "s6.2", "v2c": "s6.2", "c2v": "s6.2", "posterior": "s7.2"},
}


def test_every_fault_is_seeded_in_a_copy_and_none_in_the_rtl():
    texts = {path.stem: path.read_text() for path in RTL.glob("*/*.sv")}
    assert not any("fault" in text.replace("default", "") for text in texts.values())
    seeded = "".join(seeding.mutated(module, text) for module, text in texts.items())
    assert len({fault.name for fault in FAULTS}) == len(FAULTS) >= 20
    for number, fault in enumerate(FAULTS, 1):
        assert seeded.count(f"tb.fault == {number} ") == 1, fault
        seeding.require_applies(fault)


@pytest.mark.parametrize(
    "change", [{"good": "no such text"}, {"site": "store_nothing"}, {"designs": ("nx_fork",)}]
)
def test_a_fault_that_no_longer_applies_fails_loudly(change, tmp_path, monkeypatch):
    monkeypatch.setattr(seeding, "FAULTS", [replace(FAULTS[0], **change)])
    with pytest.raises(RuntimeError, match="posterior-wraps does not apply"):
        seeding.seed(tmp_path)


def test_a_scenarios_default_set_catches_its_faults(tmp_path):
    (scenario := tmp_path / "small.yaml").write_text(json.dumps(SMALL))
    finished = support.run("faults", scenario, "--json")
    caught = {fault["name"]: fault["caught_by"] for fault in finished.json["faults"]}
    assert finished.status == 0, caught
    assert {"posterior-wraps", "c2v-half-up", "offset-one", "iteration-short"} <= set(caught)
    assert "table-first" in finished.json["not_seeded"]


@pytest.mark.slow
def test_a_set_without_its_corners_misses_a_fault(tmp_path, monkeypatch):
    support.require_tool("iverilog")
    monkeypatch.setattr(generation, "corner_frames", lambda _, nominal, *rest: {"noisy": nominal})
    monkeypatch.setattr(seeding, "faults_of", _only("input-clamped", seeding.faults_of))
    study = nomafx.seed_faults(SMALL | {"decoder": {"schedule": "layered"}}, simulator="icarus")
    assert not study.passed
    assert [(fault.name, fault.caught_by) for fault in study.faults] == [("input-clamped", {})]


def _only(name, faults_of):
    return lambda designs: [fault for fault in faults_of(designs) if fault.name == name]


@pytest.mark.slow
def test_the_default_sets_catch_the_whole_list(monkeypatch):
    monkeypatch.delenv("CXXFLAGS")
    study = nomafx.seed_faults()
    assert [fault.name for fault in study.faults if not fault.caught_by] == []
    assert (study.passed, study.not_seeded) == (True, [])


def test_bad_input_is_refused():
    support.assert_refused(support.run("faults", "--receiver", "bp"), "needs a scenario")
    support.assert_refused(support.run("faults", "--set", "seed=2"), "needs a scenario")
    support.assert_refused(support.run("faults", "mwrc-6x2", "--receiver", "mmse"), "no fault")
