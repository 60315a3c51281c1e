"""QR reductions of y = H x + n. Equations are those of Li, Chang, Cai and Champagne.

A batch is the first axis. The samples are columns beside the matrix, so Q is never formed.
"""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array, Floats, Ints


def energy(values: Array) -> Floats:
    """|values|^2."""
    return np.asarray(values.real**2 + values.imag**2)


def permuted(matrix: Array, order: Ints) -> Array:
    """H Pi: the columns `order` (batch, n) of `matrix` (batch, rows, columns)."""
    return np.take_along_axis(matrix, order[:, None], axis=2)


def unpermuted(values: Array, order: Ints) -> Array:
    """Pi s: values (batch, n, symbols), given by position, back in the order of the columns."""
    return np.take_along_axis(values, np.argsort(order, axis=1)[..., None], axis=1)


def triangularise(matrix: Array, samples: Array, regulariser: Floats) -> tuple[Array, Array]:
    """(12) of the system (18), which has diag(regulariser) under the matrix.

    (batch, rows, n), (batch, rows, symbols) and (batch, n) give R (batch, n, n), whose diagonal is
    real and not negative, and Q1^H y (batch, n, symbols).
    """
    batch, rows, n = matrix.shape
    stacked = np.zeros((batch, rows + n, n + samples.shape[2]), matrix.dtype)
    stacked[:, :rows, :n], stacked[:, :rows, n:] = matrix, samples
    stacked[:, rows + np.arange(n), np.arange(n)] = regulariser
    upper = maths.triangle(stacked)[:, :n]
    upper = upper * np.where(upper.diagonal(axis1=1, axis2=2).real < 0, -1, 1)[..., None]
    return upper[..., :n], upper[..., n:]


def reduce(matrix: Array, samples: Array) -> tuple[Array, Array, Ints]:
    """(20) for K rows and N > K columns, by K - 1 reflections, the largest column first.

    Returns the trapezoid R (batch, K, N), Q^H y, and the column at each position (batch, N).
    """
    batch, rows, n = matrix.shape
    work, every = np.concatenate([matrix, samples], axis=2), np.arange(batch)
    order = np.tile(np.arange(n), (batch, 1))
    for k in range(rows - 1):
        pivot = k + energy(work[:, k:, k:n]).sum(axis=1).argmax(axis=1)
        for array in (work, order):
            array[every, ..., pivot], array[..., k] = array[..., k].copy(), array[every, ..., pivot]
        normal = work[:, k:, k].copy()
        head = np.where(energy(normal[:, 0]) > 0, normal[:, 0], 1)
        normal[:, 0] += head / np.sqrt(energy(head)) * np.sqrt(energy(normal).sum(axis=1))
        length = energy(normal).sum(axis=1)
        along = maths.einsum("br,brc->bc", normal.conj(), work[:, k:, k:])
        along *= 2 / np.where(length > 0, length, 1)[:, None]
        work[:, k:, k:] -= maths.times(along[:, None], normal[..., None])
        work[:, k + 1 :, k] = 0
    return work[..., :n], work[..., n:], order
