"""The repetition code of IDMA, with its mask and an interleaver for each transmitter."""

from collections.abc import Sequence

import numpy as np

from nomafx.ref.arrays import Array, Ints
from nomafx.ref.sampler import Sampler


def random_interleavers(seed: int, nodes: int, chips: int) -> Ints:
    """One order of the chips for each node. It does not depend on how many nodes there are."""
    return Sampler(seed, np.arange(nodes)).permutation("interleaver", chips)


class Spreading:
    """Position p of a codeword holds bit p // repetition, XOR `mask[p % repetition]`.

    Chip t of a node carries position `interleavers[node, t]`. The methods work on +-1 symbols and
    on LLRs alike, float or integer, since XOR with 1 negates both.
    """

    def __init__(self, interleavers: Ints, mask: Sequence[int]) -> None:
        self.interleavers, self.mask = interleavers, np.array(mask, np.int64)
        self.nodes, self.chips = interleavers.shape
        self.repetition = len(mask)
        self.bits = self.chips // self.repetition
        self.chip_bit: Ints = interleavers // self.repetition
        """(nodes, chips): the bit that each chip repeats."""
        self.chip_flip: Ints = self.mask[interleavers % self.repetition]
        """(nodes, chips): 1 where it is inverted."""
        inverse = np.argsort(interleavers, axis=1).reshape(self.nodes, self.bits, -1)
        self.bit_chips: Ints = inverse.swapaxes(1, 2)
        """(nodes, repetition, bits): the chips of each bit."""
        node = np.arange(self.nodes)[:, None]
        self._outward = (self.chip_flip * self.nodes + node) * self.bits + self.chip_bit
        self._inward = np.ascontiguousarray(node[..., None] * self.chips + self.bit_chips)

    def spread(self, values: Array) -> Array:
        """Repeat, mask and interleave: (frames, nodes, bits) to (frames, nodes, chips)."""
        both = np.stack([values, -values], axis=1)
        return np.asarray(both.reshape(len(values), -1).take(self._outward, axis=1))

    def collect(self, chips: Array) -> Array:
        """Deinterleave and unmask: (frames, nodes, chips) to (frames, nodes, repetition, bits)."""
        copies = chips.reshape(len(chips), -1).take(self._inward, axis=1)
        copies *= (1 - 2 * self.mask[:, None]).astype(copies.dtype)
        return copies
