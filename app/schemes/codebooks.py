"""The `codebook` section: from a .cb file, a matrix of signatures or the scenario itself."""

from functools import lru_cache
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nomafx.ref.codebook import Codebook, Modulation, read_codebook
from nomafx.ref.errors import InputError
from nomafx.ref.graph import Graph
from nomafx.schemes.codes import Matrix
from nomafx.schemes.settings import ComplexValue, OneOf, Settings

ComplexRows = tuple[tuple[ComplexValue, ...], ...]


class Codewords(Settings):
    graph: Matrix
    words: ComplexRows
    """For each edge, what its user adds to its resource for each symbol."""


class CodebookSettings(OneOf):
    SOURCES: ClassVar = ("file", "signatures", "codewords")

    file: str | None = Field(None, min_length=1)
    signatures: ComplexRows | None = None
    """A row for each resource and a column for each user."""
    codewords: Codewords | None = None
    modulation: Modulation | None = None

    @model_validator(mode="after")
    def _modulation_needs_signatures(self) -> Self:
        if self.modulation and self.signatures is None:
            raise ValueError("modulation applies to signatures only; a codebook has its own")
        return self

    def inlined(self, folder: Path) -> "CodebookSettings":
        if self.codewords:
            return self
        codebook = read_codebook(folder / self.file) if self.file else self._from_signatures()
        words = tuple(map(tuple, codebook.words.tolist()))
        return CodebookSettings(codewords=Codewords(graph=Matrix.of(codebook.graph), words=words))

    def _from_signatures(self) -> Codebook:
        matrix = _rectangle(self.signatures or ())
        graph = Graph.from_matrix(matrix)
        entries = matrix[graph.edge_row, graph.edge_column]
        return Codebook.from_signatures(graph, entries, self.modulation or "bpsk")

    def build(self) -> Codebook:
        """The codebook of an inlined section."""
        assert self.codewords is not None
        return _codebook(self.codewords)


def _rectangle(rows: ComplexRows) -> np.ndarray[tuple[int, ...], np.dtype[np.complex128]]:
    if len({len(row) for row in rows}) != 1:
        raise InputError("expected rows of one length")
    return np.array(rows, np.complex128)


@lru_cache(maxsize=8)
def _codebook(settings: Codewords) -> Codebook:
    graph, words = settings.graph.build(), _rectangle(settings.words)
    if len(words) != graph.edges:
        raise InputError(f"the graph has {graph.edges} edges, but there are {len(words)} words")
    if any(list(row) != sorted(row) for row in settings.graph.rows):
        raise InputError("each resource must list its users in rising order")
    return Codebook(graph, words)
