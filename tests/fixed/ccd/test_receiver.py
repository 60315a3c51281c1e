import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.numbers.format import Format
from nomafx.ref.ccd import network_coding
from nomafx.scenario.loading import model_of
from nomafx.schemes.ccd import Ccd

pytestmark = pytest.mark.filterwarnings("ignore::nomafx.ScenarioWarning")

WIDE = {
    "samples": "s16.12",
    "gains": "s16.13",
    "noise_scale": "u14.10",
    "white": "s20.12",
    "residual": "s18.11",
    **dict.fromkeys(["metric", "app", "v2c", "c2v", "posterior"], "u20.10"),
}


def scenario(q=3, length=12, **keys):
    code = {"q": q, "ira": {"length": length, "rate": "1/2", "degrees": 3}}
    return {"scheme": "ccd", "code": code, **keys}


@st.composite
def systems(draw):
    q, modulation, users = draw(
        st.sampled_from(
            [
                *[(q, "pam", users) for q in (2, 3, 5) for users in (1, 2, 3)],
                *[(2, "qam", 3), (3, "qam", 2), (3, "pam", 5), (5, "qam", 1)],
                *[(7, "qam", 1), (7, "pam", 3), (11, "pam", 2), (13, "pam", 1)],
            ]
        )
    )
    return scenario(
        q,
        draw(st.sampled_from([6, 10])),
        modulation=modulation,
        users=users,
        antennas=draw(st.integers(1, 3)),
        psi=draw(st.sampled_from(network_coding.NAMED_PSI)),
        passes=draw(st.integers(1, 3)),
        decoder=support.section_of(draw(support.decoders())),
    )


@pytest.mark.parametrize("receiver", Ccd.RECEIVERS)
@settings(max_examples=settings.default.max_examples // 5)
@given(systems(), support.formats(Ccd.FORMATS), st.sampled_from([1, 4, 9]), support.seeds)
def test_twin_and_c_agree_on_every_tap(receiver, system, formats, frames, seed):
    model = support.fixed_model(system | {"formats": formats}, receiver)
    support.assert_engines_agree(model.fixed, support.stressed_inputs(model, frames, seed))


@pytest.mark.parametrize(
    ("name", "receiver", "length"),
    [
        ("ccd-2x2-q3", "single-user", 1000),
        ("ccd-2x2-q5", "ccd", 1000),
        ("ccd-2x2-q5", "idd", 1000),
        ("ccd-3x3-q3", "parallel", 40),
        ("ccd-3x3-q5", "ccd", 40),
    ],
)
def test_bundled_scenarios_agree_when_the_twin_works_in_pieces(name, receiver, length, monkeypatch):
    monkeypatch.setattr("nomafx.ref.ccd.receiver._COSTS_AT_ONCE", 1)
    changes = {"code.ira.length": length, "decoder.iterations": 2, "passes": 2}
    model = model_of(nomafx.load_scenario(name, changes), receiver)
    raw = model.fixed.quantise(model.draw(8.0, range(2)).inputs)
    assert support.assert_engines_agree(model.fixed, raw)["c2v"][1].any()
    assert model.fixed.kernel.lane_bits == 16


@pytest.mark.parametrize("receiver", Ccd.RECEIVERS)
def test_wide_formats_approach_the_float_reference(receiver):
    decoder = {"iterations": 2, "early_stop": False}
    keys = scenario(length=24, decoder=decoder, passes=2, psi="ones", formats=WIDE)
    model = support.fixed_model(keys, receiver)
    inputs = model.draw(3.0, range(12)).inputs
    soft = model.fixed.run(model.fixed.quantise(inputs))["soft"] / 2**10
    np.testing.assert_allclose(soft, model.reference(inputs)["soft"], atol=0.05, rtol=0.002)


@pytest.mark.parametrize(
    ("q", "users", "antennas", "modulation"),
    [(2, 4, 2, "qam"), (3, 3, 3, "qam"), (5, 2, 1, "qam"), (7, 4, 4, "pam"), (13, 3, 2, "pam")],
)
def test_the_c_search_finds_the_naive_network(q, users, antennas, modulation):
    keys = scenario(q, 6, users=users, antennas=antennas, modulation=modulation, psi="ones")
    fixed = support.fixed_model(keys | {"formats": {"gains": "s16.13"}}).fixed
    raw = support.random_inputs(fixed, 40, q)
    networks = fixed.run(raw, only=["network"])["network"]
    for network, channel in zip(networks, fixed.system.channels(raw["gains"]), strict=True):
        residues = network_coding.residues(network_coding.naive_minima(channel, q), q)
        np.testing.assert_array_equal(network @ residues % q, np.tri(len(network)))


@pytest.mark.parametrize("engine", ["twin", "c"])
def test_example_1_from_quantised_gains(engine):
    gains = [[0.23, 1.15], [0.98, 0.99]]
    model = support.fixed_model(scenario(modulation="pam", gains=gains, psi="ones"))
    raw = model.fixed.quantise(model.draw(20.0, [0]).inputs)
    got = model.fixed.run(raw, engine, taps=True)
    assert got["network"][0].tolist() == [[1, 1], [1, 0]]
    assert np.flatnonzero(got["metric"][0, 1].any(axis=0)).tolist() == [0, 1, 2]


def test_the_gain_is_the_largest_at_which_every_point_fits():
    model = support.fixed_model(scenario(5, formats={"white": "s11.4", "noise_scale": "u12.4"}))
    fixed, raw = model.fixed, model.fixed.quantise(model.draw(25.0, range(60)).inputs)
    got = fixed.run(raw, only=["gain"])["gain"]
    channels = fixed.system.channels(fixed.formats["gains"].real(raw["gains"]))
    corner = np.abs(channels).sum(axis=2).max(axis=1) * 2 / np.sqrt(2)  # level 2 of 5-PAM
    limited = got < raw["noise_scale"]
    assert 10 < limited.sum() < 50
    assert (corner * got / 16 <= 56.001).all()
    assert (corner * (got + 1) / 16 > 55.999)[limited].all()
    np.testing.assert_array_equal(got[~limited], raw["noise_scale"][~limited])


@pytest.mark.parametrize("receiver", Ccd.RECEIVERS)
def test_default_formats_make_no_errors_at_any_high_snr(receiver):
    model = support.fixed_model(scenario(5, 60), receiver)
    for snr_db in (45.0, 100.0):
        assert not model.errors(snr_db, range(100), "c").any()


def test_gains_too_wide_for_an_exact_search_are_refused():
    finished = support.run("simulate", "ccd-2x2-q3", "--set", "formats.gains=s24.8")
    support.assert_refused(finished, "formats", "intermediate")


def test_the_default_formats_fit_16_bit_lanes():
    assert Format.parse(Ccd.FORMATS["samples"]).width <= 12
    for receiver in Ccd.RECEIVERS:
        fixed = support.fixed_model(scenario(5, users=3, antennas=3), receiver).fixed
        assert fixed.kernel.lane_bits == 16
