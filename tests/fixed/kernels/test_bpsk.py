import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

import support
from nomafx.fixed.kernels.bpsk import BpskSource
from nomafx.fixed.numbers.format import ROUNDINGS, Format
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.ldpc.link import LdpcLink
from nomafx.ref.sampler import Sampler


@given(
    support.graphs(70, 200, 6),
    st.sets(st.integers(0, 60), max_size=2),
    st.builds(
        Format,
        st.just(True),
        st.integers(2, 8),
        st.integers(-1, 5),
        st.sampled_from(ROUNDINGS),
        st.sampled_from(support.OVERFLOWS),
    ),
    st.floats(-10, 25),
    st.sampled_from([1, 63, 64, 130]),
    support.seeds,
)
def test_the_fast_source_makes_the_frames_of_the_definition(
    graph, punctured, llr, snr_db, frames, seed
):
    assume(len(Encoder(graph).information))
    link = LdpcLink(Code(graph, {column for column in punctured if column < graph.columns - 1}))
    sampler = Sampler(seed, seed + 3 * np.arange(frames))
    expected, got = link.draw(sampler, snr_db), BpskSource(link, llr)(sampler, snr_db)
    np.testing.assert_array_equal(got.data, expected.data)
    np.testing.assert_array_equal(got.inputs["llr"], llr.quantise(expected.inputs["llr"]))
