"""`design exit`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.design import app

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nomafx.design.idma import ExitChart, ExitStudy
    from nomafx.reports.tables import TextTable

_LINES = {"float": "-", "fixed": "--"}


def _tables(study: "ExitStudy") -> Iterator["TextTable"]:
    from nomafx.reports.tables import TextTable

    def rows(*columns: list[float]) -> list[list[str]]:
        return [[f"{value:.3f}" for value in row] for row in zip(*columns, strict=True)]

    for exact, fixed in zip(study.charts[::2], study.charts[1::2], strict=True):
        title = f"{study.scenario.name}, {exact.receiver}, {exact.snr_db:g} dB"
        curves = {
            f"{name} {chart.arithmetic}": getattr(chart, name)
            for name in ("estimator", "decoder", "tunnel")
            for chart in (exact, fixed)
        }
        yield TextTable(
            f"{title}: transfer curves over {study.frames:,} frames",
            ["a priori", *curves],
            rows(exact.levels, *curves.values()),
            [f"They meet at {exact.crossing:.3f} in float and {fixed.crossing:.3f} in fixed."],
        )
        steps = rows(
            *([step[half] for step in c.trajectory] for half in (0, 1) for c in (exact, fixed))
        )
        yield TextTable(
            f"{title}: measured trajectory",
            ["iteration", *list(curves)[:4]],
            [[str(turn), *row] for turn, row in enumerate(steps, 1)],
        )


def _draw(plane: "Axes", widths: "Axes", charts: list["ExitChart"]) -> None:
    """One receiver: a colour for each SNR, solid for float and dashed for fixed point."""
    for index, chart in enumerate(charts):
        line, colour = _LINES[chart.arithmetic], f"C{index // 2}"
        label = f"{chart.snr_db:g} dB, {chart.arithmetic}"
        if index < 2:
            plane.plot(
                chart.decoder, chart.levels, f"k{line}", label=f"decoder, {chart.arithmetic}"
            )
        plane.plot(chart.levels, chart.estimator, colour + line, label=f"estimator, {label}")
        heights, ends = zip(*chart.trajectory, strict=True)
        plane.step([0, *ends], [0, *heights], colour + line, where="pre", linewidth=0.7)
        widths.plot(chart.levels, chart.tunnel, colour + line, label=label)
    plane.set(xlim=(0, 1), ylim=(0, 1), ylabel="estimator out, decoder in (bits)")
    widths.set(xlim=(0, 1), ylabel="gain of one iteration (bits)", title="width of the tunnel")
    widths.axhline(0, color="gray", linewidth=1)
    for axes in (plane, widths):
        axes.set_xlabel("estimator in, decoder out (bits)")
        axes.legend(fontsize="small")


def _figure(study: "ExitStudy") -> "Figure":
    from nomafx.reports.plots import new_figure, plain

    receivers = list(dict.fromkeys(chart.receiver for chart in study.charts))
    figure, axes = new_figure(2 * len(receivers))
    for receiver, plane, widths in zip(receivers, axes[::2], axes[1::2], strict=True):
        _draw(plane, widths, [chart for chart in study.charts if chart.receiver == receiver])
        plane.set_title(plain(f"{study.scenario.name}, {receiver}: curves and measured steps"))
    return figure


@app.command("exit")
def exit_(
    scenario: o.ScenarioName,
    snr: o.Snr = None,
    receiver: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="By default, the scenario's first. Repeatable."),
    ] = None,
    frames: Annotated[
        int | None, Option(metavar="N", help="By default, as many as hold half a million chips.")
    ] = None,
    points: Annotated[int, Option(metavar="N", help="Points on each curve.")] = 13,
    faded: Annotated[
        bool, Option("--faded/--unfaded", help="Whether test LLRs follow each node's fading.")
    ] = True,
    sets: o.Sets = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """EXIT charts of an idma scenario, float and fixed point."""
    from nomafx.design.idma import exit_charts
    from nomafx.scenario.sources import sources_of

    loaded = o.open_scenario(scenario, sets, snr)
    console.check_plot(plot, force, sources_of(loaded))
    with console.progress_bar() as progress:
        study = exit_charts(
            loaded, receivers=receiver, frames=frames, points=points, faded=faded, progress=progress
        )
    if json:
        console.show_json(study)
    else:
        console.show_tables(_tables(study))
    if plot:
        console.save_plot(plot, _figure(study), force)
