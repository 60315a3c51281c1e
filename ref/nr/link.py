"""Scheme `nr`: one user sends a transport block, once for each redundancy version."""

import math

import numpy as np

from nomafx.ref import maths, portable
from nomafx.ref.arrays import Bits, Flags, Signals, from_iq, to_iq
from nomafx.ref.blocks.decoder import Rule
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.nr.receiver import demap
from nomafx.ref.nr.system import System
from nomafx.ref.sampler import Sampler


class NrLink(Link):
    """The SNR is Eb/N0 of one transmission. Rayleigh gains are drawn anew for every symbol.

    With a `demapper`, the link ends after it, and gives LLRs.
    """

    users = 1

    def __init__(
        self,
        system: System,
        fading: bool = False,
        estimator: Estimator = PERFECT,
        demapper: Rule | None = None,
    ) -> None:
        self.system, self.fading = system, fading
        self.estimator, self.demapper = estimator, demapper
        self.bits_per_user = system.segments.data_bits
        self.judged = ("bits", "crc" if system.segments.has_crc else "converged")
        turns = range(1, system.transmissions + 1)
        self.event_names = (*(f"block_errors_{turn}" for turn in turns), "undetected_errors")

    def encode(self, data: Bits) -> Bits:
        return self.system.send(self.system.segments.split(data)).reshape(len(data), -1)

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        system, data = self.system, sampler.bits("data", self.bits_per_user)
        symbols = system.modulation.map(system.send(system.segments.split(data)))
        n0 = 1 / (system.modulation.bits * system.rate * from_db(snr_db))
        inputs = {"noise_scale": np.full(len(data), 1 / math.sqrt(n0))}
        if self.fading:
            gains = sampler.complex_normal("fading", *symbols.shape[1:-1])
            symbols = to_iq(portable.times(from_iq(symbols), gains))
            inputs = {"gains": self.estimator.estimate(sampler, to_iq(gains), n0), **inputs}
        noise = sampler.normal("noise", *symbols.shape[1:])
        inputs = {"samples": symbols + math.sqrt(n0 / 2) * noise, **inputs}
        if self.demapper:
            with maths.reproducible():
                inputs = {"llr": demap(system, self.demapper, inputs)}
        return Frames(data, inputs)

    def events(self, frames: Frames, outputs: Signals) -> Flags:
        """A block error lasts until the block is accepted, and for good if it then is wrong."""
        accepted = outputs[self.judged[1]].reshape(len(frames.data), -1) != 0
        wrong = (outputs["bits"] != frames.data).any(axis=1, keepdims=True)
        return np.hstack([~accepted | wrong, accepted[:, -1:] & wrong])
