"""Scrambling and modulation, as in TS 38.211, clauses 5.1, 5.2.1 and 6.3.1.1; and demapping."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomafx.ref.arrays import Bits, Floats, Ints, digits
from nomafx.ref.blocks.decoder import Rule
from nomafx.ref.blocks.metrics import bit_classes, marginalise

SYMBOL_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}

_DISCARDED = 1600
_AT_ONCE = 28


def gold_sequence(start: int, length: int) -> Bits:
    """c(n), from c_init. A new bit of either register depends on none of the 27 before it."""
    x1, x2 = np.zeros((2, _DISCARDED + length + 31 + _AT_ONCE), np.int8)
    x1[0], x2[:31] = 1, start >> np.arange(31) & 1
    for first in range(0, _DISCARDED + length, _AT_ONCE):
        n = np.arange(first, first + _AT_ONCE)
        x1[n + 31] = x1[n + 3] ^ x1[n]
        x2[n + 31] = x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]
    return (x1 ^ x2)[_DISCARDED : _DISCARDED + length]


@dataclass(frozen=True)
class Modulation:
    """Of unit energy. A symbol's even bits label a level of I, and its odd bits one of Q.

    BPSK sends its one bit on both, which makes one axis along the diagonal.
    """

    bits: int
    """Qm."""

    @property
    def axes(self) -> int:
        return min(self.bits, 2)

    @property
    def axis_bits(self) -> int:
        return self.bits // self.axes

    @cached_property
    def levels(self) -> Ints:
        """The odd number that each label stands for. A label's first bit is its lowest."""
        signs, levels = 1 - 2 * digits(2, self.axis_bits).T, np.zeros(1, np.int64)
        for place, sign in enumerate(signs[::-1]):
            levels = sign * (2**place - levels)
        return levels

    @property
    def spacing(self) -> float:
        """d: the amplitude of level 1."""
        return math.sqrt(1.5 / (4**self.axis_bits - 1))

    def map(self, bits: Bits) -> Floats:
        """(..., symbols * Qm) to (..., symbols, 2)."""
        grouped = bits.reshape(*bits.shape[:-1], -1, self.axis_bits, self.axes)
        labels = sum(grouped[..., bit, :] << bit for bit in range(self.axis_bits))
        return np.repeat((self.spacing * self.levels)[labels], 2 // self.axes, axis=-1)

    def demap(self, samples: Floats, gains: Floats | None, scale: Floats, rule: Rule) -> Floats:
        """LLRs (frames, ..., symbols * Qm) from y and h (frames, ..., symbols, 2), and 1/sqrt(N0).

        |y - h x|^2 / N0 is a constant, plus for each axis, with l the level of x on it,

            cost = 2 d / N0 * ((l^2 - 1) / 2 * d |h|^2 - l * (conj(h) y on that axis))
        """
        matched, power = samples, np.float64(self.spacing)
        if gains is not None:
            (a, b), (i, q) = np.moveaxis(gains, -1, 0), np.moveaxis(samples, -1, 0)
            matched = np.stack([a * i + b * q, a * q - b * i], axis=-1)
            power = self.spacing * (a * a + b * b)[..., None]
        if self.axes == 1:
            matched = matched[..., :1] + matched[..., 1:]
        weight = (2 * self.spacing * scale * scale).reshape(-1, *[1] * (matched.ndim - 1))
        if self.axis_bits == 1:
            llr = 2 * weight * matched
        else:
            levels = self.levels.reshape(-1, *[1] * matched.ndim)
            costs = weight * ((levels**2 - 1) // 2 * power - levels * matched)
            sides = (marginalise(costs, members, rule) for members in bit_classes(self.axis_bits))
            llr = np.stack([one - zero for zero, one in sides], axis=-2)
        return np.asarray(llr.reshape(*samples.shape[:-2], -1))
