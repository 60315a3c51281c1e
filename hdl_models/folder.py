"""An exported folder: its `export.json`, the files that are ours, and the templates."""

import json
import os
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Literal

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import TypeAdapter, ValidationError

from nomafx.errors import InputError
from nomafx.files.inventory import FolderKind, Verdicts, by_inventory, has_hash, text_of
from nomafx.files.stored import format_json, parse_json
from nomafx.files.text import read_text
from nomafx.vectors.folder import set_verdicts
from nomafx.vectors.manifest import Name

HERE = Path(__file__).resolve().parent
DESCRIPTION = "export.json"
FORMAT_VERSION = 1
"""Of `export.json`. One that states no version is of version 1."""
VECTORS = "vectors"
BUILD = "build"
"""All that `make` and `cosim` write goes here."""

Target = Literal["rtl", "c", "dpi"]
Kind = Literal["receiver", "core", "unit"]
KINDS: dict[Kind, str] = {
    "receiver": "whole receiver",
    "core": "core inside the receiver",
    "unit": "datapath unit",
}


@dataclass(frozen=True)
class Part:
    """One design in an exported folder."""

    name: Name
    kind: Kind
    """A `receiver` is whole. A `core` is a decoder or detector in it, and a `unit` a datapath."""
    summary: str
    cycles: int | None = None
    """The most clock cycles that a frame takes without stalls; None without a clock."""

    @property
    def vectors(self) -> str:
        """The part's vector set, relative to the export."""
        return VECTORS if self.kind == "receiver" else f"parts/{self.name}"


@dataclass(frozen=True)
class Memory:
    """What the exported C needs besides its code and stack, in bytes."""

    lane_bits: int
    workspace_bytes: int
    table_bytes: int
    input_bytes: int
    output_bytes: int


@dataclass(frozen=True)
class Export:
    """What `export` wrote."""

    folder: str
    target: Target
    scheme: str
    receiver: str
    parts: list[Part]
    memory: Memory | None = None

    @property
    def is_whole(self) -> bool:
        """Whether a part is the whole receiver."""
        return any(part.kind == "receiver" for part in self.parts)


def write_description(folder: Path, export: Export) -> None:
    stored = {"format_version": FORMAT_VERSION} | asdict(export) | {"folder": "."}
    write(folder / DESCRIPTION, format_json(stored) + "\n")


def read_description(folder: Path) -> Export:
    path = folder / DESCRIPTION
    if not os.path.lexists(path):
        cause = f"not an export: it has no {DESCRIPTION}" if folder.exists() else "no such folder"
        raise InputError(cause, folder)
    data = parse_json(text := read_text(path, 1 << 20), path, FORMAT_VERSION)
    if isinstance(data, dict) and data.get("format_version", 1) != FORMAT_VERSION:
        raise InputError("damaged export: not a known version", path, "format_version")
    try:
        export = TypeAdapter(Export).validate_json(text)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise InputError(f"damaged export: {problem['msg']}", path, place) from None
    if not export.parts:
        raise InputError("damaged export: it lists no part", path)
    return export


def _evidence(folder: Path) -> Verdicts:
    """For an export with no hashes: its sets have their own, and its copied sources are known."""
    copied = json.loads(text_of(HERE / "templates" / "hashes-1.0.0.json"))
    verdicts: Verdicts = {name: has_hash(folder / name, sha) for name, sha in copied.items()}
    for inner in {VECTORS, *(part.vectors for part in read_description(folder).parts)}:
        verdicts |= set_verdicts(folder, inner)
    return verdicts


def _verdicts(folder: Path) -> Verdicts:
    return by_inventory(folder, _evidence) if (folder / DESCRIPTION).is_file() else {}


EXPORT = FolderKind("an export", _verdicts, scratch=BUILD)


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", newline="\n")


def copy(source: Path, folder: Path) -> None:
    write(folder / source.name, source.read_text("utf-8"))


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(HERE / "templates"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def render(template: str, path: Path, /, **values: object) -> None:
    """Fill in a template. No text of the user's may be among the values: only our names and
    numbers reach generated source, while the scenario itself travels in the vectors' manifest."""
    write(path, _templates().get_template(f"{template}.j2").render(values))
