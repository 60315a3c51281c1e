import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import support
from nomafx.fixed.ncma.receiver import ncma_receiver
from nomafx.fixed.numbers.format import Format
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import Graph
from nomafx.ref.ncma.link import NcmaLink, System
from nomafx.ref.ncma.receiver import receive
from nomafx.ref.sampler import Sampler
from nomafx.schemes.ncma import Ncma

DEFAULTS = {key: Format.parse(text) for key, text in Ncma.FORMATS.items()}
HAMMING = Code(Graph.from_rows(7, [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]))


@st.composite
def systems(draw):
    graph = draw(support.graphs(3, 8, 5))
    code = Code(graph, draw(st.sets(st.integers(0, graph.columns - 2), max_size=2)))
    rails = draw(st.sampled_from([1, 1, 2]))
    gains = (1.1, 0.9, 0.6, 1.3)[: draw(st.integers(1, 5 - rails))]
    phases = draw(st.sampled_from(["fixed", "fixed", "frame", "symbol"]))
    return System(code, gains, rails, False, phases, draw(st.booleans()))


@pytest.mark.parametrize("name", Ncma.RECEIVERS)
@settings(max_examples=settings.default.max_examples // 2)
@given(
    systems(),
    support.decoders(),
    support.formats(Ncma.FORMATS, bp=True),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(name, system, decoder, formats, frames, seed):
    receiver = support.buildable(lambda: ncma_receiver(system, name, decoder, formats))
    noisy = receiver.quantise(NcmaLink(system).draw(Sampler(seed, range(4)), 3.0).inputs)
    drawn = support.random_inputs(receiver, frames, seed)
    raw = {key: np.concatenate([noisy[key], drawn[key]]) for key in noisy}
    support.assert_engines_agree(receiver, raw)


@pytest.mark.parametrize("name", Ncma.RECEIVERS)
@pytest.mark.parametrize(
    "system",
    [
        System(HAMMING, (0.7, 1.2, 1.0)),
        System(HAMMING, (0.7, 1.2), 2, scramble=True),
        System(HAMMING, (1, 1), 2, True, "symbol", True),
        System(HAMMING, (1, 1, 1), 2, True),
    ],
    ids=["real", "rails apart", "rails together", "rails mixed but apart"],
)
def test_wide_formats_approach_the_float_reference(name, system):
    decoder = Decoder(iterations=2, early_stop=False)
    formats = {key: Format(word.signed, 23, 11) for key, word in DEFAULTS.items()}
    receiver = ncma_receiver(system, name, decoder, formats)
    inputs = NcmaLink(system).draw(Sampler(3, range(40)), 8.0).inputs
    expected = receive(system, decoder, name, inputs)
    got = receiver.run(receiver.quantise(inputs))
    assert {key: x.shape for key, x in got.items()} == {key: x.shape for key, x in expected.items()}
    soft = [np.clip(x, -100, 100) for x in (got["soft"] / 2**11, expected["soft"])]
    np.testing.assert_allclose(*soft, atol=0.03, rtol=0.005)
    clear = np.abs(expected["soft"]).min(axis=(1, 2)) > 0.03
    assert clear.sum() >= 10
    np.testing.assert_array_equal(got["bits"][clear], expected["bits"][clear])


@pytest.mark.parametrize("engine", ["twin", "c"])
def test_sic_takes_the_strongest_user_first_and_of_equals_the_lowest(engine):
    receiver = ncma_receiver(System(HAMMING, (1, 1, 1)), "sic", Decoder(), DEFAULTS)
    gains = np.array([[10, -30, 20], [20, 30, -30], [5, 5, 5]])
    raw = {"samples": np.zeros((3, 7), int), "gains": gains, "noise_scale": np.full(3, 16)}
    order = receiver.run(raw, engine, taps=True)["order"]
    assert order.tolist() == [[1, 2, 0], [1, 2, 0], [0, 1, 2]]


def test_ncma_recovers_packets_alike_in_twin_and_c():
    system = System(HAMMING, (1.1, 0.9), 2)
    receiver = ncma_receiver(system, "ncma", Decoder(iterations=2), DEFAULTS)
    inputs = NcmaLink(system).draw(Sampler(1, range(200)), 8.0).inputs
    got = support.assert_engines_agree(receiver, receiver.quantise(inputs))
    assert got["recovered"].any(axis=0).all()


@pytest.mark.parametrize("name", sorted(set(Ncma.RECEIVERS) - {"sic-gaussian"}))
def test_the_default_formats_fit_16_bit_lanes(name):
    system = System(HAMMING, (1, 1, 1, 1), 2, True)
    assert ncma_receiver(system, name, Decoder(), DEFAULTS).kernel.lane_bits == 16
