"""Scheme `ncma`: K users share one binary code and one channel use.

Chen, Shi, Guo, Chen and Wu, "An Improved Network-Coded Multiple Access for Power-Balanced
Non-Orthogonal Multiple Access", section II.

A stream is one codeword on its way: a BPSK user has one, and a QPSK user one on each rail, I and Q.
Its number is user * rails + rail, and it is that bit of a joint point's number. A packet is the XOR
of some streams, and so a codeword too.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from nomafx.ref import portable
from nomafx.ref.arrays import Array, Bits, Complexes, Ints, Signals, digits, to_iq
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.blocks.metrics import classes
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.group import Checks, Group
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler

Phases = Literal["fixed", "frame", "symbol"]

XOR_RECEIVERS = ("xor-cd", "jcnc", "xor-mud")
"""They decide the XOR of the users' data."""
JOINT_RECEIVERS = ("jucd", "is-ncma", "ip-ncma", "jcnc")
"""They run JU-CD."""
SIC_RECEIVERS = ("sic", "sic-gaussian")

MAX_COUPLED_STREAMS = 4
"""With more QPSK streams than this, JU-CD takes the rails apart even where the gains mix them."""


@dataclass(frozen=True, eq=False)
class System:
    """What the transmitters and the receiver agree on."""

    code: Code
    gains: tuple[complex, ...]
    rails: int = 1
    rayleigh: bool = False
    phases: Phases = "fixed"
    scramble: bool = False

    @property
    def users(self) -> int:
        return len(self.gains)

    @property
    def streams(self) -> int:
        return self.users * self.rails

    @property
    def static(self) -> bool:
        """Whether every frame sees `gains` as they are."""
        return not self.rayleigh and self.phases == "fixed"

    @property
    def real_gains(self) -> bool:
        return self.static and not any(gain.imag for gain in self.gains)

    @property
    def dimensions(self) -> int:
        """Real values in a sample or a gain. With BPSK and real gains, Q would be only noise."""
        return 1 if self.real_gains and self.rails == 1 else 2

    @cached_property
    def scrambler(self) -> Bits:
        """What is XORed onto each stream's sent bits. It does not depend on the scenario's seed."""
        bits = Sampler(0, np.arange(self.streams)).bits("scrambler", len(self.code.sent))
        return bits if self.scramble else np.zeros_like(bits)

    def packets(self, receiver: str) -> Ints:
        """The packets that a receiver decodes: (packets, streams), 1 where a stream takes part."""
        own = np.eye(self.streams, dtype=np.int64)
        xor = np.tile(np.eye(self.rails, dtype=np.int64), self.users)
        return {"xor-cd": xor, "jcnc": xor, "ncma": np.vstack([own, xor])}.get(receiver, own)

    @cached_property
    def teams(self) -> Ints:
        """The streams of each run of JU-CD: (teams, bits of its symbol)."""
        apart = self.real_gains or self.streams > MAX_COUPLED_STREAMS
        return np.arange(self.streams).reshape(-1, self.rails if apart else 1).T

    @cached_property
    def checks(self) -> Checks:
        """(9) and (10): each check holds for every bit of a team's symbol."""
        return Checks(self.code.graph, Group.binary(self.teams.shape[1]))

    @cached_property
    def team_classes(self) -> Ints:
        """The points, rising, at which a team sends each symbol: (teams, symbols, members)."""
        bits = digits(2, self.streams)[:, self.teams]
        symbols = bits @ (1 << np.arange(self.teams.shape[1]))
        return np.argsort(symbols.T, kind="stable").reshape(len(self.teams), symbols.max() + 1, -1)

    def in_teams(self, packets: Ints) -> tuple[Ints, Ints]:
        """Each packet's team, and the packet over that team's streams."""
        parts = packets[:, self.teams]
        team = parts.any(axis=2).argmax(axis=1)
        return team, parts[np.arange(len(packets)), team]

    def stream_gains(self, gains: Array, order: Ints | None = None) -> Array:
        """The point of each stream's bit 0; bit 1 is its negative.

        Gains (frames, symbols or 1, users, dimensions) give (streams, dimensions, frames, symbols
        or 1). With an `order` (frames, users), user order[i] takes the place of user i.
        """
        rails = [gains, gains[..., ::-1] * [-1, 1]] if self.rails == 2 else [gains]
        points = np.stack(rails, axis=3)
        if self.scramble:
            points = points * (1 - 2 * self.scrambler.T).reshape(-1, self.users, self.rails, 1)
        if order is not None:
            points = np.take_along_axis(points, order[:, None, :, None, None], axis=2)
        return points.reshape(*points.shape[:2], self.streams, -1).transpose(2, 3, 0, 1)

    def split(self, inputs: Signals) -> tuple[Array, Array]:
        """Samples (frames, symbols, dimensions) and gains, shaped as for `stream_gains`."""
        frames = len(inputs["samples"])
        return (
            inputs["samples"].reshape(frames, -1, self.dimensions),
            inputs["gains"].reshape(frames, -1, self.users, self.dimensions),
        )

    def depunctured(self, sent: Array, axis: int = -1) -> Array:
        """Values of the sent bits, spread over all columns along an axis. The rest get zero."""
        full = np.zeros_like(sent, shape=(self.code.graph.columns, *np.delete(sent.shape, axis)))
        full[self.code.sent] = np.moveaxis(sent, axis, 0)
        return np.moveaxis(full, 0, axis)


