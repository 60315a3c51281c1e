"""Receiver `mpa`: scaling to unit noise, MPA, and each bit's LLR."""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Floats, Signals, digits, from_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.metrics import bit_classes, marginalise
from nomafx.ref.sparse import mpa
from nomafx.ref.sparse.codebook import Codebook

_POINTS_AT_ONCE = 1 << 17


def whiten(codebook: Codebook, inputs: Signals, batch: slice) -> tuple[Floats, Floats]:
    """The samples and points of `mpa.detect` for some of the symbols, counted over all frames."""
    graph = codebook.graph
    scale = np.repeat(inputs["noise_scale"], inputs["samples"].shape[1])[batch]
    samples = np.moveaxis(inputs["samples"].reshape(-1, graph.rows, 2)[batch], 0, -1) * scale
    points = codebook.words[..., None] * scale
    if "gains" in inputs:
        gains = from_iq(inputs["gains"].reshape(-1, graph.edges, 2)[batch])
        points = maths.times(points, gains.T[:, None])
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
            priors = maths.matmul(digits(2, codebook.bits), known[batch].transpose(1, 2, 0))
        beliefs = mpa.detect(codebook.graph, *whiten(codebook, inputs, batch), decoder, priors)
        costs = marginalise(beliefs.swapaxes(0, 1), members, decoder.rule)
        llr[batch] = (costs[:, 1] - costs[:, 0]).T
    soft = llr.reshape(frames, symbols, users, -1).swapaxes(1, 2).reshape(frames, users, -1)
    return soft if prior is None else soft - prior


def receive(codebook: Codebook, decoder: Decoder, inputs: Signals) -> Signals:
    """Receiver `mpa`."""
    soft = demap(codebook, decoder, inputs)
    return {"soft": soft, "bits": decoder.decide(soft)}
