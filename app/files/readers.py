"""Reads raw words from every file that nomafx writes and that simulators dump."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.errors import InputError
from nomafx.files.arrays import NPY_MAGIC, parse_npy
from nomafx.files.bus import Bus
from nomafx.files.modelsim import memory_listing, transcript_listing
from nomafx.files.text import decode, is_title, parse_rows, shown
from nomafx.files.words import Listing, Words, array_words, listed_words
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


def word_list(whole: str, implied: int = 0, name: str = "") -> Listing:
    """`$readmemh` and `$readmemb` text, plain lists of words, and ModelSim's forms of them."""
    text = _blanked(_COMMENTS, whole).replace('"', " ")
    if listing := memory_listing(whole, text) or transcript_listing(whole, text, name):
        return replace(listing, implied=implied)
    start = 0
    if (first := re.search(r"\S[^\n]*", text)) and is_title(first[0], r"[0-9a-fA-FxXzZuU_]+"):
        start = first.end()
    tokens = _TOKEN.findall(text, start)
    place = _token_place(text, start)
    if "@" not in text:
        return Listing("a list of words", tokens, place, implied=implied)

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
    form = "words at addresses"
    return Listing(form, data, lambda index: place(kept[index]), 0, implied, addresses=addresses)


def _coe(whole: str) -> Listing:
    text = _blanked(re.compile(r"(?<=;)[^\n]*"), whole)
    radix = re.search(r"memory_initialization_radix\s*=\s*(2|10|16)\s*;", text, re.IGNORECASE)
    vector = re.search(r"memory_initialization_vector\s*=", text, re.IGNORECASE)
    if not radix or not vector:
        raise InputError("expected memory_initialization_radix (2, 10 or 16) and _vector")
    # A semicolon that starts a line is a comment; the one that follows a word ends the vector.
    body = _blanked(re.compile(r"(?m)^[ \t]*;"), text[vector.end() :]).partition(";")[0]
    place = _token_place(text, vector.end())
    return Listing("Xilinx COE", _TOKEN.findall(body), place, int(radix[1]))


