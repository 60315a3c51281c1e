"""Back-substitution, bit for bit. Arrays are laid out as in `fixed.mwrc.qr`.

Stage t works on row n - 1 - t.
"""

import numpy as np

from nomafx.fixed.mwrc.cancellation import Subtraction, nearest
from nomafx.fixed.mwrc.qr import quotient, times
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Formats
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Ints


class Substitution:
    """Babai's stages for frames (frames, n, ...) that each hold one symbol.

    residual_i = store(rotated_i - sum over j > i of r_ij s_j), and s_i is its sign on each axis.
    """

    def __init__(self, formats: Formats, size: int, bits: int) -> None:
        self.formats, self.size, self.bits = formats, size, bits
        self.subtract = Subtraction(formats, "residual")

    def taps(self, symbols: int) -> list[Signal]:
        axes = {"symbol": symbols, "stage": self.size, "bit": self.bits}
        return [
            Signal.of(self.formats, "residual", "tap", axes, loops=2),
            Signal("decision", "tap", BIT, axes, loops=2),
        ]

    def residuals(self, path: Datapath, r: Ints, rotated: Ints, symbols: Ints, parts: int) -> Ints:
        """(frames, rows, parts) for some rows. `symbols` (frames, n, 2) are 0 until decided."""
        known = times(r, symbols[:, None]).sum(axis=2)
        return self.subtract(path, rotated[:, :, 0, :parts], known[..., :parts])

    def decide(self, path: Datapath, r: Ints, rotated: Ints, symbols: Ints, row: int) -> Ints:
        """One stage: the symbols (frames, 2) of `row`."""
        path.enter(self, "decide", r, rotated)
        rows = slice(row, row + 1)
        residual = self.residuals(path, r[:, rows], rotated[:, rows], symbols, self.bits)[:, 0]
        decided = nearest(path, residual)
        stage = path.at(self.size - 1 - row)
        stage.record("residual", residual)
        stage.record("decision", decided[:, : self.bits] < 0)
        return decided


class Solver:
    """Linear back-substitution.

    residual_i = store(rotated_i - sum over j > i of r_ij estimate_j)
    estimate_i = store(residual_i / r_ii), or 0 unless r_ii is positive
    """

    def __init__(self, formats: Formats, size: int) -> None:
        self.formats, self.size = formats, size
        matrix, vector, residual, estimate = (
            formats[key].fraction for key in ("matrix", "vector", "residual", "estimate")
        )
        self.fraction = max(vector, matrix + estimate)
        self.vector_shift = self.fraction - vector
        self.product_shift = self.fraction - matrix - estimate
        self.digits = max(estimate + 1 + matrix - residual, 0)
        self.quotient_fraction = self.digits + 1 + residual - matrix

    def taps(self, symbols: int) -> list[Signal]:
        axes = {"symbol": symbols, "stage": self.size, "iq": 2}
        return [Signal.of(self.formats, x, "tap", axes, loops=2) for x in ("residual", "estimate")]

    def solve(self, path: Datapath, r: Ints, rotated: Ints) -> Ints:
        """The estimates (frames, n, symbols, 2)."""
        estimates, residuals = np.zeros_like(rotated), np.zeros_like(rotated)
        for i in reversed(range(self.size)):
            known = times(r[:, i, :, None], estimates).sum(axis=1)
            exact = (rotated[:, i] << self.vector_shift) - (known << self.product_shift)
            residuals[:, i] = path.store("residual", exact, self.fraction)
            pivot = r[:, i, i, 0, None, None]
            exact = quotient(residuals[:, i] * (pivot > 0), np.maximum(pivot, 1), self.digits)
            estimates[:, i] = path.store("estimate", exact, self.quotient_fraction)
        path.record("residual", residuals[:, ::-1].swapaxes(1, 2))
        path.record("estimate", estimates[:, ::-1].swapaxes(1, 2))
        return estimates
