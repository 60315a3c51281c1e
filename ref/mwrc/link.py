"""Scheme `mwrc`: N uncoded users send at once to a relay with K antennas.

Li, Chang, Cai and Champagne, "Efficient Detection Scheme for Physical-Layer Network Coding in
Multiway Relay Channels".
"""

import math

import numpy as np

from nomafx.ref import portable
from nomafx.ref.arrays import from_iq, to_iq
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.mwrc import power
from nomafx.ref.mwrc.system import Detector, System
from nomafx.ref.sampler import Sampler


class MwrcLink(Link):
    """(1) over Rayleigh fading. The SNR is P_T / sigma^2 with P_T = 1.

    Pilots are sent at P_T, and the powers are allocated from the relay's estimate.
    """

    def __init__(
        self,
        system: System,
        detector: Detector,
        strategy: power.Strategy,
        estimator: Estimator = PERFECT,
    ) -> None:
        self.system, self.detector, self.strategy = system, detector, strategy
        self.estimator = estimator
        self.users, self.bits_per_user = system.users, system.symbols * system.bits

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        system, variance = self.system, 1 / from_db(snr_db)
        data = sampler.bits("data", system.users, system.symbols * system.bits)
        gains = sampler.complex_normal("fading", system.antennas, system.users)
        known = self.estimator.estimate(sampler, to_iq(gains), variance)
        powers, stages = power.allocate(
            self.strategy, from_iq(known), variance, self.detector.regularisation
        )
        amplitudes = np.sqrt(powers / system.bits)
        signs = (1 - 2 * data).reshape(len(data), system.users, system.symbols, system.bits)
        sent = amplitudes[..., None] * (from_iq(signs) if system.bits == 2 else signs[..., 0])
        noise = sampler.complex_normal("noise", system.symbols, system.antennas)
        samples = portable.einsum("bkn,bns->bsk", gains, sent) + math.sqrt(variance) * noise
        inputs = {"samples": to_iq(samples), "gains": known, "amplitudes": amplitudes}
        if self.detector.needs_noise(system):
            inputs["noise_level"] = np.full(len(data), math.sqrt(variance))
        if self.detector.cancels_first(system):
            inputs["stages"] = stages.astype(np.float64)
        return Frames(data, inputs)
