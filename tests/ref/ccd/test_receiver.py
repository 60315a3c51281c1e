import itertools

import numpy as np
import pytest

import nomafx
import support
from nomafx.ref.arrays import from_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import normalise
from nomafx.ref.ccd import network_coding
from nomafx.ref.ccd.link import CcdLink, System
from nomafx.ref.ccd.nc_detector import constellation, detect_all, detect_layer, pam_levels
from nomafx.ref.ccd.receiver import Method, receive
from nomafx.ref.codes import ira
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of
from nomafx.schemes.ccd import Ccd

SIGMA = 0.6
SYSTEMS = [(2, 4, 2), (3, 2, 2), (3, 4, 3), (5, 3, 1), (7, 2, 2)]


def amplitudes(symbols, q):
    """(3)."""
    return (np.asarray(symbols) - (q - 1) / 2) / np.sqrt((q * q - 1) / 12)


class Case:
    """A few symbols through a real channel, and every vector c with its likelihood."""

    def __init__(self, q, streams, dimensions):
        self.rng = rng = np.random.default_rng([q, streams])
        h = rng.normal(size=(dimensions, streams))
        y = h @ amplitudes(rng.integers(0, q, (streams, 5)), q)
        y += SIGMA * rng.normal(size=y.shape)
        psi = np.tri(streams, dtype=int)
        network = network_coding.generator(network_coding.on_grid(h), q, "designed", psi)[0]
        every = np.array(list(itertools.product(range(q), repeat=streams)))
        self.combinations = every @ network.T % q
        distances = ((y - (amplitudes(every, q) @ h.T)[..., None]) ** 2).sum(axis=1)
        self.likelihoods = np.exp(-distances / (2 * SIGMA**2))
        scale = np.sqrt(0.5) / SIGMA
        steps = h.T * scale * pam_levels(q)[1]
        self.white = y * scale
        self.points = constellation(steps, network_coding.inverse(network, q), q)

    def costs(self, layer, weights, rule, q):
        combine = np.sum if rule == "sum-product" else np.max
        terms = self.likelihoods * weights
        chances = [combine(terms[self.combinations[:, layer] == i], axis=0) for i in range(q)]
        return normalise(-np.log(chances)).T


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize(("q", "streams", "dimensions"), SYSTEMS)
def test_the_layer_apps_equal_brute_force(q, streams, dimensions, rule):
    case = Case(q, streams, dimensions)
    known = case.rng.integers(0, q, (streams, 5))
    for layer in range(streams):
        omega = (case.combinations[:, :layer, None] == known[:layer]).all(axis=1)
        assert (omega.sum(axis=0) == q ** (streams - layer)).all()
        got = detect_layer(case.white, case.points, known[:layer], q, rule)
        np.testing.assert_allclose(normalise(got, 1), case.costs(layer, omega, rule, q), atol=1e-9)


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("strength", [0, 4])
@pytest.mark.parametrize(("q", "streams", "dimensions"), SYSTEMS)
def test_extrinsic_detection_equals_brute_force(q, streams, dimensions, strength, rule):
    case = Case(q, streams, dimensions)
    priors = strength * case.rng.random((streams, 5, q))
    got = normalise(detect_all(case.white, case.points, priors, rule), 2)
    each = [priors[layer][:, case.combinations[:, layer]].T for layer in range(streams)]
    for layer in range(streams):
        others = np.exp(each[layer] - sum(each))
        np.testing.assert_allclose(got[layer], case.costs(layer, others, rule, q), atol=1e-9)


@pytest.mark.parametrize("cascade", [True, False])
def test_on_a_tree_the_layers_give_the_posteriors_of_enumerating_all_messages(cascade):
    """From the samples on: cosets, side information and the recovery of the data included."""
    q, code = 3, ira.IraCode(3, Graph.from_rows(4, [[0, 2], [1, 2, 3]]), [2, 1, 1, 2, 2])
    system = System(code, users=2, antennas=1, parts=1, seed=4)
    h, psi = np.array([[1.0, 0.8]]), np.tri(2, dtype=int)
    network = network_coding.generator(network_coding.on_grid(h), q, "designed", psi)[0]
    assert np.count_nonzero(network) > 2
    assert (network @ system.cosets % q).any(axis=1).all()
    inputs = CcdLink(system, h.T[..., None]).draw(Sampler(1, range(6)), 8.0).inputs
    decoder = Decoder(iterations=4, early_stop=False)
    got = receive(system, Method("designed", psi, cascade), decoder, inputs)

    words = code.encode(np.array(list(itertools.product(range(q), repeat=2)))).astype(int)
    every = np.array(list(itertools.product(range(q), repeat=2)))
    combined = (every[:, :, None] - system.cosets).swapaxes(1, 2) @ network.T % q
    for samples, soft, bits in zip(inputs["samples"], got["soft"], got["bits"], strict=True):
        distances = (samples.ravel() - amplitudes(every, q) @ h.T) ** 2
        weights = np.exp(-distances * 10**0.8 / 2)
        for layer in range(2):
            apps = np.array([(weights * (combined[..., layer] == i)).sum(axis=0) for i in range(q)])
            chances = apps[words, range(4)].prod(axis=1)
            marginals = [chances @ (words == i) for i in range(q)]
            np.testing.assert_allclose(soft[layer], normalise(-np.log(marginals)).T, atol=1e-8)
            if cascade:
                weights = weights * (combined[..., layer] == soft[layer].argmin(axis=1))
        np.testing.assert_array_equal(network @ bits % q, soft.argmin(axis=2)[:, :2])


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_link_is_equation_1_with_unit_energy_and_the_stated_noise(q):
    system = System(ira.construct(q, 40, np.full(20, 3)), users=2, antennas=3, parts=2)
    link = CcdLink(system)
    frames = link.draw(Sampler(1, range(500)), 10.0)
    x = amplitudes((system.code.encode(frames.data) + system.cosets) % q, q)
    h = from_iq(frames.inputs["gains"])
    clean = np.einsum("fka,fkt->fta", h, x[:, ::2] + 1j * x[:, 1::2])
    noise = from_iq(frames.inputs["samples"]) - clean
    assert np.mean(x**2) == pytest.approx(1, abs=0.02)
    assert np.mean(np.abs(h) ** 2) == pytest.approx(1, abs=0.08)
    assert [noise.real.var(), noise.imag.var()] == pytest.approx([0.1, 0.1], rel=0.03)
    assert frames.inputs["noise_scale"] == pytest.approx(np.sqrt(5))
    assert link.information_bits == pytest.approx(4 * 20 * np.log2(q))


