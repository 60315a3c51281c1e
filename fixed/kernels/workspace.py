"""The workspace of a C receiver in any build, also one that this machine lacks or cannot run."""

from dataclasses import dataclass, replace
from typing import Any

from nomafx.fixed.kernels._kernels import ffi
from nomafx.fixed.kernels.lanes import Kernel
from nomafx.fixed.kernels.native import BoundKernel

REGISTER_BITS = {"avx512": 512, "avx2": 256, "neon": 128}


@dataclass(frozen=True)
class Build:
    """An instruction set and a lane width."""

    isa: str
    bits: int

    @property
    def lanes(self) -> int:
        return REGISTER_BITS.get(self.isa, self.bits) // self.bits


BUILDS = (
    *(Build("portable", bits) for bits in (8, 16, 32, 64)),
    *(Build(isa, bits) for isa in reversed(REGISTER_BITS) for bits in (8, 16, 32)),
)


def _planned(kind: Any, value: Any, build: Build) -> Any:
    """A configuration of the C type `kind`, with `build` in each of its `nx_build_config`s."""
    if kind.kind == "array":
        return [_planned(kind.item, item, build) for item in value or ()]
    if kind.cname == "nx_build_config":
        return {"lanes": build.lanes, "bits": build.bits}
    if kind.kind != "struct":
        return value
    given = dict(value or {})
    nested = {name: at.type for name, at in kind.fields if at.type.kind in ("struct", "array")}
    return given | {name: _planned(of, given.get(name), build) for name, of in nested.items()}


def workspace_vectors(kernel: Kernel, build: Build) -> int:
    """The portable kernel, which every machine has, lays out its memory as `build` would."""
    config = _planned(ffi.typeof(f"nx_{kernel.name}_config"), kernel.config, build)
    portable = BoundKernel(replace(kernel, config=config), "portable")
    return portable.workspace_bytes * 8 // portable.lane_bits
