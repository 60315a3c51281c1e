"""The phases of a graph's non-zero entries.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", section IV-B.
"""

import math
from typing import Any, Literal

import numpy as np

from nomafx.errors import InputError
from nomafx.ref import portable
from nomafx.ref.arrays import Complexes, Floats, Ints, digits
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse.codebook import Modulation

RowOrder = Literal["ordered", "shuffled"]

MAX_SEARCHED_BITS = 12
"""Users times bits in a symbol."""

_STARTS = 24
_ROUNDS = 40
_ADDED_IN_A_ROUND = 48


def row_entries(graph: Graph, order: RowOrder, seed: int = 1) -> Complexes:
    """(16) for each edge: a resource deals its phases to its users in order, or shuffled."""
    d_f = int(graph.row_degrees.max())
    place = np.arange(graph.edges) - graph.row_start[graph.edge_row]
    if order == "shuffled":
        place = place[np.lexsort((Sampler(seed).words("phases", graph.edges)[0], graph.edge_row))]
    share = 1 / (4 * d_f / math.gcd(2, d_f))
    phasors = [portable.phasor(2 * math.pi * k * share) for k in place.tolist()]
    return np.array(phasors, np.complex128)


def free_phases(graph: Graph) -> Ints:
    """Proposition 1: for each edge, the number of its phase. Phase 0 is held at zero.

    The edges of a spanning forest take their user's phase, and each other edge has its own.
    """
    parent = list(range(graph.rows + graph.columns))

    def root(node: int) -> int:
        while parent[node] != node:
            node = parent[node]
        return node

    numbers, count = np.array(graph.edge_column), graph.columns
    for edge, (row, column) in enumerate(zip(graph.edge_row, graph.edge_column, strict=True)):
        if root(row) == root(graph.rows + column):
            numbers[edge], count = count, count + 1
        parent[root(row)] = root(graph.rows + column)
    return numbers


def _differences(users: int, modulation: Modulation) -> Complexes:
    """Each difference of two vectors of symbols, less its rotations: (differences, users)."""
    if modulation == "bpsk":
        steps = 2.0 * (digits(3, users) - 1) + 0j
    else:
        steps = math.sqrt(2) * (digits(3, 2 * users) - 1).reshape(-1, users, 2) @ [1, 1j]
    first = steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)]
    return np.asarray(steps[(first.real > 0) & (first.imag >= 0)])


def searched_entries(graph: Graph, modulation: Modulation, seed: int = 1) -> Complexes:
    """The unit-modulus entries with the largest minimum distance that a search finds.

    From each of some random starts it maximises the smallest of a few distances (15), adds those
    that have become smaller, and repeats. It ends early at the distance of a lone user.
    """
    from scipy.optimize import minimize

    bits = 1 if modulation == "bpsk" else 2
    if graph.columns * bits > MAX_SEARCHED_BITS:
        raise InputError(
            f"the search takes at most {MAX_SEARCHED_BITS // bits} {modulation} users, and the "
            f"graph has {graph.columns}; use the phases ordered or shuffled"
        )
    numbers, differences = free_phases(graph), _differences(graph.columns, modulation)
    uses = np.eye(numbers.max() + 1)[numbers, 1:]  # (edges, phases)
    magnitudes = graph.column_degrees[graph.edge_column] ** -0.5

    def entries(phases: Floats) -> Complexes:
        return np.asarray(np.exp(1j * (uses @ phases)))

    def received(phases: Floats, steps: Complexes) -> Complexes:
        matrix = np.zeros((graph.columns, graph.rows), np.complex128)
        matrix[graph.edge_column, graph.edge_row] = magnitudes * entries(phases)
        return steps @ matrix

    def squares(phases: Floats, steps: Complexes) -> Floats:
        parts = received(phases, steps).view(np.float64)
        return np.asarray(np.einsum("dr,dr->d", parts, parts))

    def objective(state: Floats) -> tuple[float, Floats]:
        """A state is the squared distance that is promised, then the phases."""
        return -float(state[0]), -np.eye(len(state))[0]

    def margins(state: Floats, steps: Complexes) -> Floats:
        return np.asarray(squares(state[1:], steps) - state[0])

    def slopes(state: Floats, steps: Complexes) -> Floats:
        own = steps[:, graph.edge_column] * magnitudes * entries(state[1:])
        by_edge = -2 * (own * received(state[1:], steps)[:, graph.edge_row].conj()).imag
        return np.column_stack([-np.ones(len(steps)), by_edge @ uses])

    def climb(phases: Floats) -> tuple[float, Floats]:
        watched, promised = np.zeros(0, np.int64), math.inf
        for _ in range(_ROUNDS):
            found = squares(phases, differences)
            if found.min() > promised - 1e-9:
                break
            nearest = np.argpartition(found, min(_ADDED_IN_A_ROUND, len(found) - 1))
            watched = np.union1d(watched, nearest[:_ADDED_IN_A_ROUND])
            limits: Any = {"type": "ineq", "fun": margins, "jac": slopes}
            limits["args"] = (differences[watched],)
            start = np.append(found.min(), phases)
            state = minimize(
                objective, start, method="SLSQP", jac=True, constraints=limits, tol=1e-10
            ).x
            promised, phases = state[0], state[1:]
        return float(squares(phases, differences).min()), phases

    best = -1.0, np.zeros(uses.shape[1])
    for start in 2 * np.pi * Sampler(seed).uniform("starts", _STARTS, uses.shape[1])[0]:
        best = max(best, climb(start), key=lambda result: result[0])
        if best[0] > 4 / bits - 1e-8:
            break
    return entries(best[1])
