"""Scheme `mwrc`: N uncoded users send at once to a relay with K antennas.

Li, Chang, Cai and Champagne, "Efficient Detection Scheme for Physical-Layer Network Coding in
Multiway Relay Channels".
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nomafx.ref import babai, cancellation, ordering, power, qr, sphere, substitution
from nomafx.ref.arrays import Array, Complexes, Floats, Signals, from_iq, to_iq
from nomafx.ref.babai import Observation
from nomafx.ref.decoder import decide
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.metrics import bit_classes, joint_costs
from nomafx.ref.sampler import Sampler

Method = Literal["sic-babai", "sic", "babai", "babai-wl", "mmse", "ml", "sphere"]

_VALUES_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class System:
    """A frame is one channel draw, over which each user sends `symbols` symbols of `bits` bits."""

    users: int
    antennas: int
    bits: int = 1
    symbols: int = 1

    @property
    def excess(self) -> int:
        """N - K, the most stages of Algorithm 2."""
        return max(self.users - self.antennas, 0)


@dataclass(frozen=True)
class Detector:
    """What the relay runs."""

    method: Method
    order: ordering.Order = "ch"
    regularisation: float = 1.0
    """lambda / sigma^2."""
    threshold: float = 0.0
    """gamma_0 of Algorithm 2."""

    def cancels_first(self, system: System) -> bool:
        """Whether this is Algorithm 2 with users to cancel."""
        return self.method == "sic-babai" and system.excess > 0

    def needs_noise(self, system: System) -> bool:
        plain = self.method == "sic-babai" and not system.excess
        return self.method not in ("sic", "ml") and not plain

    def weight(self, system: System) -> float:
        """lambda / sigma^2 in this method's own model, whose symbols are +-1 on each axis."""
        if self.method == "mmse":
            return 1 / system.bits
        if self.method == "sphere":
            return system.bits / 2
        return self.regularisation * (system.bits / 2 if self.method == "babai-wl" else 1)


class MwrcLink(Link):
    """(1) over Rayleigh fading. The SNR is P_T / sigma^2 with P_T = 1."""

    def __init__(self, system: System, detector: Detector, strategy: power.Strategy) -> None:
        self.system, self.detector, self.strategy = system, detector, strategy
        self.users, self.bits_per_user = system.users, system.symbols * system.bits

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        system, variance = self.system, 1 / from_db(snr_db)
        data = sampler.bits("data", system.users, system.symbols * system.bits)
        gains = sampler.complex_normal("fading", system.antennas, system.users)
        powers, stages = power.allocate(
            self.strategy, gains, variance, self.detector.regularisation
        )
        amplitudes = np.sqrt(powers / system.bits)
        signs = (1 - 2 * data).reshape(len(data), system.users, system.symbols, system.bits)
        sent = amplitudes[..., None] * (from_iq(signs) if system.bits == 2 else signs[..., 0])
        noise = sampler.complex_normal("noise", system.symbols, system.antennas)
        samples = np.einsum("bkn,bns->bsk", gains, sent) + math.sqrt(variance) * noise
        inputs = {"samples": to_iq(samples), "gains": to_iq(gains), "amplitudes": amplitudes}
        if self.detector.needs_noise(system):
            inputs["noise_level"] = np.full(len(data), math.sqrt(variance))
        if self.detector.cancels_first(system):
            inputs["stages"] = stages.astype(np.float64)
        return Frames(data, inputs)


def sic(seen: Observation, bits: int) -> Array:
    """Algorithm 1 with gamma_0 = 0, so that every user is decided: (batch, users, symbols)."""
    order = cancellation.ascending(seen.weighted)
    matrix = qr.permuted(seen.weighted, order)
    return qr.unpermuted(cancellation.cancel(matrix, seen.samples, order.shape[1], bits)[0], order)


