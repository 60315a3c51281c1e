"""The exported C behind DPI-C: a SystemVerilog package, and a module with the RTL's streams."""

from pathlib import Path

from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models.c_export import checked_prefix, template_values, write_sources
from nomafx.hdl_models.design import Design, Probe
from nomafx.hdl_models.folder import HERE, Export, Part, copy, render
from nomafx.hdl_models.rtl_export import Port, write_benches

_MEMBERS = {"input": "s_", "tap": "tap_", "output": "m_"}
"""How a signal's name starts in the package. A bare name may be a keyword, as `soft` is."""
_IDLE_CYCLES = 3
"""In which the module moves no word: to call the C, to fetch the first outputs, and to finish."""


def _design(receiver: Receiver, module: str) -> Design:
    """The bench reads a frame's taps from the module before the first word of it is sent."""
    inputs, outputs = receiver.named("input"), receiver.named("output")
    cycles = max(s.size for s in inputs) + max(s.size for s in outputs) + _IDLE_CYCLES
    fresh = f"dut.current != null && dut.{outputs[0].name}_count == 0"
    probes = {
        tap.name: Probe(fresh, "0", f"dut.current.tap_{tap.name}[i]", tap.size)
        for tap in receiver.named("tap")
    }
    part = Part(module, "receiver", "DPI-C model, for simulation only", cycles)
    return Design(part, module, {}, receiver, probes=probes)


def write_dpi(
    folder: Path, scheme: str, name: str, receiver: Receiver, prefix: str | None, *, taps: bool
) -> Export:
    """Fill a folder that already holds the receiver's vector set, as `$readmemh` files."""
    prefix = checked_prefix(prefix)
    package, module = f"{prefix}_pkg", f"{prefix}_model"
    design = _design(receiver, module)
    export = Export(str(folder), "dpi", scheme, name, [design.part])
    export = write_sources(folder, export, receiver, prefix)
    benches = write_benches(folder, design, {})
    for source in sorted((HERE / "checkers").glob("[!_]*.*")):
        copy(source, folder / "checkers")
    for template, path in (
        ("dpi.c", f"src/{prefix}_dpi.c"),
        ("dpi_package.sv", f"sv/{package}.sv"),
        ("dpi_frame.svh", f"sv/{prefix}_frame.svh"),
        ("dpi_model.sv", f"sv/{module}.sv"),
        ("dpi_files.f", "files.f"),
        ("tb.sv", "test/tb.sv"),
        ("dpi.mk", "Makefile"),
        ("dpi.md", "README.md"),
    ):
        render(
            template,
            folder / path,
            **template_values(export, receiver, prefix),
            package=package,
            module=module,
            members={s.name: _MEMBERS[s.role] + s.name for s in receiver.signals},
            ports=[Port(signal, clocked=True) for signal in receiver.named("input", "output")],
            benches=benches,
            taps=taps,
        )
    return export
