"""Remakes the tables of docs/papers/sparse.md: `python benchmarks/sparse.py [TABLE ...]`.

`published` needs `--data DATA`, a folder with published-curves.csv and codebooks/CS1.cb.
"""

import csv
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import tables
from scipy.stats import norm

import nomafx
from nomafx.design import sparse as design


def regular(resources, users, user_degree, girth, phases="shuffled", **keys):
    """A scenario with the default formats."""
    sizes = {"resources": resources, "users": users, "user_degree": user_degree}
    peg = sizes | {"girth": girth, "phases": phases}
    return {"scheme": "sparse", "codebook": {"peg": peg}, "symbols": 1, **keys}


def curve(label, scenario, snr_db, errors, engine="c", frames=10**7, **changes):
    stop = {"frame_errors": tables.count(errors, 2), "max_frames": tables.count(frames, 20_000)}
    loaded = nomafx.load_scenario(scenario, {"snr_db": snr_db, "stop": stop} | changes)
    execution = nomafx.Execution(workers=tables.options.workers)
    points = nomafx.simulate(loaded, engine=engine, execution=execution).points
    for p in points:
        print(
            f"{label}, {engine}, {p.snr_db:g} dB: BER {p.ber:.3e} [{p.ber_ci[0]:.2e}, "
            f"{p.ber_ci[1]:.2e}], FER {p.fer:.2e}, {p.frame_errors} of {p.frames:,} frames",
            flush=True,
        )
    return points


def matrix():
    """Matrix (17) under both rules."""
    for rule in ("sum-product", "max-log"):
        for snr_db, errors in ((6, 4000), (8, 1500), (10, 300)):
            curve(rule, "sparse-4x6", snr_db, errors, "ref", decoder={"rule": rule})


def gaps():
    """How much less SNR a lone user needs for the same BER, near 1e-5."""
    for label, scenario, snr_db in (
        ("sparse-228x342", "sparse-228x342", 9.6),
        ("sparse-48x80", "sparse-48x80", 9.7),
        ("48 x 80, shuffled", regular(48, 80, 3, 6), 9.7),
        ("48 x 80, ordered", regular(48, 80, 3, 6, "ordered"), 9.7),
        ("78 x 156", regular(78, 156, 3, 8), 9.7),
    ):
        (point,) = curve(label, scenario, snr_db, 600)
        alone = 10 * np.log10(norm.isf([point.ber, *point.ber_ci]) ** 2 / 2)
        print("  gap {:+.3f} dB [{:+.3f}, {:+.3f}]".format(*snr_db - alone))


def girths():
    """Girth and load, at 8 dB."""
    for size in ((4, 6, 2, 6), (12, 18, 2, 8), (48, 72, 2, 14), (48, 120, 2, 8)):
        curve(f"{size[0]} x {size[1]}", regular(*size, "ordered"), 8, 1000)


def fading():
    """The diversity under Rayleigh fading."""
    for label, scenario, snrs, errors in (
        ("sparse-78x156-rayleigh", "sparse-78x156-rayleigh", [12, 16, 20], 300),
        ("348 x 696", regular(348, 696, 4, 6, channel="rayleigh"), [12, 16], 150),
    ):
        for low, high in pairwise(curve(label, scenario, snrs, errors)):
            slope = 10 * math.log10(low.ber / high.ber) / (high.snr_db - low.snr_db)
            print(f"  slope {slope:.2f} from {low.snr_db:g} to {high.snr_db:g} dB")


def coded():
    """Passes of MPA and BP."""
    for passes, snrs in ((1, [8, 9]), (2, [6, 6.5]), (3, [5, 5.5, 6]), (6, [4.5, 5, 5.5])):
        curve(f"{passes} passes", "sparse-coded", snrs, 100, frames=10_000, passes=passes)


def published():
    """Our float detector on the same frames, with the true noise and with twice its power."""
    if not (data := tables.options.data):
        print("not measured: it needs --data DATA")
        return
    with (data / "published-curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("codebooks/")]
    scenario = nomafx.load_scenario(
        {"scheme": "sparse", "codebook": {"file": data / rows[0]["file"]}, "symbols": 64},
        {"decoder.iterations": rows[0]["iterations"]},
    )
    print("dB  users' frames  BER: published, 2 N0, N0  FER: published, 2 N0, N0")
    for row in rows:
        count = tables.count(min(max(int(row["frames"]) // 6, 400), 15_000))
        errors = {0.5: [], 1: []}
        for first in range(0, count, 200):
            frames = nomafx.draw(scenario, float(row["ebn0_db"]), range(first, first + 200))
            for share, found in errors.items():
                inputs = frames | {"noise_scale": frames["noise_scale"] * math.sqrt(share)}
                bits = nomafx.receive(scenario, inputs, engine="ref")["bits"]
                found += np.count_nonzero(bits != frames["data"], axis=2).ravel().tolist()
        bers = (f"{np.mean(found) / 128:.2e}" for found in errors.values())
        fers = (f"{np.mean(np.sign(found)):.2e}" for found in errors.values())
        print(row["ebn0_db"], len(errors[1]), row["ber"], *bers, row["fer"], *fers, flush=True)


def optima():
    """The paper's Tables 2 and 3."""
    loads = (1, 1.2, 1.5, 1.6, 2, 2.5, 3)
    for load, max_df in [(1.5, df) for df in range(3, 10)] + [(load, 6) for load in loads]:
        best = design.optimal_sparsity(load, max_df, 8)
        print(f"load {load:g}, d_f up to {max_df}: ({best.dv}, {best.df}), BER {best.ber:.1e}")


def graphs():
    """The smallest regular graphs found."""
    wanted = [(dv, df, girth) for dv, df in ((2, 3), (3, 5), (3, 6)) for girth in (6, 8)]
    for dv, df, girth in [*wanted, (4, 6, 6), (4, 8, 6)][: tables.count(8, 2)]:
        tables.command(f"design graph --dv {dv} --df {df} --girth {girth}")


def distances():
    """The minimum distance of the 4 x 6 graph."""
    for modulation in ("bpsk", "qpsk"):
        for phases in ("ordered", "search"):
            found = design.sequences(2, 3, phases=phases, modulation=modulation).minimum_distance
            least, alone = found.distance, found.single_user
            print(f"{modulation}, {phases}: {least:.4f}; a lone user {alone:.4f}", flush=True)


if __name__ == "__main__":
    arguments = tables.parser(__doc__)
    arguments.add_argument("--data", type=Path)
    parts = (optima, gaps, girths, fading, matrix, coded, published, graphs, distances)
    tables.main(arguments, {part.__name__: part for part in parts})
