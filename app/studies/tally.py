"""Error counts of a run, and confidence intervals that treat frames as the independent trials."""

from dataclasses import dataclass, field

import numpy as np

from nomafx.ref.arrays import Ints
from nomafx.schemes.settings import Metric

CONFIDENCE = 0.95
GROUPS = 128
MAX_FAILURES = 256

Interval = tuple[float, float]

_TAIL = (1 - CONFIDENCE) / 2


def binomial_interval(events: float, trials: float) -> Interval:
    """Clopper and Pearson's exact interval."""
    from scipy.special import betaincinv

    low = betaincinv(events, trials - events + 1, _TAIL) if events else 0.0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1.0
    return float(low), float(high)


@dataclass
class Tally:
    """Its size does not grow with the number of frames."""

    users: int
    bits_per_user: int
    frames: int = 0
    frame_errors: int = 0
    squares: int = 0
    """The sum over frames of the square of their bit errors."""
    largest: int = 0
    """The most bit errors in a frame."""
    user_frame_errors: int = 0
    groups: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """By frame index modulo GROUPS: each user's bit errors, then the frame errors."""
    failures: list[int] = field(default_factory=list)
    """The first frames that failed."""
    max_failures: int = MAX_FAILURES
    named_events: dict[str, int] = field(default_factory=dict)
    """For each of the link's own events, the frames that it befell."""

    def __post_init__(self) -> None:
        groups = np.array(self.groups, np.int64)
        empty = np.zeros((GROUPS, self.users + 1), np.int64)
        self.groups = groups.reshape(empty.shape) if groups.size else empty

    def add(self, frames: int, failed: Ints, errors: Ints) -> None:
        """Count frames, of which those with the indices `failed` had errors (failed, users)."""
        bursts = errors.sum(axis=1)
        self.frames += frames
        self.frame_errors += len(failed)
        self.squares += int((bursts**2).sum())
        self.largest = max(self.largest, int(bursts.max(initial=0)))
        self.user_frame_errors += int(np.count_nonzero(errors))
        np.add.at(self.groups, failed % GROUPS, np.column_stack([errors, np.ones_like(failed)]))
        self.failures += failed[: self.max_failures - len(self.failures)].tolist()

    def add_events(self, name: str, frames: int) -> None:
        self.named_events[name] = self.named_events.get(name, 0) + frames

    @property
    def bits(self) -> int:
        return self.frames * self.users * self.bits_per_user

    @property
    def user_bit_errors(self) -> Ints:
        return np.asarray(self.groups[:, :-1].sum(axis=0))

    @property
    def bit_errors(self) -> int:
        return int(self.user_bit_errors.sum())

    def trials(self, metric: Metric) -> int:
        """The denominator of a metric."""
        per_user = self.frames * self.bits_per_user
        return {"fer": self.frames, "ber": self.bits, "worst_user_ber": per_user}[metric]

    def events(self, metric: Metric, weights: Ints | None = None) -> Ints:
        """The numerator of a metric; with `weights` (..., GROUPS), that of resampled groups."""
        totals = self.groups.sum(axis=0) if weights is None else weights @ self.groups
        if metric == "fer":
            return np.asarray(totals[..., -1])
        return np.asarray((np.sum if metric == "ber" else np.max)(totals[..., :-1], axis=-1))

    def rate(self, metric: Metric) -> float:
        return int(self.events(metric)) / self.trials(metric)

    def fer_interval(self) -> Interval:
        return binomial_interval(self.frame_errors, self.frames)

    def ber_interval(self) -> Interval:
        """A gamma interval for a sum of bursts, after Fay and Feuer, "Confidence Intervals for
        Directly Standardized Rates".

        The upper limit allows for one burst more: as large as the largest seen, or larger while few
        have been seen. With no errors it is the FER's, as one frame could be all wrong.
        """
        from scipy.special import gammaincinv

        if not self.frame_errors:
            return self.fer_interval()
        total = self.bit_errors
        variance = self.squares - total**2 / (self.frames + 2)
        unseen = max(self.largest, self.bits / self.frames / (self.frame_errors + 1))

        def quantile(mean: float, spread: float, level: float) -> float:
            return float(gammaincinv(mean**2 / spread, level)) * spread / mean / self.bits

        high = quantile(total + unseen, variance + unseen**2, 1 - _TAIL)
        return quantile(total, variance, _TAIL), min(high, self.fer_interval()[1])
