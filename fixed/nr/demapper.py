"""The QAM demapper, bit for bit."""

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import marginalise
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder, Rule
from nomafx.ref.blocks.metrics import bit_classes
from nomafx.ref.nr.modulation import Modulation


class QamDemapper:
    """The costs of `ref`, with no division. The noise comes in last, so that a `weight` that
    saturates only makes the LLRs smaller, and moves no boundary between levels.

    Without fading the samples serve as `matched`, and the spacing as `power`.
    """

    def __init__(self, modulation: Modulation, fading: bool, rule: Rule, formats: Formats) -> None:
        self.modulation, self.fading, self.formats = modulation, fading, formats
        self.spacing = int(formats["spacing"].quantise([modulation.spacing])[0])
        self.has_power = modulation.axis_bits > 1
        """With two levels, (l^2 - 1) / 2 is 0, and each side of a bit has one term."""
        self.maxstar = MaxStar(
            Decoder(rule if self.has_power else "max-log"), formats["metric"].fraction
        )
        self.blocks = (self.maxstar,) * self.has_power
        self.matched = formats["matched" if fading else "samples"]
        self.power = formats["power" if fading else "spacing"]
        self.fraction = max([self.matched.fraction, *[self.power.fraction] * self.has_power])
        """Where those two meet."""
        samples, gains, scale, spacing = (
            formats[key].fraction for key in ("samples", "gains", "noise_scale", "spacing")
        )
        self.weight_fraction = 2 * scale + spacing - 1
        self.matched_fraction, self.power_fraction = samples + gains, 2 * gains + spacing
        self.metric_fraction = formats["distance"].fraction + formats["weight"].fraction

    def tables(self) -> dict[str, Table]:
        spacing = Table(self.formats["spacing"], np.array([self.spacing]), "spacing")
        return {"spacing": spacing, **self.maxstar.tables("llr_correction")}

    def signals(self, transmissions: int, symbols: int) -> list[Signal]:
        """The inputs, and the taps before `llr`."""
        formats, loop = self.formats, {"transmission": transmissions, "symbol": symbols}
        axes = {**loop, "axis": self.modulation.axes}
        labels = {**axes, "label": len(self.modulation.levels)}
        faded = [
            Signal.of(formats, "matched", "tap", axes, loops=2),
            *[Signal.of(formats, "power", "tap", loop, loops=2)] * self.has_power,
        ]
        return [
            Signal.of(formats, "samples", "input", {**loop, "iq": 2}, loops=2),
            *[Signal.of(formats, "gains", "input", {**loop, "iq": 2}, loops=2)] * self.fading,
            Signal.of(formats, "noise_scale", "input", {}),
            Signal.of(formats, "weight", "tap", {}),
            *faded * self.fading,
            Signal.of(formats, "distance", "tap", labels, loops=2),
            Signal.of(formats, "metric", "tap", labels, loops=2),
        ]

    def weigh(self, path: Datapath, noise_scale: Ints) -> Ints:
        """weight = store(2 * spacing * noise_scale^2), once for a frame."""
        weight = path.store("weight", self.spacing * noise_scale**2, self.weight_fraction)
        path.record("weight", weight)
        return weight

    def demap(self, path: Datapath, samples: Ints, gains: Ints | None, weight: Ints) -> Ints:
        """One transmission: (frames, symbols, 2) to LLRs (frames, symbols * Qm).

        cost = (l^2 - 1) / 2 * power - l * matched, for each level l
        distance = store(cost - the axis's least cost)
        metric = store(distance * weight)
        llr = store(min* of the metrics where the bit is 1 - the same where it is 0)
        """
        matched, power = self._match(path, samples, gains)
        levels = self.modulation.levels
        costs = -levels * (matched[..., None] << self.fraction - self.matched.fraction)
        if self.has_power:
            costs += (levels**2 - 1) // 2 * (power << self.fraction - self.power.fraction)
        distance = path.store("distance", costs - costs.min(axis=-1, keepdims=True), self.fraction)
        metric = path.store("metric", distance * weight[:, None, None, None], self.metric_fraction)
        path.record("distance", distance)
        path.record("metric", metric)

        by_label, members = np.moveaxis(metric, -1, 0), bit_classes(self.modulation.axis_bits)
        sides = (
            marginalise(path, self.maxstar, by_label, members) if self.has_power else by_label[None]
        )
        llr = path.store("llr", sides[:, 1] - sides[:, 0], self.formats["metric"].fraction)
        return llr.transpose(1, 2, 0, 3).reshape(len(samples), -1)

    def _match(self, path: Datapath, samples: Ints, gains: Ints | None) -> tuple[Ints, Ints]:
        """matched = store(conj(gain) * sample), with I and Q added for BPSK.
        power = store(spacing * |gain|^2)
        """
        exact, power = samples, np.array(self.spacing)
        if gains is not None:
            (a, b), (i, q) = np.moveaxis(gains, -1, 0), np.moveaxis(samples, -1, 0)
            exact = np.stack([a * i + b * q, a * q - b * i], axis=-1)
        if self.modulation.axes == 1:
            exact = exact.sum(axis=-1, keepdims=True)
        if gains is None:
            return exact, power
        matched = path.store("matched", exact, self.matched_fraction)
        path.record("matched", matched)
        if self.has_power:
            power = path.store("power", self.spacing * (gains**2).sum(axis=-1), self.power_fraction)
            path.record("power", power)
        return matched, power[..., None, None]
