"""Levels and correction tables as the search makes and bends them. All count in whole steps."""

from collections.abc import Sequence

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.maxstar import rescaled
from nomafx.fixed.numbers.format import MAX_WIDTH, Format
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder


def companded(count: int, top: float, bend: float, zero: bool) -> tuple[int, ...]:
    """Levels up to about `top`, whose gaps grow evenly until the last is `bend` times the first.

    Without a level at `zero`, the first lies half a gap above it.
    """
    gaps = [1 + (bend - 1) * index / max(count - 2, 1) for index in range(count - 1)]
    places = np.cumsum([0 if zero else 0.5, *gaps])
    levels: list[int] = []
    for place in places * top / places[-1]:
        levels.append(max(round(place), levels[-1] + 1 if levels else int(not zero)))
    return tuple(levels)


def corrected(decoder: Decoder, magnitudes: Ints, fraction: int, result_fraction: int) -> Ints:
    """What fixed point makes of magnitudes, to the nearest step: (iteration, magnitude)."""
    ample = Format(True, MAX_WIDTH, result_fraction)
    rule = Attenuation(decoder, fraction, int(magnitudes.max()), ample)
    rows = [rule(magnitudes, iteration) for iteration in range(max(len(rule.table), 1))]
    return rescaled(np.array(rows), rule.fraction, result_fraction)


def half_octaves(last: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 12 and so on, ending at `last`."""
    steps = {size << shift for size in (1, 3) for shift in range(last.bit_length())}
    return [*sorted(step for step in steps if step < last), last]


def bent(table: Ints, knots: Sequence[int], index: int, by: int) -> Ints:
    """Each row moved at one knot, by less towards the next knots, and kept from falling."""
    tent = np.interp(range(table.shape[1]), knots, np.arange(len(knots)) == index)
    if index == 0:
        tent[: knots[0]] = 0
    moved = np.maximum(table + np.rint(by * tent).astype(np.int64), 0)
    if by > 0:
        return np.maximum.accumulate(moved, axis=1)
    return np.minimum.accumulate(moved[:, ::-1], axis=1)[:, ::-1]


def as_written(table: Ints) -> list[int] | list[list[int]]:
    """The value of `correction`, less the last rows and entries where they only repeat."""
    rows = table.tolist()
    while len(rows) > 1 and rows[-1] == rows[-2]:
        rows.pop()
    for row in rows:
        while len(row) > 1 and row[-1] == row[-2]:
            row.pop()
    return list(rows if len(rows) > 1 else rows[0])
