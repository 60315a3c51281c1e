import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import support
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.numbers.format import Format
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import Graph
from nomafx.ref.ldpc.link import LdpcLink
from nomafx.ref.ldpc.receiver import receive
from nomafx.ref.sampler import Sampler
from nomafx.schemes.ldpc import Ldpc

DEFAULTS = {key: Format.parse(text) for key, text in Ldpc.FORMATS.items()}


@settings(max_examples=5 * settings.default.max_examples)
@given(
    support.graphs(8, 24, 9),
    st.sets(st.integers(0, 23), max_size=3),
    st.data(),
    support.formats(Ldpc.FORMATS, bp=True),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(graph, punctured, data, formats, frames, seed):
    punctured = {column for column in punctured if column < graph.columns - 1}
    decoder = data.draw(support.bp_decoders(graph.rows, converter=True))
    receiver = support.buildable(lambda: LdpcReceiver(Code(graph, punctured), decoder, formats))
    assume(receiver.code.k)
    support.assert_engines_agree(receiver, support.random_inputs(receiver, frames, seed))


@pytest.mark.parametrize("engine", ["twin", "c"])
def test_one_offset_min_sum_check_worked_by_hand(engine):
    code = Code(Graph.from_rows(4, [[0, 1, 2, 3]]))
    receiver = LdpcReceiver(code, Decoder("max-log", "layered", 1, offset=0.5), DEFAULTS)
    got = receiver.run({"llr": np.array([[-32, 9, 5, 0], [-32, 9, 5, 31]])}, engine, taps=True)
    assert got["v2c"][:, 0].tolist() == [[-31, 9, 5, 0], [-31, 9, 5, 31]]
    assert got["c2v"][:, 0].tolist() == [[0, 0, 0, -3], [3, -3, -7, -3]]
    assert got["soft"].tolist() == [[-32, 9, 5, -3], [-29, 6, -2, 28]]
    assert got["bits"].tolist() == [[1, 0, 0], [1, 0, 1]]
    assert got["converged"].tolist() == [1, 1]


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", [("sum-product", 0, 1), ("max-log", 0.25, 0.75)])
def test_wide_formats_approach_the_float_reference(schedule, rule):
    code = Code(support.random_tree(np.random.default_rng(1), 6, 5))
    decoder = Decoder(rule[0], schedule, 4, *rule[1:], early_stop=False)
    receiver = LdpcReceiver(code, decoder, dict.fromkeys(DEFAULTS, Format(True, 18, 10)))
    inputs = LdpcLink(code).draw(Sampler(1, range(50)), 2.0).inputs
    soft = receiver.run(receiver.quantise(inputs))["soft"] / 2**10
    np.testing.assert_allclose(soft, receive(code, decoder, inputs)["soft"], atol=0.01)


@pytest.mark.parametrize(
    ("schedule", "posterior", "lanes"),
    [("layered", "s8.2", 8), ("layered", "s9.2", 16), ("layered", "s20.2", 32)],
)
def test_the_narrowest_lanes_that_fit_are_used(schedule, posterior, lanes):
    formats = DEFAULTS | {"posterior": Format.parse(posterior)}
    code = Code(Graph.from_rows(3, [[0, 1, 2]]))
    assert LdpcReceiver(code, Decoder("max-log", schedule), formats).kernel.lane_bits == lanes
