"""Scheme `nr`."""

from collections.abc import Mapping
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.ref.arrays import digits
from nomafx.ref.blocks.decoder import Decoder, Rule
from nomafx.ref.codes.nr import BASE_GRAPHS, lifting_set
from nomafx.ref.link import Reference
from nomafx.ref.nr.link import NrLink
from nomafx.ref.nr.matching import MAX_CODED_BITS, RateMatching, whole_buffer
from nomafx.ref.nr.modulation import SYMBOL_BITS
from nomafx.ref.nr.receiver import Choices, receive
from nomafx.ref.nr.segmentation import Segmentation
from nomafx.ref.nr.system import System
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.decoders import BpSettings
from nomafx.schemes.estimation import EstimationSettings, estimator_of, require_gains
from nomafx.schemes.settings import AsList, RateValue, Settings, Target

MAX_TRANSMISSIONS = 16
MAX_LAPS = 1024
"""Times that one transmission goes round the buffer."""

_FRONT = ("samples", "gains", "noise_scale", "spacing", "weight", "matched", "power", "distance")
_FRONT_FORMATS = {
    "bpsk": "s9.5 s8.5 u11.8 u8.8 u14.8 s12.6 u14.10 u12.6",
    "qpsk": "s9.5 s8.5 u10.7 u8.8 u13.7 s11.6 u14.10 u11.6",
    "16qam": "s9.6 s9.6 u10.6 u9.10 u13.6 s13.8 u14.11 u13.8",
    "64qam": "s10.7 s10.7 u10.5 u10.12 u13.5 s15.10 u15.13 u15.10",
    "256qam": "s10.7 s10.7 u11.5 u10.13 u14.4 s16.11 u16.15 u15.11",
}
"""Denser constellations work at higher SNRs, and so need finer steps and larger weights."""

_MOSTLY = 0.75


def _front_formats(modulation: str) -> dict[str, str]:
    return dict(zip(_FRONT, _FRONT_FORMATS[modulation].split(), strict=True))


class CodeBlockSettings(Settings):
    """One code block, with no CRC added. It needs `lifting`, `k` or both."""

    base_graph: Literal[1, 2]
    lifting: int | None = None
    k: int | None = None

    def build(self) -> Segmentation:
        base = BASE_GRAPHS[self.base_graph]
        if self.lifting is None:
            if self.k is None:
                raise InputError("give lifting, k or both", place="code_block")
            with at_key("code_block.k"):
                return Segmentation(self.k, base, base.lifting_for(self.k))
        with at_key("code_block.lifting"):
            lifting_set(self.lifting)
        room = base.systematic * self.lifting
        if self.k is not None and not 1 <= self.k <= room:
            raise InputError(
                f"base graph {base.number} at lifting {self.lifting} holds 1 to {room} bits; "
                f"the nearest valid size to {self.k} is {min(max(self.k, 1), room)}",
                place="code_block.k",
            )
        return Segmentation(self.k or room, base, self.lifting)


class ScramblingSettings(Settings):
    """c_init = rnti * 2**15 + id."""

    rnti: int = Field(ge=0, le=65535)
    id: int = Field(ge=0, le=1023)


class NrDecoderSettings(BpSettings):
    """Binary BP that may take a code block's CRC as its test."""

    stop_on: Literal["syndrome", "crc"] = "syndrome"

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if self.stop_on == "crc" and self.syndrome not in (None, "exact"):
            raise ValueError("syndrome applies to stop_on: syndrome only")
        return self

    def build(self) -> Decoder:
        return BpSettings.build(self.model_copy(update={"stop_on": None}))


