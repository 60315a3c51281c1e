"""The choices that every message-passing receiver offers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Array, Bits, Floats, Ints
from nomafx.ref.blocks.expression import Expression
from nomafx.ref.codes.graph import Schedule

Rule = Literal["sum-product", "max-log"]
Polarity = Literal["positive-is-0", "positive-is-1"]
"""Which bit a positive LLR favours."""
Rebuild = Literal["extrinsic", "v2c"]
Syndrome = Literal["exact", "before-update", "after-update", "v2c"]

Curve = Expression | tuple[int, ...]
"""From a magnitude to its correction, both in steps. A table's last entry holds beyond its end."""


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
    correction: tuple[Curve, ...] = ()
    """In place of offset and scale, by iteration. The last serves those that follow."""
    maxstar: tuple[int, ...] = ()
    """In fixed point, a table in place of log(1 + exp(-d))."""
    fraction: int = 0
    """A step of `correction` and of `maxstar` is 2**-fraction."""
    gain: float = 1.0
    """A word holds this many times its LLR. The offset and the steps are in the words' units."""
    zero_decides: int = 1

    # Of binary BP alone:
    polarity: Polarity = "positive-is-0"
    v2c_scale: float | tuple[float, float] = 1.0
    """Or one for the first iteration, and one for the others."""
    rebuild: Rebuild = "extrinsic"
    """What a layer adds its new message to. Only fixed point tells the two apart."""
    layers: tuple[int, ...] = ()
    """The order of the rows, or of equal blocks of rows; by default, rising."""
    syndrome: Syndrome = "exact"
    """When the checks are tested: after the iteration, or on the fly as each is updated."""

    @property
    def v2c_scales(self) -> tuple[float, float]:
        scale = self.v2c_scale
        return scale if isinstance(scale, tuple) else (scale, scale)

    @property
    def inverted(self) -> bool:
        return self.polarity == "positive-is-1"

    def decide(self, llr: Array) -> Bits:
        """The bits of LLRs in this decoder's polarity."""
        ours = -llr if self.inverted else llr
        return np.asarray(ours <= 0 if self.zero_decides else ours < 0).view(np.int8)

    def attenuate(self, magnitude: Floats, iteration: int | Ints = 0) -> Floats:
        """The correction of a max-log message: by default max(scale * magnitude - offset, 0).

        `iteration` counts from 0, and may differ along the last axis. A curve is taken between its
        steps too: an expression with nothing truncated, and a table by straight lines.
        """
        if not self.correction:
            if (self.scale, self.offset) == (1, 0):
                return magnitude
            return np.maximum(self.scale * magnitude - self.offset / self.gain, 0)
        step, turns = (
            2.0**-self.fraction / self.gain,
            np.minimum(iteration, len(self.correction) - 1),
        )
        result = np.empty_like(magnitude)
        for turn in np.unique(turns):
            curve, some = self.correction[turn], np.broadcast_to(turns == turn, result.shape[-1])
            m = magnitude[..., some] / step
            if isinstance(curve, Expression):
                result[..., some] = curve.real(m)
            else:
                result[..., some] = np.interp(m, range(len(curve)), curve)
        return np.maximum(result * step, 0)


def decide(llr: Array) -> Bits:
    """The bits of LLRs log P(0)/P(1). Zero decides 1."""
    return np.asarray(llr <= 0).view(np.int8)
