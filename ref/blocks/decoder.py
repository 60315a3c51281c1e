"""The choices that every message-passing receiver offers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Array, Bits, Floats
from nomafx.ref.codes.graph import Schedule

Rule = Literal["sum-product", "max-log"]


@dataclass(frozen=True)
class Decoder:
    """Rule and schedule of an iterative decoder or detector."""

    rule: Rule = "sum-product"
    schedule: Schedule = "flooding"
    iterations: int = 50
    offset: float = 0.0
    scale: float = 1.0
    early_stop: bool = True
    """Stop after the first iteration whose decisions satisfy every check."""

    def attenuate(self, magnitude: Floats) -> Floats:
        """The correction of a max-log message: max(scale * magnitude - offset, 0)."""
        if (self.scale, self.offset) == (1, 0):
            return magnitude
        return np.maximum(self.scale * magnitude - self.offset, 0)


def decide(llr: Array) -> Bits:
    """The bits of LLRs log P(0)/P(1). Zero decides 1."""
    return np.asarray(llr <= 0).view(np.int8)
