"""Estimates a float curve's errors without running most frames in float.

The C engine sorts the frames by how near they come to failing. Float runs all that are near, and a
random sample of the others, each of which then counts for as many as it was drawn from. That is the
estimator of Horvitz and Thompson: unbiased, however badly the frames were sorted.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Ints
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import Scenario, model_of, settings_of
from nomafx.studies.runner import Curve, Runner
from nomafx.studies.tally import MAX_FAILURES, Interval, Tally, binomial_interval
from nomafx.studies.widths import variant, widened

Method = Literal["stratified", "plain"]

MAX_FER = 0.05
"""At higher rates most frames are near to failing, and there is nothing to save."""

_WEIGHTS = (1, 1, 4)
"""Of the frames that C fails at the SNR itself, and at one and two steps below it."""
_SAFE_WEIGHT = 32
_BP_KEYS = ("llr", "v2c", "c2v", "posterior")


@dataclass
class Estimate(Tally):
    """Counts in which a frame may stand for several."""

    frames_run: int = 0
    weight_squares: int = 0
    """Summed over the frames that failed."""

    def include(self, part: Tally, weight: int) -> None:
        self.frames_run += part.frames
        self.frame_errors += weight * part.frame_errors
        self.weight_squares += weight**2 * part.frame_errors
        self.squares += weight**2 * part.squares
        self.largest = max(self.largest, weight * part.largest)
        self.user_frame_errors += weight * part.user_frame_errors
        self.groups += weight * part.groups
        self.failures = sorted(self.failures + part.failures)[: self.max_failures]
        for name, frames in part.named_events.items():
            self.add_events(name, weight * frames)

    def fer_interval(self) -> Interval:
        """That of as many plain frames as would give the same variance."""
        share = self.frame_errors / self.weight_squares if self.frame_errors else 1
        return binomial_interval(min(self.frame_errors, self.frames) * share, self.frames * share)


def _scout(scenario: Scenario, receiver: str) -> Scenario | None:
    """What sorts the frames: the default formats, so that float does not depend on the scenario's.

    Binary BP gets more range, as saturation frees it from trapping sets that hold float.
    """
    default = variant(scenario, receiver, {"formats": {}})
    if default is None or not settings_of(default).BP_FORMATS:
        return default
    used = model_of(default, receiver).fixed.stored_words()
    return widened(default, receiver, [key for key in _BP_KEYS if used[key]], 2, 0)


def estimate(runner: Runner, curve: Curve, snrs: list[float], frames: range) -> Tally:
    """At the first of `snrs`. The next are one step lower, and perhaps two."""
    scenario, receiver, _ = curve
    if not (scout := _scout(scenario, receiver)):
        return runner.count(curve, snrs[0], frames)
    weights = np.full(len(frames), _SAFE_WEIGHT)
    for snr_db, weight in zip(snrs, _WEIGHTS, strict=False):
        failed = runner.count(Curve(scout, receiver, "c"), snr_db, frames, None, len(frames))
        at = np.array(failed.failures, np.int64) - frames.start
        weights[at] = np.minimum(weights[at], weight)
    return sampled(runner, curve, snrs[0], frames, weights)


def sampled(
    runner: Runner,
    curve: Curve,
    snr_db: float,
    frames: range,
    weights: Ints,
    max_failures: int = MAX_FAILURES,
) -> Estimate:
    """Run each frame with a chance of one in its weight, which is a power of two."""
    link, indices = model_of(curve.scenario, curve.receiver).link, np.asarray(frames)
    sampler = Sampler(settings_of(curve.scenario).seed, indices)
    lots = sampler.integers("strata", max(int(weights.max()), _SAFE_WEIGHT), 1)[:, 0]
    total = Estimate(link.users, link.bits_per_user, len(frames), max_failures=max_failures)
    for weight in np.unique(weights).tolist():
        chosen = tuple(indices[(weights == weight) & (lots % weight == 0)].tolist())
        part = runner.count(curve, snr_db, chosen, None, max_failures, by_index=True)
        total.include(part, weight)
    return total
