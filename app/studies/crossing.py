"""Finds the SNR at which a curve meets the target error rate, and how sure that is."""

import math
import statistics
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from nomafx.ref.arrays import Floats, Ints
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import settings_of
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.studies.runner import Curve, Runner
from nomafx.studies.strata import estimate
from nomafx.studies.tally import CONFIDENCE, GROUPS, MAX_FAILURES, Interval, Tally

MIN_EVENTS = 10
"""With fewer frame errors than this to expect at the target, no crossing is reported."""

_PILOT_ERRORS = 40
_SEARCH_SPAN_DB = 32
DECADES_A_STEP = 0.5
_STEPS_DB = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
_SUITABLE_DECADES = (0.2, 0.9)
"""Over one step. A smaller fall is mostly noise, and a larger one is no straight line."""
_WALK = 3
_RESAMPLES = 2000


@dataclass(frozen=True)
class Grid:
    """The SNRs and frames on which curves are compared. The target is expected at index 1/2."""

    origin_db: float
    step_db: float
    frames: int
    fer: float
    """Roughly, at the target."""
    first: int = 0
    stratified: bool = False
    """Whether float curves are estimated from a part of the frames."""

    def snr(self, index: int) -> float:
        return round(self.origin_db + index * self.step_db, 6)

    @property
    def indices(self) -> range:
        return range(self.first, self.first + self.frames)

    def with_errors(self, frame_errors: int, max_frames: int) -> "Grid":
        """With as many frames as give that many errors at the target."""
        groups = math.ceil(frame_errors / self.fer / GROUPS)
        return replace(self, frames=min(groups * GROUPS, max_frames))


def _log_rate(events: Ints, trials: int) -> Floats:
    """No error counts as half of one."""
    return np.asarray(np.log10(np.maximum(events, 0.5) / trials))


def find_grid(runner: Runner, curve: Curve) -> Grid | None:
    """Bracket the target with short runs. None if the curve does not meet it."""
    settings = settings_of(curve.scenario)
    metric, target = settings.target.metric, settings.target.value
    tallies: dict[float, Tally] = {}
    fer_per_rate = 1.0

    def is_above(snr_db: float) -> bool:
        """Runs to a few errors, or until a curve at the target would have had them."""
        nonlocal fer_per_rate
        frames = min(
            math.ceil(_PILOT_ERRORS / min(target * fer_per_rate, 1)), settings.stop.max_frames
        )
        tally = runner.count(curve, snr_db, range(frames), _PILOT_ERRORS)
        tallies[snr_db] = tally
        if tally.frame_errors >= MIN_EVENTS:
            fer_per_rate = tally.rate("fer") / tally.rate(metric)
        return tally.rate(metric) > target

    def height(snr_db: float) -> float:
        return float(_log_rate(tallies[snr_db].events(metric), tallies[snr_db].trials(metric)))

    start = near = statistics.median_low(settings.snr_db)
    direction, stride = (1 if is_above(start) else -1), 0.5
    while True:
        far = near + direction * stride
        if abs(far - start) > _SEARCH_SPAN_DB or not SNR_RANGE_DB[0] <= far <= SNR_RANGE_DB[1]:
            return None
        if is_above(far) != (direction > 0):
            break
        near, stride = far, 2 * stride
    low, high = sorted((near, far))
    while high - low > 0.1 and (tallies[high].frame_errors < 4 or height(low) - height(high) > 1):
        middle = (low + high) / 2
        low, high = (middle, high) if is_above(middle) else (low, middle)

    drop = max(height(low) - height(high), 1e-3)
    crossing = low + (high - low) * min((height(low) - math.log10(target)) / drop, 1)
    # A slope read between close points is mostly noise, so take it from further up.
    anchor = max(
        (snr for snr in tallies if snr <= low and height(snr) > height(high) + 0.7),
        default=min(tallies),
    )
    slope = max(height(anchor) - height(high), 1e-3) / (high - anchor)
    step = min(_STEPS_DB, key=lambda step: abs(math.log(step * slope / DECADES_A_STEP)))
    fer = min(target * tallies[low].rate("fer") / tallies[low].rate(metric), 1)
    origin = round((crossing - step / 2) * 20) / 20
    return Grid(origin, step, 0, fer).with_errors(
        settings.stop.frame_errors, settings.stop.max_frames
    )


