"""Binary belief propagation, bit for bit."""

from collections.abc import Mapping

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation, binary_scale
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table, graph_tables
from nomafx.ref.arrays import Flags, Ints
from nomafx.ref.blocks.bp import Accepts, Decoded, fails_on_the_fly, verdict
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.graph import Graph


class Bp:
    """Decodes LLRs in the format `llr`, using the formats `v2c`, `c2v` and `posterior`.

    Messages are held as what they stand for. Where a format has levels, its tap holds the indices.
    """

    def __init__(self, graph: Graph, decoder: Decoder, formats: Formats, llr: Format) -> None:
        self.graph, self.decoder, self.formats, self.llr = graph, decoder, formats, llr
        self.v2c, self.c2v = formats["v2c"].uniform, formats["c2v"].uniform
        self.posterior = formats["posterior"]
        self.maxstar = MaxStar(decoder, self.v2c.fraction)
        self.attenuation = Attenuation(decoder, self.v2c.fraction, self.v2c.magnitude, self.c2v)
        scales = [binary_scale(scale) for scale in decoder.v2c_scales]
        self.v2c_shift = max(shift for _, shift in scales)
        self.v2c_multipliers = [factor << self.v2c_shift - shift for factor, shift in scales]
        """Of the first iteration, and of the others."""
        self.blocks = (self, self.maxstar)
        self.layered = decoder.schedule == "layered"
        self.keeps_extrinsic = self.layered and decoder.rebuild == "extrinsic"
        self.edge_fraction = max(self.posterior.fraction, self.c2v.fraction)
        """Where a posterior and a message meet."""
        self.base = (
            llr if not self.layered else self.posterior if self.keeps_extrinsic else self.v2c
        )
        """The format of what new messages are added to."""
        self.sum_fraction = max(self.base.fraction, self.c2v.fraction)
        """Where they are added."""
        self.infinite_v2c = self.v2c.top if formats["v2c"].levels else self.v2c.high

    def taps(self, outer: Mapping[str, int] = {}) -> list[Signal]:
        """The signals of each iteration, inside the caller's loops."""
        loops = {**outer, "iteration": self.decoder.iterations}
        steps = ("edge_step" if self.decoder.layers else "edge_check") if self.layered else None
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
        tables = graph_tables(self.graph, "check", "bit") | self.maxstar.tables("bp_correction")
        if self.decoder.layers:
            places = np.argsort(self.graph.row_order(self.decoder.layers))
            tables["edge_step"] = Table.counting(places[self.graph.edge_row])
        return tables | self.attenuation.tables("bp_attenuation")

    def decode(self, path: Datapath, llr: Ints, accepts: Accepts | None = None) -> Decoded:
        """Raw LLRs (frames, columns) to raw posteriors of the same shape."""
        path.enter(self, "decode", llr)
        frames = len(llr)
        result = Decoded(np.zeros_like(llr), np.zeros(frames, np.int64), np.zeros(frames, bool))
        live = np.arange(frames)
        channel = self.llr.limit(llr.T) if self.llr.bounds else llr.T
        posterior = np.array(path.store("posterior", channel, self.llr.fraction))
        c2v = np.zeros((self.graph.edges, frames), np.int64)
        for iteration in range(self.decoder.iterations):
            v2c, failed = self._iterate(path, iteration, channel, posterior, c2v)
            passed = verdict(self.graph, self.decoder, posterior, failed, accepts)
            for name, values in (("v2c", v2c), ("c2v", c2v), ("posterior", posterior)):
                path.only(live).at(iteration).record(name, self.formats[name].words(values.T))
            path.tie("zero posterior", posterior == 0)
            result.posterior[live] = posterior.T
            result.iterations[live] += 1
            result.converged[live] = passed
            if self.decoder.early_stop:
                going = ~passed
                live = live[going]
                channel, posterior, c2v = channel[:, going], posterior[:, going], c2v[:, going]
                if not len(live):
                    break
        return result

    def _iterate(
        self, path: Datapath, iteration: int, channel: Ints, posterior: Ints, c2v: Ints
    ) -> tuple[Ints, Flags]:
        """Update `posterior` and `c2v` in place. Returns v2c, and what failed on the fly."""
        graph, decoder, fraction = self.graph, self.decoder, self.edge_fraction
        up, message_up = fraction - self.posterior.fraction, fraction - self.c2v.fraction
        v2c, failed = np.zeros_like(c2v), np.zeros(c2v.shape[1], bool)
        factor = self.v2c_multipliers[iteration > 0]
        for layer in graph.layers(decoder.schedule, decoder.layers):
            for edges in layer:
                columns = graph.edge_column[edges]
                held = before = posterior[columns]
                exact = (before << up) - (c2v[edges] << message_up)
                if self.keeps_extrinsic:
                    held = base = self._posterior(path, exact, fraction, before)
                    v2c[edges] = self._v2c(path, held * factor, self.posterior.fraction, held)
                else:
                    v2c[edges] = base = self._v2c(path, exact * factor, fraction, held)
                c2v[edges] = self._check(path, iteration, v2c[edges])
                if self.layered:
                    posterior[columns] = self._add(path, base, c2v[edges], held)
                if decoder.syndrome != "exact":
                    failed |= fails_on_the_fly(decoder, before, v2c[edges], posterior[columns])
        if not self.layered:
            posterior[:] = self._add(path, channel, graph.column_sums(c2v), posterior)
        return v2c, failed

    def _unless_infinite(self, held: Ints, infinity: int, stored: Ints) -> Ints:
        """What is made from an infinite posterior is infinite too."""
        if self.posterior.overflow != "sticky":
            return stored
        return np.where(np.abs(held) == self.posterior.high, np.sign(held) * infinity, stored)

    def _posterior(self, path: Datapath, exact: Ints, fraction: int, held: Ints) -> Ints:
        stored = path.store("posterior", exact, fraction)
        return self._unless_infinite(held, self.posterior.high, stored)

    def _add(self, path: Datapath, base: Ints, messages: Ints, held: Ints) -> Ints:
        fraction = self.sum_fraction
        exact = (base << fraction - self.base.fraction) + (messages << fraction - self.c2v.fraction)
        return self._posterior(path, exact, fraction, held)

    def _v2c(self, path: Datapath, scaled: Ints, fraction: int, held: Ints) -> Ints:
        words = path.store("v2c", scaled, fraction + self.v2c_shift)
        return self._unless_infinite(held, self.infinite_v2c, self.formats["v2c"].steps(words))

    def _check(self, path: Datapath, iteration: int, v2c: Ints) -> Ints:
        signs, magnitudes = self.maxstar.box_plus_others(path, v2c, self.v2c.magnitude)
        if self.decoder.rule == "max-log":
            path.tie("smallest magnitude", magnitudes.min(axis=0) == magnitudes.max(axis=0))
        if self.decoder.inverted and len(v2c) % 2:
            signs = -signs
        word, exact = self.formats["c2v"], self.attenuation(magnitudes, iteration)
        if word.levels:  # sign and magnitude go apart, so that a zero keeps its sign
            return signs * word.steps(path.store("c2v", exact, self.attenuation.fraction))
        return path.store("c2v", signs * exact, self.attenuation.fraction)
