"""The whole receiver as stand-alone C99: the sources of `csrc/`, configured, with a self-test."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nomafx.files.writers import c_array
from nomafx.fixed.kernels.lanes import Field, Kernel
from nomafx.fixed.numbers.signals import Role
from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models.folder import HERE, Export, Memory, Part, copy, render, write
from nomafx.vectors.sets import VectorSet

CSRC = HERE.parent / "csrc"
MAX_WORDS = 1 << 24
"""Words of the vectors, which are compiled into the self-test."""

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
            items = [f".{k} = {self.render(v, f'{name}_{k}', inner)}" for k, v in value.items()]
        elif isinstance(value, list | tuple):
            items = [self.render(item, f"{name}_{i}", inner) for i, item in enumerate(value)]
        else:
            return str(int(value))  # type: ignore[arg-type]
        line = "{" + (", ".join(items) or "0") + "}"
        if "\n" not in line and len(inner + line) < 88:
            return line
        return "{\n" + "".join(f"{inner}{item},\n" for item in items) + indent + "}"


def write_c(
    folder: Path, scheme: str, name: str, receiver: Receiver, vectors: VectorSet, prefix: str | None
) -> Export:
    """Fill a folder that already holds `vectors`, a set in the format `c`."""
    kernel, sources = receiver.kernel, sources_of(receiver.kernel.name)
    lane_bits, portable = narrowest_lane(kernel), receiver.bound("portable")
    words = portable.workspace_bytes * 8 // portable.lane_bits
    initialiser = _Initialiser()
    config = initialiser.render(kernel.config, "table")

    def frame_bytes(role: Role) -> int:
        return sum(signal.size * signal.format.dtype.itemsize for signal in receiver.named(role))

    memory = Memory(
        lane_bits=lane_bits,
        workspace_bytes=words * lane_bits // 8,
        table_bytes=sum(map(len, initialiser.tables)),
        input_bytes=frame_bytes("input"),
        output_bytes=frame_bytes("output"),
    )
    export = Export(str(folder), "c", scheme, name, [PART], memory)
    for source in sources:
        write(folder / "src" / source.name, flattened(source))
    for source in (HERE / "dsp").glob("selftest.[ch]"):
        copy(source, folder / "test")
    files = {
        "receiver.h": "src/nomafx_receiver.h",
        "receiver.c": "src/nomafx_receiver.c",
        "expected.c": "test/expected.c",
        "c.mk": "Makefile",
        "c.md": "README.md",
    }
    for template, path in files.items():
        render(
            template,
            folder / path,
            export=export,
            memory=memory,
            receiver=receiver,
            kernel=kernel.name,
            workspace_words=words,
            config=config,
            tables=[definition for _, definition in initialiser.tables.values()],
            sources=[source.stem for source in sources if source.suffix == ".c"],
            stored=[signal for signal in receiver.signals if signal.name in vectors.signals],
            frames=len(vectors.manifest["frames"]),
        )
    return export
