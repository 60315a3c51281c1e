"""Runs a set's inputs through an engine, and verifies stored sets that way."""

import hashlib
import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.kernels import native
from nomafx.fixed.numbers.datapath import Activity
from nomafx.fixed.receiver import FixedEngine, Receiver
from nomafx.ref.arrays import Signals
from nomafx.ref.blocks.decoder import Polarity
from nomafx.scenario.loading import model_of, stored_scenario
from nomafx.studies.runner import Progress
from nomafx.vectors.comparison import Comparison, compare_results
from nomafx.vectors.manifest import MANIFEST, Manifest
from nomafx.vectors.sets import GOLDEN, VectorSet, across_boundary, manifest_of

_HASHED_AT_ONCE = 1 << 16


def replay(
    receiver: Receiver,
    inputs: Signals,
    polarity: Polarity,
    engine: FixedEngine,
    *,
    keep: Collection[str] = (),
    isa: str | None = None,
    activity: Activity | None = None,
    words_at_once: int = 1 << 25,
) -> tuple[Signals, dict[str, str]]:
    """The signals in `keep`, and the SHA-256 of every tap and output, in the files' polarity."""
    made = receiver.named("tap", "output")
    hashes = {signal.name: hashlib.sha256() for signal in made}
    kept = []
    step = max(words_at_once // sum(signal.size for signal in made), 1)
    for first in range(0, len(next(iter(inputs.values()))), step):
        batch = {name: values[first : first + step] for name, values in inputs.items()}
        ours = across_boundary(receiver, batch, polarity)
        results = receiver.run(ours, engine, taps=True, isa=isa, activity=activity)
        results = across_boundary(receiver, results, polarity)
        for name, values in results.items():
            for run in np.array_split(values.ravel(), values.size // _HASHED_AT_ONCE + 1):
                hashes[name].update(run.astype("<i8").data)
        kept.append({name: values for name, values in results.items() if name in keep})
    signals = {name: np.concatenate([batch[name] for batch in kept]) for name in kept[0]}
    return signals, {name: state.hexdigest() for name, state in hashes.items()}


@dataclass(frozen=True)
class Replay:
    """One set through one engine."""

    folder: str
    engine: str
    """`twin`, or `c-` and the instruction set."""
    passed: bool
    comparison: Comparison
    changed_taps: list[str]
    """Taps, stored or not, that no longer have the hash in the manifest."""
    changed_tables: list[str]


@dataclass(frozen=True)
class Verification:
    """The result of `verify`."""

    passed: bool
    replays: list[Replay]


def _check_signals(manifest: Manifest, receiver: Receiver, path: Path) -> None:
    """The manifest must describe what its scenario builds, and leave out nothing but taps."""
    stored = {entry.name: entry for entry in manifest.signals}
    for signal in receiver.signals:
        entry = stored.pop(signal.name, None)
        described = entry and (entry.role, entry.word, tuple(entry.shape[1:]))
        absent_tap = not entry and signal.role == "tap"
        if not absent_tap and described != (signal.role, signal.format, signal.shape):
            raise InputError(f"damaged set: {signal.name} is not as the scenario makes it", path)
    if stored:
        raise InputError(f"damaged set: the receiver has no signal {next(iter(stored))}", path)


def _replays(vectors: VectorSet) -> Iterable[Replay]:
    manifest, path = manifest_of(vectors), vectors.folder / MANIFEST
    fixed = model_of(stored_scenario(manifest.scenario, path), manifest.receiver, fixed=True).fixed
    _check_signals(manifest, fixed, path)
    inputs = {signal.name: vectors.raw(signal.name) for signal in fixed.named("input")}
    tables = [
        entry.name
        for entry in manifest.tables
        if entry.name not in fixed.tables
        or not np.array_equal(vectors.table(entry.name), fixed.tables[entry.name].values)
    ]
    isas = [native.current_isa()] if os.environ.get("NOMAFX_ISA") else native.available_isas()
    for isa in (None, *isas):
        results, digests = replay(
            fixed,
            inputs,
            manifest.llr_polarity,
            "c" if isa else "twin",
            keep=vectors.signals,
            isa=isa,
        )
        comparison = compare_results(vectors, results)
        del results
        taps = [
            name for name, digest in manifest.taps_sha256.items() if digests.get(name) != digest
        ]
        passed = comparison.passed and not taps and not tables
        yield Replay(
            str(vectors.folder), f"c-{isa}" if isa else "twin", passed, comparison, taps, tables
        )


def _sets_in(folder: Path) -> list[Path]:
    """A set, or the sets directly inside a folder."""
    if (folder / MANIFEST).exists():
        return [folder]
    return [path.parent for path in sorted(folder.glob(f"[!.]*/{MANIFEST}"))] or [folder]


def verify(*folders: str | os.PathLike[str], progress: Progress | None = None) -> Verification:
    """Replay sets through the twin and every C build this machine runs; by default the golden ones.

    A folder may be a set or hold several. A damaged set raises `InputError`.
    """
    found = [path for folder in folders or [GOLDEN] for path in _sets_in(Path(folder))]
    replays: list[Replay] = []
    for done, vectors in enumerate([VectorSet(path) for path in found]):
        if progress:
            progress(vectors.folder.name, done / len(found))
        replays += _replays(vectors)
    return Verification(all(replay.passed for replay in replays), replays)
