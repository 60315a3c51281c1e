"""Scheme `ccd`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.ccd.receiver import CcdReceiver
from nomafx.ref.arrays import Floats, to_iq
from nomafx.ref.ccd import network_coding
from nomafx.ref.ccd.link import CcdLink, System
from nomafx.ref.ccd.nc_detector import pam_levels
from nomafx.ref.ccd.receiver import Method, operations, receive
from nomafx.ref.link import Reference, from_db
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.decoders import DecoderSettings
from nomafx.schemes.estimation import EstimationSettings, error_cautions, estimator_of
from nomafx.schemes.ira_codes import IraSettings
from nomafx.schemes.settings import ComplexValue, SnrList, Target

MAX_PASSES = 100
MAX_COORDINATES = 1 << 20
"""Points of the joint constellation times real receive dimensions."""

_METHODS: dict[str, tuple[network_coding.Choice, bool]] = {
    "ccd": ("designed", True),
    "parallel": ("designed", False),
    "onion": ("identity", True),
    "onion-ordered": ("strongest-first", True),
    "idd": ("identity", False),
    "single-user": ("identity", False),
}
"""By receiver: its G_N, and whether its layers form a cascade."""

Psi = str | tuple[tuple[int, ...], ...]


def read_psi(value: Any) -> Psi:
    """A name, or rows of whole numbers."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, str):
        return value
    rows: Any = value if isinstance(value, list | tuple) else [None]
    if all(isinstance(row, list | tuple) and all(type(x) is int for x in row) for row in rows):
        return tuple(map(tuple, rows))
    raise InputError("psi is identity, ones, or a list of rows of whole numbers")


def gains_of(rows: tuple[tuple[complex, ...], ...], parts: int) -> Floats:
    """H, written with a row for each antenna, as the input `gains` (users, antennas, parts)."""
    if len({len(row) for row in rows}) != 1 or not rows[0]:
        raise InputError("give a row for each antenna, each with one gain for each user")
    gains = to_iq(np.array(rows, np.complex128).T)
    if gains[..., parts:].any():
        raise InputError("a gain is complex, but the modulation pam has a real channel")
    return gains[..., :parts]


class Ccd(Scheme):
    RECEIVERS: ClassVar = tuple(_METHODS)
    OPERANDS: ClassVar = {"decoder": ("v2c",)}
    FORMATS: ClassVar = {
        "samples": "s12.8",
        "gains": "s12.9",
        "noise_scale": "u10.4",
        "white": "s13.4",
        "residual": "s7.4",
        "metric": "u8.2",
        "app": "u6.2",
        "v2c": "u6.2",
        "c2v": "u6.2",
        "posterior": "u8.2",
    }
    SNR: ClassVar = "Es/sigma^2"

    code: IraSettings
    users: int = Field(2, ge=1)
    antennas: int = Field(2, ge=1)
    modulation: Literal["qam", "pam"] = "qam"
    gains: tuple[tuple[ComplexValue, ...], ...] | None = None
    """H, with a row for each antenna. Without it, each frame draws a Rayleigh channel."""
    estimation: EstimationSettings | None = None
    psi: Annotated[Psi, PlainValidator(read_psi), PlainSerializer(lambda psi: psi)] = "identity"
    passes: int = Field(8, ge=1, le=MAX_PASSES)
    decoder: DecoderSettings = Field(default_factory=DecoderSettings)
    snr_db: SnrList = (10.0, 15.0, 20.0, 25.0)
    target: Target = Field(default_factory=lambda: Target(metric="fer", value=1e-2))

    @property
    def _parts(self) -> int:
        return 2 if self.modulation == "qam" else 1

    def _gains(self) -> Floats | None:
        return None if self.gains is None else gains_of(self.gains, self._parts)

    def inlined(self, folder: Path) -> Self:
        with at_key("gains"):
            gains = self._gains()
        sizes = {"users": self.users, "antennas": self.antennas}
        for key, size in zip(sizes, () if gains is None else gains.shape, strict=False):
            if key in self.model_fields_set and sizes[key] != size:
                raise InputError(f"is {sizes[key]}, but gains has {size} {key}", place=key)
            sizes[key] = size
        q, (streams, dimensions) = self.code.q, (size * self._parts for size in sizes.values())
        with at_key("antennas"):
            network_coding.require_searchable(q, dimensions, 1)
        with at_key("users"):
            network_coding.require_searchable(q, dimensions, streams)
            require_at_most(q**streams * dimensions, MAX_COORDINATES, "points x dimensions")
        with at_key("psi"):
            network_coding.psi_matrix(self.psi, q, streams)
        with at_key("code"):
            return self.model_copy(update={"code": self.code.inlined(), **sizes})

    def cautions(self) -> list[str]:
        lowest = min(self.snr_db)
        found = error_cautions(self.estimation, self.formats["gains"], lowest, from_db(-lowest))
        if (gains := self._gains()) is None:
            return found
        q, channel = self.code.q, network_coding.real_model(gains)
        minima = network_coding.pruned_minima(network_coding.on_grid(channel), q)
        if not minima.distances[0]:
            found.append(
                f"these gains give one point for symbols that differ by "
                f"{minima.differences[0].tolist()}, so the users may not be told apart at any SNR"
            )
        levels, unit = pam_levels(q)
        sample = np.abs(channel).sum(axis=1).max() * levels.max() * unit
        peaks = {"gains": np.abs(gains).max(), "samples": sample}
        return found + self._scale_cautions(peaks, "scale the gains or move the binary points")

    def _system(self, receiver: str) -> System:
        sizes = self.users, self.antennas, self._parts
        return System(
            self.code.build(), *sizes, self.code.seed, receiver == "idd", receiver == "single-user"
        )

    def _method(self, receiver: str) -> Method:
        choice, cascade = _METHODS[receiver]
        psi = network_coding.psi_matrix(self.psi, self.code.q, self.users * self._parts)
        return Method(choice, psi, cascade, self.passes if receiver == "idd" else 1)

    def operations(self, receiver: str) -> Mapping[str, float]:
        return operations(self._system(receiver), self._method(receiver))

    def link(self, receiver: str) -> CcdLink:
        return CcdLink(self._system(receiver), self._gains(), estimator_of(self.estimation))

    def reference(self, receiver: str) -> Reference:
        system, method = self._system(receiver), self._method(receiver)
        return partial(receive, system, method, self.decoder.build())

    def fixed(self, receiver: str) -> CcdReceiver:
        system, method = self._system(receiver), self._method(receiver)
        return CcdReceiver(system, method, self.decoder.build(), self.formats)
