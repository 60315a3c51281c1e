"""The section `estimation`, in every scheme whose receivers take gains."""

import math
import warnings

import numpy as np
import pytest

import nomafx
import support
from nomafx.design.idma import exit_charts
from nomafx.design.mwrc import powers
from nomafx.ref.arrays import from_iq
from nomafx.ref.mwrc import power
from nomafx.scenario.loading import model_of, settings_of

CODE = {"peg": {"columns": 24, "rows": 12, "degrees": 3}}
SPREAD = {"signatures": [[1, 1, 0], [1, 0, "1@60"], [0, "1@30", 1]], "modulation": "qpsk"}
SPARSE = {"scheme": "sparse", "codebook": SPREAD, "channel": "rayleigh", "symbols": 2}
NCMA = {"scheme": "ncma", "code": CODE, "gains": [1.2, 0.8], "decoder": {"iterations": 2}}
CCD = {"scheme": "ccd", "code": {"q": 3, "ira": {"length": 24}}, "decoder": {"iterations": 2}}
IDMA = {"scheme": "idma", "sources": 2, "bits": 4, "repetition": 4, "decoder": {"iterations": 2}}
MWRC = {"scheme": "mwrc", "users": 3, "symbols": 2}

# Each with E|e|^2 of the input `gains` for one pilot at 0 dB, and for a stated variance of 1.
SYSTEMS = {
    # Two bits are spread over two resources, so a pilot has Eb; with the code, Eb/2.
    "sparse": (SPARSE, 1, 1),
    "sparse-coded": (SPARSE | {"code": CODE}, 2, 1),
    # A real sample has N0/2, and with QPSK the input is h/sqrt(2).
    "ncma-real": (NCMA, 1 / 2, 1),
    "ncma-rayleigh": (NCMA | {"channel": "rayleigh", "phases": "symbol"}, 1, 1),
    "ncma-qpsk": (NCMA | {"modulation": "qpsk"}, 1 / 2, 1 / 2),
    "ccd-qam": (CCD, 1, 1),
    "ccd-pam": (CCD | {"modulation": "pam", "gains": [[1, 0.3], [-0.4, 0.9]]}, 1, 1),
    # Eb is 4 chips from each of 3 nodes for 2 bits.
    "idma-real": (IDMA, 3, 1),
    "idma-complex": (IDMA | {"channel": "complex"}, 6, 1),
    "mwrc": (MWRC | {"power": "full"}, 1, 1),
    "mwrc-exchange": (MWRC | {"power": "full", "modulation": "qpsk", "exchange": {}}, 1, 1),
}
every_system = pytest.mark.parametrize("name", SYSTEMS)


def model(system, estimation=None, receiver=None):
    return model_of(nomafx.load_scenario(system | {"estimation": estimation}), receiver)


def error(system, estimation, snr_db, frames=1500):
    known, estimated = (
        model(system, section).draw(snr_db, range(frames)).inputs["gains"]
        for section in (None, estimation)
    )
    return estimated - known, known


@every_system
def test_the_error_has_the_variance_of_the_schemes_own_convention(name):
    system, one_pilot, stated = SYSTEMS[name]
    for section, snr_db, variance in (
        ({"variance": 0.02}, 3, 0.02 * stated),
        ({"pilots": 4, "boost_db": 10}, 20, one_pilot / 4000),
    ):
        wrong, known = error(system, section, snr_db)
        parts = 1 if name in ("ncma-real", "ccd-pam", "idma-real") else 2
        assert parts * np.mean(wrong**2) == pytest.approx(variance, rel=0.08)
        assert abs(np.mean(wrong * known)) < 0.06 * math.sqrt(variance)
        between = np.corrcoef(wrong.reshape(len(wrong), -1)[:, :12].T)
        assert np.abs(between - np.eye(len(between))).max() < 0.12


