"""The keys of docs/decoders.md in scenarios and vector sets."""

import json
import warnings

import numpy as np
import pytest

import nomafx
import support

MIN_SUM = "decoder.rule=min-sum"
OWN = {
    "decoder.rule": "min-sum",
    "decoder.gain": 0.7,
    "formats": {
        "llr": "s5.1 limit=11",
        "v2c": {"format": "s3.1", "levels": [1, 2, 5, 9]},
        "c2v": "s3.1 levels=0,2,4,7",
        "posterior": {"format": "s7.1", "overflow": "sticky", "limit": [-40, 40]},
    },
}


@pytest.mark.parametrize(
    ("sets", "phrases"),
    [
        (["decoder.correction=m"], ["max-log"]),
        ([MIN_SUM, "decoder.correction=m", "decoder.offset=1"], ["one or the other"]),
        ([MIN_SUM, "decoder.correction=0.75"], ["decoder.correction", "give an expression"]),
        ([MIN_SUM, "decoder.correction=[]"], ["decoder.correction"]),
        ([MIN_SUM, "decoder.correction=[0, -1]"], ["decoder.correction", "not -1"]),
        ([MIN_SUM, "decoder.correction=[0, 0.5]"], ["decoder.correction", "not 0.5"]),
        ([MIN_SUM, "decoder.correction=[m, [[1]]]"], ["decoder.correction", "whole steps"]),
        ([MIN_SUM, "decoder.correction=m * 0.8"], ["decoder.correction", "found '0.8'"]),
        ([MIN_SUM, "decoder.correction=m - 1"], ["correction gives -1 at m = 0"]),
        ([MIN_SUM, "decoder.correction=8 / m"], ["correction divides by zero"]),
        ([MIN_SUM, "decoder.correction=m", "formats.v2c=s20.2"], ["correction is tabulated"]),
        ([MIN_SUM, "decoder.maxstar=[1]"], ["sum-product only"]),
        (["decoder.maxstar=[1, 2]"], ["must not rise"]),
        (["decoder.maxstar=[-1]"], ["decoder.maxstar"]),
        (["decoder.maxstar=[1]", "decoder.fraction=25"], ["decoder.fraction"]),
        (["decoder.zero_decides=2"], ["decoder.zero_decides"]),
        (["decoder.v2c_scale=1.5"], ["decoder.v2c_scale"]),
        (["decoder.v2c_scale=[1,1,0.5]"], ["decoder.v2c_scale", "or two"]),
        (["decoder.v2c_scale=0.5", "decoder.rebuild=v2c"], ["scaled"]),
        (["decoder.rebuild=c2v"], ["decoder.rebuild"]),
        (["decoder.rebuild=v2c", "decoder.schedule=flooding"], ["layered only"]),
        (["decoder.layers=[0, 0]"], ["decoder.layers", "24 rows once"]),
        (["decoder.layers=[1, 2]"], ["decoder.layers", "counting from 0"]),
        (["decoder.layers=[0, 1, 2, 3, 4]"], ["decoder.layers", "5 entries"]),
        (["decoder.layers=[1, 0]", "decoder.schedule=flooding"], ["layered only"]),
        (["decoder.syndrome=early"], ["decoder.syndrome"]),
        (["decoder.syndrome=after-update", "decoder.schedule=flooding"], ["layered only"]),
        (["decoder.gain=0"], ["decoder.gain"]),
        (["decoder.gain=.nan"], ["decoder.gain"]),
        (["decoder.gain=64", "formats.v2c=s24.16"], ["max* table", "gain of 64"]),
        (["decoder.polarity=negative"], ["decoder.polarity"]),
        (["formats.llr=s3.0 levels=0,1"], ["formats.llr", "only v2c and c2v"]),
        (["formats.v2c=s6.2 sticky"], ["formats.v2c", "only the posterior"]),
        (["formats.v2c.limit=[1, 2, 3]"], ["formats.v2c", "limit=-8..7"]),
        (["formats.v2c.levels=[]"], ["formats.v2c", "levels=0,1,2,4"]),
    ],
    ids=lambda value: value[-1][-30:],
)
def test_bad_keys_are_refused_and_nothing_is_written(tmp_path, sets, phrases):
    (file := tmp_path / "s.yaml").write_text(json.dumps(support.SMALL_LDPC))
    options = [word for setting in sets for word in ("--set", setting)]
    finished = support.run("vectors", file, *options, "--out", tmp_path / "set")
    support.assert_refused(finished, "s.yaml", *phrases)
    assert list(tmp_path.iterdir()) == [file]


