"""The search over what costs no storage: the gain, the correction and the levels of messages."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Literal, get_args

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints
from nomafx.scenario.loading import Scenario, model_of, settings_of
from nomafx.schemes.base import Scheme
from nomafx.schemes.decoders import BpSettings, LlrDecoderSettings, RuleSettings
from nomafx.studies import curves
from nomafx.studies.search import Search, Trial
from nomafx.studies.widths import resized, variant

Tunable = Literal["gain", "correction", "by-iteration", "levels"]
Changes = Mapping[str, object]

_MESSAGES = ("v2c", "c2v")
_WIDEST_LEVELLED = 5
_FINEST = 4
"""The fraction of levels and of an offset's steps, at most."""
_ROUNDS = 3
_GAIN_FACTORS = (1.25, 1.1)
_TOPS = (4, 5.5, 8, 11, 16)
"""The largest level, as an LLR."""
_BENDS = (1, 2.5, 5)
_TABLE_REACH = 64
"""The magnitude, as an LLR, past which a table need not go."""
_TABLE_ENTRIES = 256
_OWN_ROWS = 16
"""Later iterations share a correction."""


def _sections(settings: Scheme) -> dict[str, RuleSettings]:
    return {name: value for name, value in settings if isinstance(value, RuleSettings)}


def _messages(scenario: Scenario, receiver: str) -> list[str]:
    """The formats that can take levels. A limit or a wrap, which levels would replace, stays."""
    settings, used = settings_of(scenario), model_of(scenario, receiver).fixed.stored_words()
    words = {key: settings.formats[key] for key in _MESSAGES if settings.BP_FORMATS and used[key]}
    return [key for key, word in words.items() if not word.bounds and word.overflow != "wrap"]


def check_tunable(scenario: Scenario, receiver: str, tune: Collection[str]) -> None:
    """Refuse what this receiver does not have."""
    sections = _sections(settings_of(scenario))
    max_log = [name for name, section in sections.items() if section.rule == "max-log"]

    def takes(rows: int) -> bool:
        table = {"correction": [[0, 1]] * rows, "offset": 0, "scale": 1, "fraction": 0}
        return any(
            variant(scenario, receiver, {f"{name}.{key}": value for key, value in table.items()})
            for name in max_log
        )

    needs = {
        "gain": (
            any(isinstance(section, LlrDecoderSettings) for section in sections.values()),
            "a receiver that starts at a converter of LLRs",
        ),
        "correction": (takes(1), "a decoder with the rule max-log (min-sum)"),
        "by-iteration": (takes(2), "a max-log decoder that takes a correction by iteration"),
        "levels": (
            _messages(scenario, receiver),
            "a v2c or c2v of binary BP with no limit or wrap",
        ),
    }
    for what in tune:
        if what not in needs:
            raise InputError(unknown("choice", what, get_args(Tunable)), place="tune")
        if not needs[what][0]:
            raise InputError(f"{what} needs {needs[what][1]}", place="tune")


