"""Successive interference cancellation: Algorithm 1 of Li, Chang, Cai and Champagne.

A symbol is +-1, or +-1 +-j for QPSK, whose factor 1/sqrt(2) is part of the user's amplitude.
"""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.mwrc.qr import energy


def nearest(statistic: Array, bits: int) -> Array:
    """The symbol of `bits` bits that is nearest. Zero decides -1, which is bit 1."""
    real = np.where(statistic.real > 0, 1.0, -1.0)
    return real if bits == 1 else real + np.where(statistic.imag > 0, 1j, -1j)


def ascending(matrix: Array) -> Ints:
    """The columns of (batch, rows, n) from the weakest to the strongest."""
    return np.argsort(energy(matrix).sum(axis=1), axis=1, kind="stable")


def passing(powers: Floats, variance: Floats, threshold: float) -> Ints:
    """How many users in a row, from the last of `powers` (batch, n), have (29) >= threshold."""
    rest = np.cumsum(powers, axis=1) - powers + variance[:, None]
    return np.asarray(np.cumprod((powers >= threshold * rest)[:, ::-1], axis=1).sum(axis=1))


def cancel(
    matrix: Array, samples: Array, stages: int, bits: int, first_row: int = 0
) -> tuple[Array, Array]:
    """(9) and (10) for the last `stages` columns, the last first.

    Decisions look at the rows from `first_row` on; every row is cancelled. Returns those columns'
    symbols (batch, stages, symbols), and what is left of `samples` (batch, rows, symbols).
    """
    symbols = np.zeros((len(matrix), stages, samples.shape[2]), matrix.dtype)
    for i in range(-1, -stages - 1, -1):
        column = matrix[..., i, None]
        matched = maths.times(samples, column.conj())
        symbols[:, i] = nearest(matched[:, first_row:].sum(axis=1), bits)
        samples = samples - maths.times(symbols[:, None, i], column)
    return symbols, samples
