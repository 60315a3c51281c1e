"""The studies on a user's own arithmetic, and `optimise --tune`."""

import csv
import json

import pytest

import nomafx
import support
from nomafx.reports.plots import ranges_figure
from nomafx.studies.widths import resized, widened

SMALL = nomafx.load_scenario(support.SMALL_LDPC, {"decoder.rule": "min-sum"})
ALL = ("llr", "v2c", "c2v", "posterior")
OWN = {
    "decoder.correction": ["m >> 1", "m - (m >> 2)"],
    "decoder.gain": 0.75,
    "decoder.layers": [1, 0],
    "decoder.syndrome": "before-update",
    "decoder.polarity": "positive-is-1",
    "formats": {
        "llr": "s7.3 limit=48",
        "v2c": "s4.2 levels=1,2,4,6,9,13,18,26",
        "c2v": "s7.2 limit=40",
        "posterior": "s9.2 sticky limit=200",
    },
}


def formats_of(scenario):
    return {key: nomafx.Format.parse(text) for key, text in scenario.to_dict()["formats"].items()}


def fer(scenario):
    fresh = scenario.replace({"seed": 5, "snr_db": 4, "stop.frame_errors": 1000})
    return nomafx.simulate(fresh, execution=support.SERIAL).points[0].fer


def assert_settings_remake_it(start, result):
    remade = start.replace(result.settings)
    drawn = nomafx.draw(start, 2, 20)
    got, expected = (nomafx.receive(s, drawn)["soft"] for s in (remade, result.scenario))
    assert got.tolist() == expected.tolist()


def test_the_plain_search_keeps_limits_levels_infinity_and_the_correction():
    start = SMALL.replace(OWN)
    result = nomafx.optimise(start, 1, execution=support.SERIAL)
    found = formats_of(result.scenario)
    assert result.met
    assert result.cost < result.original_cost
    assert found["v2c"] == formats_of(start)["v2c"]
    assert all(found[key].bounds for key in ("llr", "c2v", "posterior"))
    assert found["posterior"].overflow == "sticky"
    assert result.scenario.to_dict()["decoder"] == start.to_dict()["decoder"]
    assert_settings_remake_it(start, result)


@pytest.mark.slow
def test_tuning_mends_kept_formats_and_leaves_their_widths(tmp_path):
    words = dict.fromkeys(ALL[:3], "s3.1") | {"posterior": "s8.2 symmetric"}
    start = SMALL.replace({"formats": words})
    tune = ["gain", "levels", "by-iteration"]
    result = nomafx.optimise(start, 0.5, keep=ALL, tune=tune, execution=support.SERIAL)
    found = formats_of(result.scenario)
    assert [found[key].width for key in ALL] == [3, 3, 3, 8]
    assert found["llr"] == formats_of(start)["llr"]
    assert result.settings["decoder.gain"] < 0.6
    assert fer(result.scenario) < 0.6 * fer(start)
    assert_settings_remake_it(start, result)
    nomafx.write_report(result, tmp_path)
    assert nomafx.load_scenario(tmp_path / "optimised.yaml").to_dict() == result.scenario.to_dict()


def test_a_bad_table_is_mended(tmp_path):
    start = SMALL.replace(
        {"decoder.correction": [0, 0, 0, 0, 0, 0, 0, 1, 2], "formats.v2c": "s4.0"}
    )
    result = nomafx.optimise(start, 0.3, keep=ALL, tune="correction", execution=support.SERIAL)
    assert formats_of(result.scenario) == formats_of(start)
    assert fer(result.scenario) < 0.4 * fer(start)
    assert_settings_remake_it(start, result)
    nomafx.write_report(result, tmp_path)
    row, *_ = csv.DictReader((tmp_path / "front.csv").read_text().splitlines())
    assert json.loads(row["decoder.correction"]) == result.front[0].settings["decoder.correction"]


@pytest.mark.slow
def test_levels_let_the_search_take_off_more_bits():
    start = SMALL.replace({"stop.frame_errors": 300})
    plain, tuned = (
        nomafx.optimise(start, 0.3, tune=tune, execution=support.SERIAL)
        for tune in ([], ["gain", "correction", "levels"])
    )
    assert tuned.met
    assert tuned.cost < plain.cost


@pytest.mark.parametrize(
    ("scenario", "options", "phrase"),
    [
        ("ldpc-4bit", ["--tune", "gian"], "did you mean 'gain'"),
        ("sparse-4x6", ["--tune", "Correction"], "max-log"),
        ("sparse-4x6", ["--tune", "gain"], "converter of LLRs"),
        ("sparse-4x6", ["--tune", "levels"], "binary BP"),
        (
            "ldpc-4bit",
            ["--tune", "levels", "--set", "formats={v2c: s6.2 wrap, c2v: s6.2 limit=9}"],
            "no limit",
        ),
        ("idma-4s1r", ["--tune", "by-iteration", "--set", "decoder.rule=max-log"], "by iteration"),
    ],
)
def test_what_cannot_be_tuned_is_refused(tmp_path, scenario, options, phrase):
    finished = support.run("optimise", scenario, "--max-loss", 1, "--out", tmp_path, *options)
    support.assert_refused(finished, "tune", phrase)


def test_more_range_leaves_the_gaps_between_levels():
    word = nomafx.Format.parse("s3.1 levels=0,2,5,9")
    assert resized(word, 1, 0).levels == (0, 2, 5, 9, 13, 17)
    assert str(resized(word, 0, 1)) == "s6.2 half-away symmetric limit=-18..18"


def test_a_tabulated_operand_does_not_keep_the_other_formats_short():
    start = SMALL.replace({"decoder.correction": "m", "formats.v2c": "s16.2"})
    found = formats_of(widened(start, "bp", ALL, 3, 3))
    assert [found[key].notation for key in ALL] == ["s12.5", "s16.2", "s12.5", "s14.5"]


def test_a_breakdown_blames_coarse_levels_and_draws_the_true_range():
    start = SMALL.replace(OWN | {"formats.v2c": "s2.2 levels=3,9"})
    result = nomafx.breakdown(start, execution=support.SERIAL)
    assert max(result.signals, key=lambda signal: signal.loss_db).signal == "v2c"
    llr, v2c, *_ = ranges_figure(result.signals).axes
    marks = [[line.get_xdata()[0] for line in panel.lines] for panel in (llr, v2c)]
    assert marks == [[1 / 8, 6], [0.75, 2.25]]
