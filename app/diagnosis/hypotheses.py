"""The single changes worth trying from a scenario, drawn from its schema and from the dumps."""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

import numpy as np

from nomafx.diagnosis import rules
from nomafx.diagnosis.changes import FEED, LENS, Changes
from nomafx.diagnosis.formats import finer_formats, rare_formats, usual_formats
from nomafx.diagnosis.recodings import Recoding, misreadings, recodings
from nomafx.diagnosis.trials import Trials
from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.graph import Graph
from nomafx.scenario.document import parse_document
from nomafx.scenario.loading import BUNDLED
from nomafx.schemes.base import Scheme
from nomafx.schemes.decoders import BpSettings, RuleSettings
from nomafx.schemes.settings import OneOf, Settings

_OWN_HYPOTHESES = ("rule", "offset", "scale", "fraction")
"""Keys of a decoder that only make sense together with others."""
_LAYERED_ONLY = {"layers": None, "rebuild": None, "syndrome": None}
_RUNNING = ("iterations", "early_stop")
_TAP_WORDS = 1 << 20
_LONGEST_TABLE = 1 << 10


def _leaves(annotation: Any) -> list[Any]:
    """The types and literal values that a key may take."""
    inner = get_args(annotation)
    if get_origin(annotation) in (tuple, dict, list):
        return []
    if get_origin(annotation) is Literal:
        return list(inner)
    kinds = [kind for kind in inner if isinstance(kind, type) or get_origin(kind)]
    return [leaf for kind in kinds for leaf in _leaves(kind)] if inner else [annotation]


def _is_free(prefix: str, name: str) -> bool:
    """Whether a key may bear on the receiver, and has values that are near one another."""
    return not name.endswith("seed") and bool(prefix or name not in Scheme.model_fields)


def _sections(section: Settings, prefix: str = "") -> Iterator[tuple[str, Settings]]:
    """The scenario and its sections, but for the codes and those that every study has."""
    yield prefix, section
    for name, value in section:
        if isinstance(value, Settings) and not isinstance(value, OneOf) and _is_free(prefix, name):
            yield from _sections(value, f"{prefix}{name}.")


