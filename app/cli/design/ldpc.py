"""`design layers`."""

from typing import Annotated

from typer import Option

from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.design import app


@app.command()
def layers(
    scenario: o.ScenarioName,
    lanes: Annotated[
        int | None, Option(metavar="N", help="Checks at once: a divisor of Z, by default Z.")
    ] = None,
    tries: Annotated[
        int | None, Option(metavar="N", help="Steps of the search; up to 20,000 by default.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the search.")] = 1,
    receiver: o.OneReceiver = None,
    sets: o.Sets = None,
    json: o.Json = False,
) -> None:
    """ldpc: the order of layers with the fewest stalls in the parallel decoder."""
    from nomafx.design import ldpc
    from nomafx.reports.tables import TextTable

    loaded = o.open_scenario(scenario, sets)
    found = ldpc.layers(loaded, receiver=receiver, lanes=lanes, tries=tries, seed=seed)
    if json:
        console.show_json(found)
        return
    rows = [
        (name, str(cycles), str(cycles - found.circulants))
        for name, cycles in (("the scenario's", found.given_cycles), ("found", found.cycles))
    ]
    notes = [
        "No order has fewer stalls." if found.proved else "More --tries may find a better order.",
        "Another order gives other bits. To use this one, put it in the decoder's section:",
        f"  layers: {found.layers}",
    ]
    title = f"{loaded.name}: Z = {found.lifting}, {found.lanes} lanes"
    console.show_tables([TextTable(title, ("order", "cycles an iteration", "stalls"), rows, notes)])
