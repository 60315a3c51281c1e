"""Runs candidates on the set's inputs, and measures how far each is from the dumps."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nomafx.diagnosis.changes import FEED, LENS, Changes, applied
from nomafx.diagnosis.evidence import Evidence
from nomafx.diagnosis.recodings import wrapped
from nomafx.errors import InputError
from nomafx.files.words import Words
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.numbers.signals import Role, Signal
from nomafx.fixed.receiver import FixedEngine, Receiver
from nomafx.ref.arrays import Flags, Floats, Ints, Signals
from nomafx.schemes.base import Scheme
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import across_boundary

_PROBE_FRAMES = 32
"""Frames lie side by side in the lanes, so these cost little more than one."""
_PROBE_WORDS = 1 << 18
_BATCH_WORDS = 1 << 22
_HEAVY_WORDS = 1 << 20
"""In all the taps of one frame. Such a receiver is probed on a few frames that end early."""
_MOST_GROWTH = 64
"""Of a candidate's signals, and so of its time, over the set's."""
_PORTS: tuple[Role, ...] = "input", "output"
_LONG_DUMP = 1 << 17
_UNFIT = 0.5
"""The distance of words that are right, but that `compare` would not read as the candidate's."""

_Undo = Callable[[Ints], Ints]


class _Rows(NamedTuple):
    """A dump as (frames, words)."""

    values: Ints
    known: Flags | None
    """None where the dump is whole."""


class _Watched(dict[str, Format]):
    """Formats that note which of them a receiver asks for."""

    asked: set[str]

    def __getitem__(self, key: str) -> Format:
        self.asked.add(key)
        return super().__getitem__(key)


