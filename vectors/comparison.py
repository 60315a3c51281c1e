"""Checks a DUT's dumps against a vector set."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files.readers import RADICES, SUFFIXES, TEXT_SUFFIXES, Radix, read_words
from nomafx.files.text import read_bytes
from nomafx.files.words import RADIX_NAMES, Words
from nomafx.ref.arrays import Flags, Floats, Ints
from nomafx.vectors.causes import Cause, find_causes
from nomafx.vectors.manifest import MANIFEST, SignalEntry
from nomafx.vectors.sets import MAX_FILE_BYTES, VectorSet, manifest_of


@dataclass(frozen=True)
class Mismatch:
    """One word that differs. `got` is None where the dump has no word, or an undefined one."""

    signal: str
    frame: int
    frame_kind: str
    iteration: int | None
    index: dict[str, int]
    """Every axis, from 0, the frame and the iteration included."""
    word: int
    """The position in the file, from 0."""
    expected: int | None
    """None in tolerance mode, where the expected value is real."""
    got: int | None
    expected_real: float
    got_real: float | None


@dataclass(frozen=True)
class SignalComparison:
    """The verdict on one signal."""

    name: str
    role: str
    format: str
    passed: bool
    words: int
    dumped_words: int
    mismatches: int
    """Words that differ, are undefined or are missing."""
    frames_affected: int
    first: Mismatch | None
    causes: list[Cause]


@dataclass(frozen=True)
class Comparison:
    """The verdict on a folder of dumps."""

    passed: bool
    first: Mismatch | None
    """The earliest mismatch in dataflow order."""
    mismatches: int
    signals: list[SignalComparison]
    not_checked: list[str]
    """Signals of the set that were not dumped, or that tolerance mode does not judge."""
    ignored_files: list[str] = field(default_factory=list)
    tolerance: float | None = None
    unchecked_outputs: list[str] = field(default_factory=list)
    """The outputs among `not_checked`."""
    missing_outputs: list[str] = field(default_factory=list)
    """Those of them that `require_outputs` makes failures."""


def _earliest(vectors: VectorSet, signal: SignalEntry, wrong: Flags) -> tuple[int, ...]:
    """The first marked word in time, which a table of steps may set apart from the file's order."""
    index = tuple(int(i) for i in np.unravel_index(wrong.argmax(), wrong.shape))
    if not (signal.steps and wrong[index]):
        return index
    turn = index[: 1 + signal.loops]
    candidates = np.argwhere(wrong[turn])
    return (*turn, *candidates[vectors.table(signal.steps)[candidates[:, 0]].argmin()].tolist())


def _time_of(vectors: VectorSet, mismatch: Mismatch) -> list[int]:
    """A sort key: the frame, then for each enclosing loop its place and its turn."""
    signals = manifest_of(vectors).signals
    position = next(i for i, signal in enumerate(signals) if signal.name == mismatch.signal)
    signal, index = signals[position], list(mismatch.index.values())

    def loops_of(entry: SignalEntry) -> list[str]:
        return entry.axes[1 : 1 + entry.loops] + ([entry.steps] if entry.steps else [])

    key, loops = [mismatch.frame], loops_of(signal)
    for depth in range(1, len(loops) + 1):
        start = position
        while start and loops_of(signals[start - 1])[:depth] == loops[:depth]:
            start -= 1
        by_table = signal.steps and depth > signal.loops
        key += [start, int(vectors.table(loops[-1])[index[depth]]) if by_table else index[depth]]
    return [*key, position]


def _padded(dump: Words, signal: SignalEntry) -> tuple[Ints, Flags]:
    """The dump in the signal's shape, and where it has no usable word."""
    count = min(len(dump.values), signal.size)
    got, absent = np.zeros(signal.size, np.int64), np.ones(signal.size, bool)
    got[:count], absent[:count] = dump.values[:count], dump.undefined[:count]
    return got.reshape(signal.shape), absent.reshape(signal.shape)


