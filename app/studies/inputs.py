"""The user's own inputs of a vector set: their files, and what the converter does to them."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from nomafx.errors import InputError
from nomafx.files.bus import check_setting, setting
from nomafx.files.captures import Sampling
from nomafx.files.samples import SampleOptions, Samples, Units, read_samples
from nomafx.fixed.numbers.signals import Signal
from nomafx.vectors.manifest import MANIFEST, InputEntry
from nomafx.vectors.sets import VectorSet, manifest_of

_MANY_ZEROS = 0.25
"""Some values always round to zero. A larger share than this shows a wrong scale."""


def sample_options(
    names: Sequence[str], units: Units | None, said: Mapping[str, Any], *, given: bool
) -> dict[str, SampleOptions]:
    """For each input, from the arguments of `write_vectors`. `given` is whether there are files."""
    for key, value in said.items():
        option = "--" + key.replace("_", "-")
        check_setting(option, value, names)
        if value not in (None, {}) and not given:
            raise InputError(f"{option} says how to read a file, but there is no --input")
    options = {}
    for name in names:
        own = {key: setting(value, name) for key, value in said.items()}
        columns = own["columns"]
        options[name] = SampleOptions(
            units=units,
            input_type=own["input_type"],
            scale=own["input_scale"],
            encoding=own["input_encoding"],
            radix=own["radix"],
            columns=columns.split(",") if isinstance(columns, str) else columns,
            array=own["array"],
            rows=own["rows"],
            header=own["header"],
            sampling=Sampling(own["clock"], own["valid"], own["ready"], own["reset"]),
        )
    return options


def _from_a_set(path: Path, signal: Signal) -> Samples | None:
    """An unchanged file of a set is read as its manifest describes it."""
    if not (path.parent / MANIFEST).is_file():
        return None
    with suppress(InputError):
        vectors = VectorSet(path.parent)
        for entry in manifest_of(vectors).signals:
            if (entry.file, entry.format, entry.shape[1:]) == (
                path.name,
                signal.format.notation,
                list(signal.shape),
            ):
                raw = vectors.raw(entry.name)
                how = ", ".join(filter(None, ["a file of a vector set", str(entry.bus)]))
                return Samples(signal.real(raw), raw, f"{how}; raw {entry.format} words")
    return None


def read_input(path: Path, signal: Signal, options: SampleOptions) -> Samples:
    plain = options in (SampleOptions(), SampleOptions(units="raw"))
    return (plain and _from_a_set(path, signal)) or read_samples(path, signal, options)


def input_entry(path: Path, signal: Signal, samples: Samples) -> InputEntry:
    """With a warning if values clip, or if many vanish."""
    word, size, clipped, zeroed = signal.format, samples.real.size, 0, 0
    if samples.raw is None:
        rounded = word.round_real(signal.gained(samples.real))
        clipped = int(np.count_nonzero((rounded < word.uniform.low) | (rounded > word.uniform.top)))
        stored = word.real(word.limit(rounded))
        zeroed = int(np.count_nonzero((stored == 0) & (samples.real != 0)))
    advice = "--input-scale multiplies the values"
    if clipped:
        low, top = signal.real(np.array([word.low, word.top]))
        verb = "wrap" if word.overflow == "wrap" else "clip"
        warnings.warn(
            f"{path}: {clipped:,} of {size:,} values {verb}: they reach "
            f"{np.abs(samples.real).max():g}, and {word.notation} holds {low:g} to {top:g}; "
            + advice,
            stacklevel=4,
        )
    if zeroed > _MANY_ZEROS * np.count_nonzero(samples.real):
        step = 2.0**-word.fraction / signal.gain
        warnings.warn(
            f"{path}: {zeroed:,} of {size:,} values vanish to zero, as one step of {word.notation} "
            f"is {step:g}; {advice}",
            stacklevel=4,
        )
    return InputEntry(
        name=signal.name, read_as=samples.read_as, words=size, clipped=clipped, zeroed=zeroed
    )
