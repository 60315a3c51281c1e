"""What each user of a sparse system sends: signatures times symbols, or an SCMA codebook."""

import math
from typing import Literal

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.ref import portable
from nomafx.ref.arrays import Complexes
from nomafx.ref.codes.graph import Graph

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
        return cls(graph, portable.times((entries / norms)[:, None], CONSTELLATIONS[modulation]))

    @property
    def entry_energy(self) -> float:
        """What a user puts on one of its resources, as a mean over edges and codewords."""
        return float(self.bit_energy * self.bits * self.graph.columns / self.graph.edges)

    @property
    def bit_energy(self) -> float:
        """Eb, as a mean over users and codewords."""
        energy = math.fsum((self.words.real**2 + self.words.imag**2).ravel())
        return energy / int(self.graph.columns * self.order * self.bits)
