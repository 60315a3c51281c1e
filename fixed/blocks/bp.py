"""Binary belief propagation, bit for bit."""

from collections.abc import Mapping

import numpy as np

from nomafx.fixed.blocks.maxstar import Attenuation, MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table, graph_tables
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.bp import Decoded, satisfied
from nomafx.ref.blocks.decoder import Decoder, decide
from nomafx.ref.codes.graph import Graph


class Bp:
    """Decodes LLRs in the format `llr`, using the formats `v2c`, `c2v` and `posterior`."""

    def __init__(self, graph: Graph, decoder: Decoder, formats: Formats, llr: Format) -> None:
        self.graph, self.decoder, self.formats, self.llr = graph, decoder, formats, llr
        self.v2c, self.c2v, self.posterior = (formats[key] for key in ("v2c", "c2v", "posterior"))
        self.maxstar = MaxStar(decoder.rule, self.v2c.fraction)
        self.attenuation = Attenuation(decoder, self.v2c.fraction)
        self.blocks = (self, self.maxstar)
        self.edge_fraction = max(self.posterior.fraction, self.c2v.fraction)
        """Where a posterior and a message meet."""
        self.sum_fraction = max(llr.fraction, self.c2v.fraction)
        """Where flooding adds the messages to the LLR."""

    def taps(self, outer: Mapping[str, int] = {}) -> list[Signal]:
        """The signals of each iteration, inside the caller's loops."""
        loops = {**outer, "iteration": self.decoder.iterations}
        steps = "edge_check" if self.decoder.schedule == "layered" else None
        edges, bits = {**loops, "edge": self.graph.edges}, {**loops, "bit": self.graph.columns}
        return [
            Signal.of(self.formats, name, "tap", axes, loops=len(loops), steps=order, llr=True)
            for name, axes, order in (
                ("v2c", edges, steps),
                ("c2v", edges, steps),
                ("posterior", bits, None),
            )
        ]

    def tables(self) -> dict[str, Table]:
        return graph_tables(self.graph, "check", "bit") | self.maxstar.tables("bp_correction")

    def decode(self, path: Datapath, llr: Ints) -> Decoded:
        """Raw LLRs (frames, columns) to raw posteriors of the same shape."""
        path.enter(self, "decode", llr)
        frames = len(llr)
        result = Decoded(np.zeros_like(llr), np.zeros(frames, np.int64), np.zeros(frames, bool))
        live = np.arange(frames)
        channel = llr.T
        posterior = np.array(path.store("posterior", channel, self.llr.fraction))
        c2v = np.zeros((self.graph.edges, frames), np.int64)
        for iteration in range(self.decoder.iterations):
            v2c = self._iterate(path, channel, posterior, c2v)
            for name, values in (("v2c", v2c), ("c2v", c2v), ("posterior", posterior)):
                path.only(live).at(iteration).record(name, values.T)
            path.tie("zero posterior", posterior == 0)
            result.posterior[live] = posterior.T
            result.iterations[live] += 1
            result.converged[live] = satisfied(self.graph, decide(posterior))
            if self.decoder.early_stop:
                going = ~result.converged[live]
                live = live[going]
                channel, posterior, c2v = channel[:, going], posterior[:, going], c2v[:, going]
                if not len(live):
                    break
        return result

    def _iterate(self, path: Datapath, channel: Ints, posterior: Ints, c2v: Ints) -> Ints:
        """Update `posterior` and `c2v` in place, and return the iteration's v2c."""
        graph, fraction = self.graph, self.edge_fraction
        up, message_up = fraction - self.posterior.fraction, fraction - self.c2v.fraction
        v2c = np.zeros_like(c2v)
        for layer in graph.layers(self.decoder.schedule):
            for edges in layer:
                columns = graph.edge_column[edges]
                exact = (posterior[columns] << up) - (c2v[edges] << message_up)
                if self.decoder.schedule == "flooding":
                    v2c[edges] = path.store("v2c", exact, fraction)
                    c2v[edges] = self._check(path, v2c[edges])
                else:
                    extrinsic = path.store("posterior", exact, fraction)
                    v2c[edges] = path.store("v2c", extrinsic, self.posterior.fraction)
                    c2v[edges] = self._check(path, v2c[edges])
                    exact = (extrinsic << up) + (c2v[edges] << message_up)
                    posterior[columns] = path.store("posterior", exact, fraction)
        if self.decoder.schedule == "flooding":
            fraction = self.sum_fraction
            messages = graph.column_sums(c2v) << (fraction - self.c2v.fraction)
            exact = (channel << (fraction - self.llr.fraction)) + messages
            posterior[:] = path.store("posterior", exact, fraction)
        return v2c

    def _check(self, path: Datapath, v2c: Ints) -> Ints:
        signs, magnitudes = self.maxstar.box_plus_others(path, v2c, self.v2c.high)
        if self.decoder.rule == "max-log":
            path.tie("smallest magnitude", magnitudes.min(axis=0) == magnitudes.max(axis=0))
        return path.store("c2v", signs * self.attenuation(magnitudes), self.attenuation.fraction)
