"""Scheme `mwrc`."""

import math
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, cast, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.fixed.mwrc.receiver import MwrcReceiver, relay_receiver
from nomafx.ref.arrays import Ints
from nomafx.ref.link import Reference, from_db
from nomafx.ref.mwrc import pairing
from nomafx.ref.mwrc.exchange import Broadcast, Downlink, ExchangeLink, Labels
from nomafx.ref.mwrc.link import MwrcLink
from nomafx.ref.mwrc.ordering import Order
from nomafx.ref.mwrc.power import Strategy
from nomafx.ref.mwrc.receiver import receive
from nomafx.ref.mwrc.system import Detector, Method, System
from nomafx.ref.sparse.codebook import Modulation
from nomafx.schemes.base import Scheme, at_key
from nomafx.schemes.estimation import EstimationSettings, error_cautions, estimator_of
from nomafx.schemes.settings import AsList, Settings

MAX_USERS = 16
MAX_ANTENNAS = 16
MAX_SYMBOLS = 1024
MAX_SEARCH_BITS = 16
"""Users times bits in a symbol, for `ml` and `sphere`."""
MAX_FRAME_POINTS = 1 << 20
"""Symbols in a frame times points, for `ml`."""
UNPLANNED_THRESHOLD = 2.0
"""gamma_0 where no power allocation has chosen the number of stages."""

_USUAL_POWER: Mapping[str, Strategy] = {"sic-babai": "max-min", "sic": "ladder"}
_PLANNED = ("max-min", "sum")

Pairing = Literal["sequential", "star", "optimal", "worst", "given"]
Rates = Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], AsList]
User = Annotated[int, Field(ge=1, le=MAX_USERS)]


class ExchangeSettings(Settings):
    """The `exchange` section. With it, errors are counted at the users and not at the relay."""

    pairing: Pairing = "sequential"
    pairs: tuple[tuple[User, User], ...] = ()
    error_rates: Rates = ()
    labels: Labels = "gain"
    downlink: Downlink = "ideal"
    downlink_gain_db: float = Field(0, ge=-50, le=100)

    @model_validator(mode="before")
    @classmethod
    def _pairs_are_given(cls, data: Any) -> Any:
        return {"pairing": "given"} | data if isinstance(data, dict) and data.get("pairs") else data

    def tree(self, users: int) -> Ints:
        """`optimal` and `worst` follow (45) for `error_rates`, with no downlink errors."""
        if bool(self.pairs) != (self.pairing == "given"):
            raise InputError("pairs and 'pairing: given' go together", place="exchange.pairs")
        if self.pairs:
            tree: Ints = np.array(self.pairs, np.int64) - 1
            with at_key("exchange.pairs"):
                pairing.check(tree, users)
            return tree
        if self.pairing in ("sequential", "star"):
            return (pairing.star if self.pairing == "star" else pairing.sequential)(users)
        if len(self.error_rates) != users:
            raise InputError(
                f"the {self.pairing} pairing needs the relay's error rate for each of the {users} "
                "users; `nomafx design pairing` measures them",
                place="exchange.error_rates",
            )
        return pairing.search(np.array(self.error_rates), np.zeros(users), self.pairing == "worst")

    def broadcast(self) -> Broadcast:
        return Broadcast(self.downlink, self.downlink_gain_db)


