"""What a twin computes through: it stores values in their formats and records signals."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from nomafx.fixed.numbers.format import Format, Formats
from nomafx.ref.arrays import Array, Flags, Ints, Signals

_MANY = 512
_WIDEST_RANGE = 1 << 16


@dataclass
class Usage:
    """What happened to the values stored in one format."""

    values: int = 0
    saturated: int = 0
    """Outside the range after rounding, and so saturated or wrapped."""
    underflowed: int = 0
    """Not zero, but rounded to zero."""
    rounding_ties: int = 0
    """Exactly half way between two steps."""
    octaves: Counter[int] = field(default_factory=Counter)
    """Non-zero values before rounding, by the e for which 2**(e-1) <= magnitude < 2**e."""

    def count(
        self, steps: Array, rounded: Ints, stored: Ints, word: Format, times: Ints | None = None
    ) -> None:
        """Add values given exactly, in steps of the format, and after each stage of storing.

        Each stands for `times` of its kind.
        """

        def total(which: Flags) -> int:
            return int(np.count_nonzero(which) if times is None else times[which].sum())

        nonzero, finite = steps != 0, word.uniform
        self.values += rounded.size if times is None else int(times.sum())
        self.saturated += total((rounded < finite.low) | (rounded > finite.top))
        self.underflowed += total(((word.steps(stored) if word.levels else rounded) == 0) & nonzero)
        self.rounding_ties += total(np.abs(steps - rounded) == 0.5)
        octaves = np.frexp(steps[nonzero])[1] - word.fraction
        least = int(octaves.min(initial=0))
        counts = np.bincount(octaves - least, None if times is None else times[nonzero])
        self.octaves.update({least + int(at): int(counts[at]) for at in np.flatnonzero(counts)})


class _Range(NamedTuple):
    """Consecutive integers that are stored in a format."""

    word: Format
    fraction: int
    low: int
    end: int


@lru_cache(maxsize=64)
def _outcomes(span: _Range) -> tuple[Ints, Ints]:
    """Each integer rounded, and stored."""
    rounded = span.word.round(np.arange(span.low, span.end), span.fraction)
    return rounded, span.word.limit(rounded)


def _narrow_range(word: Format, fraction: int, integers: Ints) -> _Range | None:
    """A short one that holds many integers, so that each value need be stored only once."""
    if integers.size < _MANY:
        return None
    least, most = int(integers.min()), int(integers.max())
    low, end = -(1 << least.bit_length()) if least < 0 else 0, 1 << max(most, 0).bit_length()
    fits = end - low <= min(2 * integers.size, _WIDEST_RANGE)
    return _Range(word, fraction, low, end) if fits else None


class Activity:
    """Counts over a run of the twin."""

    def __init__(self) -> None:
        self.ties: Counter[str] = Counter()
        """Comparisons that fell to a tie rule, by what was compared."""
        self._usage: defaultdict[str, Usage] = defaultdict(Usage)
        self._times: dict[tuple[str, _Range], Ints] = {}

    @property
    def usage(self) -> defaultdict[str, Usage]:
        """By format key."""
        for (key, span), times in self._times.items():
            steps = np.arange(span.low, span.end) * 2.0 ** (span.word.fraction - span.fraction)
            self._usage[key].count(steps, *_outcomes(span), span.word, times)
        self._times.clear()
        return self._usage

    def _own(self, key: str) -> Usage:
        return self._usage[key]

    def _note(self, key: str, span: _Range, places: Ints) -> None:
        """Only how often each value occurs. What became of them is counted when someone asks."""
        self._own(key)  # so that the keys stay in the order of their first use
        times = np.bincount(places.ravel("K"), minlength=span.end - span.low)
        self._times[key, span] = times + self._times.get((key, span), 0)


class Observer(Protocol):
    """Sees what goes into a twin's blocks and formats. It must not change the arrays."""

    def stored(self, key: str, exact: Ints, fraction: int) -> None: ...

    def entered(self, block: object, step: str, *operands: object) -> None: ...


@dataclass(frozen=True)
class Datapath:
    """A twin's connection to the outside. `at`, `only` and `across` give a block its own view."""

    formats: Formats
    signals: Signals
    """Zeroed arrays for the signals that the caller wants."""
    activity: Activity | None = None
    observer: Observer | None = None
    _view: Callable[[Array], Array] = np.asarray
    _frames: Ints | None = None

    def store(self, key: str, exact: ArrayLike, fraction: int) -> Ints:
        """Round, then overflow, integers with `fraction` fractional bits into the format `key`."""
        target, integers = self.formats[key], np.asarray(exact, np.int64)
        if self.observer:
            self.observer.stored(key, integers, fraction)
        if span := _narrow_range(target, fraction, integers):
            places = integers - span.low if span.low else integers
            if self.activity is not None:
                self.activity._note(key, span, places)
            return _outcomes(span)[1].take(places)
        rounded = target.round(integers, fraction)
        stored = target.limit(rounded)
        if self.activity is not None:
            steps = integers * 2.0 ** (target.fraction - fraction)
            self.activity._own(key).count(steps, rounded, stored, target)
        return stored

    def enter(self, block: object, step: str, *operands: object) -> None:
        """Say that a block starts one of its steps."""
        if self.observer:
            self.observer.entered(block, step, *operands)

    def untapped(self) -> "Datapath":
        """The view that records nothing."""
        return replace(self, signals={})

    def tie(self, what: str, tied: ArrayLike) -> None:
        """Count the comparisons that a tie rule decided."""
        if self.activity is not None:
            self.activity.ties[what] += int(np.count_nonzero(tied))

    def record(self, name: str, values: ArrayLike) -> None:
        """Keep a signal's raw values, frame first, if the caller wants them."""
        if name in self.signals:
            frames = slice(None) if self._frames is None else self._frames
            self._view(self.signals[name])[frames] = values

    def at(self, index: int) -> "Datapath":
        """The view inside one turn of a loop: records go to `index` of their next axis."""
        return replace(self, _view=lambda array: self._view(array)[:, index])

    def only(self, frames: Ints) -> "Datapath":
        """The view of some frames. The others keep their zeros."""
        return replace(self, _frames=frames if self._frames is None else self._frames[frames])

    def across(self, count: int) -> "Datapath":
        """The view in which the next axis, of size `count`, is merged into the frames.

        It cannot follow `at`, whose result is not contiguous.
        """

        def merged(array: Array) -> Array:
            whole = self._view(array)
            return whole.reshape(-1, *whole.shape[2:], copy=False)

        if self._frames is None:
            return replace(self, _view=merged)
        frames = (self._frames[:, None] * count + np.arange(count)).ravel()
        return replace(self, _view=merged, _frames=frames)
