"""Sparse sequences, from a load and a complexity budget to a file that a scenario reads.

After Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", sections III and IV. The
user degree d_v counts a user's resources, and the resource degree d_f a resource's users.
"""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from nomafx.errors import InputError, require_at_most, unknown
from nomafx.files.codebooks import codebook_text, read_codebook
from nomafx.files.output import check_file, write_file
from nomafx.ref.codes import construction
from nomafx.ref.codes.graph import Graph
from nomafx.ref.link import from_db
from nomafx.ref.sparse import distance, structure
from nomafx.ref.sparse.codebook import MAX_POINTS, Codebook, Modulation
from nomafx.ref.sparse.evolution import MAX_ITERATIONS, Variant, evolve, feasible, q_function, walk
from nomafx.ref.sparse.signatures import row_entries, searched_entries
from nomafx.ref.sparse.structure import MAX_GIRTH, theorem_bounds
from nomafx.scenario.loading import ScenarioLike, blamed, load_scenario, settings_of
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.schemes.sparse import Sparse

__all__ = [
    "Evolution",
    "MinimumDistance",
    "Sequences",
    "Sparsity",
    "Structure",
    "density_evolution",
    "minimum_distance",
    "optimal_sparsity",
    "sequences",
    "smallest_graph",
    "write_sequences",
]

Phases = Literal["ordered", "shuffled", "search"]

MAX_DEGREE = 32
MAX_FILE_ROWS = 1 << 22
"""Users times resources: a .cb file has a line for each."""


@dataclass(frozen=True)
class Evolution:
    """The large-system BER of one pair of degrees at one SNR."""

    dv: int
    df: int
    load: float
    snr_db: float
    variant: str
    iterations: int
    ber: float
    single_user_ber: float


@dataclass(frozen=True)
class Sparsity:
    """The degrees with the lowest large-system BER."""

    dv: int
    df: int
    ber: float
    paper_search: tuple[int, int]
    """What the search of the paper's Table 1 finds, which does not visit every pair."""
    candidates: list[Evolution]
    """Every pair that meets the constraints, best first."""


@dataclass(frozen=True)
class Structure:
    """A regular graph, and bounds on the resources of the smallest one with its target girth."""

    dv: int
    df: int
    resources: int
    users: int
    girth: int
    tree_bound: int
    """No such graph has fewer resources."""
    paper_bounds: tuple[float, float]
    """Theorem 3. Its lower bound fails if the girth is a multiple of 4."""
    rows: list[list[int]]
    """The users of each resource, from 0."""


@dataclass(frozen=True)
class MinimumDistance:
    """Between two transmissions of all users, in AWGN. Signatures have the amplitude A = 1."""

    distance: float
    """The smallest found."""
    at_least: float
    """What the search has proven."""
    exact: bool
    single_user: float
    """The smallest between two codewords of one user, which `distance` cannot exceed."""
    users: tuple[int, ...]
    """Those who differ in the nearest pair, from 0."""


@dataclass(frozen=True)
class Sequences:
    """A whole design."""

    structure: Structure
    modulation: Modulation
    phases: Phases
    degrees: list[list[float]]
    """The phase of each entry of `structure.rows`."""
    minimum_distance: MinimumDistance | None
    """None if a resource has too many differences to tabulate."""


def _within(value: float, low: float, high: float, name: str) -> None:
    if not low <= value <= high:
        raise InputError(f"must lie between {low:g} and {high:g}, not {value}", place=name)


def _among(value: str, choices: object, name: str) -> None:
    if value not in get_args(choices):
        raise InputError(unknown("value", value, get_args(choices)), place=name)


def _check_degrees(dv: int, df: int) -> None:
    _within(dv, 2, MAX_DEGREE, "dv")
    _within(df, 2, MAX_DEGREE, "df")


def density_evolution(
    dv: int, df: int, snr_db: float, *, variant: Variant = "paper", iterations: int | None = None
) -> Evolution:
    """Theorem 1, by default until it settles.

    `paper` is as printed, `complex` has complex noise throughout, and `circular` also has
    signatures of random phase.
    """
    _check_degrees(dv, df)
    _within(snr_db, *SNR_RANGE_DB, "snr_db")
    _among(variant, Variant, "variant")
    if iterations is not None:
        _within(iterations, 1, MAX_ITERATIONS, "iterations")
    bers = evolve((dv, df), snr_db, variant, iterations)
    alone = q_function(math.sqrt(2 * from_db(snr_db)))
    return Evolution(dv, df, df / dv, snr_db, variant, len(bers), bers[-1], alone)


def optimal_sparsity(
    load: float, max_df: int, snr_db: float = 8.0, *, variant: Variant = "paper"
) -> Sparsity:
    """Problem (9) by trying every pair. Of equal BERs the smaller df wins, then the larger dv."""
    _within(max_df, 2, MAX_DEGREE, "max_df")
    _within(load, 1, MAX_DEGREE / 2, "load")
    if not (pairs := feasible(load, max_df)):
        cause = f"a load of {load:g} needs at least {math.ceil(2 * load)} users on a resource"
        raise InputError(cause, place="max_df")
    found = {pair: density_evolution(*pair, snr_db, variant=variant) for pair in pairs}
    ranked = sorted(found.values(), key=lambda result: (result.ber, result.df, -result.dv))
    walked = walk(load, max_df, lambda pair: found[pair].ber)
    return Sparsity(ranked[0].dv, ranked[0].df, ranked[0].ber, walked, ranked)


