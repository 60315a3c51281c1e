"""Exports a scenario's receiver as RTL, C or a DPI-C model, with its vectors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.files.inventory import write_inventory
from nomafx.files.output import replacing
from nomafx.hdl_models import c_export
from nomafx.hdl_models.design import SERIAL, Architecture, Choices, Design
from nomafx.hdl_models.dpi_export import write_dpi
from nomafx.hdl_models.folder import EXPORT, VECTORS, Export, Target, write_description
from nomafx.hdl_models.rtl_export import write_rtl
from nomafx.hdl_models.selection import check_choices, designs_of, whole_receiver
from nomafx.scenario.loading import ScenarioLike, load_scenario, model_of, receivers_of
from nomafx.scenario.model import Model
from nomafx.scenario.sources import sources_of
from nomafx.studies.frames import frame_indices
from nomafx.studies.generation import DEFAULT_FRAMES, TWIN_FRAMES, PathLike, write_vectors
from nomafx.vectors.sets import VectorSet


def designs_for(model: Model, vectors: VectorSet, choices: Choices = SERIAL) -> list[Design]:
    """With stimulus that is cut from the last frames of a set, where its corners are."""
    own = model.settings.fixed(model.receiver)
    inputs = {s.name: vectors.raw(s.name)[-TWIN_FRAMES:] for s in own.named("input")}
    return designs_of(own, inputs, choices)


def pack_for(model: Model, choices: Choices) -> Mapping[str, int] | None:
    """Of the receiver's own set, so that a line of its files is a beat of its RTL."""
    whole = whole_receiver(model.fixed, choices) if choices.architecture == "parallel" else None
    return whole.pack if whole else None


def export(
    scenario: ScenarioLike,
    out: PathLike,
    *,
    target: Target,
    receiver: str | None = None,
    frames: int | Sequence[int] | None = None,
    taps: bool = False,
    prefix: str | None = None,
    architecture: Architecture = "serial",
    lanes: int | None = None,
    pack: int | None = None,
    packets: bool = False,
    nodes: int | None = None,
    force: bool = False,
) -> Export:
    """Write a folder that stands alone: sources, vectors, a self-checking test and a Makefile.

    `frames` and `taps` are those of `write_vectors`. `prefix` starts the public names of exported
    C or of a DPI-C model, so that two receivers can share a program or a test bench.

    The `architecture` of RTL is `serial`, or `parallel` for throughput: then an LDPC decoder
    updates `lanes` checks at once, by default Z, and a beat holds `pack` words. `packets` gives
    serial cores what parallel ones always have: `tlast` on inputs, a tag, and flags for a wrong
    length. A parallel MPA has `nodes` function nodes, by default one.
    """
    if target not in get_args(Target):
        raise InputError(unknown("target", target, get_args(Target)))
    if prefix is not None and target == "rtl":
        raise InputError("only the targets c and dpi take one", place="prefix")
    c_export.checked_prefix(prefix)
    check_choices(choices := Choices(architecture, lanes, pack, packets, nodes))
    if choices != SERIAL and target != "rtl":
        place = "packets" if architecture == "serial" else "architecture"
        raise InputError("only the target rtl takes this", place=place)
    loaded = load_scenario(scenario)
    model = model_of(loaded, receivers_of(loaded, receiver, fixed=True)[0])
    if target == "c":
        noisy = len(frame_indices(model, DEFAULT_FRAMES if frames is None else frames))
        words = noisy * sum(s.size for s in model.fixed.signals if taps or s.role != "tap")
        require_at_most(words, c_export.MAX_WORDS, "words of noisy frames in a self-test", "frames")
    with replacing(Path(out), EXPORT, force=force, inputs=sources_of(loaded)) as folder:
        vectors = write_vectors(
            loaded,
            folder / VECTORS,
            receiver=model.receiver,
            frames=frames,
            taps=taps,
            file_format="c" if target == "c" else "memh",
            pack=pack_for(model, choices),
        )
        names = loaded.scheme, model.receiver
        if target == "c":
            written = c_export.write_c(folder, *names, model.fixed, vectors, prefix)
        elif target == "dpi":
            written = write_dpi(folder, *names, model.fixed, prefix, taps=taps)
        else:
            written = write_rtl(folder, *names, designs_for(model, vectors, choices), taps=taps)
        write_description(folder, written)
        write_inventory(folder)
    return replace(written, folder=str(out))
