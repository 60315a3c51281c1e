"""Scheme `mwrc` in fixed point: the relay's detectors, from samples and gains to decisions."""

import math
from abc import abstractmethod

import numpy as np

from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.mwrc.babai import Babai
from nomafx.fixed.mwrc.cancellation import THRESHOLD_FRACTION, Cancellation
from nomafx.fixed.mwrc.qr import Givens, times, weigh
from nomafx.fixed.mwrc.substitution import Solver
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks.decoder import decide
from nomafx.ref.blocks.metrics import bit_classes
from nomafx.ref.mwrc.system import Detector, System

WEIGHT_FRACTION = 8
"""sqrt(lambda) / sigma is a constant with this many fractional bits."""

_METRICS_AT_ONCE = 1 << 18


class MwrcReceiver(Receiver):
    """What the detectors share: the inputs, the channel, sqrt(lambda) and the decisions' layout."""

    channel_key = "matrix"
    factors: tuple[str, ...] = ("gains", "amplitudes")
    """The inputs whose product is the tap `channel`."""

    def __init__(self, system: System, detector: Detector, formats: Formats) -> None:
        self.system, self.detector, self.formats = system, detector, formats
        self.stacked = detector.method in ("babai-wl", "ml")
        self.rows = system.antennas * (2 if self.stacked else 1)
        self.columns = system.users * (system.bits if self.stacked else 1)
        self.parts = 1 if self.stacked else 2
        weight = Format(False, 32, WEIGHT_FRACTION, "half-up")
        self.weight = weight.quantise([math.sqrt(detector.weight(system))])

        self.loop = {"symbol": system.symbols}
        self.bit_axes = {"user": system.users, "bit": system.symbols * system.bits}
        samples = self.loop | {"antenna": system.antennas, "iq": 2}
        gains = {"antenna": system.antennas, "user": system.users, "iq": 2}
        self.signals = [
            Signal.of(formats, "samples", "input", samples, loops=1),
            Signal.of(formats, "gains", "input", gains),
            Signal.of(formats, "amplitudes", "input", {"user": system.users}),
        ]
        self.tables = {}
        if detector.needs_noise(system):
            self.signals.append(Signal.of(formats, "noise_level", "input", {}))
            self.tables = {"weight": Table.constant(int(self.weight[0]), WEIGHT_FRACTION)}
        self.signals += [*self.build(), Signal("bits", "output", BIT, self.bit_axes)]

    @abstractmethod
    def build(self) -> list[Signal]:
        """Make the blocks, and list the signals between the shared inputs and `bits`."""

    @abstractmethod
    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        """From (frames, rows, symbols, 2) to decisions (frames, columns, symbols, bits in one)."""

    def twin(self, path: Datapath, inputs: Signals) -> None:
        samples = path.store("vector", inputs["samples"], self.formats["samples"].fraction)
        decided = self.detect(path, self._rows(samples.swapaxes(1, 2)), inputs)
        path.record("bits", self.by_user(decided))

    def _rows(self, values: Ints) -> Ints:
        """In the real model, the I rows over the Q rows."""
        if not self.stacked:
            return values.copy()
        real = np.concatenate([values[..., 0], values[..., 1]], axis=1)
        return np.stack([real, np.zeros_like(real)], axis=-1)

    def by_user(self, values: Ints) -> Ints:
        if self.stacked:
            values = values.reshape(len(values), self.system.users, -1, self.system.symbols)
            values = values.swapaxes(2, 3)
        return values.reshape(len(values), self.system.users, -1)

    def channel_tap(self) -> Signal:
        axes = {"row": self.rows, "column": self.columns, "iq": self.parts}
        return Signal.of(self.formats, "channel", "tap", axes, key=self.channel_key)

    def permutation_tap(self) -> Signal:
        users = self.system.users
        return Signal("permutation", "tap", Format.counting(users - 1), {"position": users})

    def channel(self, path: Datapath, inputs: Signals) -> Ints:
        """store(gain), times the amplitude first if this detector starts from H A.

        The real model of QPSK has the columns h and j h for each user.
        """
        exact = inputs["gains"]
        if "amplitudes" in self.factors:
            exact = exact * inputs["amplitudes"][:, None, :, None]
        if self.columns > self.system.users:
            exact = np.stack([exact, times(exact, np.array([0, 1]))], axis=3)
            exact = exact.reshape(*exact.shape[:2], -1, 2)
        fraction = sum(self.formats[key].fraction for key in self.factors)
        matrix = self._rows(path.store(self.channel_key, exact, fraction))
        path.record("channel", matrix[..., : self.parts])
        return matrix

    def root_weight(self, path: Datapath, inputs: Signals) -> Ints:
        """sqrt(lambda) = store(noise_level * weight): (frames, 1)."""
        level = inputs.get("noise_level", np.zeros(len(inputs["samples"]), np.int64))
        fraction = self.formats["noise_level"].fraction + WEIGHT_FRACTION
        return path.store("matrix", level[:, None] * self.weight, fraction)

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        gains, amplitudes = nominal["gains"], nominal["amplitudes"]
        level = np.full_like(amplitudes, amplitudes.max())
        users, antennas = np.arange(self.system.users), np.arange(self.system.antennas)
        frames = {
            "equal-users": nominal | {"gains": gains[:, :, 0 * users], "amplitudes": level},
            "equal-antennas": nominal | {"gains": gains[:, 0 * antennas]},
            "dead-antenna": nominal | {"gains": gains * (antennas > 0)[:, None, None]},
            "silent-user": nominal | {"amplitudes": amplitudes * (users > 0)},
        }
        if "noise_level" in nominal:
            frames["singular"] = frames["equal-users"] | {"noise_level": 0 * nominal["noise_level"]}
        return frames


