"""The named numeric arrays of a .npy, .npz or .mat file. No pickle is ever loaded."""

import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.files.matlab import parse_mat
from nomafx.files.text import MAX_FILE_BYTES, read_bytes
from nomafx.ref.arrays import Array

if TYPE_CHECKING:
    from scipy.sparse import coo_array

Stored: TypeAlias = "Array | coo_array[Any, tuple[int, int]]"
"""A dense array, or a sparse matrix whose indices lie inside its shape. That may be huge."""

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
NPY_MAGIC = b"\x93NUMPY"

_MAX_MEMBERS = 4096
_SPARSE_PARTS = {"format.npy", "shape.npy", "data.npy"}


def parse_npy(data: bytes) -> Array:
    """A numeric array. The header is checked against the data first, and no pickle is loaded."""
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            old = np.lib.format.read_magic(stream) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read(stream)
    except (
        ValueError,
        TypeError,
        SyntaxError,
        IndexError,
        OverflowError,
        RecursionError,
        TokenError,
    ):
        raise InputError("not a valid .npy file") from None
    if dtype.kind not in "biufc":
        raise InputError(f"holds {dtype}, not numbers (pickled data is never loaded)")
    body = data[stream.tell() :]
    if not all(0 <= n <= len(data) << 8 for n in shape) or math.prod(shape) * dtype.itemsize != len(
        body
    ):
        raise InputError(f"the header announces {shape} of {dtype}, but {len(body)} bytes follow")
    try:
        return np.frombuffer(body, dtype).reshape(shape, order="F" if fortran else "C")
    except (ValueError, TypeError):
        raise InputError(f"the shape {shape} cannot be used") from None


def _members(data: bytes, limit: int) -> dict[str, bytes]:
    """The .npy files in a zip archive, which together may unpack to `limit` bytes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            require_at_most(len(entries), _MAX_MEMBERS, "arrays in the file")
            require_at_most(sum(entry.file_size for entry in entries), limit, "bytes, unpacked")
            if any(
                e.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for e in entries
            ):
                raise InputError("is not compressed as NumPy compresses")
            return {entry.filename: archive.open(entry).read(entry.file_size) for entry in entries}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError, OverflowError):
        raise InputError("not a valid .npz file") from None


def _sparse_npz(members: Mapping[str, bytes]) -> Stored:
    """What `scipy.sparse.save_npz` wrote."""
    from scipy import sparse

    parts: dict[str, Any] = {
        name.removesuffix(".npy"): parse_npy(data)
        for name, data in members.items()
        if name != "format.npy"
    }
    layout = members["format.npy"].replace(b"\0", b"")[-3:].decode("latin-1")
    if layout not in ("coo", "csr", "csc"):
        raise InputError(f"holds a sparse matrix as {layout!r}; save it as csr, csc or coo")
    try:
        rows, columns = map(int, parts["shape"])
        if layout == "coo":
            row, column = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return sparse.coo_array((parts["data"], (row, column)), (rows, columns))
        kind = sparse.csr_array if layout == "csr" else sparse.csc_array
        matrix = kind(
            (parts["data"], parts["indices"], parts["indptr"]), (rows, columns), copy=True
        )
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError
        return sparse.coo_array(matrix)
    except (KeyError, ValueError, TypeError, OverflowError):
        raise InputError("holds a damaged sparse matrix") from None


def _parse_npz(data: bytes, limit: int) -> dict[str, Stored]:
    members = _members(data, limit)
    if set(members) >= _SPARSE_PARTS:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return {"matrix": _sparse_npz(members)}
    arrays: dict[str, Stored] = {}
    for name, member in members.items():
        try:
            arrays[name.removesuffix(".npy")] = parse_npy(member)
        except InputError as error:
            if "not numbers" not in error.cause or len(members) == 1:
                raise InputError(error.cause, place=name) from None
    return arrays


def parse_arrays(data: bytes, limit: int = MAX_FILE_BYTES) -> dict[str, Stored]:
    """The numeric arrays of a file by name, whatever its ending. That of a .npy file is `array`.

    Compressed data may unpack to `limit` bytes. MATLAB's fields and cells are `s.H` and `c{1}`.
    """
    if data.startswith(NPY_MAGIC):
        return {"array": parse_npy(data)}
    arrays = _parse_npz(data, limit) if data.startswith(b"PK") else parse_mat(data, limit)
    if not arrays:
        raise InputError("holds no array of numbers")
    return arrays


def read_arrays(path: Path, limit: int = MAX_FILE_BYTES) -> dict[str, Stored]:
    """`parse_arrays` of a file of at most `limit` bytes."""
    data = read_bytes(path, limit)
    try:
        return parse_arrays(data, limit)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


def listed(arrays: Mapping[str, Stored]) -> str:
    """Names and shapes, for a message."""
    items = [f"{name} ({' x '.join(map(str, a.shape)) or 1})" for name, a in arrays.items()]
    return ", ".join(items[:12]) + ", ..." * (len(items) > 12)


def named_array(arrays: Mapping[str, Stored], name: str) -> Stored:
    if name not in arrays:
        raise InputError(unknown("array", name, arrays))
    return arrays[name]


def dense(array: Stored, limit: int = MAX_FILE_BYTES) -> Array:
    """With its zeros written out, if they fit into `limit` bytes."""
    if isinstance(array, np.ndarray):
        return array
    size = math.prod(array.shape) * array.dtype.itemsize
    require_at_most(size, limit, "bytes of the sparse matrix, written out")
    return np.asarray(array.toarray())
