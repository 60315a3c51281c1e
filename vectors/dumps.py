"""Reads a dump as one signal's words, and finds the option that a misread dump needs."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np

from nomafx.errors import InputError
from nomafx.files.bus import (
    MAX_LANE,
    Bus,
    BusOptions,
    BySignal,
    Encoding,
    LaneOrder,
    check_setting,
    setting,
)
from nomafx.files.captures import Sampling, captured
from nomafx.files.readers import RADICES, Radix, read_listing, words_of
from nomafx.files.text import read_bytes
from nomafx.files.words import RADIX_NAMES, Listing, Words
from nomafx.ref.arrays import Array, Flags, Ints
from nomafx.vectors.causes import Cause
from nomafx.vectors.dump_files import Source
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import MAX_FILE_BYTES, VectorSet, manifest_of

_TRIAL_TOKENS = 256


@dataclass(frozen=True)
class DumpOptions:
    """What the user said of the dumps."""

    radix: Radix | None = None
    buses: BusOptions = field(default_factory=BusOptions)
    clock: BySignal[str] = None
    valid: BySignal[str] = None
    ready: BySignal[str] = None
    reset: BySignal[str] = None

    def check(self, names: Collection[str]) -> None:
        self.buses.check(names)
        for option in ("clock", "valid", "ready", "reset"):
            check_setting(f"--{option}", getattr(self, option), names)

    def sampling(self, name: str) -> Sampling:
        return Sampling(
            *(setting(each, name) for each in (self.clock, self.valid, self.ready, self.reset))
        )


@dataclass(frozen=True)
class Dump:
    """A signal's words in the set's order, whatever the file's layout."""

    words: Words
    path: Path | None = None
    read_as: str = ""
    places: Ints | None = None
    """Where taps stop with their frame: the place in the signal of each word that is dumped."""

    def dumped(self, size: int) -> int:
        """How many words the file gave for a signal of this size."""
        count = len(self.words.values)
        if self.places is None:
            return count
        return int(np.searchsorted(self.places, count)) + max(count - size, 0)


def _turns_run(vectors: VectorSet, signal: SignalEntry, raw: Ints) -> Flags | None:
    """Which words of a tap belong to iterations that were run, if some do not."""
    counts = next((s for s in manifest_of(vectors).signals if s.name == "iterations"), None)
    if not counts or signal.role != "tap" or "iteration" not in signal.axes:
        return None
    axis = signal.axes.index("iteration")
    if counts.axes == signal.axes[:axis]:
        ran = np.arange(signal.shape[axis]) < vectors.raw(counts.name)[: len(raw), ..., None]
    else:  # the count is a sum over outer loops, but a turn that was not run is all zero
        busy = raw.reshape(*raw.shape[: axis + 1], -1).any(axis=-1)
        ran = np.flip(np.logical_or.accumulate(np.flip(busy, -1), -1), -1)
    mask = np.broadcast_to(ran.reshape(ran.shape + (1,) * (raw.ndim - axis - 1)), raw.shape)
    return None if mask.all() or raw[~mask].any() else mask


def _agreement(words: Words, expected: Ints) -> int:
    """How many words are right before the first that is not."""
    count = min(len(words.values), len(expected))
    wrong = (words.values[:count] != expected[:count]) | words.undefined[:count]
    return int(wrong.argmax()) if wrong.any() else count


