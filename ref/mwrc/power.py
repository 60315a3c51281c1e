"""Power allocation for the multiway relay: section IV of Li, Chang, Cai and Champagne.

P_T is 1. Inside this module the batch of channel draws is the last axis. The powers are part of a
frame, so all arithmetic here is that of `ref.portable`.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from nomafx.ref import maths, portable
from nomafx.ref.arrays import Array, Complexes, Floats, Ints
from nomafx.ref.mwrc import ordering, qr

Strategy = Literal["full", "ladder", "max-min", "sum"]

_ENTRIES_AT_ONCE = 1 << 16
_LADDER_STEPS = 4
_BISECTIONS = 16
_LOWEST_LEVEL = 1e-6
_WINDOWS = 3
_NOISY_LOADING = 1e-6
_TIE = 1e-9
_SWEEPS = 4
_GRID = np.array([0, *4.0 ** np.arange(-6, 0), 0.5, 0.75, 1])
_TINY = 1e-100


class Allocation(NamedTuple):
    powers: Floats
    """P_i: (draws, users)."""
    stages: Ints
    """N - L, the most users that Algorithm 2 cancels: (draws,)."""


def _climbed(start: Floats, ratio: Floats, steps: int) -> Floats:
    """start (1 + ratio)^steps."""
    return math.prod([1 + ratio] * steps, start=start)


def ladder_ratio(headroom: Floats, rungs: int) -> Floats:
    """The gamma of (37): gamma (1 + gamma)^(rungs - 1) = headroom.

    It starts near the root of the headroom. The left side is locally gamma^slope, and each step is
    Halley's for that power.
    """
    target = np.maximum(headroom, _TINY)
    if rungs == 1:
        return np.asarray(target)
    mantissa, exponent = np.frexp(target)
    octaves = (exponent + 2 * mantissa - 2) / rungs
    whole = np.floor(octaves)
    ratio = np.minimum(target, np.ldexp(1 + octaves - whole, whole.astype(np.int32)))
    for _ in range(_LADDER_STEPS + rungs // 2):
        reached, slope = _climbed(ratio, ratio, rungs - 1), rungs - (rungs - 1) / (1 + ratio)
        gap = target - reached
        ratio = ratio + 2 * ratio * gap / (slope * (target + reached) - gap)
    return np.asarray(ratio)


def ladder(strengths: Floats, floor: Floats | float) -> Floats:
    """(36) and (37), clipped to P_T, for channels of rising `strengths` (rungs, draws)."""
    ratio = ladder_ratio(strengths[-1] / floor, len(strengths))
    received = np.array([_climbed(ratio, ratio, rung) for rung in range(len(strengths))]) * floor
    return np.asarray(np.minimum(received / np.maximum(strengths, _TINY), 1))


class Filters(NamedTuple):
    """The regularised filter of each column that is still free, as in `ref.mwrc.ordering`."""

    c: Array
    linear: Array
    """C H^H, which weights the noise. lambda C is what it leaves of each user."""
    weight: Floats
    """lambda."""
    loading: Floats
    """What C has on top of lambda. Like the rows of H, it counts as noisy."""

    @classmethod
    def of(cls, matrix: Array, weight: float) -> "Filters":
        """Where lambda is too small to hide the loading, the loading serves as lambda."""
        loading = ordering.loading(matrix)
        noisy = np.minimum(loading, _NOISY_LOADING * weight) if weight else loading
        found = ordering.covariance(matrix, np.full(len(matrix), weight))
        return cls(*found, weight + (loading - noisy), noisy)

    def without(self, chosen: Ints) -> "Filters":
        c, gain = ordering.remove(self.c, chosen)
        own = self.linear[chosen, :, np.arange(len(chosen))].T
        return self._replace(c=c, linear=self.linear - portable.times(gain[:, None], own))

    def shortened(self) -> "Filters":
        """For one column fewer."""
        rest = self.without(np.full(len(self.weight), len(self.c) - 1))
        return rest._replace(c=rest.c[:-1, :-1], linear=rest.linear[:-1])


class Split:
    """Algorithm 2 when the first L columns of the trapezoid go to Babai estimation.

    Its arrays follow the V-BLAST order. (28) is rho_i = P_i / (noise_i + sum_l leak_il P_l), where
    only l <= i leak, and nothing does without regularisation. Each term is a sum of squares: at a
    high SNR, the noise's share of (19) is far too small to be found as 1 less the others' shares.
    """

    def __init__(self, filters: Filters, last_row: Floats, pivots: int, variance: float) -> None:
        c = filters.c
        size, every = len(c), np.arange(c.shape[2])
        self.variance, self.rungs, self.top = variance, len(last_row) - size, last_row[-1]
        self.order = np.zeros(c.shape[1:], np.int64)
        self.noise, leak = np.zeros(c.shape[1:]), np.zeros(c.shape)
        free = np.ones(c.shape[1:], bool)
        for i in reversed(range(size)):
            chosen = np.where(free, ordering.variances(filters.c), np.inf).argmin(axis=0)
            upper = portable.total(qr.energy(filters.linear[chosen, :, every].T))
            lower = qr.energy(filters.c[:, chosen, every]) * free
            self.noise[i] = variance * (upper + filters.loading * portable.total(lower)) + _TINY
            leak[i] = filters.weight**2 * lower
            self.order[i], free[chosen, every] = chosen, False
            filters = filters.without(chosen) if i else filters
        self.leak = leak[:, self.order, every]
        self.interference = last_row[self.order, every]
        self.lowest = (self.order < pivots).astype(np.float64)
        """P_T for the first K - 1 columns, which do not reach row K; 0 for the others."""

    def floor(self, powers: Floats) -> Floats:
        """(35)."""
        return np.asarray(self.variance + portable.total(self.interference * powers))

    def gamma(self, powers: Floats) -> Floats:
        """(39b)."""
        return ladder_ratio(self.top / self.floor(powers), self.rungs)

    def rho(self, powers: Floats) -> Floats:
        """(28)."""
        return np.asarray(powers / (self.noise + portable.einsum("ilb,lb->ib", self.leak, powers)))

    def least_powers(self, level: Floats) -> Floats:
        """The least powers that give every rho_i >= level. Where none do, some are above 1."""
        powers, inverse = np.empty_like(self.noise), 1 / level
        for i, leak in enumerate(self.leak):
            others = self.noise[i] + portable.total(leak[:i] * powers[:i])
            needed = others / np.maximum(inverse - leak[i], others / 2)
            np.maximum(needed, self.lowest[i], out=powers[i])
        return powers


def _bisect(split: Split, level: Floats) -> Floats:
    """The highest level that can be reached, from `level` up to level / _LOWEST_LEVEL."""
    step = 1 / _LOWEST_LEVEL
    for _ in range(_BISECTIONS):
        step = math.sqrt(step)
        trial = level * step
        powers = split.least_powers(trial)
        needed = _climbed(trial * split.floor(powers), trial, split.rungs - 1)
        level = np.where((powers.max(axis=0) <= 1) & (needed <= split.top), trial, level)
    return level


def max_min(split: Split) -> tuple[Floats, Floats]:
    """The least powers that maximise min(gamma, rho_1 .. rho_L), and that level.

    It is found to 0.02 % by bisection of its logarithm, from a bound that ignores interference. At
    a very high SNR it may lie below the first window.
    """
    alone = split.noise + np.einsum("iib->ib", split.leak)
    level = lowest = np.minimum(split.gamma(np.zeros_like(alone)), 1 / alone.max(axis=0))
    for _ in range(_WINDOWS):
        if not (lower := level <= lowest).any():
            break
        lowest = np.where(lower, lowest * _LOWEST_LEVEL, lowest)
        level = np.where(lower, _bisect(split, lowest), level)
    return np.minimum(split.least_powers(level), 1), np.where(level > lowest, level, 0)


def weighted_sum(split: Split) -> tuple[Floats, Floats]:
    """The powers that maximise (39a), and its value, by coordinate ascent on a grid.

    (39a) is not concave, so this is a local search. It starts once from full power, and once from
    the best corner at which at most one user is on, or one is off.
    """

    def objective(powers: Floats) -> Floats:
        return np.asarray(split.rungs * split.gamma(powers) + portable.total(split.rho(powers)))

    def ascend(powers: Floats) -> tuple[Floats, Floats]:
        value = objective(powers)
        for i in list(range(len(powers))) * _SWEEPS:
            for power in _GRID:
                trial = powers.copy()
                trial[i] = power
                reached = objective(trial)
                powers[i] = np.where(reached > value, power, powers[i])
                value = np.maximum(value, reached)
        return powers, value

    size, alone = len(split.noise), np.eye(len(split.noise))
    corners = np.vstack([np.zeros(size), alone, 1 - alone])
    values = [objective(np.broadcast_to(x[:, None], split.noise.shape)) for x in corners]
    first, from_first = ascend(np.ones_like(split.noise))
    second, from_second = ascend(corners[np.argmax(values, axis=0)].T.copy())
    return np.where(from_first >= from_second, first, second), np.maximum(from_first, from_second)


@maths.reproducible()
def _best_split(
    gains: Complexes,
    variance: float,
    weight: float,
    solve: Callable[[Split], tuple[Floats, Floats]],
) -> Allocation:
    """Solve for each L from K to N - 1, keep the best, and apply (40).

    Of equals, the least L wins. Ties are common: the user who is decided last has the same rho for
    every L above K, and may be the one who sets the level.
    """
    draws, antennas, users = gains.shape
    every, pivots = np.arange(draws), antennas - 1
    r, _, order = qr.reduce(gains, gains[..., :0])
    rising = np.tile(np.arange(users), (draws, 1))
    rising[:, pivots:] = pivots + np.argsort(qr.energy(r[:, -1, pivots:]), axis=1, kind="stable")
    r, order = qr.permuted(r, rising), np.take_along_axis(order, rising, axis=1)
    last_row = np.ascontiguousarray(qr.energy(r[:, -1]).T)

    best, stages = np.full(draws, -np.inf), np.zeros(draws, np.int64)
    chosen = np.ones((users, draws))
    for size in range(users - 1, pivots, -1):
        if size == antennas:
            filters = Filters.of(r[..., :size], 0.0)
        elif size == users - 1:
            filters = Filters.of(r[..., :size], weight)
        else:
            filters = filters.shortened()
        split = Split(filters, last_row, pivots, variance)
        found, value = solve(split)
        powers = np.empty((users, draws))
        powers[split.order, every] = found
        powers[size:] = ladder(last_row[size:], split.floor(found))
        better = value >= best * (1 - _TIE)
        chosen, stages = np.where(better, powers, chosen), np.where(better, users - size, stages)
        best = np.maximum(best, value)
    return Allocation(np.take_along_axis(chosen.T, np.argsort(order, axis=1), axis=1), stages)


def allocate(
    strategy: Strategy, gains: Complexes, variance: float, regularisation: float = 1.0
) -> Allocation:
    """The powers for `gains` (draws, antennas, users), with lambda = regularisation * variance.

    With as many antennas as users nothing is cancelled, and both searches end at full power.
    """
    draws, antennas, users = gains.shape
    powers, stages = np.ones((draws, users)), np.full(draws, max(users - antennas, 0))
    if strategy == "ladder":
        strengths = qr.energy(gains).sum(axis=1)
        rising = np.argsort(strengths, axis=1, kind="stable")
        rungs = ladder(np.take_along_axis(strengths, rising, axis=1).T, variance)
        np.put_along_axis(powers, rising, rungs.T, axis=1)
    elif strategy != "full" and users > antennas:
        solve = max_min if strategy == "max-min" else weighted_sum
        step = max(_ENTRIES_AT_ONCE // users**2, 256)
        for first in range(0, draws, step):
            batch = slice(first, first + step)
            found = _best_split(gains[batch], variance, regularisation * variance, solve)
            powers[batch], stages[batch] = found
    return Allocation(powers, stages)
