"""A module of `rtl/` with its parameters, its bit-true model and its stimulus."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Array, Signals


@dataclass(frozen=True)
class Rom:
    """Words for `$readmemh`, of any width."""

    width: int
    words: Sequence[int]

    @classmethod
    def of(cls, *fields: tuple[Array, int]) -> "Rom":
        """Each word packs one value from each (values, bits), the first in the lowest bits."""
        words, width = np.zeros(len(fields[0][0]), object), 0
        for values, bits in fields:
            words |= (np.asarray(values, np.int64) & ((1 << bits) - 1)).astype(object) << width
            width += bits
        return cls(width, words.tolist())

    def text(self) -> str:
        return "".join(f"{word:0{-(-self.width // 4)}x}\n" for word in self.words)


Parameters = dict[str, int | Format | Rom]


@dataclass(frozen=True)
class Probe:
    """How the test bench reads a tap: SystemVerilog expressions of the signals in the core.

    At each clock edge with `when`, the word `index * count + i` is `value`, for i below `count`.
    """

    when: str
    index: str
    value: str
    count: int = 1
    places: Rom | None = None
    """If the core has another order: `places[n]` in `index` is where its n-th word goes."""


@dataclass(frozen=True)
class PipelinedProbe:
    """How the bench reads a tap of a core that holds several frames, and runs ahead of their stops.

    `delay` clocks after an edge with `when`, for i below `count`, the word `places[index * count +
    i]` of the tap's iteration `iteration` is `value`; a negative place is skipped. With `starts`
    too, the frame is the next one. When a frame has been sent, its first `iterations` are checked.
    """

    when: str
    starts: str
    iteration: str
    index: str
    delay: int
    value: str
    count: int
    places: Rom
    iterations: str


Architecture = Literal["serial", "parallel"]


@dataclass(frozen=True)
class Choices:
    """What the user asked of the RTL. None leaves it to the design."""

    architecture: Architecture = "serial"
    lanes: int | None = None
    pack: int | None = None
    packets: bool = False
    nodes: int | None = None


SERIAL = Choices()


@dataclass(frozen=True)
class Packets:
    """Inputs have `tlast`, and a tag and two flags travel beside the core: see `nx_packet_in`."""

    frames: int = 2
    """At least as many as the core holds at once, and a power of two."""
    iterations: int = 1
    limited: Callable[[int], Receiver] | None = None
    """If the core has the input `limit`, from 1 to `iterations`: the model for a limit."""


class BlockModel(Receiver):
    """A block of a twin on its own, so that it has vector sets as a receiver does."""

    def __init__(
        self,
        formats: Formats,
        signals: list[Signal],
        outputs: Callable[[Datapath, Signals], Signals],
        tables: Mapping[str, Table] = {},
    ) -> None:
        self.formats, self.signals, self.tables, self._outputs = formats, signals, tables, outputs

    def require_exact(self) -> None:
        """The receiver that holds the block has seen to that."""

    def twin(self, path: Datapath, inputs: Signals) -> None:
        for name, values in self._outputs(path, inputs).items():
            path.record(name, values)


@dataclass(frozen=True)
class Design:
    """With a clock, each input and output of `model` is a stream; without, it is a bus."""

    part: Part
    module: str
    parameters: Parameters
    model: Receiver
    cut: Signals = field(default_factory=dict)
    """Inputs that the block was given by the receiver. A whole receiver has its own set."""
    sweep: Signals = field(default_factory=dict)
    """Inputs that are made up to reach the block's limits."""
    probes: Mapping[str, Probe | PipelinedProbe] = field(default_factory=dict)
    unused: Mapping[str, int] = field(default_factory=dict)
    """The module's input streams that are tied off, with their widths."""
    ignored: Mapping[str, int] = field(default_factory=dict)
    """Its output streams that the model does not have, likewise. They are always ready."""
    pack: Mapping[str, int] = field(default_factory=dict)
    """The words in a beat, for the streams that have several. They lie as in `vectors --pack`."""
    packets: Packets | None = None
    latency: int | None = None
    """Where frames overlap, the most cycles from a frame's first input to its last output in an
    empty core. `part.cycles` is then the most from one frame to the next."""

    @property
    def clocked(self) -> bool:
        return self.part.cycles is not None

    @property
    def modules(self) -> list[str]:
        """Those that its top module instantiates."""
        return [self.module, *(("nx_packet_in", "nx_packet_out") if self.packets else ())]


def inner_probes(core: Design, instance: str, run: str) -> dict[str, Probe]:
    """The probes of a core that a receiver holds as `instance`, and runs several times a frame.
    `run` is the expression that counts those."""
    probes = {}
    for signal in core.model.named("tap"):
        probe = core.probes[signal.name]
        assert isinstance(probe, Probe)
        when, index, value = (
            text.replace("dut.core.", f"{instance}.")
            for text in (probe.when, probe.index, probe.value)
        )
        index = f"({run}) * {signal.size // probe.count} + {index}"
        probes[signal.name] = replace(probe, when=when, index=index, value=value)
    return probes


def index_bits(count: int) -> int:
    """`NX_INDEX` of the RTL."""
    return max((count - 1).bit_length(), 1)


def table_parameters(maxstar: MaxStar, prefix: str = "") -> Parameters:
    size = len(maxstar.table)
    rom: Parameters = {f"{prefix}TABLE_FILE": Rom.of((maxstar.table, index_bits(size)))}
    return {f"{prefix}TABLE_SIZE": size} | (rom if size > 1 else {})


def rule_parameters(maxstar: MaxStar, attenuation: Attenuation) -> Parameters:
    parameters: Parameters = {
        "MULTIPLIER": attenuation.multiplier,
        "SCALE_SHIFT": attenuation.shift,
        "OFFSET": attenuation.offset,
        **table_parameters(maxstar),
    }
    if not attenuation.table.size:
        return parameters
    (rows, size), bits = attenuation.table.shape, index_bits(attenuation.peak + 1)
    rom = Rom.of((attenuation.table.ravel(), bits))
    return parameters | {
        "CURVE_ROWS": rows,
        "CURVE_SIZE": size,
        "CURVE_BITS": bits,
        "CURVE_FILE": rom,
    }


def level_parameters(name: str, word: Format) -> Parameters:
    """Of an `nx_levels`, or of a uniform message."""
    if not word.levels:
        return {f"{name}_BITS": word.width}
    index, bits = word.words(np.arange(word.levels[-1] + 1)), word.uniform.width - 1
    starts = np.searchsorted(index, np.arange(len(word.levels)))
    return {
        f"{name}_LEVELS": len(word.levels),
        f"{name}_BITS": word.width,
        f"{name}_FILE": Rom.of((np.array(word.levels), bits), (starts, bits)),
    }
