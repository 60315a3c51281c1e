"""The whole receiver as stand-alone C99: the sources of `csrc/`, configured, with a self-test."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from nomafx.errors import InputError
from nomafx.files.writers import c_array
from nomafx.fixed.kernels.lanes import Field, Kernel
from nomafx.fixed.kernels.workspace import BUILDS, REGISTER_BITS, Build, workspace_vectors
from nomafx.fixed.numbers.signals import Role
from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models.folder import HERE, Export, Memory, Part, render, write
from nomafx.vectors.sets import VectorSet

CSRC = HERE.parent / "csrc"
MAX_WORDS = 1 << 24
"""Words of the vectors, which are compiled into the self-test."""

DEFAULT_PREFIX = "nomafx"
MAX_PREFIX = 32

PART = Part("receiver", "receiver", "integer C99 with no heap")


def sources_of(name: str) -> list[Path]:
    """`NAME.c`, what it includes, and the source that goes with each of those headers."""
    found, pending = set(), list(CSRC.glob(f"*/{name}.c"))
    while pending:
        if (path := pending.pop().resolve()) not in found and path.exists():
            found.add(path)
            includes = re.findall(r'#include "(.+)"', path.read_text("utf-8"))
            pending += [path.with_suffix(".c"), *(path.parent / include for include in includes)]
    return sorted(found, key=lambda path: path.name)


def flattened(source: Path) -> str:
    """A source as it stands in an export, where all share one folder."""
    return re.sub(r'(#include ")\.\./\w+/', r"\1", source.read_text("utf-8"))


def narrowest_lane(kernel: Kernel) -> int:
    """In bits: what the formats need, or more if a source asks for more."""
    text = "".join(path.read_text("utf-8") for path in sources_of(kernel.name))
    return max([kernel.lane_bits, *map(int, re.findall(r"Narrowest lane: (\d+) bits", text))])


def checked_prefix(prefix: str | None) -> str:
    """A prefix that starts valid names in C and C++, none of them reserved or the kernels' own."""
    if prefix is None:
        return DEFAULT_PREFIX
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", prefix):
        cause = "must be ASCII letters and digits, a letter first, with single underscores between"
    elif len(prefix) > MAX_PREFIX:
        cause = f"is longer than {MAX_PREFIX} characters"
    elif prefix.lower().split("_")[0] == "nx":
        cause = "is taken: the kernels' own names start with nx_"
    elif prefix.lower() == DEFAULT_PREFIX != prefix:
        cause = f"would give the same macros as the default, {DEFAULT_PREFIX}"
    else:
        return prefix
    raise InputError(f"{prefix!r:.60} {cause}", place="prefix")


def _workspaces(kernel: Kernel, lane_bits: int) -> dict[Build, int]:
    """Vectors, for each build that is exact. SIMD builds get one more, to be aligned in."""
    exact = (build for build in BUILDS if build.bits >= lane_bits)
    return {build: workspace_vectors(kernel, build) + (build.lanes > 1) for build in exact}


@dataclass
class _Initialiser:
    """Renders a configuration. Its arrays become tables, each distinct one once."""

    tables: dict[bytes, tuple[str, str]] = field(default_factory=dict)

    def render(self, value: Field, name: str, indent: str = "") -> str:
        if isinstance(value, np.ndarray):
            words = value.astype(np.int32)
            definition = name, c_array(name, "int32_t", words)
            return self.tables.setdefault(words.tobytes(), definition)[0]
        inner = indent + "    "
        if isinstance(value, Mapping):
            used = {k: v for k, v in value.items() if not isinstance(v, Mapping) or v}
            items = [f".{k} = {self.render(v, f'{name}_{k}', inner)}" for k, v in used.items()]
        elif isinstance(value, list | tuple):
            items = [self.render(item, f"{name}_{i}", inner) for i, item in enumerate(value)]
        else:
            return str(int(value))  # type: ignore[arg-type]
        line = "{" + (", ".join(items) or "0") + "}"
        if "\n" not in line and len(inner + line) < 88:
            return line
        return "{\n" + "".join(f"{inner}{item},\n" for item in items) + indent + "}"


def write_sources(folder: Path, export: Export, receiver: Receiver, prefix: str) -> Export:
    """Fill `src/` with the configured receiver. Returns `export` with its memory."""
    prefixed = prefix != DEFAULT_PREFIX
    kernel = receiver.kernel
    lane_bits = narrowest_lane(kernel)
    workspaces = _workspaces(kernel, lane_bits)
    initialiser = _Initialiser()
    config = initialiser.render(kernel.config, "table")

    def frame_bytes(role: Role) -> int:
        return sum(signal.size * signal.format.dtype.itemsize for signal in receiver.named(role))

    memory = Memory(
        lane_bits=lane_bits,
        workspace_bytes=workspaces[Build("portable", lane_bits)] * lane_bits // 8,
        table_bytes=sum(map(len, initialiser.tables)),
        input_bytes=frame_bytes("input"),
        output_bytes=frame_bytes("output"),
    )
    export = replace(export, memory=memory)
    for source in sources_of(kernel.name):
        first = f'#include "{prefix}_private.h"\n' if prefixed and source.suffix == ".c" else ""
        write(folder / "src" / source.name, first + flattened(source))
    files = {"receiver.h": "receiver.h", "receiver.build.h": "build.h", "receiver.c": "receiver.c"}
    if prefixed:
        files["receiver.private.h"] = "private.h"
    for template, ending in files.items():
        render(
            template,
            folder / "src" / f"{prefix}_{ending}",
            **template_values(export, receiver, prefix),
            kernel=kernel.name,
            vectors=workspaces,
            registers=REGISTER_BITS,
            config=config,
            tables=[definition for _, definition in initialiser.tables.values()],
        )
    return export


def template_values(export: Export, receiver: Receiver, prefix: str) -> dict[str, object]:
    """What every template around the exported C may use."""
    return {
        "export": export,
        "memory": export.memory,
        "receiver": receiver,
        "prefix": prefix,
        "PREFIX": prefix.upper(),
        "prefixed": prefix != DEFAULT_PREFIX,
        "sources": [path.stem for path in sources_of(receiver.kernel.name) if path.suffix == ".c"],
    }


def write_c(
    folder: Path, scheme: str, name: str, receiver: Receiver, vectors: VectorSet, prefix: str | None
) -> Export:
    """Fill a folder that already holds `vectors`, a set in the format `c`."""
    prefix = checked_prefix(prefix)
    export = write_sources(folder, Export(str(folder), "c", scheme, name, [PART]), receiver, prefix)
    for source in (HERE / "dsp").glob("selftest.[ch]"):
        text = source.read_text("utf-8").replace("NOMAFX_", f"{prefix.upper()}_")
        write(folder / "test" / source.name, text.replace("nomafx_", f"{prefix}_"))
    files = {"expected.c": "test/expected.c", "c.mk": "Makefile", "c.md": "README.md"}
    for template, path in files.items():
        render(
            template,
            folder / path,
            **template_values(export, receiver, prefix),
            stored=[signal for signal in receiver.signals if signal.name in vectors.signals],
            frames=len(vectors.manifest["frames"]),
        )
    return export
