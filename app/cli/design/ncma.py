"""`design rates`."""

from dataclasses import astuple
from typing import TYPE_CHECKING, Annotated

from typer import Option

from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.design import app

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nomafx.design.ncma import Rates, Thresholds

_LABELS = ("XOR-CD", "MUD-CD", "SIC", "joint", "single user")


def _show(title: str, points: "list[Rates]", limits: "list[Thresholds]") -> None:
    from nomafx.reports.tables import TextTable

    def rows(results: "list[Rates] | list[Thresholds]", places: int) -> list[list[str]]:
        return [
            [f"{first:g}", *("never" if x is None else f"{x:.{places}f}" for x in others)]
            for first, *others in map(astuple, results)
        ]

    tables = [TextTable(title, ["1/N0 (dB)", *_LABELS], rows(points, 4))]
    if limits:
        tables.append(TextTable("The least 1/N0 in dB", ["rate", *_LABELS], rows(limits, 2)))
    console.show_tables(tables)


def _figure(title: str, points: "list[Rates]") -> "Figure":
    from nomafx.reports.plots import new_figure, plain

    figure, (axes,) = new_figure(1)
    snrs, *curves = zip(*sorted(map(astuple, points)), strict=True)
    for label, curve in zip(_LABELS, curves, strict=True):
        axes.plot(snrs, curve, ".-", label=label)
    axes.set(title=plain(title), xlabel="1/N0 (dB)", ylabel="bits a symbol", ylim=(0, 1.02))
    axes.legend()
    return figure


@app.command()
def rates(
    gains: Annotated[
        str, Option(metavar="LIST", help="One for each BPSK user: 1.1,0.9 or 1,1@90.")
    ] = "1,1",
    snr: Annotated[
        str, Option(metavar="LIST", help="1/N0 in dB: 0,5 or start:step:stop.")
    ] = "-10:2:10",
    rate: Annotated[
        list[str] | None,
        Option("--rate", metavar="RATE", help="Also find the SNRs for this code rate. Repeatable."),
    ] = None,
    plot: o.Plot = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """ncma: achievable rates of XOR-CD, MUD-CD, SIC and joint decoding."""
    from nomafx.design import ncma
    from nomafx.schemes.settings import ComplexValue, RateValue, SnrList

    console.check_plot(plot, force)
    users = [o.parse_as(ComplexValue, part, "--gains") for part in gains.split(",")]
    limits = [ncma.thresholds(users, float(o.parse_as(RateValue, x, "--rate"))) for x in rate or ()]
    points = [ncma.achievable_rates(users, snr_db) for snr_db in o.parse_as(SnrList, snr, "--snr")]
    title = f"Achievable rates for the gains {gains}"
    if json:
        console.show_json({"points": points, "thresholds": limits})
    else:
        _show(title, points, limits)
    if plot:
        console.save_plot(plot, _figure(title, points), force)