@every_system
def test_only_the_gains_change_and_the_snr_only_scales_their_error(name):
    system = SYSTEMS[name][0]
    known, nil, estimated = (
        model(system, section).draw(7, range(5))
        for section in (None, {"variance": 0}, {"pilots": 4})
    )
    assert (known.data == estimated.data).all()
    for key, values in known.inputs.items():
        assert nil.inputs[key].tobytes() == values.tobytes()
        assert (estimated.inputs[key] == values).all() == (key != "gains")
    low, high = (error(system, {"pilots": 4}, snr_db, 5)[0] for snr_db in (0, 20))
    np.testing.assert_allclose(low, 10 * high, atol=1e-12)
    alone = model(system, {"pilots": 4}).draw(7, [3]).inputs["gains"]
    assert alone.tobytes() == estimated.inputs["gains"][3].tobytes()


def rayleigh_ber(snr, variance, branches):
    """BPSK with maximal-ratio combining by a Gaussian estimate, at this SNR on each branch."""
    p = (1 - 1 / math.sqrt((1 + variance) * (1 + 1 / snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


ALONE = {"scheme": "sparse", "channel": "rayleigh", "symbols": 1, "decoder": {"iterations": 1}}
ONE_SOURCE = IDMA | {"sources": 1, "relays": 0, "bits": 1, "channel": "complex"}


@pytest.mark.parametrize(
    ("system", "section", "expected"),
    [
        (ALONE | {"codebook": {"signatures": [[1]]}}, {"variance": 0.2}, rayleigh_ber(10, 0.2, 1)),
        (ALONE | {"codebook": {"signatures": [[1]]}}, {"pilots": 1}, rayleigh_ber(10, 0.1, 1)),
        (ALONE | {"codebook": {"signatures": [[1], [1]]}}, {"pilots": 1}, rayleigh_ber(5, 0.2, 2)),
        (ONE_SOURCE, {"pilots": 2}, rayleigh_ber(10, 0.2, 1)),
    ],
)
@pytest.mark.parametrize("engine", ["ref", "c"])
def test_one_bpsk_user_over_rayleigh_fading_follows_the_closed_form(
    system, section, expected, engine
):
    frames = 40_000
    ber = model(system, section).errors(10, np.arange(frames), engine).mean()
    assert abs(ber - expected) < 3.5 * math.sqrt(expected / frames)


@every_system
def test_the_engines_agree_on_estimated_gains_however_poor(name):
    chosen = model(SYSTEMS[name][0], {"pilots": 4})
    for snr_db in (-50, 10, 100):
        inputs = chosen.draw(snr_db, range(2)).inputs
        assert all(np.isfinite(values).all() for values in chosen.reference(inputs).values())
    support.assert_engines_agree(chosen.fixed, chosen.fixed.quantise(chosen.draw(5, [0]).inputs))


@every_system
def test_a_stored_scenario_holds_the_section_only_if_it_was_given(name):
    known = nomafx.load_scenario(SYSTEMS[name][0])
    estimated = known.replace({"estimation.variance": 0.1}).replace({"estimation.pilots": 8})
    assert "estimation" not in known.to_dict()
    assert nomafx.load_scenario(estimated.to_dict()).to_dict()["estimation"] == {"pilots": 8}
    assert estimated.replace({"estimation": None}).to_dict() == known.to_dict()


@pytest.mark.parametrize(
    ("system", "section", "message"),
    [
        (SPARSE | {"channel": "awgn"}, {"pilots": 2}, "estimation.*takes no gains"),
        ({"scheme": "ldpc", "code": CODE}, {"pilots": 2}, "key 'estimation'"),
        (MWRC, {}, "one of variance, pilots"),
        (MWRC, {"variance": 0.1, "pilots": 2}, "not variance and pilots"),
        (MWRC, {"variance": 0.1, "boost_db": 3}, "only with pilots"),
        (MWRC, {"variance": -0.1}, "estimation.variance"),
        (MWRC, {"pilots": 0}, "estimation.pilots"),
        (MWRC, {"pilots": 1.5}, "estimation.pilots"),
    ],
)
def test_a_section_that_cannot_apply_is_refused(system, section, message):
    with pytest.raises(nomafx.InputError, match=message):
        model(system, section)


@every_system
def test_an_error_that_overdrives_the_word_of_the_gains_draws_a_warning(name):
    system = SYSTEMS[name][0] | {"snr_db": [5, 40]}
    with pytest.warns(nomafx.ScenarioWarning, match=r"at 5 dB .* overdrives formats\.gains") as got:
        chosen = model(system, {"pilots": 1, "boost_db": -30})
    rms = math.sqrt(1000 * SYSTEMS[name][1] / 10**0.5)
    assert f"RMS of {rms:.3g}," in str(got[0].message)
    with warnings.catch_warnings(action="error"):
        model(system, {"pilots": 1}, chosen.receiver)


@pytest.mark.parametrize("system", [SPARSE, IDMA])
def test_a_bound_says_that_it_holds_for_known_gains(system):
    for section in (None, {"pilots": 4}):
        labels = settings_of(nomafx.load_scenario(system | {"estimation": section})).bounds()
        assert {label.endswith("known gains") for label in labels} == {bool(section)}


@pytest.mark.parametrize("name", ["ncma-real", "ccd-pam"])
def test_fixed_gains_cannot_stand_in_for_the_estimates_of_a_users_samples(name, tmp_path):
    system = SYSTEMS[name][0] | {"snr_db": [10], "estimation": {"pilots": 4}}
    drawn, files = nomafx.draw(system, 10, 2), {}
    for key in ("samples", "gains"):
        np.save(files.setdefault(key, tmp_path / f"{key}.npy"), drawn[key])
    with pytest.raises(nomafx.InputError, match="also needs gains"):
        nomafx.write_vectors(system, tmp_path / "set", inputs=files["samples"])
    written = nomafx.write_vectors(system, tmp_path / "set", inputs=files)
    assert (written.raw("soft") == nomafx.receive(system, drawn)["soft"]).all()


def test_a_real_relay_estimates_its_own_gains_at_its_own_snr():
    """With one source, what the relay forwards is one user's decision over Rayleigh fading."""
    system = ONE_SOURCE | {"relays": 1, "relay_links": "real", "relay_link_db": 3.0103}
    frames = model(system, {"pilots": 2}).draw(10, np.arange(40_000))
    expected = rayleigh_ber(10, 0.2, 1)
    wrong = frames.hidden["sent"][:, 1] != frames.data[:, 0]
    assert abs(wrong.mean() - expected) < 3.5 * math.sqrt(expected / wrong.size)


def test_direct_has_the_same_errors_as_the_first_phase_of_the_others():
    direct, netcc = (
        model(IDMA, {"variance": 0.1}, name).draw(5, range(3)).inputs["gains"]
        for name in ("direct", "netcc")
    )
    assert (direct == netcc[:, :2]).all()


def test_an_exit_chart_shows_the_error_in_the_estimator_alone():
    system = IDMA | {"snr_db": [10]}
    known, estimated = (
        exit_charts(system | {"estimation": section}, frames=200, points=3).charts[0]
        for section in (None, {"pilots": 2})
    )
    assert estimated.decoder == known.decoder
    assert estimated.estimator[-1] < known.estimator[-1] - 0.05


def test_the_relay_allocates_power_from_its_estimate_and_the_tool_shows_the_same():
    system = MWRC | {"estimation": {"pilots": 2}, "snr_db": [5, 25]}
    for shown in powers(system, frame=4, strategies=["max-min"]):
        drawn = nomafx.draw(system, shown.snr_db, [4])
        expected = power.allocate("max-min", from_iq(drawn["gains"]), 10 ** (-shown.snr_db / 10))
        np.testing.assert_allclose(drawn["amplitudes"] ** 2, expected.powers, rtol=1e-6)
        np.testing.assert_allclose(shown.powers, expected.powers[0], rtol=1e-6)


def test_the_relays_samples_come_through_the_true_gains():
    drawn, known = (
        model(MWRC, section).draw(100, range(4)) for section in ({"variance": 0.1}, None)
    )
    sent = drawn.inputs["amplitudes"][..., None] * (1 - 2 * drawn.data)
    expected = (from_iq(known.inputs["gains"]) @ sent).swapaxes(1, 2)
    np.testing.assert_allclose(from_iq(drawn.inputs["samples"]), expected, atol=1e-4)
