"""Writes designs as a folder of SystemVerilog, with their vectors and a test bench."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nomafx.fixed.numbers.datapath import Activity
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.numbers.signals import Signal
from nomafx.hdl_models.design import Design, Rom
from nomafx.hdl_models.folder import HERE, KINDS, Export, copy, render, write
from nomafx.vectors.manifest import FrameEntry, read_manifest
from nomafx.vectors.sets import Contents, write_set

RTL = HERE / "rtl"
MODULES = {path.stem: path for path in RTL.glob("*/*.sv")}
HEADER = RTL / "blocks" / "nx_format.svh"
_LISTED = {"includes": "*/*.svh", "modules": "rtl/*.sv", "tops": "top/*.sv", "roms": "rom/*.hex"}
"""What the file list and the core file name."""


@dataclass(frozen=True)
class Port:
    """A signal at a top module: a stream of one word in whole bytes, or a bus of all its words."""

    signal: Signal
    clocked: bool

    @property
    def is_input(self) -> bool:
        return self.signal.role == "input"

    @property
    def name(self) -> str:
        return f"{'s' if self.is_input else 'm'}_{self.signal.name}"

    @property
    def bus(self) -> int:
        width = self.signal.format.width
        return -(-width // 8) * 8 if self.clocked else width

    @property
    def beat_words(self) -> int:
        return 1 if self.clocked else self.signal.size


def modules_of(names: Iterable[str]) -> list[Path]:
    """The files of these modules, and of all that they instantiate."""
    found, pending = set(), list(names)
    while pending:
        if (path := MODULES[pending.pop()]) not in found:
            found.add(path)
            pending += re.findall(r"(?m)^\s+(nx_\w+) #\(", path.read_text("utf-8"))
    return sorted(found)


def literal(value: int | Format) -> str:
    """A parameter's value in SystemVerilog."""
    if not isinstance(value, Format):
        return str(int(value)) if value < 1 << 31 else f"40'd{value}"
    overflow: str = "saturate" if value.bounds and value.overflow != "sticky" else value.overflow
    names = "signed" if value.signed else "unsigned", value.rounding, overflow
    sign, rounding, overflow = (f"`NX_{name.upper().replace('-', '_')}" for name in names)
    plain = f"`NX_FORMAT({sign}, {value.width}, {value.fraction}, {rounding}, {overflow})"
    if not value.bounds and value.overflow != "sticky":
        return plain
    return f"`NX_LIMITED({plain}, {value.low - value.lowest_code}, {value.high - value.top})"


def _write_vectors(folder: Path, design: Design, about: dict[str, Any], taps: bool) -> None:
    """The set of a core or unit, from its model."""
    model, activity = design.model, Activity()
    sources = {"input": design.cut, "sweep": design.sweep}
    sources = {kind: cases for kind, cases in sources.items() if cases}
    inputs = {
        signal.name: np.concatenate([cases[signal.name] for cases in sources.values()])
        for signal in model.named("input")
    }
    first = model.signals[0].name
    frames = [FrameEntry(kind=kind) for kind, cases in sources.items() for _ in cases[first]]
    contents = Contents(
        scenario=about,
        receiver_name=design.part.name,
        receiver=model,
        polarity=model.polarity,
        frames=frames,
        signals=inputs | model.run(inputs, "twin", taps=taps, activity=activity),
        taps_sha256={},
        reference={},
        activity=activity,
        counted_frames=len(frames),
    )
    folder.mkdir(parents=True)
    write_set(folder, contents, "memh")


def _write_design(folder: Path, design: Design) -> None:
    name, parameters = design.part.name, {}
    for key, value in design.parameters.items():
        if isinstance(value, Rom):
            file = f"{name}_{key.lower().removesuffix('_file')}.hex"
            write(folder / "rom" / file, value.text())
            parameters[key] = f'{{ROM_FOLDER, "/{file}"}}'
        else:
            parameters[key] = literal(value)
    manifest = read_manifest(folder / design.part.vectors)
    stored = {signal.name for signal in manifest.signals}
    taps = [(s, design.probes[s.name]) for s in design.model.named("tap") if s.name in stored]
    values = {
        "design": design,
        "parameters": parameters,
        "roms": any(isinstance(value, Rom) for value in design.parameters.values()),
        "ports": [Port(signal, design.clocked) for signal in design.model.named("input", "output")],
        "taps": taps,
        "places": 0,
        "frames": len(manifest.frames),
    }
    for probe in design.probes.values():
        if taps and probe.places:
            write(folder / "test" / f"{name}_places.hex", probe.places.text())
            values["places"] = len(probe.places.words)
    render("top.sv", folder / "top" / f"{name}.sv", **values)
    render("top.svh", folder / "top" / f"{name}.svh", **values)
    render("bench.sv", folder / "test" / f"{name}_bench.sv", **values)


def write_rtl(
    folder: Path, scheme: str, receiver: str, designs: Sequence[Design], *, taps: bool
) -> Export:
    """Fill a folder that already holds the receiver's own vector set, as `$readmemh` files."""
    export = Export(str(folder), "rtl", scheme, receiver, [design.part for design in designs])
    for design in designs:
        if design.part.kind != "receiver":
            about = {"scheme": scheme, "receivers": [receiver], "part": design.part.name}
            _write_vectors(folder / design.part.vectors, design, about, taps)
        _write_design(folder, design)
    for source in [HEADER, *modules_of(["nx_fork", *(d.module for d in designs)])]:
        copy(source, folder / "rtl")
    for source in sorted((HERE / "checkers").glob("[!_]*.*")):
        copy(source, folder / "checkers")
    files = {
        name: [path.relative_to(folder).as_posix() for path in sorted(folder.glob(pattern))]
        for name, pattern in _LISTED.items()
    }
    for template, path in (
        ("tb.sv", "test/tb.sv"),
        ("rtl.mk", "Makefile"),
        ("rtl.md", "README.md"),
        ("files.f", "files.f"),
        ("fusesoc.core", "nomafx.core"),
    ):
        render(template, folder / path, export=export, kinds=KINDS, files=files)
    return export
