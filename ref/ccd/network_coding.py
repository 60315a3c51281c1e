"""The network-coding matrix G_N of cascade computation, over a prime field GF(q).

Yang, Yang, Guo and Yuan, "A Non-Orthogonal Multiple-Access Scheme Using Reliable Physical-Layer
Network Coding and Cascade-Computation Decoding", section IV. A channel is a real matrix
(dimensions, streams) of integers, so that every distance and every tie is exact.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.ref.arrays import Array, Floats, Ints, digits
from nomafx.ref.codes.ira import reciprocals, require_field

MAX_STREAMS = 12
MAX_DIMENSIONS = 32
MAX_DIFFERENCES = 5_000_000
NAMED_PSI = ("identity", "ones")
GRAM_BITS = 46
"""A column's squared length stays below 2**46."""

Choice = Literal["designed", "identity", "strongest-first"]

_GRID_BITS = 20
_RIDGE = 1 << 28


class Minima(NamedTuple):
    """(29) to (31), shortest first."""

    differences: Ints
    """Row l is the difference vector of (30)."""
    distances: Ints
    """|H difference|^2"""
    tied: int
    """Rows that the tie rule chose from vectors of one length, sign apart."""
    visited: int
    """Vectors, whole or partial, that the search looked at."""


def require_searchable(q: int, dimensions: int, streams: int) -> None:
    require_field(q)
    require_at_most(streams, MAX_STREAMS, "real streams")
    require_at_most(dimensions, MAX_DIMENSIONS, "real receive dimensions")
    require_at_most((2 * q - 1) ** streams, MAX_DIFFERENCES, "difference vectors, (2q-1)^streams")


def real_model(gains: Array) -> Array:
    """(..., users, antennas, 1 or 2) to (..., dimensions, streams).

    With I and Q on the last axis each gain becomes [Re -Im; Im Re], so that stream 2k is user k's I
    and dimension 2n is antenna n's.
    """
    *batch, users, antennas, parts = gains.shape
    columns = gains[..., None, :, :]
    if parts == 2:
        columns = np.stack([gains, gains[..., ::-1] * np.array([-1, 1])], axis=-3)
    return columns.reshape(*batch, users * parts, antennas * parts).swapaxes(-1, -2)


def on_grid(channel: Floats) -> Ints:
    """A float channel as integers, scaled by the power of two that gives its peak 20 bits."""
    exponent = math.frexp(float(np.abs(channel).max()))[1]
    return np.asarray(np.rint(np.ldexp(channel, _GRID_BITS - exponent)), np.int64)


def inverse(matrix: Ints, q: int) -> Ints:
    """Gauss-Jordan elimination modulo q."""
    size, reciprocal = len(matrix), reciprocals(q)
    work = np.hstack([matrix % q, np.eye(size, dtype=np.int64)])
    for column in range(size):
        pivot = column + int(work[column:, column].argmax())
        if not work[pivot, column]:
            raise InputError(f"the matrix is singular modulo {q}")
        row = work[pivot] * reciprocal[work[pivot, column]]
        work[pivot] = work[column]
        work -= work[:, column, None] * row
        work[column] = row
        work %= q
    return work[:, size:]


def _independent(channel: Ints, q: int, vectors: Ints, visited: int) -> Minima:
    """Pick by (31) from vectors in falling lexicographic order. The earlier wins a tie."""
    distances = np.einsum("vi,vi->v", vectors @ (channel.T @ channel), vectors)
    order = np.argsort(distances, kind="stable")
    rest = (vectors[order] % q).astype(np.int16)
    picks, tied = [], 0
    for _ in range(channel.shape[1]):
        outside = rest.any(axis=1)
        order, rest = order[outside], rest[outside]
        picks.append(order[0])
        tied += int(len(order) > 1 and distances[order[1]] == distances[order[0]])
        pivot = rest[0].argmax()
        rest = (rest * rest[0, pivot] - rest[:, pivot, None] * rest[0]) % q
    return Minima(vectors[picks].astype(np.int64), distances[picks], tied, visited)


