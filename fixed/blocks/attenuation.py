"""The correction of a max-log message's magnitude, bit for bit."""

from fractions import Fraction

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.blocks.maxstar import MAX_CURVE, nearest_steps, rescaled
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.numbers.signals import Table
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Curve, Decoder
from nomafx.ref.blocks.expression import Expression

SCALE_FRACTION = 6
MAX_ENTRY = (1 << 30) - 1


def binary_scale(scale: float) -> tuple[int, int]:
    """A scale to the nearest 1/64, as a multiplier and the shift that follows it."""
    exact = Fraction(int(nearest_steps(scale, SCALE_FRACTION)[0]), 1 << SCALE_FRACTION)
    return exact.numerator, exact.denominator.bit_length() - 1


def _entries(curve: Curve, m: Ints) -> Ints:
    if not isinstance(curve, Expression):
        return np.array(curve, np.int64).take(m, mode="clip")
    entries = curve.whole(m)
    if entries.min() < 0:
        at = entries.argmin()
        raise InputError(f"gives {entries[at]} at m = {m[at]}; hold it at 0 with max(..., 0)")
    return entries


class Attenuation:
    """From magnitudes of at most `peak`, with `fraction` fractional bits, to exact messages that
    are then stored in `target`.

    It is max(scale * m - offset, 0), with the scale rounded to a multiple of 1/64 and the offset to
    a step of m. Or it is a look-up in `table` (iteration, m), whose last row and column go on.
    """

    def __init__(self, decoder: Decoder, fraction: int, peak: int, target: Format) -> None:
        self.multiplier, self.shift = binary_scale(decoder.scale)
        self.offset = int(nearest_steps(decoder.offset, fraction)[0]) << self.shift
        if decoder.correction:
            self.shift = max(decoder.fraction - fraction, 0)
        self.fraction = fraction + self.shift
        """Of the result."""
        self.table: Ints = np.zeros((0, 0), np.int64)
        if decoder.correction:
            try:
                self.table = self._tabulate(decoder, fraction, peak, target)
            except InputError as error:
                raise InputError(f"the correction {error.cause}") from None
        self.peak = int(self.table.max()) if self.table.size else peak * self.multiplier
        """A bound on the result."""

    def _tabulate(self, decoder: Decoder, fraction: int, peak: int, target: Format) -> Ints:
        curves = decoder.correction[: decoder.iterations]
        if all(isinstance(curve, tuple) for curve in curves):
            longest = max(len(curve) for curve in curves if isinstance(curve, tuple))
            peak = min(peak, longest << max(fraction - decoder.fraction, 0))
        if peak >= MAX_CURVE or len(curves) * peak > 16 * MAX_CURVE:
            raise InputError(
                f"is tabulated, which {len(curves)} x {peak + 1:,} entries are too many for: "
                f"use at most {MAX_CURVE:,} magnitudes, or a table in place of an expression"
            )
        m = rescaled(np.arange(peak + 1), fraction, decoder.fraction)
        table = np.minimum([_entries(curve, m) for curve in curves], MAX_ENTRY + 1)
        table <<= min(self.fraction - decoder.fraction, 31)
        if target.overflow != "wrap":  # every entry past this one is stored alike
            table = np.minimum(table, target.peak + 2 << max(self.fraction - target.fraction, 0))
        if table.max() > MAX_ENTRY:
            raise InputError(f"has an intermediate past the limit of {MAX_ENTRY:,}")
        changes = np.flatnonzero((table != table[:, -1:]).any(axis=0))
        return np.asarray(table[:, : int(changes.max(initial=0)) + 2])

    def tables(self, name: str) -> dict[str, Table]:
        if not self.table.size:
            return {}
        return {name: Table.constant(self.table, self.fraction)}

    def __call__(self, magnitude: Ints, iteration: int = 0) -> Ints:
        if self.table.size:
            return self.table.take(iteration, 0, mode="clip").take(magnitude, mode="clip")
        return np.maximum(magnitude * self.multiplier - self.offset, 0)
