"""Scheme `sparse`: uncoded users spread over a few resources each, detected by MPA.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", section II.
"""

import math

import numpy as np

from nomafx.ref import portable
from nomafx.ref.arrays import Bits, Signals, to_iq
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse.codebook import Codebook


def transmit(
    codebook: Codebook,
    bits: Bits,
    n0: float,
    fading: bool,
    sampler: Sampler,
    estimator: Estimator = PERFECT,
) -> Signals:
    """(1) for bits of shape (frames, users, symbols * bits per symbol).

    Rayleigh gains are drawn anew for every edge and symbol, and so are their estimates.
    """
    graph = codebook.graph
    grouped = bits.reshape(len(bits), graph.columns, -1, codebook.bits)
    symbols = sum(grouped[..., bit].astype(np.int32) << bit for bit in range(codebook.bits))
    by_edge = np.asarray(symbols).swapaxes(1, 2)[..., graph.edge_column]
    parts = codebook.words[np.arange(graph.edges), by_edge]
    inputs = {"noise_scale": np.full(len(bits), 1 / math.sqrt(n0))}
    if fading:
        gains = sampler.complex_normal("fading", *parts.shape[1:])
        inputs["gains"] = estimator.estimate(sampler, to_iq(gains), n0 / codebook.entry_energy)
        parts = portable.times(parts, gains)
    samples = math.sqrt(n0) * sampler.complex_normal("noise", parts.shape[1], graph.rows)
    for edges in graph.row_edges():
        samples[..., graph.edge_row[edges[0]]] += sum(parts[..., user] for user in edges)
    return {"samples": to_iq(samples), **inputs}


class SparseLink(Link):
    """The SNR is Eb/N0, with Eb taken from the codebook."""

    def __init__(
        self, codebook: Codebook, symbols: int, fading: bool, estimator: Estimator = PERFECT
    ) -> None:
        self.codebook, self.fading, self.estimator = codebook, fading, estimator
        self.users = codebook.graph.columns
        self.bits_per_user = symbols * codebook.bits

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        data = sampler.bits("data", self.users, self.bits_per_user)
        n0 = self.codebook.bit_energy / from_db(snr_db)
        return Frames(data, transmit(self.codebook, data, n0, self.fading, sampler, self.estimator))
