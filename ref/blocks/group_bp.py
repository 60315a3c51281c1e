"""Belief propagation over a finite abelian group, with one cost for each symbol in a message.

A cost is -log P up to a constant. A vector is normalised when its smallest cost is zero.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.maxstar import CERTAIN
from nomafx.ref.codes.graph import Schedule
from nomafx.ref.codes.group import Checks, Group

_COSTS_AT_ONCE = {"flooding": 1 << 19, "layered": 1 << 20}
_GENEROUS = 50.0


def decide_symbols(decoder: Decoder, costs: Array, axis: int = -1) -> Ints:
    """The symbol of least cost. Of several, the highest if a bit's zero LLR decides 1, and
    otherwise the lowest."""
    if not decoder.zero_decides:
        return np.asarray(costs.argmin(axis=axis), np.int64)
    least, order = costs.min(axis=axis, keepdims=True), costs.shape[axis]
    symbols = np.arange(order, dtype=np.min_scalar_type(order))
    chosen = np.moveaxis(costs == least, axis, 0) * symbols.reshape(-1, *[1] * (costs.ndim - 1))
    return np.asarray(chosen.max(axis=0), np.int64)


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
    return maths.dot(a[:, None], b.take(group.subtract.T, axis=0))


def _convolve_costs(group: Group, a: Floats, b: Floats) -> Floats:
    """cost(s) = min over t of a(t) + b(s - t)."""
    return np.array([(a + b[differences]).min(axis=0) for differences in group.subtract])


class _Costs:
    """The decoder's arithmetic on costs. A posterior has the shape (order, columns, frames)."""

    neutral = 0.0
    both: np.ufunc = np.add
    without: np.ufunc = np.subtract

    def __init__(self, group: Group, decoder: Decoder) -> None:
        self.group, self.decoder = group, decoder

    def of_costs(self, costs: Floats) -> Floats:
        return costs

    def costs(self, values: Floats) -> Floats:
        return values

    def decide(self, posterior: Floats) -> Ints:
        return decide_symbols(self.decoder, posterior, 0)

    def check(self, terms: Floats, iteration: int = 0) -> Floats:
        """From a check's terms (degree, order, ...), the sum of the others for each."""
        if len(terms) == 1:
            certain = np.full_like(terms, CERTAIN)
            certain[:, 0] = 0
            return certain
        terms = normalise(terms, 1)
        if self.decoder.rule == "max-log":
            others = sums_of_others(
                np.minimum(terms, CERTAIN), partial(_convolve_costs, self.group)
            )
            return self.decoder.attenuate(others, iteration)
        return -maths.log(
            _Probabilities(self.group, self.decoder, CERTAIN).check(maths.exp(-terms))
        )


class _Probabilities(_Costs):
    """Sum-product with no exp or log inside the iterations. No v2c costs more than `limit`."""

    neutral = 1.0
    both, without = np.multiply, np.divide

    def __init__(self, group: Group, decoder: Decoder, limit: float) -> None:
        super().__init__(group, decoder)
        self.floor = maths.exp(-limit)

    def of_costs(self, costs: Floats) -> Floats:
        return maths.exp(-normalise(costs))

    def costs(self, values: Floats) -> Floats:
        return -maths.log(values)

    def decide(self, posterior: Floats) -> Ints:
        return decide_symbols(self.decoder, -posterior, 0)

    def check(self, terms: Floats, iteration: int = 0) -> Floats:
        if len(terms) == 1:
            return np.maximum(maths.exp(-super().check(terms)), self.floor)
        terms *= 1 / terms.sum(axis=1, keepdims=True)
        np.maximum(terms, self.floor, out=terms)
        return sums_of_others(terms, partial(_convolve, self.group))


def _arithmetic(checks: Checks, decoder: Decoder) -> _Costs:
    """Probabilities, if the product of a column's messages leaves room for generous ones."""
    limit = CERTAIN / (checks.graph.column_degrees.max() + 2)
    if (decoder.rule, decoder.schedule) == ("sum-product", "flooding") and limit >= _GENEROUS:
        return _Probabilities(checks.group, decoder, limit)
    return _Costs(checks.group, decoder)


