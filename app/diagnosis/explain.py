"""From the evidence to one explanation: transport first, as it needs no replay, then a search."""

from collections.abc import Iterable

import numpy as np

from nomafx.diagnosis.changes import FEED, LENS, Changes, as_settings, format_changes
from nomafx.diagnosis.evidence import Evidence
from nomafx.diagnosis.leftovers import has_leftovers
from nomafx.diagnosis.search import Clock, Search
from nomafx.diagnosis.transport import Transport, find_transport
from nomafx.diagnosis.trials import Trials
from nomafx.diagnosis.wording import described, loss_line, set_line
from nomafx.errors import InputError
from nomafx.scenario.loading import Scenario, model_of, settings_of, stored_scenario
from nomafx.schemes.base import Scheme
from nomafx.vectors.explanation import Explanation, Finding
from nomafx.vectors.manifest import MANIFEST

_EXACT = "reproduces every dumped word"
_NAMED_OTHERS = 4


def _cause_kinds(base: Scheme, candidates: Iterable[Changes]) -> frozenset[str]:
    kinds = set()
    for changes in candidates:
        for word, fields in format_changes(base, changes).values():
            kinds |= fields & {"rounding"}
            if "overflow" in fields:
                kinds.add("wrap" if word.overflow == "wrap" else "asymmetric")
        kinds |= {r.kind for side in (FEED, LENS) for _, r in changes.get(side, ())}
        kinds |= {"inverted" for key in changes if key.endswith("polarity")}
    return frozenset(kinds)


def _kind(changes: Changes) -> str:
    kinds = (recoding.kind for side in (LENS, FEED) for _, recoding in changes.get(side, ()))
    return next(kinds, "arithmetic")


def _undone(transport: Transport | None) -> Finding:
    if not transport:
        return Finding(None)
    message = f"{transport.text}. Undoing this makes every dumped word right."
    return Finding(Explanation(transport.kind, message, True), frozenset([transport.kind]))


