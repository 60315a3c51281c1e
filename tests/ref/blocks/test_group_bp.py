import numpy as np
import pytest

import support
from nomafx.errors import InputError
from nomafx.ref.arrays import digits
from nomafx.ref.blocks import bp, group_bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.maxstar import min_star
from nomafx.ref.codes.graph import Graph
from nomafx.ref.codes.group import Checks, Group


def brute_force(words, costs, rule):
    """Each column's normalised marginal costs over a list of codewords."""
    columns, order = costs.shape
    total = costs[np.arange(columns), words].sum(axis=1)
    marginals = [[min_star(total[at == s], 0, rule) for s in range(order)] for at in words.T]
    return group_bp.normalise(np.array(marginals), 1)


def test_any_one_check_of_many_fails_a_word():
    rows = [[row, 40 + row, 80 + row][: 2 + row % 2] for row in range(40)]
    checks = Checks(Graph.from_rows(120, rows), Group.cyclic(3))
    words = np.eye(120, 80, dtype=np.int64)
    words[range(40), range(40, 80)] = 2
    assert checks.satisfied(words).tolist() == [False] * 40 + [True] * 40


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("order", [2, 3, 4, 5, 8])
def test_a_tree_gives_the_brute_force_marginals(order, schedule, rule):
    rng = np.random.default_rng(order)
    graph = Graph.from_rows(6, [[0, 1, 2, 3], [3, 4, 5]])
    words = digits(order, graph.columns)
    if order in (4, 8):
        checks = Checks(graph, Group.binary(order.bit_length() - 1))
        sums = np.array([np.bitwise_xor.reduce(words[:, row], 1) for row in graph.row_lists()])
    else:
        checks = Checks(graph, Group.cyclic(order), rng.integers(1, order, graph.edges))
        matrix = graph.matrix()
        matrix[graph.edge_row, graph.edge_column] = checks.weights
        sums = matrix @ words.T % order
    assert np.array_equal(checks.satisfied(words.T), ~sums.any(axis=0))
    # The larger costs are far below what a transform could resolve.
    costs = rng.random((3, graph.columns, order)) * np.array([1, 10, 50])[:, None, None]
    got = group_bp.decode(checks, costs, Decoder(rule, schedule, 3, early_stop=False)).posterior
    expected = [brute_force(words[~sums.any(axis=0)], frame, rule) for frame in costs]
    np.testing.assert_allclose(got, expected, atol=1e-9)


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", [("sum-product", 0, 1), ("max-log", 0.25, 0.75)])
def test_the_group_of_order_two_gives_binary_bp(schedule, rule):
    rng = np.random.default_rng(1)
    graph = Graph.from_rows(24, [rng.choice(24, 5, replace=False) for _ in range(14)])
    decoder = Decoder(rule[0], schedule, 6, *rule[1:])
    llr = rng.normal(2, 2, (60, 24))
    expected = bp.decode(graph, llr, decoder)
    got = group_bp.decode(Checks(graph, Group.binary(1)), np.stack([0 * llr, llr], -1), decoder)
    np.testing.assert_allclose(np.diff(got.posterior)[..., 0], expected.posterior, atol=1e-9)
    assert got.iterations.tolist() == expected.iterations.tolist()
    assert got.converged.tolist() == expected.converged.tolist()
    assert 0 < got.converged.sum() < 60


def test_contradictory_certainties_stay_finite():
    graph = support.random_tree(np.random.default_rng(2), 5, 5)
    costs = np.random.default_rng(3).random((4, graph.columns, 3)) * 1e9
    got = group_bp.decode(Checks(graph, Group.cyclic(3)), costs, Decoder(iterations=5))
    assert np.isfinite(got.posterior).all()


def test_equal_costs_decide_the_highest_symbol():
    costs = np.array([[0, 0, 1], [2, 2, 2], [0, 1, 1]])
    assert group_bp.decide_symbols(Decoder(), costs).tolist() == [1, 2, 0]


def test_a_weight_without_an_inverse_is_refused():
    with pytest.raises(InputError, match="inverse"):
        Checks(Graph.from_rows(2, [[0, 1]]), Group.cyclic(4), [1, 2])