class _Wiring:
    """c2v is kept as the checks read it: blocks (degree, term, rows), one after the other."""

    def __init__(self, checks: Checks, schedule: Schedule) -> None:
        graph, order = checks.graph, checks.group.order
        self.blocks: list[tuple[slice, Ints]] = []
        """Each block's place in c2v, and where it finds its posteriors."""
        slots, used = np.empty((graph.edges, order), np.int64), 0
        for edges in chain.from_iterable(graph.layers(schedule)):
            symbols = checks.symbol[edges].swapaxes(1, 2)
            slots[edges[:, None], symbols] = used + np.arange(symbols.size).reshape(symbols.shape)
            place = slice(used, used := used + symbols.size)
            self.blocks.append((place, graph.edge_column[edges][:, None] + symbols * graph.columns))
        self.arrivals = [
            (columns, slots[edges].swapaxes(1, 2)) for columns, edges in graph.column_edges()
        ]
        """The columns of each degree, and where they find their messages."""

    def gather(self, both: np.ufunc, channel: Floats, c2v: Floats) -> Floats:
        """Each column's channel vector with all its messages."""
        posterior = channel.copy()
        for columns, slots in self.arrivals:
            total = both.reduce(c2v.take(slots, axis=0))
            posterior[:, columns] = both(channel.take(columns, axis=1), total)
        return posterior


def _iterate(
    way: _Costs, wiring: _Wiring, channel: Floats, posterior: Floats, c2v: Floats, done: int
) -> Floats:
    """One iteration. `c2v` changes in place, and the new posterior is returned."""
    values, layered = posterior.reshape(-1, c2v.shape[-1]), way.decoder.schedule == "layered"
    for place, at_column in wiring.blocks:
        v2c = values.take(at_column, axis=0)
        messages = c2v[place].reshape(v2c.shape)
        way.without(v2c, messages, out=v2c)
        way.check(v2c, done).take(way.group.subtract[0], axis=1, out=messages, mode="clip")
        if layered:
            values[at_column] = way.both(v2c, messages)
    return posterior if layered else wiring.gather(way.both, channel, c2v)


def decode(checks: Checks, costs: Floats, decoder: Decoder) -> Decoded:
    """Channel costs (frames, columns, order) to normalised posterior costs of the same shape.

    v2c = posterior - c2v
    c2v(s) = the cost that the check's other terms add up to -(weight * s)
    posterior = channel + sum of c2v

    To stay within float64, a message's costs are limited: to no less than 50, and to 700 at most.
    """
    frames, words = len(costs), checks.graph.edges * checks.group.order
    result = Decoded(np.empty(costs.shape), np.zeros(frames, np.int64), np.zeros(frames, bool))
    way, wiring = _arithmetic(checks, decoder), _Wiring(checks, decoder.schedule)
    step = max(1, _COSTS_AT_ONCE[decoder.schedule] // words)
    for live in np.array_split(np.arange(frames), max(frames // step, 1)):
        channel = way.of_costs(np.array(costs[live].T, np.float64, order="C"))
        posterior, c2v = channel.copy(), np.full((words, len(live)), way.neutral)
        while len(live):
            posterior = _iterate(way, wiring, channel, posterior, c2v, result.iterations[live[0]])
            result.iterations[live] += 1
            result.converged[live] = passed = checks.satisfied(way.decide(posterior))
            stops = (result.iterations[live] == decoder.iterations) | (passed & decoder.early_stop)
            if stops.any():
                done, live = live[stops], live[~stops]
                final = wiring.gather(np.add, costs[done].T * 1.0, way.costs(c2v[:, stops]))
                result.posterior[done] = normalise(final).T
                channel, posterior, c2v = (
                    x.compress(~stops, -1) for x in (channel, posterior, c2v)
                )
    return result
