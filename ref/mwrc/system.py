"""The sizes of a multiway relay, and the choice of its detector."""

from dataclasses import dataclass
from typing import Literal

from nomafx.ref.mwrc import ordering

Method = Literal["sic-babai", "sic", "babai", "babai-wl", "mmse", "ml", "sphere"]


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
