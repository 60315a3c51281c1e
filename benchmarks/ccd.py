"""Remakes the tables of docs/papers/ccd.md: `python benchmarks/ccd.py [TABLE ...]`.

Nearly all frames have a channel so good that no receiver fails. So they are sampled as in `nomafx
loss`, but sorted by the minimum distance of their constellation, which spares C most of them too.

Short runs on the C engine find an SNR near the crossing. The count there is carried to the target
along the distribution of the minimum distance. All receivers see the same frames, so the interval
of a gap comes from the frames that only one of the two fails.
"""

import math

import numpy as np
import tables

import nomafx
from nomafx.ref.arrays import digits
from nomafx.ref.ccd.network_coding import real_model
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of
from nomafx.studies.runner import Curve
from nomafx.studies.strata import sampled

MARGINS_DB, WEIGHTS = (4, 6), (1, 8, 256)
"""By how far a frame's distance lies above that at the target, the frames that it stands for."""
SETTLED_DB = 0.2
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


def run_at(runner, curve, snr_db, distances, fer):
    """The SNR at which the share `fer` would fail, and for each frame the failures it counts as."""
    ranked, frames = np.sort(distances), len(distances)
    edge = ranked[round(fer * frames) - 1]
    strata = np.searchsorted(MARGINS_DB, distances - edge)
    failed = sampled(runner, curve, snr_db, range(frames), strata, WEIGHTS, frames).failures
    counts = np.bincount(failed, minlength=frames) * np.take(WEIGHTS, strata)
    return snr_db + ranked[np.clip(counts.sum(), 1, frames) - 1] - edge, counts


def measure(source, fer, errors, engine="c"):
    """The SNR at which each curve meets `fer`, from enough frames to expect `errors` there."""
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
    with tables.runner(scenario) as runner:
        for name, (receiver, changes) in CURVES.items():
            quick, near = Curve(scenario.replace(changes), receiver, "c"), start
            for _ in range(1 if first else 2):
                near = run_at(runner, quick, round(near, 1), pilot, fer)[0]
            crossing = first[0] + near - start if first else near
            for _ in range(tables.count(3, 1)):
                snr_db = round(crossing, 1)
                crossing, counts = run_at(runner, quick, snr_db, distances, fer)
                if abs(crossing - snr_db) <= SETTLED_DB:
                    break
            if engine != "c":
                slow = quick._replace(engine=engine)
                crossing, counts = run_at(runner, slow, snr_db, distances, fer)
            if first is None:
                start, first = near, (crossing, counts)
            own, gap = (db_per_root * np.linalg.norm(x) for x in (counts, counts - first[1]))
            print(
                f"{name:14} {crossing:6.2f} +- {own:.2f} dB"
                f"  gap {crossing - first[0]:+.2f} +- {gap:.2f}"
                f"  ({np.count_nonzero(counts)} failed for {counts.sum()} at {snr_db:.1f} dB)",
                flush=True,
            )


def two_users():
    """Two users and two antennas."""
    measure("ccd-2x2-q3", 1e-2, 200, engine="ref")
    measure("ccd-2x2-q3", 1e-3, 200)
    measure("ccd-2x2-q5", 1e-2, 100, engine="ref")
    measure("ccd-2x2-q5", 1e-3, 200)


def three_users():
    """Three users and three antennas."""
    for source in ("ccd-3x3-q3", "ccd-3x3-q5"):
        for fer in (1e-2, 1e-3):
            measure(source, fer, 100)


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
    tables.main(tables.parser(__doc__), parts)
