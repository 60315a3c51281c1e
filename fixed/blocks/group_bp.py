"""Belief propagation over a finite abelian group, bit for bit.

Every vector is normalised (its smallest cost is subtracted, exactly) before it is stored.

    start = store_posterior(channel costs)
    for each check in order:
        flooding: v2c = store_v2c(posterior - c2v)
        layered:  extrinsic = store_posterior(posterior - c2v), v2c = store_v2c(extrinsic)
        term[weight * s] = v2c[s]
        others = `sums_of_others` of the terms, where convolve(a, b)[s] is
            store_v2c(min* over t = 0, 1, ... of a[t] + b[s - t])
        c2v[s] = store_c2v(attenuate(others[-(weight * s)]))
        flooding: total = store_posterior(total + c2v), from total = start
        layered:  posterior = store_posterior(extrinsic + c2v)
    flooding: posterior = total

A check of degree 1 takes `others` as 0 for the symbol 0 and the largest v2c for the rest. The
decision is the symbol of least posterior cost, and of several the highest (the lowest if zero
decides 0).
"""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table, graph_tables
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import decide_symbols, normalise, sums_of_others
from nomafx.ref.codes.group import Checks


class GroupBp:
    """Decodes costs in the unsigned format `cost`, which need not be normalised.

    Its unsigned formats, and its taps, are `v2c`, `c2v` and `posterior` with `prefix` in front.
    """

    def __init__(
        self, checks: Checks, decoder: Decoder, formats: Formats, cost: Format, prefix: str = ""
    ) -> None:
        self.checks, self.graph, self.order = checks, checks.graph, checks.group.order
        self.decoder, self.formats, self.cost, self.prefix = decoder, formats, cost, prefix
        self.v2c, self.c2v, self.posterior = (
            formats[prefix + key] for key in ("v2c", "c2v", "posterior")
        )
        self.maxstar = MaxStar(decoder, self.v2c.fraction)
        self.attenuation = Attenuation(decoder, self.v2c.fraction, self.v2c.top, self.c2v)
        self.blocks = (self, self.maxstar)
        self.fraction = max(self.posterior.fraction, self.c2v.fraction)
        """Where a posterior and a message meet."""
        self.posterior_up = self.fraction - self.posterior.fraction
        self.message_up = self.fraction - self.c2v.fraction
        self._narrow = np.min_scalar_type(-2 * (self.v2c.top + self.maxstar.undershoot + 1))
        """Holds every sum and difference in a convolution, and is quicker than 64 bits."""

    def taps(self, outer: Mapping[str, int] = {}) -> list[Signal]:
        """The signals of each iteration, inside the caller's loops."""
        loops = {**outer, self.prefix + "iteration": self.decoder.iterations}
        steps = "edge_check" if self.decoder.schedule == "layered" else None
        edges = {**loops, "edge": self.graph.edges, "value": self.order}
        columns = {**loops, "column": self.graph.columns, "value": self.order}
        return [
            Signal.of(self.formats, self.prefix + name, "tap", axes, loops=len(loops), steps=order)
            for name, axes, order in (
                ("v2c", edges, steps),
                ("c2v", edges, steps),
                ("posterior", columns, None),
            )
        ]

    def tables(self) -> dict[str, Table]:
        tables = graph_tables(self.graph, "check", "column")
        if (self.checks.weights != 1).any():
            tables["edge_weight"] = Table.counting(self.checks.weights)
        tables |= self.attenuation.tables(self.prefix + "attenuation")
        return tables | self.maxstar.tables(self.prefix + "correction")

    def decode(self, path: Datapath, costs: Ints) -> Decoded:
        """Raw costs (frames, columns, order) to raw posteriors of the same shape."""
        path.enter(self, "decode", costs)
        frames = len(costs)
        result = Decoded(np.zeros_like(costs), np.zeros(frames, np.int64), np.zeros(frames, bool))
        live = np.arange(frames)
        start = self._store(path, "posterior", np.moveaxis(costs, 0, -1), self.cost.fraction, 1)
        posterior = start.copy()
        c2v = np.zeros((self.graph.edges, self.order, frames), np.int64)
        for iteration in range(self.decoder.iterations):
            v2c = self._iterate(path, iteration, start, posterior, c2v)
            turn = path.only(live).at(iteration)
            for name, values in (("v2c", v2c), ("c2v", c2v), ("posterior", posterior)):
                turn.record(self.prefix + name, np.moveaxis(values, -1, 0))
            path.tie("least posterior cost", np.count_nonzero(posterior == 0, axis=1) > 1)
            result.posterior[live] = np.moveaxis(posterior, -1, 0)
            result.iterations[live] += 1
            result.converged[live] = self.checks.satisfied(
                decide_symbols(self.decoder, posterior, 1)
            )
            if self.decoder.early_stop:
                going = ~result.converged[live]
                live = live[going]
                start, posterior, c2v = (x[..., going] for x in (start, posterior, c2v))
                if not len(live):
                    break
        return result

    def _store(self, path: Datapath, name: str, exact: Ints, fraction: int, axis: int) -> Ints:
        return path.store(self.prefix + name, normalise(exact, axis), fraction)

    def _iterate(
        self, path: Datapath, iteration: int, start: Ints, posterior: Ints, c2v: Ints
    ) -> Ints:
        """Update `posterior` and `c2v` in place, and return the iteration's v2c."""
        graph, layered = self.graph, self.decoder.schedule == "layered"
        v2c = np.zeros_like(c2v)
        for layer in graph.layers(self.decoder.schedule):
            for edges in layer:
                columns = graph.edge_column[edges]
                exact = (posterior[columns] << self.posterior_up) - (c2v[edges] << self.message_up)
                if layered:
                    extrinsic = self._store(path, "posterior", exact, self.fraction, -2)
                    v2c[edges] = path.store(self.prefix + "v2c", extrinsic, self.posterior.fraction)
                    c2v[edges] = self._check(path, iteration, edges, v2c[edges])
                    posterior[columns] = self._deliver(path, extrinsic, c2v[edges])
                else:
                    v2c[edges] = self._store(path, "v2c", exact, self.fraction, -2)
                    c2v[edges] = self._check(path, iteration, edges, v2c[edges])
        if not layered:
            posterior[:] = start
            for edges in self._arrivals:
                columns = graph.edge_column[edges]
                posterior[columns] = self._deliver(path, posterior[columns], c2v[edges])
        return v2c

    @cached_property
    def _arrivals(self) -> list[Ints]:
        """The first edge of every column, then the second, and so on."""
        degrees = self.graph.column_degrees
        edges, starts = (
            np.argsort(self.graph.edge_column, kind="stable"),
            degrees.cumsum() - degrees,
        )
        return [edges[starts[degrees > rank] + rank] for rank in range(degrees.max())]

    def _deliver(self, path: Datapath, total: Ints, c2v: Ints) -> Ints:
        exact = (total << self.posterior_up) + (c2v << self.message_up)
        return self._store(path, "posterior", exact, self.fraction, -2)

    def _check(self, path: Datapath, iteration: int, edges: Ints, v2c: Ints) -> Ints:
        """v2c to c2v, both of shape (degree, rows, order, frames)."""
        slot, row = np.arange(len(edges))[:, None, None], np.arange(edges.shape[1])[:, None]
        terms = v2c[slot, row, self.checks.symbol[edges]].swapaxes(1, 2)
        terms = terms.astype(self._narrow, order="C")
        if len(edges) > 1:
            others = sums_of_others(terms, partial(self._convolve, path))
        else:
            others = np.zeros_like(terms)
            others[:, 1:] = self.v2c.top
        costs = others[slot, self.checks.rest[edges], row].astype(np.int64)
        return path.store(
            self.prefix + "c2v", self.attenuation(costs, iteration), self.attenuation.fraction
        )

    def _convolve(self, path: Datapath, a: Ints, b: Ints) -> Ints:
        terms = b.take(self.checks.group.subtract.T, axis=0)
        terms += a[:, None]
        folded = self.maxstar.fold(path, terms, 0)
        return self._store(path, "v2c", folded, self.v2c.fraction, 0).astype(self._narrow)
