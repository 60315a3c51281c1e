"""`synth`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o


def synth(
    folder: Annotated[Path, Argument(metavar="DIR", help="RTL that `export` wrote.")],
    parts: Annotated[
        list[str] | None,
        Option(
            "--part",
            metavar="NAME",
            help="A part, or a kind: receiver, core or unit. May be repeated; by default, all.",
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the placer.")] = 1,
    json: o.Json = False,
) -> None:
    """Place and route exported RTL on an ECP5 FPGA, and report its size and speed."""
    from nomafx.reports.tables import TextTable

    with console.progress_bar() as progress:
        result = nomafx.synth(folder, parts=parts or (), seed=seed, progress=progress)
    if json:
        console.show_json(result)
        return
    rows = [
        (
            part.name,
            *(f"{number:,}" for number in (part.luts, part.flip_flops, part.brams, part.dsps)),
            f"{part.fmax_mhz:.1f}",
            f"{part.cycles_per_frame:,}" if part.cycles_per_frame else "",
            f"{part.mbps:.3g}" if part.mbps else "",
        )
        for part in result.parts
    ]
    columns = "part", "LUTs", "flip-flops", "BRAMs", "DSPs", "MHz", "cycles a frame", "Mb/s"
    notes = ["Every port is registered. A frame takes at most these cycles. Logs: build/ecp5."]
    console.show_tables([TextTable(f"{folder} on an {result.device}", columns, rows, notes)])