class SicReceiver(MwrcReceiver):
    """Algorithm 1: every user in turn, the strongest first."""

    def build(self) -> list[Signal]:
        system = self.system
        self.cancellation = Cancellation(self.formats, system.bits, self.rows, 0, system.users, 0)
        return [
            self.channel_tap(),
            self.permutation_tap(),
            *self.cancellation.taps(system.symbols),
        ]

    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        matrix = self.channel(path, inputs)
        order = self.cancellation.ascending(path, matrix)
        path.record("permutation", order)
        matrix = np.take_along_axis(matrix, order[:, None, :, None], axis=2)
        decided = self.cancellation.cancel(path, matrix, samples, np.full(len(order), self.columns))
        return _by_label(decided, order)


class BabaiReceiver(MwrcReceiver):
    """Babai estimation of all users, in the complex or the real model."""

    factors = ("gains",)

    def build(self) -> list[Signal]:
        bits = 1 if self.stacked else self.system.bits
        self.babai = Babai(self.formats, self.columns, bits, self.detector.order, self.parts)
        self.blocks = (self.babai.substitution,)
        return [self.channel_tap(), *self.babai.taps(self.system.symbols)]

    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        matrix, n = self.channel(path, inputs), self.columns
        amplitudes = inputs["amplitudes"].repeat(n // self.system.users, axis=1)
        tags = np.stack(np.broadcast_arrays(np.arange(n), amplitudes), axis=-1)
        regulariser, sizes = self.root_weight(path, inputs), np.full(len(matrix), n)
        return self.babai.estimate(path, matrix, samples, regulariser, tags, sizes)


class SicBabaiReceiver(BabaiReceiver):
    """Algorithm 2: QR, cancellation on the last row, and Babai estimation of the users left."""

    def build(self) -> list[Signal]:
        system, formats, rows = self.system, self.formats, self.rows
        self.babai = Babai(formats, system.users, system.bits, self.detector.order, 2)
        self.blocks = (self.babai.substitution,)
        self.cancellation = Cancellation(
            formats, system.bits, rows, rows - 1, system.excess, self.detector.threshold
        )
        steps = int(self.cancellation.threshold * (1 << THRESHOLD_FRACTION))
        self.tables = {**self.tables, "threshold": Table.constant(steps, THRESHOLD_FRACTION)}
        count, vector = Format.counting(system.excess), self.loop | {"row": rows, "iq": 2}
        trapezoid = {"row": rows, "position": system.users, "iq": 2}
        return [
            Signal("stages", "input", count, {}),
            self.channel_tap(),
            self.permutation_tap(),
            Signal.of(formats, "trapezoid", "tap", trapezoid, key="matrix"),
            Signal("depth", "tap", count, {}),
            Signal.of(formats, "reduced", "tap", vector, key="vector", loops=1),
            *self.cancellation.taps(system.symbols),
            *self.babai.taps(system.symbols),
        ]

    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        system, formats = self.system, self.formats
        r, samples, order = self.babai.givens.reduce(path, self.channel(path, inputs), samples)
        tags = np.stack([order, np.take_along_axis(inputs["amplitudes"], order, axis=1)], axis=-1)
        weighted = weigh(path, r, tags[:, None, :, 1:])
        rising = self.cancellation.ascending(path, weighted)[..., None]
        r, weighted = (np.take_along_axis(x, rising[:, None], axis=2) for x in (r, weighted))
        tags = np.take_along_axis(tags, rising, axis=1)
        depths = np.minimum(inputs["stages"], system.excess)
        if self.cancellation.threshold:
            noise = path.store("matrix", inputs["noise_level"], formats["noise_level"].fraction)
            depths = np.minimum(depths, self.cancellation.passing(path, weighted, noise))
        path.record("permutation", tags[..., 0])
        path.record("trapezoid", weighted)
        path.record("depth", depths)
        path.record("reduced", samples.swapaxes(1, 2))

        cancelled = self.cancellation.cancel(path, weighted, samples, depths)
        regulariser = self.root_weight(path, inputs) * (depths < system.excess)[:, None]
        rest = self.babai.estimate(path, r, samples, regulariser, tags, system.users - depths)
        return _by_label(cancelled, tags[..., 0]) | rest

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        depths = {"no-cancellation": 0, "full-cancellation": self.system.excess}
        extremes = {kind: nominal | {"stages": np.array([n])} for kind, n in depths.items()}
        return super().corners(nominal) | extremes


class MmseReceiver(MwrcReceiver):
    """The linear estimate, by QR of H A over sigma I."""

    def build(self) -> list[Signal]:
        formats, n = self.formats, self.columns
        self.givens, self.solver = Givens(formats), Solver(formats, n)
        vector = self.loop | {"row": n, "iq": 2}
        return [
            self.channel_tap(),
            Signal.of(formats, "r", "tap", {"row": n, "position": n, "iq": 2}, key="matrix"),
            Signal.of(formats, "rotated", "tap", vector, key="vector", loops=1),
            *self.solver.taps(self.system.symbols),
            Signal.of(formats, "soft", "output", self.bit_axes, key="estimate", llr=True),
        ]

    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        matrix = self.channel(path, inputs)
        r, rotated = self.givens.triangularise(
            path, matrix, samples, self.root_weight(path, inputs)
        )
        path.record("r", r)
        path.record("rotated", rotated.swapaxes(1, 2))
        soft = self.solver.solve(path, r, rotated)[..., : self.system.bits]
        path.tie("zero soft output", soft == 0)
        path.record("soft", self.by_user(soft))
        return decide(soft).astype(np.int64)


class MlReceiver(MwrcReceiver):
    """The joint metrics of all points in the real model, and each bit's two least."""

    channel_key = "vector"

    def build(self) -> list[Signal]:
        self.metrics = JointMetrics({**self.formats, "white": self.formats["vector"]})
        self.blocks = (self.metrics,)
        points = self.loop | {"point": 1 << self.columns}
        return [
            self.channel_tap(),
            Signal.of(self.formats, "metric", "tap", points, loops=1),
            Signal.of(self.formats, "soft", "output", self.bit_axes, llr=True),
        ]

    def detect(self, path: Datapath, samples: Ints, inputs: Signals) -> Ints:
        matrix, classes = self.channel(path, inputs), bit_classes(self.columns)
        frames, symbols = len(matrix), self.system.symbols
        soft = np.zeros((frames, self.columns, symbols), np.int64)
        step = max(_METRICS_AT_ONCE // (symbols << self.columns), 1)
        for some in np.array_split(np.arange(frames), -(-frames // step)):
            columns = matrix[some, ..., 0].T[:, None, ..., None]
            points = np.concatenate([columns, -columns], axis=1)
            costs = self.metrics.costs(path, samples[some, ..., 0].swapaxes(0, 1), points)
            path.only(some).record("metric", np.moveaxis(costs, 0, -1))
            least = np.array([costs[members].min(axis=1) for members in classes])
            exact = (least[:, 1] - least[:, 0]).swapaxes(0, 1)
            soft[some] = path.store("soft", exact, self.formats["metric"].fraction)
        path.tie("zero soft output", soft == 0)
        path.record("soft", self.by_user(soft))
        return decide(soft).astype(np.int64)


def _by_label(decided: Ints, order: Ints) -> Ints:
    return np.take_along_axis(decided, np.argsort(order, axis=1)[..., None, None], axis=1)


def relay_receiver(system: System, detector: Detector, formats: Formats) -> MwrcReceiver:
    """The fixed-point form of a detector. Algorithm 2 with nothing to cancel is plain Babai."""
    if detector.cancels_first(system):
        return SicBabaiReceiver(system, detector, formats)
    match detector.method:
        case "sic":
            return SicReceiver(system, detector, formats)
        case "mmse":
            return MmseReceiver(system, detector, formats)
        case "ml":
            return MlReceiver(system, detector, formats)
    return BabaiReceiver(system, detector, formats)
