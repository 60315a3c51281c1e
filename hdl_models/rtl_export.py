"""Writes designs as a folder of SystemVerilog, with their vectors and a test bench."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from nomafx.files.bus import Bus
from nomafx.fixed.numbers.datapath import Activity
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.numbers.signals import Signal
from nomafx.hdl_models.design import Design, PipelinedProbe, Rom
from nomafx.hdl_models.folder import HERE, KINDS, Export, copy, render, write
from nomafx.hdl_models.packet_trials import TRIAL_FRAMES, Script, plain_script, trial
from nomafx.ref.arrays import Signals
from nomafx.vectors.manifest import FrameEntry
from nomafx.vectors.sets import Contents, VectorSet, manifest_of, write_set

RTL = HERE / "rtl"
MODULES = {path.stem: path for path in RTL.glob("*/*.sv")}
HEADERS = {path.name: path for path in RTL.glob("*/*.svh")}
_LISTED = {"includes": "*/*.svh", "modules": "rtl/*.sv", "tops": "top/*.sv", "roms": "rom/*.hex"}
"""What the file list and the core file name."""


@dataclass(frozen=True)
class Port:
    """A signal at a top module: a stream in whole bytes, or a bus of all its words."""

    signal: Signal
    clocked: bool
    pack: int = 1
    """Words in a beat. One alone is extended to the bytes; several lie with no gap."""

    @property
    def is_input(self) -> bool:
        return self.signal.role == "input"

    @property
    def name(self) -> str:
        return f"{'s' if self.is_input else 'm'}_{self.signal.name}"

    @property
    def bus(self) -> int:
        """The bits of one word there."""
        return self.bits if self.clocked and self.pack == 1 else self.signal.format.width

    @property
    def beat_words(self) -> int:
        return self.pack if self.clocked else self.signal.size

    @property
    def beats(self) -> int:
        return -(-self.signal.size // self.beat_words)

    @property
    def used(self) -> int:
        """The bits that the module inside has."""
        return self.beat_words * self.signal.format.width

    @property
    def bits(self) -> int:
        return -(-self.used // 8) * 8 if self.clocked else self.used


def modules_of(names: Iterable[str]) -> list[Path]:
    """The files of these modules, and of all that they instantiate."""
    found, pending = set(), list(names)
    while pending:
        if (path := MODULES[pending.pop()]) not in found:
            found.add(path)
            pending += re.findall(r"(?m)^\s+(nx_\w+) #\(", path.read_text("utf-8"))
    return sorted(found)


def headers_of(modules: Iterable[Path]) -> list[Path]:
    """The files that these include, and that of the formats, which every top module needs."""
    texts = "".join(path.read_text("utf-8") for path in modules)
    names = {"nx_format.svh", *re.findall(r'(?m)^`include "(.+)"', texts)}
    return sorted(HEADERS[name] for name in names)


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
    kinds = [kind for kind, cases in sources.items() for _ in cases[first]]
    signals = inputs | model.run(inputs, "twin", taps=taps, activity=activity)
    _write_set(folder, design, about, kinds, signals, activity)


def _write_set(
    folder: Path,
    design: Design,
    about: dict[str, Any],
    kinds: Sequence[str],
    signals: Signals,
    activity: Activity,
) -> None:
    contents = Contents(
        scenario=about,
        receiver_name=design.part.name,
        receiver=design.model,
        polarity=design.model.polarity,
        frames=[FrameEntry(kind=kind) for kind in kinds],
        signals=signals,
        taps_sha256={},
        reference={},
        activity=activity,
        counted_frames=len(kinds),
        buses={p.signal.name: Bus(p.signal.format, p.pack) for p in _ports(design) if p.pack > 1},
    )
    folder.mkdir(parents=True)
    write_set(folder, contents, "memh")


def _ports(design: Design) -> list[Port]:
    signals = design.model.named("input", "output")
    return [Port(signal, design.clocked, design.pack.get(signal.name, 1)) for signal in signals]


def write_benches(folder: Path, design: Design, about: dict[str, Any]) -> list[str]:
    """That of the part's own set, and with packets one of wrong ones. Returns their names."""
    name, vectors, test = design.part.name, VectorSet(folder / design.part.vectors), folder / "test"
    manifest = manifest_of(vectors)
    stored, frames = {signal.name for signal in manifest.signals}, len(manifest.frames)
    probed = stored & design.probes.keys()
    taps = [(s, design.probes[s.name]) for s in design.model.named("tap") if s.name in probed]
    places = 0
    for signal, probe in taps:
        if isinstance(probe, PipelinedProbe):
            write(test / f"{name}_{signal.name}_places.hex", probe.places.text())
        elif probe.places:
            write(test / f"{name}_places.hex", probe.places.text())
            places = len(probe.places.words)

    def bench(label: str, script: Script, **values: object) -> str:
        for signal in script.lengths if design.packets else ():
            write(test / f"{label}_{signal}_script.hex", script.rom(signal).text())
        values |= {"design": design, "ports": _ports(design), "frames": len(script.asked)}
        render("bench.sv", test / f"{label}_bench.sv", trial=label != name, **values)
        return label

    script = plain_script(design, frames)
    written = [bench(name, script, vectors=design.part.vectors, taps=taps, places=places)]
    if design.packets:
        inputs = {signal.name: vectors.raw(signal.name) for signal in design.model.named("input")}
        (script, signals), label = trial(design, inputs), f"{name}_packets"
        _write_set(test / label, design, about, ["input"] * TRIAL_FRAMES, signals, Activity())
        written.append(bench(label, script, vectors=f"test/{label}", taps=[], places=0))
    return written


