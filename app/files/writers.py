"""Raw words as the files that simulators, FPGA tools and C compilers read."""

import io
from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files.bus import Bus
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Array

FileFormat = Literal["memh", "memb", "coe", "mif", "c", "raw", "csv", "npy"]

SUFFIXES: dict[FileFormat, str] = {
    "memh": ".hex",
    "memb": ".memb",
    "coe": ".coe",
    "mif": ".mif",
    "c": ".h",
    "raw": ".bin",
    "csv": ".csv",
    "npy": ".npy",
}
_ALIASES = {"hex": "memh", "readmemh": "memh", "readmemb": "memb", "h": "c"}
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_WORDS_AT_ONCE = 1 << 20


def file_format_named(name: str) -> FileFormat:
    wanted = _ALIASES.get(name.lower(), name.lower())
    for known in SUFFIXES:
        if known == wanted:
            return known
    raise InputError(unknown("file format", name, get_args(FileFormat)))


def storage_type(word: Format) -> np.dtype[np.integer]:
    """The little-endian type of a word in a raw, .npy or C file: 1, 2 or 4 bytes."""
    size = next(size for size in (1, 2, 4) if word.width <= 8 * size)
    return np.dtype(f"<{'i' if word.signed else 'u'}{size}")


def word_lines(values: Array, width: int, digit_bits: int = 4, end: bytes = b"\n") -> bytes:
    """Two's-complement words with leading zeros, each followed by `end`."""
    if values.size > 4 << width:  # each word is spelt once
        spelt = word_lines(np.arange(1 << width), width, digit_bits, end)
        table = np.frombuffer(spelt, f"V{len(spelt) >> width}")
        runs = np.array_split(values.ravel(), -(-values.size // _WORDS_AT_ONCE))
        return b"".join(table.take(run.astype(np.intp) & (len(table) - 1)).data for run in runs)
    shifts = np.arange(-(-width // digit_bits))[::-1] * digit_bits
    flat, parts = values.ravel(), []
    for first in range(0, len(flat), _WORDS_AT_ONCE):
        words = flat[first : first + _WORDS_AT_ONCE].astype(np.int64) & ((1 << width) - 1)
        lines = np.empty((len(words), len(shifts) + len(end)), np.uint8)
        for position, shift in enumerate(shifts):
            lines[:, position] = _DIGITS[(words >> shift) & ((1 << digit_bits) - 1)]
        lines[:, len(shifts) :] = np.frombuffer(end, np.uint8)
        parts.append(lines.tobytes())
    return b"".join(parts)


def _bus_lines(values: Array, bus: Bus, digit_bits: int = 4) -> bytes:
    if not bus.is_wide:
        return word_lines(bus.codes(values) if bus.is_coded else values, bus.bits, digit_bits)
    parts = []
    for bits in bus.line_bits(values):
        padded = np.pad(bits, ((0, 0), (-bus.bits % digit_bits, 0)))
        digits = padded.reshape(len(bits), -1, digit_bits) @ (1 << np.arange(digit_bits)[::-1])
        parts.append(np.pad(_DIGITS[digits], ((0, 0), (0, 1)), constant_values=10).tobytes())
    return b"".join(parts)


def _bus_bytes(values: Array, bus: Bus) -> bytes:
    lines = (
        np.packbits(bits[:, ::-1], axis=1, bitorder="little") for bits in bus.line_bits(values)
    )
    return b"".join(part.tobytes() for part in lines)


def _coe(values: Array, bus: Bus) -> bytes:
    header = b"memory_initialization_radix=16;\nmemory_initialization_vector=\n"
    return header + _bus_lines(values, bus).replace(b"\n", b",\n")[:-2] + b";\n"


def _mif(values: Array, bus: Bus) -> bytes:
    words = _bus_lines(values, bus).decode().upper().split()
    lines = [f"DEPTH = {len(words)};", f"WIDTH = {bus.bits};"]
    lines += ["ADDRESS_RADIX = HEX;", "DATA_RADIX = HEX;", "CONTENT BEGIN"]
    lines += [f"{address:X} : {text};" for address, text in enumerate(words)]
    return "\n".join([*lines, "END;\n"]).encode()


def c_array(name: str, c_type: str, values: Array) -> str:
    """The definition of a constant C array."""
    words = [str(value) for value in values.ravel().tolist()] or ["0"]
    rows = [", ".join(words[first : first + 16]) for first in range(0, len(words), 16)]
    return (
        f"static const {c_type} {name}[{len(words)}] = {{\n    " + ",\n    ".join(rows) + "\n};\n"
    )


def _c_header(name: str, values: Array, word: Format) -> bytes:
    guard = f"NOMAFX_{name.upper()}_H"
    array = c_array(f"nomafx_{name}", f"{storage_type(word).name}_t", values)
    shape = " x ".join(map(str, values.shape))
    return (
        f"/* {name}: {word.notation}, {shape} */\n#ifndef {guard}\n#define {guard}\n\n"
        f"#include <stdint.h>\n\n{array}\n#endif\n"
    ).encode()


def _csv(name: str, values: Array, word: Format) -> bytes:
    rows = values.reshape(len(values), -1).tolist()
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def npy_bytes(values: Array) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.ascontiguousarray(values), allow_pickle=False)
    return buffer.getvalue()


_LINE_WRITERS: dict[FileFormat, Callable[[Array, Bus], bytes]] = {
    "memh": _bus_lines,
    "memb": lambda values, bus: _bus_lines(values, bus, digit_bits=1),
    "coe": _coe,
    "mif": _mif,
}
_ARRAY_WRITERS: dict[FileFormat, Callable[[str, Array, Format], bytes]] = {
    "c": _c_header,
    "raw": lambda _, values, word: values.astype(storage_type(word)).tobytes(),
    "csv": _csv,
    "npy": lambda _, values, word: npy_bytes(values.astype(storage_type(word))),
}


def check_bus(file_format: FileFormat, bus: Bus) -> None:
    if bus.is_wide and file_format not in (*_LINE_WRITERS, "raw"):
        raise InputError(
            f"{file_format} files hold single words; --pack and --lane-width need --format "
            f"{', '.join(_LINE_WRITERS)} or raw"
        )


def encode_words(file_format: FileFormat, name: str, values: Array, word: Format | Bus) -> bytes:
    """The file of a signal or table. The last axis runs fastest."""
    bus = word if isinstance(word, Bus) else Bus(word)
    check_bus(file_format, bus)
    if file_format in _LINE_WRITERS:
        return _LINE_WRITERS[file_format](values, bus)
    if bus.is_wide:
        return _bus_bytes(values, bus)
    if bus.is_coded:
        return _ARRAY_WRITERS[file_format](name, bus.codes(values), Format(False, bus.bits, 0))
    return _ARRAY_WRITERS[file_format](name, values, bus.word)
