"""Remakes the tables of docs/papers/nr.md: `python benchmarks/nr.py [published] [losses]`.

`published` needs --data, a folder with nr/published-bler.csv.
"""

import csv
import sys
from itertools import groupby
from pathlib import Path

import tables
from scipy import stats

import nomafx
from nomafx.ref.codes.nr import base_graph_for

SIGNIFICANCE = 1e-3


def curve(k, n, rows):
    """Each point's p-value under Fisher's exact test of equal block error rates."""
    scenario = {
        "scheme": "nr",
        "code_block": {"base_graph": base_graph_for(k, k / n).number, "k": k},
        "coded_bits": n,
        "decoder": {"iterations": 20, "early_stop": not tables.options.no_early_stop},
        "snr_db": [row["ebn0_db"] for row in rows],
        "stop": {"frame_errors": tables.count(tables.options.frame_errors), "max_frames": 10**6},
    }
    execution = nomafx.Execution(workers=tables.options.workers)
    points = nomafx.simulate(scenario, engine="ref", execution=execution).points
    for row, point in zip(rows, points, strict=True):
        counts = (int(row["frame_errors"]), int(row["frames"])), (point.frame_errors, point.frames)
        p = stats.fisher_exact([[failed, frames - failed] for failed, frames in counts]).pvalue
        print(
            f"({n}, {k}) {point.snr_db:4.2f} dB  published {row['bler']}  "
            f"ref {point.fer:.3e} ({point.frame_errors}/{point.frames})  p = {p:.3f}",
            flush=True,
        )
        yield p


def published():
    """The float receiver against Sionna's block error rates."""
    options = tables.options
    if options.data is None:
        sys.exit("published needs --data")
    with (options.data / "nr" / "published-bler.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if int(row["n"]) <= options.max_n and float(row["bler"]) >= options.min_bler
        ]
    codes = groupby(rows, lambda row: (int(row["k"]), int(row["n"])))
    values = [p for (k, n), points in codes for p in curve(k, n, list(points))]
    print(f"{len(values)} points; the smallest p-value is {min(values):.3f}")
    if min(values) < SIGNIFICANCE / len(values):
        sys.exit("the curves differ")


def study(line):
    if tables.options.smoke:
        line += " --set target.value=0.05 --frame-errors 5 --max-frames 128"
    tables.command(line, shared=True)


def losses():
    """The bundled scenarios against float."""
    for name in ("qpsk", "256qam", "harq"):
        study(f"loss nr-{name} --receiver demap-bp" + " --frame-errors 400" * (name == "harq"))


if __name__ == "__main__":
    parser = tables.parser(__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--max-n", type=int, default=4000)
    parser.add_argument("--min-bler", type=float, default=1e-2)
    parser.add_argument("--frame-errors", type=int, default=100)
    parser.add_argument("--no-early-stop", action="store_true", help="as published, and slower")
    tables.main(parser, {"published": published, "losses": losses})
