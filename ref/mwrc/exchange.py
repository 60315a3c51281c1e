"""The whole exchange through the relay: detection, network codes, broadcast and recovery."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Bits, Ints, Signals
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.link import Frames, from_db
from nomafx.ref.mwrc import pairing, power, qr
from nomafx.ref.mwrc.link import MwrcLink
from nomafx.ref.mwrc.system import Detector, System
from nomafx.ref.sampler import Sampler

Labels = Literal["user", "gain"]
Downlink = Literal["ideal", "awgn", "rayleigh"]


def ranked(inputs: Signals, labels: Labels) -> Ints:
    """The user behind each label (frames, users): itself, or by falling |h_i| in that frame."""
    strengths = (inputs["gains"] ** 2).sum(axis=(1, 3))
    return np.argsort(-strengths * (labels == "gain"), axis=1, kind="stable")


@dataclass(frozen=True)
class Broadcast:
    """(6): one slot for each code, with the uplink's modulation."""

    downlink: Downlink = "ideal"
    gain_db: float = 0.0
    """The downlink's SNR above the uplink's."""

    def axis_snr(self, system: System, snr_db: float) -> float:
        """A bit's squared amplitude over the noise variance on its axis, at |g_m| = 1."""
        return 2 * from_db(snr_db + self.gain_db) / system.bits

    def error_rate(self, system: System, snr_db: float) -> float:
        """Of a code's bit at a user."""
        snr = self.axis_snr(system, snr_db) / 2
        if self.downlink == "rayleigh":
            return (1 - math.sqrt(snr / (1 + snr))) / 2
        return math.erfc(math.sqrt(snr)) / 2 if self.downlink == "awgn" else 0.0

    def flips(self, system: System, sampler: Sampler, snr_db: float) -> Bits | None:
        """Which bits of the codes each user decides wrongly: (frames, users, pairs, bits).

        The noise is symmetric, so it is drawn along the line from the sent point to the other.
        """
        if self.downlink == "ideal":
            return None
        margins = np.full((len(sampler), system.users), math.sqrt(self.axis_snr(system, snr_db)))
        if self.downlink == "rayleigh":
            margins *= np.sqrt(qr.energy(sampler.complex_normal("downlink fading", system.users)))
        shape = system.users - 1, system.symbols * system.bits
        wrong = [
            sampler.normal(f"downlink noise {user}", *shape) > margins[:, user, None, None]
            for user in range(system.users)
        ]
        return np.stack(wrong, axis=1).view(np.int8)


def end_to_end(tree: Ints, users: Ints, sent: Bits, detected: Bits, flips: Bits | None) -> Ints:
    """For each user, its bits that the others recover wrongly: (frames, users).

    `users` are those behind the tree's labels, and `detected` the relay's decisions on `sent`.
    """
    every = np.arange(len(users))
    sent, codes = sent[every[:, None], users], pairing.encode(tree, detected[every[:, None], users])
    wrong = np.zeros_like(users)
    for label, user in enumerate(users.T):
        heard = codes if flips is None else codes ^ flips[every, user]
        wrong += np.count_nonzero(
            pairing.recover(tree, label, sent[:, label], heard) != sent, axis=2
        )
    return np.take_along_axis(wrong, np.argsort(users, axis=1), axis=1)


class ExchangeLink(MwrcLink):
    """Counts end-to-end errors: each user's bits as each of the other users recovers them."""

    def __init__(
        self,
        system: System,
        detector: Detector,
        strategy: power.Strategy,
        tree: Ints,
        labels: Labels,
        broadcast: Broadcast,
        estimator: Estimator = PERFECT,
    ) -> None:
        super().__init__(system, detector, strategy, estimator)
        self.tree, self.labels, self.broadcast = tree, labels, broadcast
        self.bits_per_user *= system.users - 1

    @property
    def information_bits(self) -> float:
        return self.users * self.system.symbols * self.system.bits

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        frames = super().draw(sampler, snr_db)
        hidden: Signals = {"users": ranked(frames.inputs, self.labels)}
        if (flips := self.broadcast.flips(self.system, sampler, snr_db)) is not None:
            hidden["flips"] = flips
        return replace(frames, hidden=hidden)

    def errors(self, frames: Frames, outputs: Signals) -> Ints:
        users, flips = frames.hidden["users"], frames.hidden.get("flips")
        return end_to_end(self.tree, users, frames.data, outputs["bits"], flips)
