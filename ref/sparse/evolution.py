"""Density evolution of MPA in the large-system limit, and the sparsity that it favours.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", section III. The user degree
d_v counts a user's resources, and the resource degree d_f a resource's users.
"""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from nomafx.ref.link import from_db

Variant = Literal["paper", "complex", "circular"]
Degrees = tuple[int, int]
"""d_v and d_f."""

MAX_ITERATIONS = 10_000

_NODES = np.linspace(-10, 10, 801)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_SETTLED = 1e-10


def q_function(x: float) -> float:
    """The tail of the standard normal distribution."""
    return math.erfc(x / math.sqrt(2)) / 2


def evolve(
    degrees: Degrees, snr_db: float, variant: Variant, iterations: int | None = None
) -> list[float]:
    """The BER after each iteration; by default until it settles.

        m_u = gain / (alpha + 1)                                         (7)
        m_v = (d_v - 1) m_u                                              (6)
        m_u = gain E[1 / (alpha Var(x | v) + 1)], with v ~ N(m_v, 2 m_v)  (5)

    `paper` has gain = 2 A^2/d_v and alpha = A^2 (d_f - 1)/d_v, which hold in real noise, but reads
    the BER as Q(sqrt(m)) in (8). An LLR of mean m errs with Q(sqrt(m/2)), and complex noise has
    only half its power along a real signature: `complex` doubles gain and alpha. Signatures of
    random phase halve the interference too, so `circular` doubles the gain alone.
    """
    d_v, d_f = degrees
    power, factor = from_db(snr_db), 1 if variant == "paper" else 2
    gain = factor * 2 * power / d_v
    alpha = (2 if variant == "complex" else 1) * (d_f - 1) / d_v * power
    means = [gain / (alpha + 1)]
    while len(means) < (iterations or MAX_ITERATIONS):
        m_v = (d_v - 1) * means[-1]
        odds = np.exp(-np.abs(m_v + math.sqrt(2 * m_v) * _NODES))
        variance = 4 * odds / (1 + odds) ** 2  # (24)
        means.append(gain * float(_WEIGHTS @ (1 / (alpha * variance + 1))))
        if not iterations and abs(means[-1] - means[-2]) <= _SETTLED * means[-1]:
            break
    return [q_function(math.sqrt(d_v * mean / factor)) for mean in means]


def _carries(degrees: Degrees, load: float) -> bool:
    """(9b), allowing for the rounding of a load such as 5/3."""
    return degrees[1] >= load * degrees[0] * (1 - 1e-9)


def feasible(load: float, max_d_f: int) -> list[Degrees]:
    """Every pair that meets (9b) to (9d)."""
    pairs = [(d_v, d_f) for d_f in range(2, max_d_f + 1) for d_v in range(2, int(d_f / load) + 2)]
    return [pair for pair in pairs if _carries(pair, load)]


def walk(load: float, max_d_f: int, ber: Callable[[Degrees], float]) -> Degrees:
    """The search of Table 1, which visits only some of the feasible pairs."""
    best = d_v, d_f = max(d_v for d_v, _ in feasible(load, max_d_f)), max_d_f
    while min(d_v, d_f) > 1:
        if not _carries((d_v, d_f), load):
            d_v, d_f = d_v - 1, d_f - 1
            continue
        if ber((d_v, d_f)) <= ber(best):
            best = d_v, d_f
        d_v, d_f = (d_v + 1, d_f) if d_f > d_v + 1 else (d_v, d_f - 1)
    return best
