"""From a transport block to code blocks: TS 38.212, clauses 5.2.2 and 7.2.1 to 7.2.3."""

from dataclasses import dataclass
from itertools import count

from nomafx.errors import InputError
from nomafx.ref.arrays import Bits, Flags
from nomafx.ref.codes.nr import BaseGraph, base_graph_for
from nomafx.ref.nr.crc import CRC_16, CRC_24A, CRC_24B, NO_CRC, Crc

LARGEST_TRANSPORT_BLOCK = 1_277_992
"""The largest that TS 38.214 can schedule."""


@dataclass(frozen=True)
class Segmentation:
    """By default one code block that has no CRC."""

    data_bits: int
    """A."""
    base: BaseGraph
    lifting: int
    crc: Crc = NO_CRC
    blocks: int = 1
    """C."""

    @classmethod
    def of(cls, data_bits: int, rate: float) -> "Segmentation":
        """The standard's choices for a transport block at a target rate."""
        if found := cls._if_valid(data_bits, rate):
            return found
        start = min(max(data_bits, 1), LARGEST_TRANSPORT_BLOCK)
        sizes = (start + sign * distance for distance in count() for sign in (1, -1))
        nearest = next(size for size in sizes if cls._if_valid(size, rate))
        cause = "do not make code blocks of one size" if start == data_bits else "are out of range"
        raise InputError(f"{data_bits} bits {cause}; the nearest valid size is {nearest}")

    @classmethod
    def _if_valid(cls, data_bits: int, rate: float) -> "Segmentation | None":
        if not 1 <= data_bits <= LARGEST_TRANSPORT_BLOCK:
            return None
        base, crc = base_graph_for(data_bits, rate), CRC_24A if data_bits > 3824 else CRC_16
        b = data_bits + crc.length
        blocks = 1 if b <= base.largest_k else -(-b // (base.largest_k - CRC_24B.length))
        if b % blocks:
            return None
        k = b // blocks + CRC_24B.length * (blocks > 1)
        return cls(data_bits, base, base.lifting_for(k, b), crc, blocks)

    @property
    def has_crc(self) -> bool:
        return self.crc != NO_CRC

    @property
    def added_crc(self) -> Crc:
        """What each code block gets."""
        return CRC_24B if self.blocks > 1 else NO_CRC

    @property
    def block_crc(self) -> Crc:
        """What a code block ends in: if it is the only one, the transport block's CRC."""
        return CRC_24B if self.blocks > 1 else self.crc

    @property
    def share(self) -> int:
        """Of the transport block and its CRC, the bits in each code block."""
        return (self.data_bits + self.crc.length) // self.blocks

    @property
    def k(self) -> int:
        """K': the bits of a code block, without its fillers."""
        return self.share + self.added_crc.length

    def split(self, data: Bits) -> Bits:
        """(frames, A) to (frames, C, K')."""
        return self.added_crc.attach(self.crc.attach(data).reshape(-1, self.blocks, self.share))

    def _joined(self, blocks: Bits) -> Bits:
        return blocks[..., : self.share].reshape(len(blocks), self.blocks * self.share)

    def data_of(self, blocks: Bits) -> Bits:
        """(frames, C, K') to (frames, A)."""
        return self._joined(blocks)[:, : self.data_bits]

    def passes(self, blocks: Bits) -> Flags:
        """Whether code blocks (frames, C, K') hold a transport block that passes its own CRC."""
        return self.crc.passes(self._joined(blocks))