class _Case:
    """The replays of one comparison."""

    def __init__(self, evidence: Evidence, scenario: Scenario, clock: Clock) -> None:
        self.evidence, self.scenario, self.clock = evidence, scenario, clock
        self.base = settings_of(scenario)
        self.trials = Trials(evidence, self.base)
        self.fed = self.trials.stimulated()
        """Inputs whose dumps are not the set's, and which the replays take instead."""
        dumps = [evidence.dumped(signal) for signal in evidence.signals]
        self.provable = all(dump and not dump.undefined.any() for dump in dumps) and not any(
            signal.role == "input" and signal.name not in self.fed and evidence.differs(signal)
            for signal in evidence.signals
        )
        """Undefined words, and inputs that were dumped in part, are beyond any replay."""

    def _stimulus(self) -> str:
        return f"the DUT was fed other words of {', '.join(self.fed)} than the set's"

    def _remarks(self, changes: Changes) -> list[str]:
        trials, remarks = self.trials, []
        receiver = trials.build(changes)
        assert receiver
        signals = {signal.name: signal for signal in receiver.signals}
        for entry in trials.judged:
            words = self.evidence.read(entry.name, signals[entry.name].format)
            if words and len(words.values) < len(trials.wrong) * signals[entry.name].size:
                remarks.append(f"The dump of {entry.name} also ends early.")
        for key, (_, fields) in format_changes(self.base, changes).items():
            if "fraction" in fields and any(s.key == key for s in receiver.named("input")):
                remarks.append(
                    f"The DUT takes the words of {key} for other values than the set meant; "
                    "`loss` prices a converter that suits it."
                )
        if not any(signals[entry.name].key for entry in trials.judged):
            soft = [signal.name for signal in receiver.named("output", "tap") if signal.key]
            remarks.append(
                "Only decisions and counts were dumped, which is weak evidence: many receivers "
                f"may fit. Dump {soft[-1] if soft else 'a tap'} to tell them apart."
            )
        return remarks

    def _adoptable(self, settings: Changes, changes: Changes) -> bool:
        """The proof goes the user's way: by the settings, through every check of a scenario."""
        adopted = self.scenario.replace(settings)
        receiver = model_of(adopted, self.evidence.manifest.receiver, fixed=True).fixed
        trials = self.trials
        return not any(trials.distances(receiver, changes, b).any() for b in trials.batches())

    def _found(self, search: Search, transport: Transport | None) -> Finding:
        changes = search.simplest(
            min(search.fits, key=lambda fit: len(as_settings(self.base, fit)))
        )
        settings, text = as_settings(self.base, changes), described(self.base, changes)
        if not self._adoptable(settings, changes):
            return self._hint(search)
        text = "; ".join([self._stimulus()] * bool(self.fed) + [text])
        exact = _EXACT if self.provable else "reproduces the defined words of the taps and outputs"
        lines = [f"{text}. This {exact}."]
        if settings:
            lines.append(f"Adopt it: {set_line(settings)}")
            lines.append(f"Price it: {loss_line(self.scenario, self.evidence.manifest, settings)}")
        others = [fit for fit in search.fits if not changes.items() <= fit.items()]
        names = [transport.text] if transport else []
        names += [described(self.base, fit) for fit in others[:_NAMED_OTHERS]]
        lines += [f"Also fits: {name}" for name in names]
        if len(others) > _NAMED_OTHERS:
            lines.append(f"Many fit: so do at least {len(others) - _NAMED_OTHERS} more changes.")
        kind = "stimulus" if self.fed else _kind(changes)
        message = "\n".join(lines + self._remarks(changes))
        upheld = _cause_kinds(self.base, [changes, *others]) | {*(transport or ())[:1]}
        return Finding(Explanation(kind, message, self.provable, settings), upheld)

    def _hint(self, search: Search) -> Finding:
        ended = "" if self.clock.in_time() else ", and then the time ran out"
        lines = [f"none of {search.tried:,} changes reproduces the dumps{ended}."]
        nearest, changes = search.hint, {}
        if nearest is not search.root:
            slack = 0.02 * nearest.distance
            changes = dict(search.simplest(nearest.changes, nearest.distance + slack))
            wrong, before = self.trials.wrong_frames(changes), self.trials.wrong
            lines.append(
                f"The nearest, which is only a hint: {described(self.base, changes)}. It gets "
                f"{np.count_nonzero(~wrong)} of {len(wrong)} frames right, and the set's receiver "
                f"{np.count_nonzero(~before)}."
            )
        settings = as_settings(self.base, changes)
        lines += [f"Try it: {set_line(settings)}"] * bool(settings)
        explanation = Explanation("unknown", "\n".join(lines), False, settings)
        return Finding(explanation, _cause_kinds(self.base, [changes]) if search.swept else None)

    def finding(self, transport: Transport | None) -> Finding:
        if not self.trials.judged or not self.trials.wrong.any():
            if transport or not (self.fed and self.trials.judged and self.provable):
                return _undone(transport)
            message = f"{self._stimulus()}. From those, the set's receiver {_EXACT}."
            return Finding(Explanation("stimulus", message, True), frozenset())
        search = Search(self.trials, self.clock)
        search.singles()
        if transport and not search.fits:
            return _undone(transport)
        if not search.fits:
            search.wiring()
        if not search.fits and self.provable and has_leftovers(self.trials, self.clock.in_time):
            text = "the checks' messages are left over from the frame before, and not cleared"
            explanation = Explanation("leftovers", f"{text}. This {_EXACT}.", True)
            return Finding(explanation, frozenset())
        search.further()
        return self._found(search, transport) if search.fits else self._hint(search)


def explain(evidence: Evidence, budget: float) -> Finding:
    """Search for about `budget` seconds at most. A set with no scenario that can be replayed, such
    as a unit's, is only examined for faults of transport."""
    clock, transport = Clock(budget), find_transport(evidence)
    if transport and transport.decisive:
        return _undone(transport)
    if not all(evidence.dumped(signal) for signal in evidence.signals):
        return Finding(None)
    try:
        scenario = stored_scenario(evidence.manifest.scenario, evidence.vectors.folder / MANIFEST)
        return _Case(evidence, scenario, clock).finding(transport)
    except InputError:
        return _undone(transport)
