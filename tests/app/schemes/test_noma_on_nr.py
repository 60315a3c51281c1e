"""`sparse` and `ncma` on the codes of 5G NR: default formats, and warnings about others."""

import warnings

import numpy as np
import pytest

import nomafx
from nomafx.scenario.loading import model_of

BUNDLED = ("sparse-scma-nr", "ncma-jucd-nr")
SHORT = {"code.nr.k": 40, "code.nr.n": 120}


@pytest.mark.parametrize("formats", [{}, {"formats": {}}], ids=["bundled", "default"])
@pytest.mark.parametrize("name", BUNDLED)
def test_good_frames_are_decoded_and_converge(name, formats):
    with warnings.catch_warnings(action="error"):
        scenario = nomafx.load_scenario(name, formats)
    for snr_db in (9, 30):
        drawn = nomafx.draw(scenario, snr_db, 32)
        outputs = nomafx.receive(scenario, drawn)
        assert (outputs["bits"] == drawn["data"]).all()
        assert outputs["converged"].all()


def test_the_default_posterior_of_layered_ju_cd_does_not_lose_frames():
    def failures(**formats):
        model = model_of(nomafx.load_scenario("ncma-jucd-nr", {"formats": formats}))
        return model.errors(2, np.arange(1024), "c").any(axis=1).sum()

    assert 2 * failures() < failures(joint_posterior="u8.3")


def test_other_codes_keep_the_defaults_of_ncma():
    scenario = {"scheme": "ncma", "gains": [1.2, 0.8], "code": {"ar3a": {"k": 40}}}
    formats = nomafx.load_scenario(scenario).to_dict()["formats"]
    words = [formats[key].split()[0] for key in ("llr", "posterior", "joint_posterior")]
    assert words == ["s6.2", "s8.2", "u8.3"]


@pytest.mark.parametrize(
    ("name", "changes", "named"),
    [
        ("sparse-scma-nr", {"formats.c2v": "s6.2"}, r"formats\.llr"),
        ("ncma-jucd-nr", {"formats.c2v": "s6.2", "receivers": "mud"}, r"formats\.llr"),
        ("ncma-jucd-nr", {"formats.joint_c2v": "u6.3"}, r"joint_c2v .* formats\.joint_cost"),
    ],
)
def test_messages_that_cannot_outweigh_the_channel_draw_a_warning(name, changes, named):
    with pytest.warns(nomafx.ScenarioWarning, match=f"one check only.*{named}"):
        nomafx.load_scenario(name, SHORT | changes)


@pytest.mark.parametrize(
    ("key", "word", "receiver"), [("c2v", "s6.2", "jucd"), ("joint_c2v", "u6.3", "mud")]
)
def test_a_decoder_that_does_not_run_draws_none(key, word, receiver):
    changes = {f"formats.{key}": word, "receivers": receiver}
    with warnings.catch_warnings(action="error"):
        assert nomafx.load_scenario("ncma-jucd-nr", SHORT | changes).receivers == (receiver,)
