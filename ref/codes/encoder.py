"""A systematic encoder for any parity-check matrix.

The method is that of Richardson and Urbanke, "Efficient Encoding of Low-Density Parity-Check
Codes": most parity bits follow one by one from sparse rows, the rest from a small dense system.
"""

import heapq

import numpy as np

from nomafx.ref.arrays import Bits, Ints
from nomafx.ref.codes.graph import Graph

Step = tuple[int, list[int]]
"""A position of the work vector, and the positions whose XOR it becomes."""


def _triangulate(rows: list[list[int]], columns: int) -> tuple[list[Step], list[list[int]]]:
    """Solve as many of the last columns as possible from one row each; return the unused rows."""
    first = max(columns - len(rows), 0)
    unknown = [{column for column in row if column >= first} for row in rows]
    rows_of: dict[int, list[int]] = {}
    for index, row_unknowns in enumerate(unknown):
        for column in row_unknowns:
            rows_of.setdefault(column, []).append(index)
    queue = [(len(left), index) for index, left in enumerate(unknown) if left]
    heapq.heapify(queue)
    steps: list[Step] = []
    used = set()
    while queue:
        count, index = heapq.heappop(queue)
        if count != len(unknown[index]):
            continue
        target = max(unknown[index])
        steps.append((target, [column for column in rows[index] if column != target]))
        used.add(index)
        # The row's other unknowns are left to the dense system.
        for column in list(unknown[index]):
            for other in rows_of[column]:
                unknown[other].discard(column)
                if unknown[other]:
                    heapq.heappush(queue, (len(unknown[other]), other))
    return steps, [row for index, row in enumerate(rows) if index not in used]


def _dense_system(steps: list[Step], rest: list[list[int]], columns: int) -> list[Step]:
    """The columns that repair the unused rows, each as an XOR of those rows' syndrome bits."""
    effect = [0] * columns
    for bit, row in enumerate(rest):
        for column in row:
            effect[column] ^= 1 << bit
    for target, sources in reversed(steps):
        for source in sources:
            effect[source] ^= effect[target]
        effect[target] = 0

    pivots: list[int] = []
    basis: dict[int, tuple[int, int]] = {}  # leading bit -> (syndrome, pivots that cause it)
    for column in reversed(range(columns)):
        if len(pivots) == len(rest):
            break
        syndrome, cause = effect[column], 1 << len(pivots)
        while syndrome and (known := basis.get(syndrome.bit_length() - 1)):
            syndrome, cause = syndrome ^ known[0], cause ^ known[1]
        if syndrome:
            basis[syndrome.bit_length() - 1] = (syndrome, cause)
            pivots.append(column)

    leading = sorted(basis)
    causes: dict[int, int] = {}
    for bit in leading:
        syndrome, cause = basis[bit]
        for lower, lower_cause in causes.items():
            if syndrome >> lower & 1:
                cause ^= lower_cause
        causes[bit] = cause
    return [
        (column, [columns + bit for bit in leading if causes[bit] >> index & 1])
        for index, column in enumerate(pivots)
    ]


class Encoder:
    """A straight-line program of XORs on a work vector that starts with the codeword.

    Parity goes to the last columns wherever H allows, so a standard's matrix keeps its data first.
    """

    def __init__(self, graph: Graph) -> None:
        self.columns = graph.columns
        sparse, rest = _triangulate(graph.row_lists(), self.columns)
        dense = _dense_system(sparse, rest, self.columns)
        syndromes = [(self.columns + bit, row) for bit, row in enumerate(rest)]
        program = [*sparse, *syndromes, *dense, *sparse] if dense else sparse
        self.size = self.columns + len(rest)
        self.steps: list[tuple[int, Ints]] = [
            (target, np.array(sources, np.int64)) for target, sources in program
        ]
        parity = [target for target, _ in sparse + dense]
        self.information: Ints = np.setdiff1d(np.arange(self.columns), parity)

    def encode(self, data: Bits) -> Bits:
        """(frames, k) to (frames, columns), eight frames to a byte."""
        work = np.zeros((self.size, -(-len(data) // 8)), np.uint8)
        work[self.information] = np.packbits(np.ascontiguousarray(data.T), axis=1)
        for target, sources in self.steps:
            work[target] = np.bitwise_xor.reduce(work[sources], axis=0)
        words = np.unpackbits(work[: self.columns], axis=1, count=len(data))
        return np.ascontiguousarray(words.T).view(np.int8)
