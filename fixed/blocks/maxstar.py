"""max* and box-plus with their correction table, and the scale and offset of max-log."""

from fractions import Fraction
from functools import partial

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import MAX_WIDTH, Format
from nomafx.fixed.numbers.signals import Table
from nomafx.ref import portable
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder, Rule

MAX_TABLE_FRACTION = 16
SCALE_FRACTION = 6


def _nearest(value: object, fraction: int) -> Ints:
    return Format(False, MAX_WIDTH, fraction, "half-up").quantise(np.atleast_1d(np.asarray(value)))


class MaxStar:
    """Exact integer operations on values with `fraction` fractional bits.

    The table holds f(d) = log(1 + exp(-d)) to the nearest step, up to its first zero. Under max-log
    it is that zero alone.
    """

    def __init__(self, rule: Rule, fraction: int) -> None:
        self.fraction = fraction
        self.table: Ints = np.zeros(1, np.int64)
        if rule == "sum-product":
            if fraction > MAX_TABLE_FRACTION:
                raise InputError(
                    f"the max* table allows at most {MAX_TABLE_FRACTION} fractional bits",
                    place="formats",
                )
            distances = np.arange(max(int(2.0**fraction * (fraction + 2)), 0) + 1) * 2.0**-fraction
            table = _nearest(portable.log(1 + portable.exp(-distances)), fraction)
            self.table = table[: np.count_nonzero(table) + 1]
        self.undershoot = len(self.table) - 1 + int(self.table[0])
        """How far `fold` can end below the smallest of its terms."""

    def tables(self, name: str) -> dict[str, Table]:
        return {name: Table.counting(self.table)} if len(self.table) > 1 else {}

    def correction(self, distance: Ints) -> Ints:
        return np.take(self.table, distance, mode="clip")

    def min_star(self, a: Ints, b: Ints) -> Ints:
        """min(a, b) - f(|a - b|), which is max* on costs."""
        return np.asarray(np.minimum(a, b) - self.correction(np.abs(a - b)))

    def fold(self, path: Datapath, costs: Ints, axis: int) -> Ints:
        """min* along an axis, from its first entry to its last. The order matters."""
        path.enter(self, "fold", costs, axis)
        if len(self.table) == 1:
            return np.asarray(costs.min(axis=axis))
        total, *rest = np.moveaxis(costs, axis, 0)
        for term in rest:
            total = self.min_star(total, term)
        return np.asarray(total)

    def box_plus(self, path: Datapath, a: Ints, b: Ints) -> Ints:
        """min(a, b) + f(a + b) - f(|a - b|) on magnitudes. It is never negative."""
        path.enter(self, "box_plus", a, b)
        return np.asarray(self.min_star(a, b) + self.correction(a + b))

    def box_plus_others(self, path: Datapath, llr: Ints, high: int) -> tuple[Ints, Ints]:
        """For each entry along axis 0, the sign (+1 or -1) and magnitude of the others' box-plus.

        Magnitudes saturate at `high`, which is also the result when there are no others. Entry i
        combines entries 0 .. i-1, folded upward, with the entries above it, folded downward.
        """
        signs = np.where(llr < 0, -1, 1)
        signs *= signs.prod(axis=0)
        magnitudes = np.minimum(np.abs(llr), high)
        if len(llr) == 1:
            return signs, np.full_like(llr, high)
        upward, downward = [magnitudes[0]], [magnitudes[-1]]
        for lower, upper in zip(magnitudes[1:-1], magnitudes[-2:0:-1], strict=True):
            upward.append(self.box_plus(path, upward[-1], lower))
            downward.append(self.box_plus(path, downward[-1], upper))
        downward.reverse()
        inner = map(partial(self.box_plus, path), upward[:-1], downward[1:])
        return signs, np.array([downward[0], *inner, upward[-1]])


class Attenuation:
    """max(scale * magnitude - offset, 0), exactly.

    The scale is first rounded to a multiple of 1/64, and the offset to a step of the magnitude.
    """

    def __init__(self, decoder: Decoder, fraction: int) -> None:
        scale = Fraction(int(_nearest(decoder.scale, SCALE_FRACTION)[0]), 1 << SCALE_FRACTION)
        shift = scale.denominator.bit_length() - 1
        self.multiplier = scale.numerator
        self.offset = int(_nearest(decoder.offset, fraction)[0]) << shift
        self.fraction = fraction + shift
        """Of the result."""

    def __call__(self, magnitude: Ints) -> Ints:
        return np.maximum(magnitude * self.multiplier - self.offset, 0)
