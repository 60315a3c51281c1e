"""Symbol-wise detection of network-coded (NC) symbols: (20) to (22) of Yang, Yang, Guo and Yuan.

Points are numbered by their NC symbols v = G_N c, as digits with layer 0 lowest. The points that
layers 0 .. l-1 leave are then those with the same l lowest digits, whatever G_N is.
"""

from collections.abc import Iterator

import numpy as np

from nomafx.ref import maths, portable
from nomafx.ref.arrays import Array, Floats, Ints, digits
from nomafx.ref.blocks.decoder import Rule
from nomafx.ref.blocks.metrics import joint_costs, superpose

_POINTS_AT_ONCE = 1 << 15
_NEGLIGIBLE = 50.0
"""Even a million terms of exp(-50) leave a float64 sum of 1 as it is."""


def pam_levels(q: int) -> tuple[Ints, float]:
    """(3): whole-number levels by symbol, and the amplitude of level 1 at unit energy."""
    levels = np.arange(q) - q // 2 if q % 2 else 2 * np.arange(q) - (q - 1)
    return levels, portable.power(float(np.mean(levels**2)), -0.5)


def constellation(steps: Array, inverse: Ints, q: int) -> Array:
    """Every point (q**streams, dimensions) of one frame.

    `steps` (streams, dimensions) is what level 1 of each stream adds, and `inverse` is G_N's.
    """
    symbols = digits(q, len(inverse)) @ inverse.T % q
    return maths.matmul(pam_levels(q)[0][symbols], steps)


def remaining(points: Array, known: Ints, q: int) -> Array:
    """The set Omega for the earlier layers' symbols `known` (layers, symbols).

    The result is (points left, dimensions, symbols), or (points, dimensions, 1) in layer 0.
    """
    if not len(known):
        return points[..., None]
    by_known = points.reshape(-1, q ** len(known), points.shape[1]).swapaxes(1, 2)
    return by_known.take(q ** np.arange(len(known)) @ known, axis=2)


def spans(symbols: int, points: int) -> Iterator[slice]:
    """Runs of symbols whose costs stay in the cache."""
    step = max(_POINTS_AT_ONCE // points, 16)
    return (slice(first, first + step) for first in range(0, symbols, step))


def _sum_out(costs: Floats, axis: int, rule: Rule) -> Floats:
    """`min_star`, without the exponentials of the many points that are too far away to count."""
    least = costs.min(axis=axis, keepdims=True)
    if rule == "sum-product":
        gaps = least - costs
        chances = maths.exp_where(gaps > -_NEGLIGIBLE, gaps)
        least -= maths.log(chances.sum(axis=axis, keepdims=True))
    return np.asarray(least.squeeze(axis))


def detect_layer(samples: Floats, points: Floats, known: Ints, q: int, rule: Rule) -> Floats:
    """(22) as costs (symbols, q), from one frame's whitened samples (dimensions, symbols)."""
    parts = []
    for span in spans(samples.shape[1], len(points) // q ** len(known)):
        costs = joint_costs(samples[:, span], remaining(points, known[:, span], q)[None])
        parts.append(_sum_out(costs.reshape(-1, q, costs.shape[1]), 0, rule))
    return np.concatenate(parts, axis=1).T


def detect_all(samples: Floats, points: Floats, priors: Floats, rule: Rule) -> Floats:
    """Every layer's costs from all the points, given the other layers' `priors`.

    The priors and the result are (layers, symbols, q). With zero priors this is (20).
    """
    layers, symbols, q = priors.shape
    result = np.empty(priors.shape)
    for span in spans(symbols, len(points)):
        costs = joint_costs(samples[:, span], points[None, ..., None])
        if priors.any():
            costs = costs + superpose(priors[:, span].swapaxes(1, 2))
        for layer in range(layers):
            costs = costs.reshape(-1, q, costs.shape[-1])
            result[layer, span] = _sum_out(costs, 0, rule).T
            costs = _sum_out(costs, 1, rule)
    return result - priors
