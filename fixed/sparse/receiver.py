"""Scheme `sparse` in fixed point."""

from collections.abc import Mapping, Sequence

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import marginalise
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.ref.arrays import Ints, Signals, digits, to_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.metrics import bit_classes
from nomafx.ref.sparse.codebook import Codebook


class Demapper:
    """Scales samples and codewords to unit noise, runs MPA, and forms each bit's LLR."""

    def __init__(
        self,
        codebook: Codebook,
        symbols: int,
        fading: bool,
        decoder: Decoder,
        formats: Formats,
        *,
        output: str = "soft",
        priors: bool = False,
    ) -> None:
        self.codebook, self.symbols, self.fading, self.formats = codebook, symbols, fading, formats
        self.output, self.priors = output, priors
        self.mpa = Mpa(codebook, decoder, formats, priors=priors)
        self.maxstar = MaxStar(decoder, formats["f2v"].fraction)
        self.blocks: Sequence[object] = (*self.mpa.blocks, self.maxstar)
        self.codewords = formats["codewords"].quantise(to_iq(codebook.words))
        self.white_fraction = formats["samples"].fraction + formats["noise_scale"].fraction
        factors = ["codewords", "noise_scale", *["gains"] * fading]
        self.points_fraction = sum(formats[key].fraction for key in factors)
        self.tables: Mapping[str, Table] = {
            "codewords": Table(formats["codewords"], self.codewords, "codewords"),
            **self.mpa.tables(),
            **(self.maxstar.tables("soft_correction") if codebook.bits > 1 else {}),
        }

    def front_signals(self) -> list[Signal]:
        """The inputs, and the taps of `scale`. With priors a frame is kept for the next pass."""
        formats, graph, loop = self.formats, self.codebook.graph, {"symbol": self.symbols}
        samples = {**loop, "resource": graph.rows, "iq": 2}
        gains = {**loop, "edge": graph.edges, "iq": 2}
        points = {"edge": graph.edges, "value": self.codebook.order, "iq": 2}
        kept = 0 if self.priors else 1
        return [
            Signal.of(formats, "samples", "input", samples, loops=1),
            *([Signal.of(formats, "gains", "input", gains, loops=kept)] if self.fading else []),
            Signal.of(formats, "noise_scale", "input", {}),
            Signal.of(formats, "points", "tap", loop | points, key="white", loops=1)
            if self.fading
            else Signal.of(formats, "points", "tap", points, key="white"),
            Signal.of(formats, "white", "tap", samples, loops=kept),
        ]

    def taps(self, outer: Mapping[str, int] = {}) -> list[Signal]:
        """The signals of `demap`, inside the caller's loops."""
        return self.mpa.taps({**outer, "symbol": self.symbols})

    def scale(self, path: Datapath, inputs: Signals) -> tuple[Ints, Ints]:
        """Samples (frames, symbols, resources, 2) and points (frames, symbols, edges, values, 2).

        white = store(sample * noise_scale)
        points = store(gain * codeword * noise_scale)
        """
        exact, scale = self.codewords[None, None], inputs["noise_scale"].reshape(-1, 1, 1, 1)
        if self.fading:
            (a, b), (c, d) = np.moveaxis(inputs["gains"], -1, 0)[..., None], self.codewords.T
            exact = np.stack([a * c.T - b * d.T, a * d.T + b * c.T], axis=-1)
        points = path.store("white", exact * scale[..., None], self.points_fraction)
        path.record("points", points if self.fading else points[:, 0])
        white = path.store("white", inputs["samples"] * scale, self.white_fraction)
        path.record("white", white)
        return white, np.broadcast_to(points, (len(points), self.symbols, *self.codewords.shape))

    def demap(self, path: Datapath, white: Ints, points: Ints, prior: Ints | None = None) -> Ints:
        """LLRs (frames, users, bits). `prior` has that shape, and the fraction of `f2v`.

        A symbol's prior cost is the sum of the magnitudes of the priors that it goes against.
        """
        frames, users, bits = len(white), self.codebook.graph.columns, self.codebook.bits
        white, points = (np.moveaxis(x.reshape(-1, *x.shape[2:]), 0, -1) for x in (white, points))
        known, priors = np.zeros((1, 1, 1), np.int64), None
        if prior is not None:
            by_bit = prior.reshape(frames, users, -1, bits).transpose(3, 1, 0, 2)
            known, ones = by_bit.reshape(bits, users, -1), digits(2, bits)
            priors = np.einsum("sb,bun->usn", ones, known) + np.maximum(-known, 0).sum(0)[:, None]
        beliefs = self.mpa.detect(path.across(self.symbols), white, points, priors)
        costs = marginalise(path, self.maxstar, beliefs.swapaxes(0, 1), bit_classes(bits))
        exact = costs[:, 1] - costs[:, 0] - known
        llr = path.store(self.output, exact, self.formats["f2v"].fraction)
        return llr.T.reshape(frames, -1, users, bits).swapaxes(1, 2).reshape(frames, users, -1)


class SparseReceiver(Demapper, Receiver):
    """Receiver `mpa`: the demapper and its decisions."""

    def __init__(
        self, codebook: Codebook, symbols: int, fading: bool, decoder: Decoder, formats: Formats
    ) -> None:
        super().__init__(codebook, symbols, fading, decoder, formats)
        bits = {"user": codebook.graph.columns, "bit": symbols * codebook.bits}
        self.signals = [
            *self.front_signals(),
            *self.taps(),
            Signal.of(formats, "soft", "output", bits, llr=True),
            Signal("bits", "output", BIT, bits),
        ]

    def twin(self, path: Datapath, inputs: Signals) -> None:
        soft = self.demap(path, *self.scale(path, inputs))
        path.tie("zero soft output", soft == 0)
        path.record("soft", soft)
        path.record("bits", self.mpa.decoder.decide(soft))
