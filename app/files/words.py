"""Turns the numerals of a file into a signal's raw values, refusing what does not fit."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.files.bus import BITS_AT_ONCE, MAX_LANES, Bus
from nomafx.files.text import shown
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Array, Flags, Ints

RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}

_NUMERALS = {
    2: re.compile(r"(?:0b|[0-9]*'s?b)?([01]{1,64})"),
    8: re.compile(r"(?:[0-9]*'s?o)?([0-7]{1,22})"),
    10: re.compile(r"(?:[0-9]*'s?d)?([+-]?[0-9]{1,20})(?:\.0*)?"),
    16: re.compile(r"(?:0x|[0-9]*'s?h)?([0-9a-f]{1,16})"),
}
_PREFIXES = {2: r"0b|[0-9]*'s?b", 8: r"[0-9]*'s?o", 10: r"[0-9]*'s?d", 16: r"0x(?=.)|[0-9]*'s?h"}
_UNDEFINED = re.compile(r"(?:0x|[0-9]*'s?[bhd])?[0-9a-f]*[xzuw?][0-9a-fxzuw?]*")
_UNKNOWN, _INVALID = 16, 17
_DIGITS = np.full(256, _INVALID, np.uint8)
_DIGITS[list(b"0123456789abcdefxzuw?")] = [*range(16), *[_UNKNOWN] * 5]
_MAX_GAP = 1 << 20
_DIGIT_BITS = {2: 1, 8: 3, 16: 4}


class Words(NamedTuple):
    """A file's words in order."""

    values: Ints
    undefined: Flags
    """x or z, or an address that the file skips. The value there is 0."""

    @classmethod
    def defined(cls, values: Array) -> "Words":
        return cls(values.astype(np.int64).ravel(), np.zeros(values.size, bool))


@dataclass(frozen=True)
class Listing:
    """The numerals of a file, before they are taken as a signal's words."""

    form: str
    """What the file is, for the user to read."""
    tokens: Sequence[str]
    place: Callable[[int], str]
    radix: int = 0
    """What the file declares; 0 if it does not."""
    implied: int = 0
    """What is usual for such a file."""
    signed: bool = False
    """Whether decimal words are declared to be values, even if none has a sign."""
    bits: int = 0
    """The width of the probe, where the file gives it."""
    addresses: Sequence[int] | None = None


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


def _value(token: str, radix: int, word: Format, unsigned: bool, bits: int) -> int | None:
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
        value = from_pattern(number, bits or len(match[1]) * _DIGIT_BITS.get(radix, 0), word)
    if value is None:
        raise _too_wide(shown(token), word)
    return value


def _has_signs(listing: Listing) -> bool:
    return listing.signed or any(token.startswith(("-", "+")) for token in set(listing.tokens))


def _single(listing: Listing, radix: int, bus: Bus) -> Words:
    """Decimal words with signs are values. Without, they are bit patterns, as `%d` prints them."""
    tokens, word = listing.tokens, bus.word
    patterns = radix != 10 or not _has_signs(listing)
    if patterns and word.signed and 0 < listing.bits < word.width:
        raise InputError(f"the probe has {listing.bits} bits, but the signal is {word.notation}")
    known: dict[str, int | None] = dict.fromkeys(tokens)
    for token in known:
        try:
            known[token] = _value(token, radix, word, patterns, listing.bits or bus.lane_width or 0)
        except ValueError as error:
            raise InputError(str(error), place=listing.place(tokens.index(token))) from None
    if patterns and listing.bits > word.width:
        _check_extension(listing, radix, word, [t for t, v in known.items() if v and v < 0])
    marker = word.high + 1
    table = {token: marker if value is None else value for token, value in known.items()}
    values = np.fromiter(map(table.__getitem__, tokens), np.int64, len(tokens))
    undefined = values == marker
    return Words(np.where(undefined, 0, bus.decoded(values) if patterns else values), undefined)


def _check_extension(listing: Listing, radix: int, word: Format, negative: list[str]) -> None:
    """On a probe that extends signs, a word that is not extended is positive, and too large."""
    numerals = (_NUMERALS[radix].fullmatch(token.lower().replace("_", "")) for token in negative)
    short = [
        t
        for t, m in zip(negative, numerals, strict=True)
        if m and not int(m[1], radix) >> word.width
    ]
    if 0 < len(short) < len(negative):
        place = listing.place(listing.tokens.index(short[0]))
        raise InputError(str(_too_wide(shown(short[0]), word)), place=place)


def _digits(token: str, radix: int, bus: Bus, count: int) -> str:
    """A line as `count` digits, with a `!` if it has more. A decimal line becomes hexadecimal."""
    text = re.sub(f"^(?:{_PREFIXES[radix]})", "", token.lower().replace("_", ""))
    if radix == 10 and re.fullmatch(r"[+-]?[0-9]{1,4000}", text):
        number = int(text)
        text = f"{number + (1 << bus.bits) * (-(1 << bus.bits - 1) <= number < 0):x}"
    elif radix == 10 and text not in ("x", "z"):
        text = "!"
    if not text or text[:-count].strip("0"):
        return "!" * count
    return text[-count:].rjust(count, text[0] if text[0] in "xz" else "0")


