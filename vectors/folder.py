"""Tells whether a folder is a vector set as it was written."""

import hashlib
import json
from pathlib import Path
from typing import Any

from nomafx.files.inventory import FolderKind, Verdicts, has_hash, text_of
from nomafx.files.stored import format_json
from nomafx.vectors.manifest import MANIFEST, read_manifest

SEAL = "manifest_sha256"


def _digest(data: dict[str, Any]) -> str:
    rest = {key: value for key, value in data.items() if key != SEAL}
    return hashlib.sha256(format_json(rest).encode()).hexdigest()


def seal(folder: Path) -> None:
    """Give the manifest, which holds the hashes of all other files, a hash of its own."""
    data = json.loads(text_of(folder / MANIFEST))
    text = format_json(data | {SEAL: _digest(data)})
    (folder / MANIFEST).write_text(text + "\n", "utf-8", newline="\n")


def _is_as_written(text: str, known: set[str]) -> bool | None:
    """Without a seal, only another layout or a strange key gives an edit away."""
    try:
        data = json.loads(text)
        if format_json(data) + "\n" != text:
            return False
    except ValueError:
        return False
    if SEAL in data:
        return bool(data[SEAL] == _digest(data))
    return None if set(data) <= known else False


def set_verdicts(folder: Path, inner: str = "") -> Verdicts:
    """Of the set `folder / inner`, by path in `folder`."""
    manifest = read_manifest(folder / inner)
    verdicts: Verdicts = {
        Path(inner, entry.file).as_posix(): has_hash(folder / inner / entry.file, entry.sha256)
        for entry in manifest.entries
    }
    own = Path(inner, MANIFEST)
    known = set(type(manifest).model_fields)
    return verdicts | {own.as_posix(): _is_as_written(text_of(folder / own), known)}


VECTOR_SET = FolderKind("a vector set", set_verdicts)
