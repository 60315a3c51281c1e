"""Makes vector sets, from simulated frames or the user's own samples."""

import os
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from nomafx.errors import InputError, ScenarioWarning, require_at_most, unknown
from nomafx.files.binary import InputType
from nomafx.files.bus import (
    Bus,
    BusOptions,
    BySignal,
    Encoding,
    LaneOrder,
    Pack,
)
from nomafx.files.output import check_folder, replacing
from nomafx.files.readers import Radix
from nomafx.files.samples import Rows, SampleOptions, Units, files_of
from nomafx.files.writers import check_bus, file_format_named
from nomafx.fixed.corners import CLEAN_DB, corner_frames
from nomafx.fixed.kernels.native import current_isa
from nomafx.fixed.numbers.datapath import Activity
from nomafx.fixed.receiver import MAX_WORDS, Receiver
from nomafx.ref.arrays import Signals
from nomafx.ref.blocks.decoder import Polarity
from nomafx.scenario.loading import Scenario, ScenarioLike, load_scenario, model_of, receivers_of
from nomafx.scenario.model import Model
from nomafx.scenario.sources import sources_of
from nomafx.studies.frames import frame_indices
from nomafx.studies.inputs import input_entry, read_input, sample_options
from nomafx.studies.replay import replay
from nomafx.studies.runner import Progress
from nomafx.studies.workers import keep_freed_memory
from nomafx.vectors.folder import VECTOR_SET, seal
from nomafx.vectors.manifest import FrameEntry, InputEntry
from nomafx.vectors.sets import Contents, VectorSet, across_boundary, write_set

DEFAULT_FRAMES = 8
TWIN_FRAMES = 64
"""The twin checks the C engine, and counts events, on the last frames of a set up to this many."""
_WORDS_AT_ONCE = MAX_WORDS // 2
_STEP_SECONDS = 1.0
"""Of the C engine: the frames that the twin takes between two reports of progress."""

PathLike = str | os.PathLike[str]


class Stimulus(NamedTuple):
    """Frames as the files hold them, and as the float receiver sees them."""

    entries: list[FrameEntry]
    raw: Signals
    real: Signals
    files: Sequence[InputEntry] = ()


def _joined(parts: Iterable[Signals]) -> Signals:
    batches = list(parts)
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def _negated(model: Model, real: Signals, polarity: Polarity) -> Signals:
    llrs = {
        signal.name
        for signal in model.fixed.signals
        if signal.llr and polarity != model.fixed.polarity
    }
    return {name: -values if name in llrs else values for name, values in real.items()}


def _noisy(model: Model, indices: Sequence[int], polarity: Polarity) -> Stimulus:
    """The frames take the scenario's SNRs in turn."""
    snrs = model.settings.snr_db
    entries = [
        FrameEntry(kind="noisy", snr_db=snrs[turn % len(snrs)], index=int(index))
        for turn, index in enumerate(indices)
    ]
    turns = [
        np.arange(start, len(indices), len(snrs)) for start in range(min(len(snrs), len(indices)))
    ]
    drawn = _joined(model.draw(snrs[turn[0]], np.asarray(indices)[turn]).inputs for turn in turns)
    order = np.argsort(np.concatenate(turns))
    real = {name: values[order] for name, values in drawn.items()}
    return Stimulus(
        entries, across_boundary(model.fixed, model.fixed.quantise(real), polarity), real
    )


