import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from nomafx.ref.arrays import digits, from_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.construction import ar3a
from nomafx.ref.codes.graph import Graph
from nomafx.ref.ldpc.receiver import receive as ldpc_receive
from nomafx.ref.ncma.link import NcmaLink, System, recover, xor_of_users
from nomafx.ref.ncma.receiver import receive
from nomafx.ref.sampler import Sampler

TREE = Code(Graph.from_rows(5, [[0, 1, 2], [2, 3, 4]]), punctured=[2])
WORDS = TREE.encode(digits(2, TREE.k).astype(np.int8))
EXACT = Decoder(iterations=3, early_stop=False)
SYSTEMS = {
    "two users": System(TREE, (0.9, 1.1)),
    "three users": System(TREE, (1.3, 1.1, 1.2), scramble=True),
    "four users": System(TREE, (1, 0.8j, -0.7, 0.5 + 0.5j), rayleigh=True),
    "qpsk apart": System(TREE, (1.2, 1), rails=2),
    "qpsk coupled": System(TREE, (1.2, 1), rails=2, phases="symbol", scramble=True),
}


@pytest.fixture(scope="module")
def code():
    return ar3a(100, puncture=False)


def draw(system, snr_db, frames=3):
    return NcmaLink(system).draw(Sampler(1, range(frames)), snr_db)


def log_likelihoods(system, inputs, frame, bits):
    """(1) and (3), symbol by symbol, for sent bits of shape (..., streams, symbols)."""
    y, h = (inputs[name][frame] for name in ("samples", "gains"))
    if system.dimensions == 2:
        y, h = from_iq(y), from_iq(h)
    x = 1 - 2 * (bits ^ system.scrambler)
    if system.rails == 2:
        x = x[..., ::2, :] + 1j * x[..., 1::2, :]
    mean = (h.reshape(-1, system.users).T * x).sum(axis=-2)
    return -(np.abs(y - mean) ** 2) * inputs["noise_scale"][frame] ** 2


def llrs(weights, bits):
    """Of bits (cases, ...) under the cases' log weights."""
    weights = weights.reshape(-1, *[1] * (bits.ndim - 1))
    zero, one = (logsumexp(np.where(bits == bit, weights, -np.inf), axis=0) for bit in (0, 1))
    return zero - one


def decoded_alone(llr):
    """The posterior LLRs of one codeword of TREE from those of its sent bits."""
    return llrs(-WORDS[:, TREE.sent] @ llr, WORDS)


def symbol_llrs(system, inputs, frame, packet, known={}):  # noqa: B006
    """A packet's LLRs from each sample alone, given the sent bits of the streams in `known`."""
    points = digits(2, system.streams)
    weights = log_likelihoods(system, inputs, frame, points[..., None])
    for stream, bits in known.items():
        weights = np.where(points[:, [stream]] == bits, weights, -np.inf)
    return np.array([llrs(column, points @ packet % 2) for column in weights.T])


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_jucd_and_jcnc_equal_brute_force_on_a_tree(system):
    inputs = draw(system, -2).inputs
    jucd, jcnc = (receive(system, EXACT, name, inputs) for name in ("jucd", "jcnc"))
    cases = np.array(list(itertools.product(WORDS, repeat=system.streams)))
    xors = cases.reshape(len(cases), system.users, system.rails, -1).sum(axis=1) % 2
    symbols = (cases << np.arange(system.streams)[:, None]).sum(axis=1)[:, TREE.information]
    for frame in range(3):
        weights = log_likelihoods(system, inputs, frame, cases[..., TREE.sent]).sum(axis=1)
        np.testing.assert_allclose(jucd["soft"][frame], llrs(weights, cases), atol=1e-9)
        np.testing.assert_allclose(jcnc["soft"][frame], llrs(weights, xors), atol=1e-9)
        best = [np.bincount(at, np.exp(weights - weights.max())).argmax() for at in symbols.T]
        assert np.array_equal(
            jucd["bits"][frame].ravel(), digits(2, system.streams)[best].T.ravel()
        )


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_mud_cd_and_xor_cd_decode_the_exact_marginals(system):
    inputs = draw(system, 0).inputs
    soft = receive(system, EXACT, "ncma", inputs)["soft"]
    for frame, (index, packet) in itertools.product(range(3), enumerate(system.packets("ncma"))):
        expected = decoded_alone(symbol_llrs(system, inputs, frame, packet))
        np.testing.assert_allclose(soft[frame, index], expected, atol=1e-9)
    for name, part in (("mud", soft[:, : system.streams]), ("xor-cd", soft[:, system.streams :])):
        np.testing.assert_allclose(receive(system, EXACT, name, inputs)["soft"], part)


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_sic_conditions_on_the_stronger_users(system):
    inputs = draw(system, 0).inputs
    soft = receive(system, EXACT, "sic", inputs)["soft"]
    for frame in range(3):
        power = (system.split(inputs)[1][frame, 0] ** 2).sum(axis=1).repeat(system.rails)
        known = {}
        for stream in sorted(range(system.streams), key=lambda stream: -power[stream]):
            packet = np.arange(system.streams) == stream
            expected = decoded_alone(symbol_llrs(system, inputs, frame, packet, known))
            np.testing.assert_allclose(soft[frame, stream], expected, atol=1e-9)
            known[stream] = expected[TREE.sent] <= 0


