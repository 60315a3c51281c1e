"""`design power`, `design pairing` and `design throughput`."""

from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.design import app

if TYPE_CHECKING:
    from nomafx.design.mwrc import Pairings
    from nomafx.reports.tables import TextTable
    from nomafx.scenario.model import Engine


@app.command()
def power(
    scenario: o.ScenarioName,
    frame: Annotated[int, Option(metavar="N", help="The frame whose channel is used.")] = 0,
    strategy: Annotated[
        list[str] | None,
        o.choice(metavar="NAME", help="full, ladder, max-min or sum; by default all. Repeatable."),
    ] = None,
    snr: o.Snr = None,
    sets: o.Sets = None,
    json: o.Json = False,
) -> None:
    """mwrc: each user's power for one channel draw."""
    from nomafx.design.mwrc import powers
    from nomafx.reports.tables import TextTable

    loaded = o.open_scenario(scenario, sets, snr)
    found = powers(loaded, frame=frame, strategies=strategy)
    if json:
        console.show_json({"frame": frame, "allocations": found})
        return
    users = [f"user {user + 1}" for user in range(len(found[0].powers))]
    rows, shown = [], None
    for row in found:
        if (gains := [f"{gain:.3g}" for gain in row.channel_gains]) != shown:
            rows.append(["", "|h|^2", "", *(shown := gains)])
        cells = (f"{power:.3g}" for power in row.powers)
        rows.append([f"{row.snr_db:g}", row.strategy, str(row.stages), *cells])
    title = f"{loaded.name}, frame {frame}: powers over P_T"
    console.show_tables([TextTable(title, ["SNR (dB)", "allocation", "stages", *users], rows)])


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise nomafx.InputError("expected numbers such as 0.01,0.002", option) from None


def _pairing_table(title: str, found: "Pairings") -> "TextTable":
    from nomafx.reports.tables import TextTable

    measured = found.snr_db is not None
    rows = [
        [
            tree.name + (" (heuristic)" if tree.heuristic else ""),
            " ".join(f"{first}-{second}" for first, second in tree.pairs),
            f"{tree.predicted:.3e}",
            *([f"{tree.measured:.3e}"] if measured else []),
        ]
        for tree in found.trees
    ]
    columns = ["pairing", "pairs", "BER by (44)", *["measured BER"] * measured]
    rates = ", ".join(f"{rate:.3g}" for rate in found.error_rates)
    return TextTable(title, columns, rows, [f"Error rates at the relay: {rates}"])


@app.command()
def pairing(
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="Measure the error rates on this scenario.")
    ] = None,
    error_rates: Annotated[
        str | None, Option(metavar="LIST", help="Or give each user's error rate at the relay.")
    ] = None,
    downlink_rates: Annotated[
        str | None, Option(metavar="LIST", help="With --error-rates: one for all, or one each.")
    ] = None,
    receiver: o.OneReceiver = None,
    engine: o.EngineName = "c",
    snr: o.Snr = None,
    frames: Annotated[
        int | None, Option(metavar="N", help="By default, as many as hold a million bits.")
    ] = None,
    sets: o.Sets = None,
    json: o.Json = False,
) -> None:
    """mwrc: the sequential, star, optimal and worst pairing trees."""
    from nomafx.design.mwrc import measure_pairings, pairings

    if (scenario is None) == (error_rates is None):
        raise nomafx.InputError("give either a SCENARIO or --error-rates")
    if scenario is None:
        if receiver or snr or sets or frames is not None:
            raise nomafx.InputError("--receiver, --snr, --frames and --set need a SCENARIO")
        downlink = _numbers(downlink_rates or "0", "--downlink-rates")
        found = pairings(_numbers(error_rates or "", "--error-rates"), downlink)
        result: object = found
        tables = [_pairing_table(f"{len(found.error_rates)} users", found)]
    else:
        if downlink_rates is not None:
            raise nomafx.InputError("a scenario's downlink is set by exchange.downlink")
        loaded, chosen = o.open_scenario(scenario, sets, snr), cast("Engine", engine)
        with console.progress_bar() as progress:
            result = study = measure_pairings(
                loaded, receiver=receiver, engine=chosen, frames=frames, progress=progress
            )
        title = f"{loaded.name}, {study.receiver}, {study.frames:,} frames"
        title += ", users numbered by falling gain" * (study.labels == "gain")
        tables = [_pairing_table(f"{title}: {p.snr_db:g} dB", p) for p in study.points]
    if json:
        console.show_json(result)
    else:
        console.show_tables(tables)


@app.command()
def throughput(
    scenario: o.ScenarioName,
    receiver: o.OneReceiver = None,
    engine: o.EngineName = "c",
    snr: o.Snr = None,
    frame_errors: o.FrameErrors = None,
    max_frames: o.MaxFrames = None,
    sets: o.Sets = None,
    workers: o.Workers = None,
    json: o.Json = False,
) -> None:
    """mwrc: all users at once against pairs in turn."""
    from nomafx.design import mwrc
    from nomafx.reports.tables import TextTable

    loaded = o.open_scenario(scenario, sets, snr, frame_errors, max_frames)
    with console.execution(workers, None) as execution:
        study = mwrc.throughput(
            loaded, receiver=receiver, engine=cast("Engine", engine), execution=execution
        )
    if json:
        console.show_json(study)
        return
    columns = ["SNR (dB)", "correct", "pairwise", "gain (dB)", "bits/slot", "pairwise"]
    rows = [
        [
            f"{point.snr_db:g}",
            f"{point.correct:.5f}",
            f"{point.pairwise_correct:.5f}",
            "-" if point.gain_db is None else f"{point.gain_db:+.1f}",
            f"{point.bits_per_slot:.3f}",
            f"{point.pairwise_bits_per_slot:.3f}",
        ]
        for point in study.points
    ]
    note = "The pairs share one symbol time for `correct`, and take one each for `bits/slot`."
    console.show_tables([TextTable(f"{loaded.name}, {study.receiver}", columns, rows, [note])])
