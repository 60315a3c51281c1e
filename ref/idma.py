"""Scheme `idma`: interleave-division multiple access, with relays that forward XORs.

Zhou, Yang, Shan and Wang, "Performance Study of a Network Coded Non-orthogonal User Cooperation
System over Nakagami-m Channels".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nomafx.ref.arrays import Array, Bits, Floats, Ints, Signals
from nomafx.ref.decoder import Decoder, decide
from nomafx.ref.estimator import estimate
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.network import Subsets, network_llrs, parity_checks
from nomafx.ref.sampler import Sampler
from nomafx.ref.spreading import Spreading

_CHIPS_AT_ONCE = 1 << 14


class System:
    """The transmitters: sources send together in the first phase, and relays in the second."""

    def __init__(self, subsets: Subsets, interleavers: Ints, mask: Sequence[int]) -> None:
        self.subsets, self.spreading = subsets, Spreading(interleavers, mask)
        self.nodes = self.spreading.nodes
        self.sources = self.nodes - len(subsets)
        self.checks = parity_checks(self.sources, subsets) if subsets else None
        self.phases = [slice(0, self.sources), slice(self.sources, self.nodes)][: 1 + bool(subsets)]
        """The nodes of each phase."""

    def without_relays(self) -> "System":
        spreading = self.spreading
        return System((), spreading.interleavers[: self.sources], spreading.mask.tolist())


@dataclass(frozen=True)
class Channel:
    """Nakagami-m fading of unit mean power, drawn for each link and constant over a frame."""

    m: float = 1.0
    dimensions: int = 1
    """1: the gain is the envelope. 2: it has a uniform phase too, and signals have I and Q."""
    relay_link_db: float | None = None
    """The mean power gain of the source-relay links. None makes them error-free."""

    def gains(self, sampler: Sampler, stream: str, links: int) -> Floats:
        """(1): the squared envelope is gamma distributed. Shape (frames, links, dimensions)."""
        from scipy.special import gammaincinv

        envelope = np.sqrt(gammaincinv(self.m, sampler.uniform(stream, links, 1)) / self.m)
        if self.dimensions == 1:
            return np.asarray(envelope)
        angle = 2 * math.pi * sampler.uniform(f"{stream} phase", links)
        return np.asarray(envelope * np.stack([np.cos(angle), np.sin(angle)], axis=-1))


def single_user_ber(m: float, snr_db: float) -> float:
    """BPSK over Nakagami-m at a mean Eb/N0 of g: I_x(m, 1/2) / 2 with x = m / (m + g)."""
    from scipy.special import betainc

    return float(betainc(m, 0.5, m / (m + from_db(snr_db)))) / 2


def noise_variance(bit_energy: float, snr_db: float) -> float:
    """N0 / 2 at an Eb/N0."""
    return bit_energy / from_db(snr_db) / 2


def unpack(inputs: Signals) -> tuple[Array, Array, Array]:
    """Samples (frames, phases, dimensions, chips), gains (frames, nodes, dimensions), and noise."""
    samples, gains = inputs["samples"], inputs["gains"]
    samples = samples.reshape(*samples.shape[:3], -1).swapaxes(2, 3)
    return samples, gains.reshape(*gains.shape[:2], -1), inputs["noise_variance"]


class Detector:
    """The two halves of the turbo receiver. Chip LLRs are (frames, nodes, chips), as sent."""

    def __init__(self, system: System, decoder: Decoder, bit_level: bool = False) -> None:
        self.system, self.decoder, self.bit_level = system, decoder, bit_level

    def estimate(self, inputs: Signals, prior: Floats) -> Floats:
        """(2) in each phase."""
        samples, gains, variance = unpack(inputs)
        parts = [
            estimate(samples[:, phase], gains[:, nodes], variance, prior[:, nodes])
            for phase, nodes in enumerate(self.system.phases)
        ]
        return np.concatenate(parts, axis=1)

    def decode(self, extrinsic: Floats) -> Floats:
        """Each bit's LLR (frames, nodes, bits): (5) and (6), summed over its chips.

        At the bit level the chips are summed first, and the network decoder runs once for a bit.
        """
        llr = self.system.spreading.collect(extrinsic)
        if self.bit_level:
            llr = llr.sum(axis=2, keepdims=True)
        if checks := self.system.checks:
            llr += network_llrs(checks, llr.swapaxes(0, 1), self.decoder).swapaxes(0, 1)
        return np.asarray(llr.sum(axis=2))

    def feed_back(self, posterior: Floats, extrinsic: Floats) -> Floats:
        """The next a priori LLRs: each chip's bit, less what the estimator said of that chip."""
        return np.asarray(self.system.spreading.spread(posterior) - extrinsic)

    def _iterate(self, inputs: Signals) -> Floats:
        prior = np.zeros((len(inputs["samples"]), *self.system.spreading.interleavers.shape))
        for _ in range(self.decoder.iterations):
            extrinsic = self.estimate(inputs, prior)
            posterior = self.decode(extrinsic)
            prior = self.feed_back(posterior, extrinsic)
        return posterior[:, : self.system.sources]

    def __call__(self, inputs: Signals) -> Signals:
        """`samples` (frames, phases, chips), `gains` (frames, nodes) and `noise_variance` (frames)
        to the sources' LLRs (frames, sources, bits). A complex channel adds an axis for I and Q.
        """
        spreading = self.system.spreading
        soft = np.empty((len(inputs["samples"]), self.system.sources, spreading.bits))
        step = max(1, _CHIPS_AT_ONCE // spreading.interleavers.size)
        for first in range(0, len(soft), step):
            batch = slice(first, first + step)
            soft[batch] = self._iterate({name: values[batch] for name, values in inputs.items()})
        return {"soft": soft, "bits": decide(soft)}


class IdmaLink(Link):
    """The SNR is Eb/N0, where Eb is the energy of all nodes for each information bit.

    Every node sends chips of unit energy, so that more relays mean more noise at the same SNR.
    """

    def __init__(self, system: System, channel: Channel, iterations: int) -> None:
        self.system, self.channel = system, channel
        self.users, self.bits_per_user = system.sources, system.spreading.bits
        self._at_relay = Detector(system.without_relays(), Decoder(iterations=iterations))

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        """`hidden["sent"]` holds the bits of every node."""
        system = self.system
        variance = noise_variance(system.spreading.repetition * system.nodes / self.users, snr_db)
        data = sampler.bits("data", self.users, self.bits_per_user)
        forwarded = [
            np.bitwise_xor.reduce(self._heard(sampler, relay, data, variance)[:, subset], axis=1)
            for relay, subset in enumerate(system.subsets)
        ]
        sent = np.concatenate([data, *(bits[:, None] for bits in forwarded)], axis=1)
        inputs = self._transmit(system, sampler, "destination", sent, variance)
        return Frames(data, inputs, {"sent": sent})

    def _heard(self, sampler: Sampler, relay: int, data: Bits, variance: float) -> Bits:
        """A relay's decisions on all the sources."""
        if self.channel.relay_link_db is None:
            return data
        variance /= from_db(self.channel.relay_link_db)
        inputs = self._transmit(self._at_relay.system, sampler, f"relay {relay}", data, variance)
        return self._at_relay(inputs)["bits"]

    def _transmit(
        self, system: System, sampler: Sampler, listener: str, bits: Bits, variance: float
    ) -> Signals:
        """What one listener gets. Each phase has its own streams: relays change no other draw."""
        chips, dimensions = system.spreading.spread(1 - 2 * bits), self.channel.dimensions
        samples = np.empty((len(bits), len(system.phases), system.spreading.chips, dimensions))
        gains = np.empty((len(bits), system.nodes, dimensions))
        for phase, nodes in enumerate(system.phases):
            stream = f"{listener} {phase}"
            gains[:, nodes] = self.channel.gains(
                sampler, f"{stream} fading", nodes.stop - nodes.start
            )
            total = sampler.normal(f"{stream} noise", dimensions, system.spreading.chips)
            total *= math.sqrt(variance)
            for node in range(nodes.start, nodes.stop):
                total += gains[:, node, :, None] * chips[:, node, None]
            samples[:, phase] = total.swapaxes(1, 2)
        if dimensions == 1:
            samples, gains = samples[..., 0], gains[..., 0]
        return {"samples": samples, "gains": gains, "noise_variance": np.full(len(bits), variance)}
