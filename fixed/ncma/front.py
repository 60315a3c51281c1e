"""The front end of scheme `ncma`, bit for bit: from the converter's words to costs and LLRs."""

from typing import NamedTuple

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics, marginalise
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.ncma.link import System, packet_classes, strongest_first


class Scaled(NamedTuple):
    """Frames in the format `white`, where the noise has variance 1/2 in each real dimension."""

    samples: Ints
    """(dimensions, frames, symbols)"""
    points: Ints
    """Of each stream's bit 0: (streams, dimensions, frames, symbols or 1)."""
    order: Ints
    """The user in each place: (frames, users)."""


class Front:
    """Scales samples and gains, and with `ordered` puts the strongest user first."""

    def __init__(self, system: System, formats: Formats, ordered: bool) -> None:
        self.system, self.formats, self.ordered = system, formats, ordered
        self.joint = JointMetrics(formats)
        self.symbols = {"symbol": len(system.code.sent)}
        self.iq = {"iq": 2} if system.dimensions == 2 else {}
        self.gain_symbols = self.symbols if system.phases == "symbol" else {}

    def signals(self) -> list[Signal]:
        formats, users = self.formats, self.system.users
        samples, gains = self.symbols | self.iq, self.gain_symbols | {"user": users} | self.iq
        order = Signal("order", "tap", Format.counting(users - 1), {"place": users})
        return [
            Signal.of(formats, "samples", "input", samples),
            Signal.of(formats, "gains", "input", gains),
            Signal.of(formats, "noise_scale", "input", {}),
            *[order] * self.ordered,
            Signal.of(formats, "points", "tap", gains, key="white"),
            Signal.of(formats, "white", "tap", samples),
        ]

    def metric_tap(self) -> Signal:
        """Only SIC comes back to a symbol's metrics, and so has to keep them all."""
        axes = self.symbols | {"point": 1 << self.system.streams}
        return Signal.of(self.formats, "metric", "tap", axes, loops=0 if self.ordered else 1)

    def tables(self) -> dict[str, Table]:
        scrambler = Table(BIT, self.system.scrambler.astype(np.int64))
        return {"scrambler": scrambler} if self.system.scramble else {}

    def _fraction(self, key: str) -> int:
        return self.formats[key].fraction + self.formats["noise_scale"].fraction

    def scale(self, path: Datapath, inputs: Signals) -> Scaled:
        scaled = {}
        for key, tap in (("samples", "white"), ("gains", "points")):
            exact = (inputs[key].T * inputs["noise_scale"]).T
            scaled[key] = path.store("white", exact, self._fraction(key))
            path.record(tap, scaled[key])
        samples, points = self.system.split(scaled)
        order = np.tile(np.arange(self.system.users), (len(samples), 1))
        if self.ordered:
            gains = self.system.split(inputs)[1]
            order = strongest_first(gains)
            path.tie("equal powers", np.diff(np.sort((gains[:, 0] ** 2).sum(axis=-1))) == 0)
            path.record("order", order)
        return Scaled(samples.transpose(2, 0, 1), self.system.stream_gains(points, order), order)

    def metrics(self, path: Datapath, scaled: Scaled) -> Ints:
        """(points, frames, symbols)"""
        points = np.stack([scaled.points, -scaled.points], axis=1)
        metrics = self.joint.costs(path, scaled.samples, points)
        path.record("metric", metrics.transpose(1, 2, 0))
        return metrics


class Demapper:
    """llr = store(fold of the metrics where a packet is 1 - fold of those where it is 0)"""

    def __init__(self, front: Front, decoder: Decoder) -> None:
        self.system, self.formats = front.system, front.formats
        self.maxstar = MaxStar(decoder, self.formats["metric"].fraction)

    def tables(self) -> dict[str, Table]:
        return self.maxstar.tables("metric_correction") if self.system.streams > 1 else {}

    def llr(self, path: Datapath, metrics: Ints, packet: Ints) -> Ints:
        zero, one = marginalise(path, self.maxstar, metrics, packet_classes(packet[None])[0])
        return path.store("llr", one - zero, self.maxstar.fraction)


class GaussianCanceller:
    """The LLRs of SIC that takes the weaker users for white Gaussian noise.

    weight = store(2 / variance), where variance = 1/2 + the weaker users' power / dimensions
    filter = store(point * weight)
    llr = store(filter . rest)
    rest = store_white(rest - decided point)
    """

    def __init__(self, front: Front) -> None:
        self.front, self.system, self.formats = front, front.system, front.formats
        self.white, self.weight, self.filter = (
            self.formats[key] for key in ("white", "weight", "filter")
        )
        unit = 2 * max(self.white.fraction, 0)
        self.noise = self.system.dimensions << unit
        self.power_up = unit - 2 * self.white.fraction + 1
        """2 * dimensions * variance is noise + (power << power_up)."""
        self.quotient_fraction = max(self.weight.fraction, 0) + 2
        """Its last bit says that the division left a remainder, so every rounding is exact."""
        self.numerator = 4 * self.noise << (self.quotient_fraction - 1)

    def taps(self, loop: dict[str, int]) -> list[Signal]:
        front = self.front
        return [
            Signal.of(self.formats, name, "tap", loop | axes, key=key, loops=1)
            for name, key, axes in (
                ("rest", "white", front.symbols | front.iq),
                ("weight", "weight", {}),
                ("filter", "filter", front.gain_symbols | front.iq),
            )
        ]

    def llr(self, path: Datapath, scaled: Scaled, rest: Ints, stream: int) -> Ints:
        """(frames, symbols). The tap `filter` is the one for the scrambler's bit 0."""
        system = self.system
        weaker = scaled.points[(stream // system.rails + 1) * system.rails :, ..., 0]
        variance = self.noise + ((weaker**2).sum(axis=(0, 1)) << self.power_up)
        quotient, remainder = np.divmod(self.numerator, variance)
        weight = path.store("weight", 2 * quotient + (remainder > 0), self.quotient_fraction)
        own = scaled.order[:, stream // system.rails] * system.rails + stream % system.rails
        signs = 1 - 2 * system.scrambler[own]
        point = (scaled.points[stream] * signs)[..., : self.front.gain_symbols.get("symbol", 1)]
        fraction = self.white.fraction + self.weight.fraction
        matched = path.store("filter", point * weight[:, None], fraction)
        for name, values in (("rest", rest), ("weight", weight), ("filter", matched)):
            if name in path.signals:
                frames_first = np.moveaxis(values, 0, -1) if values.ndim > 1 else values
                path.record(name, frames_first.reshape(-1, *path.signals[name].shape[2:]))
        exact = (matched * rest).sum(axis=0) * signs
        return path.store("llr", exact, self.filter.fraction + self.white.fraction)

    def cancel(self, path: Datapath, rest: Ints, point: Ints, ones: Ints) -> Ints:
        return path.store("white", rest - point * (1 - 2 * ones), self.white.fraction)