@lru_cache(maxsize=8)
def _system(matching: RateMatching, block_rows: int | None, scrambler: int | None) -> System:
    """Kept, as a search makes many scenarios that differ in their formats alone."""
    least, most = matching.block_rows, matching.segments.base.rows
    if block_rows is not None and not least <= block_rows <= most:
        raise InputError(
            f"the sent bits need {least} block rows of the {most}; the nearest valid number to "
            f"{block_rows} is {min(max(block_rows, least), most)}",
            place="block_rows",
        )
    laps = -(-max(matching.lengths) // matching.lap)
    require_at_most(laps, MAX_LAPS, "repetitions of the buffer", "coded_bits")
    return System(matching, block_rows or least, scrambler)


class Nr(Scheme):
    RECEIVERS: ClassVar = ("demap-bp", "bp")
    FORMATS: ClassVar = _front_formats("qpsk") | {
        "metric": "u8.3",
        "llr": "s7.3",
        "buffer": "s8.3",
        "intrinsic": "s7.3",
        "v2c": "s8.3",
        "c2v": "s8.3",
        "posterior": "s11.3",
    }
    OPERANDS: ClassVar = {"decoder": ("v2c",)}
    BP_FORMATS: ClassVar = True

    transport_block: int | None = None
    code_block: CodeBlockSettings | None = None
    rate: RateValue | None = None
    coded_bits: int
    modulation: Literal["bpsk", "qpsk", "16qam", "64qam", "256qam"] = "qpsk"
    layers: int = Field(1, ge=1, le=4)
    rv: Annotated[
        tuple[Annotated[int, Field(ge=0, le=3)], ...],
        AsList,
        Field(min_length=1, max_length=MAX_TRANSMISSIONS),
    ] = (0,)
    buffer: int | None = None
    scrambling: ScramblingSettings | None = None
    channel: Literal["awgn", "rayleigh"] = "awgn"
    estimation: EstimationSettings | None = None
    demapper: Literal["exact", "max-log"] = "exact"
    block_rows: int | None = None
    decoder: NrDecoderSettings = Field(default_factory=NrDecoderSettings)
    target: Target = Field(default_factory=lambda: Target(metric="fer", value=1e-2))

    @field_validator("rate")
    @classmethod
    def _a_code_rate(cls, rate: Any) -> Any:
        if rate is not None and not 0 < rate <= 1:
            raise ValueError("must lie above 0 and at most at 1, as 0.75 or 772/1024 does")
        return rate

    def _segments(self) -> Segmentation:
        if self.code_block and self.transport_block is None:
            return self.code_block.build()
        if self.code_block or self.transport_block is None:
            raise InputError("give one of transport_block and code_block", place="transport_block")
        size = self.transport_block
        with at_key("transport_block"):
            usual = min(max(size, 0), max(self.coded_bits, 1)) / max(self.coded_bits, 1)
            return Segmentation.of(size, float(self.rate or usual))

    def system(self) -> System:
        segments, own = self._segments(), self.scrambling
        buffer = whole_buffer(segments) if self.buffer is None else self.buffer
        sizes = self.coded_bits, SYMBOL_BITS[self.modulation], self.layers
        matching = RateMatching(segments, *sizes, self.rv, buffer)
        require_at_most(self.coded_bits * len(self.rv), MAX_CODED_BITS, "sent bits in all", "rv")
        return _system(matching, self.block_rows, own.rnti << 15 | own.id if own else None)

    def inlined(self, folder: Path) -> Self:
        system, decoder = self.system(), self.decoder
        require_gains(self.estimation, self.channel == "rayleigh")
        if decoder.layers:
            decoder.check_layers(system.code.graph, "decoder")
        if decoder.stop_on == "crc" and not system.segments.has_crc:
            raise InputError("a code_block has no CRC to stop on", place="decoder.stop_on")
        return self

    def default_formats(self) -> Mapping[str, str]:
        return {**self.FORMATS, **_front_formats(self.modulation)}

    def exact(self) -> Self:
        return super().exact().model_copy(update={"demapper": "exact"})

    def cautions(self) -> list[str]:
        system, found = self.system(), []
        matching, k = system.matching, system.segments.k
        distinct = len(np.unique(matching.positions[:, : matching.lengths[0]]))
        if distinct < k:
            found.append(
                f"a code block of {k} bits is sent as only {distinct} different ones, so it cannot "
                "be decoded"
            )
        llr = self.formats["llr"]
        if (clipped := _clipped_share(system, float(llr.real(llr.top)))) >= _MOSTLY:
            found.append(
                f"formats.llr ({llr.notation}) clips {clipped:.0%} of the LLRs of clean symbols "
                "even at the lowest SNR at which this rate can work; give it more integer bits"
            )
        return found

    def _demapper(self) -> Rule:
        return "sum-product" if self.demapper == "exact" else "max-log"

    def _choices(self, receiver: str) -> Choices:
        demapper = self._demapper() if receiver == "demap-bp" else None
        return Choices(self.decoder.build(), self.decoder.stop_on == "crc", demapper)

    def link(self, receiver: str) -> NrLink:
        demapper = self._demapper() if receiver == "bp" else None
        fading = self.channel == "rayleigh"
        return NrLink(self.system(), fading, estimator_of(self.estimation), demapper)

    def reference(self, receiver: str) -> Reference:
        return partial(receive, self.system(), self._choices(receiver))

    def fixed(self, receiver: str) -> NrReceiver:
        fading = self.channel == "rayleigh"
        return NrReceiver(self.system(), fading, self._choices(receiver), self.formats)


def _clipped_share(system: System, largest: float) -> float:
    """Of the LLRs of all the constellation's points, at Shannon's limit for the rate."""
    modulation = system.modulation
    points = modulation.map(digits(2, modulation.bits).astype(np.int8).reshape(1, -1))
    scale = np.sqrt([2 ** (modulation.bits * min(system.rate, 1)) - 1])
    return float((np.abs(modulation.demap(points, None, scale, "max-log")) > largest).mean())
