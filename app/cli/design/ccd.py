"""`design network`."""

from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from nomafx.cli import console
from nomafx.cli.design import app
from nomafx.cli.options import Json, choice, parse_as, parse_value

if TYPE_CHECKING:
    from nomafx.design.ccd import Network


def _show(found: "Network") -> None:
    from nomafx.reports.tables import TextTable

    def vector(entries: list[int]) -> str:
        return " ".join(f"{entry:2}" for entry in entries)

    layers = zip(found.generator, found.differences[::-1], found.distances[::-1], strict=True)
    rows = [
        [str(layer), vector(row), vector(difference), f"{distance:.5g}"]
        for layer, (row, difference, distance) in enumerate(layers)
    ]
    columns = "layer", "row of G_N", "shortest difference it resolves", "squared distance"
    notes = (
        "Distances are in units of Es/gamma^2.",
        f"The search made {found.visited:,} visits; there are {found.candidates:,} differences.",
    )
    title = f"G_N over GF({found.q}) for {len(rows)} real streams ({found.modulation})"
    console.show_tables([TextTable(title, columns, rows, notes)])


@app.command()
def network(
    gains: Annotated[
        str,
        Argument(metavar="GAINS", help="H, a row for each antenna: [[0.23, 1.15], [0.98, 1@30]]."),
    ],
    q: Annotated[int, Option("--q", metavar="PRIME", help="The size of the field.")] = 3,
    modulation: Annotated[
        str | None, choice(metavar="pam|qam", help="By default, pam if every gain is real.")
    ] = None,
    psi: Annotated[
        str, choice(metavar="identity|ones|ROWS", help="The lower triangle that G_N R equals.")
    ] = "identity",
    naive: Annotated[bool, Option("--naive", help="Try every difference vector.")] = False,
    json: Json = False,
) -> None:
    """ccd: the network-coding matrix G_N for one channel."""
    from nomafx.design import ccd
    from nomafx.schemes.settings import ComplexValue

    rows = parse_as(list[list[ComplexValue]], parse_value(gains, "GAINS"), "GAINS")
    chosen = cast("Any", modulation)
    target = parse_value(psi, "--psi")
    found = ccd.network(rows, q, modulation=chosen, psi=target, naive=naive)
    (console.show_json if json else _show)(found)
