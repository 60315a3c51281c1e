"""The `codebook` section: from a file, signatures, a construction or the scenario itself."""

from functools import lru_cache
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nomafx.errors import InputError
from nomafx.files.codebooks import Axis, read_codebook
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sparse.codebook import Codebook, Modulation
from nomafx.ref.sparse.signatures import RowOrder, row_entries
from nomafx.ref.sparse.structure import MAX_GIRTH, regular_peg
from nomafx.schemes.codes import Matrix, Size
from nomafx.schemes.settings import ComplexValue, FromFile, Seed, Settings

ComplexRows = tuple[tuple[ComplexValue, ...], ...]


class Codewords(Settings):
    graph: Matrix
    words: ComplexRows
    """For each edge, what its user adds to its resource for each symbol."""


class RegularPeg(Settings):
    """A regular graph by progressive edge growth, with the phases of (16)."""

    resources: Size
    users: Size
    user_degree: Size
    girth: int = Field(6, ge=4, le=MAX_GIRTH, multiple_of=2)
    phases: RowOrder = "ordered"
    seed: Seed = 1

    def build(self, modulation: Modulation) -> Codebook:
        graph = regular_peg(self.resources, self.users, self.user_degree, self.girth, self.seed)
        if graph is None:
            raise InputError(
                f"found no regular graph of this size with girth {self.girth}; try another seed, "
                "or let `nomafx design graph` find a size"
            )
        return Codebook.from_signatures(
            graph, row_entries(graph, self.phases, self.seed), modulation
        )


class CodebookSettings(FromFile):
    SOURCES: ClassVar = ("file", "signatures", "peg", "codewords")
    READING: ClassVar = ("array", "axes")

    file: str | None = Field(None, min_length=1)
    axes: tuple[Axis, ...] | None = None
    signatures: ComplexRows | None = None
    """A row for each resource and a column for each user."""
    peg: RegularPeg | None = None
    codewords: Codewords | None = None
    modulation: Modulation | None = None

    @model_validator(mode="after")
    def _modulation_needs_signatures(self) -> Self:
        if self.modulation and self.signatures is None and self.peg is None:
            raise ValueError(
                "modulation applies to signatures and peg only; a codebook has its own"
            )
        return self

    @model_validator(mode="after")
    def _three_axes(self) -> Self:
        if self.axes is not None and not len(self.axes) == len(set(self.axes)) == 3:
            raise ValueError("axes lists resources, codewords and users, in the array's order")
        return self

    def read(self, folder: Path) -> "CodebookSettings":
        assert self.file
        return _written_out(read_codebook(folder / self.file, self.array, self.axes))

    def inlined(self, folder: Path) -> "CodebookSettings":
        if self.codewords:
            return self
        return self.read(folder) if self.file else _constructed(self)

    def build(self) -> Codebook:
        """The codebook of an inlined section."""
        assert self.codewords is not None
        return _codebook(self.codewords)


def _rectangle(rows: ComplexRows) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    if len({len(row) for row in rows}) != 1:
        raise InputError("expected rows of one length")
    return np.array(rows, np.complex128)


def _written_out(codebook: Codebook) -> CodebookSettings:
    words = tuple(map(tuple, codebook.words.tolist()))
    return CodebookSettings(codewords=Codewords(graph=Matrix.of(codebook.graph), words=words))


@lru_cache(maxsize=8)
def _constructed(settings: CodebookSettings) -> CodebookSettings:
    modulation = settings.modulation or "bpsk"
    if settings.peg:
        return _written_out(settings.peg.build(modulation))
    matrix = _rectangle(settings.signatures or ())
    graph = Graph.from_matrix(matrix)
    entries = matrix[graph.edge_row, graph.edge_column]
    return _written_out(Codebook.from_signatures(graph, entries, modulation))


@lru_cache(maxsize=8)
def _codebook(settings: Codewords) -> Codebook:
    graph, words = settings.graph.build(), _rectangle(settings.words)
    if len(words) != graph.edges:
        raise InputError(f"the graph has {graph.edges} edges, but there are {len(words)} words")
    if any(list(row) != sorted(row) for row in settings.graph.rows):
        raise InputError("each resource must list its users in rising order")
    return Codebook(graph, words)
