"""Remakes the tables of docs/papers/ccd.md: `python benchmarks/ccd.py [TABLE ...]`.

Nearly all frames have a channel so good that no receiver fails. The frames are therefore ranked by
the minimum distance of their constellation and run from the smallest upward, until the distance is
QUIET_DB past that of the last failure. The rest are counted as right. `--all` runs them too.

Short runs on the C engine find an SNR near the crossing. The count there is carried to the target
along the distribution of the minimum distance. All receivers see the same frames, so the interval
of a gap comes from the frames that only one of the two fails. Beside `ref` the C engine runs
at the same SNR too, which gives its loss.
"""

import math
import time

import numpy as np
import tables

import nomafx
from nomafx.ref.arrays import digits
from nomafx.ref.ccd.network_coding import real_model
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of

QUIET_DB = 1.5
SETTLED_DB = 0.2
BATCH = 64
PILOT_ERRORS = 50
CURVES = {
    "ccd": ("ccd", {}),
    "single-user": ("single-user", {}),
    "idd": ("idd", {}),
    "idd-1": ("idd", {"passes": 1}),
    "parallel": ("parallel", {}),
    "parallel-ones": ("parallel", {"psi": "ones"}),
    "onion": ("onion", {}),
    "onion-ordered": ("onion-ordered", {}),
}


def minimum_distances_db(model, frames):
    """(29) of the first frames, up to a constant."""
    q, streams = model.link.system.code.q, model.link.system.streams
    vectors = digits(2 * q - 1, streams)[: (2 * q - 1) ** streams // 2] - (q - 1)
    row, column = np.triu_indices(streams)
    products = np.float32(vectors[:, row] * vectors[:, column] * (1 + (row != column))).T
    channels = real_model(model.link.draw_gains(Sampler(model.settings.seed, range(frames))))
    grams = np.float32(channels.swapaxes(1, 2) @ channels)[:, row, column]
    least = np.full(frames, np.inf)
    for first in range(0, frames, 256):
        part = slice(first, first + 256)
        for block in np.array_split(products, len(vectors) // 512 + 1, axis=1):
            least[part] = np.minimum(least[part], (grams[part] @ block).min(axis=1))
    return 10 * np.log10(np.maximum(least, 1e-9))


def failures(model, engine, snr_db, distances, quiet_db=QUIET_DB):
    """The frames that fail, and how many were run."""
    order, failed, run = np.argsort(distances, kind="stable"), [], 0
    while run < len(order):
        batch = order[run : run + BATCH]
        failed += batch[model.errors(snr_db, batch, engine).any(axis=1)].tolist()
        run += len(batch)
        if distances[batch[-1]] > distances[failed[-1] if failed else order[0]] + quiet_db:
            break
    return set(failed), run


def carried(snr_db, failed, distances, fer):
    """The SNR at which the share `fer` would fail."""
    ranked = np.sort(distances)
    return snr_db + ranked[max(len(failed), 1) - 1] - ranked[round(fer * len(ranked)) - 1]


def measure(source, fer, errors, curves=tuple(CURVES), *, engine="c", settle=False):
    """The SNR at which each curve meets `fer`, from enough frames to expect `errors` there.

    With `settle`, a run that lands far from the crossing is repeated nearer to it.
    """
    if tables.options.smoke:
        fer, errors = 0.25, 2
    scenario = nomafx.load_scenario(source)
    settings = model_of(scenario).settings
    distances = minimum_distances_db(model_of(scenario), round(errors / fer))
    pilot = distances[: round(min(PILOT_ERRORS, errors / 2) / fer)]
    # The 95 % interval of a count, in dB along a curve whose diversity is the number of antennas.
    db_per_root = 1.96 * 10 / math.log(10) / settings.antennas / errors
    print(f"{source}, {engine}, FER {fer:g}, {len(distances)} frames")

    start, first = float(np.median(settings.snr_db)), None
    for name in curves:
        receiver, changes = CURVES[name]
        model, began = model_of(scenario.replace(changes), receiver), time.process_time()
        near = start
        for _ in range(1 if first else 2):
            near = carried(near, failures(model, "c", near, pilot)[0], pilot, fer)
        snr_db = round(first[0] + near - start if first else near, 1)
        quiet_db = math.inf if tables.options.all else QUIET_DB
        for again in reversed(range(3 if settle else 1)):
            failed, run = failures(model, engine, snr_db, distances, quiet_db)
            crossing = carried(snr_db, failed, distances, fer)
            if not again or abs(crossing - snr_db) <= SETTLED_DB:
                break
            snr_db = round(crossing, 1)
        if first is None:
            start, first = near, (crossing, failed)
        print(
            f"{name:14} {crossing:6.2f} +- {db_per_root * math.sqrt(len(failed)):.2f} dB"
            f"  gap {crossing - first[0]:+.2f} +- {db_per_root * len(failed ^ first[1]) ** 0.5:.2f}"
            f"  ({len(failed)} of {run} run failed at {snr_db:.1f} dB,"
            f" {time.process_time() - began:.0f} s)",
            flush=True,
        )
        if engine == "ref":
            fixed = failures(model, "c", snr_db, distances, quiet_db)[0]
            loss = 10 / settings.antennas * math.log10(max(len(fixed), 1) / max(len(failed), 1))
            spread = db_per_root * math.sqrt(max(len(fixed ^ failed), 1))
            print(f"{'':14} the C engine fails {len(fixed)}: {loss:+.2f} +- {spread:.2f} dB")


def two_users():
    """Two users and two antennas."""
    measure("ccd-2x2-q3", 1e-2, 200, engine="ref")
    measure("ccd-2x2-q3", 1e-3, 200, settle=True)
    measure("ccd-2x2-q5", 1e-2, 100, engine="ref")
    measure("ccd-2x2-q5", 1e-3, 200)


def three_users():
    """Three users and three antennas."""
    few = ["ccd", "single-user", "idd-1", "idd"]
    measure("ccd-3x3-q3", 1e-2, 100, settle=True)
    measure("ccd-3x3-q3", 1e-3, 100, few, settle=True)
    measure("ccd-3x3-q5", 1e-2, 100, few)
    measure("ccd-3x3-q5", 1e-3, 100, few[:2])


def operations():
    """The counts of (36) to (39), and the time against `ccd`."""
    for source in ("ccd-2x2-q3", "ccd-2x2-q5"):
        runs = {}
        for name in ("ccd", "parallel", "idd-1", "idd"):
            receiver, changes = CURVES[name]
            scenario = nomafx.load_scenario(
                source, changes | {"decoder.iterations": tables.count(50, 2)}
            )
            runs[name] = nomafx.bench(
                scenario, receiver=receiver, seconds=0.01 if tables.options.smoke else 1
            )
            counts = (f"{key} {value:,.0f}" for key, value in runs[name].operations.items())
            ratio = runs["ccd"].receiver_mbps / runs[name].receiver_mbps
            print(source, name, *counts, f"time {ratio:.1f}", sep=", ", flush=True)


if __name__ == "__main__":
    parts = {"two-users": two_users, "three-users": three_users, "operations": operations}
    tables.main(tables.parser(__doc__, screened=True), parts)
