"""The schema of `manifest.json`."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Final, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from nomafx.errors import InputError
from nomafx.files.bus import Bus, Encoding, LaneOrder
from nomafx.files.stored import parse_json
from nomafx.files.text import read_text
from nomafx.files.writers import FileFormat
from nomafx.fixed.numbers.format import Format, Overflow, Rounding
from nomafx.fixed.numbers.signals import Role
from nomafx.fixed.receiver import MAX_WORDS
from nomafx.ref.blocks.decoder import Polarity

MANIFEST = "manifest.json"
FORMAT_VERSION: Final = 2
"""A set is version 2 only if a reader of version 1 would misread its words: see `Bus`."""
MAX_BYTES = 64 << 20


def _inside(file: str) -> str:
    if not re.fullmatch(r"\w{1,80}\.\w{1,8}", file, re.ASCII):
        raise ValueError(f"{file!r} is not a plain name inside the set's folder")
    return file


Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,63}$")]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    OPTIONAL: ClassVar[tuple[str, ...]] = ()
    """Keys that are written only where they hold something."""

    @model_serializer(mode="wrap")
    def _without_unused(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        items = dump(self).items()
        return {key: value for key, value in items if value is not None or key not in self.OPTIONAL}


class FileEntry(Record):
    name: Name
    file: Annotated[str, AfterValidator(_inside)]
    sha256: str
    shape: list[Annotated[int, Field(ge=1)]] = Field(min_length=1, max_length=16)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.size > MAX_WORDS:
            raise ValueError(f"{self.size:,} words is past the limit of {MAX_WORDS:,}")
        return self


class WordsEntry(FileEntry):
    """A file of raw words: a table, or a signal."""

    width: int
    format: str

    @property
    def word(self) -> Format:
        return Format.parse(self.format)

    @property
    def bus(self) -> Bus:
        return Bus(self.word)

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if self.word.width != self.width:
            raise ValueError(f"the width {self.width} contradicts the format {self.format}")
        return self


class SignalEntry(WordsEntry):
    OPTIONAL: ClassVar = ("limit", "levels", "pack", "lane_width", "lane_order", "encoding")

    role: Role
    rounding: Rounding
    overflow: Overflow
    limit: Annotated[list[int], Field(min_length=2, max_length=2)] | None = None
    levels: list[int] | None = None
    axes: list[Name]
    loops: int = Field(ge=0)
    steps: Name | None
    llr: bool
    pack: Annotated[int, Field(ge=1)] | None = None
    lane_width: Annotated[int, Field(ge=1)] | None = None
    lane_order: LaneOrder | None = None
    encoding: Encoding | None = None

    @property
    def bus(self) -> Bus:
        order, encoding = self.lane_order or "lsb-first", self.encoding or "twos-complement"
        return Bus(self.word, self.pack or 1, self.lane_width, order, encoding)

    @property
    def word(self) -> Format:
        word = Format.parse(f"{self.format} {self.rounding} {self.overflow}")
        bounds = (self.limit[0], self.limit[1]) if self.limit else None
        return replace(word, bounds=bounds, levels=tuple(self.levels or ()))

    @model_validator(mode="after")
    def _axes_fit(self) -> Self:
        if not self.loops + bool(self.steps) < len(self.axes) == len(self.shape):
            raise ValueError("axes, loops and shape do not agree")
        _ = self.bus
        return self


class FrameEntry(Record):
    kind: str
    """`noisy`, `input` for the user's own, or the name of a corner."""
    snr_db: float | None = None
    index: int | None = None

    @property
    def is_corner(self) -> bool:
        return self.kind not in ("noisy", "input")


class Coverage(Record):
    """The events that the set exercises, counted by the twin."""

    frames: int
    saturations: dict[str, int]
    rounding_ties: dict[str, int]
    ties: dict[str, int]


class InputEntry(Record):
    """How one of the user's own files was read, and what the converter did to its values."""

    name: Name
    read_as: str
    words: int
    clipped: int
    zeroed: int


class Manifest(Record):
    OPTIONAL: ClassVar = ("inputs",)

    format_version: Literal[1, 2]
    generator: str
    receiver: str
    llr_polarity: Polarity
    file_format: FileFormat
    frames: list[FrameEntry] = Field(min_length=1)
    inputs: list[InputEntry] | None = None
    signals: list[SignalEntry] = Field(min_length=1)
    tables: list[WordsEntry]
    reference: list[FileEntry]
    taps_sha256: dict[Name, str]
    """Of every tap, stored or not, as little-endian int64 in the set's polarity."""
    coverage: Coverage
    scenario: dict[str, Any]

    @property
    def entries(self) -> list[FileEntry]:
        return [*self.signals, *self.tables, *self.reference]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        signals = {signal.name: signal for signal in self.signals}
        tables = {table.name: table for table in self.tables}
        if len(signals) < len(self.signals) or len({e.file for e in self.entries}) < len(
            self.entries
        ):
            raise ValueError("a signal or a file is listed twice")
        for signal in self.signals:
            if signal.shape[0] != len(self.frames):
                raise ValueError(f"{signal.name} does not have {len(self.frames)} frames")
            steps = tables.get(signal.steps or "")
            if signal.steps and not (steps and steps.shape == [signal.shape[1 + signal.loops]]):
                raise ValueError(f"the steps of {signal.name} name no table of the right size")
        for output in self.reference:
            if output.name not in signals or output.shape != signals[output.name].shape:
                raise ValueError(f"the reference {output.name} matches no signal")
        return self


def parse_manifest(text: str, path: Path) -> Manifest:
    data = parse_json(text, path, FORMAT_VERSION)
    try:
        return Manifest.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ")
        raise InputError(
            f"damaged manifest: {cause}", path, ".".join(map(str, problem["loc"]))
        ) from None


def read_manifest(folder: Path) -> Manifest:
    if not (folder / MANIFEST).exists():
        cause = f"not a vector set: it has no {MANIFEST}" if folder.exists() else "no such folder"
        raise InputError(cause, folder)
    return parse_manifest(read_text(folder / MANIFEST, MAX_BYTES), folder / MANIFEST)
