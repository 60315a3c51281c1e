"""`simulate`, `loss` and `bench`."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o


def simulate(
    scenario: o.ScenarioName,
    engine: o.EngineName = "c",
    snr: o.Snr = None,
    receiver: o.Receivers = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
) -> None:
    """Measure error rates, with confidence intervals."""
    from nomafx.reports.tables import points_table

    loaded = o.open_scenario(scenario, sets, snr, frame_errors, max_frames)
    with console.execution(workers, scheduler) as execution:
        result = nomafx.simulate(
            loaded, engine=cast(Any, engine), receivers=receiver, execution=execution
        )
    if json:
        console.show_json(result)
    else:
        console.show_tables([points_table(f"{loaded.name}, engine {engine}", result.points)])


def loss(
    scenario: o.ScenarioName,
    snr: o.Snr = None,
    receiver: o.Receivers = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Measure the loss in dB of fixed point against float."""
    from nomafx.reports.plots import loss_figure
    from nomafx.reports.tables import losses_table, usage_table

    loaded = o.open_scenario(scenario, sets, snr, frame_errors, max_frames)
    with console.execution(workers, scheduler) as execution:
        result = nomafx.loss(loaded, receivers=receiver, execution=execution)
    if json:
        console.show_json(result)
    else:
        usage = [usage_table(f"Signals of {item.receiver}", item.signals) for item in result.losses]
        console.show_tables([losses_table(result.losses), *usage])
    if plot:
        console.save_plot(Path(plot), loss_figure(loaded.name, "SNR", result.losses), force)
    if any(item.total_db is None for item in result.losses):
        raise Exit(1)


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
