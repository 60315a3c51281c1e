"""Reads the user's own samples or LLRs, and says how."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files import arrays, binary, columns, probes
from nomafx.files.bus import Bus, Encoding
from nomafx.files.captures import FORMS, Sampling, captured, is_vcd, open_capture
from nomafx.files.columns import has_iq, tails
from nomafx.files.names import iq_pairs, meaning_of
from nomafx.files.readers import (
    RADICES,
    SUFFIXES,
    Radix,
    is_bit_text,
    read_listing,
    word_list,
    words_of,
)
from nomafx.files.text import Row, decode, read_bytes
from nomafx.files.words import Listing, array_words
from nomafx.files.writers import storage_type
from nomafx.fixed.numbers.format import require_finite
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Array, Floats, Ints, to_iq

Units = Literal["real", "raw"]
Rows = Literal["frames", "iq"]

_NUMBER_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_BINARY_SUFFIXES = (".bin", ".raw")
_READ = (
    "text tables (.csv, .txt), lists of words (.hex), .npy, .npz, .mat, SigMF, binary files with "
    f"--input-type, and {FORMS}"
)
_HEX = re.compile(r"(?i)(0x|[0-9]*'s?[hb])?[0-9a-f_]+")
_DECIMAL = re.compile(r"[0-9]+([eE][0-9]+)?")


@dataclass(frozen=True)
class SampleOptions:
    """What the user said of one file."""

    units: Units | None = None
    input_type: binary.InputType | None = None
    scale: float | None = None
    encoding: Encoding | None = None
    radix: Radix | None = None
    columns: Sequence[str | int] | None = None
    array: str | None = None
    rows: Rows | None = None
    header: bool | None = None
    sampling: Sampling = field(default_factory=Sampling)

    def __post_init__(self) -> None:
        for kind, value, choices in (
            ("units", self.units, Units),
            ("input type", self.input_type, binary.InputType),
            ("encoding", self.encoding, Encoding),
            ("radix", self.radix, Radix),
            ("kind of rows", self.rows, Rows),
        ):
            if value is not None and value not in get_args(choices):
                raise InputError(unknown(kind, value, get_args(choices)))
        if self.scale is not None and not (math.isfinite(self.scale) and self.scale):
            raise InputError(f"expected a factor other than 0, not {self.scale}", "--input-scale")
        if self.scale is not None and self.units == "raw":
            raise InputError("raw words pass unchanged: leave out --units raw", "--input-scale")

    @property
    def wants_real(self) -> bool:
        return self.units == "real" or self.scale is not None


class Samples(NamedTuple):
    """Frames of one input."""

    real: Floats
    raw: Ints | None
    """If the file holds raw words, which pass unchanged."""
    read_as: str


class _Found(NamedTuple):
    values: Array
    how: str
    units: Units | None = None
    """What whole numbers are unless the user says otherwise."""


def files_of(path: Path) -> list[Path]:
    """All that are read for an input."""
    return list(binary.sigmf_pair(path)) if path.suffix.lower() in binary.SIGMF_SUFFIXES else [path]


def _words(source: Array | Listing, signal: Signal, options: SampleOptions) -> _Found:
    """Raw words; or whole numbers of their own width, if they are to be scaled."""
    word = signal.format
    if options.wants_real:
        if not (isinstance(source, Listing) and (source.signed or 2 <= source.bits <= 32)):
            raise InputError("holds raw words, not real values")
        word = type(word)(True, source.bits if 2 <= source.bits <= 32 else 32, 0)
    bus = Bus(word, encoding=options.encoding or "twos-complement")
    (values, undefined), how = words_of(source, bus, radix=RADICES.get(options.radix or "", 0))
    if undefined.any():
        raise InputError("x, z or a skipped address", place=f"word {undefined.argmax()}")
    if "unsigned decimal images" in how and not options.encoding:
        warnings.warn(
            f"{signal.name}: no word has a sign, so those above {word.high} are taken as negative "
            "in two's complement; --input-encoding names the encoding",
            stacklevel=2,
        )
    return _Found(values, how, "raw")


def _centred(values: Array, how: str, signal: Signal, options: SampleOptions) -> _Found:
    """The unsigned numbers of a radio are offset by half their range, as an RTL-SDR's are."""
    if values.dtype.kind not in "iu" or not signal.format.signed:
        return _Found(values, how)
    encoding = options.encoding or ("offset-binary" if values.dtype.kind == "u" else None)
    bits, codes = 8 * values.itemsize, values.astype(np.int64)
    half, codes = 1 << (bits - 1), codes & ((1 << bits) - 1)
    if encoding == "offset-binary":
        return _Found(codes - half, f"{how}, less {half:,}")
    if encoding == "sign-magnitude":
        return _Found(np.where(codes < half, codes, half - codes), f"{how}, sign-magnitude")
    return _Found((codes ^ half) - half, how)