class DumpReader:
    """One signal's file. `signal` is cut to the frames that are compared."""

    def __init__(
        self, vectors: VectorSet, signal: SignalEntry, source: Source, options: DumpOptions
    ) -> None:
        self.signal, self.source, self.options = signal, source, options
        self.raw = vectors.raw(signal.name)[: signal.shape[0]]
        self.cut = signal.shape[0] < len(manifest_of(vectors).frames)
        self.ran = _turns_run(vectors, signal, self.raw)
        self.frame = signal.size // signal.shape[0]
        self.bus = options.buses.over(signal.bus, signal.name, self.frame)
        self.radix = RADICES.get(options.radix or "", 0)
        try:
            self.content = self._content()
        except InputError as error:
            raise InputError(error.cause, source.path, error.place) from None

    def _lines(self, bus: Bus) -> int:
        return len(self.raw) * bus.lines(self.frame)

    def _content(self) -> Array | Listing:
        source, name, lines = self.source, self.signal.name, self._lines(self.bus)
        if source.capture:
            return captured(source.capture, source.probes, self.options.sampling(name), lines)
        data = read_bytes(source.path, MAX_FILE_BYTES)
        return read_listing(data, source.path.suffix.lower(), self.bus, lines, self.radix, name)

    def _stopped(self, lanes: Words, bus: Bus, ran: Flags) -> tuple[Words, Ints]:
        """With zeros for the iterations that the frames did not run."""
        kept = bus.used(len(lanes.values), ran.reshape(len(ran), -1).sum(axis=1))
        places, count = np.flatnonzero(ran), int(np.count_nonzero(kept))
        size = ran.size + count - len(places) if count >= len(places) else int(places[count])
        whole = Words(np.zeros(size, np.int64), np.zeros(size, bool))
        targets = np.concatenate([places[:count], np.arange(ran.size, size)])
        for full, part in zip(whole, lanes, strict=True):
            full[targets] = part[kept]
        return whole, places

    def _read(self, bus: Bus, radix: int, content: Array | Listing | None = None) -> Dump:
        lanes, how = words_of(
            self.content if content is None else content, bus, self._lines(bus), radix
        )
        kept = bus.used(len(lanes.values), np.array([self.frame]))
        words, places, expected = (
            Words(lanes.values[kept], lanes.undefined[kept]),
            None,
            self.raw.ravel(),
        )
        if self.ran is not None and (self.cut or len(words.values) != len(expected)):
            stopped, at = self._stopped(lanes, bus, self.ran)
            whole = len(stopped.values) == len(expected) != len(words.values)
            if whole or _agreement(stopped, expected) > _agreement(words, expected):
                words, places, how = stopped, at, f"{how}, without the iterations that were not run"
        if self.cut:
            words = Words(words.values[: len(expected)], words.undefined[: len(expected)])
        return Dump(words, self.source.path, how, places)

    def is_right(self, dump: Dump) -> bool:
        return len(dump.words.values) == _agreement(dump.words, self.raw.ravel()) == self.raw.size

    def _evident_buses(self) -> list[Bus]:
        """A line as long as a frame of bits is one, and a packed set's dump may be plain."""
        pack: object = setting(self.options.buses.pack, self.signal.name)
        if not isinstance(self.content, Listing) or pack:
            return []
        tokens, bus = self.content.tokens, self.bus
        if bus.pack > 1:
            plain = len(tokens) == self.raw.size != self._lines(bus)
            return [replace(bus, pack=1)] if plain else []
        if bus.bits > 1 or self.frame == 1 or len(tokens) >= self.raw.size:
            return []
        lengths = {len(token.replace("_", "").lower().removeprefix("0x")) for token in set(tokens)}
        if lengths not in ({self.frame}, {-(-self.frame // 4)}) or lengths == {1}:
            return []
        said: object = setting(self.options.buses.lane_order, self.signal.name)
        orders = [bus.lane_order] if said else get_args(LaneOrder)
        return [replace(bus, pack=self.frame, lane_order=order) for order in orders]

    def read(self) -> Dump:
        """Nothing says which end of a frame's line is its first bit, so the better one is taken."""
        readings = []
        for bus in self._evident_buses():
            with suppress(InputError):
                assert isinstance(self.content, Listing)
                binary = len(self.content.tokens[0].replace("_", "")) == bus.bits > 1 == bus.lane
                readings.append(self._read(bus, 2 if binary else self.radix or 16 * (bus.pack > 1)))
        if readings:
            flat = self.raw.ravel()
            return max(
                readings,
                key=lambda d: np.count_nonzero(
                    d.words.values[: len(flat)] == flat[: len(d.words.values)]
                ),
            )
        try:
            return self._read(self.bus, self.radix)
        except InputError as error:
            cause = error.cause
            if hint := self.other_reading():
                cause += f"; {hint.message}"
            elif "does not fit" in cause:
                cause += "; for several words a line, use --pack"
            elif " is not a " in cause and not self.source.capture:
                cause += f"; the file was taken as {getattr(self.content, 'form', 'an array')}"
            raise InputError(cause, self.source.path, error.place) from None

    def _other_buses(self) -> Iterator[Bus]:
        """Those that give as many lines as the dump has."""
        content, word = self.content, self.bus.word
        lines = len(content.tokens) if isinstance(content, Listing) else content.size
        each, packs = max(lines // len(self.raw), 1), {self.bus.pack, 1}
        least = -(-self.frame // each)
        packs |= {n for n in (least, 1 << (least - 1).bit_length()) if -(-self.frame // n) == each}
        for pack in sorted(packs, key=lambda n: n != self.bus.pack):
            lanes = [
                self.bus.lane,
                *(n for n in (word.width, 8, 16, 32) if word.width <= n <= MAX_LANE and pack > 1),
            ]
            for lane in dict.fromkeys(lanes):
                for order in get_args(LaneOrder) if pack > 1 else [self.bus.lane_order]:
                    for encoding in get_args(Encoding) if word.signed else [self.bus.encoding]:
                        with suppress(InputError):
                            yield Bus(word, pack, lane, order, encoding)

    def _starts_right(self, bus: Bus, radix: int) -> bool:
        head = self.content
        if isinstance(head, Listing) and head.addresses is None:
            head = replace(head, tokens=head.tokens[: max(_TRIAL_TOKENS // bus.pack, 1)])
        elif not isinstance(head, Listing):
            head = head.ravel()[:_TRIAL_TOKENS]
        words = self._read(bus, radix, head).words
        return _agreement(words, self.raw.ravel()) >= min(len(words.values), self.raw.size)

    def other_reading(self) -> Cause | None:
        """The options with which the dump is right, if there are any."""
        free = isinstance(self.content, Listing) and not self.content.radix
        trials = [
            (bus, radix)
            for bus in self._other_buses()
            for radix in (self.radix, *[10, 2, 16] * free)
        ]
        for bus, radix in trials:
            with suppress(InputError):
                if self._starts_right(bus, radix) and self.is_right(self._read(bus, radix)):
                    return self._advice(bus, radix)
        return None

    def _advice(self, bus: Bus, radix: int) -> Cause | None:
        ours = self.bus
        changes = {
            "radix": radix != self.radix
            and next(name for name in RADICES if RADICES[name] == radix),
            "pack": bus.pack != ours.pack and bus.pack,
            "lane-width": bus.lane != ours.lane and bus.lane,
            "lane-order": bus.lane_order != ours.lane_order and bus.lane_order,
            "encoding": bus.encoding != ours.encoding and bus.encoding,
        }
        said = {name: value for name, value in changes.items() if value}
        options = " ".join(f"--{name} {value}" for name, value in said.items())
        if list(said) == ["radix"]:
            return Cause("radix", f"the dump matches if it is {RADIX_NAMES[radix]}: use {options}")
        return Cause("bus", f"the dump matches with {options}") if said else None

    def fewer_frames(self, dump: Dump) -> Cause | None:
        """Advice for a dump that is right as far as it goes."""
        count = len(dump.words.values)
        if (
            not self.frame <= count < self.raw.size
            or _agreement(dump.words, self.raw.ravel()) < count
        ):
            return None
        frames = count // self.frame
        return Cause(
            "short",
            f"the dump is short: {count:,} of {self.raw.size:,} words, all right; "
            f"--frames {frames} checks only its whole frames",
        )
