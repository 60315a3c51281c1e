"""Scheme `idma`: interleave-division multiple access, with relays that forward XORs.

Zhou, Yang, Shan and Wang, "Performance Study of a Network Coded Non-orthogonal User Cooperation
System over Nakagami-m Channels".
"""

import math
from dataclasses import dataclass

import numpy as np

from nomafx.ref import maths, portable
from nomafx.ref.arrays import Bits, Floats, Signals, to_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.idma import gamma
from nomafx.ref.idma.receiver import Detector
from nomafx.ref.idma.system import System
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler


@dataclass(frozen=True)
class Channel:
    """Nakagami-m fading of unit mean power, drawn for each link and constant over a frame."""

    m: float = 1.0
    dimensions: int = 1
    """1: the gain is the envelope. 2: it has a uniform phase too, and signals have I and Q."""
    relay_link_db: float | None = None
    """The mean power gain of the source-relay links. None makes them error-free."""
    estimator: Estimator = PERFECT
    """Of every listener, the relays too. A pilot is a chip."""

    def gains(self, sampler: Sampler, stream: str, links: int) -> Floats:
        """(1): the squared envelope is gamma distributed. Shape (frames, links, dimensions)."""
        envelope = np.sqrt(gamma.quantile(self.m, sampler.uniform(stream, links, 1)) / self.m)
        if self.dimensions == 1:
            return np.asarray(envelope)
        angle = 2 * math.pi * sampler.uniform(f"{stream} phase", links)
        return np.asarray(envelope * to_iq(portable.phasors(angle)))


def single_user_ber(m: float, snr_db: float) -> float:
    """BPSK over Nakagami-m at a mean Eb/N0 of g: I_x(m, 1/2) / 2 with x = m / (m + g)."""
    from scipy.special import betainc

    return float(betainc(m, 0.5, m / (m + from_db(snr_db)))) / 2


def noise_variance(bit_energy: float, snr_db: float) -> float:
    """N0 / 2 at an Eb/N0."""
    return bit_energy / from_db(snr_db) / 2


class IdmaLink(Link):
    """The SNR is Eb/N0, where Eb is the energy of all nodes for each information bit.

    Every node sends chips of unit energy, so that more relays mean more noise at the same SNR.
    """

    def __init__(self, system: System, channel: Channel, iterations: int) -> None:
        self.system, self.channel = system, channel
        self.users, self.bits_per_user = system.sources, system.spreading.bits
        self._at_relay = Detector(system.without_relays(), Decoder(iterations=iterations))

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        """`hidden` holds the bits that every node `sent`, and its true gain, `fading`."""
        system = self.system
        variance = noise_variance(system.spreading.repetition * system.nodes / self.users, snr_db)
        data = sampler.bits("data", self.users, self.bits_per_user)
        forwarded = [
            np.bitwise_xor.reduce(self._heard(sampler, relay, data, variance)[:, subset], axis=1)
            for relay, subset in enumerate(system.subsets)
        ]
        sent = np.concatenate([data, *(bits[:, None] for bits in forwarded)], axis=1)
        inputs, fading = self._transmit(system, sampler, "destination", sent, variance)
        return Frames(data, inputs, {"sent": sent, "fading": fading})

    def _heard(self, sampler: Sampler, relay: int, data: Bits, variance: float) -> Bits:
        """A relay's decisions on all the sources."""
        if self.channel.relay_link_db is None:
            return data
        variance /= from_db(self.channel.relay_link_db)
        system = self._at_relay.system
        inputs, _ = self._transmit(system, sampler, f"relay {relay}", data, variance)
        with maths.reproducible():
            return self._at_relay(inputs)["bits"]

    def _transmit(
        self, system: System, sampler: Sampler, listener: str, bits: Bits, variance: float
    ) -> tuple[Signals, Floats]:
        """What one listener gets, and the true gains (frames, nodes, dimensions).

        Each phase has its own streams: relays change no other draw.
        """
        chips, dimensions = system.spreading.spread(1 - 2 * bits), self.channel.dimensions
        samples = np.empty((len(bits), len(system.phases), system.spreading.chips, dimensions))
        gains = np.empty((len(bits), system.nodes, dimensions))
        estimates = np.empty_like(gains)
        for phase, nodes in enumerate(system.phases):
            stream = f"{listener} {phase}"
            gains[:, nodes] = self.channel.gains(
                sampler, f"{stream} fading", nodes.stop - nodes.start
            )
            estimates[:, nodes] = self.channel.estimator.estimate(
                sampler, gains[:, nodes], dimensions * variance, f"{stream} estimation"
            )
            total = sampler.normal(f"{stream} noise", dimensions, system.spreading.chips)
            total *= math.sqrt(variance)
            for node in range(nodes.start, nodes.stop):
                total += gains[:, node, :, None] * chips[:, node, None]
            samples[:, phase] = total.swapaxes(1, 2)
        if dimensions == 1:
            samples, estimates = samples[..., 0], estimates[..., 0]
        noise = np.full(len(bits), variance)
        return {"samples": samples, "gains": estimates, "noise_variance": noise}, gains
