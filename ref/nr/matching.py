"""Rate matching and concatenation: TS 38.212, clauses 5.4.2 and 5.5.

A code block's circular buffer is its codeword from column 2Z on, as far as the buffer goes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.nr import PUNCTURED_BLOCKS
from nomafx.ref.nr.segmentation import Segmentation

MAX_CODED_BITS = 1 << 22

_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
"""Table 5.4.2.1-2: by base graph, the block of the whole buffer at which each version starts."""


def whole_buffer(segments: Segmentation) -> int:
    """N."""
    return (segments.base.columns - PUNCTURED_BLOCKS) * segments.lifting


@dataclass(frozen=True)
class RateMatching:
    """Which bits each transmission sends, and in which order."""

    segments: Segmentation
    coded_bits: int
    """G."""
    symbol_bits: int
    """Qm."""
    layers: int
    versions: tuple[int, ...]
    buffer: int
    """Ncb."""

    def __post_init__(self) -> None:
        unit, blocks = self.symbol_bits * self.layers, self.segments.blocks
        units = min(max((2 * self.coded_bits + unit) // (2 * unit), blocks), MAX_CODED_BITS // unit)
        if units * unit != self.coded_bits:
            raise InputError(
                f"must be a multiple of {unit} (bits in a symbol times layers), from "
                f"{blocks * unit} to {MAX_CODED_BITS}; "
                f"the nearest valid size to {self.coded_bits} is {units * unit}",
                place="coded_bits",
            )
        least, most = (
            1 if self.fillers.start else self.fillers.stop + 1,
            whole_buffer(self.segments),
        )
        if not least <= self.buffer <= most:
            raise InputError(
                f"this code's buffer holds {least} to {most} bits; the nearest valid size to "
                f"{self.buffer} is {min(max(self.buffer, least), most)}",
                place="buffer",
            )

    @property
    def first_column(self) -> int:
        """Of the buffer, in the codeword."""
        return PUNCTURED_BLOCKS * self.segments.lifting

    @property
    def fillers(self) -> range:
        """Their positions in the whole buffer."""
        end = self.segments.base.systematic * self.segments.lifting
        return range(max(self.segments.k - self.first_column, 0), end - self.first_column)

    @property
    def lengths(self) -> list[int]:
        """E of each code block. Where G does not divide evenly, the last ones are longer."""
        unit, blocks = self.symbol_bits * self.layers, self.segments.blocks
        each, longer = divmod(self.coded_bits // unit, blocks)
        return [unit * (each + (block >= blocks - longer)) for block in range(blocks)]

    def start(self, version: int) -> int:
        """k0."""
        blocks = _STARTS[self.segments.base.number][version] * self.buffer
        return blocks // whole_buffer(self.segments) * self.segments.lifting

    @property
    def lap(self) -> int:
        """The bits that are sent before one is repeated."""
        return len(self.selection(0))

    def selection(self, version: int) -> Ints:
        """The positions of one lap of the buffer, from k0 and without the fillers."""
        positions = (self.start(version) + np.arange(self.buffer)) % self.buffer
        return positions[(positions < self.fillers.start) | (positions >= self.fillers.stop)]

    @cached_property
    def positions(self) -> Ints:
        """(transmissions, G): block after block, the position of each selected bit."""
        laps = map(self.selection, self.versions)
        return np.array([np.concatenate([np.resize(lap, e) for e in self.lengths]) for lap in laps])

    @cached_property
    def block(self) -> Ints:
        """(G,): the code block of each selected bit, which is also that of each sent bit."""
        return np.repeat(np.arange(self.segments.blocks), self.lengths)

    @cached_property
    def sent_bit(self) -> Ints:
        """(G,): where each selected bit is sent. Bit i * E/Qm + j of a block goes to j * Qm + i."""
        parts = np.split(np.arange(self.coded_bits), np.cumsum(self.lengths)[:-1])
        return np.concatenate([part.reshape(-1, self.symbol_bits).T.ravel() for part in parts])

    @cached_property
    def laps(self) -> list[Ints]:
        """The selected bits in groups, in none of which a position of a block comes twice."""
        lap = np.concatenate([np.arange(length) // self.lap for length in self.lengths])
        return np.split(np.argsort(lap, kind="stable"), np.bincount(lap).cumsum()[:-1])

    @property
    def block_rows(self) -> int:
        """Of the base graph, those that the sent bits need."""
        last = self.first_column + int(self.positions.max())
        return self.segments.base.rows_for(self.segments.lifting, last)
