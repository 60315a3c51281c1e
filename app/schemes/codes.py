"""The `code` section: a binary code from a file, a construction or the scenario itself."""

from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from nomafx.errors import InputError
from nomafx.files.codes import read_code
from nomafx.ref.codes import construction
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import MAX_NODES, Graph
from nomafx.schemes.settings import AsList, FromFile, RateValue, Seed, Settings

Size = Annotated[int, Field(ge=1, le=MAX_NODES)]
Index = Annotated[int, Field(ge=0, lt=MAX_NODES)]

_AR3A_EXTENSIONS = {Fraction(1 + step, 2 + step): step for step in range(7)}
_AR3A_UNPUNCTURED = Fraction(2, 5)


class Ar3a(Settings):
    k: Size = 1000
    rate: RateValue = Fraction(1, 2)
    seed: Seed = 1

    def build(self) -> Code:
        if self.rate == _AR3A_UNPUNCTURED:
            return construction.ar3a(self.k, puncture=False, seed=self.seed)
        if self.rate not in _AR3A_EXTENSIONS:
            rates = ", ".join(map(str, (_AR3A_UNPUNCTURED, *_AR3A_EXTENSIONS)))
            raise InputError(f"AR3A has the rates {rates}, not {self.rate}")
        return construction.ar3a(self.k, extension=_AR3A_EXTENSIONS[self.rate], seed=self.seed)


class Protograph(Settings):
    base: tuple[tuple[Index, ...], ...] = Field(min_length=1)
    lifting: Size
    punctured: Annotated[tuple[Index, ...], AsList] = ()
    seed: Seed = 1

    @model_validator(mode="after")
    def _rectangular(self) -> Self:
        if len({len(row) for row in self.base}) > 1 or not self.base[0]:
            raise ValueError("the rows of base must have one length")
        return self

    def build(self) -> Code:
        return construction.lift(self.base, self.lifting, self.punctured, self.seed)


class Peg(Settings):
    columns: Size
    rows: Size
    degrees: Annotated[tuple[Size, ...], AsList, Field(min_length=1)] = (3,)
    """Column degrees: the list is stretched over the columns, each entry taking an equal share."""
    seed: Seed = 1

    def build(self) -> Code:
        degrees = [self.degrees[i * len(self.degrees) // self.columns] for i in range(self.columns)]
        return Code(construction.peg(self.rows, degrees, self.seed))


class Matrix(Settings):
    """A sparse matrix: the non-zero columns of each row, from 0."""

    columns: Size
    rows: tuple[tuple[Index, ...], ...]

    @classmethod
    def of(cls, graph: Graph) -> Self:
        return cls(columns=graph.columns, rows=tuple(map(tuple, graph.row_lists())))

    def build(self) -> Graph:
        return Graph.from_rows(self.columns, self.rows)


class CodeSettings(FromFile):
    SOURCES: ClassVar = ("file", "ar3a", "protograph", "peg", "matrix")

    ar3a: Ar3a | None = None
    protograph: Protograph | None = None
    peg: Peg | None = None
    matrix: Matrix | None = None
    punctured: Annotated[tuple[Index, ...], AsList] = ()
    """Columns that are not sent, besides those that the source punctures."""

    @classmethod
    def of(cls, code: Code) -> Self:
        return cls(matrix=Matrix.of(code.graph), punctured=tuple(code.punctured))

    def read(self, folder: Path) -> Self:
        assert self.file
        return self.of(read_code(folder / self.file))

    def holding(self, contents: Self) -> Self:
        punctured = tuple(sorted({*contents.punctured, *self.punctured}))
        return contents.model_copy(update={"punctured": punctured})

    def inlined(self, folder: Path) -> Self:
        if self.matrix:
            return self
        return self.holding(self.read(folder) if self.file else self.of(_constructed(self)))

    def has_lonely_data(self) -> bool:
        """A data bit in one check stays wrong if its LLR can outweigh that check's message."""
        code = self.build()
        return bool((code.graph.column_degrees[code.information] == 1).any())

    def default_formats(self) -> dict[str, str]:
        """The defaults that this code changes: LLRs with less range than a message, if need be."""
        return {"llr": "s5.2"} if self.has_lonely_data() else {}

    def build(self) -> Code:
        """The code of an inlined section."""
        return _code(self)


@lru_cache(maxsize=8)
def _constructed(settings: CodeSettings) -> Code:
    source = settings.ar3a or settings.protograph or settings.peg
    if source is None:
        raise InputError("the file name is empty")
    return source.build()


@lru_cache(maxsize=8)
def _code(settings: CodeSettings) -> Code:
    assert settings.matrix is not None
    code = Code(settings.matrix.build(), settings.punctured)
    if code.rate > 1:
        raise InputError(f"{len(code.sent)} sent bits cannot carry {code.k} data bits")
    return code
