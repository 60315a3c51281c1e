"""Finds the circulants in a parity-check matrix, which a list of its entries hides."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.graph import Graph

Layer = dict[int, int]
"""For each block column, the shift s of its circulant: row r has column (r + s) mod Z."""

_MAX_SHORTENED_BLOCKS = 128


@dataclass(frozen=True)
class Circulants:
    """A matrix whose blocks of `size` x `size` are each zero or a shifted identity."""

    size: int
    blocks: int
    """In a row."""
    rows: list[Layer]
    absent: range
    """The columns at the end of one block that a shortened code leaves out, as NR its fillers."""

    def places(self, columns: Ints) -> Ints:
        """Where the code's columns are in the whole matrix."""
        return _places(columns, self.absent)

    def order(self, row_order: Ints) -> list[int]:
        """The rows of blocks, for an order of the matrix's rows."""
        blocks = row_order.reshape(-1, self.size) // self.size
        if (blocks != blocks[:, :1]).any():
            raise InputError(
                f"splits a block of {self.size} rows, which the parallel decoder updates at once; "
                f"list the {len(self.rows)} blocks instead",
                place="decoder.layers",
            )
        return [int(block) for block in blocks[:, 0]]


def divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def _places(columns: Ints, absent: range) -> Ints:
    return np.asarray(columns + len(absent) * (columns >= absent.start))


def _layouts(graph: Graph, shortened: bool) -> Iterator[tuple[int, range]]:
    """Sizes with their absent columns: whole matrices first, and the largest size first."""
    sizes = divisors(graph.rows)[:0:-1]
    yield from ((size, range(0)) for size in sizes if graph.columns % size == 0)
    for size in sizes if shortened else ():
        if (gap := -graph.columns % size) and graph.columns < _MAX_SHORTENED_BLOCKS * size:
            yield from ((size, range(end - gap, end)) for end in range(size, graph.columns, size))


def _diagonals(graph: Graph, size: int, absent: range, rows: int) -> tuple[Ints, Ints] | None:
    """The block and the shift of each diagonal in the first rows, if all of them are whole."""
    edges, blocks = slice(graph.row_start[rows]), (graph.columns + len(absent)) // size
    row, column = graph.edge_row[edges], _places(graph.edge_column[edges], absent)
    diagonal = (row // size * blocks + column // size) * size + (column - row) % size
    found, lengths = np.unique(diagonal, return_counts=True)
    whole = size - len(absent) * (found // size % blocks == absent.start // size)
    return np.divmod(found, size) if (lengths == whole).all() else None


def find_circulants(graph: Graph, *, shortened: bool = True) -> Circulants:
    cause = "is not made of circulants of any size above 1"
    for size, absent in _layouts(graph, shortened):
        found = _diagonals(graph, size, absent, size) and _diagonals(
            graph, size, absent, graph.rows
        )
        if found is None:
            continue
        blocks = (graph.columns + len(absent)) // size
        used, weights = np.unique(found[0], return_counts=True)
        if weights.max() > 1:
            row, column = divmod(int(used[weights.argmax()]), blocks)
            cause = (
                f"has {weights.max()} diagonals in its {size} x {size} block ({row}, {column}), "
                "so the checks of a layer share bits and cannot be updated at once"
            )
            continue
        rows: list[Layer] = [{} for _ in range(graph.rows // size)]
        for block, shift in zip(found[0].tolist(), found[1].tolist(), strict=True):
            rows[block // blocks][block % blocks] = shift
        return Circulants(size, blocks, rows, absent)
    raise InputError(
        f"the parallel decoder needs a quasi-cyclic code, and this {graph.rows} x {graph.columns} "
        f"matrix {cause}; the serial decoder takes any code"
    )