class Tuner:
    """Climbs from the end of a search's path, one setting at a time, by steps above `noise`."""

    def __init__(self, search: Search, tune: Collection[str], noise: float, start: Scenario):
        self.search, self.tune, self.noise = search, tune, noise
        self.receiver = search.screen.receiver
        self.messages = _messages(start, self.receiver) if "levels" in tune else []
        self.corrects = "correction" in tune or "by-iteration" in tune

    @property
    def _settings(self) -> Scheme:
        return settings_of(self.search.path[-1].scenario)

    def _max_log(self) -> list[str]:
        sections = _sections(self._settings).items()
        return [name for name, section in sections if section.rule == "max-log" and self.corrects]

    def _matched(self, scenario: Scenario) -> Format | None:
        """Under min-sum, the c2v whose levels are just the messages that v2c can cause."""
        settings = settings_of(scenario)
        if "c2v" not in self.messages or not settings.formats["c2v"].levels:
            return None
        v2c, c2v = (settings.formats[key] for key in _MESSAGES)
        (section,) = (s for s in _sections(settings).values() if isinstance(s, BpSettings))
        if section.rule != "max-log" or v2c.width > _WIDEST_LEVELLED:
            return None
        magnitudes = np.array(v2c.levels or range(v2c.magnitude + 1))
        image = curves.corrected(section.build(), magnitudes, v2c.fraction, c2v.fraction)
        try:
            return replace(c2v, levels=tuple(np.unique(image).tolist()))
        except InputError:
            return None

    def _trial(self, changes: Changes | None, match: bool = True) -> Trial | None:
        current = self.search.path[-1].scenario
        if not changes or not (scenario := variant(current, self.receiver, changes)):
            return None
        if match and (c2v := self._matched(scenario)):
            scenario = variant(scenario, self.receiver, {"formats.c2v": c2v}) or scenario
        return self.search.evaluate(scenario)

    def _accept(self, trial: Trial | None) -> bool:
        """A lower loss, but never into a floor; or any way out of one within the budget."""
        current, screen = self.search.path[-1], self.search.screen
        if not trial or trial in self.search.path:
            return False
        better = trial.loss < current.loss - self.noise
        if screen.floors(current.scenario):
            good = better or (trial.loss <= screen.budget and not screen.floors(trial.scenario))
        else:
            good = better and not screen.floors(trial.scenario)
        if good:
            self.search.path.append(trial)
        return good

    def _climb(self, move: Callable[[int], Changes | None], match: bool = True) -> None:
        """Go up for as long as it helps, or else down."""
        for direction in (1, -1):
            before = len(self.search.path)
            while self._accept(self._trial(move(direction), match)):
                pass
            if len(self.search.path) > before:
                return

    def _gain(self, name: str, factor: float, direction: int) -> Changes:
        gain = getattr(self._settings, name).gain or 1.0
        return {f"{name}.gain": round(64 * gain * (factor if direction > 0 else 1 / factor)) / 64}

    def _operands(self, name: str) -> list[Format]:
        return [self._settings.formats[key] for key in self._settings.OPERANDS[name]]

    def _linear(self, name: str, steps: int, sixteenths: int, direction: int) -> Changes | None:
        section = getattr(self._settings, name)
        step = 2.0 ** -min(max(word.fraction for word in self._operands(name)), _FINEST)
        changes = {
            f"{name}.offset": section.offset + direction * steps * step,
            f"{name}.scale": section.scale + direction * sixteenths / 16,
        }
        return None if section.correction else changes

    def _table(self, name: str) -> tuple[Ints, int, Sequence[int]]:
        """A section's correction as a table, with its fraction and the entries that matter."""
        section, (*_, word) = getattr(self._settings, name), self._operands(name)
        decoder, binary = section.build(), self._settings.OPERANDS[name] == ("v2c",)
        last = word.uniform.magnitude * (1 if binary and word.signed else 2)
        last = max(min(last, int(_TABLE_REACH * decoder.gain * 2.0**word.fraction)), 1)
        dropped = (last // _TABLE_ENTRIES).bit_length()
        fraction, last = word.fraction - dropped, last >> dropped
        table = curves.corrected(decoder, np.arange(last + 1), fraction, fraction)
        levels = [level for level in word.levels if level and not dropped]
        return table, fraction, levels or curves.half_octaves(last)

    def _tabulated(self, name: str, table: Ints, fraction: int) -> Changes:
        keys = {"correction": curves.as_written(table), "fraction": fraction}
        return {f"{name}.{key}": value for key, value in (keys | {"offset": 0, "scale": 1}).items()}

    def _entry(self, name: str, index: int, direction: int) -> Changes:
        table, fraction, knots = self._table(name)
        by = direction * max(knots[index] // 8, 1)
        return self._tabulated(name, curves.bent(table, knots, index, by), fraction)

    def _rows(self, name: str, rows: slice, scaled: bool, direction: int) -> Changes:
        """Some iterations' messages, an eighth or a step larger or smaller."""
        table, fraction, _ = self._table(name)
        count = max(min(getattr(self._settings, name).iterations, _OWN_ROWS), len(table))
        table = table.take(range(count), axis=0, mode="clip")
        by = (table[rows] + 4) // 8 if scaled else np.arange(table.shape[1]) > 0
        table[rows] = np.maximum(table[rows] + direction * by, 0)
        return self._tabulated(name, table, fraction)

    def _level(self, key: str, index: int, direction: int) -> Changes | None:
        """One level moved, pushing along those that it meets."""
        word = self._settings.formats[key]
        if index >= len(word.levels):
            return None
        moved = word.levels[index] + direction * max(word.levels[index] // 8, 1)
        levels = (
            (min if at < index else max)(level, moved + at - index) if at != index else moved
            for at, level in enumerate(word.levels)
        )
        try:
            return {f"formats.{key}": replace(word, levels=tuple(levels))}
        except InputError:
            return None

    def _shapes(self, widths: Mapping[str, int]) -> list[Trial]:
        """Words of these widths with levels of many shapes, on the posterior's grid; best first."""
        formats = self._settings.formats
        gain = max(section.build().gain for section in _sections(self._settings).values())
        fraction, trials = min(formats["posterior"].fraction, _FINEST), []
        for top, bend, zero in product(_TOPS, _BENDS, (True, False)) if widths else ():
            changes = {}
            for key, width in widths.items():
                levels = curves.companded(1 << width - 1, top * gain * 2.0**fraction, bend, zero)
                word = f"s{width}.{fraction} {formats[key].rounding} {formats[key].overflow}"
                changes[f"formats.{key}"] = f"{word} levels={','.join(map(str, levels))}"
            trials.append(self._trial(changes))
        return sorted(filter(None, trials), key=lambda trial: trial.loss)

    def _smooth_moves(self) -> Iterator[Callable[[int], Changes | None]]:
        for name, section in _sections(self._settings).items():
            if "gain" in self.tune and isinstance(section, LlrDecoderSettings):
                yield from (partial(self._gain, name, factor) for factor in _GAIN_FACTORS)
        for name in self._max_log():
            yield from (partial(self._linear, name, *by) for by in ((1, 0), (0, 1), (1, 1)))

    def _fine_moves(self) -> Iterator[tuple[Callable[[int], Changes | None], bool]]:
        """Each with whether the levels of c2v follow it."""
        follows = self._max_log() and self._matched(self.search.path[-1].scenario)
        for key in self.messages:
            for index in range(0 if follows and key == "c2v" else 1 << _WIDEST_LEVELLED - 1):
                yield partial(self._level, key, index), key == "v2c"
        for name in self._max_log():
            for index in range(len(self._table(name)[2])):
                yield partial(self._entry, name, index), True

    def _iteration_moves(self) -> Iterator[Callable[[int], Changes | None]]:
        for name in self._max_log():
            count = min(getattr(self._settings, name).iterations, _OWN_ROWS)
            for split, scaled in product(curves.half_octaves(count)[:-1], (True, False)):
                yield partial(self._rows, name, slice(split), scaled)
                yield partial(self._rows, name, slice(split, None), scaled)

    def _rounds(self, turn: Callable[[], None]) -> None:
        for _ in range(_ROUNDS):
            before = len(self.search.path)
            turn()
            if len(self.search.path) == before:
                return

    def run(self, levelled: Iterable[str] | None = None) -> None:
        """Few parameters first, so that the many of a table or of levels start near their best.

        Of the formats without levels, those in `levelled` may get them: by default, all.
        """
        allowed = list(self.messages if levelled is None else levelled)

        def smooth() -> None:
            for move in self._smooth_moves():
                self._climb(move)

        def shaped() -> None:
            smooth()
            words = {key: self._settings.formats[key] for key in self.messages}
            widths = {
                key: word.width
                for key, word in words.items()
                if word.width <= _WIDEST_LEVELLED and (word.levels or key in allowed)
            }
            any(self._accept(trial) for trial in self._shapes(widths))

        def fine() -> None:
            for move, match in self._fine_moves():
                self._climb(move, match)
            smooth()

        def by_iteration() -> None:
            for move in self._iteration_moves():
                self._climb(move)

        for turn in (shaped, fine, *[by_iteration] * ("by-iteration" in self.tune)):
            self._rounds(turn)

    def _narrower(self, keys: Sequence[str]) -> Trial | None:
        formats = self._settings.formats
        if keys == ["llr"]:
            word = resized(formats["llr"], 0, -1)
            return self._trial({"formats.llr": word}) if word != formats["llr"] else None
        widths = {key: min(formats[key].width - 1, _WIDEST_LEVELLED) for key in keys}
        return next(iter(self._shapes(widths)), None) if min(widths.values()) > 1 else None

    def narrow(self, aim: float, free: Collection[str]) -> None:
        """Take off the bits that can go only if the rest is tuned anew."""
        messages, path = [key for key in self.messages if key in free], self.search.path
        groups = [messages] * (len(messages) > 1) + [[key] for key in messages]
        for keys in groups + [["llr"]] * ("gain" in self.tune and "llr" in free):
            while trial := self._narrower(keys):
                before = len(path)
                path.append(trial)
                if trial.loss > aim or self.search.screen.floors(trial.scenario):
                    self.run(())
                if path[-1].loss > aim or self.search.screen.floors(path[-1].scenario):
                    del path[before:]
                    break
