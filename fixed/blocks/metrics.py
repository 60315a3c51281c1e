"""Joint metrics and their marginals, bit for bit. Points are numbered as in `ref`."""

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.kernels.lanes import Config, Lanes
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
        residual = path.store("residual", samples - superpose(points), self.white.fraction)
        return path.store("metric", (residual**2).sum(axis=1), 2 * self.residual.fraction)

    def configure(self, lanes: Lanes, users: int, order: int, dimensions: int) -> Config:
        """An `nx_metrics_config` for up to `users` users."""
        squares = dimensions * self.residual.peak**2
        lanes.hold_word(self.white)
        return {
            "order": order,
            "dimensions": dimensions,
            "residual": lanes.cast(
                self.residual, self.white.fraction, (users + 1) * self.white.peak
            ),
            "metric": lanes.cast(self.metric, 2 * self.residual.fraction, squares),
        }


def marginalise(maxstar: MaxStar, costs: Ints, members: Ints) -> Ints:
    """The cost of each class, folded in the order of its members. Exact, and not yet stored."""
    return np.asarray(maxstar.fold(costs[members], members.ndim - 1))
