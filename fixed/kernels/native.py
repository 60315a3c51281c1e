"""The cffi binding. Callers have checked shapes and ranges: see `Receiver.run`."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.fixed.kernels._kernels import ffi, lib
from nomafx.fixed.kernels.lanes import Kernel, cast_config
from nomafx.fixed.numbers.format import Format, require_finite
from nomafx.ref.arrays import Array, Floats, Signals
from nomafx.ref.sampler import Sampler, quantile_table

ISAS = ("portable", "neon", "avx2", "avx512")
"""Slowest first."""

_AVX2_BITS = 256
_CACHED_BYTES = 1 << 22
_ALIGNMENT = 64
_KEPT_BYTES = 1 << 25
_kept = threading.local()


@cache
def available_isas() -> tuple[str, ...]:
    """The instruction sets that were built and that this processor runs, slowest first."""
    built = {name.split("_")[-2] for name in dir(lib) if name.endswith("_32")}
    return tuple(isa for isa in ISAS if isa in built and lib.nx_supports(isa.encode()))


def current_isa() -> str:
    """NOMAFX_ISA if it is set, otherwise the fastest available."""
    chosen = os.environ.get("NOMAFX_ISA", "").strip().lower() or available_isas()[-1]
    if chosen not in ISAS:
        raise InputError(unknown("instruction set", chosen, ISAS), "NOMAFX_ISA")
    if chosen not in available_isas():
        runs = ", ".join(available_isas())
        raise InputError(f"this machine cannot run {chosen}; it runs {runs}", "NOMAFX_ISA")
    return chosen


def isa_for(kernel: Kernel, frames: int, workspace_bytes: Callable[[str], int]) -> str:
    """The current instruction set, or AVX2 where AVX-512 would be slower and was not asked for."""
    isa = current_isa()
    if isa != "avx512" or os.environ.get("NOMAFX_ISA", "").strip():
        return isa
    if frames * kernel.lane_bits <= _AVX2_BITS:  # the upper half of each register would idle
        pays = kernel.lanes_in_a_frame * kernel.lane_bits > 2 * _AVX2_BITS
    else:
        pays = not kernel.memory_bound or workspace_bytes(isa) <= _CACHED_BYTES
    return isa if pays else "avx2"


def pointer(array: Array) -> Any:
    """The address of a contiguous array, which it keeps alive."""
    return ffi.cast("void *", 0) if array.size == 0 else ffi.from_buffer(array)


def _workspace(size: int) -> Any:
    """Aligned memory. A thread keeps it if it is small: fresh pages cost as much as a frame."""
    if size <= getattr(_kept, "size", -1):
        return _kept.memory
    memory = np.empty(size + _ALIGNMENT, np.uint8)
    aligned = pointer(memory[-memory.ctypes.data % _ALIGNMENT :])
    if size <= _KEPT_BYTES:
        _kept.size, _kept.memory = size, aligned
    return aligned


class BoundKernel:
    """A configured receiver in one build: the narrowest lanes of `isa` that are wide enough."""

    def __init__(self, kernel: Kernel, isa: str) -> None:
        if isa not in available_isas():
            raise InputError(f"this machine cannot run {isa}")
        builds = [(name, bits) for name in (isa, "portable") for bits in (8, 16, 32, 64)]
        self.isa, self.lane_bits = next(
            (name, bits)
            for name, bits in builds
            if bits >= kernel.lane_bits and hasattr(lib, f"nx_{kernel.name}_{name}_{bits}")
        )
        self._function = getattr(lib, f"nx_{kernel.name}_{self.isa}_{self.lane_bits}")
        self._ports_type = f"nx_{kernel.name}_ports *"
        self._buffers: list[Any] = []
        self._config = ffi.new(f"nx_{kernel.name}_config *", self._initialiser(kernel.config))
        self.workspace_bytes = int(self._function(self._config, ffi.NULL, 0, ffi.NULL))

    def _initialiser(self, value: object) -> object:
        if isinstance(value, Mapping):
            return {name: self._initialiser(field) for name, field in value.items()}
        if isinstance(value, list | tuple):
            return [self._initialiser(item) for item in value]
        if isinstance(value, np.ndarray):
            self._buffers.append(ffi.new("int32_t[]", value.ravel().astype(np.int64).tolist()))
            return self._buffers[-1]
        return int(value)  # type: ignore[call-overload]

    def __call__(self, frames: int, signals: Signals) -> None:
        """Read the inputs among `signals` and fill the others."""
        ports = {
            name: (pointer(array), array.nbytes // frames, array.itemsize, 0)
            for name, array in signals.items()
        }
        workspace = _workspace(self.workspace_bytes)
        self._function(self._config, ffi.new(self._ports_type, ports), frames, workspace)


def quantise(values: Floats, target: Format) -> Array:
    """`Format.quantise` in C."""
    real = np.ascontiguousarray(values, np.float64)
    raw = np.empty(real.shape, target.dtype)
    cast = ffi.new("nx_cast *", cast_config(target, 0))
    if not lib.nx_quantise(cast, pointer(real), real.size, pointer(raw), raw.itemsize):
        require_finite(real)
    return raw


@cache
def quantiles() -> Array:
    return quantile_table().astype(np.int32)


class NativeSampler(Sampler):
    """The same frames as `Sampler`, with the normal values made in C."""

    def normal(self, stream: str, *shape: int) -> Floats:
        values = np.empty((len(self), *shape))
        keys = [pointer(self.keys(name)) for name in (stream, stream + "/rest")]
        count = values.size // max(len(self), 1)
        lib.nx_normal(*keys, len(self), count, pointer(quantiles()), pointer(values))
        return values
