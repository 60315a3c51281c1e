import json

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of
from nomafx.schemes.idma import Idma


def options(*changes):
    return [word for change in changes for word in ("--set", change)]


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        (["m=0.4"], ["m:", "0.5"]),
        (["sources=0"], ["sources"]),
        (["relays=-1"], ["relays", "a number of relays"]),
        (["relays=true"], ["relays", "a number of relays"]),
        (["relays=[0, 1]"], ["relays", "[[0, 1], [2, 3]]"]),
        (["relays=[[]]"], ["relays", "[[0, 1], [2, 3]]"]),
        (["relays=[[0], [1, 4]]"], ["relay 1 serves source 4", "0 .. 3"]),
        (["relays=[[1, 1]]"], ["relay 0 names a source twice"]),
        (["mask=[0, 2]"], ["mask"]),
        (["bits=1000000000000"], ["bits", "past the limit"]),
        (["sources=256", "relays=256", "relay_links=real"], ["relays", "past the limit"]),
        (["relay_link_db=10"], ["relay_links: real"]),
        (["decoder.schedule=layered"], ["schedule", "flooding"]),
        (["formats.prior=s32.24"], ["formats.prior", "tanh table"]),
        (["formats.user_mean=s32.5"], ["formats.user_mean", "34-bit"]),
        (["formats.matched=s32.8", "formats.variance=u32.8"], ["intermediate"]),
    ],
)
def test_bad_scenarios_are_refused(changes, phrases):
    finished = support.run("simulate", "idma-4s1r", "--workers", 1, *options(*changes))
    support.assert_refused(finished, *phrases)


@pytest.mark.parametrize("relays", [0, 6, [], [[3, 0], [1]]])
def test_a_resolved_scenario_gives_the_same_frames_again(relays):
    changes = {"relays": relays, "bits": 3, "repetition": 5, "mask": 1, "relay_links": "real"}
    scenario = nomafx.load_scenario("idma-4s1r", changes)
    again = nomafx.load_scenario(json.loads(json.dumps(scenario.to_dict())))
    assert again.to_dict() == scenario.to_dict()
    np.testing.assert_array_equal(*(nomafx.draw(s, 5, 2)["samples"] for s in (scenario, again)))


@pytest.mark.parametrize("channel", ["real", "complex"])
@pytest.mark.parametrize("receiver", Idma.RECEIVERS)
def test_vector_sets_replay(receiver, channel, tmp_path):
    changes = options("bits=2", "decoder.iterations=2", f"channel={channel}")
    command = ["vectors", "idma-4s1r", "--receiver", receiver, "--taps", "--frames", 2, *changes]
    assert support.run(*command, "--out", tmp_path / "set").status == 0
    assert support.run("verify", tmp_path / "set").status == 0
    manifest = (tmp_path / "set" / "manifest.json").read_text()
    for table in ("interleavers", "mask", "tanh_table", "variance_table", "reciprocal_table"):
        assert f'"{table}"' in manifest


@pytest.mark.parametrize("receiver", Idma.RECEIVERS)
def test_the_float_receiver_stays_finite_on_corner_frames(receiver):
    model = model_of(nomafx.load_scenario("idma-4s1r", {"bits": 4}), receiver)
    raw = support.stressed_inputs(model, 8, 1)
    real = {name: model.fixed.formats[name].real(values) for name, values in raw.items()}
    assert np.isfinite(model.reference(real)["soft"]).all()


LARGE = {"sources": 32, "relays": 8, "repetition": 64, "bits": 8, "m": 2, "snr_db": 6}


def test_default_formats_grow_with_the_system():
    model = model_of(nomafx.load_scenario({"scheme": "idma", **LARGE}))
    exact, fixed = (model.errors(6, range(24), engine).sum() for engine in ("ref", "c"))
    assert fixed == pytest.approx(exact, rel=0.1)


def test_formats_that_a_larger_system_saturates_draw_a_warning():
    with pytest.warns(nomafx.ScenarioWarning, match="saturates formats.samples"):
        nomafx.load_scenario("idma-4s1r", LARGE)
