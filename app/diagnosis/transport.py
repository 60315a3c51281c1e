"""Faults between a right receiver and its dump, each proved by undoing it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from nomafx.diagnosis.evidence import Evidence
from nomafx.diagnosis.recodings import recodings, transpositions, wrapped
from nomafx.diagnosis.streams import Fault, frame_fault, handshake_faults, stream_faults
from nomafx.files.words import Words
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints
from nomafx.vectors.manifest import SignalEntry

_ENOUGH = 4
"""Wrong words. One or two fit almost any fault."""
_PLENTY = 64
_ALSO_ARITHMETIC = ("binary-point", "inverted", "stuck-bit", "constant", "frames")
"""Kinds whose dumps a changed scenario may make as well."""


class Transport(NamedTuple):
    kind: str
    text: str
    decisive: bool
    """Whether a changed scenario cannot be expected to fit as well."""


def _same(undone: Ints, expected: Ints, word: Format) -> bool:
    """A code that has no opposite may have become its neighbour."""
    clipped = word.signed & (expected == word.lowest_code) & (undone == -word.high)
    return bool(((undone == expected) | clipped).all())


def _binary_points(word: Format, expected: Ints, got: Ints) -> Iterator[Fault]:
    for places in (1, 2, 3):
        where = "one place" if places == 1 else f"{places} places"
        up, half = expected << places, 1 << places - 1
        larger = [up, wrapped(up, word)]
        larger += [np.clip(up, low, word.high) for low in (word.lowest_code, word.low)]
        smaller = [
            expected >> places,
            expected + half >> places,
            expected + half - 1 + (expected >> places & 1) >> places,
            np.sign(expected) * (np.abs(expected) >> places),
            np.sign(expected) * (np.abs(expected) + half >> places),
        ]
        for forms, how in ((larger, "large"), (smaller, "small")):
            if any(np.array_equal(got, form) for form in forms):
                text = f"the words are {1 << places} times too {how}"
                yield Fault("binary-point", f"the binary point is off by {where}: {text}")


def _word_faults(signal: SignalEntry, expected: Ints, got: Ints) -> Iterator[Fault]:
    """Of a dump with the right number of words."""
    word, head = signal.word, slice(0, 1)
    for recoding in recodings(signal, buses=True):
        if all(_same(recoding.undo(got[part]), expected[part], word) for part in (head, ...)):
            yield Fault(recoding.kind, recoding.text)
    for recoding in transpositions(signal, of_frames=True):
        if np.array_equal(recoding.undo(got), expected):
            yield Fault(recoding.kind, recoding.text)
    if word.signed and np.array_equal(got, expected & (1 << word.width) - 1):
        yield Fault("unsigned", "the words are right, but written without their sign")
    if word.width > 1:
        yield from _binary_points(word, expected, got)
    changed = int(np.bitwise_or.reduce(wrapped(got, word) ^ expected, axis=None))
    changed &= (1 << word.width) - 1
    if changed.bit_count() == 1 and np.ptp(got & changed) == 0:
        level = int(got.flat[0] & changed != 0)
        yield Fault("stuck-bit", f"bit {changed.bit_length() - 1} is stuck at {level}")
    if np.ptp(excess := got - expected) == 0 and (step := int(excess.flat[0])):
        yield Fault("constant", f"every word is {abs(step)} too {'high' if step > 0 else 'low'}")


def _faults(signal: SignalEntry, expected: Ints, dump: Words) -> Iterator[Fault]:
    got = dump.values
    if len(got) and not dump.undefined.any():
        if not got.any() and expected.ravel()[: len(got)].any():
            yield Fault("all-zero", "every word is zero: check the reset, the enable and the probe")
        if len(got) == expected.size:
            yield from _word_faults(signal, expected, got.reshape(expected.shape))
    yield from stream_faults(expected.reshape(len(expected), -1), dump)


def _weight(evidence: Evidence, signal: SignalEntry) -> int:
    """How many wrong words a fault of this signal accounts for."""
    got = evidence.whole(signal)
    return _PLENTY if got is None else int(np.count_nonzero(got != evidence.expected(signal.name)))


def _of_frames(evidence: Evidence, failed: list[SignalEntry]) -> Fault | None:
    """One order of frames must serve every signal that differs."""
    ours, theirs = [], []
    for signal in failed:
        dump, expected = evidence.dumped(signal), evidence.expected(signal.name)
        size = expected[0].size
        if not dump or dump.undefined.any() or len(dump.values) % size:
            return None
        ours.append(expected.reshape(-1, size))
        theirs.append(dump.values.reshape(-1, size))
    if len({len(frames) for frames in theirs}) > 1:
        return None
    return frame_fault(np.hstack(ours), np.hstack(theirs), evidence.frames)


def _listed(faults: dict[str, Fault]) -> str:
    names: dict[str, list[str]] = {}
    for name, fault in faults.items():
        names.setdefault(fault.text, []).append(name)
    return "; ".join(f"in {', '.join(signals)}, {text}" for text, signals in names.items())


def find_transport(evidence: Evidence) -> Transport | None:
    """A fault for each signal that differs, of one kind if one kind serves them all."""
    failed = [signal for signal in evidence.signals if evidence.differs(signal)]
    weights = {signal.name: _weight(evidence, signal) for signal in failed}
    if not failed:
        return None
    frames = _of_frames(evidence, failed)
    options: dict[str, list[Fault]] = {}
    for signal in sorted(failed, key=lambda s: (-weights[s.name], -s.size * s.width)):
        expected = evidence.expected(signal.name)
        found = [*chain(*(_faults(signal, expected, dump) for dump in evidence.readings(signal)))]
        if frames:
            found.insert(sum(fault.kind == "all-zero" for fault in found), frames)
        if not found and (dump := evidence.dumped(signal)):
            kinds = {fault.kind for faults in options.values() for fault in faults}
            found = [fault for fault in handshake_faults(expected, dump) if fault.kind in kinds]
        if not found:
            return None
        options[signal.name] = found
    if sum(weights.values()) < _ENOUGH:
        return None
    foremost = [fault.kind for fault in next(iter(options.values()))]
    kind = max(foremost, key=lambda k: sum(any(f.kind == k for f in fs) for fs in options.values()))
    chosen = {s.name: min(options[s.name], key=lambda fault: fault.kind != kind) for s in failed}
    incomplete = any(evidence.whole(signal) is None for signal in failed)
    plain = kind not in _ALSO_ARITHMETIC and sum(weights.values()) >= _PLENTY
    looped = any(signal.loops for signal in failed)  # whose length a scenario sets
    return Transport(kind, _listed(chosen), not looped if incomplete else plain)