def _values(leaves: list[Any], now: Any, rare: bool) -> list[Any]:
    if float in leaves:
        usual = 1.0 if now is None else now[-1] if isinstance(now, tuple) else now
        if rare:
            return [sixteenths / 16 for sixteenths in (*range(1, 33), 40, 48, 64, 128)]
        factors = (0.5, 2, 0.75, 0.875, 1.25, 1.5, 0.25, 4)
        return [None, 0.0, 1.0, 2.0, *(usual * factor for factor in factors)]
    if int in leaves and now is not None:
        if rare:
            return [2 * now, now // 2, *range(max(now - 24, 0), now + 17), 32, 50, 64, 100]
        return [now - 1, now + 1, now - 2, now + 2]
    choices = [False, True] if bool in leaves else [v for v in leaves if not isinstance(v, type)]
    return [] if rare else choices


def _with_steps(settings: Scheme, moves: Iterable[Changes]) -> Iterator[Changes]:
    """Where a binary point moves, a table that counts in its steps may stay or move with it."""
    for move in moves:
        for name, operands in settings.OPERANDS.items():
            section = getattr(settings, name)
            for key in operands if section and section.counts_in_steps else ():
                if move.get(f"formats.{key}.fraction", section.fraction) != section.fraction:
                    yield {**move, f"{name}.fraction": move[f"formats.{key}.fraction"]}
        yield move


@cache
def _known_decoders() -> list[dict[str, Any]]:
    """The bundled scenarios that describe other people's arithmetic."""
    paths = sorted(BUNDLED.glob("*-like-*.yaml"))
    return [parse_document(path.read_text("utf-8"), path).data for path in paths]


class Hypotheses:
    """Each is a mapping of changes. Some will be invalid, or change nothing."""

    def __init__(self, trials: Trials) -> None:
        self.trials, self.evidence, self.receiver = trials, trials.evidence, trials.receiver
        self.inputs = {signal.key for signal in self.receiver.named("input") if signal.key}

    @cached_property
    def _keys(self) -> list[str]:
        """The formats in use. Those up to the earliest wrong signal come first, the nearest to it
        foremost; those whose signal was dumped and is right come last."""
        keys, own = self.trials.keys, {s.name: s.key for s in self.receiver.signals}
        wrong = [own[s.name] for s in self.trials.judged if self.evidence.differs(s)]
        right = {own[signal.name] for signal in self.trials.judged} - set(wrong)
        first = next((keys.index(key) for key in wrong if key in keys), len(keys))
        return sorted(
            keys, key=lambda k: (k in right, (at := keys.index(k)) > first, abs(at - first))
        )

    @cached_property
    def _seen(self) -> dict[str, Ints]:
        """The distinct values in each dump, by the signal's name and by its format's key."""
        seen, own = {}, {signal.name: signal.key for signal in self.receiver.signals}
        for signal in self.trials.judged:
            if words := self.evidence.dumped(signal):
                seen[own[signal.name] or signal.name] = np.unique(words.values)
        return seen

    @cached_property
    def _graph(self) -> Graph | None:
        return next((block.graph for block in self.receiver.blocks if isinstance(block, Bp)), None)

    def _counts(self, name: str, now: int) -> Iterator[int]:
        """A count as an output of the same name, or the length of a tap, suggests it."""
        yield from self._seen.get(name, np.zeros(0, int))[-1:].tolist()
        for signal in self.trials.judged:
            words, size = self.evidence.dumped(signal), self.evidence.expected(signal.name).size
            if words and signal.loops and len(words.values) * now % size == 0:
                yield len(words.values) * now // size

    @cached_property
    def _sizes(self) -> set[str]:
        """Whole numbers that the shapes of the set fix. Each other value would build a system."""
        return {
            prefix + name
            for prefix, section in _sections(self.trials.base)
            if not isinstance(section, RuleSettings)
            for name, now in section
            if type(now) is int
            and _is_free(prefix, name)
            and not any(self.trials.build({prefix + name: now + by}) for by in (-1, 1))
        }

    def _of_schema(self, settings: Scheme, rare: bool) -> Iterator[Changes]:
        for prefix, section in _sections(settings):
            for name, field in type(section).model_fields.items():
                now, leaves = getattr(section, name), _leaves(field.annotation)
                if not _is_free(prefix, name) or prefix + name in self._sizes:
                    continue
                if isinstance(section, RuleSettings) and name in _OWN_HYPOTHESES:
                    continue
                counts = self._counts(name, now) if type(now) is int and not rare else ()
                for value in (*(counts if int in leaves else ()), *_values(leaves, now, rare)):
                    if type(now) is not int or value <= 8 * max(now, 16):
                        yield {prefix + name: value}
            if isinstance(section, BpSettings) and not rare:
                yield {prefix + k: v for k, v in {"schedule": "flooding", **_LAYERED_ONLY}.items()}
                yield from ({prefix + "v2c_scale": (1.0, n / 16)} for n in range(15, 9, -1))

    def _of_rules(self, settings: Scheme, rare: bool) -> Iterator[Changes]:
        keys, formats = self.trials.keys, settings.formats
        for name, operands in settings.OPERANDS.items():
            if not (section := getattr(settings, name)):
                continue
            used = [key for key in operands if key in keys] or list(operands)
            after = [formats[b] for a, b in pairwise(keys) if a in used]
            own = rules.Rules(section, [formats[key] for key in used], after)
            found = list(own.rare() if rare else own.usual())
            if isinstance(section, BpSettings) and self._graph:
                if section.schedule == "layered":
                    orders = rules.layer_orders(self._graph, section.layers or (), rare=rare)
                    found += [{"layers": order} for order in (None, *orders)]
                found += [] if rare else self._from_taps
            yield from ({f"{name}.{key}": v for key, v in changes.items()} for changes in found)

    @cached_property
    def _from_taps(self) -> list[rules.Keys]:
        """The correction that the dumps of binary BP's two messages show."""
        taps = [s for s in self.trials.judged if s.name in ("v2c", "c2v") and s.axes[-1] == "edge"]
        values = [whole for tap in taps if (whole := self.evidence.whole(tap)) is not None]
        if len(values) < 2 or not self._graph or values[0].shape[-1] != self._graph.edges:
            return []
        fraction, shape = max(tap.word.fraction for tap in taps), values[0].shape[-2:]
        runs = max(16 * _TAP_WORDS // (shape[0] * shape[1]) // 4, 1)
        v2c, c2v = (
            tap.word.steps(raw.reshape(-1, *shape)[:runs]) << fraction - tap.word.fraction
            for tap, raw in zip(taps, values, strict=True)
        )
        if np.abs(v2c).max() > 64 * _LONGEST_TABLE:
            return []
        curves = rules.inferred_correction(self._graph, v2c, c2v)
        short = curves and max(map(len, curves)) <= _LONGEST_TABLE
        return [rules.max_log(correction=curves, fraction=fraction)] if short else []

    def _of_known_decoders(self, settings: Scheme) -> Iterator[Changes]:
        """All the arithmetic of a known decoder at once, at this scenario's binary point."""
        for name in settings.OPERANDS:
            if not isinstance(getattr(settings, name), BpSettings) or "v2c" not in self.trials.keys:
                continue
            fraction = settings.formats["v2c"].fraction
            for known in _known_decoders():
                words = {key: Format.parse(text) for key, text in known["formats"].items()}
                theirs = dict(BpSettings.model_validate(known["decoder"]))
                theirs["offset"] *= 2.0 ** (words["v2c"].fraction - fraction)
                theirs["fraction"] = fraction if theirs["correction"] else None
                changes = {f"{name}.{k}": v for k, v in theirs.items() if k not in _RUNNING}
                for key in (key for key in words if key in self.trials.keys):
                    parts = dict(vars(words[key]), fraction=fraction)
                    if key in self.inputs:
                        fits = words[key].top <= settings.formats[key].high
                        parts = {"bounds": words[key].bounds if fits else None}
                    changes |= {f"formats.{key}.{part}": v for part, v in parts.items()}
                yield changes
                yield changes | {f"{name}.early_stop": theirs["early_stop"]}
                yield changes | {f"{name}.{key}": theirs[key] for key in _RUNNING}

    @cached_property
    def _of_wiring(self) -> tuple[list[Changes], list[Changes]]:
        """The usual and the rare: inputs misread, outputs recoded, and the same fault at both."""
        feeds: dict[Recoding, list[tuple[str, Recoding]]] = {}
        lenses: dict[Recoding, list[tuple[str, Recoding]]] = {}
        for signal in self.evidence.manifest.signals:
            for recoding in misreadings(signal) if signal.role == "input" else ():
                feeds.setdefault(recoding, []).append((signal.name, recoding))
        for signal in self.trials.judged:
            for recoding in recodings(signal) if len(signal.axes) > 1 else ():
                lenses.setdefault(recoding, []).append((signal.name, recoding))
        moves: list[Changes] = []
        for side, groups in ((FEED, feeds), (LENS, lenses)):
            for pairs in groups.values():
                moves += [{side: tuple(pairs)}, *({side: (pair,)} for pair in pairs if pairs[1:])]
        moves += [{FEED: tuple(feeds[r]), LENS: tuple(lenses[r])} for r in feeds if r in lenses]
        stuck = [any(r.kind == "stuck-bit" for _, r in move.get(FEED, ())) for move in moves]
        return tuple(  # type: ignore[return-value]
            [move for move, is_stuck in zip(moves, stuck, strict=True) if is_stuck == rare]
            for rare in (False, True)
        )

    def usual(self, settings: Scheme) -> Iterator[Changes]:
        """Of several that fit, the first is reported: a plain key before an expression."""
        yield from self._of_schema(settings, rare=False)
        formats = usual_formats(settings.formats, self._keys, self.inputs, self._seen)
        yield from _with_steps(settings, formats)
        yield from self._of_rules(settings, rare=False)
        yield from self._of_known_decoders(settings)

    def finer(self, settings: Scheme, changes: Changes) -> Iterator[Changes]:
        """The neighbours of the numbers that `changes` has set."""
        yield from finer_formats(settings.formats, changes)
        for key, value in changes.items():
            if type(value) is float:
                yield from ({key: value + by / 64} for by in (-1, 1, -2, 2, -4, 4, -16, 16))
            elif type(value) is int and not key.endswith("fraction"):
                yield from ({key: value + by} for by in (-1, 1, -2, 2, -4, 4))

    def wiring(self) -> Iterator[Changes]:
        yield from self._of_wiring[0]

    def rare(self, settings: Scheme) -> Iterator[Changes]:
        yield from self._of_rules(settings, rare=True)
        yield from self._of_schema(settings, rare=True)
        yield from self._of_wiring[1]
        yield from _with_steps(settings, rare_formats(settings.formats, self._keys, self.inputs))
