"""Turns the numerals of a file into a signal's raw values, refusing what does not fit."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nomafx.errors import InputError
from nomafx.files.text import shown
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Array, Flags, Ints

RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}

_NUMERALS = {
    2: re.compile(r"(?:0b|[0-9]*'s?b)?([01]{1,64})"),
    8: re.compile(r"([0-7]{1,22})"),
    10: re.compile(r"([+-]?[0-9]{1,20})(?:\.0*)?"),
    16: re.compile(r"(?:0x|[0-9]*'s?h)?([0-9a-f]{1,16})"),
}
_UNDEFINED = re.compile(r"(?:0x|[0-9]*'s?[bhd])?[0-9a-f]*[xzuw?][0-9a-fxzuw?]*")
_DIGIT_BITS = {2: 1, 8: 3, 16: 4}


class Words(NamedTuple):
    """A file's words in order."""

    values: Ints
    undefined: Flags
    """x or z, or an address that the file skips. The value there is 0."""

    @classmethod
    def defined(cls, values: Array) -> "Words":
        return cls(values.astype(np.int64).ravel(), np.zeros(values.size, bool))


def _too_wide(text: object, word: Format) -> ValueError:
    return ValueError(f"{text} does not fit the signal's {word.width} bits ({word.notation})")


def from_pattern(pattern: int, bits: int, word: Format) -> int | None:
    """The value of a word that may be sign-extended to `bits`; None if it is wider."""
    if not word.signed:
        return pattern if pattern <= word.high else None
    if pattern >> word.width == 0:
        return pattern - (pattern >> (word.width - 1) << word.width)
    extended = (pattern - (1 << size) for size in (bits, 8, 16, 32, 64))
    return next((value for value in extended if word.lowest_code <= value < 0), None)


def _value(token: str, radix: int, word: Format, unsigned: bool) -> int | None:
    text = token.lower().replace("_", "")
    match = _NUMERALS[radix].fullmatch(text)
    if not match:
        if _UNDEFINED.fullmatch(text) and text != "0x" * (word.width > 8):
            return None
        raise ValueError(f"{shown(token)} is not a {RADIX_NAMES[radix]} word")
    number = int(match[1], radix)
    if radix == 10 and not (unsigned and number >= 0):
        value = number if word.lowest_code <= number <= word.high else None
    else:
        value = from_pattern(number, len(match[1]) * _DIGIT_BITS.get(radix, 0), word)
    if value is None:
        raise _too_wide(shown(token), word)
    return value


def parse_words(
    tokens: Sequence[str],
    radix: int,
    word: Format,
    place: Callable[[int], str],
    *,
    unsigned: bool = False,
) -> Words:
    """Decimal words carry a sign, unless they are `unsigned` images of the two's complement."""
    known: dict[str, int | None] = dict.fromkeys(tokens)
    for token in known:
        try:
            known[token] = _value(token, radix, word, unsigned)
        except ValueError as error:
            raise InputError(str(error), place=place(tokens.index(token))) from None
    marker = word.high + 1
    table = {token: marker if value is None else value for token, value in known.items()}
    values = np.fromiter(map(table.__getitem__, tokens), np.int64, len(tokens))
    undefined = values == marker
    return Words(np.where(undefined, 0, values), undefined)


def array_words(array: Array, word: Format, *, patterns: bool) -> Words:
    """An array's elements: values, or with `patterns` images of the two's complement."""
    distinct, first, position = np.unique(array.ravel(), return_index=True, return_inverse=True)
    values = []
    for element, index in zip(distinct.tolist(), first, strict=True):
        whole = np.isfinite(element) and element == int(element)
        value = from_pattern(int(element), 8 * array.itemsize, word) if patterns else element
        if not whole:
            raise InputError(f"{element} is not a raw word", place=f"word {index}")
        if value is None or not word.lowest_code <= value <= word.high:
            raise InputError(str(_too_wide(element, word)), place=f"word {index}")
        values.append(int(value))
    return Words.defined(np.array(values, np.int64)[position])
