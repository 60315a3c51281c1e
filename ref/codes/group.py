"""Finite abelian groups, and parity checks whose symbols are their elements."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError
from nomafx.ref.arrays import Array, Flags, Ints
from nomafx.ref.codes.graph import Graph

_FIRST_ROWS = 16
"""Of each degree. Most wrong words fail one of them, and need no more tests."""


@dataclass(frozen=True, eq=False)
class Group:
    """The elements are 0 .. order - 1, and 0 is the identity."""

    add: Ints
    """[a, b] is a + b."""
    multiply: Ints
    """[w, a] is a under the weight w. The weight 1 changes nothing."""

    @classmethod
    def cyclic(cls, order: int) -> "Group":
        """Z_q, with the weights 0 .. q - 1."""
        a = np.arange(order)
        return cls((a[:, None] + a) % order, a[:, None] * a % order)

    @classmethod
    def binary(cls, bits: int) -> "Group":
        """Z_2^K: words of K bits under XOR, with the weights 0 and 1."""
        a = np.arange(1 << bits)
        return cls(a[:, None] ^ a, np.array([0 * a, a]))

    @property
    def order(self) -> int:
        return len(self.add)

    @cached_property
    def subtract(self) -> Ints:
        """[a, b] is a - b."""
        return np.argsort(self.add, axis=0)


class Checks:
    """Each row of the graph says that the sum of weight * symbol over its edges is zero."""

    def __init__(self, graph: Graph, group: Group, weights: ArrayLike = 1) -> None:
        self.graph, self.group = graph, group
        self.weights: Ints = np.broadcast_to(np.asarray(weights, np.int64), graph.edges)
        self.term: Ints = group.multiply[self.weights]
        """[edge, symbol] is what the symbol adds to the check."""
        self.symbol: Ints = np.argsort(self.term, axis=1)
        """[edge, term] is the symbol that adds that term."""
        self.rest: Ints = group.subtract[0][self.term]
        """[edge, symbol] is what the check's other terms must add up to."""
        if (np.sort(self.term, axis=1) != np.arange(group.order)).any():
            raise InputError("every edge needs a weight that has an inverse")

    def satisfied(self, symbols: Array) -> Flags:
        """Whether words of shape (columns, frames) pass every check."""
        passed = self._hold(symbols, slice(_FIRST_ROWS))
        if passed.any():
            passed[passed] = self._hold(symbols[:, passed], slice(_FIRST_ROWS, None))
        return passed

    def _hold(self, symbols: Array, rows: slice) -> Flags:
        """The same for these rows of each degree."""
        order, passed = self.group.order, np.ones(symbols.shape[1], bool)
        for edges in (group[:, rows] for group in self.graph.row_edges()):
            terms = self.term.take(
                edges[..., None] * order + symbols[self.graph.edge_column[edges]]
            )
            total = terms[0]
            for term in terms[1:]:
                total = self.group.add.take(total * order + term)
            passed &= ~total.any(axis=0)
        return passed
