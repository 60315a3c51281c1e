"""The keys of docs/decoders.md, each against something that shares no code with the twin."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nomafx
import plain
import support
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.ref.codes.code import Code
from nomafx.scenario.loading import model_of
from nomafx.schemes.ldpc import Ldpc

SMALL = nomafx.load_scenario(support.SMALL_LDPC, {"decoder.rule": "min-sum"})


def changed(formats=None, **decoder):
    keys = {f"decoder.{key}": value for key, value in decoder.items()}
    return SMALL.replace(keys | {"formats": formats or {}})


@settings(max_examples=2 * settings.default.max_examples)
@given(support.graphs(4, 9, 5), st.data(), support.formats(Ldpc.FORMATS, bp=True), support.seeds)
def test_the_decoder_is_the_one_in_the_manual(graph, data, formats, seed):
    decoder = data.draw(support.bp_decoders(graph.rows, converter=True))
    receiver = support.buildable(lambda: LdpcReceiver(Code(graph), decoder, formats))
    assume(receiver.code.k)
    curves = support.section_of(decoder)["correction"]
    written = plain.Bp(graph.row_lists(), decoder, curves, formats)
    inputs = support.random_inputs(receiver, 3, seed)
    got = receiver.run(inputs, taps=True)
    for frame, llr in enumerate(inputs["llr"].tolist()):
        taps, bits, converged = written.decode(llr)
        ran = len(taps["v2c"])
        assert {key: got[key][frame, :ran].tolist() for key in taps} == taps
        assert got["bits"][frame].tolist() == [bits[b] for b in receiver.code.information]
        assert (got["iterations"][frame], got["converged"][frame]) == (ran, converged)


@pytest.mark.parametrize("engine", ["ref", "twin", "c"])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_positive_is_1_is_the_mirrored_decoder(engine, schedule):
    def formats(rounding, limit):
        words = {"llr": "s6.3", "v2c": "s6.2", "c2v": "s6.1", "posterior": "s7.2 sticky"}
        return {key: f"{word} {rounding} limit={limit}" for key, word in words.items()}

    odd_checks = {"code": {"peg": {"columns": 48, "rows": 27}}}
    shared = {"schedule": schedule, "scale": 0.75, "syndrome": "before-update"}
    native = changed(formats("floor", "-24..19"), polarity="positive-is-1", **shared)
    mirror = changed(formats("ceil", "-19..24"), **shared)
    runs = []
    for scenario in (native.replace(odd_checks), mirror.replace(odd_checks)):
        drawn = nomafx.draw(scenario, 2, 20)
        runs.append(nomafx.receive(scenario, drawn, engine=engine, taps=engine != "ref"))
    assert (runs[0]["bits"] == drawn["data"]).mean() > 0.85
    for name, values in runs[0].items():
        sign = 1 if name in ("bits", "iterations", "converged") else -1
        np.testing.assert_array_equal(values, sign * runs[1][name].astype(float), name)


@pytest.mark.parametrize("engine", ["ref", "twin", "c"])
@pytest.mark.parametrize("layers", [[2, 0, 3, 1], [7 * row % 24 for row in range(24)]])
def test_layers_decode_as_the_permuted_matrix_does(engine, layers):
    ordered = changed(layers=layers, syndrome="after-update")
    rows = SMALL.to_dict()["code"]["matrix"]["rows"]
    order = np.arange(24).reshape(len(layers), -1)[layers].ravel()
    matrix = {"columns": 48, "rows": [rows[row] for row in order]}
    permuted = changed(syndrome="after-update").replace({"code": {"matrix": matrix}})
    drawn = nomafx.draw(SMALL, 2, 20)
    got, expected, rising = (
        nomafx.receive(scenario, drawn, engine=engine, taps=engine != "ref")
        for scenario in (ordered, permuted, SMALL)
    )
    assert (got["soft"] != rising["soft"]).any()
    for name in ("soft", "iterations", "converged"):
        np.testing.assert_array_equal(got[name], expected[name])
    if engine != "ref":
        first = np.cumsum([0, *map(len, rows)])
        edges = np.concatenate([np.arange(first[row], first[row + 1]) for row in order])
        np.testing.assert_array_equal(got["c2v"][..., edges], expected["c2v"])


@pytest.mark.parametrize(
    "keys",
    [
        {"correction": "m - (m >> 2)"},
        {"correction": ["m >> 1", "max(m - 300, 0)"], "gain": 0.6},
        {"correction": [m * m // 3000 for m in range(1500)]},
        {"offset": 0.5, "gain": 1.5},
        {"rule": "sum-product", "gain": 0.6},
        {"v2c_scale": 0.75},
        {"v2c_scale": (1, 0.75)},
        {"v2c_scale": 0.75, "schedule": "flooding", "syndrome": "v2c"},
        {"syndrome": "before-update", "rebuild": "v2c"},
        {"syndrome": "after-update", "polarity": "positive-is-1"},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_wide_formats_approach_float(keys):
    fraction = 9 if "correction" in keys else 14  # an expression is tabulated
    scenario = changed(dict.fromkeys(Ldpc.FORMATS, f"s{fraction + 8}.{fraction} symmetric"), **keys)
    drawn = nomafx.draw(scenario, 1.5, 60)
    fixed, floating = (nomafx.receive(scenario, drawn, engine=engine) for engine in ("c", "ref"))
    close = (np.abs(fixed["soft"] / 2**fraction - floating["soft"]) < 0.05).all(axis=1)
    assert (close & (fixed["converged"] == floating["converged"])).mean() > 0.9
    plain_run = nomafx.receive(SMALL, drawn, engine="ref")
    assert (np.abs(plain_run["soft"] - floating["soft"]) > 0.05).any(axis=1).mean() > 0.3


@pytest.mark.parametrize(("polarity", "sign"), [("positive-is-0", 1), ("positive-is-1", -1)])
@pytest.mark.parametrize("llr", ["s4.1 floor saturate", "s8.3 ceil limit=-40..33", "s3.0 wrap"])
def test_the_fast_source_has_the_gain_and_the_polarity(polarity, sign, llr):
    word, usual = nomafx.Format.parse(llr), nomafx.draw(SMALL, 3, 8)["llr"]
    model = model_of(changed({"llr": llr}, gain=0.7, polarity=polarity))
    assert model.settings.raw_source("bp")
    expected = [plain.word_of(word, plain.store(word, sign * x * 0.7)) for x in usual.ravel()]
    for engine in ("c", "twin"):
        assert model.draw_raw(3, range(8), engine).inputs["llr"].ravel().tolist() == expected
