"""Checks the float LDPC reference against published error rates, wherever FER is above 1e-3.

    python benchmarks/published_curves.py DATA [--frame-errors N]

DATA holds published-curves.csv and the codes it names. A point passes if Fisher's exact test does
not reject equal frame error rates at 0.1 %.
"""

import argparse
import csv
import sys
from itertools import groupby
from pathlib import Path

from scipy import stats

import nomafx

SIGNIFICANCE = 1e-3


def check(data: Path, rows: list[dict[str, str]], frame_errors: int, workers: int | None) -> bool:
    scenario = {
        "scheme": "ldpc",
        "code": {"file": data / rows[0]["file"]},
        "decoder": {key: rows[0][key] for key in ("rule", "schedule", "iterations")},
        "snr_db": [row["ebn0_db"] for row in rows],
        "stop": {"frame_errors": frame_errors, "max_frames": 1_000_000},
    }
    points = nomafx.simulate(
        scenario, engine="ref", execution=nomafx.Execution(workers=workers)
    ).points
    least = 1.0
    print(rows[0]["file"], *scenario["decoder"].values())
    for row, point in zip(rows, points, strict=True):
        failed, frames = int(row["frame_errors"]), int(row["frames"])
        counts = [
            [failed, frames - failed],
            [point.frame_errors, point.frames - point.frame_errors],
        ]
        p = stats.fisher_exact(counts).pvalue
        least = min(least, p)
        print(
            f"  {point.snr_db:4.2f} dB  FER {point.fer:.2e} against {row['fer']} (p = {p:.3f})"
            f"  BER {point.ber:.2e} against {row['ber']}",
            flush=True,
        )
    return least > SIGNIFICANCE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--frame-errors", type=int, default=100)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with (options.data / "published-curves.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if row["file"].startswith("codes/") and float(row["fer"]) > 1e-3
        ]
    curves = groupby(rows, lambda row: (row["file"], row["rule"]))
    passed = [
        check(options.data, list(curve), options.frame_errors, options.workers)
        for _, curve in curves
    ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
