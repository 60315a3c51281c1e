"""What XOR-CD, MUD-CD, SIC and joint decoding can carry, for BPSK users with fixed gains.

After Chen, Shi, Guo, Chen and Wu, "An Improved Network-Coded Multiple Access for Power-Balanced
Non-Orthogonal Multiple Access", Fig. 2. The SNR is that of scheme `ncma`, and a rate is in bits a
symbol for each user.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

from nomafx.errors import InputError
from nomafx.ref.ncma.rates import Information
from nomafx.schemes.ncma import check_gains
from nomafx.schemes.settings import SNR_RANGE_DB

__all__ = ["Rates", "Thresholds", "achievable_rates", "thresholds"]

RATE_RANGE = (1e-3, 0.999)


@dataclass(frozen=True)
class Rates:
    """The rate of each way of decoding at one SNR."""

    snr_db: float
    xor_cd: float
    """Of the XOR of all users' bits."""
    mud_cd: float
    """Of the worst user, decoded alone."""
    sic: float
    """Of the worst user, decoded after the stronger ones."""
    joint: float
    """The largest equal rate of the multiple-access channel."""
    single_user: float
    """Of the weakest user, alone on the channel."""


@dataclass(frozen=True)
class Thresholds:
    """The SNR in dB at which each of the `Rates` reaches `rate`; None if it never does."""

    rate: float
    xor_cd: float | None
    mud_cd: float | None
    sic: float | None
    joint: float | None
    single_user: float | None


_WAYS = [field.name for field in fields(Rates)][1:]


def achievable_rates(gains: Sequence[complex], snr_db: float) -> Rates:
    """By numerical integration over the noise, to within 1e-4 bit."""
    check_gains(gains, "bpsk")
    if not SNR_RANGE_DB[0] <= snr_db <= SNR_RANGE_DB[1]:
        raise InputError("must be from {:g} to {:g} dB".format(*SNR_RANGE_DB), place="snr")
    information = Information(gains, snr_db)
    return Rates(snr_db, *(getattr(information, way)() for way in _WAYS))


def thresholds(gains: Sequence[complex], rate: float) -> Thresholds:
    """Below its threshold, a way of decoding cannot work with any code of that rate."""
    from scipy.optimize import brentq

    check_gains(gains, "bpsk")
    if not RATE_RANGE[0] <= rate <= RATE_RANGE[1]:
        raise InputError("must be from {:g} to {:g}".format(*RATE_RANGE), place="rate")
    weakest_db = 20 * math.log10(min(map(abs, gains)))
    low, high = (snr_db - weakest_db for snr_db in SNR_RANGE_DB)

    def threshold(way: str) -> float | None:
        def excess(snr_db: float) -> float:
            return float(getattr(Information(gains, snr_db), way)() - rate)

        return float(brentq(excess, low, high, xtol=1e-3)) if excess(high) > 1e-6 else None

    return Thresholds(rate, *map(threshold, _WAYS))
