"""The sections that describe a decoder or detector."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from nomafx.errors import InputError
from nomafx.fixed.blocks.attenuation import MAX_ENTRY
from nomafx.fixed.blocks.maxstar import MAX_CURVE
from nomafx.fixed.numbers.format import FRACTIONS
from nomafx.ref.blocks.decoder import Decoder, Polarity, Rebuild, Rule, Syndrome
from nomafx.ref.blocks.expression import parse_expression
from nomafx.ref.codes.graph import MAX_NODES, Graph, Schedule
from nomafx.schemes.settings import AsList, Settings

MAX_ITERATIONS = 10_000
MAX_CORRECTIONS = 256

WrittenCurve = str | tuple[int, ...]


def _curve(value: Any) -> WrittenCurve:
    if isinstance(value, str):
        try:
            parse_expression(value)
        except InputError as error:
            raise ValueError(f"in '{value[:60]}': {error.cause}") from None
        return value
    if not isinstance(value, list | tuple) or not 0 < len(value) <= MAX_CURVE:
        raise ValueError(
            f"give an expression such as 'm - (m >> 2)', a table of up to {MAX_CURVE:,} entries "
            "such as [0, 0, 1, 2], or a list of those by iteration"
        )
    for entry in value:
        if type(entry) is not int or not 0 <= entry <= MAX_ENTRY:
            raise ValueError(
                f"a table holds whole steps from 0 to {MAX_ENTRY:,}, not {entry!r:.40}"
            )
    return tuple(value)


def _curves(value: Any) -> tuple[WrittenCurve, ...]:
    several = isinstance(value, list | tuple) and any(
        isinstance(v, str | list | tuple) for v in value
    )
    if several and len(value) > MAX_CORRECTIONS:
        raise ValueError(f"at most {MAX_CORRECTIONS} iterations may have a correction of their own")
    return tuple(map(_curve, value if several else [value]))


def _curves_data(curves: tuple[WrittenCurve, ...]) -> Any:
    plain = [curve if isinstance(curve, str) else list(curve) for curve in curves]
    return plain if len(plain) > 1 else plain[0]


Curves = Annotated[tuple[WrittenCurve, ...], PlainValidator(_curves), PlainSerializer(_curves_data)]
Steps = Annotated[int, Field(ge=0, lt=MAX_CURVE)]


class RuleSettings(Settings):
    """The `decoder` section of a receiver that runs a fixed number of iterations.

    A key whose default is None is left out of stored scenarios, and has the default of `Decoder`.
    """

    rule: Rule = "sum-product"
    schedule: Schedule = "flooding"
    iterations: int = Field(10, ge=1, le=MAX_ITERATIONS)
    offset: float = Field(0, ge=0, le=16)
    scale: float = Field(1, ge=1 / 64, le=1)
    correction: Curves | None = None
    maxstar: Annotated[tuple[Steps, ...], AsList, Field(min_length=1)] | None = None
    fraction: Annotated[int, Field(ge=FRACTIONS[0], le=FRACTIONS[-1])] | None = None
    zero_decides: Literal[0, 1] | None = None

    @field_validator("rule", mode="before")
    @classmethod
    def _alias(cls, rule: Any) -> Any:
        return "max-log" if rule == "min-sum" else rule

    @model_validator(mode="after")
    def _one_correction(self) -> Self:
        linear = (self.offset, self.scale) != (0, 1)
        if self.rule == "sum-product" and linear:
            raise ValueError("offset and scale apply to the rule max-log (min-sum) only")
        if self.rule == "sum-product" and self.correction:
            raise ValueError("correction applies to the rule max-log (min-sum) only")
        if self.correction and linear:
            raise ValueError(
                "correction takes the place of offset and scale: give one or the other"
            )
        if self.maxstar and self.rule != "sum-product":
            raise ValueError("maxstar applies to the rule sum-product only")
        if self.maxstar and any(a < b for a, b in pairwise(self.maxstar)):
            raise ValueError("the entries of maxstar must not rise")
        return self

    @property
    def counts_in_steps(self) -> bool:
        """Whether `fraction` matters."""
        return bool(self.correction or self.maxstar)

    def exact(self) -> Self:
        """The same schedule and iterations with the exact rule."""
        plain = {"rule": "sum-product", "offset": 0.0, "scale": 1.0}
        return self.model_copy(update=plain | dict.fromkeys(("correction", "maxstar", "fraction")))

    def build(self) -> Decoder:
        given = {key: value for key, value in self if value is not None}
        curves = (parse_expression(c) if isinstance(c, str) else c for c in self.correction or ())
        given["correction"] = tuple(curves)
        return Decoder(**given)


class DecoderSettings(RuleSettings):
    """The `decoder` section of a receiver with parity checks."""

    iterations: int = Field(50, ge=1, le=MAX_ITERATIONS)
    early_stop: bool = True


def _one_or_two_scales(given: Any) -> float | tuple[float, float]:
    pair = isinstance(given, list | tuple)
    parts = list(given) if isinstance(given, list | tuple) else [given]
    try:
        scales = [float(part) for part in parts if not isinstance(part, bool)]
    except (TypeError, ValueError, OverflowError):
        scales = []
    if (
        len(scales) != len(parts)
        or len(parts) != 1 + pair
        or not all(1 / 64 <= s <= 1 for s in scales)
    ):
        raise ValueError(
            "expected a factor from 1/64 to 1, or two: for the first iteration and for the others"
        )
    return (scales[0], scales[1]) if pair else scales[0]


V2cScale = Annotated[float | tuple[float, float], BeforeValidator(_one_or_two_scales)]


class BpSettings(DecoderSettings):
    """The section of binary BP."""

    v2c_scale: V2cScale | None = None
    rebuild: Rebuild | None = None
    layers: Annotated[tuple[int, ...], AsList, Field(min_length=1, max_length=MAX_NODES)] | None = (
        None
    )
    syndrome: Syndrome | None = None

    @model_validator(mode="after")
    def _suits_the_schedule(self) -> Self:
        layered_only = {
            "layers": self.layers,
            "rebuild: v2c": self.rebuild == "v2c",
            "syndrome: after-update": self.syndrome == "after-update",
        }
        for what, given in layered_only.items():
            if given and self.schedule != "layered":
                raise ValueError(f"{what} applies to the schedule layered only")
        if self.rebuild == "v2c" and self.v2c_scale not in (None, 1, (1, 1)):
            raise ValueError("a posterior cannot be rebuilt from a v2c that is scaled")
        return self

    def binary_keys(self) -> list[str]:
        """The keys in use that a decoder over a group does not have."""
        own, usual = self.build(), Decoder()
        keys = [key for key in BpSettings.model_fields if key not in DecoderSettings.model_fields]
        return [key for key in keys if getattr(own, key) != getattr(usual, key)]

    def check_layers(self, graph: Graph, section: str) -> None:
        try:
            graph.row_order(self.layers or ())
        except InputError as error:
            raise InputError(error.cause, place=f"{section}.layers") from None

    def exact(self) -> Self:
        return (
            super().exact().model_copy(update=dict.fromkeys(("v2c_scale", "rebuild", "syndrome")))
        )


class LlrDecoderSettings(BpSettings):
    """Binary BP that starts at a converter of LLRs."""

    gain: Annotated[float, Field(ge=1 / 64, le=64)] | None = None
    polarity: Polarity | None = None

    def exact(self) -> Self:
        return super().exact().model_copy(update={"gain": None})
