"""Babai estimation for the regularised system: section III-C of Li, Chang, Cai and Champagne."""

from dataclasses import dataclass

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.mwrc import ordering, qr, substitution


@dataclass(frozen=True)
class Observation:
    """y = H A s + n for a batch, where each axis of a symbol s_i is +-1."""

    gains: Array
    """(batch, rows, users)"""
    amplitudes: Floats
    """(batch, users)"""
    samples: Array
    """(batch, rows, symbols)"""

    @property
    def weighted(self) -> Array:
        """H A."""
        return np.asarray(self.gains * self.amplitudes[:, None])

    def stacked(self, bits: int) -> "Observation":
        """The real model: I rows over Q rows, and a column for each bit of each user."""
        gains = np.stack([self.gains, 1j * self.gains][:bits], axis=-1)
        gains, samples = (
            np.concatenate([part.real, part.imag], axis=1)
            for part in (gains.reshape(*gains.shape[:2], -1), self.samples)
        )
        return Observation(gains, np.repeat(self.amplitudes, bits, axis=1), samples)


def reduce(
    seen: Observation, weight: Floats, rule: ordering.Order, bits: int
) -> tuple[Array, Array, Ints]:
    """(23) to (25) with lambda = `weight`: R A, Q1^H y and the column at each position.

    The CH order depends on the samples, so there each symbol becomes a member of the batch.
    """
    (batch, rows, n), symbols = seen.gains.shape, seen.samples.shape[2]
    matrix, amplitudes, samples = seen.weighted, seen.amplitudes, seen.samples
    order = np.tile(np.arange(n), (batch, 1))
    if rule == "v-blast":
        order = ordering.v_blast(ordering.covariance(seen.gains, weight)[0], amplitudes.T).T
    elif rule == "ch":
        c, filters = ordering.covariance(seen.gains, weight)
        linear = maths.matmul(np.moveaxis(filters, -1, 0), samples)
        matrix, amplitudes, weight = (x.repeat(symbols, 0) for x in (matrix, amplitudes, weight))
        samples, linear = samples.swapaxes(1, 2).reshape(-1, rows, 1), linear.swapaxes(0, 1)
        order = ordering.chang_han(
            c.repeat(symbols, 2), linear.reshape(n, -1), amplitudes.T, bits
        ).T
    regulariser = np.sqrt(weight)[:, None] * np.take_along_axis(amplitudes, order, axis=1)
    return *qr.triangularise(qr.permuted(matrix, order), samples, regulariser), order


def estimate(seen: Observation, weight: Floats, rule: ordering.Order, bits: int) -> Array:
    """The Babai point of (24): (batch, users, symbols)."""
    r, rotated, order = reduce(seen, weight, rule, bits)
    decided = qr.unpermuted(substitution.babai(r, rotated, bits), order)
    return decided.reshape(len(weight), -1, r.shape[1]).swapaxes(1, 2) if rule == "ch" else decided
