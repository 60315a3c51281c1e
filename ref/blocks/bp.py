"""Binary belief propagation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nomafx.ref.arrays import Array, Bits, Flags, Floats, Ints
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.maxstar import box_plus_others
from nomafx.ref.codes.graph import Graph

_MESSAGES_AT_ONCE = 1 << 18

Accepts = Callable[[Bits], Flags]
"""A caller's test of the decisions (columns, frames), in place of the syndrome."""


class Decoded(NamedTuple):
    """A decoder's state when it stops, frame by frame."""

    posterior: Array
    iterations: Ints
    converged: Flags
    """Whether the decisions satisfy every check, or the caller's test."""


def satisfied(graph: Graph, bits: Array) -> Flags:
    """Whether words of shape (columns, frames) pass every check."""
    failed = [
        np.bitwise_xor.reduce(bits[graph.edge_column[edges]], axis=0).any(axis=0)
        for edges in graph.row_edges()
    ]
    return np.asarray(~np.any(failed, axis=0))


def fails_on_the_fly(decoder: Decoder, before: Array, v2c: Array, after: Array) -> Flags:
    """Whether some check fails as it is updated. The arrays are (degree, checks, frames)."""
    if decoder.syndrome == "v2c":
        bits: Array = (v2c < 0) ^ decoder.inverted
    else:
        bits = decoder.decide(before if decoder.syndrome == "before-update" else after)
    return np.asarray(np.bitwise_xor.reduce(bits, axis=0).any(axis=0))


def _iterate(
    graph: Graph, decoder: Decoder, llr: Floats, posterior: Floats, c2v: Floats, done: Ints
) -> Flags:
    """One iteration, in place, after `done` others; and whether a check failed on the fly.

    The frame is the last axis.
    """
    failed = np.zeros(len(done), bool)
    for layer in graph.layers(decoder.schedule, decoder.layers):
        for edges in layer:
            columns = graph.edge_column[edges]
            before = posterior[columns]
            v2c = extrinsic = before - c2v[edges]
            if (scales := decoder.v2c_scales) != (1, 1):
                v2c = np.where(done, scales[1], scales[0]) * extrinsic
            message = box_plus_others(v2c, decoder.rule)
            if decoder.rule == "max-log":
                message = np.copysign(decoder.attenuate(np.abs(message), done), message)
            if decoder.inverted and len(edges) % 2:
                message = -message
            c2v[edges] = message
            if decoder.schedule == "layered":
                posterior[columns] = extrinsic + message
            if decoder.syndrome != "exact":
                failed |= fails_on_the_fly(decoder, before, v2c, posterior[columns])
    if decoder.schedule == "flooding":
        posterior[:] = llr + graph.column_sums(c2v)
    return failed


def verdict(
    graph: Graph, decoder: Decoder, posterior: Array, failed: Flags, accepts: Accepts | None
) -> Flags:
    """Whether an iteration ends in decisions that pass, given what `failed` on the fly."""
    if accepts:
        return accepts(decoder.decide(posterior))
    return satisfied(graph, decoder.decide(posterior)) if decoder.syndrome == "exact" else ~failed


def decode(graph: Graph, llr: Floats, decoder: Decoder, accepts: Accepts | None = None) -> Decoded:
    """Decode channel LLRs of shape (frames, columns).

        v2c = posterior - c2v
        c2v = box-plus of the check's other v2c
        posterior = llr + sum of c2v

    A few frames are in flight at a time, and one that stops makes room for the next.
    """
    frames = len(llr)
    result = Decoded(np.empty(llr.shape), np.zeros(frames, np.int64), np.zeros(frames, bool))
    live = np.arange(min(frames, max(16, _MESSAGES_AT_ONCE // graph.edges)))
    waiting = len(live)
    channel = np.array(llr[live].T, np.float64, order="C")
    posterior, c2v = channel.copy(), np.zeros((graph.edges, len(live)))
    while len(live):
        failed = _iterate(graph, decoder, channel, posterior, c2v, result.iterations[live])
        passed = verdict(graph, decoder, posterior, failed, accepts)
        result.iterations[live] += 1
        result.converged[live] = passed
        stops = (result.iterations[live] == decoder.iterations) | (passed & decoder.early_stop)
        free = np.flatnonzero(stops)
        result.posterior[live[free]] = posterior[:, free].T

        refilled, spare = free[: frames - waiting], free[frames - waiting :]
        live[refilled] = waiting + np.arange(len(refilled))
        waiting += len(refilled)
        channel[:, refilled] = posterior[:, refilled] = llr[live[refilled]].T
        c2v[:, refilled] = 0
        if len(spare):
            kept = np.delete(np.arange(len(live)), spare)
            live = live[kept]
            channel, posterior, c2v = (x.take(kept, axis=1) for x in (channel, posterior, c2v))
    return result
