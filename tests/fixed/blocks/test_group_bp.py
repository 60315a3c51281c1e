import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import support
from nomafx.fixed.blocks.group_decoder import GroupDecoder
from nomafx.fixed.numbers.format import Format
from nomafx.ref.blocks import group_bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.graph import Graph
from nomafx.ref.codes.group import Checks, Group

TEXTS = {"cost": "u6.2", "v2c": "u6.2", "c2v": "u6.2", "posterior": "u7.2"}
NARROW = {key: Format.parse(text) for key, text in TEXTS.items()}


def z2_by_z4():
    """A group that is neither cyclic nor binary, with the weights 0 and 1."""
    a = np.arange(8)
    return Group((a[:, None] ^ a) & 4 | (a[:, None] + a) & 3, np.array([0 * a, a]))


GROUPS = [*map(Group.cyclic, (2, 3, 5, 7, 11)), *map(Group.binary, (2, 3, 4)), z2_by_z4()]


def weighted(graph, group, seed):
    weights = np.random.default_rng(seed).integers(1, len(group.multiply), graph.edges)
    return Checks(graph, group, weights)


@settings(max_examples=3 * settings.default.max_examples)
@given(
    support.graphs(4, 10, 6),
    st.sampled_from(GROUPS),
    support.decoders(),
    support.formats(TEXTS) | st.just(NARROW),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(graph, group, decoder, formats, frames, seed):
    receiver = support.buildable(
        lambda: GroupDecoder(weighted(graph, group, seed), decoder, formats)
    )
    support.assert_engines_agree(receiver, support.random_inputs(receiver, frames, seed))


@pytest.mark.parametrize("group", GROUPS[:-2], ids=lambda group: group.order)
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
def test_eight_bit_lanes_are_exact_at_full_scale(group, schedule, rule):
    graph = Graph.from_rows(7, [[0, 1, 2, 3, 4], [0, 2, 5], [0, 1, 6], [0, 3], [0, 4, 5, 6], [6]])
    receiver = GroupDecoder(weighted(graph, group, 1), Decoder(rule, schedule, 3), NARROW)
    assert receiver.kernel.lane_bits == 8
    costs = np.random.default_rng(2).choice([0, 1, 30, 62, 63, 63], (40, 7, group.order))
    support.assert_engines_agree(receiver, {"cost": costs})


@pytest.mark.parametrize("engine", ["twin", "c"])
def test_one_weighted_check_worked_by_hand(engine):
    """x0 + 2 x1 + x2 = 0 modulo 3."""
    checks = Checks(Graph.from_rows(3, [[0, 1, 2]]), Group.cyclic(3), [1, 2, 1])
    receiver = GroupDecoder(checks, Decoder("max-log", iterations=1), NARROW)
    got = receiver.run({"cost": np.array([[[1, 5, 10], [7, 0, 3], [0, 2, 8]]])}, engine, taps=True)
    assert got["c2v"][0, 0].tolist() == [[2, 0, 3], [0, 2, 6], [4, 0, 3]]
    assert got["soft"][0].tolist() == [[0, 2, 10], [5, 0, 7], [2, 0, 9]]
    assert (got["bits"].tolist(), got["converged"].tolist()) == ([[0, 1, 1]], [1])


@pytest.mark.parametrize("group", [Group.cyclic(5), Group.binary(2)], ids=["z5", "z2^2"])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", [("sum-product", 0, 1), ("max-log", 0.25, 0.75)])
def test_wide_formats_approach_the_float_reference(group, schedule, rule):
    rng = np.random.default_rng(1)
    checks = weighted(support.random_tree(rng, 6, 5), group, 1)
    decoder = Decoder(rule[0], schedule, 4, *rule[1:], early_stop=False)
    receiver = GroupDecoder(checks, decoder, dict.fromkeys(TEXTS, Format(False, 18, 10)))
    costs = 8 * rng.random((30, checks.graph.columns, group.order))
    soft = receiver.run(receiver.quantise({"cost": costs}))["soft"] / 2**10
    np.testing.assert_allclose(soft, group_bp.decode(checks, costs, decoder).posterior, atol=0.02)
