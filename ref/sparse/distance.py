"""The minimum distance of a codebook.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", (15).
"""

import math
from dataclasses import dataclass

import numpy as np

from nomafx.errors import require_at_most
from nomafx.ref.arrays import Complexes, Floats
from nomafx.ref.blocks.metrics import superpose
from nomafx.ref.sparse.codebook import Codebook

MAX_CODEWORDS = 64
MAX_TABLE_ENTRIES = 1 << 25
MAX_STEPS = 1_000_000

_DEEPEST = 400
_STAGES = 16


@dataclass(frozen=True)
class Distance:
    """The minimum distance lies between these, which are equal if the search finished."""

    at_least: float
    at_most: float
    users: tuple[int, ...]
    """Those whose symbols differ in a pair at the distance `at_most`."""
    alone: float
    """The smallest distance between two codewords of one user."""


class _OutOfSteps(Exception):
    pass


def _user_differences(codebook: Codebook) -> tuple[list[list[int]], list[Complexes]]:
    """Each user's edges, and each edge's part of its user's distinct differences, 0 first."""
    graph = codebook.graph
    edges_of: list[list[int]] = [[] for _ in range(graph.columns)]
    for edge, user in enumerate(graph.edge_column.tolist()):
        edges_of[user].append(edge)
    parts = [np.zeros(0, np.complex128)] * graph.edges
    unequal = ~np.eye(codebook.order, dtype=bool)
    for edges in edges_of:
        words = codebook.words[edges]
        steps = (words[:, :, None] - words[:, None])[:, unequal]
        rounded = np.round(steps / np.abs(codebook.words).max(), 12) + 0.0
        distinct = np.sort(np.unique(rounded, axis=1, return_index=True)[1])
        for edge, part in zip(edges, steps[:, distinct], strict=True):
            parts[edge] = np.append(0, part)
    return edges_of, parts


def _resource_table(parts: list[Complexes]) -> Floats:
    """|sum of the users' differences|^2. One more index on each axis stands for `undecided`."""
    width = max(map(len, parts))
    padded = np.array([np.resize(part, width) for part in parts])
    table = np.abs(superpose(padded[::-1])).reshape([width] * len(parts)) ** 2
    for axis in range(table.ndim):
        table = np.concatenate([table, table.min(axis=axis, keepdims=True)], axis=axis)
    return np.asarray(table)


class _Search:
    """Branch and bound over the users' differences.

    The nearest pair differs in a connected set of users, so only a user who shares a resource with
    one that differs is ever tried. A resource counts the least that its undecided users allow.
    """

    def __init__(self, codebook: Codebook, steps: int) -> None:
        graph = codebook.graph
        edges_of, parts = _user_differences(codebook)
        self.steps = steps
        self.choices = [len(parts[edges[0]]) for edges in edges_of]
        self.tables: list[memoryview] = []
        self.state: list[int] = []
        moves = [(0, 0, 0)] * graph.edges
        known: dict[bytes, Floats] = {}
        entries = 0
        for row in range(graph.rows):
            edges = range(graph.row_start[row], graph.row_start[row + 1])
            own = [parts[edge] for edge in edges] or [np.zeros(1, np.complex128)]
            width = max(map(len, own))
            if (key := b"|".join(part.tobytes() for part in own)) not in known:
                entries += (width + 1) ** len(own)
                require_at_most(entries, MAX_TABLE_ENTRIES, "differences on the resources")
                known[key] = _resource_table(own).ravel()
            self.tables.append(known[key].data)
            self.state.append(len(known[key]) - 1)
            for place, edge in enumerate(reversed(edges)):
                moves[edge] = row, (width + 1) ** place, width
        self.moves = [[moves[edge] for edge in edges] for edges in edges_of]
        """For each user: its resources, its stride in their tables, and `undecided` there."""
        self.users_of = graph.row_lists()
        self.chosen: dict[int, int] = {}
        alone = [sum(np.abs(parts[edge][1:]) ** 2 for edge in edges) for edges in edges_of]
        nearest = int(np.argmin([np.min(squares) for squares in alone]))
        self.best = float(np.min(alone[nearest]))
        self.users: tuple[int, ...] = (nearest,)
        self.limit = 0.0

    def _set(self, user: int, choice: int, sign: int) -> float:
        """Decide a user (sign 1) or take that back (-1), and return the change of the bound."""
        change = 0.0
        for row, stride, undecided in self.moves[user]:
            table, before = self.tables[row], self.state[row]
            self.state[row] = after = before + sign * (choice - undecided) * stride
            change += table[after] - table[before]
        return change

    def _branch(self, user: int, first: int, bound: float, waiting: list[int], depth: int) -> None:
        """Try the user's differences from `first` on. `waiting` lists the users to try next."""
        for choice in range(first, self.choices[user]):
            self.steps -= 1
            if self.steps < 0 or depth > _DEEPEST:
                raise _OutOfSteps
            self.chosen[user] = choice
            total = bound + self._set(user, choice, 1)
            if total < min(self.limit, self.best * (1 - 1e-9)):
                rows = self.moves[user] if choice else []
                near = waiting + [other for row, _, _ in rows for other in self.users_of[row]]
                if left := [other for other in near if other not in self.chosen]:
                    self._branch(left[0], 0, total, left[1:], depth + 1)
                else:
                    self.best = max(total, 0.0)
                    self.users = tuple(sorted(k for k, step in self.chosen.items() if step))
            self._set(user, choice, -1)
        del self.chosen[user]

    def below(self, limit: float) -> None:
        """Find the nearest pair among those at a squared distance below `limit`."""
        self.limit = limit
        for user in range(len(self.choices)):
            self._branch(user, 1, 0.0, [], 0)
            self.chosen[user] = 0  # every pair in which it differs has been seen
            self._set(user, 0, 1)
        for user in self.chosen:
            self._set(user, 0, -1)
        self.chosen.clear()


def minimum_distance(codebook: Codebook, steps: int = MAX_STEPS) -> Distance:
    """The search radius grows until it meets a pair or runs out of steps."""
    require_at_most(codebook.order, MAX_CODEWORDS, "codewords of a user")
    search = _Search(codebook, steps)
    proven, alone = 0.0, search.best
    try:
        for stage in range(1, _STAGES + 1):
            search.below(alone * (stage / _STAGES) ** 2)
            proven = min(search.limit, search.best)
            if search.best <= search.limit:
                break
    except _OutOfSteps:
        pass
    return Distance(math.sqrt(proven), math.sqrt(search.best), search.users, math.sqrt(alone))
