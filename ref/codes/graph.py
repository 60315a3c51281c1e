"""Sparse bipartite graphs: checks or resources are rows, bits or users are columns."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, require_at_most
from nomafx.ref.arrays import Array, Ints

Schedule = Literal["flooding", "layered"]

MAX_NODES = 1 << 18
MAX_EDGES = 1 << 21


def _by_degree(nodes: Ints, starts: Ints) -> list[tuple[Ints, Ints]]:
    """The nodes of each non-zero degree, with their positions: shape (degree, nodes)."""
    degrees = starts[nodes + 1] - starts[nodes]
    groups = [(degree, nodes[degrees == degree]) for degree in np.unique(degrees[degrees > 0])]
    return [(group, starts[group] + np.arange(degree)[:, None]) for degree, group in groups]


class Graph:
    """Edges are numbered row by row, and by rising column inside a row."""

    def __init__(self, rows: int, columns: int, edge_row: ArrayLike, edge_column: ArrayLike):
        require_at_most(max(rows, columns), MAX_NODES, "rows or columns")
        row, column = np.asarray(edge_row, np.int64), np.asarray(edge_column, np.int64)
        require_at_most(len(row), MAX_EDGES, "non-zero entries")
        if not len(row):
            raise InputError("the matrix has no non-zero entry")
        if row.min() < 0 or row.max() >= rows or column.min() < 0 or column.max() >= columns:
            raise InputError(f"an entry lies outside the {rows} x {columns} matrix")
        places, repeats = np.unique(row * columns + column, return_counts=True)
        self.rows, self.columns, self.edges = rows, columns, len(places)
        self.edge_row: Ints = places // columns
        self.edge_column: Ints = places % columns
        if repeats.max() > 1:
            edge = repeats.argmax()
            raise InputError(f"row {self.edge_row[edge]} has column {self.edge_column[edge]} twice")
        self.row_start: Ints = np.searchsorted(self.edge_row, np.arange(rows + 1))
        self.row_degrees: Ints = np.diff(self.row_start)
        self.column_degrees: Ints = np.bincount(self.edge_column, minlength=columns)
        self._layers: tuple[tuple[int, ...], list[list[Ints]]] | None = None

    @classmethod
    def from_rows(cls, columns: int, rows: Sequence[Sequence[int]]) -> "Graph":
        """From the columns of each row."""
        edge_row = [index for index, row in enumerate(rows) for _ in row]
        return cls(len(rows), columns, edge_row, [column for row in rows for column in row])

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> "Graph":
        """From the non-zero entries of a dense matrix."""
        dense = np.asarray(matrix)
        return cls(dense.shape[0], dense.shape[1], *np.nonzero(dense))

    def row_lists(self) -> list[list[int]]:
        """The columns of each row."""
        return [part.tolist() for part in np.split(self.edge_column, self.row_start[1:-1])]

    def matrix(self) -> Ints:
        """The dense 0/1 matrix."""
        dense = np.zeros((self.rows, self.columns), np.int64)
        dense[self.edge_row, self.edge_column] = 1
        return dense

    def row_order(self, blocks: Sequence[int]) -> Ints:
        """The rows in the order of `blocks`, which are rows or equal runs of rows."""
        if not blocks:
            return np.arange(self.rows)
        if self.rows % len(blocks) or sorted(blocks) != list(range(len(blocks))):
            raise InputError(
                f"must list each of the {self.rows} rows once, or each of their equal blocks, "
                f"counting from 0; it has {len(blocks)} entries, {len(set(blocks))} distinct, "
                f"and the largest {max(blocks)}"
            )
        return np.arange(self.rows).reshape(len(blocks), -1)[list(blocks)].ravel()

    def edge_order(self, blocks: Sequence[int]) -> Ints:
        """The edges, row by row in that order."""
        return np.argsort(np.argsort(self.row_order(blocks))[self.edge_row], kind="stable")

    def layers(self, schedule: Schedule, order: tuple[int, ...] = ()) -> list[list[Ints]]:
        """Rows that may be updated together, as edge numbers of shape (degree, rows).

        Flooding has one layer. In a layered schedule a row joins the first layer after all earlier
        rows that share a column with it, which equals visiting the rows one by one in `row_order`.
        """
        if schedule == "flooding":
            return [self._row_groups]
        if self._layers is None or self._layers[0] != order:
            self._layers = order, self._serial_layers(order)
        return self._layers[1]

    @cached_property
    def _row_groups(self) -> list[Ints]:
        return [edges for _, edges in _by_degree(np.arange(self.rows), self.row_start)]

    def _serial_layers(self, order: tuple[int, ...]) -> list[list[Ints]]:
        free_from = [0] * self.columns
        layers: dict[int, list[int]] = {}
        lists = self.row_lists()
        for index in self.row_order(order).tolist():
            row = lists[index]
            layer = max((free_from[column] for column in row), default=0)
            layers.setdefault(layer, []).append(index)
            for column in row:
                free_from[column] = layer + 1
        return [
            [edges for _, edges in _by_degree(np.array(rows), self.row_start)]
            for _, rows in sorted(layers.items())
        ]

    @cached_property
    def _column_groups(self) -> list[tuple[Ints, Ints]]:
        order = np.argsort(self.edge_column, kind="stable")
        starts = np.concatenate([[0], np.cumsum(self.column_degrees)])
        return [(nodes, order[at]) for nodes, at in _by_degree(np.arange(self.columns), starts)]

    def column_sums(self, messages: Array) -> Array:
        """(edges, ...) summed over each column's edges: (columns, ...)."""
        sums = np.zeros((self.columns, *messages.shape[1:]), messages.dtype)
        for columns, edges in self._column_groups:
            total = messages[edges[0]]
            for others in edges[1:]:
                total += messages[others]
            sums[columns] = total
        return sums

    def row_edges(self) -> Iterable[Ints]:
        """Every row's edges, in groups of shape (degree, rows)."""
        return self._row_groups

    def column_edges(self) -> Iterable[tuple[Ints, Ints]]:
        """The columns of each degree, with their edges: shape (degree, columns)."""
        return self._column_groups
