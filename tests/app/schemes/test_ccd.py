import json

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of, settings_of
from nomafx.schemes.ccd import Ccd

SMALL = {"code.ira.length": 40, "decoder.iterations": 3, "passes": 2}


@pytest.mark.parametrize(
    ("assignment", "phrases"),
    [
        ("code.q=9", ["code.q", "primes"]),
        ("code.ira.rate=1", ["code.ira", "between 0 and 1"]),
        ("code.ira.length=1001", ["code.ira", "whole number"]),
        ("code.ira.length=8", ["code", "degree 6 in 2 checks"]),
        ("code.ira.length=1000000", ["code.ira.length"]),
        ("code.ira.shares=[1]", ["one share for each"]),
        ("code.ira.degrees=[200, 200]", ["code", "past the limit"]),
        ("users=5", ["users", "difference vectors", "past the limit"]),
        ("users=1000000000000", ["users", "past the limit"]),
        ("antennas=17", ["antennas", "past the limit"]),
        ("gains=[[1, 2], [3]]", ["gains", "a row for each antenna"]),
        ("gains=[]", ["gains", "a row for each antenna"]),
        ("gains=[[1, 2]]", ["antennas", "gains has 1"]),
        ("psi=[[1, 0], [1, 1]]", ["psi", "4 x 4"]),
        ("psi=[[1,0,0,0], [0,3,0,0], [0,0,1,0], [0,0,0,1]]", ["psi", "from 0 to 2"]),
        ("psi=1.5", ["psi", "list of rows"]),
        ("psi=identiy", ["psi", "did you mean 'identity'"]),
        ("passes=0", ["passes"]),
    ],
)
def test_bad_keys_are_refused(assignment, phrases):
    support.assert_refused(support.run("simulate", "ccd-2x2-q3", "--set", assignment), *phrases)


@pytest.mark.parametrize(
    ("gains", "caution"),
    [([[1, 1], [0.5, 0.5]], "told apart"), ([[30, 1], [1, 30]], "formats.(gains|samples)")],
)
def test_a_channel_that_cannot_work_draws_a_warning(gains, caution):
    with pytest.warns(nomafx.ScenarioWarning, match=caution):
        nomafx.load_scenario("ccd-2x2-q3", {"gains": gains})


def test_a_resolved_scenario_stands_alone():
    keys = {
        "scheme": "ccd",
        "code": {"q": 5, "ira": {"length": 20, "rate": 0.5}, "seed": 7},
        "gains": [[1, "0.4+0.2j", "1@100"]],
        "psi": np.tri(6, dtype=int),
    }
    original = nomafx.load_scenario(keys)
    stored = json.loads(json.dumps(original.to_dict()))
    assert (stored["users"], stored["antennas"], "ira" in stored["code"]) == (3, 1, False)
    again = nomafx.load_scenario(stored)
    assert again.to_dict() == stored
    frames = [nomafx.draw(x, 10.0, 2, receiver="idd")["samples"] for x in (original, again)]
    np.testing.assert_array_equal(*frames)


def test_weights_stay_with_their_columns_in_any_order():
    matrix = {"columns": 4, "rows": [[2, 0], [3, 1, 2]], "weights": [[1, 2], [3, 4, 1]]}
    scenario = nomafx.load_scenario({"scheme": "ccd", "code": {"q": 5, "matrix": matrix}})
    assert model_of(scenario).link.system.code.weights.tolist() == [2, 1, 4, 1, 3]


def test_all_receivers_see_the_same_data_channel_and_noise():
    scenario = nomafx.load_scenario("ccd-2x2-q3", SMALL)
    frames = {name: nomafx.draw(scenario, -50.0, 3, receiver=name) for name in Ccd.RECEIVERS}
    for name, drawn in frames.items():
        samples = drawn["samples"][:, 1] if name == "single-user" else drawn["samples"]
        np.testing.assert_allclose(samples, frames["ccd"]["samples"], atol=15)  # sigma is 316
        for key in ("data", "gains"):
            np.testing.assert_array_equal(drawn[key], frames["ccd"][key])


def test_operation_counts_are_those_of_equations_36_to_39():
    settings = settings_of(nomafx.load_scenario("ccd-2x2-q5"))
    cascade, iterative = (list(settings.operations(name).values()) for name in ("ccd", "idd"))
    decoding = 4 * 1000 * 5 * np.log2(5)
    assert cascade == pytest.approx([1000 * (625 + 125 + 25 + 5), decoding, 4 * 9**4])
    assert iterative == pytest.approx([8 * 4 * 625 * 1000, 8 * decoding])


@pytest.mark.slow
@pytest.mark.parametrize("receiver", Ccd.RECEIVERS)
def test_a_vector_set_with_taps_and_corners_replays(receiver, tmp_path):
    scenario = nomafx.load_scenario("ccd-2x2-q3", SMALL)
    vectors = nomafx.write_vectors(scenario, tmp_path, receiver=receiver, frames=2, taps=True)
    assert np.isfinite(vectors.reference("soft")).all()
    assert support.run("verify", tmp_path).status == 0
