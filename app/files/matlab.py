"""MATLAB's .mat files, through scipy.

scipy trusts a file's sizes and type codes: it unpacks without a limit, and a wrong code can crash
it. So it is given a copy that has been unpacked within the limit, and whose structure is checked.
"""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from nomafx.errors import InputError, require_at_most

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CELL, _STRUCT, _SPARSE, _NUMERIC = 1, 2, 5, range(6, 16)
_COMPLEX = 0x800
_MAX_DEPTH = 8
_MAX_ELEMENTS = 1 << 16


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and content of each data element in a row."""
    offset = count = 0
    while offset + 8 <= len(data):
        require_at_most(count := count + 1, _MAX_ELEMENTS, "arrays in the file")
        kind, size = struct.unpack_from(order + "II", data, offset)
        if kind >> 16:  # a small element, inside its tag
            yield kind & 0xFFFF, data[offset + 4 : offset + 8][: kind >> 16]
            offset += 8
            continue
        if offset + 8 + size > len(data):
            raise ValueError
        yield kind, data[offset + 8 : offset + 8 + size]
        offset += 8 + size + (kind != _COMPRESSED) * (-size % 8)


def _element(kind: int, content: bytes, order: str) -> bytes:
    return struct.pack(order + "II", kind, len(content)) + content + bytes(-len(content) % 8)


def _checked(matrix: bytes, order: str, depth: int = 0) -> bytes:
    """An array's content. It is empty for text, objects and all else that holds no numbers."""
    parts = list(_elements(matrix, order))
    flags = struct.unpack(order + "II", parts[0][1])[0] if parts else 0
    kind, head = flags & 0xFF, 5 if flags & 0xFF == _STRUCT else 3
    if kind in _NUMERIC or kind == _SPARSE:
        head = len(parts)
        if head != 4 + 2 * (kind == _SPARSE) + bool(flags & _COMPLEX):
            raise ValueError
    elif kind in (_CELL, _STRUCT) and depth < _MAX_DEPTH:
        count = math.prod(np.frombuffer(parts[1][1], order + "i4").tolist())
        if kind == _STRUCT:
            count *= len(parts[4][1]) // struct.unpack(order + "i", parts[3][1])[0]
        if count != len(parts) - head:
            raise ValueError
        if not count:
            return b""
    else:
        return b""
    if not {code for code, _ in parts[:head]} <= _NUMBER_TYPES:
        raise ValueError
    inner = [(_MATRIX, _checked(content, order, depth + 1)) for _, content in parts[head:]]
    if kind == _STRUCT:  # the length of a field's name is a small element
        length = struct.pack(order + "I", 4 << 16 | 5) + parts[3][1]
        before, after = (
            b"".join(_element(*part, order) for part in some)
            for some in (parts[:3], [parts[4], *inner])
        )
        return before + length + after
    return b"".join(_element(*part, order) for part in [*parts[:head], *inner])


def _unpacked(data: bytes, limit: int) -> bytes:
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    pieces, room = [data[:_HEADER]], limit
    for kind, content in _elements(data[_HEADER:], order):
        if kind == _COMPRESSED:
            whole = zlib.decompressobj().decompress(content, room + 1)
            if (room := room - len(whole)) < 0:
                raise InputError(f"unpacks to more than the limit of {limit:,} bytes")
            kind, content = next(_elements(whole, order), (0, b""))
        if kind != _MATRIX:
            raise ValueError
        if matrix := _checked(content, order):
            pieces.append(_element(kind, matrix, order))
    return b"".join(pieces)


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    from scipy import sparse

    if hasattr(value, "tocoo"):
        if value.format == "csc":
            value.check_format(full_check=True)
            if (np.diff(value.indptr) < 0).any():
                raise ValueError
        yield name, sparse.coo_array(value)
    elif not isinstance(value, np.ndarray) or not value.size:
        return
    elif value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.kind in "OV":
        for index, item in enumerate(value.ravel("F"), 1):
            if not value.dtype.names:
                yield from _numeric(f"{name}{{{index}}}", item)
            for field in value.dtype.names or ():
                yield from _numeric(
                    name + f"({index})" * (value.size > 1) + f".{field}", item[field]
                )


def parse_mat(data: bytes, limit: int) -> dict[str, Any]:
    """The dense and sparse arrays of numbers, by name."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("is a MATLAB v7.3 file, which is HDF5 and is not read; save it with -v7")
    if data.startswith((b"# Created by Octave", b"# name:")):
        raise InputError("is in Octave's text format, which is not read; save it with -v7")
    version_4 = 0 in data[:4]
    if not version_4 and data[_HEADER - 2 : _HEADER] not in (b"IM", b"MI"):
        raise InputError("is not a .npy, .npz or MATLAB file (v4 to v7)")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            stream: Any = io.BytesIO(data if version_4 else _unpacked(data, limit))
            variables = loadmat(stream)
            return {
                name: array
                for key, value in variables.items()
                if not key.startswith("__")
                for name, array in _numeric(key, value)
            }
    except InputError:
        raise
    except (
        ArithmeticError,
        LookupError,
        MatReadError,
        NotImplementedError,
        OSError,
        TypeError,
        ValueError,
        struct.error,
        zlib.error,
    ):
        raise InputError("is a damaged MATLAB file, or none at all") from None