def packet_classes(packets: Ints) -> Ints:
    """For each packet, the points where its bit is 0 and where it is 1: (packets, 2, members)."""
    return np.array([classes(packet, 2) for packet in packets])


def strongest_first(gains: Array) -> Ints:
    """The users by falling power at the first symbol; of equals, the lower number first."""
    return np.argsort(-(gains[:, 0] ** 2).sum(axis=-1), axis=1, kind="stable")


def by_user(values: Array, order: Ints) -> Array:
    """(frames, streams, ...) with the users in `order`, put back in their own."""
    grouped = values.reshape(*order.shape, -1)
    return np.take_along_axis(grouped, np.argsort(order)[..., None], axis=1).reshape(values.shape)


def xor_of_users(bits: Array) -> Bits:
    """(frames, users, ...) to (frames, 1, ...)."""
    return np.asarray(np.bitwise_xor.reduce(bits, axis=1, keepdims=True))


def recover(bits: Bits, converged: Array, rails: int) -> tuple[Bits, Array]:
    """NCMA's rule: where only one user's packet failed, the XOR of all the others replaces it.

    `bits` (frames, packets, k) and `converged` (frames, packets) end with the XOR packets. It
    returns the users' streams, and which of them were replaced.
    """
    words = bits.reshape(len(bits), -1, rails, bits.shape[-1])
    failed = ~converged.reshape(words.shape[:3])
    replaced = (failed & (failed.sum(axis=1, keepdims=True) == 1))[:, :-1]
    mended = words[:, :-1] ^ (xor_of_users(words) & replaced[..., None])
    return mended.reshape(len(bits), -1, bits.shape[-1]), replaced.reshape(len(bits), -1)


def deliver(system: System, receiver: str, words: Bits, converged: Array) -> Signals:
    """The output `bits` from the decided packets (frames, packets, columns)."""
    bits, outputs = words[..., system.code.information], {}
    if receiver == "ncma":
        bits, outputs["recovered"] = recover(bits, converged, system.rails)
    bits = bits.reshape(len(bits), -1, system.rails * system.code.k)
    return outputs | {"bits": xor_of_users(bits) if receiver in XOR_RECEIVERS else bits}


class NcmaLink(Link):
    """(1). The SNR is 1/N0 = 1/(2 sigma^2), for symbols of unit energy before the gains.

    The input `gains` is what multiplies +-1 on a rail, so with QPSK it is h/sqrt(2). With `xor`,
    the data to decide is the XOR of the users' data.
    """

    def __init__(self, system: System, xor: bool = False, estimator: Estimator = PERFECT) -> None:
        self.system, self.xor, self.estimator = system, xor, estimator
        self.users = 1 if xor else system.users
        self.bits_per_user = system.rails * system.code.k

    def _gains(self, sampler: Sampler) -> Complexes:
        """(frames, symbols or 1, users)."""
        system = self.system
        gains = np.tile(np.array(system.gains, complex), (len(sampler), 1, 1))
        if system.rayleigh:
            gains = portable.times(gains, sampler.complex_normal("fading", 1, system.users))
        if system.phases != "fixed":
            symbols = len(system.code.sent) if system.phases == "symbol" else 1
            angles = 2 * np.pi * sampler.uniform("phases", symbols, system.users)
            gains = portable.times(portable.phasors(angles), gains)
        return np.asarray(gains / math.sqrt(system.rails))

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        system, code, n0 = self.system, self.system.code, 1 / from_db(snr_db)
        data = sampler.bits("data", system.users, self.bits_per_user)
        words = code.encode(data.reshape(len(data), system.streams, code.k))
        symbols = 1 - 2 * words.take(code.sent, axis=2)
        gains = to_iq(self._gains(sampler))[..., : system.dimensions]
        samples = math.sqrt(n0 / 2) * sampler.normal("noise", len(code.sent), system.dimensions)
        for stream, points in enumerate(system.stream_gains(gains)):
            for dimension, point in enumerate(points):
                samples[..., dimension] += point * symbols[:, stream]
        noise, unit = system.dimensions * n0 / 2, 1 / math.sqrt(system.rails)
        gains = self.estimator.estimate(sampler, gains, noise, unit=unit)
        if system.phases != "symbol":
            gains = gains[:, 0]
        if system.dimensions == 1:
            samples, gains = samples[..., 0], gains[..., 0]
        scale = np.full(len(data), portable.power(n0, -0.5))
        inputs = {"samples": samples, "gains": gains, "noise_scale": scale}
        return Frames(xor_of_users(data) if self.xor else data, inputs)
