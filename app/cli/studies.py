"""The commands that count errors, and `bench`."""

from typing import Annotated, Any, cast

from typer import Argument, Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.running import Run, study_command


@study_command
def simulate(run: Run, engine: o.EngineName = "c", receiver: o.Receivers = None) -> None:
    """Measure error rates, with confidence intervals."""
    chosen = cast(Any, engine)
    run(lambda s, how: nomafx.simulate(s, engine=chosen, receivers=receiver, execution=how))


@study_command
def loss(
    run: Run,
    receiver: o.Receivers = None,
    method: Annotated[
        str,
        Option(metavar="NAME", help="stratified samples the easy frames in float; plain runs all."),
    ] = "stratified",
) -> None:
    """Measure the loss in dB of fixed point against float.

    Without --out, --plot or --json the curves go to NAME-loss.png. Exit status 1 means that fixed
    point misses a target that float reaches, or that no loss could be measured.
    """
    result = run(
        lambda s, how: nomafx.loss(
            s, receivers=receiver, method=cast(Any, method.lower()), execution=how
        ),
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


@study_command
def optimise(
    run: Run,
    max_loss: Annotated[float, Option(metavar="DB", help="The budget for the total loss.")],
    receiver: o.OneReceiver = None,
    weight: Annotated[
        list[str] | None,
        Option(metavar="SIGNAL=N", help="The cost of one bit; by default, the words stored."),
    ] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="SIGNAL", help="Leave this format alone.")
    ] = None,
    tune: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT",
            help="Also search the gain, correction, by-iteration or levels. Repeatable.",
        ),
    ] = None,
) -> None:
    """Find the cheapest formats within a loss budget.

    The new scenario is optimised.yaml in the folder --out, by default NAME-optimised. Exit status 1
    means that the budget was missed.
    """
    weights, tuned = _weights(weight or []), cast(Any, [what.lower() for what in tune or ()])
    result = run(
        lambda s, how: nomafx.optimise(
            s,
            max_loss,
            receiver=receiver,
            weights=weights,
            keep=keep or (),
            tune=tuned,
            execution=how,
        ),
        default_out="-optimised",
    )
    if not result.met:
        raise Exit(1)


@study_command
def sweep(
    run: Run,
    key: Annotated[str, Argument(help="A dotted key, or several with commas to set together.")],
    values: Annotated[list[str], Argument(metavar="VALUE...")],
    receiver: o.OneReceiver = None,
) -> None:
    """Measure the loss at each value of a scenario key."""
    from nomafx.scenario.sources import named_files

    parsed = [o.parse_value(value, key) for value in values]
    keys = key.split(",")
    files = [path for name in keys for value in parsed for path in named_files(value, name)]
    run(
        lambda s, how: nomafx.sweep(s, keys, parsed, receiver=receiver, execution=how), inputs=files
    )


@study_command
def breakdown(run: Run, receiver: o.OneReceiver = None) -> None:
    """Show each signal's range, saturation and own loss."""
    run(lambda s, how: nomafx.breakdown(s, receiver=receiver, execution=how))


@study_command
def floor(run: Run, receiver: o.OneReceiver = None) -> None:
    """Look for an error floor that only fixed point has.

    With --out, the failed frames become the vector set DIR/failed.
    """
    run(lambda s, how: nomafx.error_floor(s, snr_db=run.snr, receiver=receiver, execution=how))


def bench(
    scenario: o.ScenarioName,
    engine: o.EngineName = "c",
    receiver: o.OneReceiver = None,
    snr: o.Snr = None,
    seconds: Annotated[float, Option(help="How long to time each figure.")] = 1.0,
    early_stop: Annotated[bool, Option("--early-stop", help="Let decoders stop early.")] = False,
    batch: Annotated[
        int | None, Option(metavar="FRAMES", help="Frames in each call; by default as `simulate`.")
    ] = None,
    sets: o.Sets = None,
    json: o.Json = False,
) -> None:
    """Measure the throughput of one thread, in CPU time."""
    loaded = o.open_scenario(scenario, sets, snr)
    result = nomafx.bench(
        loaded,
        receiver=receiver,
        engine=cast(Any, engine),
        seconds=seconds,
        early_stop=early_stop,
        batch=batch,
    )
    if json:
        console.show_json(result)
        return
    build = f" ({result.isa}, {result.lane_bits}-bit lanes)" if result.isa else ""
    stopping = "on" if result.early_stop else "off"
    print(f"{loaded.name}, {result.receiver}, engine {engine}{build}, early stopping {stopping}")
    call = f"{1e3 * result.call_seconds:.3g} ms for a batch of {result.batch:,}"
    print(f"receiver  {result.receiver_mbps:.4g} Mb/s, {call}")
    print(f"chain     {result.chain_mbps:.4g} Mb/s, {result.frames_per_second:,.0f} frames/s")
    for label, count in result.operations.items():
        print(f"{label}: {count:,.0f} a frame")
