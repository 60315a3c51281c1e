"""The design commands of the scheme `sparse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

import nomafx
from nomafx.cli import console
from nomafx.cli.design import app
from nomafx.cli.options import Force, Json, Sets, choice, open_scenario, parse_as

if TYPE_CHECKING:
    from nomafx.design.sparse import Evolution, MinimumDistance, Structure

_DV = Option("--dv", metavar="N", help="Resources of each user.")
_DF = Option("--df", metavar="N", help="Users on each resource.")
_LOAD = Option("--load", metavar="RATIO", help="The fewest users for a resource: 1.5 or 5/3.")
_MAX_DF = Option("--max-df", metavar="N", help="The most users on one resource.")

Variant = Annotated[
    str,
    choice(metavar="paper|complex|circular", help="As printed, or consistently in complex noise."),
]
DesignSnr = Annotated[float, Option("--snr", metavar="DB", help="The Eb/N0 to design for.")]
Girth = Annotated[int, Option(metavar="N", help="The shortest cycle allowed.")]
Seed = Annotated[int, Option(metavar="N", help="Another seed gives another design.")]


def _load(text: str) -> float:
    from nomafx.schemes.settings import RateValue

    return float(parse_as(RateValue, text, "--load"))


def _show_evolutions(points: "list[Evolution]", *notes: str) -> None:
    from nomafx.reports.tables import TextTable

    columns = "dv", "df", "load", "Eb/N0", "iterations", "BER", "single user"
    rows = [
        f"{p.dv} {p.df} {p.load:.3g} {p.snr_db:g} {p.iterations} {p.ber:.2e} "
        f"{p.single_user_ber:.2e}".split()
        for p in points
    ]
    title = f"Density evolution, variant {points[0].variant}"
    console.show_tables([TextTable(title, columns, rows, notes)])


def _show_structure(graph: "Structure") -> None:
    low, high = graph.paper_bounds
    print(
        f"{graph.users} users on {graph.resources} resources, "
        f"degrees ({graph.dv}, {graph.df}), girth {graph.girth}\n"
        f"Resources needed: at least {graph.tree_bound}; Theorem 3 gives {low:.4g} to {high:.4g}"
    )


def _show_distance(found: "MinimumDistance") -> None:
    low = "" if found.exact else f"between {found.at_least:.4f} and "
    print(f"Minimum distance: {low}{found.distance:.4f} (a lone user has {found.single_user:.4f})")
    if found.distance < 1e-9 * found.single_user:
        users = ", ".join(map(str, found.users))
        console.say(f"warning: in AWGN, two transmissions of the users {users} are the same signal")


@app.command()
def evolution(
    dv: Annotated[int, _DV],
    df: Annotated[int, _DF],
    snr: Annotated[str, Option(metavar="LIST", help="Eb/N0 in dB: 6,8 or start:step:stop.")] = "8",
    variant: Variant = "paper",
    iterations: Annotated[
        int | None, Option(metavar="N", help="By default, until it settles.")
    ] = None,
    json: Json = False,
) -> None:
    """sparse: the BER of a very large system, by density evolution."""
    from nomafx.design import sparse
    from nomafx.schemes.settings import SnrList

    points = [
        sparse.density_evolution(dv, df, snr_db, variant=cast(Any, variant), iterations=iterations)
        for snr_db in parse_as(SnrList, snr, "--snr")
    ]
    if json:
        console.show_json({"points": points})
    else:
        _show_evolutions(points)


@app.command()
def sparsity(
    load: Annotated[str, _LOAD],
    max_df: Annotated[int, _MAX_DF],
    snr: DesignSnr = 8.0,
    variant: Variant = "paper",
    json: Json = False,
) -> None:
    """sparse: the best degrees for a load and a complexity budget."""
    from nomafx.design import sparse

    best = sparse.optimal_sparsity(_load(load), max_df, snr, variant=cast(Any, variant))
    if json:
        console.show_json(best)
        return
    notes = [f"Best of {len(best.candidates)}: --dv {best.dv} --df {best.df}"]
    if best.paper_search != (best.dv, best.df):
        notes.append(f"The paper's shorter search ends at {best.paper_search}")
    _show_evolutions(best.candidates[:10], *notes)


@app.command()
def graph(
    dv: Annotated[int, _DV],
    df: Annotated[int, _DF],
    girth: Girth = 6,
    seed: Seed = 1,
    json: Json = False,
) -> None:
    """sparse: the smallest regular PEG graph for a girth."""
    from nomafx.design import sparse

    found = sparse.smallest_graph(dv, df, girth, seed=seed)
    if json:
        console.show_json(found)
        return
    _show_structure(found)
    print(
        f"In a scenario: codebook: {{peg: {{resources: {found.resources}, users: {found.users}, "
        f"user_degree: {dv}, girth: {girth}, seed: {seed}}}}}"
    )


@app.command()
def sequences(
    load: Annotated[str | None, _LOAD] = None,
    max_df: Annotated[int | None, _MAX_DF] = None,
    snr: DesignSnr = 8.0,
    variant: Variant = "paper",
    dv: Annotated[int | None, _DV] = None,
    df: Annotated[int | None, _DF] = None,
    girth: Girth = 6,
    phases: Annotated[
        str, choice(metavar="ordered|shuffled|search", help="The search is for small graphs.")
    ] = "ordered",
    modulation: Annotated[str, choice(metavar="bpsk|qpsk", help="Of every user.")] = "bpsk",
    seed: Seed = 1,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="NAME.cb, or NAME.yaml for a scenario as well.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """sparse: a whole design, from --load and --max-df or from --dv and --df."""
    from nomafx.design import sparse

    if out:
        sparse.check_output(out, force=force)
    if load is not None and max_df is not None and dv is None and df is None:
        best = sparse.optimal_sparsity(_load(load), max_df, snr, variant=cast(Any, variant))
        dv, df = best.dv, best.df
    elif dv is None or df is None or load is not None or max_df is not None:
        raise nomafx.InputError("give either --load and --max-df, or --dv and --df")
    design = sparse.sequences(
        dv, df, girth, phases=cast(Any, phases), modulation=cast(Any, modulation), seed=seed
    )
    files = sparse.write_sequences(design, out, force=force) if out else []
    if json:
        console.show_json(nomafx.to_dict(design) | {"files": files})
        return
    _show_structure(design.structure)
    if design.minimum_distance:
        _show_distance(design.minimum_distance)
    for path in files:
        print(f"Wrote {path}")


@app.command()
def distance(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A scenario, or a .cb file.")],
    sets: Sets = None,
    json: Json = False,
) -> None:
    """sparse: the minimum distance of a codebook."""
    from nomafx.design import sparse

    codebook = source.lower().endswith(".cb")
    if codebook and sets:
        raise nomafx.InputError("--set changes a scenario, and this is a codebook", source)
    found = sparse.minimum_distance(source if codebook else open_scenario(source, sets))
    if json:
        console.show_json(found)
    else:
        _show_distance(found)