def _bare(data: bytes, signal: Signal, options: SampleOptions) -> _Found:
    """A binary file that does not say its type holds words as a set's .bin file does."""
    kind, iq = storage_type(signal.format), has_iq(signal)
    if likely := binary.wider_type(data, kind.itemsize):
        raise InputError(
            f"a binary file does not say its type, and {binary.type_advice(likely, iq)} "
            f"(--input-type int{8 * kind.itemsize} reads it as {signal.format.notation} words)"
        )
    try:
        if options.wants_real:
            raise InputError("holds raw words, not real values")
        found = _words(read_listing(data, ".raw", Bus(signal.format)), signal, options)
    except InputError as error:
        cause = f"{error.cause}; {binary.type_advice(None, iq)}"
        raise InputError(cause, place=error.place) from None
    if kind.name == "int8" and not options.encoding and binary.looks_offset(found.values):
        warnings.warn(
            f"{signal.name}: the bytes are taken as int8, but look like an RTL-SDR's offset "
            "uint8; say which with --input-type",
            stacklevel=2,
        )
    return found


def _oriented(found: _Found, signal: Signal, options: SampleOptions, *, doubt: bool) -> _Found:
    """Two rows may be two frames, or all of I above all of Q."""
    values = found.values
    two_rows = has_iq(signal) and values.ndim == 2 and len(values) == 2 and values.dtype.kind != "c"
    if options.rows == "iq" and has_iq(signal):
        if not two_rows:
            raise InputError("--rows iq needs two rows of real numbers")
        return found._replace(
            values=values.T, how=f"{found.how}, I in the first row and Q in the second"
        )
    if two_rows and values.shape[1] > 2 and not options.rows:
        cause = (
            "its two rows could be I and Q, or samples in order; "
            "say which with --rows iq or --rows frames"
        )
        if doubt or values.shape[1] not in tails(signal.shape):
            raise InputError(cause)
        warnings.warn(f"{signal.name}: taken in order, but {cause}", stacklevel=2)
    return found


def _array(data: bytes, signal: Signal, options: SampleOptions, suffix: str) -> _Found:
    stored = arrays.parse_arrays(data) if suffix != ".npy" else {"array": arrays.parse_npy(data)}
    names = [name.strip() for name in options.array.split(",")] if options.array else list(stored)
    if len(names) > 1 and not options.array:
        sized = [name for name in stored if 2 * math.prod(stored[name].shape) >= signal.size]
        names = [n for n in stored if n.lower() == signal.name] or [
            n for n in sized if math.prod(stored[n].shape) > 1
        ]
        if len(names) == 2 and {meaning_of(name) for name in names} == {"i", "q"}:
            names = [names[n] for n in iq_pairs(names)]
        elif len(names) != 1:
            raise InputError(f"holds {arrays.listed(stored)}; say which with --array")
    parts = [arrays.dense(arrays.named_array(stored, name)) for name in names]
    if len(parts) > 1 and not (
        len(parts) == 2 and parts[0].shape == parts[1].shape and has_iq(signal)
    ):
        raise InputError("--array names one array, or two of one shape that are I and Q")
    values = parts[0] if len(parts) == 1 else np.stack(parts, axis=-1)
    how = f"{values.dtype.name} array" + f" {' and '.join(names)}" * (suffix != ".npy")
    if suffix == ".mat":  # MATLAB has no array with fewer than two axes
        values = values.squeeze()
    if values.ndim == 2 and len(parts) == 1 and options.rows != "iq":
        values, how = _array_columns(values, how, signal, options)
    return _oriented(_Found(values, how), signal, options, doubt=suffix != ".npy")


