"""Array types, and the I/Q layout that complex signals have outside the equations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bits = NDArray[np.int8]
Flags = NDArray[np.bool_]

Signals = dict[str, Array]
"""Named arrays whose first axis is the frame."""


def to_iq(values: Array) -> Floats:
    """Complex (...) as real (..., 2), I before Q."""
    return np.stack([values.real, values.imag], axis=-1)


def from_iq(values: Array) -> Complexes:
    """Real (..., 2) as complex (...)."""
    return np.asarray(values[..., 0] + 1j * values[..., 1], dtype=np.complex128)


def digits(base: int, count: int) -> Ints:
    """The digits of 0 .. base**count - 1, lowest first: shape (base**count, count)."""
    return np.arange(base**count)[:, None] // base ** np.arange(count) % base
