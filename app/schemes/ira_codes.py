"""The `code` section of a scheme over GF(q): an IRA code, constructed or written out."""

from fractions import Fraction
from functools import lru_cache
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nomafx.ref.codes.ira import MAX_LENGTH, IraCode, construct, node_degrees, require_field
from nomafx.schemes.codes import Index, Matrix
from nomafx.schemes.settings import AsList, OneOf, RateValue, Seed, Settings

Length = Annotated[int, Field(ge=1, le=MAX_LENGTH)]


class Ira(Settings):
    length: Length = 1000
    rate: RateValue = Fraction(3, 4)
    degrees: Annotated[tuple[Length, ...], AsList, Field(min_length=1)] = (3,)
    """Of the data symbols."""
    shares: Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], AsList] = (1.0,)
    """Of the data symbols that have each degree."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 < self.rate < 1:
            raise ValueError(f"the rate must lie between 0 and 1, not {self.rate}")
        if (self.length * self.rate).denominator != 1:
            raise ValueError(f"length {self.length} x rate {self.rate} is not a whole number")
        if len(self.shares) != len(self.degrees) or abs(sum(self.shares) - 1) > 0.01:
            raise ValueError("give one share for each of the degrees, and let them add up to 1")
        return self


class WeightedMatrix(Matrix):
    """With the weight of each entry, in the places of `rows`."""

    weights: tuple[tuple[Index, ...], ...]

    @model_validator(mode="after")
    def _one_weight_each(self) -> Self:
        if list(map(len, self.weights)) != list(map(len, self.rows)):
            raise ValueError("weights must have the shape of rows")
        return self


class IraSettings(OneOf):
    SOURCES: ClassVar = ("ira", "matrix")

    q: int
    ira: Ira | None = None
    matrix: WeightedMatrix | None = None
    seed: Seed = 1
    """Of the construction, and of the streams' cosets and interleavers."""

    @field_validator("q")
    @classmethod
    def _prime(cls, q: int) -> int:
        require_field(q)
        return q

    def inlined(self) -> "IraSettings":
        code = self.build()
        weights = np.split(code.weights, code.graph.row_start[1:-1])
        matrix = WeightedMatrix(
            columns=code.n,
            rows=Matrix.of(code.graph).rows,
            weights=tuple(tuple(row.tolist()) for row in weights),
        )
        return IraSettings(q=self.q, matrix=matrix, seed=self.seed)

    def build(self) -> IraCode:
        return _code(self)


@lru_cache(maxsize=8)
def _code(settings: IraSettings) -> IraCode:
    if source := settings.ira:
        degrees = node_degrees(int(source.length * source.rate), source.degrees, source.shares)
        return construct(settings.q, source.length, degrees, settings.seed)
    assert settings.matrix is not None
    rows = zip(settings.matrix.rows, settings.matrix.weights, strict=True)
    weights = [weight for row in rows for _, weight in sorted(zip(*row, strict=True))]
    return IraCode(settings.q, settings.matrix.build(), weights)
