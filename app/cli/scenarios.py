"""`list` and `init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import nomafx
from nomafx.cli import console
from nomafx.cli.options import Force, Json


def list_(json: Json = False) -> None:
    """List the bundled scenarios."""
    scenarios = nomafx.list_scenarios()
    if json:
        console.show_json({"scenarios": scenarios})
        return
    from nomafx.reports.tables import TextTable

    rows = [(s.name, s.scheme, s.description, " ".join(s.receivers)) for s in scenarios]
    console.show_tables([TextTable("", ("name", "scheme", "description", "receivers"), rows)])


def init(
    name: Annotated[str, Argument(help="A bundled scenario.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="By default, NAME.yaml.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Write a commented copy of a bundled scenario to edit."""
    path = nomafx.init_scenario(name, out, force=force)
    if json:
        console.show_json({"file": path})
    else:
        print(f"Wrote {path}")