def test_gaussian_sic_takes_the_weaker_user_for_noise():
    system = SYSTEMS["two users"]
    inputs = draw(system, 0, 1).inputs
    (y,), (weak, strong) = (
        inputs["samples"],
        receive(system, EXACT, "sic-gaussian", inputs)["soft"][0],
    )
    np.testing.assert_allclose(strong, decoded_alone(2 * 1.1 * y / (0.5 + 0.9**2)))
    rest = y - 1.1 * np.sign(strong[TREE.sent])
    np.testing.assert_allclose(weak, decoded_alone(2 * 0.9 * rest / 0.5))


def test_the_improved_receivers_combine_jucd_as_printed():
    system = SYSTEMS["two users"]
    inputs = draw(system, 0).inputs
    names = "jucd", "mud", "ip-ncma", "is-ncma"
    jucd, mud, parallel, serial = (receive(system, EXACT, name, inputs)["soft"] for name in names)
    np.testing.assert_allclose(parallel, jucd + mud)
    np.testing.assert_allclose(serial[0, 1], llrs(-WORDS @ jucd[0, 1], WORDS))


@pytest.mark.parametrize("name", ["jucd", "jcnc", "mud", "xor-cd", "ncma", "sic", "sic-gaussian"])
@pytest.mark.parametrize("decoder", [Decoder(iterations=8), Decoder("max-log", "layered", 4, 0.5)])
def test_one_user_gives_binary_bp(code, name, decoder):
    system = System(code, (0.8,))
    inputs = draw(system, -0.5, 20).inputs
    llr = 4 * 0.8 * inputs["samples"] * inputs["noise_scale"][:, None] ** 2
    expected, got = (
        ldpc_receive(code, decoder, {"llr": llr}),
        receive(system, decoder, name, inputs),
    )
    assert 0 < expected["converged"].sum() < 20
    for key, values in expected.items():
        np.testing.assert_allclose(got[key][:, 0], values, atol=1e-8)


@pytest.mark.parametrize(
    ("converged", "replaced"),
    [
        ([1, 0, 1, 1], [0, 1, 0]),
        ([0, 0, 1, 1], [0, 0, 0]),
        ([1, 0, 1, 0], [0, 0, 0]),
        ([1, 1, 1, 0], [0, 0, 0]),
    ],
)
def test_one_missing_packet_is_recovered_and_two_are_not(converged, replaced):
    data = Sampler(1).bits("data", 3, 16)
    packets = np.concatenate([data, xor_of_users(data)], axis=1)
    packets ^= np.int8(1 - np.array(converged))[:, None]
    bits, recovered = recover(packets, np.array([converged], bool), rails=1)
    assert recovered.tolist() == [replaced]
    assert np.array_equal(bits, np.where(recovered[..., None], data, packets[:, :3]))


@pytest.mark.parametrize("rails", [1, 2])
@pytest.mark.parametrize("rayleigh", [False, True])
def test_the_snr_is_that_of_unit_symbols_against_n0(code, rails, rayleigh):
    system = System(code, (1.2, 0.5j), rails, rayleigh)
    clean, noisy = (from_iq(draw(system, snr, 1000).inputs["samples"]) for snr in (100, 3))
    assert np.mean(np.abs(noisy - clean) ** 2) == pytest.approx(10**-0.3, rel=0.01)
    assert np.mean(np.abs(clean) ** 2) == pytest.approx(1.69, rel=0.1 if rayleigh else 0.01)


@pytest.mark.parametrize(
    ("cure", "works"), [({}, False), ({"scramble": True}, True), ({"phases": "symbol"}, True)]
)
def test_equal_users_need_a_scrambler_or_phases_but_their_xor_does_not(code, cure, works):
    system = System(code, (1, 1), **cure)
    frames = draw(system, 12, 10)
    wrong = receive(system, Decoder(), "jucd", frames.inputs)["bits"] != frames.data
    assert wrong.mean() < 0.02 if works else wrong.mean() > 0.15
    xor = receive(system, Decoder(), "xor-cd", frames.inputs)["bits"]
    assert np.array_equal(xor[:, 0], frames.data[:, 0] ^ frames.data[:, 1])
