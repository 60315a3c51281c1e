"""max* and box-plus with their correction table."""

import math
from functools import partial

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import MAX_WIDTH, Format
from nomafx.fixed.numbers.signals import Table
from nomafx.ref import portable
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder

MAX_TABLE_FRACTION = 16
MAX_CURVE = 1 << 16
"""Entries of a user's table, or of a tabulated expression."""


def nearest_steps(value: object, fraction: int) -> Ints:
    return Format(False, MAX_WIDTH, fraction, "half-up").quantise(np.atleast_1d(np.asarray(value)))


def rescaled(steps: Ints, fraction: int, new_fraction: int) -> Ints:
    """Values that are not negative, on another grid, rounded half up."""
    return Format(False, MAX_WIDTH, new_fraction, "half-up").round(steps, fraction)


def _exact_table(fraction: int, gain: float) -> Ints:
    unit = 2.0**fraction * gain
    distances = np.arange(max(int(unit * (math.log2(unit) + 2)), 0) + 2) / unit
    return nearest_steps(gain * portable.log(1 + portable.exp(-distances)), fraction)


def _own_table(decoder: Decoder, fraction: int) -> Ints:
    entries = np.array([*decoder.maxstar, 0], np.int64)
    size = len(entries) << max(fraction - decoder.fraction, 0)
    require_at_most(size, MAX_CURVE, "entries of the max* table", "formats")
    distances = rescaled(np.arange(size), fraction, decoder.fraction)
    return rescaled(entries.take(distances, mode="clip"), decoder.fraction, fraction)


class MaxStar:
    """Exact integer operations on values with `fraction` fractional bits.

    The table holds f(d) = log(1 + exp(-d)) to the nearest step, or the user's own f, up to its
    first zero. Under max-log it is that zero alone.
    """

    def __init__(self, decoder: Decoder, fraction: int) -> None:
        self.fraction, self.own = fraction, bool(decoder.maxstar)
        self.table: Ints = np.zeros(1, np.int64)
        if decoder.rule == "sum-product":
            if fraction > MAX_TABLE_FRACTION:
                raise InputError(
                    f"the max* table allows at most {MAX_TABLE_FRACTION} fractional bits",
                    place="formats",
                )
            if not self.own and decoder.gain * 2.0**fraction > 1 << MAX_TABLE_FRACTION:
                raise InputError(
                    f"the max* table allows at most {MAX_TABLE_FRACTION} fractional bits, "
                    f"of which a gain of {decoder.gain:g} takes {math.log2(decoder.gain):.2g}",
                    place="formats",
                )
            table = (
                _own_table(decoder, fraction) if self.own else _exact_table(fraction, decoder.gain)
            )
            # A steep table is padded with zeros, so that its index is as wide as its entries.
            size = max(int(np.count_nonzero(table)), int(table[0])) + 1
            self.table = np.pad(table, (0, size))[:size]
        self.undershoot = len(self.table) - 1 + int(self.table[0])
        """How far `fold` can end below the smallest of its terms."""

    def tables(self, name: str) -> dict[str, Table]:
        return {name: Table.counting(self.table)} if len(self.table) > 1 else {}

    def correction(self, distance: Ints) -> Ints:
        return self.table.astype(distance.dtype, copy=False).take(distance, mode="clip")

    def min_star(self, a: Ints, b: Ints) -> Ints:
        """min(a, b) - f(|a - b|), which is max* on costs."""
        return np.asarray(np.minimum(a, b) - self.correction(np.abs(a - b)))

    def fold(self, path: Datapath, costs: Ints, axis: int) -> Ints:
        """min* along an axis, from its first entry to its last. The order matters."""
        path.enter(self, "fold", costs, axis)
        if len(self.table) == 1:
            return np.asarray(costs.min(axis=axis))
        total, *rest = np.moveaxis(costs, axis, 0) if axis else costs
        for term in rest:
            total = self.min_star(total, term)
        return np.asarray(total)

    def box_plus(self, path: Datapath, a: Ints, b: Ints) -> Ints:
        """min(a, b) + f(a + b) - f(|a - b|) on magnitudes; 0 if a steep f takes it below."""
        path.enter(self, "box_plus", a, b)
        return np.asarray(np.maximum(self.min_star(a, b) + self.correction(a + b), 0))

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
