"""Hypotheses about a decoder's section: its rule, correction, max* table and order of layers."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any

import numpy as np

from nomafx.fixed.blocks.attenuation import binary_scale
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.expression import parse_expression
from nomafx.ref.codes.graph import Graph
from nomafx.schemes.decoders import RuleSettings, WrittenCurve

Keys = dict[str, Any]
"""Of one section."""

SHIFT_AND_ADD = (
    *(f"m - (m >> {places})" for places in (2, 3, 1, 4)),
    "(m >> 1) + (m >> 2)",
    "(m >> 1) + (m >> 3)",
    "(m >> 1) + (m >> 2) + (m >> 3)",
    "(m >> 1) + (m >> 2) + (m >> 4)",
    "(m >> 1) + (m >> 3) + (m >> 4)",
    "m - (m >> 2) - (m >> 3)",
    "m - (m >> 2) - (m >> 4)",
    "m - (m >> 3) - (m >> 4)",
    "m - (m >> 2) + (m >> 4)",
    "m - ((m + 2) >> 2)",
    "m - ((m + 4) >> 3)",
    "m >> 1",
    *(f"({factor} * m) >> {places}" for factor, places in ((3, 2), (7, 3), (5, 3))),
    *(f"({factor} * m) >> 4" for factor in (13, 11, 15)),
    *(f"({tenths} * m) / 10" for tenths in (8, 7, 9)),
    *(f"({tenths} * m + 5) / 10" for tenths in (8, 7, 9)),
    *(f"m > {least} ? m - 1 : m" for least in (1, 2, 3)),
)
_NEUTRAL: Keys = {"offset": 0.0, "scale": 1.0, "correction": None, "maxstar": None}
_MOST_ENTRIES = 128
_MOST_BLOCKS = 64


def max_log(**keys: Any) -> Keys:
    return {"rule": "max-log", **_NEUTRAL, **keys}


def _corrected(curves: Sequence[WrittenCurve], fraction: int) -> Keys:
    return max_log(correction=tuple(curves), fraction=fraction)


def _linear(section: RuleSettings, fraction: int, truncated: bool) -> str:
    """The section's scale and offset as an expression."""
    (factor, places), offset = binary_scale(section.scale), round(section.offset * 2**fraction)
    half = "" if truncated else f" + {1 << places >> 1}"
    scaled = f"({factor} * m{half}) >> {places}" if places else "m"
    return f"max({f'({scaled})' if places else scaled} - {offset}, 0)" if offset else scaled


def _entries(curve: WrittenCurve, count: int) -> Ints:
    if isinstance(curve, str):
        return parse_expression(curve).whole(np.arange(count))
    return np.array(curve).take(np.arange(count), mode="clip")


def _with_entry(curve: WrittenCurve, at: int, entry: int) -> WrittenCurve:
    if isinstance(curve, str):
        return f"m == {at} ? {entry} : {curve}"
    table = _entries(curve, max(len(curve), at + 1)).tolist()
    return (*table[:at], entry, *table[at + 1 :])


def _changed_entries(
    curves: Sequence[WrittenCurve], fraction: int, places: range, steps: Sequence[int]
) -> Iterator[Keys]:
    for turn, curve in enumerate(curves):
        entries = _entries(curve, places.stop if isinstance(curve, str) else len(curve)).tolist()
        for at in places[: max(len(entries) - places.start, 0)]:
            for entry in (entries[at] + step for step in steps if entries[at] + step >= 0):
                changed = _with_entry(curve, at, entry)
                yield _corrected([*curves[:turn], changed, *curves[turn + 1 :]], fraction)


