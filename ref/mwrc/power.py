"""Power allocation for the multiway relay: section IV of Li, Chang, Cai and Champagne.

P_T is 1. Inside this module the batch of channel draws is the last axis.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from nomafx.ref.arrays import Array, Complexes, Floats, Ints
from nomafx.ref.mwrc import ordering, qr

Strategy = Literal["full", "ladder", "max-min", "sum"]

_ENTRIES_AT_ONCE = 1 << 16
_NEWTON_STEPS = 6
_BISECTIONS = 16
_LOWEST_LEVEL = 1e-6
_SWEEPS = 4
_GRID = np.array([0, *4.0 ** np.arange(-6, 0), 0.5, 0.75, 1])
_TINY = 1e-100


class Allocation(NamedTuple):
    powers: Floats
    """P_i: (draws, users)."""
    stages: Ints
    """N - L, the most users that Algorithm 2 cancels: (draws,)."""


def ladder_ratio(headroom: Floats, rungs: int) -> Floats:
    """The gamma of (37): gamma (1 + gamma)^(rungs - 1) = headroom, by Newton on log gamma."""
    target = np.log(np.maximum(headroom, _TINY))
    x = np.minimum(target, target / rungs)
    for _ in range(_NEWTON_STEPS if rungs > 1 else 0):
        ratio = np.exp(x)
        x -= (x + (rungs - 1) * np.log1p(ratio) - target) / (1 + (rungs - 1) * ratio / (1 + ratio))
    return np.asarray(np.exp(x))


def ladder(strengths: Floats, floor: Floats | float) -> Floats:
    """(36) and (37), clipped to P_T, for channels of rising `strengths` (rungs, draws)."""
    ratio = ladder_ratio(strengths[-1] / floor, len(strengths))
    received = ratio * (1 + ratio) ** np.arange(len(strengths))[:, None] * floor
    return np.asarray(np.minimum(received / np.maximum(strengths, _TINY), 1))


class Split:
    """Algorithm 2 when the first L columns of the trapezoid go to Babai estimation.

    Its arrays follow the V-BLAST order. (28) is rho_i = P_i / (noise_i + sum_l leak_il P_l), where
    only l <= i leak, and nothing does without regularisation.
    """

    def __init__(
        self, c: Array, last_row: Floats, pivots: int, variance: float, weight: float
    ) -> None:
        size, every = len(c), np.arange(c.shape[2])
        self.variance, self.rungs, self.top = variance, len(last_row) - size, last_row[-1]
        self.order = np.zeros(c.shape[1:], np.int64)
        self.noise, leak = np.zeros(c.shape[1:]), np.zeros(c.shape)
        free = np.ones(c.shape[1:], bool)
        for i in reversed(range(size)):
            variances = np.where(free, ordering.variances(c), np.inf)
            chosen = variances.argmin(axis=0)
            spread = variances[chosen, every]  # 1 / |r_ii|^2
            c, gain = ordering.remove(c, chosen)
            lower = weight * spread * qr.energy(gain) * free  # |q_i|^2 below row K, as in (19)
            self.noise[i] = variance * spread * np.maximum(1 - lower.sum(axis=0), 1e-12)
            leak[i] = weight * spread * lower
            self.order[i], free[chosen, every] = chosen, False
        self.leak = leak[:, self.order, every]
        self.interference = last_row[self.order, every]
        self.lowest = (self.order < pivots).astype(np.float64)
        """P_T for the first K - 1 columns, which do not reach row K; 0 for the others."""

    def floor(self, powers: Floats) -> Floats:
        """(35)."""
        return np.asarray(self.variance + np.einsum("l...,l...->...", self.interference, powers))

    def gamma(self, powers: Floats) -> Floats:
        """(39b)."""
        return ladder_ratio(self.top / self.floor(powers), self.rungs)

    def rho(self, powers: Floats) -> Floats:
        """(28)."""
        return np.asarray(powers / (self.noise + np.einsum("ilb,lb->ib", self.leak, powers)))

    def least_powers(self, level: Floats) -> Floats:
        """The least powers that give every rho_i >= level. Where none do, some are above 1."""
        powers, inverse = np.empty_like(self.noise), 1 / level
        for i, leak in enumerate(self.leak):
            others = self.noise[i] + np.einsum("lb,lb->b", leak[:i], powers[:i])
            needed = others / np.maximum(inverse - leak[i], others / 2)
            np.maximum(needed, self.lowest[i], out=powers[i])
        return powers


def max_min(split: Split) -> tuple[Floats, Floats]:
    """The least powers that maximise min(gamma, rho_1 .. rho_L), and that level.

    It is found to 0.02 % by bisection of its logarithm, from a bound that ignores interference.
    """
    alone = split.noise + np.einsum("iib->ib", split.leak)
    high = np.minimum(split.gamma(np.zeros_like(alone)), 1 / alone.max(axis=0))
    level = lowest = high * _LOWEST_LEVEL
    step = 1 / _LOWEST_LEVEL
    for _ in range(_BISECTIONS):
        step = math.sqrt(step)
        trial = level * step
        powers = split.least_powers(trial)
        needed = math.prod([1 + trial] * (split.rungs - 1), start=trial * split.floor(powers))
        level = np.where((powers.max(axis=0) <= 1) & (needed <= split.top), trial, level)
    return np.minimum(split.least_powers(level), 1), np.where(level > lowest, level, 0)


def weighted_sum(split: Split) -> tuple[Floats, Floats]:
    """The powers that maximise (39a), and its value, by coordinate ascent on a grid.

    (39a) is not concave, so this is a local search. It starts once from full power, and once from
    the best corner at which at most one user is on, or one is off.
    """

    def objective(powers: Floats) -> Floats:
        return np.asarray(split.rungs * split.gamma(powers) + split.rho(powers).sum(axis=0))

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


def _best_split(
    gains: Complexes,
    variance: float,
    weight: float,
    solve: Callable[[Split], tuple[Floats, Floats]],
) -> Allocation:
    """Solve for each L from K to N - 1, keep the best, and apply (40)."""
    draws, antennas, users = gains.shape
    every, pivots = np.arange(draws), antennas - 1
    r, _, order = qr.reduce(gains, gains[..., :0])
    rising = np.tile(np.arange(users), (draws, 1))
    rising[:, pivots:] = pivots + np.argsort(qr.energy(r[:, -1, pivots:]), axis=1, kind="stable")
    r, order = qr.permuted(r, rising), np.take_along_axis(order, rising, axis=1)
    last_row = np.ascontiguousarray(qr.energy(r[:, -1]).T)

    best, stages = np.full(draws, -np.inf), np.zeros(draws, np.int64)
    chosen = np.ones((users, draws))
    c = ordering.covariance(r[..., :-1], np.full(draws, weight))
    for size in range(users - 1, pivots, -1):
        if size == antennas:
            c, weight = ordering.covariance(r[..., :size], np.zeros(draws)), 0.0
        split = Split(c, last_row, pivots, variance, weight)
        found, value = solve(split)
        powers = np.empty((users, draws))
        powers[split.order, every] = found
        powers[size:] = ladder(last_row[size:], split.floor(found))
        better = value >= best
        chosen, stages = np.where(better, powers, chosen), np.where(better, users - size, stages)
        best = np.maximum(best, value)
        c = ordering.remove(c, np.full(draws, size - 1))[0][:-1, :-1]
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