def _write_top(folder: Path, design: Design) -> None:
    name, parameters = design.part.name, {}
    for key, value in design.parameters.items():
        if isinstance(value, Rom):
            file = f"{name}_{key.lower().removesuffix('_file')}.hex"
            write(folder / "rom" / file, value.text())
            parameters[key] = f'{{ROM_FOLDER, "/{file}"}}'
        else:
            parameters[key] = literal(value)
    values = {
        "design": design,
        "parameters": parameters,
        "roms": any(isinstance(value, Rom) for value in design.parameters.values()),
        "ports": _ports(design),
    }
    render("top.sv", folder / "top" / f"{name}.sv", **values)
    render("top.svh", folder / "top" / f"{name}.svh", **values)


def write_rtl(
    folder: Path, scheme: str, receiver: str, designs: Sequence[Design], *, taps: bool
) -> Export:
    """Fill a folder that already holds the receiver's own vector set, as `$readmemh` files."""
    export = Export(str(folder), "rtl", scheme, receiver, [design.part for design in designs])
    benches = []
    for design in designs:
        about = {"scheme": scheme, "receivers": [receiver], "part": design.part.name}
        if design.part.kind != "receiver":
            _write_vectors(folder / design.part.vectors, design, about, taps)
        _write_top(folder, design)
        benches += write_benches(folder, design, about)
    used = modules_of(["nx_fork", *(name for design in designs for name in design.modules)])
    for source in [*headers_of(used), *used]:
        copy(source, folder / "rtl")
    for source in sorted((HERE / "checkers").glob("[!_]*.*")):
        copy(source, folder / "checkers")
    files = {
        name: [path.relative_to(folder).as_posix() for path in sorted(folder.glob(pattern))]
        for name, pattern in _LISTED.items()
    }
    values = {"files": files, "benches": benches, "packets": any(d.packets for d in designs)}
    for template, path in (
        ("tb.sv", "test/tb.sv"),
        ("rtl.mk", "Makefile"),
        ("rtl.md", "README.md"),
        ("files.f", "files.f"),
        ("fusesoc.core", "nomafx.core"),
    ):
        render(template, folder / path, export=export, kinds=KINDS, **values)
    return export
