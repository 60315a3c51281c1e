"""Scheme `ccd`: K users of one IRA code over GF(q), and N antennas in block fading.

Yang, Yang, Guo and Yuan, "A Non-Orthogonal Multiple-Access Scheme Using Reliable Physical-Layer
Network Coding and Cascade-Computation Decoding", sections II and III-A.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomafx.ref import portable
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.ccd.nc_detector import pam_levels
from nomafx.ref.ccd.network_coding import real_model
from nomafx.ref.codes.ira import IraCode
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler


@dataclass(frozen=True)
class System:
    """What the users and the receiver agree on. A user sends one real stream, or I and Q."""

    code: IraCode
    users: int
    antennas: int
    parts: int
    """1 for q-PAM on a real channel, 2 for q^2-QAM on a complex one."""
    seed: int = 1
    """Of the cosets and interleavers."""
    interleaved: bool = False
    """Whether each stream has an interleaver of its own, which rules out network coding."""
    apart: bool = False
    """Whether each user is received alone, as for the single-user bound."""

    @property
    def streams(self) -> int:
        return self.users * self.parts

    @property
    def dimensions(self) -> int:
        return self.antennas * self.parts

    @property
    def receptions(self) -> int:
        """Separate receptions in a frame."""
        return self.users if self.apart else 1

    @property
    def layers(self) -> int:
        """Streams that are superposed in one reception."""
        return self.streams // self.receptions

    @cached_property
    def cosets(self) -> Ints:
        """What each stream adds at each time: (streams, n)."""
        return Sampler(self.seed, range(self.streams)).integers("coset", self.code.q, self.code.n)

    @cached_property
    def positions(self) -> Ints:
        """The codeword symbol that each stream sends at each time: (streams, n)."""
        if not self.interleaved:
            return np.tile(np.arange(self.code.n), (self.streams, 1))
        return Sampler(self.seed, range(self.streams)).permutation("order", self.code.n)

    def channels(self, gains: Array) -> Array:
        """The input `gains` as H of each reception: (frames * receptions, dimensions, layers)."""
        return real_model(gains.reshape(-1, self.layers // self.parts, self.antennas, self.parts))


class CcdLink(Link):
    """The SNR is Es/sigma^2 of one real stream and one real dimension.

    The data, and so the errors, are symbols of GF(q). `gains` (users, antennas, parts) fixes the
    channel; without it every frame draws Rayleigh gains of unit power.
    """

    def __init__(
        self, system: System, gains: Floats | None = None, estimator: Estimator = PERFECT
    ) -> None:
        self.system, self.gains, self.estimator = system, gains, estimator
        self.users, self.bits_per_user = system.users, system.parts * system.code.k

    @property
    def information_bits(self) -> float:
        return self.users * self.bits_per_user * math.log2(self.system.code.q)

    def draw_gains(self, sampler: Sampler) -> Floats:
        """(frames, users, antennas, parts)"""
        if self.gains is not None:
            return np.tile(self.gains, (len(sampler), 1, 1, 1))
        shape = self.users, self.system.antennas, self.system.parts
        return sampler.normal("fading", *shape) / math.sqrt(self.system.parts)

    def modulate(self, data: Array) -> Floats:
        """(2) and (3), with the cosets: (frames, streams, k) to (frames, streams, n)."""
        system, q = self.system, self.system.code.q
        words = system.code.encode(data)
        if system.interleaved:
            words = np.take_along_axis(words, system.positions[None], axis=2)
        levels, unit = pam_levels(q)
        return np.asarray((np.tile(levels, 2) * unit).take(words + system.cosets))

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        """(1), with Es = 1. A pilot has Es in each of its parts, as the noise has sigma^2."""
        system, frames, n = self.system, len(sampler), self.system.code.n
        data = sampler.integers("data", system.code.q, system.streams, system.code.k)
        gains, sigma = self.draw_gains(sampler), portable.power(from_db(snr_db), -0.5)
        sent = self.modulate(data).reshape(-1, system.layers, n)
        samples = sigma * sampler.normal("noise", 1, n, system.dimensions)
        samples = np.repeat(samples, system.receptions, axis=1) if system.apart else samples
        # Stream by stream, as a matrix product may round differently from machine to machine.
        columns = np.moveaxis(system.channels(gains), 2, 0)
        for dimension, received in enumerate(samples.reshape(-1, n, system.dimensions).T):
            total = sum(h[:, dimension, None] * sent[:, k] for k, h in enumerate(columns))
            received += np.transpose(total)
        users = (system.users,) if system.apart else ()
        inputs = {
            "samples": samples.reshape(frames, *users, n, system.antennas, system.parts),
            "gains": self.estimator.estimate(sampler, gains, sigma * sigma),
            "noise_scale": np.full(frames, math.sqrt(0.5) / sigma),
        }
        return Frames(data.astype(np.int8), inputs)
