"""Scheme `idma`."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.fixed.numbers.format import Format
from nomafx.ref.idma.link import Channel, IdmaLink, noise_variance, single_user_ber
from nomafx.ref.idma.network import Subsets, even_subsets
from nomafx.ref.idma.receiver import Detector
from nomafx.ref.idma.spreading import random_interleavers
from nomafx.ref.idma.system import System
from nomafx.schemes.base import Scheme
from nomafx.schemes.decoders import RuleSettings
from nomafx.schemes.estimation import EstimationSettings, error_cautions, estimator_of
from nomafx.schemes.settings import AsList, Seed, SnrList, Target

MAX_SOURCES = 256
MAX_RELAYS = 256
MAX_FRAME_CHIPS = 1 << 21
"""Chips in a frame times nodes."""
MAX_FRAME_MESSAGES = 1 << 23
"""Chips in a frame times the edges of the relays' checks, or the links that relays listen on."""

_USUAL_SIZE = 12
_MOST_OCTAVES = 8


def _relays(value: Any) -> int | Subsets:
    if type(value) is int and 0 <= value <= MAX_RELAYS:
        return value
    lists = (list, tuple)
    if not (
        isinstance(value, lists)
        and len(value) <= MAX_RELAYS
        and all(isinstance(subset, lists) and subset for subset in value)
        and all(type(source) is int for subset in value for source in subset)
    ):
        raise ValueError(
            f"give a number of relays from 0 to {MAX_RELAYS}, or the sources that each serves, "
            "such as [[0, 1], [2, 3]]"
        )
    return tuple(map(tuple, value))


def _relays_data(relays: int | Subsets) -> Any:
    return relays if isinstance(relays, int) else [list(subset) for subset in relays]


Relays = Annotated[int | Subsets, PlainValidator(_relays), PlainSerializer(_relays_data)]
MaskBit = Annotated[int, Field(ge=0, le=1)]


class ParallelSettings(RuleSettings):
    """The rule is the network decoder's. All users are updated together."""

    schedule: Literal["flooding"] = "flooding"

    @model_validator(mode="after")
    def _no_memory(self) -> Self:
        if len(self.correction or ()) > 1:
            raise ValueError("the network decoder takes one correction for all iterations")
        return self