def smallest_graph(dv: int, df: int, girth: int = 6, *, seed: int = 1) -> Structure:
    """The smallest regular graph of at least that girth that progressive edge growth finds."""
    _check_degrees(dv, df)
    _within(girth, 4, MAX_GIRTH, "girth")
    if girth % 2:
        raise InputError(f"every cycle has an even length, so not {girth}", place="girth")
    graph = structure.smallest_graph(dv, df, girth, seed)
    return Structure(
        dv=dv,
        df=df,
        resources=graph.rows,
        users=graph.columns,
        girth=int(construction.girth(graph)),
        tree_bound=structure.tree_bound(dv, df, girth),
        paper_bounds=theorem_bounds(dv, df, girth),
        rows=graph.row_lists(),
    )


def _distance(codebook: Codebook) -> MinimumDistance:
    found = distance.minimum_distance(codebook)
    exact = found.at_least == found.at_most
    return MinimumDistance(found.at_most, found.at_least, exact, found.alone, found.users)


def minimum_distance(source: ScenarioLike) -> MinimumDistance:
    """(15) for a .cb file or a scenario of the scheme `sparse`. A large graph gets only bounds."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".cb":
        return _distance(read_codebook(Path(source)))
    scenario = load_scenario(source)
    with blamed(scenario):
        if not isinstance(settings := settings_of(scenario), Sparse):
            raise InputError(f"expected sparse, not {scenario.scheme}", place="scheme")
        return _distance(settings.codebook.build())


def _codebook(structure: Structure, degrees: list[list[float]], modulation: Modulation) -> Codebook:
    entries = np.exp(1j * np.radians(np.ravel(degrees)))
    return Codebook.from_signatures(
        Graph.from_rows(structure.users, structure.rows), entries, modulation
    )


def sequences(
    dv: int,
    df: int,
    girth: int = 6,
    *,
    phases: Phases = "ordered",
    modulation: Modulation = "bpsk",
    seed: int = 1,
) -> Sequences:
    """Signatures on `smallest_graph`.

    Each resource deals the phases of (16) to its users, `ordered` or `shuffled`. On a small graph,
    `search` maximises the minimum distance over the phases that Proposition 1 leaves free.
    """
    _among(phases, Phases, "phases")
    _among(modulation, Modulation, "modulation")
    _within(df, 2, math.log(MAX_POINTS, 2 if modulation == "bpsk" else 4), "df")
    structure = smallest_graph(dv, df, girth, seed=seed)
    graph = Graph.from_rows(structure.users, structure.rows)
    if phases == "search":
        entries = searched_entries(graph, modulation, seed)
    else:
        entries = row_entries(graph, phases, seed)
    degrees = (np.round(np.angle(entries, deg=True), 9) % 360).reshape(-1, df).tolist()
    codebook = _codebook(structure, degrees, modulation)
    try:
        distance = _distance(codebook)
    except InputError:
        distance = None
    return Sequences(structure, modulation, phases, degrees, distance)


def check_output(out: str | os.PathLike[str], *, force: bool = False) -> list[Path]:
    """The files that `write_sequences` would write. Raises what it would raise about them."""
    path = Path(out)
    if path.suffix.lower() not in (".cb", ".yaml", ".yml"):
        raise InputError("end the name with .cb for a codebook, or .yaml for a scenario too", path)
    paths = [path] if path.suffix.lower() == ".cb" else [path.with_suffix(".cb"), path]
    for target in paths:
        check_file(target, force=force)
    return paths


def write_sequences(
    design: Sequences, out: str | os.PathLike[str], *, force: bool = False
) -> list[Path]:
    """Write NAME.cb, or NAME.yaml as a scenario with NAME.cb beside it, and return the files."""
    paths, structure = check_output(out, force=force), design.structure
    require_at_most(structure.users * structure.resources, MAX_FILE_ROWS, "lines of a .cb file")
    codebook = _codebook(structure, design.degrees, design.modulation)
    name = json.dumps(paths[0].name, ensure_ascii=not paths[0].name.isprintable())
    scenario = [
        "version: 1",
        "scheme: sparse",
        f"description: {structure.users} {design.modulation.upper()} users on "
        f"{structure.resources} resources, degrees ({structure.dv}, {structure.df}), "
        f"girth {structure.girth}",
        f"codebook: {{file: {name}}}",
        "channel: awgn",
        f"symbols: {max(1, 96 // structure.users)}",
        "decoder: {rule: sum-product, schedule: flooding, iterations: 10}",
        'snr_db: "4:2:10"',
        "stop: {frame_errors: 100, max_frames: 100000}",
        "",
    ]
    for path, text in zip(paths, (codebook_text(codebook), "\n".join(scenario)), strict=False):
        write_file(path, text.encode(), force=force)
    return paths
