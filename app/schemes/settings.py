"""Scenario keys and value types that several schemes share."""

import math
from abc import abstractmethod
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    model_validator,
)

from nomafx.errors import unknown
from nomafx.fixed.numbers.format import Format
from nomafx.ref import portable

MAX_SNR_POINTS = 1000
SNR_RANGE_DB = (-50.0, 100.0)

Metric = Literal["ber", "worst_user_ber", "fer"]

_FREE_TEXT = ("file", "array", "description")


def _lowered(value: Any) -> Any:
    if isinstance(value, list):
        return [item.lower() if isinstance(item, str) else item for item in value]
    return value.lower() if isinstance(value, str) else value


class Settings(BaseModel):
    """A section of a scenario: immutable, in any letter case, and with no unknown key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _in_lower_case(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {key: item if key in _FREE_TEXT else _lowered(item) for key, item in data.items()}


class OneOf(Settings):
    """A section in which exactly one of the keys in SOURCES is given."""

    SOURCES: ClassVar[tuple[str, ...]]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [name for name in self.SOURCES if getattr(self, name) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give one of {', '.join(self.SOURCES)}{found}")
        return self


class FromFile(OneOf):
    """A section whose source may be a file. A scenario reads it once, and keeps what it held."""

    READING: ClassVar[tuple[str, ...]] = ("array",)
    """The keys that say how the file is read."""

    file: str | None = None
    array: str | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _reading_needs_a_file(self) -> Self:
        for key in self.READING:
            if self.file is None and getattr(self, key) is not None:
                raise ValueError(f"{key} says how a file is read, and applies beside file only")
        return self

    @abstractmethod
    def read(self, folder: Path) -> "FromFile":
        """What the file holds, as an inlined section."""

    def holding(self, contents: Self) -> Self:
        """Inlined, with what `read` gave in place of the file."""
        return contents


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


AsList = BeforeValidator(_as_list)
"""Lets a single value stand for a list of one."""


def _decimal(text: str) -> Decimal:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or abs(number.adjusted()) > 30:
        raise ValueError(f"'{text.strip()}' is not a number")
    return number


def _snr_range(text: str) -> list[float]:
    numbers = [_decimal(part) for part in text.split(":")]
    if len(numbers) == 1:
        return [float(numbers[0])]
    if len(numbers) != 3 or numbers[1] == 0 or (numbers[2] - numbers[0]) * numbers[1] < 0:
        raise ValueError(f"'{text.strip()}' is not a range start:step:stop, such as 0:0.5:3")
    start, step, stop = numbers
    count = int((stop - start) / step) + 1
    if count > MAX_SNR_POINTS:
        raise ValueError(f"{count:,} points is past the limit of {MAX_SNR_POINTS:,}")
    return [float(start + index * step) for index in range(count)]


def _snr_parts(text: str) -> list[str]:
    text = text.replace(",", ".") if ";" in text else text
    return text.replace(";", " ").replace(",", " ").split()


def _snr_list(value: Any) -> list[Any]:
    points: list[Any] = []
    for item in _as_list(value):
        if isinstance(item, str):
            points += [point for part in _snr_parts(item) for point in _snr_range(part)]
        else:
            points.append(item)
    return points


def snr_cautions(value: Any) -> list[str]:
    """One for each range of a valid `snr_db` that reads better as NumPy's start:stop:step."""
    texts = [item for item in _as_list(value) if isinstance(item, str)]
    cautions = []
    for part in (part for text in texts for part in _snr_parts(text) if ":" in part):
        (start, step, stop), points = map(_decimal, part.split(":")), _snr_range(part)
        swapped = stop and (step - start) / stop > 1 and abs(step) > abs(stop)
        if points[-1] != float(stop) and (len(points) == 1 or swapped):
            shown = ", ".join(f"{point:g}" for point in points[:4]) + ", ..." * (len(points) > 4)
            hint = f"; for {start} to {step} in steps of {stop}, write {start}:{stop}:{step}"
            cautions.append(
                f"snr_db: {part} gives only {shown}, as the order is start:step:stop"
                + hint * bool(swapped)
            )
    return cautions


SnrList = Annotated[
    tuple[Annotated[float, Field(ge=SNR_RANGE_DB[0], le=SNR_RANGE_DB[1])], ...],
    BeforeValidator(_snr_list),
    Field(min_length=1, max_length=MAX_SNR_POINTS),
]


def _format_part(key: str, value: Any) -> str:
    if key not in ("limit", "levels"):
        return str(value)
    separator = ".." if key == "limit" else ","
    return "" if value is None else f"{key}={separator.join(map(str, _as_list(value)))}"


def _format(value: Any) -> Format:
    if isinstance(value, dict):
        keys = ("format", "rounding", "overflow", "limit", "levels")
        if strange := [key for key in value if key not in keys]:
            raise ValueError(unknown("key", strange[0], keys))
        value = " ".join(_format_part(key, value[key]) for key in keys if key in value)
    return value if isinstance(value, Format) else Format.parse(str(value))


FormatValue = Annotated[Format, PlainValidator(_format), PlainSerializer(str)]


def _complex(value: Any) -> complex:
    text = str(value).lower().replace(" ", "")
    try:
        magnitude, at, degrees = text.partition("@")
        if at:
            number = float(magnitude) * portable.phasor(math.radians(float(degrees)))
        else:
            number = complex(text.replace("i", "j"))
    except (ValueError, ArithmeticError):
        number = complex("nan")
    if not (abs(number.real) < 1e9 and abs(number.imag) < 1e9):
        raise ValueError(f"'{value}' is not a number such as 1.1, 0.6-0.8j or 1@30 (in degrees)")
    return number


def _complex_text(number: complex) -> float | str:
    return f"{number.real!r}{number.imag:+}j" if number.imag else number.real


ComplexValue = Annotated[complex, PlainValidator(_complex), PlainSerializer(_complex_text)]


def _fraction(value: Any) -> Fraction:
    try:
        numerator, slash, denominator = str(value).partition("/")
        return Fraction(_decimal(numerator)) / Fraction(_decimal(denominator if slash else "1"))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"'{value}' is not a rate such as 1/2 or 0.4") from None


RateValue = Annotated[Fraction, PlainValidator(_fraction), PlainSerializer(str)]
Seed = Annotated[int, Field(ge=0, lt=1 << 64)]


class Stop(Settings):
    """A point ends at this many frame errors, or frames."""

    frame_errors: int = Field(100, ge=1)
    max_frames: int = Field(100_000, ge=1, le=1 << 48)


class Target(Settings):
    """The error rate at which a loss is read."""

    metric: Metric = "ber"
    value: float = Field(1e-3, ge=1e-15, lt=1)