class Idma(Scheme):
    RECEIVERS: ClassVar = ("netcc", "netcc-bit", "direct")
    OPERANDS: ClassVar = {"decoder": ("extrinsic", "bit_v2c")}
    FORMATS: ClassVar = {
        "samples": "s10.5",
        "gains": "s9.6",
        "noise_variance": "u10.6",
        "power": "u8.4",
        "prior": "s6.2",
        "chip_mean": "s8.6",
        "chip_variance": "u7.6",
        "user_mean": "s8.5",
        "user_variance": "u10.6",
        "residual": "s8.4",
        "variance": "u10.6",
        "reciprocal": "u5.5",
        "matched": "s13.8",
        "extrinsic": "s7.3",
        "c2v": "s7.3",
        "bit_v2c": "s8.2",
        "bit_c2v": "s8.2",
        "posterior": "s10.3",
    }

    sources: int = Field(4, ge=1, le=MAX_SOURCES)
    relays: Relays = 1
    bits: int = Field(64, ge=1)
    repetition: int = Field(8, ge=1)
    mask: Annotated[tuple[MaskBit, ...], AsList, Field(min_length=1)] = (0, 1)
    interleaver_seed: Seed = 1
    channel: Literal["real", "complex"] = "real"
    m: float = Field(1, ge=0.5, le=1e6)
    estimation: EstimationSettings | None = None
    relay_links: Literal["error-free", "real"] = "error-free"
    relay_link_db: float = Field(0, ge=-50, le=100)
    reciprocal_index_bits: int = Field(4, ge=0, le=12)
    decoder: ParallelSettings = Field(default_factory=ParallelSettings)
    snr_db: SnrList = (5.0, 10.0, 15.0, 20.0)
    target: Target = Field(default_factory=lambda: Target(value=2e-3))

    def _subsets(self) -> Subsets:
        relays = self.relays
        return even_subsets(self.sources, relays) if isinstance(relays, int) else relays

    def inlined(self, folder: Path) -> Self:
        subsets, chips = self._subsets(), self.bits * self.repetition
        for relay, subset in enumerate(subsets):
            if strange := [source for source in subset if not 0 <= source < self.sources]:
                cause = f"serves source {strange[0]}, but the sources are 0 .. {self.sources - 1}"
                raise InputError(f"relay {relay} {cause}", place="relays")
            if len(set(subset)) < len(subset):
                raise InputError(f"relay {relay} names a source twice", place="relays")
        if self.relay_link_db and self.relay_links != "real":
            raise InputError("applies only with relay_links: real", place="relay_link_db")
        words = chips * (self.sources + len(subsets))
        require_at_most(words, MAX_FRAME_CHIPS, "bits x repetition x (sources + relays)", "bits")
        heard = (self.sources if self.relay_links == "real" else len(own) for own in subsets)
        messages = chips * (sum(heard) + len(subsets))
        require_at_most(messages, MAX_FRAME_MESSAGES, "bits x repetition x relayed links", "relays")
        return self

    def _crowd(self) -> int:
        """The most nodes in one phase."""
        return max(self.sources, len(self._subsets()))

    def default_formats(self) -> Mapping[str, str]:
        # As the crowd or the repetition doubles, so do the variances, and a chip says less.
        octaves = ((max(self._crowd(), self.repetition) - 1) // _USUAL_SIZE).bit_length()
        octaves = min(octaves, _MOST_OCTAVES)
        half, formats = -(-octaves // 2), dict(self.FORMATS)
        for keys, integer, fraction in (
            (("noise_variance", "variance"), octaves, 0),
            (("samples", "residual", "matched"), half, 0),
            (("extrinsic", "c2v", "posterior"), 0, half),
        ):
            for key in keys:
                word = Format.parse(formats[key])
                width = word.width + integer + fraction
                formats[key] = Format(word.signed, width, word.fraction + fraction).notation
        return formats

    def cautions(self) -> list[str]:
        snr_db, nodes = min(self.snr_db), self.sources + len(self._subsets())
        noise = noise_variance(self.repetition * nodes / self.sources, snr_db)
        in_a_sample = self._channel().dimensions * noise
        found = error_cautions(self.estimation, self.formats["gains"], snr_db, in_a_sample)
        usual = {
            "samples": 2 * math.sqrt(self._crowd() + noise),
            "noise_variance": noise,
            "variance": (self._crowd() + noise) / 2,
        }
        for key, value in usual.items():
            if value > (word := self.formats[key]).real(word.high + 1):
                return [
                    *found,
                    f"at {snr_db:g} dB, {key} is often {value:.3g} or more, which saturates "
                    f"formats.{key} ({word.notation}); widen the formats or leave them out",
                ]
        return found

    def bounds(self) -> Mapping[str, Callable[[float], float]]:
        known = ", known gains" if self.estimation else ""
        return {f"one user, no relay{known}": partial(single_user_ber, self.m)}

    def _system(self, receiver: str) -> System:
        subsets = () if receiver == "direct" else self._subsets()
        interleavers = random_interleavers(
            self.interleaver_seed, self.sources + len(subsets), self.bits * self.repetition
        )
        return System(subsets, interleavers, list(islice(cycle(self.mask), self.repetition)))

    def _channel(self) -> Channel:
        relay_link_db = self.relay_link_db if self.relay_links == "real" else None
        dimensions = 1 if self.channel == "real" else 2
        return Channel(self.m, dimensions, relay_link_db, estimator_of(self.estimation))

    def link(self, receiver: str) -> IdmaLink:
        return IdmaLink(self._system(receiver), self._channel(), self.decoder.iterations)

    def reference(self, receiver: str) -> Detector:
        return Detector(self._system(receiver), self.decoder.build(), receiver == "netcc-bit")

    def fixed(self, receiver: str) -> IdmaReceiver:
        detector, dimensions = self.reference(receiver), self._channel().dimensions
        return IdmaReceiver(detector, dimensions, self.reciprocal_index_bits, self.formats)
