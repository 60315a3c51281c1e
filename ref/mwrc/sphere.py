"""A depth-first sphere decoder with Schnorr and Euchner's enumeration, over +-1."""

import numpy as np

from nomafx.ref.arrays import Floats, Ints


def search(r: Floats, rotated: Floats) -> tuple[Floats, Ints]:
    """The s in {-1, +1}^n with the least |rotated - R s|^2, and the nodes visited on the way.

    R is (batch, n, n), upper triangular with no negative diagonal entry, and `rotated` is
    (batch, n). Every search takes one node a turn, and leaves the batch when it ends. The first
    leaf is the Babai point; of equally good leaves, the first found stays.
    """
    batch, n = rotated.shape
    best, symbols = np.zeros((batch, n)), np.zeros((batch, n))
    radius, above = np.full(batch, np.inf), np.zeros((batch, n + 1))
    untried = np.zeros((batch, n), bool)
    visited, positions = np.zeros(batch, np.int64), np.arange(n)
    live, level, second = np.arange(batch), np.full(batch, n - 1), np.zeros(batch, bool)
    while len(live):
        visited[live] += 1
        row = r[live, level]
        decided = np.where(positions > level[:, None], symbols[live], 0)
        residual = rotated[live, level] - (row * decided).sum(axis=1)
        symbol = np.where((residual > 0) != second, 1.0, -1.0)
        cost = above[live, level + 1] + (residual - r[live, level, level] * symbol) ** 2
        symbols[live, level], above[live, level] = symbol, cost

        inside = cost < radius[live]
        descend, found = inside & (level > 0), inside & (level == 0)
        best[live[found]], radius[live[found]] = symbols[live[found]], cost[found]
        # The farther symbol is worth a visit only where the nearer one had a subtree.
        untried[live, level] = descend & ~second
        waiting = untried[live]
        level, second = np.where(descend, level - 1, waiting.argmax(axis=1)), ~descend
        going = descend | waiting.any(axis=1)
        live, level, second = live[going], level[going], second[going]
    return best, visited
