"""Back-substitution in an upper triangular R (batch, n, n) with a real diagonal.

`rotated` and the results are (batch, n, symbols).
"""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array
from nomafx.ref.mwrc.cancellation import nearest


def _residual(r: Array, rotated: Array, symbols: Array, i: int) -> Array:
    return np.asarray(
        rotated[:, i] - maths.einsum("bj,bjs->bs", r[:, i, i + 1 :], symbols[:, i + 1 :])
    )


def babai(r: Array, rotated: Array, bits: int) -> Array:
    """(14) of Li, Chang, Cai and Champagne. Dividing by r_ii would not change a sign."""
    symbols = np.zeros_like(rotated)
    for i in reversed(range(r.shape[1])):
        symbols[:, i] = nearest(_residual(r, rotated, symbols, i), bits)
    return symbols


def solve(r: Array, rotated: Array) -> Array:
    """R^-1 rotated, with 0 for an unknown whose r_ii is 0."""
    estimates = np.zeros_like(rotated)
    for i in reversed(range(r.shape[1])):
        pivot = r[:, i, i, None].real
        np.divide(_residual(r, rotated, estimates, i), pivot, estimates[:, i], where=pivot > 0)
    return estimates
