"""Checks a DUT's dumps against a vector set."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files.bus import BusOptions, BySignal, Encoding, LaneOrder, Pack, check_setting
from nomafx.files.readers import RADICES, Radix
from nomafx.files.words import Words
from nomafx.ref.arrays import Flags, Floats, Ints, Signals
from nomafx.vectors.causes import Cause, find_causes
from nomafx.vectors.dump_files import find_dumps
from nomafx.vectors.dumps import Dump, DumpOptions, DumpReader
from nomafx.vectors.explanation import Explainer, Explanation
from nomafx.vectors.inquiry import Inquiry
from nomafx.vectors.manifest import SignalEntry
from nomafx.vectors.sets import VectorSet, holds, manifest_of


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
    file: str | None = None
    read_as: str | None = None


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
    unchecked_frames: int = 0
    """The last frames of the set, which `frames` leaves out."""
    explanation: Explanation | None = None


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
    reference = vectors.reference(signal.name)[: len(got)]
    expected = np.clip(reference, *word.real([word.lowest_code, word.high]))
    if signal.name != "bits":
        wrong = np.abs(word.real(got) - expected) > tolerance
    else:
        wrong = got != expected
        if any(
            entry.name == "soft" and entry.shape[1:] == signal.shape[1:]
            for entry in manifest.reference
        ):
            wrong &= np.abs(vectors.reference("soft")[: len(got)]) > tolerance
    return expected, wrong


def _judge(
    vectors: VectorSet, signal: SignalEntry, read: Dump, tolerance: float | None, allowed: float
) -> SignalComparison:
    """`signal` may have fewer frames than the set."""
    frames, word, dump = manifest_of(vectors).frames[: signal.shape[0]], signal.word, read.words
    raw = vectors.raw(signal.name)[: len(frames)]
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
        place = int(np.ravel_multi_index(index, signal.shape))
        first = Mismatch(
            signal=signal.name,
            frame=index[0],
            frame_kind=frames[index[0]].kind,
            iteration=axes.get("iteration"),
            index=axes,
            word=place if read.places is None else int(np.searchsorted(read.places, place)),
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
        dumped_words=read.dumped(signal.size),
        mismatches=count,
        frames_affected=int(np.count_nonzero(wrong.reshape(len(frames), -1).any(axis=1))),
        first=first,
        causes=[] if passed else find_causes(signal, raw, dump, dumped, index),
        file=read.path.name if read.path else None,
        read_as=read.read_as or None,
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


def compare_results(vectors: VectorSet, results: Signals) -> Comparison:
    """Compare an engine's signals. Only a file that they would not make again has to be read."""

    def judged(s: SignalEntry) -> SignalComparison:
        if holds(vectors, s, results[s.name]):
            return SignalComparison(s.name, s.role, s.format, True, s.size, s.size, 0, 0, None, [])
        return _judge(vectors, s, Dump(Words.defined(results[s.name])), None, 0)

    return _verdict(vectors, [judged(s) for s in manifest_of(vectors).signals if s.name in results])


def _examined(
    vectors: VectorSet, reader: DumpReader, tolerance: float | None, allowed: float
) -> tuple[Dump, SignalComparison]:
    """A dump and its verdict. Where another reading would pass, that is the cause."""
    dump = reader.read()
    result = _judge(vectors, reader.signal, dump, tolerance, allowed)
    if result.passed:
        return dump, result
    if reader.is_right(dump):
        exact = "the dump is bit-exact: the set itself is this far from the float receiver"
        result.causes[:] = [Cause("tolerance", exact)]
    elif hint := reader.other_reading() or reader.fewer_frames(dump):
        result.causes[:] = [hint]
    return dump, result


def _warn_of_own_files(
    vectors: VectorSet, signals: list[SignalEntry], dumps: Mapping[str, Dump]
) -> None:
    own = [
        signal.name
        for signal in signals
        if signal.role != "input"
        and (path := dumps[signal.name].path)
        and path.samefile(vectors.folder / signal.file)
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
    frames: int | None = None,
    pack: BySignal[Pack] = None,
    lane_width: BySignal[int] = None,
    lane_order: BySignal[LaneOrder] = None,
    encoding: BySignal[Encoding] = None,
    probe: BySignal[str] = None,
    clock: BySignal[str] = None,
    valid: BySignal[str] = None,
    ready: BySignal[str] = None,
    reset: BySignal[str] = None,
    explainer: Explainer | None = None,
) -> Comparison:
    """As `nomafx.compare`, which supplies the explainer."""
    if radix is not None and radix not in RADICES:
        raise InputError(unknown("radix", radix, RADICES))
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(f"the tolerance must be 0 or more, not {tolerance}")
    if not 0 <= max_outliers < 1 or (max_outliers and tolerance is None):
        raise InputError("the share of outliers must lie in [0, 1), and needs a tolerance")
    vectors = vectors if isinstance(vectors, VectorSet) else VectorSet(vectors)
    manifest = manifest_of(vectors)
    total = len(manifest.frames)
    if frames is not None and not 1 <= frames <= total:
        raise InputError(f"expected 1 to the set's {total} frames, not {frames}", "--frames")
    options = DumpOptions(
        radix, BusOptions(pack, lane_width, lane_order, encoding), clock, valid, ready, reset
    )
    options.check(vectors.signals)
    check_setting("--probe", probe, vectors.signals)
    said = probe if isinstance(probe, Mapping) else {"": probe} if probe else {}
    sources, ignored = find_dumps(manifest, Path(dumps), said)
    signals = [
        signal.model_copy(update={"shape": [frames or total, *signal.shape[1:]]})
        for signal in manifest.signals
        if signal.name in sources
    ]
    floats = [entry.name for entry in manifest.reference]
    if tolerance is not None:
        signals = [signal for signal in signals if signal.name in floats]
        if not signals:
            raise InputError(f"tolerance mode needs a dump of {' or '.join(floats)}", dumps)
        if all(frame.is_corner for frame in manifest.frames[:frames]):
            raise InputError("tolerance mode needs frames that are not corners", vectors.folder)

    readers = (DumpReader(vectors, signal, sources[signal.name], options) for signal in signals)
    inquiry = Inquiry(vectors, signals, sources, options, explainer if tolerance is None else None)
    try:
        examined = [_examined(vectors, reader, tolerance, max_outliers) for reader in readers]
    except InputError as error:
        raise inquiry.of_error(error) from None
    read = {result.name: dump for dump, result in examined}
    results = [result for _, result in examined]
    required = (vectors.signals if tolerance is None else floats) if require_outputs else []
    if all(result.passed and result.role == "input" for result in results):
        wanted = ", ".join(signal.file for signal in manifest.signals if signal.role != "input")
        others = f" (no signal has the name of {', '.join(ignored[:5])})" if ignored else ""
        cause = f"holds only inputs, which say nothing about a DUT; expected any of {wanted}"
        raise InputError(cause + others, dumps)
    _warn_of_own_files(vectors, signals, read)
    verdict = _verdict(vectors, results, ignored, tolerance, required)
    explanation = inquiry.of_mismatch(read, {r.name: r.causes for r in results if not r.passed})
    return replace(verdict, unchecked_frames=total - (frames or total), explanation=explanation)