def _outliers(
    vectors: VectorSet, signal: SignalEntry, got: Ints, tolerance: float
) -> tuple[Floats, Flags]:
    """The float output, limited to the word's range, and the words too far from it."""
    manifest, word = manifest_of(vectors), signal.word
    expected = np.clip(vectors.reference(signal.name), *word.real([word.lowest_code, word.high]))
    if signal.name != "bits":
        wrong = np.abs(word.real(got) - expected) > tolerance
    else:
        wrong = got != expected
        if any(
            entry.name == "soft" and entry.shape == signal.shape for entry in manifest.reference
        ):
            wrong &= np.abs(vectors.reference("soft")) > tolerance
    return expected, wrong


def _judge(
    vectors: VectorSet, signal: SignalEntry, dump: Words, tolerance: float | None, allowed: float
) -> SignalComparison:
    frames, word = manifest_of(vectors).frames, signal.word
    raw = vectors.raw(signal.name)
    got, absent = _padded(dump, signal)
    judged = signal.size
    if tolerance is None:
        real, differs = word.real(raw), got != raw
    else:
        real, differs = _outliers(vectors, signal, got, tolerance)
        corners = [frame.is_corner for frame in frames]
        differs[corners] = False
        judged = signal.size // len(frames) * corners.count(False)
    wrong = differs | absent
    count, complete = int(np.count_nonzero(wrong)), len(dump.values) == signal.size
    passed = complete and not absent.any() and count <= allowed * judged

    first, index = None, _earliest(vectors, signal, wrong)
    if count:
        axes = dict(zip(signal.axes, index, strict=True))
        first = Mismatch(
            signal=signal.name,
            frame=index[0],
            frame_kind=frames[index[0]].kind,
            iteration=axes.get("iteration"),
            index=axes,
            word=int(np.ravel_multi_index(index, signal.shape)),
            expected=int(raw[index]) if tolerance is None else None,
            got=None if absent[index] else int(got[index]),
            expected_real=float(real[index]),
            got_real=None if absent[index] else float(word.real(got[index])),
        )
    dumped = wrong.ravel()[: len(dump.values)] & (raw.ravel() != got.ravel())[: len(dump.values)]
    return SignalComparison(
        name=signal.name,
        role=signal.role,
        format=signal.format,
        passed=passed,
        words=signal.size,
        dumped_words=len(dump.values),
        mismatches=count,
        frames_affected=int(np.count_nonzero(wrong.reshape(len(frames), -1).any(axis=1))),
        first=first,
        causes=[] if passed else find_causes(signal, raw, dump, dumped, index),
    )


def _verdict(
    vectors: VectorSet,
    results: list[SignalComparison],
    ignored: Sequence[str] = (),
    tolerance: float | None = None,
    required: Sequence[str] = (),
) -> Comparison:
    firsts = [result.first for result in results if result.first and not result.passed]
    checked = {result.name for result in results}
    outputs = [signal.name for signal in manifest_of(vectors).signals if signal.role == "output"]
    unchecked = [name for name in outputs if name not in checked]
    missing = [name for name in unchecked if name in required]
    return Comparison(
        passed=bool(results) and not missing and all(result.passed for result in results),
        first=min(firsts, key=lambda mismatch: _time_of(vectors, mismatch), default=None),
        mismatches=sum(result.mismatches for result in results),
        signals=results,
        not_checked=[name for name in vectors.signals if name not in checked],
        ignored_files=list(ignored),
        tolerance=tolerance,
        unchecked_outputs=unchecked,
        missing_outputs=missing,
    )


def compare_words(vectors: VectorSet, dumps: Mapping[str, Words]) -> Comparison:
    """Compare words that are already in memory, bit for bit."""
    signals = [signal for signal in manifest_of(vectors).signals if signal.name in dumps]
    return _verdict(vectors, [_judge(vectors, s, dumps[s.name], None, 0) for s in signals])


