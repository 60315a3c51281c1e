"""Scheme `sparse`: uncoded users spread over a few resources each, detected by MPA.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", section II.
"""

import math

import numpy as np

from nomafx.ref import mpa
from nomafx.ref.arrays import Bits, Floats, Signals, digits, from_iq, to_iq
from nomafx.ref.codebook import Codebook
from nomafx.ref.decoder import Decoder, decide
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.metrics import bit_classes, marginalise
from nomafx.ref.sampler import Sampler

_POINTS_AT_ONCE = 1 << 17


def transmit(codebook: Codebook, bits: Bits, n0: float, fading: bool, sampler: Sampler) -> Signals:
    """(1) for bits of shape (frames, users, symbols * bits per symbol).

    Rayleigh gains are drawn anew for every edge and symbol.
    """
    graph = codebook.graph
    grouped = bits.reshape(len(bits), graph.columns, -1, codebook.bits)
    symbols = sum(grouped[..., bit].astype(np.int32) << bit for bit in range(codebook.bits))
    by_edge = np.asarray(symbols).swapaxes(1, 2)[..., graph.edge_column]
    parts = codebook.words[np.arange(graph.edges), by_edge]
    inputs = {"noise_scale": np.full(len(bits), 1 / math.sqrt(n0))}
    if fading:
        gains = sampler.complex_normal("fading", *parts.shape[1:])
        inputs["gains"] = to_iq(gains)
        parts = parts * gains
    samples = math.sqrt(n0) * sampler.complex_normal("noise", parts.shape[1], graph.rows)
    for edges in graph.row_edges():
        samples[..., graph.edge_row[edges[0]]] += sum(parts[..., user] for user in edges)
    return {"samples": to_iq(samples), **inputs}


class SparseLink(Link):
    """The SNR is Eb/N0, with Eb taken from the codebook."""

    def __init__(self, codebook: Codebook, symbols: int, fading: bool) -> None:
        self.codebook, self.fading = codebook, fading
        self.users = codebook.graph.columns
        self.bits_per_user = symbols * codebook.bits

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        data = sampler.bits("data", self.users, self.bits_per_user)
        n0 = self.codebook.bit_energy / from_db(snr_db)
        return Frames(data, transmit(self.codebook, data, n0, self.fading, sampler))


def whiten(codebook: Codebook, inputs: Signals, batch: slice) -> tuple[Floats, Floats]:
    """The samples and points of `mpa.detect` for some of the symbols, counted over all frames."""
    graph = codebook.graph
    scale = np.repeat(inputs["noise_scale"], inputs["samples"].shape[1])[batch]
    samples = np.moveaxis(inputs["samples"].reshape(-1, graph.rows, 2)[batch], 0, -1) * scale
    points = codebook.words[..., None] * scale
    if "gains" in inputs:
        points = points * from_iq(inputs["gains"].reshape(-1, graph.edges, 2)[batch]).T[:, None]
    return samples, np.stack([points.real, points.imag], axis=2)


def demap(
    codebook: Codebook, decoder: Decoder, inputs: Signals, prior: Floats | None = None
) -> Floats:
    """MPA on `samples` (frames, symbols, resources, 2), giving LLRs (frames, users, bits).

    With a priori LLRs of that shape, each result leaves out its own bit's.
    """
    frames, symbols = inputs["samples"].shape[:2]
    users, members = codebook.graph.columns, bit_classes(codebook.bits)
    llr = np.empty((frames * symbols, users, codebook.bits))
    if prior is not None:
        known = prior.reshape(frames, users, symbols, -1).swapaxes(1, 2).reshape(llr.shape)
    step = max(16, _POINTS_AT_ONCE // codebook.points)
    for first in range(0, len(llr), step):
        batch = slice(first, first + step)
        priors = None
        if prior is not None:
            priors = digits(2, codebook.bits) @ known[batch].transpose(1, 2, 0)
        beliefs = mpa.detect(codebook.graph, *whiten(codebook, inputs, batch), decoder, priors)
        costs = marginalise(beliefs.swapaxes(0, 1), members, decoder.rule)
        llr[batch] = (costs[:, 1] - costs[:, 0]).T
    soft = llr.reshape(frames, symbols, users, -1).swapaxes(1, 2).reshape(frames, users, -1)
    return soft if prior is None else soft - prior


def receive(codebook: Codebook, decoder: Decoder, inputs: Signals) -> Signals:
    """Receiver `mpa`."""
    soft = demap(codebook, decoder, inputs)
    return {"soft": soft, "bits": decide(soft)}
