"""Reads the user's own samples or LLRs."""

import math
import re
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.errors import InputError
from nomafx.files.arrays import parse_npy
from nomafx.files.readers import SUFFIXES, read_words
from nomafx.files.text import decode, parse_rows, read_bytes
from nomafx.files.words import array_words
from nomafx.fixed.numbers.format import require_finite
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Array, Floats, to_iq

Units = Literal["real", "raw"]

_NUMBER_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def holds_words(path: Path) -> bool:
    """Whether a file's ending says that it holds raw words rather than numbers."""
    return path.suffix.lower() not in (".npy", *_NUMBER_SUFFIXES)


def _table(data: bytes, path: Path) -> Array:
    """Rows of numbers: of an integer type if the file has no fraction or exponent anywhere."""
    text = decode(data, path)
    if re.match(r"(?i)\W*(q|im\w*)\W+(i|re\w*)\b", text):
        raise InputError("the columns are Q then I; put I first", place="line 1")
    rows = parse_rows(text, path)
    for row in rows:
        if len(row.fields) != len(rows[0].fields):
            raise row.error(
                f"has {len(row.fields)} values, but the first row has {len(rows[0].fields)}"
            )
    if all(re.fullmatch(r"[+-]?[0-9]{1,18}", field) for row in rows for field in row.fields):
        return np.array([row.integers() for row in rows], np.int64)
    return np.array([row.reals() for row in rows])


def _framed(values: Array, signal: Signal) -> Array:
    """As (frames, ...). Rows must end where an axis ends, which rules out a transposed table."""
    axes = " x ".join(f"{size} {name}" for name, size in signal.axes.items()) or "1 value"
    if not values.size or values.size % signal.size:
        raise InputError(f"{values.size:,} values are not whole frames of {signal.name}: {axes}")

    def tails(shape: tuple[int, ...]) -> set[int]:
        return {math.prod(shape[axis:]) for axis in range(len(shape) + 1)}

    if not tails(values.shape) <= tails(signal.shape) | {values.size}:
        raise InputError(
            f"the shape {values.shape} does not suit frames of {axes}; is it transposed?"
        )
    return values.reshape(-1, *signal.shape)


def read_samples(path: Path, signal: Signal, units: Units | None) -> Floats:
    """A signal's frames as real values.

    Floats are real values and hex words raw. Whole numbers could be either, so `units` must say,
    unless the format has no fraction.
    """
    data, suffix, word = read_bytes(path), path.suffix.lower(), signal.format
    try:
        if suffix == ".npy":
            values = parse_npy(data)
        elif suffix in _NUMBER_SUFFIXES:
            values = _table(data, path)
        elif suffix not in SUFFIXES:
            raise InputError("the ending must tell the format: .npy, .csv or .hex, for example")
        elif units == "real":
            raise InputError(f"a {suffix} file holds raw words, not real values")
        else:
            values, undefined = read_words(data, path, word)
            if undefined.any():
                raise InputError("x, z or a skipped address", place=f"word {undefined.argmax()}")
            units = "raw"
        if values.dtype.kind == "c":
            if list(signal.axes)[-1:] != ["iq"]:
                raise InputError(f"holds complex values, but {signal.name} is real")
            values = to_iq(values)
        if units is None and values.dtype.kind != "f" and word.fraction and values.any():
            raise InputError(
                f"whole numbers could be real values or raw {word.notation} words; "
                "say which with --units real or --units raw"
            )
        with np.errstate(over="ignore", invalid="ignore"):
            real = values.astype(np.float64)
        require_finite(real)
        if units == "raw":
            real = signal.real(array_words(values, word, patterns=False).values).reshape(real.shape)
        return _framed(real, signal)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