def _array_columns(
    values: Array, how: str, signal: Signal, options: SampleOptions
) -> tuple[Array, str]:
    width = values.shape[1]
    if options.columns:
        chosen = columns.chosen(options.columns, [], width)
        return values[:, chosen], f"{how}, columns {', '.join(str(n + 1) for n in chosen[:6])}"
    if width == 2 and [columns.counts(column, 8) for column in values.T] == [True, False]:
        raise InputError(
            "column 1 counts, like an index or a time; name the samples with --columns"
        )
    return values, how


def _are_words(rows: Sequence[Row], signal: Signal, options: SampleOptions) -> bool:
    """Whether a table holds bit patterns, as opposed to numbers."""
    tokens, word = {token for row in rows for token in row.fields}, signal.format
    if options.radix in ("hex", "bin"):
        return True
    if not all(_HEX.fullmatch(token) for token in tokens):
        return False
    if options.radix != "dec" and not all(_DECIMAL.fullmatch(token) for token in tokens):
        return True
    lengths = {len(token) for token in tokens}
    if options.radix != "dec" and len(lengths) == 1 and lengths != {1}:
        if lengths <= {word.width, 8, 16, 32} and not "".join(tokens).strip("01"):
            return True
        if any(token.startswith("0") for token in tokens):
            raise InputError("the words could be decimal or hexadecimal; say which with --radix")
    raw = options.units == "raw" or options.radix == "dec" or options.encoding
    return bool(raw and not options.wants_real and all(token.isdigit() for token in tokens))


def _text(text: str, signal: Signal, options: SampleOptions) -> _Found:
    marked = re.search(r"(?m)^\s*(@[0-9a-fA-F]+\b|[0-9a-fA-F]+: |# -?[0-9]+$)", text[:4096])
    if marked and (listing := word_list(text, name=signal.name)).form != "a list of words":
        return _words(listing, signal, options)
    table = columns.parse_table(text)
    tokens = [token for row in table.rows[:4096] for token in row.fields]
    lettered = options.radix == "hex" or not all(map(_DECIMAL.fullmatch, tokens))
    if lettered and all(map(_HEX.fullmatch, [*tokens, *table.names])) and not options.columns:
        return _words(word_list(text), signal, options)  # a first word of letters is no title
    table = columns.without_number_header(table, signal, options.header)
    rows, how = columns.sample_rows(table, signal, options.columns)
    if _are_words(rows, signal, options):
        tokens, width = [token for row in rows for token in row.fields], len(rows[0].fields)
        decimal = 10 * (options.units == "raw")
        letters = any(not token.isdigit() for token in set(tokens))
        listing = Listing(
            f"text, {how}",
            tokens,
            lambda n: f"line {rows[n // width].line}",
            implied=0 if letters else decimal,
        )
        found = _words(listing, signal, options)
        found = found._replace(values=found.values.reshape(-1, width))
    else:
        values = columns.numbers(rows)
        found = _Found(
            values,
            f"{'complex ' * (values.dtype.kind == 'c')}text, {how}",
            "raw" if options.radix else None,
        )
    if found.values.shape[1] == 2 and has_iq(signal) and found.values.dtype.kind == "f":
        _warn_of_polar(found.values, signal)
    return _oriented(found, signal, options, doubt=not table.names and not options.columns)


def _warn_of_polar(pairs: Floats, signal: Signal) -> None:
    first, second = pairs.T
    reach = float(np.abs(second).max())
    if (
        len(pairs) >= 8
        and first.min() > 0
        and (2 < reach <= 2 * math.pi or 120 < reach <= 360)
        and reach > first.max()
    ):
        warnings.warn(
            f"{signal.name}: the columns are taken as I and Q, but look like magnitude and phase",
            stacklevel=2,
        )


def _capture(capture: probes.Capture, signal: Signal, options: SampleOptions) -> _Found:
    iq = has_iq(signal)
    data = (
        [probes.named(capture, str(name), "--columns") for name in options.columns or ()]
        or probes.called(capture, signal.name, "--columns", iq)
        or probes.only_data(capture, signal.name, "--columns", iq, signal.format.width)
    )
    return _words(captured(capture, data, options.sampling), signal, options)


