"""Number formats. Every rounding and overflow of the twin happens here, in fxpmath."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, unknown
from nomafx.ref.arrays import Array, Floats, Ints

Rounding = Literal["floor", "toward-zero", "half-up", "half-even", "half-away"]
Overflow = Literal["saturate", "symmetric", "wrap"]
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)
OVERFLOWS: tuple[Overflow, ...] = get_args(Overflow)

MAX_WIDTH = 32
FRACTIONS = range(-8, 25)
EXACT_BITS = 52
"""fxpmath rounds in float64, so every exact intermediate stays below 2**52."""

_FXP_ROUNDING = {
    "floor": "floor",
    "toward-zero": "trunc",
    "half-up": "nearest_posinf",
    "half-even": "around",
    "half-away": "nearest_away",
}
_WIDE = 56
_NOTATION = re.compile(r"([su])([0-9]{1,4})\.(-?[0-9]{1,4})")
_Q_NOTATION = re.compile(r"u?q([0-9]{1,4})\.([0-9]{1,4})")


def _fxp(values: Array, signed: bool, width: int, fraction: int, **modes: str) -> Ints:
    from fxpmath import Fxp

    flat = Fxp(values.ravel(), signed, width, fraction, **modes).val
    return np.asarray(flat, np.int64).reshape(values.shape)


@dataclass(frozen=True)
class Format:
    """`s8.2` is signed and 8 bits wide in all, 2 of them fractional. `u6.0` is unsigned.

    A raw value is the integer in the word: the real value times 2**fraction.
    """

    signed: bool
    width: int
    fraction: int
    rounding: Rounding = "half-away"
    overflow: Overflow = "symmetric"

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

    @classmethod
    def parse(cls, text: str) -> "Format":
        """`s6.2`, optionally followed by a rounding and an overflow: `s6.2 floor wrap`."""
        first, *words = text.lower().replace(",", " ").split() or [""]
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
        modes: dict[str, Any] = {}
        for word in words:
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
        return f"{self.notation} {self.rounding} {self.overflow}"

    @property
    def high(self) -> int:
        """The largest raw value."""
        return (1 << (self.width - self.signed)) - 1

    @property
    def lowest_code(self) -> int:
        """The smallest raw value that the word holds. An input may carry it in any mode."""
        return -self.high - 1 if self.signed else 0

    @property
    def low(self) -> int:
        """The smallest raw value that `store` gives."""
        return -self.high if self.signed and self.overflow == "symmetric" else self.lowest_code

    @property
    def peak(self) -> int:
        """The largest magnitude that `store` gives."""
        return max(self.high, -self.low)

    @property
    def input_peak(self) -> int:
        """The largest magnitude that the word holds."""
        return max(self.high, -self.lowest_code)

    @property
    def dtype(self) -> np.dtype[np.signedinteger]:
        """The narrowest signed integer type that holds the word."""
        return cast("np.dtype[np.signedinteger]", np.min_scalar_type(-self.high - 1))

    def real(self, raw: ArrayLike) -> Floats:
        return np.asarray(np.asarray(raw, np.float64) * 2.0**-self.fraction)

    def round(self, exact: Ints, fraction: int) -> Ints:
        """Integers with `fraction` fractional bits, on this format's grid and still unbounded."""
        if fraction <= self.fraction:
            return exact << (self.fraction - fraction)
        return self._round(exact * 2.0 ** (self.fraction - fraction))

    def _round(self, steps: Array) -> Ints:
        if not steps.size:
            return steps.astype(np.int64)
        return _fxp(steps, True, _WIDE, 0, rounding=_FXP_ROUNDING[self.rounding], overflow="wrap")

    def limit(self, rounded: Ints) -> Ints:
        """Apply the overflow mode. fxpmath saturates slowly, so it sees each excess value once."""
        outside = (rounded < self.low) | (rounded > self.high)
        if not outside.any():
            return rounded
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
