"""Works out a C receiver's configuration, and the narrowest lane in which it is exact."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from nomafx.errors import InputError
from nomafx.fixed.kernels._kernels import lib
from nomafx.fixed.numbers.format import EXACT_BITS, Format
from nomafx.ref.arrays import Array
from nomafx.ref.codes.graph import Graph

Field: TypeAlias = "int | Array | Config | Sequence[Config]"
Config: TypeAlias = Mapping[str, Field]
"""A C struct by field. An array stands for a `const int32_t *`."""

_GUARD_BITS = 2


@dataclass(frozen=True)
class Kernel:
    """The function `nx_<name>` of `<name>.c`, configured."""

    name: str
    config: Config
    lane_bits: int
    lanes_in_a_frame: int = 1
    """How many lanes a frame can fill on its own."""
    memory_bound: bool = False
    """Whether it does so little with each word that wider registers only overflow the cache."""


def constant(word: str) -> int:
    """The value that the headers give to a scenario's word: `half-up` is NX_HALF_UP."""
    return int(getattr(lib, f"NX_{word.upper().replace('-', '_')}"))


def cast_config(target: Format, fraction: int) -> Config:
    """The `nx_cast` that stores values with `fraction` fractional bits in `target`."""
    return {
        "shift": fraction - target.fraction,
        "rounding": constant(target.rounding),
        "wrap": int(target.overflow == "wrap"),
        "width": target.width,
        "low": target.low,
        "high": target.top,
    }


def graph_config(graph: Graph) -> Config:
    """An `nx_graph`."""
    return {
        "rows": graph.rows,
        "columns": graph.columns,
        "edges": graph.edges,
        "degree": int(graph.row_degrees.max()),
        "row_start": graph.row_start,
        "edge_column": graph.edge_column,
    }


class Lanes:
    """Collects the worst case of every intermediate value of a receiver."""

    def __init__(self) -> None:
        self._peak = 0

    def hold(self, *peaks: int) -> None:
        """Note magnitudes that a lane must hold, with either sign."""
        self._peak = max(self._peak, *map(int, peaks))

    def hold_word(self, word: Format) -> None:
        """Note a format that is only loaded, stored and compared."""
        self.hold(word.high)

    def shifted(self, word: Format, shift: int) -> int:
        """Note stored values that are shifted up to meet others, and return their peak."""
        self.hold(word.peak << shift if shift else word.high)
        return word.peak << shift

    def cast(self, target: Format, fraction: int, peak: int) -> Config:
        """A cast applied in lanes to values of magnitude at most `peak`."""
        shift = fraction - target.fraction
        self.hold(target.high, int(peak) + (1 << shift) if shift > 0 else int(peak) << -shift)
        return cast_config(target, fraction)

    def hold_sum(self, *peaks: int) -> None:
        """Note a saturating addition or subtraction. Only lanes of 8 and 16 bits saturate."""
        if sum(peaks) >= 1 << 31:
            self.hold(sum(peaks))

    def cast_sum(self, target: Format, fraction: int, *peaks: int) -> Config:
        """A cast applied to a saturating sum. If it only clamps, the exact sum need not fit."""
        self.hold_sum(*peaks)
        plain = fraction == target.fraction and target.overflow != "wrap"
        return self.cast(target, fraction, 0 if plain else sum(peaks))

    def product(self, target: Format, fraction: int, a: int, b: int) -> Config:
        """An `nx_product_config` for factors of magnitude at most `a` and `b`."""
        self.hold(a, b)
        cut = fraction - target.fraction - _GUARD_BITS
        clamps = target.width <= 11 and target.overflow != "wrap"
        if max(a, b) < 1 << 15 and 3 <= cut <= 15 and clamps:
            self.hold(1 << 14)
            return {"cast": cast_config(target, fraction), "cut": cut}
        return {"cast": self.cast(target, fraction, a * b), "cut": 0}

    def scalar_cast(self, target: Format, fraction: int, peak: int) -> Config:
        """A cast applied by `nx_store_scalar`, in 64 bits whatever the lane."""
        wide = Lanes()
        wide.cast(target, fraction, peak)
        _ = wide.bits
        return cast_config(target, fraction)

    @property
    def bits(self) -> int:
        """The narrowest lane that holds everything noted so far."""
        needed = self._peak.bit_length() + 1
        if needed > EXACT_BITS:
            raise InputError(
                f"these formats need a {needed}-bit intermediate, past the limit of {EXACT_BITS}; "
                "narrow them or bring their fractions closer together",
                place="formats",
            )
        return next(bits for bits in (8, 16, 32, 64) if needed <= bits)


def require_exact(*peaks: int) -> None:
    """Refuse values of a per-frame set-up, which C computes in 64 bits, that are too wide."""
    wide = Lanes()
    wide.hold(*peaks)
    _ = wide.bits
