"""The transmitter of scheme `nr`, which is all that its receivers know beforehand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomafx.ref.arrays import Bits
from nomafx.ref.codes.nr import NrCode
from nomafx.ref.nr.matching import RateMatching
from nomafx.ref.nr.modulation import Modulation, gold_sequence
from nomafx.ref.nr.segmentation import Segmentation


@dataclass(frozen=True)
class System:
    matching: RateMatching
    block_rows: int
    """Of the base graph, those that the decoder uses."""
    scrambler: int | None = None
    """c_init."""

    @property
    def segments(self) -> Segmentation:
        return self.matching.segments

    @property
    def transmissions(self) -> int:
        return len(self.matching.versions)

    @property
    def rate(self) -> float:
        """Data bits per bit of one transmission."""
        return self.segments.data_bits / self.matching.coded_bits

    @cached_property
    def modulation(self) -> Modulation:
        return Modulation(self.matching.symbol_bits)

    @cached_property
    def code(self) -> NrCode:
        """With the standard's columns."""
        own = self.segments
        return NrCode(own.base, own.lifting, own.k, rows=self.block_rows, keep_fillers=True)

    @cached_property
    def scrambling(self) -> Bits:
        """What is added to the bits of each transmission."""
        if self.scrambler is None:
            return np.zeros(self.matching.coded_bits, np.int8)
        return gold_sequence(self.scrambler, self.matching.coded_bits)

    def send(self, blocks: Bits) -> Bits:
        """Code blocks (frames, C, K') to the modulator's bits (frames, transmissions, G)."""
        matching, words = self.matching, self.code.encode(blocks)
        selected = matching.block * words.shape[-1] + matching.first_column + matching.positions
        sources = np.empty_like(selected)
        sources[:, matching.sent_bit] = selected
        return np.asarray(words.reshape(len(words), -1).take(sources, axis=1) ^ self.scrambling)
