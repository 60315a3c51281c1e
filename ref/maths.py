"""The operations of a float receiver whose last bit depends on the processor.

They are NumPy's own, which are fast, except inside `reproducible()`. There they are those of
`ref.portable`, so that what a receiver gives can be stored and compared byte for byte.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from nomafx.ref import portable
from nomafx.ref.arrays import Array, Flags, Floats

_PORTABLE = ContextVar("portable", default=False)


@contextmanager
def reproducible() -> Iterator[None]:
    """Within it, and in this thread only, results are the same on every processor."""
    token = _PORTABLE.set(True)
    try:
        yield
    finally:
        _PORTABLE.reset(token)


def exp(x: ArrayLike) -> Floats:
    return portable.exp(x) if _PORTABLE.get() else np.asarray(np.exp(x))


def exp_where(wanted: Flags, x: Floats) -> Floats:
    """exp(x), and 0 where it is not wanted."""
    result = np.zeros(x.shape)
    if _PORTABLE.get():
        result[wanted] = portable.exp(x[wanted])
    else:
        np.exp(x, out=result, where=wanted)
    return result


def log(x: Floats) -> Floats:
    return portable.log(x) if _PORTABLE.get() else np.asarray(np.log(x))


def tanh(x: Floats) -> Floats:
    return portable.tanh(x) if _PORTABLE.get() else np.asarray(np.tanh(x))


def times(a: Array, b: Array) -> Array:
    """a * b, where both may be complex."""
    return portable.times(a, b) if _PORTABLE.get() else np.asarray(a * b)


def einsum(subscripts: str, a: Array, b: Array) -> Array:
    """With one summed index, which stands before any ellipsis."""
    if _PORTABLE.get():
        return portable.einsum(subscripts, a, b)
    return np.asarray(np.einsum(subscripts, a, b))


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of a * b over the first axis."""
    return portable.total(a * b) if _PORTABLE.get() else np.asarray(np.einsum("t...,t...", a, b))


def matmul(a: Array, b: Array) -> Array:
    return portable.matmul(a, b) if _PORTABLE.get() else np.asarray(a @ b)


def inverse(matrices: Array) -> Array:
    """Of positive definite matrices (batch, n, n)."""
    return portable.inverse(matrices) if _PORTABLE.get() else np.linalg.inv(matrices)


def triangle(matrices: Array) -> Array:
    """The R of QR (batch, rows, columns). Its diagonal is real."""
    if _PORTABLE.get():
        return portable.triangle(matrices)
    return np.asarray(np.linalg.qr(matrices, mode="r"))
