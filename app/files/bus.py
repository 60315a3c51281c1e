"""How a signal's words lie on a bus, and so in the lines of a file."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, TypeVar, get_args

import numpy as np

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Array, Flags, Ints

Encoding = Literal["twos-complement", "sign-magnitude", "offset-binary"]
LaneOrder = Literal["lsb-first", "msb-first"]
Pack = int | Literal["frame"]

_T = TypeVar("_T")
BySignal: TypeAlias = _T | Mapping[str, _T] | None
"""One value for all signals, or values by name. The empty name stands for all others."""

MAX_LANE = 64
MAX_LINE_BITS = 1 << 22
MAX_LANES = 1 << 28
BITS_AT_ONCE = 1 << 22


def setting(value: BySignal[_T], name: str) -> _T | None:
    """What holds for one signal."""
    return value.get(name, value.get("")) if isinstance(value, Mapping) else value


def check_setting(
    kind: str, value: BySignal[Any], names: Collection[str], choices: Collection[str] = ()
) -> None:
    """Refuse an unknown signal, and a value that is not among `choices` if there are any."""
    for name, each in (value if isinstance(value, Mapping) else {"": value}).items():
        if name and name not in names:
            raise InputError(unknown("signal", name, names), place=kind)
        if choices and each is not None and each not in choices:
            raise InputError(unknown(kind, each, choices))


@dataclass(frozen=True)
class Bus:
    """`pack` words a line, each in a lane of its own. Each frame starts a new line."""

    word: Format
    pack: int = 1
    lane_width: int | None = None
    lane_order: LaneOrder = "lsb-first"
    encoding: Encoding = "twos-complement"

    def __post_init__(self) -> None:
        if not self.word.width <= self.lane <= MAX_LANE:
            raise InputError(
                f"a lane for {self.word.notation} has {self.word.width} to {MAX_LANE} bits, not "
                f"{self.lane}; --lane-width NAME=BITS sets one signal's"
            )
        require_at_most(self.bits, MAX_LINE_BITS, "bits in a line", "--pack")

    @property
    def lane(self) -> int:
        return self.lane_width or self.word.width

    @property
    def bits(self) -> int:
        return self.pack * self.lane

    @property
    def is_wide(self) -> bool:
        return self.bits > self.word.width

    @property
    def is_coded(self) -> bool:
        """Whether words are other than two's complement. Unsigned ones have no encoding."""
        return self.word.signed and self.encoding != "twos-complement"

    @property
    def _no_zero(self) -> bool:
        """Levels that start above zero give the sign a meaning at magnitude 0 too."""
        return bool(self.word.levels and self.word.levels[0])

    @property
    def lowest(self) -> int:
        """The smallest raw value that has a code."""
        lacking = self.is_coded and self.encoding == "sign-magnitude" and not self._no_zero
        return self.word.lowest_code + lacking

    def __str__(self) -> str:
        first = "lowest" if self.lane_order == "lsb-first" else "highest"
        parts = [str(self.encoding)] * self.is_coded
        parts += [f"{self.pack} a line, the first in the {first} bits"] * (self.pack > 1)
        return ", ".join(parts + [f"in lanes of {self.lane} bits"] * (self.lane > self.word.width))

    def lines(self, words: int) -> int:
        """Of a frame of so many words."""
        return -(-words // self.pack)

    def codes(self, values: Array) -> Ints:
        """Raw values in the encoding: unsigned numbers, or two's complement as it is."""
        raw, half = values.astype(np.int64), self.word.high + 1
        if not self.is_coded:
            return raw
        if self.encoding == "offset-binary":
            return raw + half
        if raw.min(initial=0) < self.lowest:
            raise InputError(
                f"holds {raw.min()}, which sign-magnitude words of {self.word.width} bits cannot; "
                "make its format symmetric"
            )
        return np.where(raw < 0, half - raw - self._no_zero, raw)

    def decoded(self, as_twos_complement: Ints) -> Ints:
        """The raw values of codes that were read as two's complement. Minus zero is zero."""
        read, half = as_twos_complement, self.word.high + 1
        if not self.is_coded:
            return read
        if self.encoding == "offset-binary":
            return np.where(read < 0, read + half, read - half)
        return np.where(read < 0, -(read + half) - self._no_zero, read)

    def line_bits(self, values: Array) -> Iterator[Array]:
        """The lines of a signal, some at a time, as rows of bits from the highest to the lowest."""
        codes = self.codes(values).reshape(len(values), -1)
        lanes = len(codes) * self.lines(codes.shape[1]) * self.pack
        require_at_most(lanes, MAX_LANES, "lanes in the file", "--pack")
        rows = np.pad(codes, ((0, 0), (0, -codes.shape[1] % self.pack))).reshape(-1, self.pack)
        rows = rows[:, ::-1] if self.lane_order == "lsb-first" else rows
        step, shifts = max(BITS_AT_ONCE // self.bits, 1), np.arange(self.lane)[::-1]
        for first in range(0, len(rows), step):
            bits = (rows[first : first + step, :, None] >> shifts) & 1
            yield bits.astype(np.uint8).reshape(-1, self.bits)

    def used(self, lanes: int, frame_words: Ints) -> Flags:
        """Which lanes of a file hold words, given those in each frame. The last size repeats."""
        kept, start = np.ones(lanes, bool), 0
        for words in frame_words[:-1].tolist():
            kept[start + words : (start := start + self.lines(words) * self.pack)] = False
        last = max(int(frame_words[-1]), 1)
        if last % self.pack:
            kept[start:] = np.arange(max(lanes - start, 0)) % (self.lines(last) * self.pack) < last
        return kept


@dataclass(frozen=True)
class BusOptions:
    """What the user said of the buses."""

    pack: BySignal[Pack] = None
    lane_width: BySignal[int] = None
    lane_order: BySignal[LaneOrder] = None
    encoding: BySignal[Encoding] = None

    def check(self, names: Collection[str]) -> None:
        check_setting("lane order", self.lane_order, names, get_args(LaneOrder))
        check_setting("encoding", self.encoding, names, get_args(Encoding))
        for option, value in (("--pack", self.pack), ("--lane-width", self.lane_width)):
            check_setting(option, value, names)
            for each in (setting(value, name) for name in names):
                counts = isinstance(each, int | np.integer) and each >= 1
                if not (counts or each is None or (option, each) == ("--pack", "frame")):
                    raise InputError(f"expected a whole number from 1, not {each!r}", place=option)

    def over(self, bus: Bus, name: str, frame_words: int) -> Bus:
        """A signal's bus, with what was said in place of what it has."""
        pack: Any = setting(self.pack, name)
        try:
            return replace(
                bus,
                pack=frame_words if pack == "frame" else int(pack or bus.pack),
                lane_width=int(setting(self.lane_width, name) or bus.lane),
                lane_order=setting(self.lane_order, name) or bus.lane_order,
                encoding=setting(self.encoding, name) or bus.encoding,
            )
        except InputError as error:
            raise InputError(error.cause, place=name) from None