def sic_babai(
    seen: Observation, variance: Floats, stages: Floats, detector: Detector, bits: int
) -> Array:
    """Algorithm 2 for K < N. It cancels while (29) passes, and at most `stages` users."""
    batch, antennas, users = seen.gains.shape
    pivots = antennas - 1
    r, samples, order = qr.reduce(seen.gains, seen.samples)  # (20)
    amplitudes = np.take_along_axis(seen.amplitudes, order, axis=1)
    rising = np.tile(np.arange(users), (batch, 1))
    rising[:, pivots:] = pivots + cancellation.ascending((r * amplitudes[:, None])[:, -1:, pivots:])
    r = qr.permuted(r, rising)
    order = np.take_along_axis(order, rising, axis=1)
    amplitudes = np.take_along_axis(seen.amplitudes, order, axis=1)
    weighted = r * amplitudes[:, None]
    passed = cancellation.passing(bits * qr.energy(weighted[:, -1]), variance, detector.threshold)
    depths = np.clip(np.minimum(np.rint(stages), passed), 0, users - antennas).astype(np.int64)

    symbols = np.empty((batch, users, samples.shape[2]), np.complex128)
    for depth in np.unique(depths):
        some, size = depths == depth, users - depth
        symbols[some, size:], left = cancellation.cancel(
            weighted[some], samples[some], depth, bits, pivots
        )
        truncated = Observation(r[some, :, :size], amplitudes[some, :size], left)  # (21)
        weight = variance[some] * (detector.regularisation if size > antennas else 0)
        symbols[some, :size] = babai.estimate(truncated, weight, detector.order, bits)
    return qr.unpermuted(symbols, order)


def mmse(seen: Observation, weight: Floats) -> Array:
    """The linear estimate (G^H G + weight I)^-1 G^H y, with G = H A."""
    regulariser = np.broadcast_to(np.sqrt(weight)[:, None], seen.amplitudes.shape)
    return substitution.solve(*qr.triangularise(seen.weighted, seen.samples, regulariser))


def ml(real: Observation) -> Floats:
    """(11) by full search: for each bit, the least cost at 1 less the least cost at 0."""
    columns = real.weighted.T[:, None, ..., None]
    costs = joint_costs(real.samples.swapaxes(0, 1), np.concatenate([columns, -columns], axis=1))
    least = np.array([costs[members].min(axis=1) for members in bit_classes(len(columns))])
    return np.asarray((least[:, 1] - least[:, 0]).swapaxes(0, 1))


def sphere_decode(real: Observation, weight: Floats) -> tuple[Floats, Array]:
    """(16), which has the solution of (11), in V-BLAST order; and each frame's nodes visited."""
    (batch, _, n), symbols = real.gains.shape, real.samples.shape[2]
    r, rotated, order = babai.reduce(real, weight, "v-blast", 1)
    found, visited = sphere.search(r.repeat(symbols, 0), rotated.swapaxes(1, 2).reshape(-1, n))
    decided = qr.unpermuted(found.reshape(batch, symbols, n).swapaxes(1, 2), order)
    return decided, visited.reshape(batch, symbols).sum(axis=1)


def _detect(system: System, detector: Detector, inputs: Signals) -> Signals:
    samples: Complexes = from_iq(inputs["samples"]).swapaxes(1, 2)
    seen = Observation(from_iq(inputs["gains"]), np.abs(inputs["amplitudes"]), samples)
    variance = inputs.get("noise_level", np.zeros(len(samples))) ** 2
    method, bits, weight = detector.method, system.bits, detector.weight(system) * variance
    outputs = {}
    if method == "sic":
        values = sic(seen, bits)
    elif detector.cancels_first(system):
        values = sic_babai(seen, variance, inputs["stages"], detector, bits)
    elif method == "mmse":
        values = mmse(seen, weight)
    elif method == "ml":
        values = ml(seen.stacked(bits))
    elif method == "sphere":
        values, outputs["visited"] = sphere_decode(seen.stacked(bits), weight)
    elif method == "babai-wl":
        values = babai.estimate(seen.stacked(bits), weight, detector.order, 1)
    else:
        values = babai.estimate(seen, weight, detector.order, bits)

    if np.iscomplexobj(values):
        by_bit = to_iq(values)[..., :bits]
    else:
        by_bit = values.reshape(len(values), system.users, bits, -1).swapaxes(2, 3)
    soft = by_bit.reshape(len(values), system.users, -1)
    return outputs | {"bits": decide(soft)} | ({"soft": soft} if method in ("mmse", "ml") else {})


def receive(system: System, detector: Detector, inputs: Signals) -> Signals:
    """From `samples` (frames, symbols, antennas, 2) to `bits` (frames, users, symbols * bits)."""
    size = system.users**2
    if detector.method in ("ml", "sphere"):
        size = 1 << system.users * system.bits if detector.method == "ml" else system.users
    step = max(_VALUES_AT_ONCE // (size * system.symbols), 1)
    parts = [
        _detect(system, detector, {name: x[first : first + step] for name, x in inputs.items()})
        for first in range(0, len(inputs["samples"]), step)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
