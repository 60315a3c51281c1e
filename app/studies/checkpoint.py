"""Keeps a study's counts on disk while it runs.

A study is a deterministic function of its counts, so running it again over saved ones ends exactly
as an unbroken run would.
"""

import hashlib
import json
import time
import warnings
from dataclasses import asdict
from pathlib import Path

from nomafx.errors import InputError
from nomafx.files.output import write_file
from nomafx.files.text import read_bytes
from nomafx.studies.tally import Tally

FORMAT_VERSION = 1
INTERVAL_S = 1.0

_PATIENCE = 50
"""The wait after a save, in units of the time it took."""


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class Checkpoint:
    """Tallies by the fingerprint of all that decides them. With no file it only remembers."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.tallies: dict[str, Tally] = {}
        self._due = time.monotonic() + INTERVAL_S
        if path and path.is_file():
            try:
                self._load(path)
            except (ValueError, TypeError, KeyError, RecursionError):
                warnings.warn(f"{path}: unusable checkpoint; starting afresh", stacklevel=2)

    def _load(self, path: Path) -> None:
        saved = json.loads(read_bytes(path))
        if (saved["format_version"], saved["check"]) != (
            FORMAT_VERSION,
            fingerprint(saved["tallies"]),
        ):
            raise ValueError
        self.tallies = {key: Tally(**fields) for key, fields in saved["tallies"].items()}

    def save_if_due(self) -> None:
        """Call it only between blocks, when every tally is whole."""
        if self.path is None or (start := time.monotonic()) < self._due:
            return
        tallies = {
            key: asdict(tally) | {"groups": tally.groups.ravel().tolist()}
            for key, tally in self.tallies.items()
        }
        saved = {
            "format_version": FORMAT_VERSION,
            "check": fingerprint(tallies),
            "tallies": tallies,
        }
        try:
            write_file(self.path, json.dumps(saved, separators=(",", ":")).encode(), force=True)
        except InputError as error:
            warnings.warn(f"{error}; going on without a checkpoint", stacklevel=2)
            self.path = None
        self._due = time.monotonic() + max(INTERVAL_S, _PATIENCE * (time.monotonic() - start))

    def discard(self) -> None:
        if self.path and self.path.is_file():
            self.path.unlink(missing_ok=True)
