"""The greedy search over word lengths, offsets and scales."""

import heapq
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from nomafx.fixed.numbers.format import Format
from nomafx.scenario.loading import Scenario, settings_of
from nomafx.schemes.decoders import RuleSettings
from nomafx.studies.screening import Screen
from nomafx.studies.widths import resized, variant

_TOP, _BOTTOM = (-1, 0), (0, -1)
_SLIDES = ((1, -1), (-1, 1))
_OFFSETS = (0.0, 0.125, 0.25, 0.375, 0.5, 0.75, 1.0, 1.5)
_SCALES = (1.0, 0.9375, 0.875, 0.8125, 0.75, 0.6875, 0.625, 0.5)
_MAX_PRICE = 10
"""A cut that saves 1 % of the cost may use up 10 % of the budget, and no more."""
_SLIDE_SHARE = 0.03


@dataclass(frozen=True)
class Candidate:
    """Settings that the search tried, with the loss estimated on its own frames."""

    cost: float
    loss_db: float
    settings: dict[str, Any]
    """By dotted key, as `Scenario.replace` takes them."""


class Trial(NamedTuple):
    scenario: Scenario
    candidate: Candidate

    @property
    def loss(self) -> float:
        return self.candidate.loss_db

    @property
    def cost(self) -> float:
        return self.candidate.cost


