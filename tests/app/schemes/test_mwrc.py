import json

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of
from nomafx.schemes.mwrc import Mwrc

FIXED = [name for name in Mwrc.RECEIVERS if name not in Mwrc.FLOAT_ONLY]


def options(*changes):
    return [word for change in changes for word in ("--set", change)]


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        (["users=1"], ["users", "2"]),
        (["antennas=17"], ["antennas", "16"]),
        (["symbols=1000000"], ["symbols", "1024"]),
        (["power=maxmin"], ["power", "did you mean 'max-min'"]),
        (["power.sic=3"], ["power.sic"]),
        (["power.babbai=full"], ["power", "did you mean 'babai'"]),
        (["power=[full]"], ["power", "one for each receiver"]),
        (["regularisation=0"], ["regularisation", "more users than antennas"]),
        (["users=9", "modulation=qpsk"], ["users", "for ml", "past the limit"]),
        (["users=16", "symbols=17"], ["symbols", "past the limit"]),
        (["exchange.pairing=optimal"], ["exchange.error_rates", "design pairing"]),
        (["exchange.pairing=star", "exchange.pairs=[[1, 2]]"], ["exchange.pairs", "given"]),
        (["exchange.pairs=[[1, 2]]"], ["exchange.pairs", "need 5 pairs"]),
        (["users=3", "exchange.pairs=[[1, 2], [2, 4]]"], ["exchange.pairs", "1 .. 3"]),
        (["users=4", "exchange.pairs=[[1, 2], [2, 3], [1, 3]]"], ["user 1 to user 4"]),
        (["formats.matrix=s32.20"], ["intermediate"]),
        (["receivers=sphere"], ["sphere", "float benchmark"]),
    ],
)
def test_bad_scenarios_are_refused(changes, phrases):
    finished = support.run("simulate", "mwrc-6x2", "--workers", 1, *options(*changes))
    support.assert_refused(finished, *phrases)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"power": "sum"}, "starves"),
        ({"snr_db": [-30]}, "formats.samples"),
        ({"snr_db": [70]}, "formats.vector"),
    ],
)
def test_doubtful_scenarios_bring_a_warning(changes, phrase):
    with pytest.warns(nomafx.ScenarioWarning, match=phrase):
        nomafx.load_scenario("mwrc-6x2", changes)


@pytest.mark.parametrize(
    "exchange",
    [
        {"pairing": "worst", "error_rates": [0.1, 0.2, 0.3, 0.01], "downlink": "Rayleigh"},
        {"pairs": [[4, 1], [1, 2], [3, 2]], "labels": "user"},
    ],
)
def test_a_resolved_scenario_gives_the_same_errors_again(exchange):
    changes = {"users": 4, "exchange": exchange, "power": {"SIC": "Full"}}
    scenario = nomafx.load_scenario("mwrc-6x2", changes)
    again = nomafx.load_scenario(json.loads(json.dumps(scenario.to_dict())))
    assert again.to_dict() == scenario.to_dict()
    first, second = (model_of(s, "sic").errors(5, np.arange(50), "c") for s in (scenario, again))
    assert first.any() and (first == second).all()


def test_all_receivers_see_the_same_data_channel_and_noise():
    def parts(receiver):
        drawn = nomafx.draw("mwrc-6x2", 12, 5, receiver=receiver)
        sent = drawn["amplitudes"][..., None] * (1 - 2 * drawn["data"])
        noise = drawn["samples"] - np.einsum("fkuq,fus->fskq", drawn["gains"], sent)
        return drawn["data"], drawn["gains"], noise

    for receiver in ("sic-babai", "sic"):
        for ours, theirs in zip(parts(receiver), parts("ml"), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize("receiver", FIXED)
def test_vector_sets_replay(receiver, tmp_path):
    command = ["vectors", "mwrc-6x2-qpsk", "--receiver", receiver, "--taps", "--frames", 2]
    written = support.run(*command, *options("users=4", "symbols=2"), "--out", tmp_path / "set")
    assert written.status == 0 and "warning" not in written.err
    assert support.run("verify", tmp_path / "set").status == 0


@pytest.mark.parametrize("receiver", Mwrc.RECEIVERS)
@pytest.mark.parametrize("antennas", [2, 5])
def test_the_float_receivers_stay_finite_on_singular_frames(receiver, antennas):
    scenario = nomafx.load_scenario("mwrc-6x2", {"users": 5, "antennas": antennas, "symbols": 2})
    model = model_of(scenario, "babai" if receiver == "sphere" else receiver)
    raw = support.stressed_inputs(model, 30, 1)
    real = {
        signal.name: signal.format.real(raw[signal.name]) for signal in model.fixed.named("input")
    }
    outputs = nomafx.receive(scenario, real, engine="ref", receiver=receiver)
    assert all(np.isfinite(values).all() for values in outputs.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mwrc-6x2", "mwrc-6x2-qpsk"])
def test_algorithm_2_loses_little_with_words_of_16_bits(name):
    scenario = nomafx.load_scenario(name, {"stop.frame_errors": 1500})
    assert max(signal.format.width for signal in model_of(scenario).fixed.signals) <= 16
    (loss,) = nomafx.loss(scenario, receivers="sic-babai", execution=support.SERIAL).losses
    assert loss.total_ci[0] <= 0.2


def test_the_tables_hold_the_weight_and_the_threshold_with_their_binary_points():
    scenario = nomafx.load_scenario("mwrc-6x2", {"threshold": 2.5, "regularisation": 4})
    tables = model_of(scenario, "sic-babai").fixed.tables
    real = {name: float(table.format.real(table.values)[0]) for name, table in tables.items()}
    assert real == {"weight": 2.0, "threshold": 2.5}
