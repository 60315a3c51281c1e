"""Remakes the tables of docs/papers/ncma.md: `python benchmarks/ncma.py [TABLE ...]`.

Each receiver comes with an SNR near its crossing. From there the C engine walks in steps until two
points lie on either side of the target. All receivers see the same frames, and the 95 % intervals
come from resampling them. The float receiver's errors are estimated as in `nomafx loss`.
"""

import numpy as np
import tables

import nomafx
from nomafx.scenario.loading import settings_of
from nomafx.studies.crossing import Crossing, Grid
from nomafx.studies.runner import Curve

MAX_STEPS = 8
TWO_USERS = {
    "jucd": 6,
    "is-ncma": 5.75,
    "ip-ncma": 6,
    "sic": 6.25,
    "ncma": 6.25,
    "sic-gaussian": 6.25,
    "mud": 6.5,
}
THREE_USERS = {"jucd": 7.75, "is-ncma": 7.75}
QPSK = {"jucd": 1, "is-ncma": 1, "ip-ncma": 1}
LINE = (1, 2, 4, 8, 16, 32, 64, 91, 117, 128, 137, 182, 195, 205, 234, 239, 256)
"""Its cyclic shifts are the checks of the (273, 191) code."""


def spread(value, resampled):
    """With half of the 95 % interval."""
    low, high = np.quantile(resampled, [0.025, 0.975])
    return f"{value:6.2f} +- {(high - low) / 2:.2f}"


def measure(source, starts, frames, changes=None, *, step=0.25, ref=False):
    """The SNR at which each receiver of `starts` meets the target, and its gap to the first."""
    scenario, frames = nomafx.load_scenario(source, changes or {}), tables.count(frames)
    print(source if isinstance(source, str) else "(273, 191)", changes or "", f"{frames} frames")
    first = {}
    with tables.runner(scenario) as runner:
        for name, start in starts.items():
            grid, index = Grid(start, step, frames, fer=0, stratified=ref), 0
            for engine in ("c", "ref")[: 1 + ref]:
                found = Crossing(Curve(scenario, name, engine), grid)
                if not found.walk(runner, index, tables.count(MAX_STEPS, 1)):
                    index, tally = found.tallies.popitem()
                    ber = tally.rate(settings_of(scenario).target.metric)
                    print(f"{name:13}{engine:4}no crossing: {ber:.1e} at {grid.snr(index):g} dB")
                    break
                index, other = found.index, first.setdefault(engine, found)
                own = spread(found.snr_db, found.resampled())
                gap = spread(found.snr_db - other.snr_db, found.resampled() - other.resampled())
                print(f"{name:13}{engine:4}{own} dB  gap {gap}", flush=True)


def point(scenario, receiver, snr_db, frames, more="", engine="c"):
    where = f"--snr {snr_db} --max-frames {tables.count(frames)} {more}"
    tables.command(
        f"simulate {scenario} --engine {engine} --receiver {receiver} {where}", shared=True
    )


def receivers():
    """The SNR at which the worst user's BER is 1e-3."""
    measure("ncma-2user", TWO_USERS, 4096, ref=True)
    measure("ncma-3user", THREE_USERS, 2048, ref=True)
    measure("ncma-3user", {"ip-ncma": 7.75}, 1024, ref=True)
    measure("ncma-3user", {"sic": 10.5, "ncma": 11.5, "mud": 16}, 2048, step=0.5)
    point("ncma-3user", "sic-gaussian", 20, 32)
    turning = {"phases": "symbol"}
    measure("ncma-3user", {"jucd": -3.5}, 512, turning, step=0.15, ref=True)
    starts = {"is-ncma": -3.5, "ip-ncma": -3.5, "sic": -2, "sic-gaussian": -1.5, "ncma": -0.75}
    measure("ncma-3user", starts | {"mud": 0}, 256, turning)
    measure("ncma-qpsk", QPSK, 256, ref=True)
    measure("ncma-qpsk", {"ncma": 4, "sic": 4, "sic-gaussian": 4, "mud": 5}, 512, step=0.5)


def rates():
    """The least SNR for each rate."""
    for gains, wanted in (("1,1", (0.4, 0.7, 0.9)), ("1.1,0.9", (0.5,)), ("1.3,1.2,1.1", (0.4,))):
        tables.command(f"design rates --gains {gains} " + " ".join(f"--rate {x}" for x in wanted))


def figures():
    """What Figs. 5, 7, 10 and 11 claim beyond the table of receivers."""
    rows = [sorted((place + shift) % 273 for place in LINE) for shift in range(273)]
    code = {"matrix": {"columns": 273, "rows": rows}}
    plane = {"scheme": "ncma", "gains": [1.2, 1], "decoder": {"iterations": 30}, "code": code}
    measure(plane, {"xor-cd": 1, "xor-mud": 11}, 2048, step=0.5)
    for checks, start in ((750, -3), (600, -1.5)):
        changes = {"gains": [1.2, 1], "code": {"peg": {"rows": checks, "columns": 1000}}}
        measure("ncma-2user", {"xor-cd": start, "jcnc": start}, 512, changes)
    alike = "--set gains=[1.5,1.4,1.4]"
    point("ncma-3user", "is-ncma", 20, 32, alike)
    wider = "--set formats.samples=s9.5 --set formats.white=s12.5"
    point("ncma-3user", "jucd", 12, 64, f"{alike} --set scramble=true {wider}")
    measure("ncma-qpsk", {"is-ncma": 9, "sic": 12}, 256, {"decoder.iterations": 5}, step=1)


def variants():
    """More iterations, max-log, and the floors."""
    measure("ncma-2user", {"jucd": 6, "is-ncma": 5.75}, 4096)
    measure("ncma-2user", {"jucd": 5.75}, 4096, {"decoder.iterations": 60})
    for start, scale in ((8, 1), (6.5, 0.75)):
        changes = {"decoder.rule": "max-log", "decoder.scale": scale}
        measure("ncma-2user", {"jucd": start}, 1024, changes, step=0.5)
    point("ncma-3user", "ip-ncma", 10, 128, engine="ref")
    point("ncma-2user", "jucd", 7.5, 4096)
    point("ncma-3user", "jucd", 10, 2048)
    point("ncma-qpsk", "jucd", 2.5, 2048)


if __name__ == "__main__":
    parts = (rates, receivers, figures, variants)
    tables.main(tables.parser(__doc__), {part.__name__: part for part in parts})
