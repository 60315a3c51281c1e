"""A vector set on disk: `manifest.json`, and a file for each signal, table and float output."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files.arrays import parse_npy
from nomafx.files.bus import Bus
from nomafx.files.readers import read_words
from nomafx.files.stored import format_json
from nomafx.files.text import read_bytes
from nomafx.files.writers import SUFFIXES, FileFormat, encode_words, npy_bytes
from nomafx.fixed.numbers.datapath import Activity
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Array, Floats, Ints, Signals
from nomafx.ref.blocks.decoder import Polarity
from nomafx.vectors.manifest import (
    MANIFEST,
    Coverage,
    FileEntry,
    FrameEntry,
    InputEntry,
    Manifest,
    SignalEntry,
    WordsEntry,
    read_manifest,
)

GOLDEN = Path(__file__).parent / "golden"
MAX_FILE_BYTES = 2 << 30

_Entry = TypeVar("_Entry", bound=FileEntry)


def inverted(values: Array, word: Format) -> Array:
    """Minus the values. Negating the most negative code saturates."""
    negated = word.words(-word.steps(values.astype(np.int64)))
    return np.asarray(np.minimum(negated, word.high), values.dtype)


def across_boundary(receiver: Receiver, signals: Signals, polarity: Polarity) -> Signals:
    """Raw signals from a file's polarity into the receiver's, or back."""
    if polarity == receiver.polarity:
        return signals
    llrs = {signal.name: signal.format for signal in receiver.signals if signal.llr}
    return {
        name: inverted(values, llrs[name]) if name in llrs else values
        for name, values in signals.items()
    }


@dataclass(frozen=True)
class Contents:
    """What goes into a set. Signals and float outputs are in the set's polarity."""

    scenario: dict[str, Any]
    receiver_name: str
    receiver: Receiver
    polarity: Polarity
    frames: Sequence[FrameEntry]
    signals: Signals
    taps_sha256: Mapping[str, str]
    reference: Signals
    activity: Activity
    counted_frames: int
    buses: Mapping[str, Bus] = field(default_factory=dict)
    """Of the signals that are not one two's-complement word a line."""
    inputs: Sequence[InputEntry] = ()


def _bus_keys(bus: Bus | None) -> dict[str, Any]:
    keys: dict[str, Any] = {"encoding": bus.encoding} if bus and bus.is_coded else {}
    if bus and bus.is_wide:
        keys |= {"pack": bus.pack, "lane_width": bus.lane, "lane_order": bus.lane_order}
    return keys


def write_set(folder: Path, contents: Contents, file_format: FileFormat) -> None:
    """Fill an empty folder."""

    def saved(name: str, file: str, shape: Sequence[int], data: bytes) -> dict[str, Any]:
        (folder / file).write_bytes(data)
        sha256 = hashlib.sha256(data).hexdigest()
        return {"name": name, "file": file, "sha256": sha256, "shape": list(shape)}

    def words(name: str, stem: str, values: Array, word: Format) -> dict[str, Any]:
        try:
            data = encode_words(file_format, stem, values, contents.buses.get(stem, word))
        except InputError as error:
            raise InputError(error.cause, place=name) from None
        entry = saved(name, stem + SUFFIXES[file_format], values.shape, data)
        return entry | {"width": word.width, "format": word.notation}

    receiver, usage = contents.receiver, sorted(contents.activity.usage.items())
    manifest = Manifest(
        format_version=2 if any(map(_bus_keys, contents.buses.values())) else 1,
        generator=f"nomafx {version('nomafx')}",
        receiver=contents.receiver_name,
        llr_polarity=contents.polarity,
        file_format=file_format,
        frames=list(contents.frames),
        inputs=list(contents.inputs) or None,
        signals=[
            SignalEntry(
                **words(signal.name, signal.name, contents.signals[signal.name], signal.format),
                role=signal.role,
                rounding=signal.format.rounding,
                overflow=signal.format.overflow,
                limit=list(signal.format.bounds or ()) or None,
                levels=list(signal.format.levels) or None,
                axes=["frame", *signal.axes],
                loops=signal.loops,
                steps=signal.steps,
                llr=signal.llr,
                **_bus_keys(contents.buses.get(signal.name)),
            )
            for signal in receiver.signals
            if signal.name in contents.signals
        ],
        tables=[
            WordsEntry(**words(name, f"table_{name}", table.values, table.format))
            for name, table in receiver.tables.items()
            if table.values.size
        ],
        reference=[
            FileEntry(**saved(name, f"ref_{name}.npy", values.shape, npy_bytes(values)))
            for name, values in contents.reference.items()
        ],
        taps_sha256=dict(contents.taps_sha256),
        coverage=Coverage(
            frames=contents.counted_frames,
            saturations={key: counts.saturated for key, counts in usage},
            rounding_ties={key: counts.rounding_ties for key, counts in usage},
            ties=dict(sorted(contents.activity.ties.items())),
        ),
        scenario=contents.scenario,
    )
    (folder / MANIFEST).write_text(format_json(manifest.model_dump()) + "\n", "utf-8", newline="\n")


