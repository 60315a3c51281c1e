"""The `code` section: a binary code from a file, a standard, a construction or the scenario."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nomafx.errors import InputError
from nomafx.files.codes import read_code
from nomafx.files.matrices import Form, Reading, Shifts
from nomafx.fixed.numbers.format import Format
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes import construction
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import MAX_NODES, Graph
from nomafx.ref.codes.nr import BASE_GRAPHS, NrCode
from nomafx.ref.codes.wifi import wifi_code
from nomafx.schemes.settings import AsList, FromFile, RateValue, Seed, Settings

Size = Annotated[int, Field(ge=1, le=MAX_NODES)]
Index = Annotated[int, Field(ge=0, lt=MAX_NODES)]

_AR3A_EXTENSIONS = {Fraction(1 + step, 2 + step): step for step in range(7)}
_AR3A_UNPUNCTURED = Fraction(2, 5)
_UNLIKELY_LLR = 15
"""Fewer than one LLR in a million is this large and wrong."""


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


class Nr(Settings):
    """A code of 5G NR: a base graph at a lifting, or what the standard chooses for k and n."""

    base_graph: Annotated[int, Field(ge=1, le=2)] | None = None
    lifting: int | None = None
    k: int | None = None
    n: int | None = None

    def build(self) -> Code:
        if self.base_graph and self.lifting is not None:
            return NrCode(BASE_GRAPHS[self.base_graph], self.lifting, self.k, self.n)
        if self.base_graph and self.k is not None:
            base = BASE_GRAPHS[self.base_graph]
            return NrCode(base, base.lifting_for(self.k), self.k, self.n)
        if self.k is None or self.n is None or self.lifting is not None:
            raise InputError("nr needs k and n, or base_graph with lifting or k")
        return NrCode.for_sizes(self.k, self.n)


class Wifi(Settings):
    """A code of IEEE 802.11n."""

    n: int
    rate: RateValue

    def build(self) -> Code:
        return wifi_code(self.n, self.rate)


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
    SOURCES: ClassVar = ("file", "nr", "wifi", "ar3a", "protograph", "peg", "matrix")
    READING: ClassVar = ("form", "array", "lifting", "shifts", "length")

    form: Form | None = None
    lifting: Size | None = None
    shifts: Shifts | None = None
    length: Size | None = None
    nr: Nr | None = None
    wifi: Wifi | None = None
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
        reading = Reading(**{key: getattr(self, key) for key in self.READING})
        return self.of(read_code(folder / self.file, reading))

    def holding(self, contents: Self) -> Self:
        punctured = tuple(sorted({*contents.punctured, *self.punctured}))
        return contents.model_copy(update={"punctured": punctured})

    def inlined(self, folder: Path) -> Self:
        if self.matrix or self.nr or self.wifi:
            return self
        return self.holding(self.read(folder) if self.file else self.of(_constructed(self)))

    def has_lonely_data(self) -> bool:
        """A data bit in one check stays wrong if its LLR can outweigh that check's message."""
        code = self.build()
        return bool((code.graph.column_degrees[code.information] == 1).any())

    def default_formats(self) -> dict[str, str]:
        """The defaults that this code changes, so that a message can outweigh any LLR.

        NR gets wider messages: narrower LLRs would cost its high rates many frames. Its posterior
        grows with them, or a layered decoder would lose a frame that it has already decoded.
        """
        if self.nr:
            return {"v2c": "s7.2", "c2v": "s7.2", "posterior": "s9.2"}
        return {"llr": "s5.2"} if self.has_lonely_data() else {}

    def cautions(self, formats: Mapping[str, Format], decoder: Decoder | None = None) -> list[str]:
        """Whether binary BP in these formats leaves wrong the bits that lie in one check only."""
        decoder, code = decoder or Decoder(), self.build()
        llr, *tops = (float(formats[key].real(formats[key].top)) for key in ("llr", "v2c", "c2v"))
        corrected = decoder.attenuate(np.array([tops[0] / decoder.gain]), decoder.iterations - 1)
        message = min(float(corrected[0]) * decoder.gain, tops[1])
        if llr < message or message > _UNLIKELY_LLR * decoder.gain:
            return []
        outweighs = f"an LLR of {llr:g} outweighs its largest message, {message:g}"
        if self.has_lonely_data():
            return [
                f"some data bits lie in one check only, and {outweighs}; expect an error floor "
                "unless formats.llr has less range"
            ]
        if (code.graph.column_degrees[code.sent] == 1).sum() > 1:
            return [
                f"some parity bits lie in one check only, and {outweighs}; those of degree 1 may "
                "stay wrong, so that frames with correct data never converge, unless formats.v2c "
                "and c2v have more range than formats.llr"
            ]
        return []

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
    if named := settings.nr or settings.wifi:
        code = named.build().without(settings.punctured)
    else:
        assert settings.matrix is not None
        code = Code(settings.matrix.build(), settings.punctured)
    if code.rate > 1:
        raise InputError(f"{len(code.sent)} sent bits cannot carry {code.k} data bits")
    return code
