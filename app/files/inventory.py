"""Tells whether a folder still holds exactly what nomafx wrote into it."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from nomafx.errors import InputError
from nomafx.files.stored import format_json, parse_json

INVENTORY = ".nomafx-files"
"""The hash of each file in a report or export. Version 1 is a plain list of their names."""

FORMAT_VERSION = 2

_COPYING_NS = 20_000_000
"""How much later than the others a file may be, because the folder was copied."""

Verdicts = dict[str, bool | None]
"""For each file that we wrote, by relative path: whether it is unchanged, or None if unknown."""


@dataclass(frozen=True)
class FolderKind:
    """The folders that one command writes."""

    name: str
    """For messages: `a vector set`."""
    verdicts: Callable[[Path], Verdicts]
    """Empty for a folder of another kind. It may raise `InputError` instead."""
    scratch: str | None = None
    """A folder inside it that holds only what is built from the rest."""


def files_in(folder: Path) -> Iterator[str]:
    """Relative paths. A link is a file, whatever it points to."""

    def fail(error: OSError) -> NoReturn:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail):
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for name in sorted(names + links):
            yield Path(parent, name).relative_to(folder).as_posix()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def has_hash(path: Path, sha256: str) -> bool:
    """A checkout on Windows may have changed the line ends, which is no edit."""
    if path.is_symlink() or not path.is_file():
        return False
    if _sha256(path) == sha256:
        return True
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() == sha256


def text_of(path: Path) -> str:
    """A text file of ours; empty if it is gone."""
    return path.read_text("utf-8", "replace") if path.is_file() else ""


def write_inventory(folder: Path) -> None:
    """Record the files of `folder` as ours."""
    files = {name: _sha256(folder / name) for name in sorted(files_in(folder)) if name != INVENTORY}
    text = format_json({"format_version": FORMAT_VERSION, "sha256": files})
    (folder / INVENTORY).write_text(text + "\n", "utf-8", newline="\n")


def by_inventory(folder: Path, evidence: Callable[[Path], Mapping[str, bool | None]]) -> Verdicts:
    """Judge a folder by its inventory.

    One of version 1 has no hashes. There, `evidence` judges what it can by content, and any other
    file counts as edited if it is later than all of those and the inventory, which came last.
    """
    text, present = text_of(folder / INVENTORY), set(files_in(folder))
    verdicts: Verdicts = {INVENTORY: True}
    if text.startswith("{"):
        hashes = parse_json(text, folder / INVENTORY, FORMAT_VERSION).get("sha256")
        if not isinstance(hashes, dict):
            raise InputError("damaged inventory", folder / INVENTORY)
        for name, sha256 in hashes.items():
            verdicts[name] = name in present and has_hash(folder / name, sha256)
        return verdicts
    if not text:
        return {}
    known = evidence(folder)
    for name in text.splitlines():
        verdicts[name] = name in present and not (folder / name).is_symlink() and known.get(name)
    times = {name: (folder / name).lstat().st_mtime_ns for name in verdicts if name in present}
    written = max(time for name, time in times.items() if verdicts[name]) + _COPYING_NS
    for name, time in times.items():
        if verdicts[name] is None and time > written:
            verdicts[name] = False
    return verdicts
