import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import pdist
from scipy.stats import norm

import support
from nomafx.ref.arrays import digits, to_iq
from nomafx.ref.codes.construction import girth, peg
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.distance import minimum_distance
from nomafx.ref.sparse.evolution import evolve
from nomafx.ref.sparse.signatures import free_phases, row_entries, searched_entries
from nomafx.ref.sparse.structure import regular_peg, theorem_bounds, tree_bound

MATRIX_13 = Graph.from_rows(6, [[0, 2, 4], [0, 3, 5], [1, 2, 5], [1, 3, 4]])
MATRIX_14 = Graph.from_rows(
    12, [[0, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11], [1, 5, 7], [2, 4, 9], [0, 8, 11], [3, 6, 10]]
)


def random_graph(rng, rows, columns, density):
    matrix = rng.random((rows, columns)) < density
    matrix[rng.integers(rows, size=columns), np.arange(columns)] = True
    return Graph.from_matrix(matrix)


def brute_girth(graph):
    matrix = graph.matrix()
    for length in range(2, graph.rows + 1):
        for rows in itertools.permutations(range(graph.rows), length):
            shared = [np.flatnonzero(matrix[rows[i - 1]] & matrix[r]) for i, r in enumerate(rows)]
            if any(len(set(columns)) == length for columns in itertools.product(*shared)):
                return 2 * length
    return math.inf


def brute_distance(codebook):
    graph = codebook.graph
    symbols = digits(codebook.order, graph.columns)[:, graph.edge_column]
    points = codebook.words[np.arange(graph.edges), symbols] @ np.eye(graph.rows)[graph.edge_row]
    return pdist(to_iq(points).reshape(len(points), -1)).min()


def test_girth_is_the_shortest_cycle():
    graphs = [random_graph(np.random.default_rng(seed), 5, 7, 0.17) for seed in range(60)]
    expected = [brute_girth(graph) for graph in graphs]
    assert [girth(graph) for graph in graphs] == expected
    assert {4, 6, math.inf} <= set(expected)
    assert (girth(MATRIX_13), girth(MATRIX_14)) == (6, 8)


def test_peg_keeps_the_degrees_and_spreads_the_rows():
    degrees = [2, 3, 4] * 30
    graph = peg(60, degrees)
    assert graph.column_degrees.tolist() == degrees
    assert graph.row_degrees.max() == 5
    assert girth(graph) >= 6


@pytest.mark.parametrize(
    ("resources", "users", "d_v", "target"), [(48, 80, 3, 6), (78, 156, 3, 8), (20, 30, 2, 12)]
)
def test_regular_peg_is_regular_and_has_the_girth(resources, users, d_v, target):
    graph = regular_peg(resources, users, d_v, target, 1)
    assert set(graph.column_degrees) == {d_v}
    assert set(graph.row_degrees) == {users * d_v // resources}
    assert girth(graph) >= target


def test_the_tree_bound_is_met_by_known_graphs_and_theorem_3_is_not():
    # The Fano plane, the generalised quadrangle of order 2, K(3,3) and Petersen's graph.
    known = {(3, 3, 6): 7, (3, 3, 8): 15, (2, 3, 8): 6, (2, 3, 10): 10}
    assert {key: tree_bound(*key) for key in known} == known
    assert theorem_bounds(2, 3, 6) == pytest.approx((4, 14))
    assert theorem_bounds(2, 3, 8)[0] > regular_peg(6, 9, 2, 8, 1).rows
    assert regular_peg(4, 6, 2, 8, 1) is None


def test_one_step_of_density_evolution_is_the_integral_5():
    power = 10**0.8
    alpha, gain = 4 / 3 * power, 2 * power / 3
    m_v = 2 * gain / (alpha + 1)
    density = norm(m_v, math.sqrt(2 * m_v)).pdf
    m_u = gain * quad(lambda v: density(v) / (alpha / math.cosh(v / 2) ** 2 + 1), -40, 40)[0]
    assert evolve((3, 5), 8, "paper", 2)[1] == pytest.approx(norm.sf(math.sqrt(3 * m_u)), rel=1e-8)


@pytest.mark.parametrize("variant", ["paper", "complex", "circular"])
def test_without_interference_density_evolution_is_the_single_user_bound(variant):
    assert evolve((3, 1), 5, variant)[-1] == pytest.approx(norm.sf(math.sqrt(2 * 10**0.5)))


def test_16_on_matrix_13_is_matrix_17():
    assert np.angle(row_entries(MATRIX_13, "ordered"), deg=True) == pytest.approx([0, 30, 60] * 4)
    graph = regular_peg(18, 36, 3, 6, 1)
    dealt = np.angle(row_entries(graph, "shuffled"), deg=True).reshape(18, 6)
    np.testing.assert_allclose(np.sort(dealt), [np.arange(6) * 30] * 18, atol=1e-9)
    assert len(set(dealt[:, 0].round())) > 2


@pytest.mark.parametrize("seed", range(24))
def test_minimum_distance_equals_brute_force(seed):
    rng, order = np.random.default_rng(seed), (2, 4)[seed % 2]
    graph = random_graph(rng, 2 + seed % 3, {2: 8, 4: 4}[order], 0.4)
    codebook = Codebook(graph, rng.normal(size=(graph.edges, order, 2)) @ [1, 1j])
    if seed % 3 == 0:
        modulation = "bpsk" if order == 2 else "qpsk"
        codebook = Codebook.from_signatures(graph, row_entries(graph, "shuffled"), modulation)
    found, expected = minimum_distance(codebook), brute_distance(codebook)
    assert found.at_least == found.at_most == pytest.approx(expected, abs=1e-6)
    cut_short = minimum_distance(codebook, steps=40)
    assert cut_short.at_least - 1e-6 <= expected <= cut_short.at_most + 1e-6


def test_proposition_1_frees_one_phase_for_each_user_and_each_cycle():
    assert len(set(free_phases(MATRIX_13))) == 6 + (12 - 10 + 1)
    tree = support.random_tree(np.random.default_rng(1), 4, 3)
    assert (free_phases(tree) == tree.edge_column).all()


def test_the_search_reaches_known_optima():
    best = Codebook.from_signatures(MATRIX_13, searched_entries(MATRIX_13, "bpsk"), "bpsk")
    assert brute_distance(best) == pytest.approx(2)  # that of a lone user
    pair = Graph.from_rows(2, [[0, 1]])
    best = Codebook.from_signatures(pair, searched_entries(pair, "qpsk"), "qpsk")
    grid = [
        brute_distance(Codebook.from_signatures(pair, np.exp([0, 1j * angle]), "qpsk"))
        for angle in np.radians(range(90))
    ]
    assert brute_distance(best) == pytest.approx(max(grid))
