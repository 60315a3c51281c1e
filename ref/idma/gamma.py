"""The quantiles of the gamma distribution, with the same bits on every processor."""

import math

import numpy as np

from nomafx.ref.arrays import Floats
from nomafx.ref.portable import exp, log

_MOST_STEPS = 50
_LAST_STEP = 1e-9
"""Newton's method squares the error, so a step this small ends within the rounding."""
_LARGE_SHAPE = 1000
_EXPANSION = [
    (1, [1, 0]),
    (3, [1, 0, -1]),
    (36, [1, 0, -7, 0]),
    (-810, [3, 0, 7, 0, -16]),
    (38880, [9, 0, 256, 0, -433, 0]),
    (204120, [12, 0, -243, 0, -923, 0, 1472]),
    (-146966400, [3753, 0, 4353, 0, -289517, 0, -289717, 0]),
]


def _tail(m: float, x: Floats, upper: bool) -> Floats:
    """The incomplete gamma function over x^m exp(-x), on its side of x = m + 1.

    The lower one is a series and the upper a continued fraction, both taken from the far end.
    """
    value = np.zeros_like(x)
    if upper:
        for n in range(12 + int(4 * math.sqrt(m) + 90 / (m + 1)), 0, -1):
            value = n * (m - n) / (x + (2 * n + 1 - m) + value)
        return 1 / (x + (1 - m) + value)
    for n in range(18 + int(9 * math.sqrt(m)), 0, -1):
        value = (1 + value) * x / (m + n)
    return (1 + value) / m


def _solve(m: float, target: Floats, upper: bool) -> Floats:
    """The x at which the log of a tail, over the x^m exp(-x) of x = m + 1, is `target`.

    Newton's method runs on x for the upper tail and on log x for the lower, where each is nearly
    straight. A value stops by its own step, so that it does not depend on the others.
    """
    x, live = np.full(len(target), m + 1.0), np.arange(len(target))
    for _ in range(_MOST_STEPS):
        if not len(live):
            break
        now = x[live]
        tail = _tail(m, now, upper)
        step = (m * log(now / (m + 1)) - (now - (m + 1)) + log(tail) - target[live]) * tail
        x[live] = now * (1 + step if upper else exp(-step))
        live = live[np.abs(step) > _LAST_STEP]
    return x


def _nearly_normal(m: float, chances: Floats) -> Floats:
    """The Cornish-Fisher series about the normal quantile z, where z^2 / 2 has the shape 1/2."""
    z = np.copysign(np.sqrt(2 * quantile(0.5, np.abs(2 * chances - 1))), chances - 0.5)
    x = np.zeros_like(z)
    for divisor, coefficients in reversed(_EXPANSION):
        x = x / math.sqrt(m) + np.polyval(coefficients, z) / divisor
    return m + math.sqrt(m) * x


def quantile(m: float, chances: Floats) -> Floats:
    """The x below which a gamma variable of shape m and scale 1 lies with these chances."""
    if m == 1:
        rest = 1 - chances
        return -log(rest) + (chances - (1 - rest)) / rest
    if m >= _LARGE_SHAPE:
        return _nearly_normal(m, chances)
    below, above = (_tail(m, np.array([m + 1.0]), upper) for upper in (False, True))
    whole, x = below + above, np.empty_like(chances)
    low = chances * whole <= below
    x[low] = _solve(m, log(chances[low] * whole), upper=False)
    x[~low] = _solve(m, log((1 - chances[~low]) * whole), upper=True)
    return x
