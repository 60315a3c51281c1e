"""Loss against any scenario key, and the loss that each signal causes alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from nomafx.errors import InputError
from nomafx.scenario.loading import (
    Scenario,
    ScenarioLike,
    blamed,
    load_scenario,
    receivers_of,
    settings_of,
)
from nomafx.studies.crossing import cross, cross_beside
from nomafx.studies.losses import Loss, choose_grid, measure_loss
from nomafx.studies.runner import Curve, Execution, running
from nomafx.studies.tally import Interval
from nomafx.studies.usage import SignalUsage
from nomafx.studies.widths import widened

_AMPLE_BITS = 3


@dataclass(frozen=True)
class Sweep:
    """The result of `sweep`: a loss for each value."""

    scenario: Scenario
    keys: list[str]
    values: list[Any]
    losses: list[Loss]


def sweep(
    scenario: ScenarioLike,
    keys: str | Sequence[str],
    values: Sequence[Any],
    *,
    receiver: str | None = None,
    execution: Execution | None = None,
) -> Sweep:
    """Measure the loss with a dotted key, or several together, set to each value in turn."""
    loaded = load_scenario(scenario)
    names = [keys] if isinstance(keys, str) else list(keys)
    if not names or not len(values):
        raise InputError("a sweep needs a key and at least one value")
    variants = [load_scenario(loaded, dict.fromkeys(names, value)) for value in values]
    chosen = [receivers_of(variant, receiver, fixed=True)[0] for variant in variants]
    losses = []
    with running(execution, loaded, "sweep", names, list(values), chosen) as runner:
        for value, variant, name in zip(values, variants, chosen, strict=True):
            runner.stage = f"{value}:"
            grid = choose_grid(runner, variant, name, "stratified")
            losses.append(measure_loss(runner, variant, name, grid, context=False))
    return Sweep(loaded, names, list(values), losses)


@dataclass(frozen=True)
class SignalLoss(SignalUsage):
    """A format's use, and the loss it causes while every other format is ample."""

    loss_db: float | None
    loss_ci: Interval | None


@dataclass(frozen=True)
class Breakdown:
    """The result of `breakdown`."""

    scenario: Scenario
    receiver: str
    loss: Loss
    signals: list[SignalLoss]


def breakdown(
    scenario: ScenarioLike, *, receiver: str | None = None, execution: Execution | None = None
) -> Breakdown:
    """Each signal's range, saturation, underflow and own loss.

    A signal's loss is that of the receiver with every other format 3 bits longer at both ends,
    against the receiver in which its own is too. Such losses need not add up.
    """
    loaded = load_scenario(scenario)
    name = receivers_of(loaded, receiver, fixed=True)[0]
    signals = []
    with running(execution, loaded, "breakdown", name) as runner:
        grid = choose_grid(runner, loaded, name, "stratified")
        if isinstance(grid, str):
            with blamed(loaded):
                raise InputError(grid, place="target")
        loss = measure_loss(runner, loaded, name, grid)
        usage = loss.signals
        ample = widened(loaded, name, (s.signal for s in usage), _AMPLE_BITS, _AMPLE_BITS)
        baseline = cross(runner, Curve(ample, name, "c"), grid)
        for signal in usage:
            runner.stage = f"{signal.signal}:"
            own = str(settings_of(loaded).formats[signal.signal])
            alone = Curve(ample.replace({f"formats.{signal.signal}": own}), name, "c")
            gap, interval = cross_beside(runner, alone, baseline).beyond(baseline)
            signals.append(SignalLoss(**vars(signal), loss_db=gap, loss_ci=interval))
    return Breakdown(loaded, name, loss, signals)