class Search:
    """`weights` is the cost of one bit of each format; only the keys in `free` are resized.

    `tuned` names the decoders' keys that a `Tuner` changes.
    """

    def __init__(
        self,
        screen: Screen,
        weights: Mapping[str, float],
        free: list[str],
        tuned: Collection[str] = (),
    ) -> None:
        self.screen, self.weights, self._free, self._tuned = screen, weights, free, tuned
        self.tried: list[Trial] = []
        self.path: list[Trial] = []
        """The trials that were accepted, the cheapest last."""

    @property
    def free(self) -> list[str]:
        """A format with levels has no end from which a bit could come off."""
        return [key for key in self._free if not self._formats[key].levels]

    def _decoder_settings(self, name: str, section: RuleSettings) -> dict[str, Any]:
        """What may differ from the scenario as written. A table's step would follow the formats."""
        keys = ["offset", "scale"] * (section.rule == "max-log")
        if section.correction and "correction" not in self._tuned:
            keys = []
        data = section.model_dump(mode="json", include={*keys, *self._tuned, "fraction"})
        if "gain" in data:
            data["gain"] = data["gain"] or 1.0
        return {f"{name}.{key}": value for key, value in data.items() if value is not None}

    def _corrected(self, scenario: Scenario) -> Iterator[tuple[str, RuleSettings]]:
        for name, section in settings_of(scenario):
            if (
                isinstance(section, RuleSettings)
                and section.rule == "max-log"
                and not section.correction
            ):
                yield name, section

    def evaluate(self, scenario: Scenario) -> Trial:
        formats = settings_of(scenario).formats
        settings: dict[str, Any] = {f"formats.{k}": str(formats[k]) for k in self.weights}
        for name, section in settings_of(scenario):
            if isinstance(section, RuleSettings):
                settings |= self._decoder_settings(name, section)
        cost = sum(weight * formats[key].width for key, weight in self.weights.items())
        self.screen.runner.stage = f"candidate {len(self.tried) + 1}:"
        known = next((trial for trial in self.tried if trial.candidate.settings == settings), None)
        if known is None:
            known = Trial(scenario, Candidate(cost, self.screen.loss(scenario), settings))
            self.tried.append(known)
        return known

    def _changed(self, settings: Mapping[str, object]) -> Trial | None:
        scenario = variant(self.path[-1].scenario, self.screen.receiver, settings)
        return self.evaluate(scenario) if scenario else None

    def _resized(self, keys: tuple[str, ...], bits: tuple[int, int]) -> Trial | None:
        settings = {}
        for key in keys:
            word = self._formats[key]
            other = resized(word, *bits)
            if (other.width - word.width, other.fraction - word.fraction) != (sum(bits), bits[1]):
                return None
            if word.bounds and not other.bounds:
                return None
            settings[f"formats.{key}"] = str(other)
        return self._changed(settings)

    @property
    def _formats(self) -> dict[str, Format]:
        return settings_of(self.path[-1].scenario).formats

    def _accept_if_better(self, trial: Trial | None, by: float) -> bool:
        if not trial or trial.loss >= self.path[-1].loss - by or self.screen.floors(trial.scenario):
            return False
        self.path.append(trial)
        return True

    def tune(self, noise: float) -> None:
        """Try each offset alone and each scale alone, then each scale with the best offset."""
        for name, _ in list(self._corrected(self.path[-1].scenario)):
            offset, scale = f"{name}.offset", f"{name}.scale"
            ladders = (
                [{offset: value, scale: 1.0} for value in _OFFSETS],
                [{offset: 0.0, scale: value} for value in _SCALES],
                [{scale: value} for value in _SCALES],
            )
            for ladder in ladders:
                least = math.inf
                for settings in ladder:
                    trial = self._changed(settings)
                    self._accept_if_better(trial, noise)
                    if not trial or trial.loss > least + 2 * noise:
                        break
                    least = min(least, trial.loss)

    def slide(self, noise: float) -> None:
        """Move the binary point of each costly format, which costs nothing."""
        for key in self.free:
            if self.weights[key] * self._formats[key].width >= _SLIDE_SHARE * self.path[-1].cost:
                any(self._accept_if_better(self._resized((key,), bits), noise) for bits in _SLIDES)

    def _cuts(self) -> list[tuple[tuple[str, ...], tuple[int, int]]]:
        """A bit off either end of one format, or the last bit off all that share a binary point.

        Formats that meet in a sum often lose less by getting coarser together than alone.
        """
        groups: dict[int, list[str]] = {}
        for key in self.free:
            groups.setdefault(self._formats[key].fraction, []).append(key)
        shared = [(tuple(keys), _BOTTOM) for keys in groups.values() if len(keys) > 1]
        return shared + [((key,), bits) for key in self.free for bits in (_TOP, _BOTTOM)]

    def coarsen(self, aim: float) -> None:
        """Take the last bit off every format, for as long as the loss stays within `aim`."""
        while (
            (trial := self._resized(tuple(self.free), _BOTTOM)) and self.free and trial.loss <= aim
        ):
            if self.screen.floors(trial.scenario):
                break
            self.path.append(trial)

    def cut(self, aim: float) -> None:
        """Take off one bit at a time, always where the loss per bit saved is least.

        A cut's price seldom falls as others are made, so it is measured anew only when it is the
        cheapest on the list. One that passes the aim, or floors, leaves the list.
        """
        queue = [
            (0.0, -sum(map(self.weights.__getitem__, keys)), keys, bits)
            for keys, bits in self._cuts()
        ]
        heapq.heapify(queue)
        while queue:
            _, rank, keys, bits = heapq.heappop(queue)
            current, trial = self.path[-1], self._resized(keys, bits)
            if not trial or trial.loss > aim:
                continue
            saved = (current.cost - trial.cost) / current.cost
            price = max(trial.loss - current.loss, 0) / self.screen.budget / saved
            if price > _MAX_PRICE:
                continue
            if queue and price > 2 * queue[0][0] + 0.25:
                heapq.heappush(queue, (price, rank, keys, bits))
            elif not self.screen.floors(trial.scenario):
                self.path.append(trial)
                heapq.heappush(queue, (2 * price + 0.01, rank, keys, bits))

    def front(self) -> list[Candidate]:
        """The candidates that no other beats in both cost and loss, the cheapest first."""
        front: list[Candidate] = []
        for trial in sorted(self.tried, key=lambda trial: (trial.cost, trial.loss)):
            if not front or trial.loss < front[-1].loss_db:
                front.append(trial.candidate)
        return front
