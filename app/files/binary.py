"""Binary captures: bare files of one number type, and SigMF recordings."""

import hashlib
import json
import re
import warnings
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.errors import InputError
from nomafx.files.text import read_bytes, read_text
from nomafx.ref.arrays import Array

InputType = Literal[
    "int8", "uint8", "int16", "int32", "float32", "float64", "complex64", "complex128"
]

TYPED_SUFFIXES: dict[str, InputType] = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32", ".c64"), "complex64"),
    **dict.fromkeys((".cf64", ".fc64"), "complex128"),
    **dict.fromkeys((".cs16", ".sc16", ".ci16", ".s16", ".i16"), "int16"),
    **dict.fromkeys((".cs8", ".sc8", ".ci8", ".s8", ".i8"), "int8"),
    ".cu8": "uint8",
    ".f32": "float32",
    ".f64": "float64",
}
SIGMF_SUFFIXES = (".sigmf-data", ".sigmf-meta")

_SAMPLE_BYTES = 1 << 20
_EVIDENCE = 3
_MAX_META_BYTES = 16 << 20


def typed(data: bytes, name: InputType) -> Array:
    kind = np.dtype(name).newbyteorder("<")
    if len(data) % kind.itemsize:
        raise InputError(f"{len(data):,} bytes are not a whole number of {name} values")
    return np.frombuffer(data, kind)


def _are_floats(columns: Array) -> bool:
    """Whether the last byte of each row is a sample's sign and exponent, and others are not."""
    rows = columns[columns.any(axis=1)] & 0x7F
    low, high = (0x33, 0x47) if columns.shape[1] == 4 else (0x3E, 0x40)
    share = ((rows >= low) & (rows <= high)).mean(axis=0) if len(rows) >= _EVIDENCE else [0] * 8
    return bool(share[-1] >= 0.9 and share[columns.shape[1] // 2 - 1] <= 0.7)


def _extend_signs(low: Array, high: Array) -> bool:
    """Whether `high` are the upper halves of numbers that seldom need them."""
    extends = high == np.where(low < 0, -1, 0)
    telling = np.count_nonzero(extends & (low != high))
    if extends.all():
        return bool(telling >= 2)
    return bool(telling >= 8 and extends.mean() > 0.75 and np.isin(high, (-2, -1, 0, 1)).all())


def _are_halves(low: Array, high: Array) -> bool:
    """Also where the numbers are large: their lower halves are then spread evenly."""
    if _extend_signs(low, high):
        return True
    sizes = [
        np.abs(half.astype(np.float64)) / 2.0 ** (8 * low.itemsize - 1) for half in (low, high)
    ]
    quarters = np.histogram(sizes[0], 4, (0, 1))[0] / len(low)
    even = quarters.min() >= max(0.2 - 1.2 / np.sqrt(len(low)), 0.06) and sizes[0].mean() > 0.33
    return bool(len(low) >= 12 and even and sizes[1].mean() < 0.5 * sizes[0].mean())


def wider_type(data: bytes, size: int) -> str | None:
    """The type that the bytes show, if it is not that of whole numbers of `size` bytes."""
    head = data[:_SAMPLE_BYTES]
    for width in (8, 4):
        if (
            head
            and not len(data) % width
            and _are_floats(np.frombuffer(head, np.uint8).reshape(-1, width))
        ):
            return f"float{8 * width}"
    for half in (4, 2, 1):
        if head and half >= size and not len(data) % (2 * half):
            low, high = np.frombuffer(head, f"<i{half}").reshape(-1, 2).T
            if _are_halves(low, high):
                return f"int{16 * half}"
            low, high = np.frombuffer(head, f">i{half}").reshape(-1, 2).T[::-1]
            if half == 1 and (low < 0).any() and _extend_signs(low, high):
                return "big-endian int16"
    return None


def looks_offset(values: Array) -> bool:
    """Whether signed bytes gather at both ends of their range, short of it: they are offset."""
    sizes = np.abs(values[:_SAMPLE_BYTES].astype(np.int64))
    ends = (values == -128).any() or len(np.unique(sizes)) > 8
    return bool(
        len(sizes) >= 12
        and ends
        and (sizes >= 64).mean() > 0.8
        and (sizes >= 127).mean() < 0.3
        and sizes.max() >= 124
    )


def type_advice(likely: str | None, iq: bool) -> str:
    if not likely:
        return "say which type it holds with --input-type"
    if likely.startswith("big") or likely == "int64":
        return f"its bytes look like {likely}, which is not read: save it as .npy"
    name = {"float32": "complex64", "float64": "complex128"}.get(likely, likely) if iq else likely
    return f"its bytes look like {name}: say so with --input-type {name}"


def sigmf_pair(path: Path) -> tuple[Path, Path]:
    """The metadata and the data of the recording that either file belongs to."""
    return path.with_suffix(".sigmf-meta"), path.with_suffix(".sigmf-data")


def read_sigmf(path: Path) -> tuple[Array, str]:
    """The components of the samples as they are stored, I before Q, and the datatype."""
    from sigmf import SigMFFile  # type: ignore[import-untyped]
    from sigmf.error import SigMFError  # type: ignore[import-untyped]
    from sigmf.sigmffile import dtype_info  # type: ignore[import-untyped]

    meta, dataset = sigmf_pair(path)
    text = read_text(meta, _MAX_META_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            recording = SigMFFile(metadata=json.loads(text))
            about, captures = recording.get_global_info(), recording.get_captures()
            name = about["core:datatype"]
            if not re.fullmatch(r"[cr]((f32|f64|[iu]16|[iu]32)_[lb]e|[iu]8(_[lb]e)?)", name):
                raise ValueError(f"{name[:20]!r} is not a datatype")
            kind = dtype_info(name)
            framed = about.get("core:trailing_bytes") or any(
                c.get("core:header_bytes") for c in captures
            )
    except (
        SigMFError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(f"not valid SigMF metadata: {str(error)[:120]}", meta) from None
    if framed or about.get("core:dataset", dataset.name) != dataset.name:
        raise InputError(
            "describes a non-conforming dataset; only .sigmf-data files are read", meta
        )
    if about.get("core:num_channels", 1) != 1:
        raise InputError("describes several channels; only a recording of one is read", meta)
    data = read_bytes(dataset)
    if (digest := about.get("core:sha512")) and hashlib.sha512(data).hexdigest() != str(
        digest
    ).lower():
        raise InputError("does not match the SHA-512 in its metadata", dataset)
    if len(data) % kind["sample_size"]:
        raise InputError(f"{len(data):,} bytes are not a whole number of {name} samples", dataset)
    return np.frombuffer(data, kind["component_dtype"]), name