def test_a_set_holds_limits_and_levels_and_negates_what_words_stand_for(tmp_path):
    scenario = nomafx.load_scenario(support.SMALL_LDPC, OWN)
    options = {"frames": 3, "corners": False, "taps": True}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for name, polarity in (("ours", None), ("negated", "positive-is-1")):
            nomafx.write_vectors(scenario, tmp_path / name, polarity=polarity, **options)
    ours, negated = (nomafx.open_vectors(tmp_path / name) for name in ("ours", "negated"))
    signals = {signal["name"]: signal for signal in ours.manifest["signals"]}
    assert (signals["v2c"]["levels"], signals["v2c"]["width"]) == ([1, 2, 5, 9], 3)
    assert (signals["soft"]["limit"], signals["soft"]["overflow"]) == ([-40, 40], "sticky")
    assert not {"limit", "levels"} & set(signals["bits"])
    first = ours.raw("v2c")[:, 0]
    np.testing.assert_array_equal(
        ours.real("v2c")[:, 0] * 2, np.take([1, 2, 5, 9, -9, -5, -2, -1], first)
    )
    np.testing.assert_array_equal(negated.raw("v2c")[:, 0], -1 - first)
    for name in ("llr", "c2v", "soft"):
        np.testing.assert_array_equal(negated.raw(name), -ours.raw(name))
    assert support.run("verify", tmp_path / "ours", tmp_path / "negated").status == 0


def test_negated_files_warn_of_a_mode_that_they_mirror_and_a_native_set_does_not(tmp_path):
    scenario = nomafx.load_scenario(support.SMALL_LDPC, {"formats.llr": "s5.2 floor"})
    options = {"frames": 2, "corners": False}
    with pytest.warns(nomafx.ScenarioWarning, match=r"llr \(s5.2 floor.*decoder.polarity"):
        negated = nomafx.write_vectors(
            scenario, tmp_path / "a", polarity="positive-is-1", **options
        )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        inverted = scenario.replace({"decoder.polarity": "positive-is-1"})
        native = nomafx.write_vectors(inverted, tmp_path / "b", **options)
    assert native.manifest["llr_polarity"] == negated.manifest["llr_polarity"] == "positive-is-1"
    steps = -4 * nomafx.draw(scenario, 2, 1)["llr"][0]
    np.testing.assert_array_equal(native.raw("llr")[0], np.clip(np.floor(steps), -15, 15))
    np.testing.assert_array_equal(negated.raw("llr")[0], np.clip(np.ceil(steps), -15, 15))


def test_raw_inputs_pass_the_gain_by_and_real_ones_get_it(tmp_path):
    scenario = nomafx.load_scenario(support.SMALL_LDPC, OWN | {"formats.llr": "s5.1 floor"})
    words = np.arange(48) % 32 - 16
    (tmp_path / "in.txt").write_text("\n".join(map(str, words)))
    raw, real = (
        nomafx.write_vectors(scenario, tmp_path / units, inputs=tmp_path / "in.txt", units=units)
        for units in ("raw", "real")
    )
    assert raw.raw("llr").tolist() == [words.tolist()]
    assert real.raw("llr").tolist() == [np.clip(np.floor(words * 0.7 * 2), -15, 15).tolist()]
