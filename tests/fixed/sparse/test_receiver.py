import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.construction import peg
from nomafx.ref.sparse.codebook import Codebook
from nomafx.schemes.sparse import Sparse


@settings(max_examples=2 * settings.default.max_examples)
@given(
    support.graphs(3, 6, 4),
    st.sampled_from([2, 4, 2, 4, 8]),
    st.booleans(),
    support.decoders(),
    support.formats(Sparse.FORMATS),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(graph, order, fading, decoder, formats, frames, seed):
    assume(order ** graph.row_degrees.max() <= 512)
    words = np.random.default_rng(seed).normal(size=(graph.edges, order, 2)) @ [0.5, 0.5j]
    receiver = SparseReceiver(Codebook(graph, words), 1 + seed % 3, fading, decoder, formats)
    try:
        assume(receiver.kernel)
    except nomafx.InputError:
        assume(False)
    support.assert_engines_agree(receiver, support.random_inputs(receiver, frames, seed))


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", [{}, {"rule": "max-log", "offset": 0.25, "scale": 0.75}])
def test_wide_formats_approach_the_float_reference(channel, schedule, rule):
    wide = {key: f"{text[0]}22.10" for key, text in Sparse.FORMATS.items()}
    wide |= {"samples": "s16.12", "gains": "s16.12", "noise_scale": "u16.12", "codewords": "s16.14"}
    decoder = {"schedule": schedule, "iterations": 3, **rule}
    scenario = nomafx.load_scenario(
        "sparse-4x6-qpsk", {"formats": wide, "channel": channel, "decoder": decoder}
    )
    inputs = nomafx.draw(scenario, 4, 4)
    exact = nomafx.receive(scenario, inputs, engine="ref")["soft"]
    np.testing.assert_allclose(nomafx.receive(scenario, inputs)["soft"] / 2**10, exact, atol=0.05)


@given(
    support.graphs(3, 6, 4),
    st.sampled_from([2, 4, 4, 8]),
    st.sampled_from(["flooding", "layered"]),
    st.sampled_from([0, 0, 0.5, 16]),
    st.sampled_from([(7, 6, 6), (7, 7, 5), (4, 7, 6), (7, 3, 6), (3, 2, 2)]),
    st.sampled_from(["s11.4", "s20.8"]),
    support.seeds,
)
def test_iterations_in_bytes_equal_the_twin(graph, order, schedule, offset, widths, white, seed):
    if seed % 2:
        graph = peg(4 + seed % 3, [2] * 6, seed)
    assume(order ** graph.row_degrees.max() <= 512)
    messages = {key: f"u{n}.2" for key, n in zip(("metric", "v2f", "f2v"), widths, strict=True)}
    texts = {**Sparse.FORMATS, **messages, "white": white}
    words = np.random.default_rng(seed).normal(size=(graph.edges, order, 2)) @ [0.5, 0.5j]
    receiver = SparseReceiver(
        Codebook(graph, words),
        1 + seed % 7,
        seed % 5 == 0,
        Decoder("max-log", schedule, 1 + seed % 4, offset),
        {key: Format.parse(text) for key, text in texts.items()},
    )
    assert receiver.kernel.config["mpa"]["bytewise"]
    support.assert_engines_agree(receiver, support.random_inputs(receiver, 33, seed))
