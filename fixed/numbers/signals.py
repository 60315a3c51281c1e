"""The named signals and constant tables of a fixed-point receiver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from nomafx.fixed.numbers.format import FRACTIONS, Format, Formats
from nomafx.ref.arrays import Array, Floats, Ints
from nomafx.ref.codes.graph import Graph

Role = Literal["input", "tap", "output"]


@dataclass(frozen=True)
class Signal:
    """One array for each frame."""

    name: str
    role: Role
    format: Format
    axes: Mapping[str, int]
    """Name and size of each axis inside a frame."""
    key: str | None = None
    """The scenario key that sets the format; None where the width follows from the system."""
    loops: int = 0
    """How many leading axes count time. Neighbours that share such an axis share that loop."""
    steps: str | None = None
    """A table that gives, along the axis after the loops, the step at which each value is made."""
    llr: bool = False
    """Whether the sign follows the LLR polarity."""
    gain: float = 1.0
    """Of an input: the factor ahead of its converter."""

    @classmethod
    def of(
        cls,
        formats: Formats,
        name: str,
        role: Role,
        axes: Mapping[str, int],
        *,
        key: str | None = None,
        loops: int = 0,
        steps: str | None = None,
        llr: bool = False,
    ) -> "Signal":
        """A signal in one of the scenario's formats: by default, the one of the same name."""
        return cls(name, role, formats[key or name], axes, key or name, loops, steps, llr)

    def gained(self, real: Array) -> Array:
        """An input's real values as its converter sees them."""
        return real if self.gain == 1 else real * self.gain

    def real(self, raw: Array) -> Floats:
        """The real input that raw words stand for."""
        return self.format.real(raw) / self.gain

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def stored_words(self) -> int:
        """Words alive at one time."""
        return math.prod(self.shape[self.loops :])


@dataclass(frozen=True)
class Table:
    """Constants that hardware keeps in a ROM."""

    format: Format
    values: Ints
    key: str | None = None
    """The scenario key that sets the format, if one does."""

    @classmethod
    def counting(cls, values: Ints) -> "Table":
        """Indices or other whole numbers from 0."""
        return cls(Format.counting(int(values.max(initial=0))), values)

    @classmethod
    def constant(cls, raw: ArrayLike, fraction: int) -> "Table":
        """Values that are not negative, in the narrowest word with that fraction."""
        values = np.atleast_1d(np.asarray(raw, np.int64))
        word = Format.counting(int(values.max()))
        return cls(replace(word, fraction=fraction if fraction in FRACTIONS else 0), values)


def graph_tables(graph: Graph, row: str, column: str) -> dict[str, Table]:
    """The two ends of each edge, as tables `edge_<row>` and `edge_<column>`."""
    return {
        f"edge_{row}": Table.counting(graph.edge_row),
        f"edge_{column}": Table.counting(graph.edge_column),
    }
