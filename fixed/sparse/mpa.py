"""The message passing algorithm, bit for bit."""

from collections.abc import Mapping

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.fixed.numbers.signals import Signal, Table, graph_tables
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.metrics import superpose
from nomafx.ref.sparse.codebook import Codebook


def _normalised(costs: Ints, axis: int) -> Ints:
    return np.asarray(costs - costs.min(axis=axis, keepdims=True))


class Mpa:
    """Messages are costs, one for each symbol, in the unsigned formats `v2f` and `f2v`."""

    def __init__(
        self, codebook: Codebook, decoder: Decoder, formats: Formats, *, priors: bool = False
    ) -> None:
        self.graph, self.order, self.points = codebook.graph, codebook.order, codebook.points
        self.decoder, self.formats = decoder, formats
        self.metrics = JointMetrics(formats)
        self.metric, self.v2f, self.f2v = (formats[key] for key in ("metric", "v2f", "f2v"))
        self.fraction = max(self.metric.fraction, self.v2f.fraction)
        """Where metrics and messages meet in a function node."""
        self.maxstar = MaxStar(decoder, self.fraction)
        degree = int(self.graph.row_degrees.max())
        self.spread = (
            (self.metric.top << self.fraction - self.metric.fraction)
            + (degree - 1) * (self.v2f.top << self.fraction - self.v2f.fraction)
            + degree * self.maxstar.undershoot
        )
        """The largest normalised marginal."""
        self.attenuation = Attenuation(decoder, self.fraction, self.spread, self.f2v)
        self.blocks = (self, self.metrics, self.maxstar)
        self.priors = priors
        """Whether `detect` may get priors, each a sum of one value in `f2v` for every bit."""
        terms = int(self.graph.column_degrees.max()) + priors * codebook.bits
        self.belief_peak = terms * self.f2v.high

    def taps(self, outer: Mapping[str, int]) -> list[Signal]:
        """The metrics, resource after resource, then the messages of each iteration."""
        loops = {**outer, "iteration": self.decoder.iterations}
        axes = {**loops, "edge": self.graph.edges, "value": self.order}
        steps = "edge_resource" if self.decoder.schedule == "layered" else None
        metric = {**outer, "point": self.points}
        return [
            Signal.of(self.formats, "metric", "tap", metric, loops=len(outer)),
            Signal.of(self.formats, "v2f", "tap", axes, loops=len(loops), steps=steps),
            Signal.of(self.formats, "f2v", "tap", axes, loops=len(loops), steps=steps),
        ]

    def tables(self) -> dict[str, Table]:
        tables = graph_tables(self.graph, "resource", "user") | self.maxstar.tables(
            "mpa_correction"
        )
        return tables | self.attenuation.tables("mpa_attenuation")

    def detect(
        self, path: Datapath, samples: Ints, points: Ints, priors: Ints | None = None
    ) -> Ints:
        """As `ref.sparse.mpa.detect`. The beliefs are exact sums, with the fraction of `f2v`."""
        path.enter(self, "detect", samples, points, priors)
        graph, start_from = self.graph, 0 if priors is None else priors
        metrics = {
            row: self.metrics.costs(path, samples[row], points[start:stop])
            for row, (start, stop) in enumerate(
                zip(graph.row_start, graph.row_start[1:], strict=False)
            )
            if start < stop
        }
        path.record("metric", np.concatenate(list(metrics.values())).T)
        v2f = np.zeros((graph.edges, self.order, samples.shape[-1]), np.int64)
        f2v = np.zeros_like(v2f)
        for iteration in range(self.decoder.iterations):
            for layer in graph.layers(self.decoder.schedule):
                beliefs = start_from + graph.column_sums(f2v)
                for edges in layer:
                    others = _normalised(beliefs[graph.edge_column[edges]] - f2v[edges], 2)
                    v2f[edges] = path.store("v2f", others, self.f2v.fraction)
                    own = np.stack([metrics[row] for row in graph.edge_row[edges[0]]], axis=1)
                    message = self._function_node(path, iteration, own, v2f[edges].swapaxes(1, 2))
                    f2v[edges] = message.swapaxes(1, 2)
            path.at(iteration).record("v2f", np.moveaxis(v2f, -1, 0))
            path.at(iteration).record("f2v", np.moveaxis(f2v, -1, 0))
        return np.asarray(start_from + graph.column_sums(f2v))

    def _function_node(self, path: Datapath, iteration: int, metrics: Ints, v2f: Ints) -> Ints:
        """From the last user down: read off that user's marginal, then fold its symbol away."""
        users, order, *rest = v2f.shape
        incoming = v2f << (self.fraction - self.v2f.fraction)
        total = (metrics << (self.fraction - self.metric.fraction)) + superpose(incoming)
        marginals = np.empty_like(v2f)
        for user in reversed(range(users)):
            by_symbol = total.reshape(order, -1, *rest)
            marginals[user] = self.maxstar.fold(path, by_symbol, 1) - incoming[user]
            total = self.maxstar.fold(path, by_symbol, 0)
        exact = self.attenuation(_normalised(marginals, 1), iteration)
        return path.store("f2v", exact, self.attenuation.fraction)
