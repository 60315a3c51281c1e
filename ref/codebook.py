"""What each user of a sparse system sends: signatures times symbols, or an SCMA codebook."""

import math
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Complexes, from_iq, to_iq
from nomafx.ref.errors import InputError, require_at_most
from nomafx.ref.graph import Graph
from nomafx.ref.text import Row, read_rows

MAX_POINTS = 1 << 16
"""Superposed points on one resource: codewords ** users on it."""
MAX_TOTAL_POINTS = 1 << 20

Modulation = Literal["bpsk", "qpsk"]

CONSTELLATIONS: dict[Modulation, Complexes] = {
    "bpsk": np.array([1, -1], np.complex128),
    "qpsk": np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]) * math.sqrt(0.5),
}
"""By symbol. A symbol's first bit is its lowest, and bit 0 is sent as +1; QPSK has it on I."""


class Codebook:
    """`words[edge, symbol]` is what the edge's user adds to the edge's resource."""

    def __init__(self, graph: Graph, words: Complexes) -> None:
        self.graph, self.words = graph, words
        self.order: int = words.shape[1]
        self.bits = self.order.bit_length() - 1
        if self.order < 2 or self.order != 1 << self.bits:
            raise InputError(f"the number of codewords must be 2, 4, 8, ..., not {self.order}")
        if not graph.column_degrees.all():
            raise InputError(f"user {graph.column_degrees.argmin() + 1} uses no resource")
        degree = int(graph.row_degrees.max())
        if degree * self.bits > math.log2(MAX_POINTS):
            raise InputError(
                f"{degree} users with {self.order} codewords each on one resource are past the "
                f"limit of {MAX_POINTS:,} superposed points"
            )
        self.points = int((self.order ** graph.row_degrees[graph.row_degrees > 0]).sum())
        require_at_most(self.points, MAX_TOTAL_POINTS, "superposed points over all resources")
        if not 1e-6 < np.abs(words).max() < 1e6:
            raise InputError("the largest codeword magnitude must lie between 1e-6 and 1e6")

    @classmethod
    def from_signatures(
        cls, graph: Graph, entries: Complexes, modulation: Modulation
    ) -> "Codebook":
        """One entry for each edge; every user's signature is scaled to unit norm."""
        norms = np.sqrt(graph.column_sums(entries.real**2 + entries.imag**2))[graph.edge_column]
        return cls(graph, np.outer(entries / norms, CONSTELLATIONS[modulation]))

    @property
    def bit_energy(self) -> float:
        """Eb, as a mean over users and codewords."""
        energy = math.fsum((self.words.real**2 + self.words.imag**2).ravel())
        return energy / int(self.graph.columns * self.order * self.bits)


def codebook_text(codebook: Codebook) -> str:
    """The content of a .cb file, from which `read_codebook` gets the same numbers back."""
    graph = codebook.graph
    lines = [" ".join(["0"] * 2 * codebook.order)] * (graph.columns * graph.rows)
    places = graph.edge_column * graph.rows + graph.edge_row
    for place, words in zip(places, to_iq(codebook.words) + 0.0, strict=True):
        lines[place] = " ".join(map(repr, words.ravel().tolist()))
    return "\n".join([f"{graph.columns} {graph.rows} {codebook.order}", *lines, ""])


def read_codebook(path: Path) -> Codebook:
    """A .cb file: `users resources codewords`, then I/Q pairs for each user and resource."""
    try:
        return _parse(*read_rows(path))
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


def _parse(header: Row, *body: Row) -> Codebook:
    sizes = header.integers()
    if len(sizes) != 3 or min(sizes) < 1:
        raise header.error("expected three positive numbers: users, resources and codewords")
    users, resources, order = sizes
    if len(body) != users * resources:
        raise header.error(f"announces {users} x {resources} rows, but {len(body)} follow")
    for row in body:
        if len(row.fields) != 2 * order:
            raise row.error(f"expected {order} I/Q pairs, found {len(row.fields)} numbers")
    table = from_iq(np.reshape([row.reals() for row in body], (users, resources, order, 2)))
    graph = Graph.from_matrix(table.any(axis=2).T)
    return Codebook(graph, table[graph.edge_column, graph.edge_row])
