"""Recognises the usual reasons why a dump differs from what was expected."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from nomafx.files.words import Words
from nomafx.ref.arrays import Flags, Ints
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import inverted

_ARITHMETIC = ("rounding", "wrap", "asymmetric")
_IN_PART = "where the first difference is, "
_TRUNCATES = ", as if it truncates (floor)"
_SHORT_SHIFTS = 64
_EVIDENCE = 4
"""A pattern needs this many differing words: one or two fit almost any explanation."""


@dataclass(frozen=True)
class Cause:
    """A likely reason for a mismatch."""

    kind: str
    message: str


def _shift(signal: SignalEntry, expected: Ints, dump: Words) -> int:
    """By how many words the dump is late (early, if negative); 0 if no shift explains it."""
    strides = {math.prod(signal.shape[axis:]) for axis in range(1, len(signal.shape))}
    surplus = abs(len(dump.values) - len(expected))
    for size in sorted({*range(1, _SHORT_SHIFTS + 1), *strides, surplus} - {0}):
        for late in (size, -size):
            got, undefined = (part[max(late, 0) :] for part in dump)
            wanted = expected[max(-late, 0) :]
            count = min(len(got), len(wanted))
            head = min(count, 1024)
            if count < max(_EVIDENCE, len(expected) // 2) or (got[:head] != wanted[:head]).any():
                continue
            if not undefined[:count].any() and np.array_equal(got[:count], wanted[:count]):
                return late
    return 0


def _patterns(signal: SignalEntry, expected: Ints, got: Ints) -> Iterator[Cause]:
    """Explanations of all the differences between two arrays of one shape."""
    word, wrong = signal.word, expected != got
    want, have = expected[wrong], got[wrong]
    many = len(want) >= _EVIDENCE
    if many and word.width == 1 and wrong.all():
        yield Cause("inverted", "every bit is inverted: the DUT has the opposite LLR polarity")
    if many and word.signed:
        negated = (got == inverted(expected, word)) | (~wrong & (got == word.lowest_code))
        if (negated | ((expected == word.high) & (got == word.lowest_code))).all():
            yield Cause(
                "inverted",
                "every value is negated: the DUT has the opposite polarity "
                "(`vectors --polarity` writes a set to suit it)",
            )
    if many and signal.axes[-1] == "iq" and np.array_equal(got, expected[..., ::-1]):
        yield Cause("swapped-iq", "I and Q are swapped; the set has I first")
    if many and np.array_equal(got, expected[..., ::-1]):
        yield Cause("reversed", f"the axis `{signal.axes[-1]}` runs backwards")
    if word.width == 1:
        return
    if word.signed and (np.maximum(want, have) == -word.high).all():
        ours, theirs = word.real([want[0], have[0]])
        yield Cause("asymmetric", f"the DUT saturates at {theirs:g} where the set has {ours:g}")
    at_rail = (want == word.high) | (word.signed & (want <= -word.high))
    far = np.abs(have - want) > word.high // 2
    if word.overflow != "wrap" and at_rail.all() and 2 * np.count_nonzero(far) > len(far) > 1:
        yield Cause(
            "wrap", "every difference is at a value that should saturate: the DUT seems to wrap"
        )
    if many and (np.abs(have - want) == 1).all():
        yield Cause("rounding", _rounding(signal, want, have))


def _rounding(signal: SignalEntry, want: Ints, have: Ints) -> str:
    if (have < want).all() or (have > want).all():
        side = f"low{_TRUNCATES}" if have[0] < want[0] else "high"
        bias = f"always {side}"
    elif (np.abs(have) < np.abs(want)).all():
        bias = "always toward zero"
    else:
        bias = f"{np.mean(have > want):.0%} of them high"
    return f"every difference is one LSB, {bias}: check the rounding, which is {signal.rounding}"


def find_causes(
    signal: SignalEntry, expected: Ints, dump: Words, wrong: Flags, first: tuple[int, ...]
) -> list[Cause]:
    """`wrong` marks the dumped words that differ, and `first` is the earliest of them.

    An early fault spreads through later iterations, so a pattern is also sought in just the first
    turn of the signal's loops that went wrong, in every frame and then in the first frame alone.
    """
    flat, count = expected.ravel(), len(dump.values)
    if np.count_nonzero(wrong) >= _EVIDENCE and (late := _shift(signal, flat, dump)):
        when = f"{abs(late)} word{'s' * (abs(late) > 1)} {'late' if late > 0 else 'early'}"
        return [Cause("latency", f"the dump is shifted, {when}: check the latency")]

    causes = []
    if count < len(flat):
        causes.append(Cause("short", f"the dump is short: {count:,} of {len(flat):,} words"))
    if count > len(flat):
        causes.append(Cause("long", f"the dump is long: {count:,} words for {len(flat):,}"))
    if undefined := int(np.count_nonzero(dump.undefined[: len(flat)])):
        words = f"{undefined:,} word{'s are' if undefined > 1 else ' is'}"
        return [*causes, Cause("undefined", f"{words} x or z, or skipped by an address")]
    if count < len(flat) or not wrong.any():
        return causes

    got = dump.values[: len(flat)].reshape(expected.shape)
    turn = first[1 : 1 + signal.loops]
    frame = slice(first[0], first[0] + 1)
    parts: list[tuple[int | slice, ...]] = [(), (slice(None), *turn), (frame, *turn)]
    for part in parts:
        if cause := next(_patterns(signal, expected[part], got[part]), None):
            return [*causes, Cause(cause.kind, _IN_PART * bool(part) + cause.message)]
    return causes


def unrefuted(causes: list[Cause], upheld: Collection[str], proved: bool) -> list[Cause]:
    """What is left of the causes once a replay has found which kinds agree with it.

    A pattern of arithmetic that the whole dump has, and that nothing explains, stays as a bare
    observation.
    """
    kept = []
    for cause in causes:
        whole = not cause.message.startswith(_IN_PART)
        if cause.kind in upheld or (whole and cause.kind not in _ARITHMETIC):
            kept.append(cause)
        elif whole and not proved:
            seen = cause.message.partition(": ")[0].removesuffix(_TRUNCATES)
            kept.append(Cause(cause.kind, f"{seen}, but no change of a mode reproduces that"))
    return kept
