"""Design tools of scheme `ccd`: the network-coding matrix G_N for a given channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, unknown
from nomafx.ref.ccd import network_coding
from nomafx.schemes.base import at_key
from nomafx.schemes.ccd import gains_of, read_psi

__all__ = ["Network", "network"]

_PARTS = {"pam": 1, "qam": 2}
_LARGEST_GAIN = 1e9


@dataclass(frozen=True)
class Network:
    """The result of `network`. With QAM, stream 2k is user k's I and stream 2k + 1 its Q."""

    q: int
    modulation: str
    channel: list[list[float]]
    """The real model of H: a row for each dimension and a column for each stream."""
    differences: list[list[int]]
    """The difference vectors of (30), shortest first."""
    distances: list[float]
    """Their squared lengths, (29), in units of Es/gamma^2. The last is that of the first layer."""
    residues: list[list[int]]
    """R of (33)."""
    psi: list[list[int]]
    generator: list[list[int]]
    """G_N, with a row for each layer: G_N R = psi modulo q."""
    inverse: list[list[int]]
    """Of G_N, for (8)."""
    visited: int
    """Vectors, whole or partial, that the search looked at."""
    candidates: int
    """Non-zero difference vectors, sign apart."""


def _rows(gains: ArrayLike) -> tuple[tuple[complex, ...], ...]:
    try:
        matrix = np.array(gains, np.complex128)
    except (TypeError, ValueError, OverflowError):
        matrix = np.zeros(0, np.complex128)
    if matrix.ndim != 2 or not (np.abs(matrix) < _LARGEST_GAIN).all():
        raise InputError(
            f"give a row for each antenna, each with one gain below {_LARGEST_GAIN:g} for each user"
        )
    return tuple(map(tuple, matrix.tolist()))


def network(
    gains: ArrayLike,
    q: int,
    *,
    modulation: Literal["pam", "qam"] | None = None,
    psi: str | Sequence[Sequence[int]] = "identity",
    naive: bool = False,
) -> Network:
    """G_N by (29) to (35) of Yang et al., for H with a row for each antenna.

    `modulation` defaults to `pam` if every gain is real. `psi` is `identity`, `ones` or the rows of
    a lower triangle. `naive` tries every difference vector, which gives the same result.
    """
    if modulation not in (None, *_PARTS):
        raise InputError(unknown("modulation", modulation, _PARTS))
    with at_key("q"):
        network_coding.require_searchable(q, 1, 1)
    with at_key("gains"):
        rows = _rows(gains)
        chosen = modulation or ("qam" if np.iscomplex(rows).any() else "pam")
        channel = network_coding.real_model(gains_of(rows, _PARTS[chosen]))
        network_coding.require_searchable(q, *channel.shape)
    streams = channel.shape[1]
    with at_key("psi"):
        target = network_coding.psi_matrix(read_psi(psi), q, streams)

    search = network_coding.naive_minima if naive else network_coding.pruned_minima
    minima = search(network_coding.on_grid(channel), q)
    generator = network_coding.solve(minima, q, target)
    return Network(
        q=q,
        modulation=chosen,
        channel=channel.tolist(),
        differences=minima.differences.tolist(),
        distances=((minima.differences @ channel.T) ** 2).sum(axis=1).tolist(),
        residues=network_coding.residues(minima, q).tolist(),
        psi=target.tolist(),
        generator=generator.tolist(),
        inverse=network_coding.inverse(generator, q).tolist(),
        visited=minima.visited,
        candidates=(2 * q - 1) ** streams // 2,
    )
