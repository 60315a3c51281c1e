"""The `estimation` section, for every scheme whose receivers take gains."""

import math
from typing import ClassVar, Self

from pydantic import Field, model_validator

from nomafx.errors import InputError
from nomafx.fixed.numbers.format import Format
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.link import from_db
from nomafx.schemes.settings import OneOf

MAX_PILOTS = 1 << 20
MAX_VARIANCE = 1e6


class EstimationSettings(OneOf):
    """The error in the input `gains`. A scheme's key is `estimation`, and None by default."""

    SOURCES: ClassVar = ("variance", "pilots")

    variance: float | None = Field(None, ge=0, le=MAX_VARIANCE)
    """E|e|^2 of each gain, at every SNR."""
    pilots: int | None = Field(None, ge=1, le=MAX_PILOTS)
    """For each gain: symbols of the data's mean energy, which no other user disturbs."""
    boost_db: float | None = Field(None, ge=-50, le=50)
    """A pilot's energy above that."""

    @model_validator(mode="after")
    def _boosts_pilots(self) -> Self:
        if self.boost_db is not None and self.pilots is None:
            raise ValueError("boost_db applies only with pilots")
        return self


def estimator_of(section: EstimationSettings | None) -> Estimator:
    """Without the section, the receiver knows the gains."""
    if section is None:
        return PERFECT
    return Estimator(section.variance or 0, (section.pilots or 0) * from_db(section.boost_db or 0))


def error_cautions(
    section: EstimationSettings | None, word: Format, snr_db: float, noise: float, unit: float = 1.0
) -> list[str]:
    """One if the error alone often leaves the word of `gains`.

    `noise`, at `snr_db`, and `unit` are those of `Estimator.estimate`.
    """
    error = unit * math.sqrt(estimator_of(section).error_variance(noise))
    if error <= word.real(word.high + 1) / 2:
        return []
    return [
        f"at {snr_db:g} dB the error of the estimated gains has an RMS of {error:.3g}, which "
        f"overdrives formats.gains ({word.notation}) in fixed point"
    ]


def require_gains(section: EstimationSettings | None, taken: bool) -> None:
    """Refuse the section where the channel has no gains to estimate."""
    if section is not None and not taken:
        cause = "the receiver takes no gains on this channel; it needs channel: rayleigh"
        raise InputError(cause, place="estimation")