def _lanes(listing: Listing, radix: int, bus: Bus) -> Words:
    """Lines of several words. An undefined digit spoils only the words that it lies in."""
    word, size = bus.word, _DIGIT_BITS.get(radix, 4)
    count, step = -(-bus.bits // size), max(BITS_AT_ONCE // bus.bits, 1)
    weights = 1 << np.arange(word.width)[::-1]
    weights[0] *= -1 if word.signed else 1
    values, undefined = [np.zeros((0, bus.pack), np.int64)], [np.zeros((0, bus.pack), bool)]
    for first in range(0, len(listing.tokens), step):
        tokens = listing.tokens[first : first + step]
        text = "".join(_digits(token, radix, bus, count) for token in tokens)
        digits = _DIGITS[np.frombuffer(text.encode("ascii", "replace"), np.uint8)].reshape(
            -1, count
        )
        bits = ((digits[..., None] >> np.arange(size, dtype=np.uint8)[::-1]) & 1).reshape(
            len(tokens), -1
        )
        lanes = bits[:, -bus.bits :].reshape(-1, bus.pack, bus.lane)
        unknown = np.repeat(digits == _UNKNOWN, size, axis=1)[:, -bus.bits :].reshape(lanes.shape)
        padding, own = lanes[..., : -word.width], lanes[..., -word.width :]
        spoilt = np.asarray(unknown.any(axis=2))
        extended = ~padding.any(axis=2) | (word.signed & (padding == own[..., :1]).all(axis=2))
        bad = ((digits >> size > 0) & (digits != _UNKNOWN)).any(axis=1)
        bad |= bits[:, : -bus.bits].any(axis=1) | ~(extended | spoilt).all(axis=1)
        if bad.any():
            raise InputError(
                f"{shown(tokens[bad.argmax()])} is not a {RADIX_NAMES[radix]} line of {bus.pack} "
                f"{word.notation} words in lanes of {bus.lane} bits",
                place=listing.place(first + int(bad.argmax())),
            )
        values.append(np.where(spoilt, 0, bus.decoded(own @ weights)))
        undefined.append(spoilt)
    order = -1 if bus.lane_order == "lsb-first" else 1
    return Words(
        np.concatenate(values)[:, ::order].ravel(), np.concatenate(undefined)[:, ::order].ravel()
    )


def _parsed(listing: Listing, radix: int, bus: Bus) -> Words:
    return (_lanes if bus.pack > 1 else _single)(listing, radix, bus)


def _evident_radix(listing: Listing, bus: Bus) -> int:
    """What the words themselves show, or else what the file implies, or the only one that fits."""
    tokens, implied = {token.replace("_", "") for token in set(listing.tokens)}, listing.implied
    if any(token.startswith(("-", "+")) for token in tokens):
        return 10
    marks = {
        mark[1].lower() for token in tokens if (mark := re.match(r"(?i)[0-9]*'s?([bodh])", token))
    }
    if len(marks) == 1:
        return {"b": 2, "o": 8, "d": 10, "h": 16}[marks.pop()]
    widths = {listing.bits or bus.bits, *([bus.word.width, 8, 16, 32] if bus.pack == 1 else [])}
    digits, lengths = -(-bus.bits // 4), {len(token) for token in tokens}
    if len(lengths) == 1 and lengths <= widths and not "".join(tokens).strip("01xzXZuU"):
        whole = lengths == {listing.bits or bus.bits}
        if (whole and not implied) or any(len(token.lstrip("0")) > digits for token in tokens):
            return 2
    if implied:
        return implied
    if tokens and all(re.fullmatch(r"0b[01]{3,}", token) for token in tokens):
        return 2
    if any(re.search(r"[a-fA-F]|^0[xX].", token) for token in tokens):
        return 16
    if all(len(token.lstrip("0")) <= 1 for token in tokens):
        return 10
    fitting = []
    for radix in (10, 16):
        with suppress(InputError):
            _parsed(listing, radix, bus)
            fitting.append(radix)
    if len(fitting) == 2:
        raise InputError("the words could be decimal or hexadecimal; say which with --radix")
    return fitting[0] if fitting else 10


def _placed(words: Words, addresses: Sequence[int], pack: int, expected: int) -> Words:
    """Lines at their addresses. A later one replaces an earlier one."""
    size = max(addresses, default=-1) + 1
    if size * pack > max(expected * pack, len(words.values)) + _MAX_GAP or size * pack > MAX_LANES:
        raise InputError(f"address {size - 1:#x} lies far past the end of the signal")
    placed = np.zeros((size, pack), np.int64), np.ones((size, pack), bool)
    for whole, part in zip(placed, words, strict=True):
        whole[np.array(addresses, np.int64)] = part.reshape(-1, pack)
    return Words(placed[0].ravel(), placed[1].ravel())


def listed_words(listing: Listing, bus: Bus, lines: int = 0, radix: int = 0) -> tuple[Words, str]:
    """The word in every lane of a listing that should have so many `lines`, and how it was read."""
    require_at_most(len(listing.tokens) * bus.pack, MAX_LANES, "words in the file")
    radix = listing.radix or radix or _evident_radix(listing, bus)
    words, name = _parsed(listing, radix, bus), RADIX_NAMES[radix]
    if radix == 10 and bus.pack == 1 and _has_signs(listing):
        name, bus = "signed decimal", Bus(bus.word)
    elif radix == 10 and (words.values < 0).any():
        name = "unsigned decimal" + " images of two's complement" * (not bus.is_coded)
    if listing.addresses is not None:
        words = _placed(words, listing.addresses, bus.pack, lines)
    return words, ", ".join(filter(None, [listing.form, name, str(bus)]))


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
