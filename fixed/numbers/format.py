"""Number formats. Every rounding and overflow of the twin happens here, in fxpmath."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, unknown
from nomafx.ref.arrays import Array, Floats, Ints

Rounding = Literal["floor", "toward-zero", "half-up", "half-even", "half-away", "ceil"]
Overflow = Literal["saturate", "symmetric", "wrap", "sticky"]
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)
OVERFLOWS: tuple[Overflow, ...] = get_args(Overflow)

MAX_WIDTH = 32
MAX_LIMITED_WIDTH = 22
MAX_LEVEL = (1 << 15) - 1
FRACTIONS = range(-8, 25)
EXACT_BITS = 52
"""fxpmath rounds in float64, so every exact intermediate stays below 2**52."""

_FXP_ROUNDING = {
    "floor": "floor",
    "ceil": "ceil",
    "toward-zero": "trunc",
    "half-up": "nearest_posinf",
    "half-even": "around",
    "half-away": "nearest_away",
}
_WIDE = 56
_NOTATION = re.compile(r"([su])([0-9]{1,4})\.(-?[0-9]{1,4})")
_Q_NOTATION = re.compile(r"u?q([0-9]{1,4})\.([0-9]{1,4})")
_LIMIT = re.compile(r"limit=(?:(-?[0-9]{1,10})\.\.)?\+?([0-9]{1,10})")
_LEVELS = re.compile(r"levels=([0-9]{1,10}(?:, ?[0-9]{1,10})*)(?!\S)")


def _fxp(values: Array, signed: bool, width: int, fraction: int, **modes: str) -> Ints:
    from fxpmath import Fxp

    flat = Fxp(values.ravel(), signed, width, fraction, **modes).val
    return np.asarray(flat, np.int64).reshape(values.shape)


@dataclass(frozen=True)
class Format:
    """`s8.2` is signed and 8 bits wide in all, 2 of them fractional. `u6.0` is unsigned.

    A raw value is the integer in the word: the real value times 2**fraction. With `levels` it
    is the index of a level instead.
    """

    signed: bool
    width: int
    fraction: int
    rounding: Rounding = "half-away"
    overflow: Overflow = "symmetric"
    bounds: tuple[int, int] | None = None
    """The smallest and the largest finite raw value, where the word has room for more."""
    levels: tuple[int, ...] = ()
    """The rising magnitudes that the word can stand for, in steps of 2**-fraction."""

    def __post_init__(self) -> None:
        if not 1 + self.signed <= self.width <= MAX_WIDTH:
            raise InputError(f"{self.notation}: the width must be {1 + self.signed} .. {MAX_WIDTH}")
        if self.fraction not in FRACTIONS:
            raise InputError(
                f"{self.notation}: the fraction must be {FRACTIONS[0]} .. {FRACTIONS[-1]}"
            )
        if self.rounding not in ROUNDINGS:
            raise InputError(unknown("rounding", self.rounding, ROUNDINGS))
        if self.overflow not in OVERFLOWS:
            raise InputError(unknown("overflow", self.overflow, OVERFLOWS))
        if problem := self._levels_problem() if self.levels else self._bounds_problem():
            raise InputError(f"{self.notation}: {problem}")

    def _bounds_problem(self) -> str | None:
        sticky = self.overflow == "sticky"
        if sticky and (not self.signed or self.width < 3):
            return "a sticky word is signed, and has at least 3 bits"
        if (self.bounds or sticky) and self.width > MAX_LIMITED_WIDTH:
            return f"a word that is limited or sticky has at most {MAX_LIMITED_WIDTH} bits"
        if not self.bounds:
            return None
        if self.overflow == "wrap":
            return "a word that wraps has no limit"
        (low, top), highest = self.bounds, self.high - sticky
        lowest = -highest if sticky else self.lowest_code
        if lowest <= low <= -self.signed and 0 < top <= highest:
            return None
        kept = ", as its ends stand for infinity" * sticky
        return f"the limit must reach past 0 and lie within {lowest}..{highest}{kept}"

    def _levels_problem(self) -> str | None:
        if not self.signed or self.bounds or self.overflow in ("wrap", "sticky"):
            return "a word with levels is signed, saturates at its last level, and has no limit"
        if len(self.levels) > self.high + 1:
            return f"the word holds {self.high + 1} levels, not {len(self.levels)}"
        rising = list(self.levels) == sorted(set(self.levels))
        if not (rising and self.levels[0] >= 0 and 0 < self.levels[-1] <= MAX_LEVEL):
            return f"levels are magnitudes that rise from 0 or more to at most {MAX_LEVEL}"
        return None

    @classmethod
    def parse(cls, text: str) -> "Format":
        """`s6.2`, optionally followed by a rounding and an overflow: `s6.2 floor wrap`.

        Raw values may follow as `limit=120`, `limit=-8..7` or `levels=0,1,2,4`.
        """
        modes: dict[str, Any] = {}
        if levels := _LEVELS.search(text.lower()):
            modes["levels"] = tuple(map(int, levels[1].split(",")))
        first, *words = _LEVELS.sub("", text.lower(), 1).replace(",", " ").split() or [""]
        if q := _Q_NOTATION.fullmatch(first):
            bits, fraction = int(q[1]) + int(q[2]), q[2]
            raise InputError(
                f"{first.upper()} is ambiguous: write s{bits}.{fraction} if the sign bit is among "
                f"the {q[1]} integer bits, or s{bits + 1}.{fraction} if it comes on top"
            )
        if not (match := _NOTATION.fullmatch(first)):
            raise InputError(
                f"'{text}' is not a format such as s8.2 (8 bits, 2 fractional) or u6.0"
            )
        for word in words:
            if (limit := _LIMIT.fullmatch(word)) and "bounds" not in modes:
                low = limit[1] or -int(limit[2]) * (match[1] == "s")
                modes["bounds"] = int(low), int(limit[2])
                continue
            if word.startswith(("limit", "level")):
                raise InputError(
                    f"'{text}': give one limit=120 or limit=-8..7, or levels=0,1,2,4, in raw steps"
                )
            if word not in ROUNDINGS + OVERFLOWS:
                raise InputError(unknown("mode", word, ROUNDINGS + OVERFLOWS))
            kind = "rounding" if word in ROUNDINGS else "overflow"
            if modes.setdefault(kind, word) != word:
                raise InputError(f"'{text}' names more than one {kind}")
        return cls(match[1] == "s", int(match[2]), int(match[3]), **modes)

    @classmethod
    def counting(cls, highest: int) -> "Format":
        """The unsigned whole-number format that holds 0 .. highest."""
        return cls(False, max(int(highest).bit_length(), 1), 0)

    @property
    def notation(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.width}.{self.fraction}"

    def __str__(self) -> str:
        limit = " limit={}..{}".format(*self.bounds) if self.bounds else ""
        levels = f" levels={','.join(map(str, self.levels))}" if self.levels else ""
        return f"{self.notation} {self.rounding} {self.overflow}{limit}{levels}"

    @property
    def high(self) -> int:
        """The largest raw value that the word holds."""
        return (1 << (self.width - self.signed)) - 1

    @property
    def lowest_code(self) -> int:
        """The smallest raw value that the word holds. An input may carry it in any mode."""
        return -self.high - 1 if self.signed else 0

    @property
    def low(self) -> int:
        """The smallest finite raw value that `store` gives."""
        if self.bounds:
            return self.bounds[0]
        if self.levels:
            return -self.top - (self.levels[0] > 0)
        symmetric = self.signed and self.overflow in ("symmetric", "sticky")
        return -self.top if symmetric else self.lowest_code

    @property
    def top(self) -> int:
        """The largest finite raw value that `store` gives."""
        if self.bounds:
            return self.bounds[1]
        return len(self.levels) - 1 if self.levels else self.high - (self.overflow == "sticky")

    @property
    def peak(self) -> int:
        """The largest magnitude that `store` gives."""
        return self.high if self.overflow == "sticky" else max(self.top, -self.low)

    @property
    def magnitude(self) -> int:
        """Where a check saturates the magnitude of a stored value."""
        return min(max(self.top, -self.low), self.high)

    @property
    def is_odd(self) -> bool:
        """Whether storing -x gives minus the result for x."""
        directed = self.rounding in ("floor", "ceil", "half-up")
        return bool(self.levels) or (self.low == -self.top and not directed)

    @property
    def uniform(self) -> "Format":
        """The format of what the words stand for, which without levels is this one."""
        if not self.levels:
            return self
        last = self.levels[-1]
        return Format(
            True, last.bit_length() + 1, self.fraction, self.rounding, bounds=(-last, last)
        )

    @property
    def input_peak(self) -> int:
        """The largest magnitude that the word holds."""
        return max(self.high, -self.lowest_code)

    @property
    def dtype(self) -> np.dtype[np.signedinteger]:
        """The narrowest signed integer type that holds the word."""
        return cast("np.dtype[np.signedinteger]", np.min_scalar_type(-self.high - 1))

    def real(self, raw: ArrayLike) -> Floats:
        steps = self.steps(np.asarray(raw, np.int64)) if self.levels else raw
        return np.asarray(np.asarray(steps, np.float64) * 2.0**-self.fraction)

    def steps(self, raw: Ints) -> Ints:
        """What raw words stand for, in steps. Without a level 0, -1 - i is the negative of i."""
        if not self.levels:
            return raw
        index = np.where(raw < 0, -raw - (self.levels[0] > 0), raw)
        return np.asarray(np.where(raw < 0, -1, 1) * np.take(self.levels, index, mode="clip"))

    def words(self, steps: Ints) -> Ints:
        """The raw words for values in steps: the reverse of `steps`.

        A magnitude between two levels takes the lower under `floor` and `toward-zero`, the upper
        under `ceil`, and otherwise the nearer, or of two as near the upper.
        """
        if not self.levels:
            return steps
        lower, upper = np.array(self.levels[:-1], np.int64), np.array(self.levels[1:], np.int64)
        starts = {"floor": upper, "toward-zero": upper, "ceil": lower + 1}
        index = np.searchsorted(
            starts.get(self.rounding, (lower + upper + 1) // 2), np.abs(steps), side="right"
        )
        return np.where(steps < 0, -index - (self.levels[0] > 0), index)

    def round(self, exact: Ints, fraction: int) -> Ints:
        """Integers with `fraction` fractional bits, on this format's grid and still unbounded."""
        if fraction <= self.fraction:
            return exact << (self.fraction - fraction)
        return self._round(exact * 2.0 ** (self.fraction - fraction))

    def _round(self, steps: Array) -> Ints:
        if not steps.size:
            return steps.astype(np.int64)
        if self.levels:  # the magnitude is rounded, and a negative one keeps its sign if it can
            magnitude = self.uniform._round(np.abs(steps))
            return np.where(steps < 0, -np.maximum(magnitude, self.levels[0] > 0), magnitude)
        return _fxp(steps, True, _WIDE, 0, rounding=_FXP_ROUNDING[self.rounding], overflow="wrap")

    def limit(self, rounded: Ints) -> Ints:
        """Apply the overflow mode. fxpmath saturates slowly, so it sees each excess value once."""
        if self.levels:
            return self.words(rounded)
        outside = (rounded < self.low) | (rounded > self.top)
        if not outside.any():
            return rounded
        if self.overflow == "sticky":
            return np.where(outside, np.sign(rounded) * self.high, rounded)
        if self.bounds:
            return np.clip(rounded, *self.bounds)
        reach = 1 << max(int(rounded.max()), -int(rounded.min())).bit_length()
        if 8 * reach <= rounded.size:
            return _limits(self, reach).take(rounded + reach)
        excess, position = np.unique(rounded[outside], return_inverse=True)
        if self.overflow == "wrap":
            limited = _fxp(excess, self.signed, self.width, 0, overflow="wrap")
        elif self.low == -self.high:
            magnitude = _fxp(np.abs(excess), False, self.width - 1, 0, overflow="saturate")
            limited = np.sign(excess) * magnitude
        else:
            limited = _fxp(excess, self.signed, self.width, 0, overflow="saturate")
        result = np.array(rounded)
        result[outside] = limited[position]
        return result

    def store(self, exact: ArrayLike, fraction: int) -> Ints:
        """Round, then overflow, integers that have `fraction` fractional bits."""
        return self.limit(self.round(np.asarray(exact, np.int64), fraction))

    def round_real(self, values: ArrayLike) -> Ints:
        """Real values on this format's grid, unbounded up to 2**52."""
        real = np.asarray(values, np.float64)
        require_finite(real)
        bound = 2.0 ** (EXACT_BITS - self.fraction)
        return self._round(np.clip(real, -bound, bound) * 2.0**self.fraction)

    def quantise(self, values: ArrayLike) -> Ints:
        """The converter: real values to raw ones."""
        return self.limit(self.round_real(values))

    def resized(self, width: int, fraction: int) -> "Format":
        """With the same modes. A limit keeps its share of the word's range; levels are dropped."""
        bounds = None
        if self.bounds and width <= MAX_LIMITED_WIDTH:
            plain = Format(self.signed, width, fraction, self.rounding, self.overflow)
            low, top = (round(end * 2.0 ** (width - self.width)) for end in self.bounds)
            bounds = min(max(low, plain.low), -self.signed), min(max(top, 1), plain.top)
        return replace(self, width=width, fraction=fraction, bounds=bounds, levels=())


@lru_cache(maxsize=32)
def _limits(word: Format, reach: int) -> Ints:
    """`limit` of -reach .. reach. A large array is looked up here, which saves sorting it."""
    return word.limit(np.arange(-reach, reach + 1))


Formats = Mapping[str, Format]
"""A receiver's formats, by the key they have in a scenario."""

BIT = Format(False, 1, 0)


def require_finite(values: Floats) -> None:
    """fxpmath would turn NaN into full scale without a word."""
    finite = np.isfinite(values)
    if not finite.all():
        position = np.unravel_index(finite.argmin(), values.shape)
        where = f"position {[int(index) for index in position]}"
        raise InputError(f"{values[position]} is not a finite number", place=where)
