"""What each study shows: its tables, its rows of data and its figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from nomafx.reports import plots, tables
from nomafx.reports.tables import TextTable
from nomafx.scenario.loading import settings_of
from nomafx.studies.floors import FloorStudy
from nomafx.studies.losses import Loss, LossStudy
from nomafx.studies.optimisation import Optimisation
from nomafx.studies.simulation import Point, Simulation
from nomafx.studies.sweeps import Breakdown, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Study = Simulation | LossStudy | Optimisation | Sweep | Breakdown | FloorStudy


@dataclass(frozen=True)
class View:
    kind: str
    """The command that makes it."""
    tables: list[TextTable]
    data: dict[str, list[dict[str, Any]]]
    """Rows by the name of their CSV file."""
    figures: dict[str, Callable[[], "Figure"]]
    """The main one first."""
    verdict: list[str] = field(default_factory=list)


def _rows(items: Sequence[Any], **labels: Any) -> list[dict[str, Any]]:
    return [labels | vars(item) for item in items]


def _event_rows(points: Sequence[Point]) -> list[dict[str, Any]]:
    return [
        {"receiver": point.receiver, "snr_db": point.snr_db, "frames": point.frames, "event": name}
        | vars(event)
        for point in points
        for name, event in point.events.items()
    ]


def _loss_data(losses: Sequence[Loss]) -> dict[str, list[dict[str, Any]]]:
    return {
        "losses": _rows(losses),
        "curves": [
            row
            for loss in losses
            for name, points in loss.curves.items()
            for row in _rows(points, curve=name)
        ],
        "signals": [row for loss in losses for row in _rows(loss.signals, receiver=loss.receiver)],
    }


def _usage_tables(losses: Sequence[Loss]) -> list[TextTable]:
    return [
        tables.usage_table(f"Signals of {loss.receiver}", loss.signals)
        for loss in losses
        if loss.signals
    ]


def _optimisation_verdict(result: Optimisation) -> list[str]:
    budget, interval = f"{result.max_loss_db:g} dB", result.loss.total_ci
    cost = f"cost {result.cost:,.0f}, from {result.original_cost:,.0f}"
    cost += f", after {result.candidates} candidates"
    if not result.met:
        return [f"No receiver within {budget} was found. This is the best: {cost}."]
    lines = [f"Within {budget} on fresh frames: {cost}."]
    if interval and interval[1] > result.max_loss_db:
        lines.append("The interval reaches past the budget; more --frame-errors would narrow it.")
    return lines


def view_of(result: Study) -> View:
    name, settings = result.scenario.name, settings_of(result.scenario)
    curves = partial(plots.curves_figure, name, settings.SNR, bounds=settings.bounds())
    loss_curves = partial(plots.loss_figure, name, settings.SNR, bounds=settings.bounds())
    if isinstance(result, Simulation):
        points_table = tables.points_table(
            f"{name}, engine {result.points[0].engine}", result.points
        )
        events = _event_rows(result.points)
        return View(
            "simulate",
            [points_table, *([tables.events_table(result.points)] if events else [])],
            {"points": _rows(result.points), **({"events": events} if events else {})},
            {"curves": partial(curves, result.points)},
        )
    if isinstance(result, LossStudy):
        return View(
            "loss",
            [tables.losses_table(result.losses), *_usage_tables(result.losses)],
            _loss_data(result.losses),
            {"loss": partial(loss_curves, result.losses)},
        )
    if isinstance(result, Optimisation):
        front = [
            {"cost": c.cost, "loss_db": c.loss_db}
            | {key: str(v) if isinstance(v, list) else v for key, v in c.settings.items()}
            for c in result.front
        ]
        return View(
            "optimise",
            [
                tables.settings_table(result),
                tables.losses_table([result.loss]),
                tables.front_table(result),
            ],
            {"front": front} | _loss_data([result.loss]),
            {
                "front": partial(plots.front_figure, result),
                "loss": partial(loss_curves, [result.loss]),
            },
            _optimisation_verdict(result),
        )
    if isinstance(result, Sweep):
        labels, heading = [str(value) for value in result.values], ", ".join(result.keys)
        rows = [
            {"value": label} | vars(loss) for label, loss in zip(labels, result.losses, strict=True)
        ]
        return View(
            "sweep",
            [tables.losses_table(result.losses, labels, heading)],
            {"losses": rows},
            {"sweep": partial(plots.sweep_figure, name, heading, labels, result.losses)},
        )
    if isinstance(result, Breakdown):
        bins = [
            {"signal": signal.signal, "magnitude_below": top, "count": count}
            for signal in result.signals
            for top, count in signal.histogram
        ]
        return View(
            "breakdown",
            [tables.losses_table([result.loss]), tables.breakdown_table(result.signals)],
            _loss_data([result.loss]) | {"signals": _rows(result.signals), "histograms": bins},
            {
                "ranges": partial(plots.ranges_figure, result.signals),
                "loss": partial(loss_curves, [result.loss]),
            },
        )
    points = [point for pair in result.points for point in (pair.fixed, pair.reference) if point]
    usage = [
        tables.usage_table(
            f"Signals in the failed frames at {result.failed_snr_db} dB", result.signals
        )
    ]
    return View(
        "floor",
        [tables.floor_table(result), *(usage if result.signals else [])],
        {"points": _rows(points), "signals": _rows(result.signals)},
        {"floor": partial(curves, points)},
        [result.verdict],
    )
