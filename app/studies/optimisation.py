"""The cheapest formats within a loss budget."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from nomafx.errors import InputError, unknown
from nomafx.fixed.receiver import Receiver
from nomafx.scenario.loading import (
    Scenario,
    ScenarioLike,
    blamed,
    load_scenario,
    model_of,
    receivers_of,
    settings_of,
    with_exact_rule,
)
from nomafx.studies.crossing import Grid, cross
from nomafx.studies.losses import Loss, choose_grid, measure_loss
from nomafx.studies.runner import Curve, Execution, Runner, running
from nomafx.studies.screening import Screen
from nomafx.studies.search import Candidate, Search, Trial
from nomafx.studies.tuning import Tunable, Tuner, check_tunable
from nomafx.studies.usage import SignalUsage, observe
from nomafx.studies.widths import resized, variant, widened

MAX_BUDGET_DB = 10.0

_OUTLIERS = 1e-6
_WIDENINGS = 3
_MARGIN = 0.2
"""The share of the budget kept back, as the search favours candidates that were lucky."""
_FRESH = 1 << 40
_CONFIRMATIONS = 5
_GENEROUS_BITS = 2
_TUNED_KEYS = {"gain": "gain", "correction": "correction", "by-iteration": "correction"}


@dataclass(frozen=True)
class Optimisation:
    """The result of `optimise`."""

    scenario: Scenario
    """With the settings found."""
    receiver: str
    max_loss_db: float
    met: bool
    """Whether the total loss on fresh frames is within the budget; if not, this is the best."""
    cost: float
    original_cost: float
    settings: dict[str, Any]
    loss: Loss
    """On frames that the search never saw."""
    front: list[Candidate]
    candidates: int


def _only_outputs(receiver: Receiver) -> set[str | None]:
    """Keys that format nothing but outputs, of which an error count sees only the sign."""
    inner = {signal.key for signal in receiver.named("input", "tap")}
    return {signal.key for signal in receiver.named("output")} - inner


def _fitted(scenario: Scenario, receiver: str, usage: list[SignalUsage]) -> Scenario:
    """Each format one bit finer, and up to one bit longer if its observed range asks for it."""
    formats, settings = settings_of(scenario).formats, {}
    for signal in usage:
        word, extra = formats[signal.signal], 0
        if signal.histogram:
            total, beyond, top = sum(count for _, count in signal.histogram), 0, 0.0
            for top, count in reversed(signal.histogram):  # noqa: B007
                if (beyond := beyond + count) > _OUTLIERS * total:
                    break
            # A bit to spare stays, as the sample is small; the search takes it off if it can.
            extra = min(round(math.log2(top / float(word.real(word.top + 1)))) + 1, 1)
        if not word.levels and ((longer := resized(word, extra, 1)).bounds or not word.bounds):
            settings[f"formats.{signal.signal}"] = str(longer)
    return variant(scenario, receiver, settings) or scenario


def _generous(scenario: Scenario, receiver: str, keys: Collection[str]) -> Scenario:
    """A yardstick for tuning, whose start may be poor: the exact rule, in longer words."""
    exact = with_exact_rule(scenario)
    usable = variant(exact, receiver, {}) or scenario
    return widened(usable, receiver, keys, _GENEROUS_BITS, _GENEROUS_BITS)


def _explore(
    search: Search, original: Scenario, fitted: Scenario, free: list[str], tune: Collection[str]
) -> list[Trial]:
    """Trials to confirm, the preferred first."""
    budget = search.screen.budget
    noise, aim, receiver = budget / 20, budget * (1 - _MARGIN), search.screen.receiver
    own = search.evaluate(original)
    search.path.append(search.evaluate(fitted))
    search.tune(noise)
    tuner = Tuner(search, tune, noise / 2, original) if tune else None
    if tuner and search.path[-1].loss > aim / 2:
        tuner.run(key for key in search.weights if key not in free)
    for _ in range(_WIDENINGS):
        if search.path[-1].loss <= aim / 2:
            break
        current = search.path[-1].scenario
        wider = search.evaluate(widened(current, receiver, search.free, 1, 1, keep_limits=True))
        if wider.loss > search.path[-1].loss - noise and search.path[-1].loss <= aim:
            break
        search.path.append(wider)
    if search.path[-1].loss > budget:
        return [min(search.tried, key=lambda trial: (round(trial.loss / noise), trial.cost))]

    search.coarsen((search.path[-1].loss + aim) / 2)
    search.cut(aim)
    if own.loss <= aim and own.cost < search.path[-1].cost and not search.screen.floors(original):
        search.path.append(own)
    search.slide(2 * noise)
    search.tune(2 * noise)
    search.cut(aim)
    if tuner:
        tuner.narrow(aim, free)
        tuner.run()
        search.cut(aim)
    sound = [] if own in search.path or search.screen.floors(original) else [own]
    passed = [trial for trial in (*search.path, *sound) if trial.loss <= budget]
    if tuner:  # its path may start in a floor
        passed = [trial for trial in passed if not search.screen.floors(trial.scenario)] or passed
    return sorted(passed, key=lambda trial: (trial.cost, trial.loss))


def _confirm(
    runner: Runner, trials: list[Trial], receiver: str, grid: Grid, budget: float
) -> tuple[Trial, Loss]:
    """The first that holds on fresh frames, stepping back by at least what each one missed."""
    runner.stage = "confirming:"
    measured: list[tuple[Trial, Loss]] = []
    while trials and len(measured) < _CONFIRMATIONS:
        trial = trials[0]
        loss = measure_loss(runner, trial.scenario, receiver, replace(grid, first=_FRESH))
        if loss.total_db is not None and loss.total_db <= budget:
            return trial, loss
        measured.append((trial, loss))
        excess = (loss.total_db or 2 * budget) - budget
        safer = [other for other in trials[1:] if other.loss <= trial.loss - excess]
        trials = safer if safer and len(measured) < _CONFIRMATIONS - 1 else trials[1:][-1:]
    return min(
        measured, key=lambda pair: math.inf if pair[1].total_db is None else pair[1].total_db
    )


def optimise(
    scenario: ScenarioLike,
    max_loss_db: float,
    *,
    receiver: str | None = None,
    weights: Mapping[str, float] | None = None,
    keep: Collection[str] = (),
    tune: Tunable | Collection[Tunable] = (),
    execution: Execution | None = None,
) -> Optimisation:
    """Search word and fraction lengths, and max-log's offset and scale, for the cheapest receiver.

    The cost is the sum of width x weight over the formats. A weight is the number of words stored
    for one frame (at least 1) unless `weights` gives another. Formats in `keep` stay as they are,
    and so do those of soft outputs alone, and those with levels.

    `tune` adds any of `gain`, `correction` (as a table too), `by-iteration` and `levels` to the
    search. With `levels`, `keep` holds only the width of a message.
    """
    if not 0 < max_loss_db <= MAX_BUDGET_DB:
        raise InputError(f"must be above 0 and at most {MAX_BUDGET_DB:g} dB", place="max-loss")
    loaded = load_scenario(scenario)
    name, weights = receivers_of(loaded, receiver, fixed=True)[0], dict(weights or {})
    for key in (*weights, *keep):
        if key not in settings_of(loaded).formats:
            raise InputError(unknown("signal", key, settings_of(loaded).formats))
        if not 0 < weights.get(key, 1) < math.inf:
            raise InputError(f"the weight of {key} must be a positive number")
    chosen: list[str] = sorted({tune} if isinstance(tune, str) else set(tune))
    if chosen:
        check_tunable(loaded, name, chosen)

    study = "optimise", name, max_loss_db, weights, sorted(keep), *chosen
    with running(execution, loaded, *study) as runner:
        runner.stage = "float baseline:"
        grid = choose_grid(runner, loaded, name)
        with blamed(loaded):
            if isinstance(grid, str):
                raise InputError(grid, place="target")
            baseline = cross(runner, Curve(with_exact_rule(loaded), name, "ref"), grid)
            if baseline.snr_db is None:
                raise InputError("the float receiver does not reach it", place="target")

        model = model_of(loaded, name)
        usage, words = observe(model, round(baseline.snr_db, 2)), model.fixed.stored_words()
        costs = {s.signal: weights.get(s.signal, max(words[s.signal], 1)) for s in usage}
        free = [key for key in costs if key not in {*keep, *_only_outputs(model.fixed)}]
        fitted = _fitted(loaded, name, [signal for signal in usage if signal.signal in free])
        generous = _generous(fitted, name, costs) if chosen else fitted
        screen = Screen(runner, generous, baseline, max_loss_db)
        search = Search(screen, costs, free, {_TUNED_KEYS[k] for k in chosen if k in _TUNED_KEYS})
        trials = _explore(search, loaded, fitted, free, chosen)
        winner, loss = _confirm(runner, trials, name, grid, max_loss_db)
    return Optimisation(
        scenario=winner.scenario.replace({"receivers": [name]}),
        receiver=name,
        max_loss_db=max_loss_db,
        met=loss.total_db is not None and loss.total_db <= max_loss_db,
        cost=winner.cost,
        original_cost=search.tried[0].cost,
        settings=winner.candidate.settings,
        loss=loss,
        front=search.front(),
        candidates=len(search.tried),
    )
