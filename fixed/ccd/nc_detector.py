"""Detection of network-coded symbols, bit for bit. Points are numbered as in `ref`."""

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import normalise
from nomafx.ref.blocks.metrics import superpose
from nomafx.ref.ccd.nc_detector import remaining

TAPPED_SYMBOLS = 2
"""The tap `metric` holds only the first symbols of a frame, which has millions of metrics."""

_POINTS_AT_ONCE = 1 << 18


class NcDetector:
    """From one frame's `white` samples (dimensions, symbols) and points to costs in `app`.

    Every fold is min*, from the lowest point upward. A result is normalised, then stored.
    """

    def __init__(
        self, q: int, layers: int, symbols: int, decoder: Decoder, formats: Formats
    ) -> None:
        self.q, self.layers, self.symbols, self.formats = q, layers, symbols, formats
        self.metrics, self.fraction = JointMetrics(formats), formats["metric"].fraction
        self.maxstar = MaxStar(decoder, self.fraction)
        self.tapped = min(symbols, TAPPED_SYMBOLS)

    def _spans(self, points: int) -> list[slice]:
        step = max(_POINTS_AT_ONCE // points, 128)
        return [slice(first, first + step) for first in range(0, self.symbols, step)]

    def _costs(self, path: Datapath, samples: Ints, points: Ints, tap: bool) -> Ints:
        """The metrics (points, symbols). The tap has zeros in place of the points ruled out."""
        runs = np.array_split(points, -(-len(points) * samples.size // _POINTS_AT_ONCE))
        costs = np.concatenate([self.metrics.costs(path, samples, run[None]) for run in runs])
        if tap:
            ruled_out = self.q**self.layers - len(costs)
            path.record("metric", np.pad(costs[:, : self.tapped].T, ((0, 0), (0, ruled_out))))
        return costs

    def layer(self, path: Datapath, samples: Ints, points: Ints, known: Ints) -> Ints:
        """The next layer's costs (symbols, q), from the points that `known` leaves."""
        parts = []
        for span in self._spans(len(points) // self.q ** len(known)):
            left = remaining(points, known[:, span], self.q)
            costs = self._costs(path, samples[:, span], left, not span.start)
            parts.append(self.maxstar.fold(path, costs.reshape(-1, self.q, costs.shape[1]), 0))
        return path.store("app", normalise(np.concatenate(parts, axis=1)).T, self.fraction)

    def all_layers(
        self, path: Datapath, samples: Ints, points: Ints, priors: Ints, tap: bool
    ) -> Ints:
        """Every layer's costs (layers, symbols, q), given `priors` in the format `metric`.

        A point's cost is its metric plus all its priors. Layer 0 folds the points of each lowest
        digit; then each run of q points is folded into one, and the next layer does the same.
        """
        exact = np.empty_like(priors)
        for span in self._spans(len(points)):
            costs = self._costs(path, samples[:, span], points[..., None], tap and not span.start)
            costs = costs + superpose(priors[:, span].swapaxes(1, 2))
            for layer in range(self.layers):
                costs = costs.reshape(-1, self.q, costs.shape[-1])
                exact[layer, span] = self.maxstar.fold(path, costs, 0).T
                costs = self.maxstar.fold(path, costs, 1)
        return path.store("app", normalise(exact - priors, -1), self.fraction)
