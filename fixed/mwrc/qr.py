"""QR by Givens rotations, bit for bit.

A complex array has I and Q as its last axis. A matrix is (frames, rows, columns, 2) in the format
`matrix`; the samples beside it are (frames, rows, symbols, 2) in the format `vector`.
"""

from typing import NamedTuple

import numpy as np

from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.ref.arrays import Flags, Ints


def times(a: Ints, b: Ints) -> Ints:
    """The exact complex product."""
    (p, q), (r, s) = np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0)
    return np.stack([p * r - q * s, p * s + q * r], axis=-1)


def conjugate(a: Ints) -> Ints:
    return np.asarray(a * [1, -1])


def energies(matrix: Ints) -> Ints:
    """Of each column, exactly: (frames, columns)."""
    return np.asarray((matrix**2).sum(axis=(1, 3)))


def root(square: Ints) -> Ints:
    """The square root with 2 more fractional bits, which rounds as the true root does.

    The first is the next digit, and the second is set if anything is left over. The float
    root is only a first guess: the result is exact.
    """
    floor = np.sqrt(4 * square).astype(np.int64)
    floor -= floor**2 > 4 * square
    return np.asarray(2 * floor + (floor**2 < 4 * square))


def quotient(numerator: Ints, denominator: Ints, digits: int) -> Ints:
    """The quotient to `digits` fractional bits, and one more that is set if it is inexact."""
    whole, rest = np.divmod(np.abs(numerator) << digits, denominator)
    return np.asarray(np.sign(numerator) * (2 * whole + (rest > 0)))


def weigh(path: Datapath, entries: Ints, amplitudes: Ints) -> Ints:
    """store(entry * amplitude), from the format `matrix` back into it."""
    fraction = path.formats["matrix"].fraction + path.formats["amplitudes"].fraction
    return path.store("matrix", entries * amplitudes, fraction)


class Rotation(NamedTuple):
    """It turns (a, b), with a real, into (norm, 0). Where b is 0 already it changes nothing."""

    cos: Ints
    sin: Ints
    norm: Ints
    active: Flags


class Givens:
    """norm = store(sqrt(a^2 + |b|^2)), cos = store(a / norm), sin = store(b / norm)

    base' = store(cos base + conj(sin) carry), carry' = store(cos carry - sin base)
    """

    def __init__(self, formats: Formats) -> None:
        self.formats = formats
        self.matrix, self.rotation = formats["matrix"], formats["rotation"]
        self.digits = max(self.rotation.fraction + 1, 0)

    def between(self, path: Datapath, a: Ints, b: Ints) -> Rotation:
        """For a (...) and b (..., 2). A norm that overflowed gives way to the largest part."""
        active = np.asarray(b.any(axis=-1))
        parts = np.concatenate([(a * active)[..., None], b], axis=-1)
        norm = path.store("matrix", root((parts**2).sum(axis=-1)), self.matrix.fraction + 2)
        divisor = np.maximum(np.maximum(norm, np.abs(parts).max(axis=-1)), 1)
        exact = quotient(parts, divisor[..., None], self.digits)
        stored = path.store("rotation", exact, self.digits + 1)
        return Rotation(stored[..., 0], stored[..., 1:], np.where(active, norm, a), active)

    def carried(self, path: Datapath, key: str, by: Rotation, base: Ints, carry: Ints) -> Ints:
        """carry' for rows (..., entries, 2) in the format `key`."""
        exact = by.cos[..., None, None] * carry - times(by.sin[..., None, :], base)
        stored = path.store(key, exact, self.formats[key].fraction + self.rotation.fraction)
        return np.where(by.active[..., None, None], stored, carry)

    def eliminate(
        self, path: Datapath, matrix: Ints, samples: Ints, base: int, carry: int, column: int
    ) -> None:
        """In place, rotate two rows so that the row `carry` has 0 in `column`."""
        by = self.between(path, matrix[:, base, column, 0], matrix[:, carry, column])
        back = by._replace(sin=-conjugate(by.sin))
        for key, rows in (("matrix", matrix[:, :, column + 1 :]), ("vector", samples)):
            rows[:, base], rows[:, carry] = (
                self.carried(path, key, back, rows[:, carry], rows[:, base]),
                self.carried(path, key, by, rows[:, base], rows[:, carry]),
            )
        matrix[:, base, column, 0], matrix[:, carry, column] = by.norm, 0

    def triangularise(
        self, path: Datapath, matrix: Ints, samples: Ints, regulariser: Ints
    ) -> tuple[Ints, Ints]:
        """R starts as diag(regulariser), and takes in the rows one by one, left to right."""
        frames, rows, n, _ = matrix.shape
        r, rotated = (np.zeros((frames, n + 1, x.shape[2], 2), np.int64) for x in (matrix, samples))
        r[:, np.arange(n), np.arange(n), 0] = regulariser
        for row in range(rows):
            r[:, n], rotated[:, n] = matrix[:, row], samples[:, row]
            for column in range(n):
                self.eliminate(path, r, rotated, column, n, column)
        return r[:, :n], rotated[:, :n]

    def reduce(self, path: Datapath, matrix: Ints, samples: Ints) -> tuple[Ints, Ints, Ints]:
        """The trapezoid, its samples and the column at each position, for more columns than rows.

        Each step exchanges its column with the largest that is left, the leftmost of equals. Its
        row is rotated into a row of zeros, which makes the pivot real; then those below follow.
        """
        frames, rows, n, _ = matrix.shape
        spare_row = ((0, 0), (0, 1), (0, 0), (0, 0))
        r, rotated, every = np.pad(matrix, spare_row), np.pad(samples, spare_row), np.arange(frames)
        order = np.tile(np.arange(n), (frames, 1))
        for k in range(rows - 1):
            sizes = energies(r[:, k:rows, k:])
            path.tie("pivot column", (sizes == sizes.max(axis=1, keepdims=True)).sum(axis=1) > 1)
            pivot = k + sizes.argmax(axis=1)
            for array in (r.swapaxes(1, 2), order):
                array[every, pivot], array[:, k] = array[:, k].copy(), array[every, pivot]
            turned = r[:, k, k].any(axis=-1)
            r[:, rows] = rotated[:, rows] = 0
            self.eliminate(path, r, rotated, rows, k, k)
            r[turned, k], rotated[turned, k] = r[turned, rows], rotated[turned, rows]
            for row in range(k + 1, rows):
                self.eliminate(path, r, rotated, k, row, k)
        return r[:, :rows], rotated[:, :rows], order
