"""Estimates a candidate's loss from one SNR and a small share of the frames.

Most frames are so easy that no sane format fails them. The screen runs the frames that a generous
receiver fails at a lower SNR, and a sample of the others, which is weighted up and shows floors.
"""

import math

import numpy as np

from nomafx.scenario.loading import Scenario, settings_of
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.studies.crossing import Crossing, cross
from nomafx.studies.runner import Curve, Runner

_HARD_DECADES = 0.7
_EASY_PER_HARD = 2
_WORTHWHILE_SHARE = 0.15
_GUARDS = ((1, 1 / 5), (4, 1 / 100))
"""Decades past the target by the baseline's slope, and the share of the target allowed there."""
_FURTHEST_GUARD_DB = 10
"""In fading, four decades would be an SNR that nobody designs for."""
_HOPELESS = 3
_LOW_ERRORS = 100
_LOW_SLACK = 1.25


class Screen:
    """Every candidate sees the same frames, those on which the float baseline was measured."""

    def __init__(
        self, runner: Runner, generous: Scenario, baseline: Crossing, budget: float
    ) -> None:
        assert baseline.snr_db is not None
        settings, grid = settings_of(generous), baseline.grid
        self.runner, self.receiver, self.target = runner, baseline.curve.receiver, settings.target
        self.budget, self.slope, self.frames = budget, baseline.slope, grid.frames
        self.snr_db = round(baseline.snr_db + budget, 4)
        self.expected_errors = math.ceil(grid.frames * grid.fer)

        lower = round(baseline.snr_db - _HARD_DECADES / self.slope, 4)
        limit = math.ceil(_WORTHWHILE_SHARE * grid.frames)
        hard = runner.count(self._curve(generous), lower, grid.indices, limit, limit).failures
        self.parts: list[tuple[range | tuple[int, ...], float]] = [(grid.indices, 1.0)]
        if 0 < len(hard) < limit:
            easy = np.setdiff1d(grid.indices[: (_EASY_PER_HARD + 1) * len(hard)], hard).tolist()
            self.parts = [(tuple(easy), (grid.frames - len(hard)) / len(easy)), (tuple(hard), 1.0)]

        self._floors: dict[Scenario, bool] = {}
        self.guards: list[tuple[float, float]] = []
        """An SNR past the target, and the error rate allowed there."""
        for decades, share in _GUARDS:
            beyond = min(decades / self.slope, _FURTHEST_GUARD_DB)
            snr_db = min(round(self.snr_db + beyond, 4), SNR_RANGE_DB[1])
            snr_db = max(snr_db, *settings.snr_db) if self.guards else snr_db
            allowed = max(2 * self._rate(generous, snr_db), share * self.target.value)
            self.guards.append((snr_db, allowed))

        # At the scenario's lowest SNR the noise is largest, and so are some signals.
        self._low_db = min(*settings.snr_db, lower)
        sample = runner.count(self._curve(generous), self._low_db, grid.indices, _LOW_ERRORS)
        self._low_frames = range(sample.frames)
        self._low_allowed = _LOW_SLACK * self._low_rate(generous) * 10 ** (self.slope * budget)

        own, _ = cross(runner, self._curve(generous), grid).beyond(baseline)
        by_target = budget - math.log10(self.target.value) / self.slope
        self._offset = by_target if own is None or own > budget else own - self._level(generous)

    def _curve(self, scenario: Scenario) -> Curve:
        return Curve(scenario, self.receiver, "c")

    def _rate(self, scenario: Scenario, snr_db: float) -> float:
        """It stops early, with a rough figure, on a candidate that is far too bad."""
        rate = 0.0
        for frames, weight in self.parts:
            limit = math.ceil(_HOPELESS * self.expected_errors / weight) + 8
            tally = self.runner.count(self._curve(scenario), snr_db, frames, limit)
            rate += tally.rate(self.target.metric) * len(frames) * weight / self.frames
        return rate

    def _level(self, scenario: Scenario) -> float:
        """The error rate at the screen's SNR, in dB of the baseline's slope."""
        least = self.target.value / (2 * self.expected_errors)
        return math.log10(max(self._rate(scenario, self.snr_db), least)) / self.slope

    def loss(self, scenario: Scenario) -> float:
        """The total loss in dB: the generous receiver's, plus this one's distance from it."""
        return self._level(scenario) + self._offset

    def _low_rate(self, scenario: Scenario) -> float:
        tally = self.runner.count(self._curve(scenario), self._low_db, self._low_frames)
        return tally.rate(self.target.metric)

    def floors(self, scenario: Scenario) -> bool:
        """Whether it falls well behind the generous receiver away from the target."""
        if scenario not in self._floors:
            self._floors[scenario] = (
                any(self._rate(scenario, snr_db) > allowed for snr_db, allowed in self.guards)
                or self._low_rate(scenario) > self._low_allowed
            )
        return self._floors[scenario]
