"""The cyclic redundancy checks of TS 38.212, clause 5.1."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nomafx.ref.arrays import Array, Bits, Flags


@dataclass(frozen=True)
class Crc:
    """A word's first bit is its highest power of D. Bits lie along the last axis."""

    powers: tuple[int, ...]
    """Of the generator, falling."""

    @property
    def length(self) -> int:
        return self.powers[0]

    def attach(self, data: Bits) -> Bits:
        """The data, and after it the bits that make the whole a multiple of the generator."""
        remainder = self._remainder(data, self.length)
        parity = remainder[..., None] >> np.arange(self.length)[::-1] & 1
        return np.concatenate([data, parity.astype(np.int8)], axis=-1)

    def passes(self, word: Bits) -> Flags:
        return np.asarray(self._remainder(word, 0) == 0)

    def _remainder(self, bits: Bits, zeros: int) -> Array:
        """Of the bits with that many zeros after them."""
        weights = _remainders(self, bits.shape[-1] + zeros)[: bits.shape[-1]]
        return np.asarray(np.bitwise_xor.reduce(bits * weights, axis=-1))


@lru_cache(maxsize=16)
def _remainders(crc: Crc, count: int) -> Array:
    """D**(count - 1), ..., D, 1 modulo the generator."""
    generator = sum(1 << power for power in crc.powers)
    found = [1 % generator]
    while len(found) < count:
        doubled = found[-1] << 1
        found.append(min(doubled, doubled ^ generator))
    return np.array(found[::-1], np.int32)


NO_CRC = Crc((0,))
"""It adds no bits."""
CRC_16 = Crc((16, 12, 5, 0))
CRC_24A = Crc((24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0))
CRC_24B = Crc((24, 23, 6, 5, 1, 0))