def _dump_files(vectors: VectorSet, folder: Path) -> tuple[dict[str, Path], list[str]]:
    """Each signal's dump, and the files that are neither a dump nor part of a set."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    manifest = manifest_of(vectors)
    names = {name.lower(): name for name in vectors.signals}
    known = {MANIFEST, *(entry.file for entry in manifest.entries)}
    found: dict[str, Path] = {}
    for path in paths:
        name = names.get(path.stem.lower()) if path.suffix.lower() in SUFFIXES else None
        if name and found.setdefault(name, path) != path:
            raise InputError(f"both {found[name].name} and {path.name} are dumps of {name}", folder)
    if not found:
        files = ", ".join(signal.file for signal in manifest.signals)
        raise InputError(f"holds no dump; expected any of {files}", folder)
    return found, [p.name for p in paths if p.name not in known and p not in found.values()]


def _other_radix(vectors: VectorSet, signal: SignalEntry, data: bytes, path: Path) -> Cause | None:
    """Whether a list of words is right when read in another radix."""
    for radix in ("dec", "bin", "hex") if path.suffix.lower() in TEXT_SUFFIXES else ():
        try:
            words = read_words(data, path, signal.word, signal.size, radix)
        except InputError:
            continue
        if not words.undefined.any() and np.array_equal(
            words.values, vectors.raw(signal.name).ravel()
        ):
            name = RADIX_NAMES[RADICES[radix]]
            return Cause("radix", f"the dump matches if it is {name}: use --radix {radix}")
    return None


def _warn_of_own_files(
    vectors: VectorSet, signals: list[SignalEntry], files: dict[str, Path]
) -> None:
    own = [
        signal.name
        for signal in signals
        if signal.role != "input" and files[signal.name].samefile(vectors.folder / signal.file)
    ]
    if own:
        warnings.warn(
            f"{vectors.folder}: the set is compared with itself, which says nothing about a DUT: "
            f"the dumps of {', '.join(own)} are its own files",
            stacklevel=3,
        )


def compare(
    vectors: VectorSet | str | os.PathLike[str],
    dumps: str | os.PathLike[str],
    *,
    radix: Radix | None = None,
    tolerance: float | None = None,
    max_outliers: float = 0.0,
    require_outputs: bool = False,
) -> Comparison:
    """Check the dumps in a folder, any subset of the signals, against a set, bit for bit.

    With `tolerance`, the decisions and real-valued outputs of all but the corner frames are checked
    against the float receiver's instead, and a share `max_outliers` of them may be further off.
    With `require_outputs`, an output that could be checked but has no dump is a failure.
    """
    if radix is not None and radix not in RADICES:
        raise InputError(unknown("radix", radix, RADICES))
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(f"the tolerance must be 0 or more, not {tolerance}")
    if not 0 <= max_outliers < 1 or (max_outliers and tolerance is None):
        raise InputError("the share of outliers must lie in [0, 1), and needs a tolerance")
    vectors = vectors if isinstance(vectors, VectorSet) else VectorSet(vectors)
    manifest = manifest_of(vectors)
    files, ignored = _dump_files(vectors, Path(dumps))
    signals = [signal for signal in manifest.signals if signal.name in files]
    floats = [entry.name for entry in manifest.reference]
    if tolerance is not None:
        signals = [signal for signal in signals if signal.name in floats]
        if not signals:
            raise InputError(f"tolerance mode needs a dump of {' or '.join(floats)}", dumps)
        if all(frame.is_corner for frame in manifest.frames):
            raise InputError("tolerance mode needs frames that are not corners", vectors.folder)

    results = []
    for signal in signals:
        path = files[signal.name]
        data = read_bytes(path, MAX_FILE_BYTES)
        try:
            dump = read_words(data, path, signal.word, signal.size, radix)
        except InputError as error:
            hint = _other_radix(vectors, signal, data, path)
            cause = f"{error.cause}; {hint.message}" if hint else error.cause
            raise InputError(cause, error.file, error.place) from None
        results.append(result := _judge(vectors, signal, dump, tolerance, max_outliers))
        if result.passed:
            continue
        if not dump.undefined.any() and np.array_equal(
            dump.values, vectors.raw(signal.name).ravel()
        ):
            exact = "the dump is bit-exact: the set itself is this far from the float receiver"
            result.causes[:] = [Cause("tolerance", exact)]
        elif hint := _other_radix(vectors, signal, data, path):
            result.causes[:] = [hint]
    required = (vectors.signals if tolerance is None else floats) if require_outputs else []
    if all(result.passed and result.role == "input" for result in results):
        wanted = ", ".join(signal.file for signal in manifest.signals if signal.role != "input")
        others = f" (no signal has the name of {', '.join(ignored[:5])})" if ignored else ""
        cause = f"holds only inputs, which say nothing about a DUT; expected any of {wanted}"
        raise InputError(cause + others, dumps)
    _warn_of_own_files(vectors, signals, files)
    return _verdict(vectors, results, ignored, tolerance, required)