def _corners(model: Model, polarity: Polarity, buses: Mapping[str, Bus]) -> Stimulus:
    """Corners are words of the file, so that either polarity holds the most negative code."""
    fixed, settings = model.fixed, model.settings
    middle = settings.snr_db[len(settings.snr_db) // 2]
    nominal, clean = (
        across_boundary(fixed, fixed.quantise(model.draw(snr, [0]).inputs), polarity)
        for snr in (middle, middle + CLEAN_DB)
    )
    frames = corner_frames(fixed, nominal, settings.seed, clean)
    inputs = {signal.name: signal for signal in fixed.named("input")}
    raw = {
        name: np.maximum(values, buses[name].lowest).astype(inputs[name].format.dtype)
        for name, values in _joined(frames.values()).items()
    }
    real = {name: inputs[name].real(values) for name, values in raw.items()}
    return Stimulus(
        [FrameEntry(kind=kind) for kind in frames], raw, _negated(model, real, polarity)
    )


def _supplied(
    model: Model,
    files: PathLike | Mapping[str, PathLike],
    options: Mapping[str, SampleOptions],
    polarity: Polarity,
) -> Stimulus:
    """An input with one frame serves all. One that the scenario fixes may be left out."""
    signals = {signal.name: signal for signal in model.fixed.named("input")}
    first = next(iter(signals))
    given = files if isinstance(files, Mapping) else {first: files}
    paths = {name or first: Path(path) for name, path in given.items()}
    for name in paths:
        if name not in signals:
            raise InputError(unknown("input", name, signals), paths[name])
    read = {name: read_input(path, signals[name], options[name]) for name, path in paths.items()}
    values = {name: samples.real for name, samples in read.items()}
    frames, snrs = max(map(len, values.values())), model.settings.snr_db
    for name in (name for name in signals if name not in values):
        usual, other = (
            model.draw(snrs[0], range(4)).inputs[name],
            model.draw(snrs[-1], [0]).inputs[name],
        )
        if (usual != usual[0]).any():
            raise InputError(f"the receiver also needs {name}: add --input {name}=FILE")
        if (usual != other).any():
            raise InputError(
                f"{name} depends on the SNR: give one with --snr, or --input {name}=FILE"
            )
        values[name] = _negated(model, {name: usual[:1]}, polarity)[name]
    for name, array in values.items():
        if len(array) not in (1, frames):
            raise InputError(
                f"holds {len(array)} frames, but another input has {frames}", paths[name]
            )
    real = {name: np.repeat(array, frames // len(array), axis=0) for name, array in values.items()}
    raw = model.fixed.quantise(real)
    for name, samples in read.items():
        # A raw word passes as it is, even the most negative code of a symmetric format.
        if samples.raw is not None:
            words = np.repeat(samples.raw, frames // len(samples.raw), axis=0)
            raw[name] = words.astype(signals[name].format.dtype)
    entries = [input_entry(paths[name], signals[name], samples) for name, samples in read.items()]
    return Stimulus(
        [FrameEntry(kind="input")] * frames, raw, _negated(model, real, polarity), entries
    )


def _warn_of_mirrored_modes(model: Model, polarity: Polarity) -> None:
    words = {s.key: s.format for s in model.fixed.signals if s.llr and not s.format.is_odd}
    if polarity != model.fixed.polarity and words:
        listed = ", ".join(f"{key} ({word})" for key, word in words.items())
        native = hasattr(getattr(model.settings, "decoder", None), "polarity")
        warnings.warn(
            f"the files are negated, and so show the mirror image of the modes of {listed}"
            + f"; for a decoder that is {polarity} inside, set decoder.polarity" * native,
            ScenarioWarning,
            stacklevel=3,
        )


def _check_size(model: Model, frames: int, taps: bool) -> None:
    words = frames * sum(s.size for s in model.fixed.signals if taps or s.role != "tap")
    require_at_most(words, MAX_WORDS, "words in the set (use fewer frames or iterations)")


def _checked_by_twin(
    fixed: Receiver, raw: Signals, polarity: Polarity, progress: Progress, most: int
) -> Activity:
    """The counts of the last frames, which do not depend on how many run at once."""
    activity, sample = Activity(), {name: values[-TWIN_FRAMES:] for name, values in raw.items()}
    sample, count = across_boundary(fixed, sample, polarity), len(next(iter(sample.values())))
    step = max(min(most, _WORDS_AT_ONCE // sum(signal.size for signal in fixed.signals)), 1)
    for first in range(0, count, step):
        progress(f"twin, {first} of {count} frames done", 0.1 + 0.8 * first / count)
        batch = {name: values[first : first + step] for name, values in sample.items()}
        twin = fixed.run(batch, "twin", taps=True, activity=activity)
        for name, values in fixed.run(batch, "c", taps=True, isa=current_isa()).items():
            if not np.array_equal(values, twin[name]):
                raise RuntimeError("the twin and the C engine disagree, which is a fault in nomafx")
    return activity


def _contents(
    scenario: Scenario,
    model: Model,
    stimuli: Sequence[Stimulus],
    taps: bool,
    polarity: Polarity,
    progress: Progress,
) -> Contents:
    """Run the frames through all three engines."""
    fixed = model.fixed
    entries = [entry for stimulus in stimuli for entry in stimulus.entries]
    raw, real = _joined(s.raw for s in stimuli), _joined(s.real for s in stimuli)
    stored = [signal for signal in fixed.signals if taps or signal.role != "tap"]
    progress("C engine", 0.05)
    started = time.process_time()
    keep = [signal.name for signal in stored]
    results, digests = replay(
        fixed, raw, polarity, "c", keep=keep, isa=current_isa(), words_at_once=_WORDS_AT_ONCE
    )
    at_once = int(_STEP_SECONDS * len(entries) / max(time.process_time() - started, 1e-6))
    activity = _checked_by_twin(fixed, raw, polarity, progress, at_once)

    progress("float receiver", 0.9)
    with np.errstate(all="ignore"):
        floats = _negated(model, model.reproducible_reference(real), polarity)
    reference = {
        signal.name: floats[signal.name].astype(np.float32 if signal.key else signal.format.dtype)
        for signal in fixed.named("output")
        if signal.name in floats and (signal.key or signal.name == "bits")
    }
    return Contents(
        scenario=scenario.to_dict() | {"receivers": [model.receiver]},
        receiver_name=model.receiver,
        receiver=fixed,
        polarity=polarity,
        frames=entries,
        signals=raw | results,
        taps_sha256={signal.name: digests[signal.name] for signal in fixed.named("tap")},
        reference=reference,
        activity=activity,
        counted_frames=min(len(entries), TWIN_FRAMES),
        inputs=[entry for stimulus in stimuli for entry in stimulus.files],
    )


def write_vectors(
    scenario: ScenarioLike,
    out: PathLike,
    *,
    receiver: str | None = None,
    frames: int | Sequence[int] | None = None,
    inputs: PathLike | Mapping[str, PathLike] | None = None,
    units: Units | None = None,
    corners: bool | None = None,
    taps: bool = False,
    file_format: str = "memh",
    polarity: Polarity | None = None,
    force: bool = False,
    pack: BySignal[Pack] = None,
    lane_width: BySignal[int] = None,
    lane_order: BySignal[LaneOrder] = None,
    encoding: BySignal[Encoding] = None,
    input_type: BySignal[InputType] = None,
    input_scale: BySignal[float] = None,
    input_encoding: BySignal[Encoding] = None,
    columns: BySignal[str | Sequence[str | int]] = None,
    array: BySignal[str] = None,
    rows: Rows | None = None,
    header: bool | None = None,
    radix: Radix | None = None,
    clock: BySignal[str] = None,
    valid: BySignal[str] = None,
    ready: BySignal[str] = None,
    reset: BySignal[str] = None,
    progress: Progress | None = None,
) -> VectorSet:
    """Write a vector set into the folder `out`. The same arguments write the same bytes.

    `frames` is a number of noisy frames (8 by default) or their indices; they take the scenario's
    SNRs in turn. `inputs` is a file of samples, or files by input name, to use instead.
    Corner frames follow noisy frames unless `corners` is False, and the user's only if it is True.
    `polarity` is that of the files, and by default the receiver's own.
    `progress` is called with the step under way, and the share of the work that is done.

    `pack` to `encoding` lay the words out as a bus has them, and the rest say how to read `inputs`.
    Most are one value for all signals, or a mapping by signal name.
    """
    loaded = load_scenario(scenario)
    model = model_of(loaded, receivers_of(loaded, receiver, fixed=True)[0])
    chosen_format, polarity = file_format_named(file_format), polarity or model.fixed.polarity
    if polarity not in get_args(Polarity):
        raise InputError(unknown("polarity", polarity, get_args(Polarity)))
    said = BusOptions(pack, lane_width, lane_order, encoding)
    stored = [signal for signal in model.fixed.signals if taps or signal.role != "tap"]
    said.check([signal.name for signal in stored])
    buses = {s.name: said.over(Bus(s.format), s.name, s.size) for s in stored}
    for bus in buses.values():
        check_bus(chosen_format, bus)

    names = [signal.name for signal in model.fixed.named("input")]
    of_inputs = {
        "input_type": input_type,
        "input_scale": input_scale,
        "input_encoding": input_encoding,
        "columns": columns,
        "array": array,
        "rows": rows,
        "header": header,
        "radix": radix,
        "clock": clock,
        "valid": valid,
        "ready": ready,
        "reset": reset,
    }
    options = sample_options(names, units, of_inputs, given=bool(inputs))
    if inputs and frames is not None:
        raise InputError("the input files set the frames: leave out --frames")
    _warn_of_mirrored_modes(model, polarity)
    samples = inputs.values() if isinstance(inputs, Mapping) else [inputs] if inputs else []
    sources = [*sources_of(loaded), *(file for path in samples for file in files_of(Path(path)))]
    check_folder(Path(out), VECTOR_SET, force=force, inputs=sources)

    progress = progress or (lambda label, share: None)
    progress("making frames", 0)
    keep_freed_memory()
    stimuli = [_supplied(model, inputs, options, polarity)] if inputs else []
    indices = () if inputs else frame_indices(model, DEFAULT_FRAMES if frames is None else frames)
    if corners or (corners is None and not inputs):
        stimuli.append(_corners(model, polarity, buses))
    _check_size(model, len(indices) + sum(len(each.entries) for each in stimuli), taps)
    if len(indices):
        stimuli.insert(0, _noisy(model, indices, polarity))
    if not stimuli:
        raise InputError("a set needs at least one frame", place="frames")
    contents = replace(_contents(loaded, model, stimuli, taps, polarity, progress), buses=buses)
    progress("writing", 0.95)
    with replacing(Path(out), VECTOR_SET, force=force, inputs=sources) as folder:
        write_set(folder, contents, chosen_format)
        seal(folder)
    progress("done", 1)
    return VectorSet(out)