def _found(path: Path, signal: Signal, options: SampleOptions) -> _Found:
    suffix = path.suffix.lower()
    if suffix in binary.SIGMF_SUFFIXES:
        values, name = binary.read_sigmf(path)
        if name.startswith("c") != has_iq(signal):
            kind = "complex" if has_iq(signal) else "real"
            raise InputError(f"holds {name} samples, but {signal.name} is {kind}")
        return _centred(values, f"SigMF {name}", signal, options)
    data = b"" if is_vcd(path) else read_bytes(path)
    if suffix in arrays.ARRAY_SUFFIXES or data.startswith(arrays.NPY_MAGIC):
        return _array(data, signal, options, suffix if suffix in arrays.ARRAY_SUFFIXES else ".npy")
    textual = suffix in (*SUFFIXES, ".tsv", ".vcd") and suffix not in (*_BINARY_SUFFIXES, ".dat")
    if (known := options.input_type or binary.TYPED_SUFFIXES.get(suffix)) and not textual:
        found = _centred(binary.typed(data, known), f"binary {known}", signal, options)
        return found._replace(units=None if "float" in known or "complex" in known else "raw")
    if suffix == ".raw" or (suffix == ".bin" and not is_bit_text(data, 0)):
        return _bare(data, signal, options)
    if capture := open_capture(path, data):
        return _capture(capture, signal, options)
    try:
        text = decode(data, None)
        if re.search(r"[\x01-\x08\x0e-\x19]", text[:4096]):
            raise InputError("a binary file where text was expected")
    except InputError as error:
        if textual or suffix in (".sigmf", ".gz", ".zip", ".xz", ".xlsx", ".wav", ".h5"):
            raise InputError(f"{error.cause}; what is read is {_READ}", place=error.place) from None
        advice = binary.type_advice(binary.wider_type(data, 1), has_iq(signal))
        raise InputError(f"a binary file does not say its type; {advice}") from None
    if suffix in _NUMBER_SUFFIXES:
        return _text(text, signal, options)
    if suffix not in SUFFIXES:
        raise InputError(f"is text, but the ending must tell the format; what is read is {_READ}")
    radix = RADICES.get(options.radix or "", 0)
    return _words(
        read_listing(data, suffix, Bus(signal.format), 0, radix, signal.name), signal, options
    )


def _framed(values: Array, signal: Signal, how: str) -> Array:
    """As (frames, ...). Rows must end where an axis ends, which rules out a transposed table."""
    axes = " x ".join(f"{size} {name}" for name, size in signal.axes.items()) or "1 value"
    advice = f" (read as {how}{'; --columns chooses others' * ('column' in how)})"
    if not values.size or values.size % signal.size:
        raise InputError(
            f"{values.size:,} values are not whole frames of {signal.name}: {axes}{advice}"
        )
    if not tails(values.shape) <= tails(signal.shape) | {values.size}:
        raise InputError(
            f"the shape {values.shape} does not suit frames of {axes}; is it transposed?{advice}"
        )
    return values.reshape(-1, *signal.shape)


def _samples(found: _Found, signal: Signal, options: SampleOptions) -> Samples:
    values, how, word = found.values, found.how, signal.format
    units = "real" if options.wants_real else options.units or found.units
    if values.dtype.kind == "c":
        if not has_iq(signal):
            raise InputError(f"holds complex values, but {signal.name} is real")
        values = to_iq(values)
    elif has_iq(signal) and values.size in values.shape:
        how += ", I and Q in turn"
    if units is None and values.dtype.kind != "f" and word.fraction and values.any():
        raise InputError(
            f"whole numbers could be real values or raw {word.notation} words; "
            "say which with --units real or --units raw"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        real = values.astype(np.float64) * (options.scale or 1)
    require_finite(real)
    if units != "raw":
        how += f", times {options.scale:g}" if options.scale else ""
        return Samples(_framed(real, signal, how), None, f"{how}; real values")
    try:
        words = array_words(values, word, patterns=False).values.reshape(values.shape)
    except InputError as error:
        cause = f"{error.cause}; --input-scale turns a capture's numbers into real values"
        raise InputError(cause, place=error.place) from None
    raw = _framed(words, signal, how)
    return Samples(signal.real(raw), raw, f"{how}; raw {word.notation} words")


def read_samples(path: Path, signal: Signal, options: SampleOptions) -> Samples:
    """A signal's frames.

    Floats are real values and hex words raw. Whole numbers could be either, so `units` must say,
    unless the format has no fraction.
    """
    try:
        return _samples(_found(path, signal, options), signal, options)
    except InputError as error:
        raise InputError(error.cause, error.file or path, error.place) from None
