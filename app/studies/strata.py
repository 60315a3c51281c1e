"""Estimates a float curve's errors without running most frames in float.

The C engine sorts the frames by how near they come to failing. Float runs all that are near, and a
random sample of the others, each of which then counts for as many as it was drawn from. That is the
estimator of Horvitz and Thompson: unbiased, however badly the frames were sorted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nomafx.ref.arrays import Ints
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import Scenario, model_of, settings_of
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.studies.runner import Curve, Runner
from nomafx.studies.tally import MAX_FAILURES, Interval, Tally, binomial_interval
from nomafx.studies.widths import variant, widened

Method = Literal["stratified", "plain"]

MAX_FER = 0.05
"""At higher rates most frames are near to failing, and there is nothing to save."""

_SAFE_WEIGHT = 32
_WEIGHTS = (1, 1, 4, _SAFE_WEIGHT)
"""Of the frames that C fails at the SNR itself, at one and two steps below it, and at none."""
_AMPLE_MARGIN_DB = 1.0
"""A frame that C decodes this far below the SNR is as safe as any."""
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


def estimate(runner: Runner, curve: Curve, snr_db: float, step_db: float, frames: range) -> Tally:
    """On a curve that falls by about half a decade in a step."""
    scenario, receiver, _ = curve
    if not (scout := _scout(scenario, receiver)):
        return runner.count(curve, snr_db, frames)
    strata = np.full(len(frames), len(_WEIGHTS) - 1)
    margins = (0, step_db, 2 * step_db) if step_db < _AMPLE_MARGIN_DB else (_AMPLE_MARGIN_DB,)
    for stratum, margin in enumerate(margins):
        lower = max(round(snr_db - margin, 6), SNR_RANGE_DB[0])
        failed = runner.count(Curve(scout, receiver, "c"), lower, frames, None, len(frames))
        at = np.array(failed.failures, np.int64) - frames.start
        strata[at] = np.minimum(strata[at], stratum)
    return sampled(runner, curve, snr_db, frames, strata, _WEIGHTS)


def sampled(
    runner: Runner,
    curve: Curve,
    snr_db: float,
    frames: range,
    strata: Ints,
    weights: Sequence[int],
    max_failures: int = MAX_FAILURES,
) -> Estimate:
    """Run each frame with a chance of one in its stratum's weight, which is a power of two.

    Each stratum runs by itself, so that a few slow frames do not hold up batches of quick ones.
    """
    link, indices = model_of(curve.scenario, curve.receiver).link, np.asarray(frames)
    sampler = Sampler(settings_of(curve.scenario).seed, indices)
    lots = sampler.integers("strata", max(*weights, _SAFE_WEIGHT), 1)[:, 0]
    total = Estimate(link.users, link.bits_per_user, len(frames), max_failures=max_failures)
    for stratum, weight in enumerate(weights):
        chosen = tuple(indices[(strata == stratum) & (lots % weight == 0)].tolist())
        part = runner.count(curve, snr_db, chosen, None, max_failures, by_index=True)
        total.include(part, weight)
    return total
