import numpy as np
import pytest

from nomafx.errors import InputError
from nomafx.ref.codes import ira
from nomafx.ref.codes.graph import Graph


def parity_matrix(code):
    matrix = code.graph.matrix()
    matrix[code.graph.edge_row, code.graph.edge_column] = code.weights
    return matrix


@pytest.mark.parametrize("q", ira.FIELDS)
def test_codewords_are_systematic_and_pass_every_check(q):
    code = ira.construct(q, 60, ira.node_degrees(40, [2, 5], [0.5, 0.5]), seed=q)
    data = np.random.default_rng(q).integers(0, q, (3, 7, code.k))
    words = code.encode(data)
    np.testing.assert_array_equal(words[..., : code.k], data)
    assert not (words @ parity_matrix(code).T % q).any()
    assert set(code.weights) == set(range(1, q))


def test_the_bundled_code_has_its_degrees_and_no_cycle_of_length_4():
    code = ira.construct(3, 1000, ira.node_degrees(750, [3, 6], [0.8, 0.2]))
    degrees = code.graph.column_degrees
    assert np.bincount(degrees[:750]).tolist() == [0, 0, 0, 600, 0, 0, 150]
    assert degrees[750:].tolist() == [2] * 249 + [1]
    assert np.ptp(code.graph.row_degrees) == 1
    matrix = code.graph.matrix().astype(float)
    assert np.triu(matrix @ matrix.T, 1).max() == 1


def test_a_code_too_small_to_avoid_short_cycles_still_encodes():
    code = ira.construct(5, 8, np.full(5, 3))
    words = code.encode(np.eye(5, dtype=int))
    assert not (words @ parity_matrix(code).T % 5).any()


@pytest.mark.parametrize(
    ("q", "rows", "weights", "cause"),
    [
        (4, [[0, 2], [1, 2, 3]], [1] * 5, "primes"),
        (3, [[0, 2], [1, 2, 3]], [1, 1, 3, 1, 1], "weight from 1 to 2"),
        (3, [[0, 2], [1, 2, 3]], [1, 1, 0, 1, 1], "weight from 1 to 2"),
        (3, [[0, 2, 3], [1, 3]], [1] * 5, "accumulator"),
        (3, [[0], [1], [2], [3]], [1] * 4, "no room for data"),
    ],
)
def test_what_is_no_ira_code_is_refused(q, rows, weights, cause):
    with pytest.raises(InputError, match=cause):
        ira.IraCode(q, Graph.from_rows(4, rows), weights)
