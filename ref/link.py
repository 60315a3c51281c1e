"""What every scheme defines in floating point: a link that makes frames, and receivers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from nomafx.ref import portable
from nomafx.ref.arrays import Array, Flags, Ints, Signals
from nomafx.ref.sampler import Sampler

Reference = Callable[[Signals], Signals]
"""A float receiver, from `Frames.inputs` to outputs named and shaped as the fixed-point ones."""


@dataclass(frozen=True)
class Frames:
    """A batch of transmissions."""

    data: Array
    """What was sent, shaped as the receiver's output `bits`."""
    inputs: Signals
    """All that the receiver sees, as real arrays; I and Q make a last axis."""
    hidden: Signals = field(default_factory=dict)
    """Anything else that `Link.errors` needs. No receiver sees it."""


Source = Callable[[Sampler, float], Frames]
"""From a sampler and an SNR in dB to frames."""


class Link(ABC):
    """Transmitters and channel."""

    users: int
    bits_per_user: int
    """Decisions counted for each user in a frame."""
    judged: tuple[str, ...] = ("bits",)
    """The outputs that `errors` and `events` read."""
    event_names: tuple[str, ...] = ()
    """What else may befall a frame, and is counted beside its errors."""

    @property
    def information_bits(self) -> float:
        """Information in a frame, over all users."""
        return self.users * self.bits_per_user

    @abstractmethod
    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        """The sampler's frames. Data, fading and unit noise do not change with the SNR."""

    def errors(self, frames: Frames, outputs: Signals) -> Ints:
        """Wrong decisions: shape (frames, users)."""
        wrong = (outputs["bits"] != frames.data).reshape(len(frames.data), -1)
        failed = np.flatnonzero(wrong.any(axis=1))
        errors = np.zeros((len(wrong), self.users), np.int64)
        errors[failed] = (
            wrong[failed].reshape(-1, self.users, wrong.shape[1] // self.users).sum(axis=2)
        )
        return errors

    def events(self, frames: Frames, outputs: Signals) -> Flags:
        """Which of `event_names` befell each frame: shape (frames, events)."""
        return np.zeros((len(frames.data), 0), bool)


def from_db(decibels: float) -> float:
    """A power ratio."""
    return portable.power(10, decibels / 10)