def naive_minima(channel: Ints, q: int) -> Minima:
    """(29) to (31) over every difference vector whose first non-zero entry is positive.

    Of two vectors of one length, the lexicographically greater is taken.
    """
    vectors = q - 1 - digits(2 * q - 1, channel.shape[1])[:, ::-1]
    half = vectors[: len(vectors) // 2]
    return _independent(channel, q, half, len(half))


def _triangle(gram: Ints) -> Ints:
    """A lower triangle L of integers for which L'L is within RIDGE of gram + RIDGE I, in norm."""
    rest = gram + _RIDGE * np.eye(len(gram), dtype=np.int64)
    triangle = np.zeros_like(gram)
    for row in reversed(range(len(gram))):
        triangle[row, row] = math.isqrt(int(rest[row, row]))
        triangle[row, :row] = rest[row, :row] // triangle[row, row]
        rest -= np.outer(triangle[row], triangle[row])
    return triangle


def pruned_minima(channel: Ints, q: int) -> Minima:
    """The result of `naive_minima`, from the vectors inside a sphere.

    The unit vectors have full rank, so no minimum is longer than the longest column. Vectors grow
    an entry at a time, and the rows of an integer Cholesky factor bound their final length from
    below. The radius allows for that factor's rounding, so no vector inside is lost.
    """
    streams, gram = channel.shape[1], channel.T @ channel
    gram <<= GRAM_BITS - int(gram.max()).bit_length()
    radius = gram.max() + 2 * _RIDGE * streams * (q - 1) ** 2
    entries = np.arange(q - 1, -q, -1)
    vectors, lengths, visited = np.zeros((1, 0), np.int64), np.zeros(1, np.int64), 0
    for stream, row in enumerate(_triangle(gram)):
        grown = lengths[:, None] + ((vectors @ row[:stream])[:, None] + row[stream] * entries) ** 2
        inside = grown <= radius
        inside[-1, q:] = False  # the last vector is all zero so far
        visited += grown.size - (q - 1)
        parent, entry = np.nonzero(inside)
        vectors, lengths = np.column_stack([vectors[parent], entries[entry]]), grown[inside]
    return _independent(channel, q, vectors[:-1], visited)


def psi_matrix(psi: str | Sequence[Sequence[int]], q: int, streams: int) -> Ints:
    """(35): `identity`, `ones` on and below the diagonal, or the given rows, checked."""
    if isinstance(psi, str):
        if psi not in NAMED_PSI:
            raise InputError(unknown("psi", psi, NAMED_PSI))
        return (np.eye if psi == "identity" else np.tri)(streams, dtype=np.int64)
    if [len(row) for row in psi] != [streams] * streams:
        raise InputError(f"psi must be {streams} x {streams}: a row for each real stream")
    in_field = all(entry in range(q) for row in psi for entry in row)
    if not in_field or np.triu(psi, 1).any() or not np.diagonal(psi).all():
        raise InputError(
            f"psi must be lower triangular, with entries from 0 to {q - 1} and no 0 on its diagonal"
        )
    return np.array(psi, np.int64)


def residues(minima: Minima, q: int) -> Ints:
    """R of (32) and (33): the longest difference is its first column."""
    return np.asarray(minima.differences[::-1].T % q)


def solve(minima: Minima, q: int, psi: Ints) -> Ints:
    """(34): the G_N for which G_N R = psi."""
    return psi @ inverse(residues(minima, q), q) % q


def generator(channel: Ints, q: int, choice: Choice, psi: Ints) -> tuple[Ints, int]:
    """G_N by (34), (23) or (24), and the ties met. Of equal columns, the earlier goes first."""
    identity = np.eye(channel.shape[1], dtype=np.int64)
    if choice == "identity":
        return identity, 0
    if choice == "strongest-first":
        strengths = (channel**2).sum(axis=0)
        order = np.argsort(-strengths, kind="stable")
        return identity[order], int(np.count_nonzero(np.diff(strengths[order]) == 0))
    minima = pruned_minima(channel, q)
    return solve(minima, q, psi), minima.tied