def _tables(section: RuleSettings, fraction: int, steps: Sequence[int]) -> Iterator[Keys]:
    """The max* table with one entry changed, and with 1 among `steps` its usual relatives."""
    table = [*(section.maxstar or MaxStar(section.build(), fraction).table.tolist())]
    table = [*filter(None, table[:_MOST_ENTRIES]), 0]
    tables = [
        [*table[:at], entry + step, *table[at + 1 :]]
        for at, entry in enumerate(table)
        for step in steps
    ]
    if 1 in steps:
        exact = 2**fraction * np.log1p(np.exp(-np.arange(2 * len(table)) / 2**fraction))
        tables += [np.floor(exact).astype(int).tolist(), table[1:], [table[0], *table]]
        tables += [table[:size] for size in range(1, min(len(table), 16))]
        tables += [
            [max(table[0] - (at >> by), 0) for at in range(table[0] << by)] for by in (0, 1, 2)
        ]
    for entries in tables:
        if entries and min(entries) >= 0 and entries == sorted(entries, reverse=True):
            yield {"maxstar": (*filter(None, entries), 0), "fraction": fraction}


class Rules:
    """`operands` are the formats in whose steps the section's tables may count, and `messages`
    those in which its results may be stored."""

    def __init__(
        self, section: RuleSettings, operands: Sequence[Format], messages: Sequence[Format]
    ) -> None:
        self.section = section
        own = [section.fraction] if section.counts_in_steps and section.fraction is not None else []
        self.fractions = own or list(dict.fromkeys(word.fraction for word in operands))
        self.peak = min(
            max((word.uniform.magnitude for word in operands), default=0), _MOST_ENTRIES
        )
        self.truncates = any(word.rounding in ("floor", "toward-zero") for word in messages)

    def _curves(self, fraction: int) -> tuple[WrittenCurve, ...]:
        return self.section.correction or (_linear(self.section, fraction, self.truncates),)

    def _near(self, fraction: int) -> Iterator[Keys]:
        """Small departures from the section as it is."""
        section, step = self.section, 2.0**-fraction
        if section.rule == "sum-product":
            yield {"maxstar": None}
            yield from _tables(section, fraction, (-1, 1))
        elif curves := section.correction:
            yield from (_corrected([curve], fraction) for curve in curves)
            yield from (_corrected(turned, fraction) for turned in (curves[::-1], curves[1:]))
            if isinstance(curves[0], str) and len(curves) == 1:
                for steps in (1, 2):
                    yield _corrected([f"max(({curves[0]}) - {steps}, 0)"], fraction)
        else:
            yield from ({"offset": section.offset + by * step} for by in (-1, 1, -2, 2))
            scale = round(64 * section.scale)
            yield from ({"scale": (scale + by) / 64} for by in (-1, 1, -2, 2))
            yield from ({"scale": sixteenths / 16} for sixteenths in range(16, 7, -1))
            yield {"offset": 0.0}

    def _forms(self, fraction: int) -> Iterator[Keys]:
        """The section's scale and offset, computed in other ways."""
        section, offset = self.section, round(self.section.offset * 2**fraction)
        if section.rule == "sum-product" or section.correction:
            return
        yield _corrected([_linear(section, fraction, True)], fraction)
        if offset:
            factor, places = binary_scale(section.scale)
            forms = [f"m > {offset} ? m - {offset} : m", f"abs(m - {offset})"]
            for half in (0, 1 << places >> 1):
                forms.append(f"({factor} * max(m - {offset}, 0) + {half}) >> {places}")
            forms += [f"max(({form}) - {offset}, 0)" for form in SHIFT_AND_ADD[:7]]
            yield from (_corrected([form], fraction) for form in forms)

    def usual(self) -> Iterator[Keys]:
        for fraction in self.fractions:
            yield from self._near(fraction)
        yield {"rule": "sum-product", **_NEUTRAL}
        yield from (max_log(scale=sixteenths / 16) for sixteenths in range(16, 7, -1))
        for fraction in self.fractions:
            yield from (max_log(offset=steps * 2.0**-fraction) for steps in range(1, 7))
            yield from self._forms(fraction)
            yield from (_corrected([form], fraction) for form in SHIFT_AND_ADD)
            if self.section.rule == "max-log":
                yield from _changed_entries(self._curves(fraction), fraction, range(8), (-1, 1))

    def rare(self) -> Iterator[Keys]:
        section = self.section
        for fraction in self.fractions:
            if section.rule == "sum-product":
                yield from _tables(section, fraction, (-2, 2, -3, 3))
                continue
            curves, rest = self._curves(fraction), range(8, self.peak + 1)
            yield from _changed_entries(curves, fraction, rest, (-1, 1))
            yield from _changed_entries(curves, fraction, range(32), (-2, 2))
        yield from (max_log(scale=steps / 64) for steps in range(63, 24, -1))
        for fraction in self.fractions:
            for scale in (0.875, 0.75):
                yield from (max_log(scale=scale, offset=by * 2.0**-fraction) for by in (1, 2, 3))
            for factor, places in (binary_scale(steps / 64) for steps in range(63, 32, -1)):
                yield _corrected([f"({factor} * m) >> {places}"], fraction)
            if section.rule == "max-log":
                yield from _changed_entries(self._curves(fraction), fraction, range(16), (-3, 3))


