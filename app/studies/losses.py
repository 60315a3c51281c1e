"""The loss in dB of a fixed-point receiver, split into algorithm and quantisation."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from nomafx.errors import InputError, unknown
from nomafx.scenario.loading import (
    Scenario,
    ScenarioLike,
    load_scenario,
    model_of,
    receivers_of,
    settings_of,
    with_exact_rule,
)
from nomafx.studies.crossing import MIN_EVENTS, Crossing, Grid, cross, cross_beside, find_grid
from nomafx.studies.runner import Curve, Execution, Runner, running
from nomafx.studies.simulation import Point, point_of
from nomafx.studies.strata import MAX_FER, Method
from nomafx.studies.tally import Interval
from nomafx.studies.usage import SignalUsage, observe
from nomafx.studies.widths import variant

_CONTEXT_STEPS = (2, 4)
_CONTEXT_ERRORS = 100


@dataclass(frozen=True)
class Loss:
    """One receiver's losses at the target error rate, with 95 % intervals.

    A figure that could not be measured is None, and `note` says why.
    """

    receiver: str
    metric: str
    target: float
    algorithm_db: float | None = None
    """The scenario's rule against exact sum-product, both in float."""
    quantisation_db: float | None = None
    """Fixed point against float, with the same rule."""
    total_db: float | None = None
    algorithm_ci: Interval | None = None
    quantisation_ci: Interval | None = None
    total_ci: Interval | None = None
    snr_db: dict[str, float | None] = field(default_factory=dict)
    """Where the curves `exact`, `float` and `fixed` meet the target."""
    frames: int = 0
    """At each SNR around the target, the same for every curve."""
    curves: dict[str, list[Point]] = field(default_factory=dict)
    signals: list[SignalUsage] = field(default_factory=list)
    note: str = ""
    method: Method = "plain"
    """Under `stratified`, the counts of the float curves around the target are estimates."""


@dataclass(frozen=True)
class LossStudy:
    """The result of `loss`."""

    scenario: Scenario
    losses: list[Loss]


def _points(runner: Runner, crossing: Crossing, context: bool) -> list[Point]:
    """What was measured, and with `context` two cheap points further up the curve for the plot."""
    curve, grid, tallies = crossing.curve, crossing.grid, dict(crossing.tallies)
    errors = _CONTEXT_ERRORS // (4 if grid.stratified and curve.engine == "ref" else 1)
    for index in (min(crossing.tallies) - steps for steps in _CONTEXT_STEPS if context):
        tallies[index] = runner.count(curve, grid.snr(index), grid.indices, errors)
    return [point_of(curve, grid.snr(i), tallies[i]) for i in sorted(tallies)]


def _under(method: Method, grid: Grid | None) -> Grid | None:
    return grid and replace(grid, stratified=method == "stratified" and grid.fer <= MAX_FER)


def _baseline_grid(
    runner: Runner, scenario: Scenario, receiver: str, method: Method
) -> Grid | None:
    """A grid that suits the exact float curve, whatever the scenario's formats.

    The C engine looks first, with the default formats, as it is much quicker.
    """
    exact = Curve(with_exact_rule(scenario), receiver, "ref")
    scout = variant(exact.scenario, receiver, {"formats": {}})
    grid = _under(method, find_grid(runner, Curve(scout, receiver, "c"))) if scout else None
    if grid and Crossing(exact, grid).fits(runner):
        return grid
    return find_grid(runner, exact) or grid


def choose_grid(
    runner: Runner, scenario: Scenario, receiver: str, method: Method = "plain"
) -> Grid | str:
    """The grid around the target, or the reason why there is none."""
    settings = settings_of(scenario)
    target = f"{settings.target.metric} {settings.target.value:g}"
    grid = _under(
        method,
        _baseline_grid(runner, scenario, receiver, method)
        or find_grid(runner, Curve(scenario, receiver, "ref"))
        or find_grid(runner, Curve(scenario, receiver, "c")),
    )
    if grid is None:
        return f"no curve crosses {target}, not even in float"
    if grid.frames * grid.fer < min(MIN_EVENTS, settings.stop.frame_errors):
        needed = settings.stop.frame_errors / grid.fer
        return (
            f"{grid.frames:,} frames are too few for {target}; set max_frames to about {needed:.1g}"
        )
    return grid


def measure_loss(
    runner: Runner, scenario: Scenario, receiver: str, grid: Grid | str, *, context: bool = True
) -> Loss:
    """Three curves on the grid's frames. Under sum-product, `exact` and `float` are the same."""
    target = settings_of(scenario).target
    if isinstance(grid, str):
        return Loss(receiver, target.metric, target.value, note=grid)
    exact = cross(runner, Curve(with_exact_rule(scenario), receiver, "ref"), grid)
    floating = cross_beside(runner, Curve(scenario, receiver, "ref"), exact)
    fixed = cross_beside(runner, Curve(scenario, receiver, "c"), floating)
    crossings = {"exact": exact, "float": floating, "fixed": fixed}

    algorithm, quantisation, total = (
        floating.beyond(exact),
        fixed.beyond(floating),
        fixed.beyond(exact),
    )
    missing = [name for name, crossing in crossings.items() if crossing.snr_db is None]
    centre = next((c.snr_db for c in (fixed, floating) if c.snr_db is not None), grid.snr(1))
    return Loss(
        receiver=receiver,
        metric=target.metric,
        target=target.value,
        algorithm_db=algorithm[0],
        quantisation_db=quantisation[0],
        total_db=total[0],
        algorithm_ci=algorithm[1],
        quantisation_ci=quantisation[1],
        total_ci=total[1],
        snr_db={name: crossing.snr_db for name, crossing in crossings.items()},
        frames=grid.frames,
        curves={name: _points(runner, crossing, context) for name, crossing in crossings.items()},
        signals=observe(model_of(scenario, receiver), round(centre, 2)),
        note=f"the {' and '.join(missing)} curve does not reach the target" if missing else "",
        method="stratified" if grid.stratified else "plain",
    )


def loss(
    scenario: ScenarioLike,
    *,
    receivers: str | Sequence[str] | None = None,
    method: Method = "stratified",
    execution: Execution | None = None,
) -> LossStudy:
    """Find the SNRs at which float and fixed point meet the scenario's target error rate.

    All curves see the same frames: as many as give `stop.frame_errors` errors at the target.
    `stratified` runs float on those that come near to failing and on a sample of the rest, and
    `plain` on all.
    """
    if method not in get_args(Method):
        raise InputError(unknown("method", method, get_args(Method)))
    loaded = load_scenario(scenario)
    names = receivers_of(loaded, receivers, fixed=True)
    with running(execution, loaded, "loss", names, method) as runner:
        losses = [
            measure_loss(runner, loaded, name, choose_grid(runner, loaded, name, method))
            for name in names
        ]
    return LossStudy(loaded, losses)
