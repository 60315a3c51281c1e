"""Every way of changing a key gives the scenario that writing it would."""

import warnings

import pytest

import nomafx
import support
from nomafx.ref.codes import construction
from nomafx.scenario.loading import written

pytestmark = pytest.mark.filterwarnings("ignore::nomafx.ScenarioWarning")

PEG = {"peg": {"columns": 24, "rows": 12}}
LDPC = {"scheme": "ldpc", "code": PEG}
NCMA = {"scheme": "ncma", "code": PEG, "gains": [1, 0.6]}
SPARSE = {"scheme": "sparse", "codebook": {"signatures": [[1, "1j"]]}}
DERIVED = [
    (NCMA, {"gains": [8, 4.8]}),
    (LDPC, {"code": {"ar3a": {"k": 40}}}),
    (SPARSE, {"channel": "rayleigh"}),
    (SPARSE, {"code": {"ar3a": {"k": 40}}}),
    ({"scheme": "idma"}, {"repetition": 64}),
]


@pytest.mark.parametrize(("document", "change"), DERIVED)
def test_defaults_are_derived_anew(document, change):
    before, expected = nomafx.load_scenario(document), nomafx.load_scenario(document | change)
    assert before.to_dict()["formats"] != expected.to_dict()["formats"]
    assert before.replace({"seed": 1}).replace(change).to_dict() == expected.to_dict()
    assert nomafx.load_scenario(document, change).to_dict() == expected.to_dict()


@pytest.mark.parametrize(("document", "change"), DERIVED)
def test_one_mode_starts_from_the_derived_default_in_any_order(document, change):
    formats = nomafx.load_scenario(document | change).to_dict()["formats"]
    modes = {f"formats.{key}.rounding": "floor" for key in formats}
    expected = {key: text.replace("half-away", "floor") for key, text in formats.items()}
    for scenario in (
        nomafx.load_scenario(document, modes | change),
        nomafx.load_scenario(document, change).replace(modes),
        nomafx.load_scenario(document, modes).replace(change),
    ):
        assert scenario.to_dict()["formats"] == expected
        assert written(scenario)["formats"] == expected


def test_one_key_leaves_the_rest_of_a_default_as_it_is():
    change = {"target.value": 0.1, "formats.posterior.format": "s9.2"}
    for scenario in nomafx.load_scenario(LDPC, change), nomafx.load_scenario(LDPC).replace(change):
        assert scenario.to_dict()["target"] == {"metric": "fer", "value": 0.1}
        assert scenario.to_dict()["formats"]["posterior"] == "s9.2 half-away saturate"


@pytest.mark.parametrize(
    ("key", "message"),
    [("lr.rounding", "unknown signal 'lr'"), ("llr.round", "unknown key 'round'")],
)
def test_a_bad_part_of_a_format_is_refused(key, message):
    with pytest.raises(nomafx.InputError, match=message):
        nomafx.load_scenario(LDPC, {f"formats.{key}": "floor"})


def test_files_are_read_again_only_when_named(tmp_path):
    code, book = tmp_path / "h.qc", tmp_path / "c.cb"
    code.write_text("4 2 3\n0 1 2 0\n1 -1 0 2\n1 1 1 0\n")
    book.write_text("2 1 2\n0.5 0.25 -0.5 -0.25\n0 1 0 -1\n")
    document = {"scheme": "sparse", "codebook": {"file": book}, "code": {"file": code}}
    loaded = nomafx.load_scenario(document, {"code.punctured": [1]})
    change = {"code.punctured": [0], "channel": "rayleigh"}
    expected = nomafx.load_scenario(document, change).to_dict()
    assert expected["code"]["punctured"] == [0, 9, 10, 11]
    book.unlink()
    code.write_text("4 2 5\n0 1 2 0\n1 -1 0 2\n")
    assert loaded.replace({"seed": 1}).replace(change).to_dict() == expected
    for named in ({"code.file": code}, {"code": {"file": code}}):
        assert loaded.replace(named).to_dict()["code"]["matrix"]["columns"] == 20
    assert loaded.replace({"code.ar3a.k": 40}).to_dict()["code"]["matrix"]["columns"] == 100


def test_a_relative_file_survives_a_change_of_folder(tmp_path, monkeypatch):
    (tmp_path / "h.alist").write_text(support.alist(construction.peg(6, [2] * 12).matrix()))
    monkeypatch.chdir(tmp_path)
    loaded = nomafx.load_scenario({"scheme": "ldpc", "code": {"file": "h.alist"}})
    monkeypatch.chdir(tmp_path.parent)
    assert loaded.replace({"code.punctured": []}).to_dict() == loaded.to_dict()


def cautions(*arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nomafx.load_scenario(*arguments)
    return [str(one.message) for one in caught if one.category is nomafx.ScenarioWarning]


@pytest.mark.parametrize("value", ["s8.2", "S8.2 floor", {"format": "s8.2"}])
def test_a_dropped_mode_warns_and_keeps_its_bits(value):
    document = LDPC | {"formats": {"posterior": value}}
    (caution,) = cautions(document)
    assert "formats.posterior: s8.2 means symmetric" in caution
    assert cautions(document, {"formats.posterior.rounding": "floor"}) == [caution]
    scenario = nomafx.load_scenario(document)
    assert scenario.to_dict()["formats"]["posterior"].endswith("symmetric")
    assert cautions(written(scenario)) == cautions(scenario.to_dict()) == []


@pytest.mark.parametrize(
    "value",
    [
        "s8.2 Symmetric",
        "s8.2,wrap",
        {"format": "s8.2 symmetric"},
        {"format": "s8.2", "overflow": "symmetric"},
        {"rounding": "floor"},
        nomafx.Format(True, 8, 2),
    ],
)
def test_a_named_mode_does_not_warn(value):
    assert cautions(LDPC, {"formats.posterior": value}) == []


@pytest.mark.parametrize("name", [bundled.name for bundled in nomafx.list_scenarios()])
def test_no_bundled_scenario_drops_a_mode(name):
    assert not any("but the default" in caution for caution in cautions(name))