def scenario(**keys):
    return {"scheme": "ccd", "code": {"q": 3, "ira": {"length": 200, "rate": "3/4"}}, **keys}


def frame_errors(keys, receiver, snr_db, frames=12):
    model = model_of(nomafx.load_scenario(keys), receiver)
    return np.count_nonzero(model.errors(snr_db, range(frames), "ref").any(axis=1))


@pytest.mark.parametrize("receiver", Ccd.RECEIVERS)
def test_every_receiver_recovers_the_data_on_a_good_channel(receiver):
    assert frame_errors(scenario(), receiver, 40.0) == 0
    assert frame_errors(scenario(modulation="pam", users=3, antennas=4), receiver, 40.0) == 0


def test_a_combination_decodes_where_no_single_user_does():
    """On nearly equal channels the sum of the users is far clearer than either of them."""
    keys = scenario(modulation="pam", gains=[[1, 1], [0.1, -0.1]], decoder={"iterations": 10})
    model = model_of(nomafx.load_scenario(keys))
    inputs = model.draw(14.0, range(8)).inputs
    assert model.reference(inputs)["converged"].tolist() == [[True, False]] * 8
    assert (
        not model_of(nomafx.load_scenario(keys), "onion").reference(inputs)["converged"][:, 0].any()
    )


def test_side_information_and_more_passes_both_help():
    keys = scenario(modulation="pam", gains=[[1, 0.45], [0, 0.6]], psi="ones", passes=4)
    keys["decoder"] = {"iterations": 15}
    assert frame_errors(keys, "parallel", 11.0, 40) > frame_errors(keys, "ccd", 11.0, 40) + 5
    once = frame_errors(keys | {"passes": 1}, "idd", 11.0, 40)
    assert once > frame_errors(keys, "idd", 11.0, 40) + 5


def test_the_single_user_bound_ignores_the_other_users():
    model = model_of(nomafx.load_scenario(scenario(gains=[[1, 0.5j], [0.2, 1]])), "single-user")
    other = model_of(nomafx.load_scenario(scenario(gains=[[1, 0.9], [0.2, 2]])), "single-user")
    soft = [x.reference(x.draw(5.0, range(2)).inputs)["soft"] for x in (model, other)]
    np.testing.assert_allclose(soft[0][:, :2], soft[1][:, :2])
    assert not np.allclose(soft[0][:, 2:], soft[1][:, 2:])


@pytest.mark.slow
def test_the_single_user_bound_follows_the_outage_of_two_antennas():
    """With a threshold t on |h|^2, a user fails with probability 1 - (1 + t) exp(-t)."""
    keys = {"users": 1, "antennas": 1, "gains": [[1]], "stop.max_frames": 400}
    snrs = np.arange(6.5, 8.6, 0.25)
    steady = nomafx.load_scenario("ccd-2x2-q3", keys | {"snr_db": snrs, "stop.frame_errors": 400})
    runs = {"receivers": "single-user", "engine": "c", "execution": support.SERIAL}
    rates = [1, *(point.fer for point in nomafx.simulate(steady, **runs).points), 0]
    thresholds = 10 ** ((np.append(snrs, snrs[-1] + 0.25) - 0.125 - 12) / 10)
    alone = -np.diff(rates) @ (1 - (1 + thresholds) * np.exp(-thresholds))
    fading = nomafx.load_scenario("ccd-2x2-q3", {"snr_db": 12, "stop.frame_errors": 400})
    support.assert_rate(nomafx.simulate(fading, **runs).points[0], "fer", 1 - (1 - alone) ** 2)
