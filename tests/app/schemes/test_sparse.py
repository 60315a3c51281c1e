import json

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of, settings_of

BUNDLED = [found.name for found in nomafx.list_scenarios() if found.scheme == "sparse"]
TWO_USERS = {"scheme": "sparse", "codebook": {"signatures": [[1, "1@30"]], "modulation": "qpsk"}}
CODE = {"peg": {"columns": 24, "rows": 12}}


@pytest.mark.parametrize("name", BUNDLED)
def test_bundled_scenarios_stand_alone_and_agree_in_16_bit_lanes(name):
    scenario = nomafx.load_scenario(name)
    stored = json.loads(json.dumps(scenario.to_dict()))
    assert nomafx.load_scenario(stored).to_dict() == stored
    model = support.fixed_model(scenario)
    assert model.fixed.kernel.lane_bits <= 16
    inputs = model.draw(settings_of(scenario).snr_db[0], np.arange(2)).inputs
    support.assert_engines_agree(model.fixed, model.fixed.quantise(inputs))


def test_a_coded_vector_set_verifies_and_has_the_boundary_taps(tmp_path):
    changes = "--set", f"code={json.dumps(CODE)}", "--set", "bp.iterations=2"
    made = support.run("vectors", "sparse-coded", *changes, "--taps", "--out", tmp_path / "set")
    assert (made.status, made.err) == (0, "")
    signals = json.loads((tmp_path / "set" / "manifest.json").read_text())["signals"]
    assert {"prior", "llr"} <= {signal["name"] for signal in signals if signal["role"] == "tap"}
    assert support.run("verify", tmp_path / "set").status == 0


def test_the_papers_largest_system_has_eight_users_on_a_resource():
    peg = {"resources": 348, "users": 696, "user_degree": 4}
    scenario = {"scheme": "sparse", "codebook": {"peg": peg}, "channel": "rayleigh", "symbols": 1}
    model = support.fixed_model(scenario)
    frames = model.draw(14, np.arange(2))
    outputs = support.assert_engines_agree(model.fixed, model.fixed.quantise(frames.inputs))
    assert model.link.errors(frames, outputs).sum() <= 2


def test_a_code_selects_the_coded_receiver():
    scenario = nomafx.load_scenario(TWO_USERS | {"code": CODE})
    assert scenario.receivers == ("mpa-bp",)
    assert model_of(scenario).link.information_bits == 24
    assert not settings_of(scenario).bounds()
    with pytest.warns(nomafx.ScenarioWarning, match="without the code"):
        nomafx.load_scenario("sparse-4x6", {"code": CODE})
    support.assert_refused(support.run("simulate", "sparse-4x6", "--receiver=mpa-bp"), "code")


def test_bounds_suit_the_channel():
    (alone,) = settings_of(nomafx.load_scenario("sparse-48x80")).bounds().values()
    assert alone(9.588) == pytest.approx(1e-5, rel=1e-2)
    faded = settings_of(nomafx.load_scenario("sparse-78x156-rayleigh")).bounds()
    slopes = {label: round(np.log10(ber(40) / ber(50))) for label, ber in faded.items()}
    assert slopes == {"single user, diversity 3": 3, "orthogonal QPSK, diversity 1": 1}


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"passes": 2}, "code: mpa-bp, bp and passes need"),
        ({"code": CODE | {"punctured": 0}}, "code: 23 sent bits do not fill symbols"),
        ({"code": CODE, "passes": 0}, "passes"),
        ({"symbols": 10**7}, "symbols: .* past the limit"),
        ({"codebook": {"signatures": [[1, 1], [1]]}}, "rows of one length"),
        ({"codebook": {"signatures": [[1, 0]]}}, "user 2 uses no resource"),
        ({"codebook": {"file": "a.cb", "modulation": "bpsk"}}, "has its own"),
        ({"codebook": {"peg": {"resources": 4, "users": 7, "user_degree": 2}}}, "divide evenly"),
        ({"codebook": {"peg": {"resources": 4, "users": 8, "user_degree": 2}}}, "girth 6"),
        ({"codebook": {"peg": {"resources": 2, "users": 2, "user_degree": 3}}}, "degree 3"),
        ({"codebook": {"peg": {"resources": 9, "users": 99999, "user_degree": 3}}}, "limit"),
    ],
)
def test_bad_scenarios_are_refused(changes, phrase):
    with pytest.raises(nomafx.InputError, match=phrase):
        nomafx.load_scenario(TWO_USERS | changes)
