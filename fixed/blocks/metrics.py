"""Joint metrics and their marginals, bit for bit. Points are numbered as in `ref`."""

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.metrics import superpose


class JointMetrics:
    """Distances between samples and points that are both in the format `white`.

    residual = store(sample - sum of the users' points), for each real dimension
    metric = store(sum of residual^2)
    """

    def __init__(self, formats: Formats) -> None:
        self.white, self.residual, self.metric = (
            formats[key] for key in ("white", "residual", "metric")
        )

    def costs(self, path: Datapath, samples: Ints, points: Ints) -> Ints:
        """(dimensions, ...) and (users, symbols, dimensions, ...) to (symbols**users, ...)."""
        path.enter(self, "costs", samples, points)
        residual = path.store("residual", samples - superpose(points), self.white.fraction)
        return path.store("metric", (residual**2).sum(axis=1), 2 * self.residual.fraction)


def marginalise(path: Datapath, maxstar: MaxStar, costs: Ints, members: Ints) -> Ints:
    """The cost of each class, folded in the order of its members. Exact, and not yet stored."""
    return np.asarray(maxstar.fold(path, costs[members], members.ndim - 1))