@cache
def _resampling() -> Ints:
    """How often each group of frames is drawn in each resample. All curves share it."""
    draws = Sampler(0, np.arange(_RESAMPLES)).integers("bootstrap", GROUPS, GROUPS)
    return np.array([np.bincount(row, minlength=GROUPS) for row in draws])


@dataclass
class Crossing:
    """A curve measured on a grid, up to where it passes the target."""

    curve: Curve
    grid: Grid
    tallies: dict[int, Tally] = field(default_factory=dict)
    index: int | None = None
    """The last point above the target."""

    def rate(self, runner: Runner, index: int) -> float:
        curve, grid, frames = self.curve, self.grid, self.grid.indices
        if grid.stratified and curve.engine == "ref":
            self.tallies[index] = estimate(runner, curve, grid.snr(index), grid.step_db, frames)
        else:  # with every failure listed, the run can also be one that sorted the frames
            listed = len(frames) if grid.stratified else MAX_FAILURES
            self.tallies[index] = runner.count(curve, grid.snr(index), frames, None, listed)
        return self.tallies[index].rate(settings_of(self.curve.scenario).target.metric)

    def walk(self, runner: Runner, start: int, steps: int) -> bool:
        """Look for two neighbours on either side of the target."""
        target = settings_of(self.curve.scenario).target.value
        above = self.rate(runner, start) > target
        for step in range(1, steps + 1):
            index = start + (step if above else -step)
            if (self.rate(runner, index) > target) != above:
                self.index = index - 1 if above else index
                return True
        return False

    def fits(self, runner: Runner, start: int = 0) -> bool:
        """Whether the curve passes the target near `start`, with a slope that suits the step."""
        least, most = _SUITABLE_DECADES
        return self.walk(runner, start, _WALK) and least <= self.slope * self.grid.step_db <= most

    def _snr(self, weights: Ints | None) -> Floats:
        """By a straight line through the logarithms of the two rates."""
        assert self.index is not None
        target = settings_of(self.curve.scenario).target
        upper, lower = (
            _log_rate(tally.events(target.metric, weights), tally.trials(target.metric))
            for tally in (self.tallies[self.index], self.tallies[self.index + 1])
        )
        share = (upper - math.log10(target.value)) / np.maximum(upper - lower, 1e-9)
        return self.grid.snr(self.index) + self.grid.step_db * np.clip(share, -10, 10)

    @property
    def snr_db(self) -> float | None:
        return None if self.index is None else float(self._snr(None))

    @property
    def slope(self) -> float:
        """Decades of error rate per dB, at the target."""
        assert self.index is not None
        metric = settings_of(self.curve.scenario).target.metric
        upper, lower = (self.tallies[self.index + step] for step in (0, 1))
        ratio = int(upper.events(metric)) / max(int(lower.events(metric)), 0.5)
        return math.log10(ratio) / self.grid.step_db

    def resampled(self) -> Floats:
        """The SNR in each resample of the frames."""
        return self._snr(_resampling())

    def beyond(self, other: "Crossing") -> tuple[float | None, Interval | None]:
        """How much more SNR this curve needs, with a bootstrap interval over the shared frames."""
        if self.snr_db is None or other.snr_db is None:
            return None, None
        gaps = self.resampled() - other.resampled()
        low, high = np.quantile(gaps, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        gap = self.snr_db - other.snr_db
        return gap, (min(float(low), gap), max(float(high), gap))


def cross(runner: Runner, curve: Curve, grid: Grid, start: int = 0) -> Crossing:
    """Measure a curve around the target, on the grid's frames.

    It keeps the grid's SNRs if their step suits it, since curves that share SNRs err alike.
    """
    crossing = Crossing(curve, grid)
    if crossing.fits(runner, start) or not (own := find_grid(runner, curve)):
        return crossing
    if not 0.5 < own.step_db / grid.step_db < 2:
        crossing = Crossing(curve, replace(grid, origin_db=own.origin_db, step_db=own.step_db))
    if crossing.index is None:
        centre, chosen = (own.snr(0) + own.snr(1)) / 2, crossing.grid
        crossing.walk(runner, math.floor((centre - chosen.origin_db) / chosen.step_db), 4 * _WALK)
    return crossing


def cross_beside(runner: Runner, curve: Curve, other: Crossing) -> Crossing:
    """Measure a curve for comparison with another, starting where that one passes the target."""
    return cross(runner, curve, other.grid, other.index or 0)