class Mwrc(Scheme):
    RECEIVERS: ClassVar = get_args(Method)
    FLOAT_ONLY: ClassVar = ("sphere",)
    FORMATS: ClassVar = {
        "samples": "s15.10",
        "gains": "s14.11",
        "amplitudes": "u12.11",
        "noise_level": "u12.10",
        "matrix": "s14.10",
        "vector": "s16.11",
        "rotation": "s12.10",
        "residual": "s14.11",
        "estimate": "s10.7",
        "metric": "u16.11",
        "soft": "s12.11",
    }
    SNR: ClassVar = "P_T/N0"

    users: int = Field(6, ge=2, le=MAX_USERS)
    antennas: int = Field(2, ge=1, le=MAX_ANTENNAS)
    modulation: Modulation = "bpsk"
    symbols: int = Field(8, ge=1, le=MAX_SYMBOLS)
    estimation: EstimationSettings | None = None
    power: dict[str, Strategy] = Field(default_factory=dict)
    order: Order = "ch"
    regularisation: float = Field(1, ge=0, le=1000)
    threshold: float | None = Field(None, ge=0, le=1000)
    exchange: ExchangeSettings | None = None

    @field_validator("power", mode="before")
    @classmethod
    def _by_receiver(cls, power: Any) -> Any:
        """One name serves every receiver."""
        if isinstance(power, str):
            if power not in get_args(Strategy):
                raise ValueError(unknown("power allocation", power, get_args(Strategy)))
            return dict.fromkeys(cls.RECEIVERS, power)
        if not isinstance(power, dict):
            raise ValueError("give one allocation, or one for each receiver: {sic: ladder}")
        return {str(key).lower(): str(value).lower() for key, value in power.items()}

    @property
    def system(self) -> System:
        bits = 2 if self.modulation == "qpsk" else 1
        return System(self.users, self.antennas, bits, self.symbols)

    def strategy(self, receiver: str) -> Strategy:
        return self.power.get(receiver, _USUAL_POWER.get(receiver, "full"))

    def detector(self, receiver: str) -> Detector:
        if receiver in ("ml", "sphere"):
            bits = self.users * self.system.bits
            require_at_most(
                bits, MAX_SEARCH_BITS, f"users x bits in a symbol for {receiver}", "users"
            )
            if receiver == "ml":
                points = self.symbols << bits
                require_at_most(points, MAX_FRAME_POINTS, "symbols x points for ml", "symbols")
        usual = 0.0 if self.strategy(receiver) in _PLANNED else UNPLANNED_THRESHOLD
        threshold = usual if self.threshold is None else self.threshold
        method = cast(Method, receiver)
        return Detector(method, self.order, self.regularisation, threshold)

    def inlined(self, folder: Path) -> Self:
        for receiver in self.power:
            if receiver not in self.RECEIVERS:
                raise InputError(unknown("receiver", receiver, self.RECEIVERS), place="power")
        if self.users > self.antennas and self.regularisation < 1e-3:
            raise InputError(
                "must be at least 0.001 with more users than antennas", place="regularisation"
            )
        if self.exchange:
            self.exchange.tree(self.users)
        return self

    def cautions(self) -> list[str]:
        samples, vector, found = self.formats["samples"], self.formats["vector"], []
        if self.users > self.antennas and "sum" in map(self.strategy, self.receivers):
            found.append("the allocation 'sum' starves some users, so the BER stays high")
        lowest, highest = min(self.snr_db), max(self.snr_db)
        if (level := math.sqrt((self.users + from_db(-lowest)) / 2)) > samples.real(
            samples.high
        ) / 2:
            found.append(
                f"at {lowest:g} dB the samples have an RMS of {level:.3g}, which overdrives "
                f"formats.samples ({samples.notation}) in fixed point"
            )
        if math.sqrt(from_db(-highest)) < 2 * vector.real(1):
            found.append(
                f"at {highest:g} dB the noise is below two steps of formats.vector "
                f"({vector.notation}), so rounding sets the fixed-point error rate"
            )
        return found + error_cautions(
            self.estimation, self.formats["gains"], lowest, from_db(-lowest)
        )

    def operations(self, receiver: str) -> Mapping[str, float]:
        """Fig. 8: the constellation points that are searched. The sphere decoder's vary."""
        order = 1 << self.system.bits
        points = order**self.users if receiver == "ml" else order * self.users
        return {} if receiver == "sphere" else {"points searched": self.symbols * points}

    def link(self, receiver: str) -> MwrcLink:
        uplink = self.system, self.detector(receiver), self.strategy(receiver)
        estimator = estimator_of(self.estimation)
        if not (exchange := self.exchange):
            return MwrcLink(*uplink, estimator)
        return ExchangeLink(
            *uplink, exchange.tree(self.users), exchange.labels, exchange.broadcast(), estimator
        )

    def reference(self, receiver: str) -> Reference:
        return partial(receive, self.system, self.detector(receiver))

    def fixed(self, receiver: str) -> MwrcReceiver:
        return relay_receiver(self.system, self.detector(receiver), self.formats)
