"""Column orders for Babai estimation, chosen from the last position, which is decided first.

Both work on C = (H^H H + lambda I)^-1 of the columns still free: if column j goes last, the last
diagonal entry of R is 1/sqrt(C_jj). Here the batch is the last axis.
"""

from typing import Literal

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.mwrc.cancellation import nearest
from nomafx.ref.mwrc.qr import energy

Order = Literal["ch", "v-blast", "natural"]

_LOADING = 1e-13
_TINY = 1e-100


def loading(matrix: Array) -> Floats:
    """A trace on top of lambda, at the level of the rounding errors, for singular channels."""
    return np.asarray(_LOADING * energy(matrix).sum(axis=(1, 2)) + _TINY)


def covariance(matrix: Array, weight: Floats) -> tuple[Array, Array]:
    """C (n, n, batch) and the filter C H^H (n, rows, batch), with lambda = `weight` (batch,).

    H is `matrix` (batch, rows, n). With more columns than rows, only lambda keeps H^H H from being
    singular, so H H^H is inverted in its place: C H^H = H^H (H H^H + lambda I)^-1, and
    lambda C = I - C H^H H.
    """
    (_, rows, n), adjoint = matrix.shape, matrix.conj().swapaxes(1, 2)
    loaded = (weight + loading(matrix))[:, None, None]
    if n > rows:
        inverse = maths.inverse(maths.matmul(matrix, adjoint) + loaded * np.eye(rows))
        linear = maths.matmul(adjoint, inverse)
        c = (np.eye(n) - maths.matmul(linear, matrix)) * (1 / loaded)
    else:
        c = maths.inverse(maths.matmul(adjoint, matrix) + loaded * np.eye(n))
        linear = maths.matmul(c, adjoint)
    return np.ascontiguousarray(np.moveaxis(c, 0, -1)), np.moveaxis(linear, 0, -1)


def variances(c: Array) -> Floats:
    """C_jj (n, batch), kept positive."""
    return np.asarray(np.maximum(np.einsum("jjb->jb", c).real, _TINY))


def remove(c: Array, chosen: Ints) -> tuple[Array, Array]:
    """C without the column `chosen`, whose row and column become 0; and C[:, j] / C_jj."""
    every = np.arange(len(chosen))
    column = c[:, chosen, every]
    pivot = column[chosen, every].real
    gain = column / np.where(pivot > 0, pivot, np.inf)
    return c - maths.times(gain[:, None], column.conj()), gain


def v_blast(c: Array, amplitudes: Floats) -> Ints:
    """Next is the largest amplitude_j / sqrt(C_jj). Amplitudes and the order are (n, batch)."""
    order, free = np.zeros(amplitudes.shape, np.int64), np.ones(amplitudes.shape, bool)
    for position in reversed(range(len(c))):
        chosen = np.where(free, amplitudes / np.sqrt(variances(c)), -1).argmax(axis=0)
        order[position], free[chosen, np.arange(len(chosen))] = chosen, False
        c = remove(c, chosen)[0]
    return order


def chang_han(c: Array, estimate: Array, amplitudes: Floats, bits: int) -> Ints:
    """Next is the column whose second-nearest symbol is furthest away.

    Chang and Han, "Solving Box-Constrained Integer Least Squares Problems". With `estimate`
    u = C H^H y, that is the largest (amplitude_j + |Re u_j|) / sqrt(C_jj); QPSK takes the smaller
    of |Re u_j| and |Im u_j|. Each decision is put into the estimate before the next choice.
    """
    order, free = np.zeros(amplitudes.shape, np.int64), np.ones(amplitudes.shape, bool)
    every = np.arange(amplitudes.shape[1])
    for position in reversed(range(len(c))):
        margin = np.abs(estimate.real)
        if bits == 2:
            margin = np.minimum(margin, np.abs(estimate.imag))
        chosen = np.where(free, (amplitudes + margin) / np.sqrt(variances(c)), -1).argmax(axis=0)
        order[position], free[chosen, every] = chosen, False
        value = estimate[chosen, every]
        c, gain = remove(c, chosen)
        error = value - amplitudes[chosen, every] * nearest(value, bits)
        estimate = estimate - maths.times(gain, error)
    return order
