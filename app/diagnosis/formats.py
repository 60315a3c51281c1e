"""Hypotheses about formats."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from nomafx.diagnosis.changes import Changes
from nomafx.fixed.numbers.format import OVERFLOWS, ROUNDINGS, Format, Formats
from nomafx.ref.arrays import Ints

_SWEPT_LIMITS = 128
_WIDE = 16


def _limit(word: Format, top: int) -> dict[str, Any]:
    modes = {"overflow": "symmetric"} if word.overflow == "wrap" else {}
    return {"bounds": (-top * word.signed, top), **modes}


def _seen_limits(word: Format, seen: Ints) -> Iterator[dict[str, Any]]:
    """From the distinct values of a dump, which may end at the limits or at infinity."""
    low, top = int(seen[0]) * word.signed, int(seen[-1])
    yield _limit(word, max(top, -low))
    yield _limit(word, top) | {"bounds": (low, top)}
    if len(finite := np.abs(seen)[np.abs(seen) < word.high]) and word.signed:
        yield _limit(word, int(finite.max())) | {"overflow": "sticky"}


def _other_limits(word: Format) -> Iterator[dict[str, Any]]:
    """At every distance that is a power of two, so that a few steps reach any limit."""
    for places in range(max(word.top.bit_length() - 2, 1)):
        yield from (_limit(word, word.top + (sign << places)) for sign in (-1, 1))
    yield from ({"bounds": (-word.top + step, word.top)} for step in (-1, 0) if word.signed)


def _limits(word: Format) -> Iterator[dict[str, Any]]:
    room = word.high + 1
    if word.bounds:
        yield {"bounds": None}
        yield from ({"bounds": None, "overflow": mode} for mode in ("symmetric", "saturate"))
        yield from _other_limits(word)
    else:
        yield from (_limit(word, top) for top in (room - 2, room * 15 // 16, room * 3 // 4))
        yield {"bounds": (word.low, word.top - 1)}


def _levels(word: Format) -> Iterator[dict[str, Any]]:
    levels = word.levels
    for at, level in enumerate(levels):
        yield from ({"levels": (*levels[:at], level + by, *levels[at + 1 :])} for by in (-1, 1))
    yield from ({"levels": fewer} for fewer in (levels[:-1], ()))


def _sized(word: Format, bits: int, places: int) -> dict[str, Any]:
    """With `bits` more in all, and `places` more of them fractional."""
    parts = {"width": word.width + bits, "fraction": word.fraction + places}
    return parts | ({"bounds": None} if bits < 0 else {})


def _modes(word: Format) -> Iterator[dict[str, Any]]:
    yield from ({"rounding": mode} for mode in ROUNDINGS)
    for mode in OVERFLOWS if word.signed else ("wrap", "saturate")[: 1 + (word.overflow == "wrap")]:
        yield {"overflow": mode} | ({"bounds": None} if mode == "wrap" else {})


def _usual(word: Format, seen: Ints | None) -> Iterator[dict[str, Any]]:
    yield from _modes(word)
    sizes = (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-2, 0), (2, 0)
    yield from (_sized(word, *size) for size in sizes)
    if seen is not None and len(seen):
        yield from _seen_limits(word, seen)
    yield from _levels(word) if word.levels else _limits(word)


def _rare(word: Format) -> Iterator[dict[str, Any]]:
    sizes = (-2, -2), (2, 2), (0, -2), (0, 2), (-3, 0), (3, 0), (4, 0), (_WIDE - word.width, 0)
    yield from (_sized(word, *size) for size in sizes)
    yield _limit(word, (word.high + 1) // 2)
    if word.high < _SWEPT_LIMITS:
        yield from (_limit(word, top) for top in range(word.high - 2, word.high // 2, -1))


def _at(key: str, parts: Mapping[str, Any]) -> dict[str, Any]:
    return {f"formats.{key}.{part}": value for part, value in parts.items()}


def _together(formats: Formats, keys: Sequence[str]) -> Iterator[Changes]:
    """One habit in every format, or one size in those that share it."""
    for part, modes in (("rounding", ROUNDINGS), ("overflow", OVERFLOWS[:3])):
        for mode in modes:
            yield {f"formats.{key}.{part}": mode for key in keys if not formats[key].bounds}
    for notation in dict.fromkeys(formats[key].notation for key in keys):
        alike = [key for key in keys if formats[key].notation == notation]
        for size in ((-1, 0), (1, 0), (-1, -1), (1, 1)) if len(alike) > 1 else ():
            yield {k: v for key in alike for k, v in _at(key, _sized(formats[key], *size)).items()}


def usual_formats(
    formats: Formats, keys: Sequence[str], inputs: Collection[str], seen: Mapping[str, Ints]
) -> Iterator[Changes]:
    """The DUT was fed the words of `inputs`, so their width and their converter are given."""
    inner = [key for key in keys if key not in inputs]
    for key in inner:
        yield from (_at(key, parts) for parts in _usual(formats[key], seen.get(key)))
    for key in (key for key in keys if key in inputs):
        word = formats[key]
        limits = [_limit(word, word.high >> places) for places in (0, 1, 2)]
        limits += [_limit(word, word.high + 1 >> 1), *_limits(word)]
        points = [_sized(word, 0, places) for places in (-1, 1)]
        yield from (_at(key, parts) for parts in (*limits, *points))
    yield from _together(formats, inner)


def finer_formats(formats: Formats, changes: Changes) -> Iterator[Changes]:
    """Other values of the limits that `changes` has set."""
    for key, word in formats.items():
        if word.bounds and f"formats.{key}.bounds" in changes:
            yield from (_at(key, parts) for parts in _other_limits(word))


def rare_formats(
    formats: Formats, keys: Sequence[str], inputs: Collection[str]
) -> Iterator[Changes]:
    """The likeliest of each format first. A receiver may store in an input's format, too."""
    lists = [
        [_at(key, parts) for parts in (*_modes(formats[key]), *_rare(formats[key]))]
        if key in inputs
        else [_at(key, parts) for parts in _rare(formats[key])]
        for key in keys
    ]
    for rank in range(max(map(len, lists), default=0)):
        yield from (moves[rank] for moves in lists if rank < len(moves))
