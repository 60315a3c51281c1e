"""Achievable rates of BPSK users on one channel use, in bits a symbol for each user.

These are the curves of Fig. 2 in the paper named in `ref.ncma.link`, with its channel (1).
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from nomafx.ref.arrays import Floats, Ints, digits
from nomafx.ref.link import from_db

_REACH = 6.5
_STEPS = {1: 0.125, 2: 0.5}
"""The grid of the trapezoidal rule, in noise deviations, by the number of real dimensions."""


class Information:
    """Mutual informations between the sample and XORs of the users' bits, at one SNR."""

    def __init__(self, gains: Sequence[complex], snr_db: float) -> None:
        self.gains, self.users = np.array(gains, complex), len(gains)
        self.bits = digits(2, self.users)
        points = (1 - 2 * self.bits) @ self.gains * math.sqrt(2 * from_db(snr_db))
        dimensions = 2 if self.gains.imag.any() else 1
        line = np.arange(-_REACH, _REACH + 1e-9, _STEPS[dimensions])
        noise = (line[:, None] + 1j * line).ravel() if dimensions == 2 else line
        density = np.exp(-(np.abs(noise) ** 2) / 2)
        self.weights = density / density.sum()
        distance = np.abs((points[:, None] - points)[..., None] + noise)
        self.likelihoods: Floats = np.exp(-(distance**2) / 2)
        """[sent point, supposed point, noise]"""

    def _score(self, known: Ints) -> float:
        """E log2 p(y | the XORs in the rows of `known`), up to a constant."""
        values = self.bits @ known.T % 2
        alike = (values[:, None] == values).all(axis=2)
        density = (alike / alike.sum(axis=1, keepdims=True))[:, None] @ self.likelihoods
        return float((np.log2(density) @ self.weights).mean())

    def _of_users(self, wanted: Sequence[int], given: Sequence[int] = ()) -> float:
        """I(the bits of `wanted`; y | the bits of `given`)."""
        own = np.eye(self.users, dtype=np.int64)
        return max(self._score(own[[*wanted, *given]]) - self._score(own[list(given)]), 0)

    def _others(self, users: Sequence[int]) -> list[int]:
        return [user for user in range(self.users) if user not in users]

    def xor_cd(self) -> float:
        """I(XOR of all bits; y)."""
        every = np.ones((1, self.users), np.int64)
        return max(self._score(every) - self._score(every[:0]), 0)

    def mud_cd(self) -> float:
        """The least I(c_k; y): each user is decoded alone."""
        return min(self._of_users([user]) for user in range(self.users))

    def sic(self) -> float:
        """The least I(c_k; y | the stronger users)."""
        order = np.argsort(-np.abs(self.gains), kind="stable").tolist()
        return min(self._of_users([user], order[:place]) for place, user in enumerate(order))

    def joint(self) -> float:
        """The largest equal rate in the multiple-access region, which bounds MUD-CD and SIC."""
        return min(
            self._of_users(users, self._others(users)) / size
            for size in range(1, self.users + 1)
            for users in combinations(range(self.users), size)
        )

    def single_user(self) -> float:
        """The weakest user, alone on the channel."""
        weakest = [int(np.abs(self.gains).argmin())]
        return self._of_users(weakest, self._others(weakest))
