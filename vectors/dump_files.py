"""Finds the file, and in a capture the probes, that hold each signal's dump."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from nomafx.errors import InputError
from nomafx.files import probes
from nomafx.files.captures import FORMS, is_vcd, open_capture
from nomafx.files.names import listed
from nomafx.files.probes import Capture, Probe
from nomafx.files.readers import SUFFIXES
from nomafx.files.text import read_bytes
from nomafx.vectors.manifest import MANIFEST, Manifest, SignalEntry
from nomafx.vectors.sets import MAX_FILE_BYTES

_LATER_SUFFIXES = (".vcd", ".vcd.gz", ".lst", ".list", ".tsv", ".log", ".out")
"""A file with one of these counts only for a signal that has no other dump."""
_CAPTURE_SUFFIXES = (".vcd", ".vcd.gz", ".csv", ".lst", ".list", ".tsv", ".txt")
_NO_TEXT = (".npy", ".bin", ".raw")


@dataclass(frozen=True)
class Source:
    path: Path
    capture: Capture | None = None
    probes: tuple[Probe, ...] = ()


def _suffix(path: Path) -> str:
    return ".vcd.gz" if path.name.lower().endswith(".vcd.gz") else path.suffix.lower()


def _named_files(manifest: Manifest, paths: list[Path], folder: Path) -> dict[str, Path]:
    names = {signal.name.lower(): signal.name for signal in manifest.signals}
    found: dict[str, Path] = {}
    for suffixes in (_LATER_SUFFIXES, SUFFIXES):
        these: dict[str, Path] = {}
        for path in (path for path in paths if _suffix(path) in suffixes):
            name = names.get(path.name.lower().removesuffix(_suffix(path)))
            if name and these.setdefault(name, path) != path and suffixes is SUFFIXES:
                raise InputError(
                    f"both {these[name].name} and {path.name} are dumps of {name}", folder
                )
        found |= these
    return found


def _capture(manifest: Manifest, path: Path) -> Capture | None:
    if _suffix(path) in _NO_TEXT or not path.is_file():
        return None
    data = b"" if is_vcd(path) else read_bytes(path, MAX_FILE_BYTES)
    try:
        return open_capture(
            path, data, MAX_FILE_BYTES, [signal.name for signal in manifest.signals]
        )
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


def _source(
    path: Path, capture: Capture, signal: SignalEntry, said: str | None, own: bool
) -> Source | None:
    """`own` says that the file is known to hold the signal."""
    option, iq = f"--probe {signal.name}=NAME", signal.axes[-1] == "iq"
    try:
        if said and not own and not probes.matching(capture, said.split(",")[0]):
            return None
        found = (
            [probes.named(capture, name, option) for name in said.split(",")]
            if said
            else probes.called(capture, signal.name, option, iq)
        )
        if own and not found:
            found = probes.only_data(capture, signal.name, option, iq, signal.width)
    except InputError as error:
        raise InputError(error.cause, path) from None
    return Source(path, capture, tuple(found)) if found else None


def _said_probes(
    manifest: Manifest, said: Mapping[str, str], named: Mapping[str, Path]
) -> dict[str, str]:
    """A probe with no signal's name before it is that of the only dump, or is named like one."""
    wanted = {name: probe for name, probe in said.items() if name}
    if bare := said.get(""):
        alone = Capture("", [Probe(bare, ("",))], lambda keys: iter(()))
        like = [s.name for s in manifest.signals if probes.called(alone, s.name, "--probe", False)]
        names = like or [name for name in named if name not in wanted]
        if len(names) != 1:
            raise InputError(f"say which signal {bare} is, as in --probe soft={bare}", "--probe")
        wanted[names[0]] = bare
    return wanted


def find_dumps(
    manifest: Manifest, place: Path, said: Mapping[str, str]
) -> tuple[dict[str, Source], list[str]]:
    """Each signal's dump in a folder or one file, and the files that are no dump nor part of a set.

    Captures under other names are searched for the probes in `said`, or if there is no other dump,
    for probes that are named like signals.
    """
    try:
        paths = [place] if place.is_file() else sorted(place.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", place) from None
    signals = {signal.name: signal for signal in manifest.signals}
    named = _named_files(manifest, paths, place)
    wanted = _said_probes(manifest, said, named)
    captures = {path: _capture(manifest, path) for path in named.values()}
    found: dict[str, Source] = {}
    for name, path in named.items():
        capture = captures[path]
        if name in wanted and not capture:
            raise InputError(
                f"--probe names a probe, but this is no capture; those are {FORMS}", path
            )
        found[name] = (
            capture and _source(path, capture, signals[name], wanted.get(name), True)
        ) or Source(path)

    sought = [name for name in wanted or (() if named else signals) if name not in found]
    others = [
        path
        for path in paths
        if sought and path not in captures and _suffix(path) in _CAPTURE_SUFFIXES
    ]
    captures |= {path: _capture(manifest, path) for path in others}
    opened = {path: capture for path, capture in captures.items() if capture}
    for name in sought:
        alone = name in wanted and len(opened) == 1
        each = (_source(p, c, signals[name], wanted.get(name), alone) for p, c in opened.items())
        sources = [source for source in each if source]
        if len(sources) > 1:
            raise InputError(
                f"both {sources[0].path.name} and {sources[1].path.name} hold {name}", place
            )
        if name in wanted and not sources:
            raise InputError(
                f"holds no capture with the probe {wanted[name]}; captures are {FORMS}", place
            )
        if sources:
            found[name] = sources[0]
    if not found:
        cause = f"holds no dump; expected any of {', '.join(s.file for s in manifest.signals)}"
        for path, capture in list(opened.items())[:1]:
            names = listed([probe.name for probe in capture.probes], 24)
            cause += f". {path.name} has the probes {names}: name one with --probe SIGNAL=NAME"
        raise InputError(cause, place)
    known = {MANIFEST, *(entry.file for entry in manifest.entries)}
    used = {source.path for source in found.values()}
    return found, [path.name for path in paths if path.name not in known and path not in used]
