"""Scenarios as people from other countries, languages and systems write them."""

import warnings

import pytest

import nomafx
from nomafx.scenario.document import format_document
from nomafx.scenario.loading import written
from nomafx.scenario.sources import sources_of

QC = "4 2 3\n0 1 2 -1\n1 -1 0 0\n"


def load(tmp_path, more="", file="codes/new.qc"):
    (tmp_path / "codes").mkdir(exist_ok=True)
    (tmp_path / "codes" / "new.qc").write_text(QC)
    (tmp_path / "s.yaml").write_text(f"scheme: ldpc\ncode:\n  file: {file}\n{more}\n")
    return nomafx.load_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "more",
    [
        "stop: {max_frames: 100.000}",
        "stop: {max_frames: '100.000'}",
        "stop: {frame_errors: 1.500}",
        "decoder: {iterations: 1.000}",
    ],
)
def test_a_point_that_may_separate_thousands_is_refused_in_a_count(tmp_path, more):
    with pytest.raises(nomafx.InputError, match=r"line 4, .*ambiguous .* thousands write 1"):
        load(tmp_path, more)


def test_such_a_point_is_decimal_in_a_real_number(tmp_path):
    scenario = load(tmp_path, "snr_db: [1.500, 2.000]\nstop: {max_frames: 1.0e3}")
    assert scenario.to_dict()["snr_db"] == [1.5, 2]
    assert "snr_db: [1.5, 2.0]" in format_document(written(scenario))


@pytest.mark.parametrize(("text", "meant"), [("0:10:2", "0:2:10"), ("-4:4:1", "-4:1:4")])
def test_a_range_in_numpys_order_gets_a_warning(tmp_path, text, meant):
    with pytest.warns(nomafx.ScenarioWarning, match=f"start:step:stop.* write {meant}"):
        load(tmp_path, f"snr_db: {text}")


@pytest.mark.parametrize("text", ["0:2:10", "0:3:10", "-10:5:0", "3:1:3", "10:-2:1"])
def test_a_range_in_matlabs_order_gets_none(tmp_path, text):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        load(tmp_path, f"snr_db: {text}")


@pytest.mark.parametrize("file", [r"codes\new.qc", r"'.\codes\new.qc'", r'"codes\\new.qc"'])
def test_a_path_with_backslashes_is_read_and_guarded(tmp_path, file):
    scenario = load(tmp_path, file=file)
    assert scenario.to_dict() == load(tmp_path).to_dict()
    assert tmp_path / "codes" / "new.qc" in sources_of(scenario)


@pytest.mark.parametrize(
    "file", [r'"codes\new.qc"', r'"codes\clean.qc"', r'"C:\Users\h.qc"', r"codes\old.qc"]
)
def test_a_backslash_that_spoils_a_path_is_named(tmp_path, file):
    with pytest.raises(nomafx.InputError, match=r"line 3.*backslash"):
        load(tmp_path, file=file)
