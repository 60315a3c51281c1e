"""Scheme `sparse` in fixed point."""

import numpy as np

from nomafx.fixed.datapath import Datapath
from nomafx.fixed.format import BIT, Formats
from nomafx.fixed.lanes import Config, Lanes
from nomafx.fixed.maxstar import MaxStar
from nomafx.fixed.metrics import marginalise
from nomafx.fixed.mpa import Mpa
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.signals import Signal, Table
from nomafx.ref.arrays import Ints, Signals, to_iq
from nomafx.ref.codebook import Codebook
from nomafx.ref.decoder import Decoder, decide
from nomafx.ref.metrics import bit_classes


class SparseReceiver(Receiver):
    """Scales samples and codewords to unit noise, runs MPA, and forms each bit's LLR."""

    kernel_name = "sparse"

    def __init__(
        self, codebook: Codebook, symbols: int, fading: bool, decoder: Decoder, formats: Formats
    ) -> None:
        self.codebook, self.symbols, self.fading, self.formats = codebook, symbols, fading, formats
        self.mpa = Mpa(codebook, decoder, formats)
        self.maxstar = MaxStar(decoder.rule, formats["f2v"].fraction)
        self.codewords = formats["codewords"].quantise(to_iq(codebook.words))
        self.white_fraction = formats["samples"].fraction + formats["noise_scale"].fraction
        factors = ["codewords", "noise_scale", *["gains"] * fading]
        self.points_fraction = sum(formats[key].fraction for key in factors)

        graph, loop = codebook.graph, {"symbol": symbols}
        samples = {**loop, "resource": graph.rows, "iq": 2}
        gains = {**loop, "edge": graph.edges, "iq": 2}
        points = {"edge": graph.edges, "value": codebook.order, "iq": 2}
        bits = {"user": graph.columns, "bit": symbols * codebook.bits}
        white = Signal.of(formats, "white", "tap", samples, loops=1)
        self.signals = [
            Signal.of(formats, "samples", "input", samples, loops=1),
            *([Signal.of(formats, "gains", "input", gains, loops=1)] if fading else []),
            Signal.of(formats, "noise_scale", "input", {}),
            Signal.of(formats, "points", "tap", loop | points, key="white", loops=1)
            if fading
            else Signal.of(formats, "points", "tap", points, key="white"),
            white,
            *self.mpa.taps(loop),
            Signal.of(formats, "soft", "output", bits, llr=True),
            Signal("bits", "output", BIT, bits),
        ]
        self.tables = {
            "codewords": Table(formats["codewords"], self.codewords, "codewords"),
            **self.mpa.tables(),
            **(self.maxstar.tables("soft_correction") if codebook.bits > 1 else {}),
        }

    def twin(self, path: Datapath, inputs: Signals) -> None:
        frames, scale = len(inputs["samples"]), inputs["noise_scale"].reshape(-1, 1, 1, 1)
        points = self._points(path, inputs)
        white = path.store("white", inputs["samples"] * scale, self.white_fraction)
        path.record("white", white)

        samples, points = (np.moveaxis(x.reshape(-1, *x.shape[2:]), 0, -1) for x in (white, points))
        beliefs = self.mpa.detect(path.across(self.symbols), samples, points)
        costs = marginalise(self.maxstar, beliefs.swapaxes(0, 1), bit_classes(self.codebook.bits))
        llr = path.store("soft", costs[:, 1] - costs[:, 0], self.formats["f2v"].fraction)
        by_user = llr.T.reshape(frames, self.symbols, -1, self.codebook.bits).swapaxes(1, 2)
        soft = by_user.reshape(frames, self.codebook.graph.columns, -1)
        path.tie("zero soft output", soft == 0)
        path.record("soft", soft)
        path.record("bits", decide(soft))

    def _points(self, path: Datapath, inputs: Signals) -> Ints:
        """gain * codeword * noise_scale, stored once: (frames, symbols, edges, values, 2)."""
        exact = self.codewords[None, None]
        if self.fading:
            (a, b), (c, d) = np.moveaxis(inputs["gains"], -1, 0)[..., None], self.codewords.T
            exact = np.stack([a * c.T - b * d.T, a * d.T + b * c.T], axis=-1)
        scale = inputs["noise_scale"].reshape(-1, 1, 1, 1, 1)
        points = path.store("white", exact * scale, self.points_fraction)
        path.record("points", points if self.fading else points[:, 0])
        return np.broadcast_to(points, (len(points), self.symbols, *self.codewords.shape))

    def configure(self, lanes: Lanes) -> Config:
        formats, scale = self.formats, self.formats["noise_scale"].high
        magnitudes = np.abs(self.codewords)
        point = int(magnitudes.max())
        if self.fading:
            point = int(magnitudes.sum(axis=-1).max()) * formats["gains"].input_peak
        sample = formats["samples"].input_peak
        spread = self.mpa.belief_peak + self.maxstar.undershoot
        return {
            "mpa": self.mpa.configure(lanes),
            "symbols": self.symbols,
            "bits": self.codebook.bits,
            "fading": self.fading,
            "codewords": self.codewords,
            "bit_classes": bit_classes(self.codebook.bits),
            "maxstar": self.maxstar.configure(lanes),
            "white": lanes.cast(formats["white"], self.white_fraction, sample * scale),
            "points": lanes.cast(formats["white"], self.points_fraction, point * scale),
            "soft": lanes.cast(formats["soft"], formats["f2v"].fraction, spread),
        }
