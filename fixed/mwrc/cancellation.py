"""Successive interference cancellation, bit for bit. Arrays are laid out as in `fixed.mwrc.qr`."""

from fractions import Fraction

import numpy as np

from nomafx.fixed.mwrc.qr import conjugate, energies, times
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Ints

THRESHOLD_FRACTION = 4


def nearest(path: Datapath, statistic: Ints) -> Ints:
    """The symbols (..., 2) for statistics (..., bits): +-1 on each axis that carries a bit."""
    path.tie("zero decision statistic", statistic == 0)
    symbols = np.zeros((*statistic.shape[:-1], 2), np.int64)
    symbols[..., : statistic.shape[-1]] = np.where(statistic > 0, 1, -1)
    return symbols


class Subtraction:
    """store(vector - sum of matrix entries times symbols), into the format `key`."""

    def __init__(self, formats: Formats, key: str) -> None:
        self.key, self.target = key, formats[key]
        self.matrix, self.vector = formats["matrix"], formats["vector"]
        self.fraction = max(self.matrix.fraction, self.vector.fraction)
        self.matrix_shift = self.fraction - self.matrix.fraction
        self.vector_shift = self.fraction - self.vector.fraction

    def __call__(self, path: Datapath, vector: Ints, known: Ints) -> Ints:
        exact = (vector << self.vector_shift) - (known << self.matrix_shift)
        return path.store(self.key, exact, self.fraction)


class Cancellation:
    """Decides and cancels up to `stages` columns, from the last one down.

    Ordering and decisions look at the rows from `first_row` on. Every row is cancelled.
    """

    def __init__(
        self, formats: Formats, bits: int, rows: int, first_row: int, stages: int, threshold: float
    ) -> None:
        self.formats, self.bits, self.stages = formats, bits, stages
        self.rows, self.first_row = rows, first_row
        self.subtract = Subtraction(formats, "vector")
        steps = Format(False, 32, THRESHOLD_FRACTION, "half-up").quantise([threshold])
        self.threshold = Fraction(int(steps[0]), 1 << THRESHOLD_FRACTION)

    def taps(self, symbols: int) -> list[Signal]:
        loops = {"symbol": symbols, "step": self.stages}
        remainder = loops | {"row": self.rows, "iq": 2}
        return [
            Signal("cancelled", "tap", BIT, loops | {"bit": self.bits}, loops=2),
            Signal.of(self.formats, "remainder", "tap", remainder, key="vector", loops=2),
        ]

    def ascending(self, path: Datapath, matrix: Ints) -> Ints:
        """The positions, those from `first_row` on sorted by energy. Equals keep their order."""
        sizes = energies(matrix[:, self.first_row :, self.first_row :])
        path.tie("cancellation order", np.diff(np.sort(sizes, axis=1), axis=1) == 0)
        positions = np.tile(np.arange(matrix.shape[2]), (len(matrix), 1))
        positions[:, self.first_row :] = self.first_row + np.argsort(sizes, axis=1, kind="stable")
        return positions

    def passing(self, path: Datapath, matrix: Ints, noise: Ints) -> Ints:
        """How many stages in a row have an SINR of at least the threshold. Equality passes."""
        powers = self.bits * energies(matrix[:, self.first_row :])
        rest = np.cumsum(powers, axis=1) - powers + noise[:, None] ** 2
        margins = powers * self.threshold.denominator - rest * self.threshold.numerator
        margins = margins[:, ::-1][:, : self.stages]
        path.tie("SINR at the threshold", margins == 0)
        return np.asarray(np.cumprod(margins >= 0, axis=1).sum(axis=1))

    def cancel(self, path: Datapath, matrix: Ints, samples: Ints, depths: Ints) -> Ints:
        """Run `depths` stages of each frame on `samples`, in place.

        Returns the decisions (frames, columns, symbols, bits), with 0 for the other columns.
        """
        frames, rows, n, _ = matrix.shape
        decided = np.zeros((frames, n, samples.shape[2], self.bits), np.int64)
        remainder = np.zeros((frames, samples.shape[2], self.stages, rows, 2), np.int64)
        for step in range(self.stages):
            some = np.flatnonzero(depths > step)
            column = matrix[some, :, n - 1 - step, None]
            statistic = times(conjugate(column), samples[some])[:, self.first_row :].sum(axis=1)
            symbols = nearest(path, statistic[..., : self.bits])
            samples[some] = self.subtract(path, samples[some], times(column, symbols[:, None]))
            decided[some, n - 1 - step] = symbols[..., : self.bits] < 0
            remainder[some, :, step] = samples[some].swapaxes(1, 2)
        path.record("cancelled", decided[:, ::-1][:, : self.stages].swapaxes(1, 2))
        path.record("remainder", remainder)
        return decided