class Trials:
    """`base` is the set's scenario. Raises `InputError` if that does not make the set's signals."""

    def __init__(self, evidence: Evidence, base: Scheme) -> None:
        self.evidence, self.base, manifest = evidence, base, evidence.manifest
        formats = _Watched(base.formats)
        formats.asked = set()
        self.receiver = base.model_copy(update={"formats": formats}).fixed(manifest.receiver)
        self.receiver.require_exact()
        self.keys = [key for key in base.formats if key in formats.asked]
        """The formats that this receiver uses."""
        own = {s.name: (s.role, s.shape) for s in self.receiver.signals}
        if any(own.get(s.name) != (s.role, tuple(s.shape[1:])) for s in manifest.signals):
            raise InputError("the scenario does not make the signals of the set")
        self.inputs = {s.name: evidence.expected(s.name) for s in self.receiver.named("input")}
        self.judged = [signal for signal in evidence.signals if signal.role != "input"]
        self._negated = manifest.llr_polarity != self.receiver.polarity
        self._rows: dict[tuple[int, int], _Rows] = {}
        self._all_words = sum(signal.size for signal in self.receiver.signals)
        self._frame_words = max(sum(s.size // s.shape[0] for s in self.judged), 1)

    def build(self, changes: Changes) -> Receiver | None:
        """None unless a scenario may say this, and its receiver takes the set's input words to
        outputs of the set's shapes."""
        try:
            receiver = applied(self.base, changes).fixed(self.evidence.manifest.receiver)
            receiver.require_exact()
        except (ValueError, ArithmeticError):  # bad input is a ValueError too
            return None
        if sum(signal.size for signal in receiver.signals) > _MOST_GROWTH * self._all_words:
            return None
        ours, theirs = (
            [(s.name, s.shape, s.role == "input" and s.format.width) for s in each.named(*_PORTS)]
            for each in (self.receiver, receiver)
        )
        made = {signal.name for signal in receiver.signals}
        return receiver if ours == theirs and all(s.name in made for s in self.judged) else None

    def _as_rows(self, words: Words, size: int) -> _Rows:
        if (key := (id(words), size)) not in self._rows:  # the evidence keeps `words` alive
            missing = len(self.evidence.frames) * size - len(words.values)
            known = np.pad(~words.undefined, (0, missing)).reshape(-1, size)
            values = np.pad(words.values, (0, missing)).reshape(-1, size)
            self._rows[key] = _Rows(values, None if known.all() else known)
        return self._rows[key]

    def _errors(
        self, words: Words | None, entry: SignalEntry, made: Ints, frames: Ints, undo: _Undo | None
    ) -> Ints | None:
        """The dump less what was made, as (frames, words); None if its length rules that out."""
        size, usual = made[0].size, made.shape[1:] == tuple(entry.shape[1:])
        missing = len(self.evidence.frames) * size - len(words.values) if words else -1
        if not words or missing < 0 or (not usual and (missing or undo)):
            return None
        rows = self._as_rows(words, size)
        got = rows.values[frames].reshape(made.shape)
        if undo and rows.known is not None:
            return None
        if undo:  # the lowest code may have no other form
            got, made = (np.maximum(x, -entry.word.high) for x in (undo(got), made))
        errors = (got - made).reshape(len(frames), size)
        return np.asarray(errors if rows.known is None else errors * rows.known[frames])

    def _distances(
        self, entry: SignalEntry, signal: Signal, made: Ints, frames: Ints, undo: _Undo | None
    ) -> Floats:
        """One wrong word spreads through a frame, so errors count by their logarithm; and in a tap
        for each turn of its loops, the early turns most."""
        turns = math.prod(signal.shape[: signal.loops])

        def measured(errors: Ints | None) -> Floats:
            if errors is None:
                return np.full(len(frames), 4 * math.log1p(signal.size) * math.log1p(turns) + 1)
            by_turn = np.abs(errors).reshape(len(frames), turns, -1)
            sizes = np.log1p(by_turn.sum(axis=2)) + np.log1p(np.count_nonzero(by_turn, axis=2))
            return np.asarray((sizes / np.arange(1, turns + 1)).sum(axis=1))

        usual = self.evidence.dumped(entry)
        errors = self._errors(usual, entry, made, frames, undo)
        if undo:
            return measured(errors)
        if errors is not None and entry.size > _LONG_DUMP and signal.format.width != entry.width:
            low_bits = wrapped(
                errors, Format(True, max(min(signal.format.width, entry.width), 2), 0)
            )
            if low_bits.any():  # no need to read it again
                return measured(low_bits)
        own = self.evidence.read(entry.name, signal.format)  # as the candidate's own set would
        if own is usual:
            return measured(errors)
        exact = measured(self._errors(own, entry, made, frames, None))
        return min(exact, measured(errors) + _UNFIT, key=np.sum)

    def _run(
        self, receiver: Receiver, changes: Changes, frames: Ints, engine: FixedEngine
    ) -> Signals:
        """A set that was written in the receiver's own polarity follows a change of it."""
        polarity = self.evidence.manifest.llr_polarity if self._negated else receiver.polarity
        inputs = {name: values[frames] for name, values in self.inputs.items()}
        words = {signal.name: signal.format for signal in receiver.named("input")}
        for name, recoding in changes.get(FEED, ()):
            word = words[name]
            inputs[name] = np.clip(recoding.undo(inputs[name]), word.lowest_code, word.high)
        inputs = across_boundary(receiver, inputs, polarity)
        results = receiver.run(inputs, engine, only=[signal.name for signal in self.judged])
        return across_boundary(receiver, results, polarity)

    def distances(
        self, receiver: Receiver, changes: Changes, frames: Ints, engine: FixedEngine = "c"
    ) -> Floats:
        """For each frame: 0 if every dumped word is reproduced."""
        results = self._run(receiver, changes, frames, engine)
        undo = {name: recoding.undo for name, recoding in changes.get(LENS, ())}
        signals, total = {s.name: s for s in receiver.signals}, np.zeros(len(frames))
        for entry in self.judged:
            name = entry.name
            total += self._distances(entry, signals[name], results[name], frames, undo.get(name))
        return total

    def batches(self) -> Iterator[Ints]:
        size = min(max(_BATCH_WORDS // self._frame_words, 1), 4 * _PROBE_FRAMES)
        for first in range(0, count := len(self.evidence.frames), size):
            yield np.arange(first, min(first + size, count))

    def wrong_frames(self, changes: Changes) -> Flags:
        receiver = self.build(changes)
        assert receiver
        return np.concatenate([self.distances(receiver, changes, b) for b in self.batches()]) > 0

    @cached_property
    def wrong(self) -> Flags:
        """The frames that the set's own receiver does not reproduce."""
        return self.wrong_frames({})

    @cached_property
    def probe(self) -> Ints:
        """The frames on which candidates are ranked: wrong ones from both ends, then right ones."""
        wrong, right = np.flatnonzero(self.wrong), np.flatnonzero(~self.wrong)
        count = min(max(_PROBE_WORDS // self._frame_words, 2), _PROBE_FRAMES)
        if self._all_words > _HEAVY_WORDS and "iterations" in self.evidence.vectors.signals:
            turns = self.evidence.expected("iterations")[wrong].reshape(len(wrong), -1).sum(axis=1)
            wrong, entries = wrong[np.argsort(turns, kind="stable")], self.evidence.manifest.frames
            noisy = [at for at in wrong if not entries[self.evidence.frames[at]].is_corner]
            return np.unique([*wrong[: min(count, 3) - 1], *(noisy or wrong)[:1]])
        ends = np.argsort(np.minimum(np.arange(len(wrong)), np.arange(len(wrong))[::-1] + 0.5))
        return np.concatenate([wrong[ends], right])[:count]

    def distance(self, changes: Changes, in_time: Callable[[], bool] = lambda: True) -> float:
        """0 if every dumped word of every frame is reproduced, and infinite for no receiver.

        A candidate is dropped at the first batch that has a wrong frame.
        """
        if not (receiver := self.build(changes)):
            return math.inf
        if total := float(self.distances(receiver, changes, self.probe).sum()):
            return 1 + total
        for batch in self.batches() if len(self.probe) < len(self.wrong) else ():
            if not in_time():
                return 1.0
            if total := float(self.distances(receiver, changes, batch).sum()):
                return total / (total + 100)
        return 0.0

    def stimulated(self) -> list[str]:
        """Take as the inputs those that were dumped whole and differ. Returns their names."""
        names = []
        for signal in self.evidence.signals:
            if signal.role == "input" and self.evidence.differs(signal):
                values = self.evidence.whole(signal)
                if values is not None and self.evidence.read(signal.name, signal.word):
                    self.inputs[signal.name] = values
                    names.append(signal.name)
        return names