class VectorSet:
    """A vector set whose files all match their hashes. Made by `open_vectors`."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self._manifest = read_manifest(self.folder)
        for entry in self._manifest.entries:
            self._bytes(entry)

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of `manifest.json`."""
        return self._manifest.model_dump()

    @property
    def signals(self) -> list[str]:
        """The names of the stored signals, in dataflow order."""
        return [signal.name for signal in self._manifest.signals]

    def raw(self, name: str) -> Ints:
        """A signal's integers, frame first, in the set's polarity."""
        return self._words(self._signal(name))

    def real(self, name: str) -> Floats:
        """A signal's real values."""
        return self._signal(name).word.real(self.raw(name))

    def table(self, name: str) -> Ints:
        """A table's integers."""
        return self._words(self._find(self._manifest.tables, "table", name))

    def reference(self, name: str) -> Floats:
        """An output of the float receiver, for the same frames before they were quantised."""
        entry = self._find(self._manifest.reference, "float output", name)
        try:
            values = parse_npy(self._bytes(entry))
            if list(values.shape) != entry.shape or values.dtype.kind == "c":
                raise InputError("damaged set: the array does not match the manifest")
        except InputError as error:
            raise InputError(error.cause, self.folder / entry.file) from None
        return values.astype(np.float64)

    def _signal(self, name: str) -> SignalEntry:
        return self._find(self._manifest.signals, "signal", name)

    def _find(self, entries: Sequence[_Entry], kind: str, name: str) -> _Entry:
        for entry in entries:
            if entry.name == name:
                return entry
        raise InputError(unknown(kind, name, (entry.name for entry in entries)), self.folder)

    def _bytes(self, entry: FileEntry) -> bytes:
        path = self.folder / entry.file
        if not Path(os.path.realpath(path)).is_relative_to(self.folder.resolve()):
            raise InputError("is a link that leaves the set's folder", path)
        data = read_bytes(path, MAX_FILE_BYTES)
        # A checkout on Windows may have changed the line ends, and nothing else.
        for line_end in (b"\n", b"\r\n"):
            candidate = data if line_end == b"\n" else data.replace(line_end, b"\n")
            if hashlib.sha256(candidate).hexdigest() == entry.sha256:
                return candidate
        raise InputError("damaged set: the file does not match its SHA-256 in the manifest", path)

    def _words(self, entry: WordsEntry) -> Ints:
        path = self.folder / entry.file
        bus, frame = entry.bus, entry.size // entry.shape[0]
        lines = entry.shape[0] * bus.lines(frame)
        words = read_words(self._bytes(entry), path, bus, lines)
        if len(words.values) != lines * bus.pack or words.undefined.any():
            raise InputError(f"damaged set: the manifest announces {entry.size} words", path)
        return words.values.reshape(entry.shape[0], -1)[:, :frame].reshape(entry.shape)


def open_vectors(folder: str | os.PathLike[str]) -> VectorSet:
    """Open a vector set, checking every file against its hash."""
    return VectorSet(folder)


def holds(vectors: VectorSet, signal: SignalEntry, values: Array) -> bool:
    """Whether a signal's file is, byte for byte, what these values make. It parses nothing."""
    try:
        data = encode_words(manifest_of(vectors).file_format, signal.name, values, signal.bus)
    except InputError:
        return False
    return hashlib.sha256(data).hexdigest() == signal.sha256


def manifest_of(vectors: VectorSet) -> Manifest:
    return vectors._manifest