def _is_layering(graph: Graph, blocks: int) -> bool:
    """Whether the rows of each block share no column, as in a quasi-cyclic code."""
    places = graph.edge_row // (graph.rows // blocks) * graph.columns + graph.edge_column
    return len(np.unique(places)) == graph.edges


def layer_orders(graph: Graph, now: Sequence[int], *, rare: bool) -> Iterator[tuple[int, ...]]:
    """Orders of the block rows, then of the rows."""
    counts = [n for n in range(2, min(graph.rows, _MOST_BLOCKS) + 1) if graph.rows % n == 0]
    natural = [n for n in counts if _is_layering(graph, n)][:2]
    likely = dict.fromkeys([*[len(now)] * bool(now), *natural, graph.rows])
    for count in (*likely, *(n for n in counts if rare and n not in likely)):
        order = tuple(now) if count == len(now) else tuple(range(count))
        degrees = graph.row_degrees.reshape(count, -1).sum(axis=1)
        if rare != (count in likely):
            yield from (order[::-1], order[1:] + order[:1], order[-1:] + order[:-1])
            yield from (order[::2] + order[1::2], order[1::2] + order[::2])
            for sign in (1, -1):
                yield tuple(np.argsort(sign * degrees, kind="stable").tolist())
        if count <= 4 and rare:
            yield from permutations(order)
        elif count <= _MOST_BLOCKS and (count in likely or count <= 12):
            for a, b in combinations(range(count), 2):
                if (b == a + 1 and count in likely) != rare and (b == a + 1 or count <= 24):
                    yield (*order[:a], order[b], *order[a + 1 : b], order[a], *order[b + 1 :])


def inferred_correction(graph: Graph, v2c: Ints, c2v: Ints) -> tuple[tuple[int, ...], ...]:
    """Min-sum's table as two taps show it, by iteration if one table does not serve.

    The taps are (runs, iteration, edge), in steps of one size. Unseen entries are interpolated.
    """
    sizes, starts = np.abs(v2c), graph.row_start[:-1][graph.row_degrees > 0]
    row = np.searchsorted(starts, np.arange(graph.edges), side="right") - 1
    least = np.minimum.reduceat(sizes, starts, axis=2)[..., row]
    alone = np.add.reduceat(sizes == least, starts, axis=2, dtype=np.int64)[..., row] == 1
    second = np.minimum.reduceat(np.where(sizes == least, sizes.max(), sizes), starts, axis=2)
    m = np.where((sizes == least) & alone, second[..., row], least)
    reached = v2c.any(axis=2, keepdims=True) & (graph.row_degrees[graph.edge_row] > 1)

    def table(chosen: Any) -> tuple[tuple[int, ...], bool]:
        ins, outs = m[chosen][reached[chosen]], np.abs(c2v[chosen][reached[chosen]])
        seen, first, place = np.unique(ins, return_index=True, return_inverse=True)
        entries = np.interp(np.arange(seen[-1] + 1), seen, outs[first]).round().astype(int)
        size = np.flatnonzero(entries != entries[-1]).max(initial=-1) + 2
        return tuple(entries[:size].tolist()), np.array_equal(outs[first][place], outs)

    if not reached.any():
        return ()
    single, serves = table(...)
    turns = np.flatnonzero(reached.any(axis=(0, 2)))
    return (single,) if serves else tuple(table(np.s_[:, turn])[0] for turn in turns)
