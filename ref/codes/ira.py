"""Systematic irregular repeat-accumulate (IRA) codes over a prime field GF(q).

A codeword is the data followed by the parity. Check j ties some data symbols to parity symbols
j - 1 and j, each with a non-zero weight: the weighted sum is 0 modulo q.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, require_at_most
from nomafx.ref.arrays import Array, Ints
from nomafx.ref.codes.graph import Graph
from nomafx.ref.codes.group import Checks, Group
from nomafx.ref.sampler import Sampler

FIELDS = (2, 3, 5, 7, 11, 13)
MAX_LENGTH = 1 << 14
MAX_DATA_EDGES = 1 << 16


def require_field(q: int) -> None:
    if not isinstance(q, int | np.integer) or q not in FIELDS:
        raise InputError(f"the field's size must be one of the primes {FIELDS}, not {q}")


def reciprocals(q: int) -> Ints:
    """1/a modulo q, by a. Entry 0 is 0."""
    return np.array([0, *(pow(a, -1, int(q)) for a in range(1, q))])


class IraCode:
    """`weights` follows the graph's edges."""

    def __init__(self, q: int, graph: Graph, weights: ArrayLike) -> None:
        require_field(q)
        require_at_most(graph.columns, MAX_LENGTH, "symbols of a codeword")
        self.q, self.graph, self.weights = q, graph, np.asarray(weights, np.int64)
        self.n, self.k = graph.columns, graph.columns - graph.rows
        if self.k < 1:
            raise InputError(f"{graph.rows} checks on {self.n} symbols leave no room for data")
        if self.weights.shape != (graph.edges,) or not np.isin(self.weights, range(1, q)).all():
            raise InputError(f"each of the {graph.edges} entries needs a weight from 1 to {q - 1}")
        self._is_data = graph.edge_column < self.k
        require_at_most(int(self._is_data.sum()), MAX_DATA_EDGES, "edges of data symbols")
        steps = np.arange(1, 2 * graph.rows)
        staircase = steps // 2, self.k + (steps - 1) // 2
        parity = graph.edge_row[~self._is_data], graph.edge_column[~self._is_data]
        if not np.array_equal(parity, staircase):
            raise InputError(
                f"the columns from {self.k} on must be an accumulator: row j has columns "
                f"{self.k} + j - 1 and {self.k} + j, and row 0 only column {self.k}"
            )
        self.checks = Checks(graph, Group.cyclic(q), self.weights)
        self._data_weights, self._parity_factors = self._unrolled()

    def _unrolled(self) -> tuple[Ints, Ints]:
        """Weights and factors that turn the weighted accumulator into a plain running sum.

        With parity[j] = factor[j] * sum[j], check j reads sum[j] = sum[j-1] + weights . data.
        """
        q, inverse = self.q, reciprocals(self.q)
        accumulator = self.weights[~self._is_data]
        own, previous = accumulator[::2], accumulator[1::2]
        factors = [1]
        for ratio in (-previous * inverse[own[1:]]).tolist():
            factors.append(factors[-1] * ratio % q)
        scale = -inverse[own * factors % q]
        return self.weights * scale[self.graph.edge_row] * self._is_data % q, np.array(factors)

    def encode(self, data: Array) -> Array:
        """(..., k) to codewords (..., n)."""
        graph = self.graph
        words = np.zeros((self.n, data.size // self.k), np.int8)
        words[: self.k] = data.reshape(-1, self.k).T
        sums = np.empty((graph.rows, words.shape[1]), np.int32)
        for edges in graph.row_edges():
            terms = words[graph.edge_column[edges]] * np.int16(self._data_weights[edges, None])
            sums[graph.edge_row[edges[0]]] = terms.sum(axis=0, dtype=np.int32)
        running = sums.cumsum(axis=0, dtype=np.int32)
        words[self.k :] = running * np.int32(self._parity_factors[:, None]) % self.q
        return words.T.reshape(*data.shape[:-1], self.n)


def node_degrees(count: int, degrees: Sequence[int], shares: Sequence[float]) -> Ints:
    """The degrees of `count` nodes, each degree taking its share of them."""
    ends = np.rint(np.cumsum(shares) / np.sum(shares) * count).astype(np.int64)
    return np.repeat(degrees, np.diff(ends, prepend=0))


def construct(q: int, length: int, data_degrees: Ints, seed: int = 1) -> IraCode:
    """A code with a random interleaver and random weights, the same for the same arguments.

    Data symbols are joined from the highest degree down. Each edge goes to a check that closes no
    cycle of length 4, if there is one; of those, to one of the emptiest.
    """
    require_field(q)
    require_at_most(length, MAX_LENGTH, "symbols of a codeword")
    k, checks, edges = len(data_degrees), length - len(data_degrees), int(data_degrees.sum())
    require_at_most(edges, MAX_DATA_EDGES, "edges of data symbols")
    if data_degrees.max() > checks:
        raise InputError(f"a symbol cannot have degree {data_degrees.max()} in {checks} checks")
    rows = [[k + j - 1, k + j] if j else [k] for j in range(checks)]
    neighbours = [[max(j - 1, 0), min(j + 1, checks - 1)] for j in range(checks)]
    filled = np.array([len(row) for row in rows])
    luck = iter(Sampler(seed).uniform("interleaver", edges)[0])
    for column in np.argsort(-data_degrees, kind="stable").tolist():
        penalty = filled.copy()
        chosen: list[int] = []
        for _ in range(data_degrees[column]):
            best = np.flatnonzero(penalty == penalty.min())
            chosen.append(int(best[int(next(luck) * len(best))]))
            near = neighbours[chosen[-1]]
            penalty[near] = np.maximum(penalty[near], filled[near] + edges)
            penalty[chosen[-1]] = 3 * edges + 3
        for check in chosen:
            rows[check].append(column)
            neighbours[check] += chosen
        filled[chosen] += 1
    graph = Graph.from_rows(length, rows)
    return IraCode(q, graph, 1 + Sampler(seed).integers("weights", q - 1, graph.edges)[0])
