"""`export`, `cosim` and `faults`."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Exit, Option

import nomafx
from nomafx.cli import console
from nomafx.cli import options as o
from nomafx.cli.vectors import Budget

SimulatorName = Annotated[
    str | None,
    o.choice(
        "--simulator", metavar="verilator|icarus", help="By default, the first that is found."
    ),
]

ArchitectureName = Annotated[
    str | None,
    o.choice(
        "--architecture", metavar="serial|parallel", help="Of the RTL: small, or for throughput."
    ),
]


def export(
    scenario: o.ScenarioName,
    target: Annotated[
        str, o.choice(metavar="rtl|c|dpi", help="SystemVerilog, C99 for a DSP, or a DPI-C model.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")],
    frames: Annotated[int | None, Option(metavar="N", help="Noisy frames; 8 by default.")] = None,
    taps: Annotated[bool, Option("--taps", help="Store and check internal signals too.")] = False,
    prefix: Annotated[
        str | None,
        Option(metavar="NAME", help="Starts the names of C or DPI; nomafx by default."),
    ] = None,
    architecture: ArchitectureName = "serial",
    lanes: Annotated[
        int | None, Option(metavar="N", help="Parallel LDPC: checks at once; Z by default.")
    ] = None,
    nodes: Annotated[
        int | None, Option(metavar="N", help="Parallel MPA: function nodes; 1 by default.")
    ] = None,
    pack: Annotated[
        int | None, Option(metavar="N", help="Parallel cores: words in a beat; about 8 by default.")
    ] = None,
    packets: Annotated[
        bool, Option("--packets", help="Give serial cores input tlast, a tag and length flags.")
    ] = False,
    snr: o.Snr = None,
    receiver: o.OneReceiver = None,
    sets: o.Sets = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Write RTL, DSP C or a DPI-C model, with vectors, a self-checking test and a Makefile."""
    from nomafx.hdl_models.folder import KINDS
    from nomafx.reports.tables import TextTable

    result = nomafx.export(
        o.open_scenario(scenario, sets, snr),
        out,
        target=cast(Any, target),
        receiver=receiver,
        frames=frames,
        taps=taps,
        prefix=prefix,
        architecture=cast(Any, architecture),
        lanes=lanes,
        nodes=nodes,
        pack=pack,
        packets=packets,
        force=force,
    )
    if json:
        console.show_json(result)
        return
    rows = [(part.name, KINDS[part.kind], part.summary) for part in result.parts]
    notes = [] if result.is_whole else ["No part is the whole receiver; --target c writes that."]
    if memory := result.memory:
        notes.append(
            f"{memory.workspace_bytes:,} bytes of workspace in {memory.lane_bits}-bit lanes, "
            f"and {memory.table_bytes:,} bytes of constant tables."
        )
    notes.append("Check it with `nomafx cosim` on the folder, or with `make` inside it.")
    title = f"Wrote {result.receiver} to {out}"
    console.show_tables([TextTable(title, ("part", "kind", "what it is"), rows, notes)])


def cosim(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `export` wrote.")],
    simulator: SimulatorName = None,
    stall: Annotated[
        float, Option(metavar="SHARE", help="The share of cycles in which each stream stalls.")
    ] = 0.25,
    seed: Annotated[int, Option(metavar="N", help="Of the stalls.")] = 1,
    budget: Budget = None,
    junit: o.Junit = None,
    json: o.Json = False,
) -> None:
    """Build and run an exported folder, and compare its dumps with its vectors."""
    from nomafx.hdl_models.folder import KINDS
    from nomafx.reports.tables import TextTable
    from nomafx.vectors.report import describe

    with console.junit_on_error(junit, str(folder)):
        result = nomafx.cosim(
            folder, simulator=cast(Any, simulator), stall=stall, seed=seed, budget=budget
        )
    suites: dict[str, nomafx.Comparison | Exception] = {}
    for part in result.parts:
        if part.comparison and part.comparison.passed == part.passed:
            suites[part.name] = part.comparison
        else:
            suites[part.name] = Exception("; ".join(part.errors))
    console.save_junit(junit, suites)
    if json:
        console.show_json(result)
    else:
        rows = [
            (
                part.name,
                KINDS[part.kind],
                f"{sum(s.words for s in part.comparison.signals):,}" if part.comparison else "",
                f"{part.cycles_per_frame:,.0f}" if part.cycles_per_frame else "",
                "bit-exact" if part.passed else "FAIL",
            )
            for part in result.parts
        ]
        title = f"{'PASS' if result.passed else 'FAIL'}: {folder} in {result.simulator}"
        columns = "part", "kind", "words", "cycles a frame", "result"
        console.show_tables([TextTable(title, columns, rows)])
        for part in (part for part in result.parts if not part.passed):
            differs = part.comparison and not part.comparison.passed
            report = [describe(part.comparison)] if part.comparison and differs else []
            print("\n".join(["", f"{part.name}:", *part.errors, *report]))
    if not result.passed:
        raise Exit(1)


def faults(
    scenario: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help="By default, several bundled ones.")
    ] = None,
    receiver: o.OneReceiver = None,
    sets: o.Sets = None,
    simulator: SimulatorName = None,
    architecture: ArchitectureName = None,
    json: o.Json = False,
) -> None:
    """Seed the RTL with known faults, and check that the default vectors catch each."""
    from nomafx.reports.tables import TextTable

    if sets and not scenario:
        raise nomafx.InputError("--set needs a scenario")
    with console.progress_bar() as progress:
        result = nomafx.seed_faults(
            o.open_scenario(scenario, sets) if scenario else None,
            receiver=receiver,
            simulator=cast(Any, simulator),
            architecture=cast(Any, architecture),
            progress=progress,
        )
    if json:
        console.show_json(result)
    else:
        rows = [
            (
                fault.name,
                fault.description,
                f"{len(fault.caught_by)} of {len(fault.caught_by) + len(fault.missed_by)}",
                ", ".join(dict.fromkeys(fault.caught_by.values())),
                ", ".join(fault.missed_by),
            )
            for fault in result.faults
        ]
        caught = sum(bool(fault.caught_by) for fault in result.faults)
        title = f"{'PASS' if result.passed else 'FAIL'}: {caught} of {len(rows)} faults caught"
        notes = [f"Sets: {', '.join(result.sets)}."]
        if result.not_seeded:
            notes.append(f"{len(result.not_seeded)} more faults do not apply to this RTL.")
        columns = "fault", "what is wrong", "sets", "first failing frame", "missed by"
        console.show_tables([TextTable(title, columns, rows, notes)])
    if not result.passed:
        raise Exit(1)