def _mif(whole: str, expected: int) -> Listing:
    text = _blanked(re.compile(r"--[^\n]*|%[^%]*%"), whole).lower()
    begin = re.search(r"\bcontent\s+begin\b", text)
    if not begin:  # Xilinx's format of the same name
        return replace(word_list(whole), radix=2)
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
            if (
                count < 1
                or low < 0
                or max(low, len(tokens)) + count > 2 * expected + len(text) + _MAX_GAP
            ):
                raise ValueError
        except ValueError:
            place = _line_at(text, statement.start())
            raise InputError("expected `address : data;` inside the signal", place=place) from None
        tokens += (data * -(-count // len(data)))[:count]
        addresses += range(low, low + count)
        offsets += [statement.start()] * count
    return Listing(
        "Intel MIF",
        tokens,
        lambda index: _line_at(text, offsets[index]),
        radix,
        signed=names[1] == "dec",
        addresses=addresses,
    )


def _c_header(whole: str) -> Listing:
    text = _blanked(_COMMENTS, whole)
    start, end = text.find("{") + 1, text.rfind("}")
    if not 0 < start <= end:
        raise InputError("holds no array initialiser")
    tokens = _TOKEN.findall(text, start, end)
    radix = 16 if tokens and all(token.lower().startswith("0x") for token in tokens) else 10
    return Listing("a C array", tokens, _token_place(text, start), radix)


def _csv(text: str, name: str) -> Listing:
    plain = _blanked(_COMMENTS, text)
    below_title = plain.strip().partition("\n")[2]
    hexadecimal = "-" not in plain and re.search(
        r"(?i)\b[0-9a-f]*[a-f][0-9a-f]*\b", below_title[:4096]
    )
    if not _TOKEN.search(plain) or (hexadecimal and not re.search(r"(?i)[g-wy.]", below_title)):
        return word_list(text, 16 if hexadecimal else 10, name)
    rows = parse_rows(text, None, whole_numbers=True)
    lines = [row.line for row in rows for _ in row.fields]
    tokens = [field for row in rows for field in row.fields]
    implied = 16 if tokens[0].lower().startswith("0x") and len(tokens[0]) > 2 else 10
    return Listing("CSV", tokens, lambda index: f"line {lines[index]}", implied=implied)


def _raw(data: bytes, bus: Bus, lines: int) -> Array | Listing:
    """Little-endian words: of the size that gives the expected count, or else the set's own."""
    natural = -(-bus.bits // 8) if bus.is_wide else storage_type(bus.word).itemsize
    sizes = (size for size in (1, 2, 4, 8) if size >= natural and size * lines == len(data))
    size = next(sizes, natural)
    if len(data) % size:
        raise InputError(f"{len(data)} bytes are not a whole number of {size}-byte words")
    if not bus.is_wide:
        return np.frombuffer(data, f"<u{size}")
    tokens = [data[first : first + size][::-1].hex() for first in range(0, len(data), size)]
    return Listing(f"lines of {size} bytes", tokens, lambda index: f"byte {index * size}", 16)


def is_bit_text(data: bytes, expected: int) -> bool:
    """`$writememb` output, which is often named .bin too."""
    if len(data) == expected or len(data) < 2:
        return False
    try:
        text = _blanked(_COMMENTS, decode(data, None))
    except InputError:
        return False
    return "\n" in text and not re.sub(r"@[0-9a-fA-F]+", "", text).strip("01xzXZ_ \t\n")


def read_listing(
    data: bytes, suffix: str, bus: Bus, lines: int = 0, radix: int = 0, name: str = ""
) -> Array | Listing:
    """The numerals or the array in a file that should have so many `lines`, by its ending."""
    if suffix == ".npy" or data.startswith(NPY_MAGIC):
        return parse_npy(data)
    if suffix == ".raw" or (
        suffix == ".bin"
        and not is_bit_text(data, lines * -(-bus.bits // 8) if bus.is_wide else lines)
    ):
        return _raw(data, bus, lines)
    text = decode(data, None)
    if suffix == ".coe":
        return _coe(text)
    if suffix == ".mif":
        return _mif(text, lines)
    if suffix == ".h":
        return _c_header(text)
    if suffix == ".csv" and radix in (0, 10):
        return _csv(text, name)
    return word_list(text, 2 if suffix == ".bin" else TEXT_SUFFIXES.get(suffix, 0), name)


def words_of(
    source: Array | Listing, bus: Bus, lines: int = 0, radix: int = 0
) -> tuple[Words, str]:
    """The word in every lane, and how it was read. An unsigned array holds bit patterns."""
    if isinstance(source, Listing):
        return listed_words(source, bus, lines, radix)
    form = f"binary {source.dtype.name}"
    if source.dtype.kind == "c":
        source = np.stack([source.real, source.imag], axis=-1)
    if bus.pack > 1:
        tokens = [str(value) for value in source.ravel().tolist()]
        return listed_words(Listing(form, tokens, "word {}".format, 10), bus)
    patterns = source.dtype.kind == "u"
    words = array_words(source, bus.word, patterns=patterns)
    if not patterns:
        return words, form
    form = f"{source.itemsize}-byte binary words" + f", {bus}" * bus.is_coded
    return Words.defined(bus.decoded(words.values)), form


def read_words(
    data: bytes, path: Path, word: Format | Bus, expected: int = 0, radix: Radix | None = None
) -> Words:
    """The words of a file, by its ending. `radix` overrides what a list of words seems to be."""
    bus, forced = word if isinstance(word, Bus) else Bus(word), RADICES[radix] if radix else 0
    try:
        source = read_listing(data, path.suffix.lower(), bus, expected, forced)
        return words_of(source, bus, expected, forced)[0]
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
