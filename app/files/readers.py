"""Reads raw words from every file that nomafx writes and that simulators dump."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.errors import InputError
from nomafx.files.arrays import NPY_MAGIC, parse_npy
from nomafx.files.text import decode, is_title, parse_rows, shown
from nomafx.files.words import Words, array_words, parse_words
from nomafx.files.writers import storage_type
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Array

Radix = Literal["hex", "bin", "dec"]
RADICES: dict[str, int] = {"hex": 16, "bin": 2, "dec": 10}

TEXT_SUFFIXES = {".hex": 16, ".memh": 16, ".mem": 16, ".memb": 2, ".dec": 10, ".txt": 0, ".dat": 0}
"""Lists of words, with the radix that the ending implies; 0 if it implies none."""
SUFFIXES = (*TEXT_SUFFIXES, ".csv", ".npy", ".bin", ".raw", ".coe", ".mif", ".h")

_MAX_GAP = 1 << 20
_COMMENTS = re.compile(r"//[^\n]*|#[^\n]*|--[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(r"[^\s,;]+")
_MIF_RADICES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_MIF_ENTRY = re.compile(r"\s*(?:\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]|(\w+))\s*:([^:]+)")


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    """Without the matches, but with every line in its place."""
    return pattern.sub(lambda match: " " + "\n" * match[0].count("\n"), text)


def _line_at(text: str, offset: int) -> str:
    return f"line {text.count(chr(10), 0, offset) + 1}"


def _token_place(text: str, start: int = 0) -> Callable[[int], str]:
    return lambda index: _line_at(
        text, next(islice(_TOKEN.finditer(text, start), index, None)).start()
    )


def _placed(words: Words, addresses: Array, expected: int) -> Words:
    """Words at their addresses. A later word replaces an earlier one."""
    size = int(addresses.max(initial=-1)) + 1
    if size > max(expected, len(addresses)) + _MAX_GAP:
        raise InputError(f"address {size - 1:#x} lies far past the end of the signal")
    placed = Words(np.zeros(size, np.int64), np.ones(size, bool))
    placed.values[addresses], placed.undefined[addresses] = words
    return placed


def _evident_radix(tokens: set[str], word: Format, implied: int) -> int:
    """What the words themselves show, or else what the file's ending implies."""
    if any(token.startswith(("-", "+")) for token in tokens):
        return 10
    digits = -(-word.width // 4)
    binary = all(len(token) == word.width and not token.strip("01xzXZuU") for token in tokens)
    if binary and (not implied or any(len(token.lstrip("0")) > digits for token in tokens)):
        return 2
    if implied:
        return implied
    if any(re.search(r"[a-fA-F]|^0[xX].", token) for token in tokens):
        return 16
    if all(len(token.lstrip("0")) <= 1 for token in tokens):
        return 10
    raise InputError("the words could be decimal or hexadecimal; say which with --radix")


def _word_list(whole: str, word: Format, expected: int, implied: int, forced: int) -> Words:
    """`$readmemh` and `$readmemb` text, and plain lists of words."""
    text = _blanked(_COMMENTS, whole).replace('"', " ")
    start = 0
    if (first := re.search(r"\S[^\n]*", text)) and is_title(first[0], r"[0-9a-fA-FxXzZuU_]+"):
        start = first.end()
    tokens = _TOKEN.findall(text, start)
    place = _token_place(text, start)
    if "@" not in text:
        radix = forced or _evident_radix(set(tokens), word, implied)
        return parse_words(tokens, radix, word, place)

    kept, addresses, address = [], [], 0
    for index, token in enumerate(tokens):
        if not token.startswith("@"):
            kept.append(index)
            addresses.append(address)
            address += 1
        elif re.fullmatch(r"@[0-9a-fA-F][0-9a-fA-F_]{0,14}|@0+[0-9a-fA-F]{1,14}", token):
            address = int(token[1:].replace("_", ""), 16)
        else:
            raise InputError(f"{shown(token)} is not an address", place=place(index))
    data = [tokens[index] for index in kept]
    radix = forced or _evident_radix(set(data), word, implied)
    words = parse_words(data, radix, word, lambda index: place(kept[index]))
    return _placed(words, np.array(addresses, np.int64), expected)


def _coe(whole: str, word: Format) -> Words:
    text = _blanked(re.compile(r"(?<=;)[^\n]*"), whole)
    radix = re.search(r"memory_initialization_radix\s*=\s*(2|10|16)\s*;", text, re.IGNORECASE)
    vector = re.search(r"memory_initialization_vector\s*=", text, re.IGNORECASE)
    if not radix or not vector:
        raise InputError("expected memory_initialization_radix (2, 10 or 16) and _vector")
    # A semicolon that starts a line is a comment; the one that follows a word ends the vector.
    body = _blanked(re.compile(r"(?m)^[ \t]*;"), text[vector.end() :]).partition(";")[0]
    place = _token_place(text, vector.end())
    return parse_words(_TOKEN.findall(body), int(radix[1]), word, place, unsigned=True)


def _mif(whole: str, word: Format, expected: int) -> Words:
    text = _blanked(re.compile(r"--[^\n]*|%[^%]*%"), whole).lower()
    begin = re.search(r"\bcontent\s+begin\b", text)
    if not begin:  # Xilinx's format of the same name
        return _word_list(whole, word, expected, 2, 2)
    header = dict(re.findall(r"\b([a-z_]{1,20})\s*=\s*(\w+)\s*;", text[: begin.start()]))
    names = [header.get(key, "hex") for key in ("address_radix", "data_radix")]
    if not set(names) <= set(_MIF_RADICES):
        raise InputError(f"a radix must be one of {', '.join(_MIF_RADICES).upper()}")
    address_radix, radix = (_MIF_RADICES[name] for name in names)

    tokens: list[str] = []
    addresses: list[int] = []
    offsets: list[int] = []
    for statement in re.compile(r"[^;\s][^;]*").finditer(text, begin.end()):
        if statement[0].strip() == "end":
            break
        try:
            entry = _MIF_ENTRY.fullmatch(statement[0])
            if not entry or not (data := entry[4].split()):
                raise ValueError
            low = int(entry[1] or entry[3], address_radix)
            count = int(entry[2], address_radix) + 1 - low if entry[2] else len(data)
            if count < 1 or max(low, len(tokens)) + count > 2 * expected + len(text) + _MAX_GAP:
                raise ValueError
        except ValueError:
            place = _line_at(text, statement.start())
            raise InputError("expected `address : data;` inside the signal", place=place) from None
        tokens += (data * -(-count // len(data)))[:count]
        addresses += range(low, low + count)
        offsets += [statement.start()] * count
    words = parse_words(
        tokens,
        radix,
        word,
        lambda index: _line_at(text, offsets[index]),
        unsigned=names[1] == "uns",
    )
    return _placed(words, np.array(addresses, np.int64), expected)


def _c_header(whole: str, word: Format) -> Words:
    text = _blanked(_COMMENTS, whole)
    start, end = text.find("{") + 1, text.rfind("}")
    if not 0 < start <= end:
        raise InputError("holds no array initialiser")
    tokens = _TOKEN.findall(text, start, end)
    radix = 16 if tokens and all(token.lower().startswith("0x") for token in tokens) else 10
    return parse_words(tokens, radix, word, _token_place(text, start))


def _csv(text: str, word: Format) -> Words:
    if not _TOKEN.search(text):
        return Words.defined(np.zeros(0))
    rows = parse_rows(text, None, whole_numbers=True)
    lines = [row.line for row in rows for _ in row.fields]
    tokens = [field for row in rows for field in row.fields]
    radix = 16 if tokens[0].lower().startswith("0x") and len(tokens[0]) > 2 else 10
    return parse_words(tokens, radix, word, lambda index: f"line {lines[index]}")


def _raw(data: bytes, word: Format, expected: int) -> Words:
    """Little-endian words: of the size that gives the expected count, or else the set's own."""
    natural = storage_type(word).itemsize
    sizes = (size for size in (1, 2, 4, 8) if size >= natural and size * expected == len(data))
    size = next(sizes, natural)
    if len(data) % size:
        raise InputError(f"{len(data)} bytes are not a whole number of {size}-byte words")
    return array_words(np.frombuffer(data, f"<u{size}"), word, patterns=True)


def _is_bit_text(data: bytes, expected: int) -> bool:
    """`$writememb` output, which is often named .bin too."""
    if len(data) == expected or len(data) < 2:
        return False
    try:
        text = _blanked(_COMMENTS, decode(data, None))
    except InputError:
        return False
    return "\n" in text and not re.sub(r"@[0-9a-fA-F]+", "", text).strip("01xzXZ_ \t\n")


def read_words(
    data: bytes, path: Path, word: Format, expected: int = 0, radix: Radix | None = None
) -> Words:
    """The words of a file, by its ending. `radix` overrides what a list of words seems to be."""
    suffix, forced = path.suffix.lower(), RADICES[radix] if radix else 0
    try:
        if suffix == ".npy" or data.startswith(NPY_MAGIC):
            array = parse_npy(data)
            if array.dtype.kind == "c":
                array = np.stack([array.real, array.imag], axis=-1)
            return array_words(array, word, patterns=array.dtype.kind == "u")
        if suffix == ".raw" or (suffix == ".bin" and not _is_bit_text(data, expected)):
            return _raw(data, word, expected)
        text = decode(data, path)
        if suffix == ".coe":
            return _coe(text, word)
        if suffix == ".mif":
            return _mif(text, word, expected)
        if suffix == ".h":
            return _c_header(text, word)
        if suffix == ".csv" and forced in (0, 10):
            return _csv(text, word)
        implied = 2 if suffix == ".bin" else TEXT_SUFFIXES.get(suffix, 0)
        return _word_list(text, word, expected, implied, forced)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
