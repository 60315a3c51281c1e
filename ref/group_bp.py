"""Belief propagation over a finite abelian group, with one cost for each symbol in a message.

A cost is -log P up to a constant. A vector is normalised when its smallest cost is zero.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.bp import Decoded
from nomafx.ref.decoder import Decoder
from nomafx.ref.group import Checks, Group
from nomafx.ref.maxstar import CERTAIN

_COSTS_AT_ONCE = {"flooding": 1 << 17, "layered": 1 << 20}


def decide_symbols(costs: Array, axis: int = -1) -> Ints:
    """The symbol of least cost. Of several, the highest: a bit's zero LLR decides 1 likewise."""
    by_symbol = np.moveaxis(costs, axis, 0)
    least, decided = by_symbol.min(axis=0), np.zeros(by_symbol.shape[1:], np.int64)
    for symbol in range(1, len(by_symbol)):
        np.maximum(decided, symbol * (by_symbol[symbol] == least), out=decided)
    return decided


def normalise(costs: Array, axis: int = 0) -> Array:
    return np.asarray(costs - costs.min(axis=axis, keepdims=True))


def sums_of_others(terms: Array, convolve: Callable[[Array, Array], Array]) -> Array:
    """For each vector of `terms` (degree, order, ...), the vector of the sum of all the others.

    Entry i is convolve(lower, upper). `lower` folds terms 0 .. i-1 upward and `upper` the terms
    above i downward, each as convolve(fold, next term). The degree is at least 2.
    """
    others = np.empty_like(terms)
    lower = terms[0]
    for index in range(1, len(terms) - 1):
        others[index] = lower
        lower = convolve(lower, terms[index])
    others[-1] = lower
    upper = terms[-1]
    for index in range(len(terms) - 2, 0, -1):
        others[index] = convolve(others[index], upper)
        upper = convolve(upper, terms[index])
    others[0] = upper
    return others


def _convolve(group: Group, a: Floats, b: Floats) -> Floats:
    """P(s) = sum over t of a(t) b(s - t). Unlike a transform, it keeps small values accurate."""
    total = np.empty_like(a)
    for symbol, differences in enumerate(group.subtract):
        np.einsum("t...,t...->...", a, b[differences], out=total[symbol])
    return total


def _convolve_costs(group: Group, a: Floats, b: Floats) -> Floats:
    """cost(s) = min over t of a(t) + b(s - t)."""
    return np.array([(a + b[differences]).min(axis=0) for differences in group.subtract])


def _check(group: Group, decoder: Decoder, terms: Floats) -> Floats:
    """From the costs of a check's terms (degree, order, ...), those of the sum of the others."""
    if len(terms) == 1:
        certain = np.full_like(terms, CERTAIN)
        certain[:, 0] = 0
        return certain
    terms = np.minimum(normalise(terms, 1), CERTAIN)
    if decoder.rule == "max-log":
        return decoder.attenuate(sums_of_others(terms, partial(_convolve_costs, group)))
    chances = np.exp(-terms)
    chances /= chances.sum(axis=1, keepdims=True)
    return -np.log(sums_of_others(chances, partial(_convolve, group)))


def _iterate(
    checks: Checks, decoder: Decoder, channel: Floats, posterior: Floats, c2v: Floats
) -> None:
    """One iteration, in place, on arrays of shape (columns or edges, order, frames)."""
    graph, order = checks.graph, checks.group.order
    costs, messages = (x.reshape(-1, x.shape[-1]) for x in (posterior, c2v))
    for layer in graph.layers(decoder.schedule):
        for edges in layer:
            # Each vector is read in the order of its terms: (degree, order, rows, frames).
            symbols = checks.symbol[edges].swapaxes(1, 2)
            at_edge = edges[:, None] * order + symbols
            at_column = graph.edge_column[edges][:, None] * order + symbols
            v2c = costs.take(at_column, axis=0) - messages.take(at_edge, axis=0)
            message = _check(checks.group, decoder, v2c)[:, checks.group.subtract[0]]
            messages[at_edge] = message
            if decoder.schedule == "layered":
                costs[at_column] = v2c + message
    if decoder.schedule == "flooding":
        posterior[:] = channel + graph.column_sums(c2v)


def decode(checks: Checks, costs: Floats, decoder: Decoder) -> Decoded:
    """Channel costs (frames, columns, order) to normalised posterior costs of the same shape.

    v2c = posterior - c2v
    c2v(s) = the cost that the check's other terms add up to -(weight * s)
    posterior = channel + sum of c2v
    """
    frames, edges, order = len(costs), checks.graph.edges, checks.group.order
    result = Decoded(np.empty(costs.shape), np.zeros(frames, np.int64), np.zeros(frames, bool))
    step = max(2, _COSTS_AT_ONCE[decoder.schedule] // (edges * order))
    for first in range(0, frames, step):
        live = np.arange(first, min(first + step, frames))
        channel = np.array(np.moveaxis(costs[live], 0, -1), np.float64, order="C")
        posterior, c2v = channel.copy(), np.zeros((edges, order, len(live)))
        while len(live):
            _iterate(checks, decoder, channel, posterior, c2v)
            result.iterations[live] += 1
            result.converged[live] = passed = checks.satisfied(decide_symbols(posterior, 1))
            stops = (result.iterations[live] == decoder.iterations) | (passed & decoder.early_stop)
            if stops.any():
                result.posterior[live[stops]] = np.moveaxis(
                    normalise(posterior[..., stops], 1), -1, 0
                )
                live = live[~stops]
                channel, posterior, c2v = (x.compress(~stops, 2) for x in (channel, posterior, c2v))
    return result
