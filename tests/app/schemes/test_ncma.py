import json
import warnings

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of, settings_of
from nomafx.schemes.ncma import Ncma

SMALL = {"code.ar3a.k": 40, "decoder.iterations": 3}


def plain(**keys):
    """A scenario with the default formats."""
    code = {"ar3a": {"k": 40, "rate": 0.4}}
    return nomafx.load_scenario({"scheme": "ncma", "code": code, **keys})


@pytest.mark.parametrize(
    ("name", "assignment", "phrases"),
    [
        ("2user", "gains=[1, 2, 3, 4, 5, 6, 7]", ["gains", "BPSK users: 7 is past the limit of 6"]),
        ("qpsk", "gains=[1, 2, 3, 4, 5]", ["gains", "QPSK users: 5 is past the limit of 4"]),
        ("2user", "gains=[]", ["gains"]),
        ("2user", "gains=[1, 0]", ["gains", "magnitude"]),
        ("2user", "gains=[1, 1e8]", ["gains", "magnitude"]),
        ("2user", "gains=[1, .nan]", ["gains", "not a number"]),
        ("2user", "phases=random", ["phases", "symbol"]),
        ("2user", "modulation=8psk", ["modulation", "qpsk"]),
        ("2user", "code.ar3a.rate=0.3", ["code", "2/5"]),
        ("2user", "formats.joint_v2c=s8.2", ["joint_v2c", "unsigned"]),
    ],
)
def test_bad_keys_are_refused(name, assignment, phrases):
    finished = support.run("simulate", f"ncma-{name}", "--set", assignment)
    support.assert_refused(finished, *phrases)


def test_a_frame_too_large_is_refused():
    code = {"matrix": {"columns": 20_000, "rows": [[0, 1]]}}
    with pytest.raises(nomafx.InputError, match="columns x points"):
        plain(code=code, gains=[1, 2, 3, 4], modulation="qpsk")


@pytest.mark.parametrize(
    ("keys", "phrase"),
    [
        ({"gains": [1.5, 1.4, 1.4]}, "users 1 and 2"),
        ({"gains": [1, "1@90"], "modulation": "qpsk"}, "users 0 and 1"),
        ({"gains": [1, -1], "code": {"matrix": {"columns": 4, "rows": [[0, 1, 2, 3]]}}}, "alike"),
        ({"gains": [20, 30], "formats": {"samples": "s8.5"}}, "formats.samples"),
        ({"gains": [1, -1]}, None),
        ({"gains": [1, "1@90"]}, None),
        ({"gains": [1, 1], "scramble": True}, None),
        ({"gains": [1, 1], "phases": "frame"}, None),
        ({"gains": [1, 1], "channel": "rayleigh"}, None),
        ({"gains": [1, 1], "receivers": "xor-cd"}, None),
    ],
)
def test_users_who_cannot_be_told_apart_draw_a_warning(keys, phrase):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plain(**keys)
    assert [phrase in str(warning.message) for warning in caught] == [True] * bool(phrase)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0.002, 0.3, 1, 5, 500])
@pytest.mark.parametrize("margin_db", [20, 60])
def test_the_default_formats_follow_the_gains_and_hold_at_any_snr(level, margin_db):
    scenario = plain(gains=[2 * level, level, 0.5 * level])
    snr_db = margin_db - 20 * np.log10(level)
    for receiver in Ncma.RECEIVERS:
        assert not model_of(scenario, receiver).errors(snr_db, range(8), "c").any(), receiver


def test_a_resolved_scenario_validates_again():
    settings = settings_of(plain(gains=["1@30", 0.5], phases="symbol", scramble=True))
    assert settings_of(nomafx.load_scenario(json.loads(settings.model_dump_json()))) == settings


@pytest.mark.parametrize("receiver", ["xor-cd", "jcnc", "xor-mud"])
def test_xor_receivers_are_judged_on_the_xor_of_the_same_frames(receiver):
    scenario = plain(gains=[1.2, 1], modulation="qpsk")
    users, xor = (nomafx.draw(scenario, 5, 4, receiver=name) for name in ("mud", receiver))
    assert np.array_equal(xor["samples"], users["samples"])
    assert np.array_equal(xor["data"][:, 0], users["data"][:, 0] ^ users["data"][:, 1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("receiver", Ncma.RECEIVERS)
def test_vector_sets_replay(tmp_path, receiver):
    name = ("ncma-2user", "ncma-3user", "ncma-qpsk")[Ncma.RECEIVERS.index(receiver) % 3]
    sets = [f"--set={key}={value}" for key, value in SMALL.items()]
    options = "--receiver", receiver, "--taps", "--frames", 2, "--out", tmp_path / "set"
    written = support.run("vectors", name, *sets, *options)
    assert (written.status, "warning" in written.err) == (0, False), written
    assert support.run("verify", tmp_path / "set").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "snr_db", "order"),
    [
        ("ncma-2user", 5.5, ["is-ncma", "jucd", "sic", "mud"]),
        ("ncma-3user", 9, ["jucd", "sic", "mud"]),
    ],
)
def test_the_receivers_rank_as_documented(name, snr_db, order):
    scenario = nomafx.load_scenario(name)
    errors = [model_of(scenario, each).errors(snr_db, range(384), "c").sum() for each in order]
    assert errors == sorted(set(errors))
