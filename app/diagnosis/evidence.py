"""A set's words beside a DUT's, which can be read again as words of another width."""

from collections.abc import Iterator

import numpy as np

from nomafx.errors import InputError
from nomafx.files.words import Words
from nomafx.fixed.numbers.format import MAX_WIDTH, Format
from nomafx.ref.arrays import Ints
from nomafx.vectors.explanation import Readers
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import VectorSet, manifest_of


class Evidence:
    """The dumps hold the set's first `frames` frames, by default all of them."""

    def __init__(self, vectors: VectorSet, readers: Readers, frames: int | None = None) -> None:
        self.vectors, self.manifest = vectors, manifest_of(vectors)
        self.frames = np.arange(frames or len(self.manifest.frames))
        self.signals = [signal for signal in self.manifest.signals if signal.name in readers]
        """Those that were dumped, in dataflow order."""
        self._readers = readers
        self._read: dict[tuple[str, bool, int], Words | None] = {}
        self._expected: dict[str, Ints] = {}

    def expected(self, name: str) -> Ints:
        if name not in self._expected:
            self._expected[name] = self.vectors.raw(name)[self.frames]
        return self._expected[name]

    def read(self, name: str, word: Format) -> Words | None:
        """None if the dump does not hold words of this format."""
        key = name, word.signed, word.width
        if key not in self._read:
            try:
                self._read[key] = self._readers[name](Format(word.signed, word.width, 0))
            except InputError:
                self._read[key] = None
        return self._read[key]

    def readings(self, signal: SignalEntry) -> Iterator[Words]:
        """The dump in the signal's format. If it does not fit that, in the others that it fits."""
        word = signal.word
        if words := self.read(signal.name, word):
            yield words
            return
        widths = {*range(word.width, word.width + 3), 8, 16, MAX_WIDTH}
        for signed in (word.signed, not word.signed):
            for width in sorted(w for w in widths if max(word.width, 1 + signed) <= w <= MAX_WIDTH):
                if words := self.read(signal.name, Format(signed, width, 0)):
                    yield words

    def dumped(self, signal: SignalEntry) -> Words | None:
        """The first of the readings."""
        return next(self.readings(signal), None)

    def whole(self, signal: SignalEntry) -> Ints | None:
        """That in the signal's shape, if it has every word and no more."""
        words, expected = self.dumped(signal), self.expected(signal.name)
        if not words or len(words.values) != expected.size or words.undefined.any():
            return None
        return words.values.reshape(expected.shape)

    def differs(self, signal: SignalEntry) -> bool:
        values = self.whole(signal)
        if values is None or not self.read(signal.name, signal.word):
            return True
        return not np.array_equal(values, self.expected(signal.name))
