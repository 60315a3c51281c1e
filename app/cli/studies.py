"""The commands that count errors, and `bench`. Options that they share are read by `_run`."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, cast

from typer import Argument, Context, Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o

if TYPE_CHECKING:
    from nomafx.reports.views import Study

_Result = TypeVar("_Result", bound="Study")


def _run(
    context: Context,
    study: Callable[["nomafx.Scenario", "nomafx.Execution"], _Result],
    default_out: str | None = None,
    default_plot: str | None = None,
) -> _Result:
    """Check where the results go, run the study, show it and write it.

    The defaults follow the scenario's name, and apply when nothing else would keep the result.
    """
    from nomafx.files.output import check_folder, inventory
    from nomafx.reports.views import view_of

    given = context.params
    scenario = o.open_scenario(
        *(given[name] for name in ("scenario", "sets", "snr", "frame_errors", "max_frames"))
    )
    out = given["out"] or (default_out and scenario.name + default_out)
    plot = given["plot"] or (
        not (out or given["json"]) and default_plot and scenario.name + default_plot
    )
    if out:
        check_folder(Path(out), inventory, force=given["force"])
    if plot:
        console.check_plot(Path(plot), given["force"])

    with console.execution(given["workers"], given["scheduler"]) as execution:
        result = study(scenario, execution)
    view = view_of(result)
    if given["json"]:
        console.show_json(result)
    else:
        console.show_tables(view.tables)
        print("".join(f"\n{line}" for line in view.verdict), end="\n" * bool(view.verdict))
    if out:
        command = shlex.join(["nomafx", *context.obj])
        console.say(
            f"Wrote {nomafx.write_report(result, out, command=command, force=given['force'])}"
        )
    if plot:
        console.save_plot(Path(plot), next(iter(view.figures.values()))(), given["force"])
    return result


def simulate(
    context: Context,
    scenario: o.ScenarioName,
    engine: o.EngineName = "c",
    receiver: o.Receivers = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Measure error rates, with confidence intervals."""
    chosen = cast(Any, engine.lower())
    _run(
        context, lambda s, how: nomafx.simulate(s, engine=chosen, receivers=receiver, execution=how)
    )


def loss(
    context: Context,
    scenario: o.ScenarioName,
    receiver: o.Receivers = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Measure the loss in dB of fixed point against float.

    Without --out, --plot or --json the curves go to NAME-loss.png. Exit status 1 means that fixed
    point misses a target that float reaches, or that no loss could be measured.
    """
    result = _run(
        context,
        lambda s, how: nomafx.loss(s, receivers=receiver, execution=how),
        default_plot="-loss.png",
    )
    unmeasured = [item for item in result.losses if item.total_db is None]
    if unmeasured == result.losses or any(i.snr_db.get("exact") is not None for i in unmeasured):
        raise Exit(1)


def _weights(assignments: list[str]) -> dict[str, float]:
    try:
        return {key: float(value) for key, _, value in (a.partition("=") for a in assignments)}
    except ValueError:
        raise nomafx.InputError("expected SIGNAL=NUMBER", "--weight") from None


def optimise(
    context: Context,
    scenario: o.ScenarioName,
    max_loss: Annotated[float, Option(metavar="DB", help="The budget for the total loss.")],
    receiver: o.OneReceiver = None,
    weight: Annotated[
        list[str] | None,
        Option(metavar="SIGNAL=N", help="The cost of one bit; by default, the words stored."),
    ] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="SIGNAL", help="Leave this format alone.")
    ] = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Find the cheapest formats within a loss budget.

    The new scenario is optimised.yaml in the folder --out, by default NAME-optimised. Exit status 1
    means that the budget was missed.
    """
    weights = _weights(weight or [])
    result = _run(
        context,
        lambda s, how: nomafx.optimise(
            s, max_loss, receiver=receiver, weights=weights, keep=keep or (), execution=how
        ),
        default_out="-optimised",
    )
    if not result.met:
        raise Exit(1)


def sweep(
    context: Context,
    scenario: o.ScenarioName,
    key: Annotated[str, Argument(help="A dotted key, or several with commas to set together.")],
    values: Annotated[list[str], Argument(metavar="VALUE...")],
    receiver: o.OneReceiver = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Measure the loss at each value of a scenario key."""
    parsed = [o.parse_value(value, key) for value in values]
    keys = key.split(",")
    _run(context, lambda s, how: nomafx.sweep(s, keys, parsed, receiver=receiver, execution=how))


def breakdown(
    context: Context,
    scenario: o.ScenarioName,
    receiver: o.OneReceiver = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Show each signal's range, saturation and own loss."""
    _run(context, lambda s, how: nomafx.breakdown(s, receiver=receiver, execution=how))


def floor(
    context: Context,
    scenario: o.ScenarioName,
    receiver: o.OneReceiver = None,
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.ReportFolder = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Look for an error floor that only fixed point has.

    With --out, the failed frames become the vector set DIR/failed.
    """
    _run(
        context, lambda s, how: nomafx.error_floor(s, snr_db=snr, receiver=receiver, execution=how)
    )


def bench(
    scenario: o.ScenarioName,
    engine: o.EngineName = "c",
    receiver: o.OneReceiver = None,
    snr: o.Snr = None,
    seconds: Annotated[float, Option(help="How long to time each figure.")] = 1.0,
    early_stop: Annotated[bool, Option("--early-stop", help="Let decoders stop early.")] = False,
    sets: o.Sets = None,
    json: o.Json = False,
) -> None:
    """Measure the throughput of one thread."""
    loaded = o.open_scenario(scenario, sets, snr)
    result = nomafx.bench(
        loaded, receiver=receiver, engine=cast(Any, engine), seconds=seconds, early_stop=early_stop
    )
    if json:
        console.show_json(result)
        return
    build = f" ({result.isa}, {result.lane_bits}-bit lanes)" if result.isa else ""
    stopping = "on" if result.early_stop else "off"
    print(f"{loaded.name}, {result.receiver}, engine {engine}{build}, early stopping {stopping}")
    print(f"receiver  {result.receiver_mbps:.4g} Mb/s")
    print(f"chain     {result.chain_mbps:.4g} Mb/s, {result.frames_per_second:,.0f} frames/s")
    for label, count in result.operations.items():
        print(f"{label}: {count:,.0f} a frame")
