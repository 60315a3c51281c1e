"""Times the engines against each other, and how time scales. Run it on an idle machine.

python benchmarks/speed.py [engines] [early] [single] [isas] [corrections] [scaling]

`early` needs the folder of public data in NOMAFX_DATA.
"""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any
from unittest import mock

import nomafx
from nomafx.fixed.kernels.native import available_isas

ENGINES = (
    "ldpc-ar3a",
    "sparse-4x6",
    "sparse-coded",
    "ncma-2user",
    "ccd-2x2-q3",
    "idma-4s1r",
    "mwrc-6x2",
)
ROUNDS = 3
MIN_SUM = {"rule": "min-sum", "offset": 0.5, "schedule": "layered"}


def engines() -> None:
    """Each scenario's first receiver, with early stopping off."""
    print("| scenario | receiver | lanes | ref | portable | SIMD | / ref | / portable | chain |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name in ENGINES:
        scenario = nomafx.load_scenario(name)
        with mock.patch.dict(os.environ, NOMAFX_ISA="portable"):
            portable = nomafx.bench(scenario, seconds=0.3).receiver_mbps
        turns = [
            [nomafx.bench(scenario, engine=e, seconds=0.3) for e in ("ref", "c")]
            for _ in range(ROUNDS)
        ]
        reference, fast = (
            mean(run.receiver_mbps for run in runs) for runs in zip(*turns, strict=True)
        )
        simd, chain = turns[0][1], mean(turn[1].chain_mbps for turn in turns)
        rates = [f"{rate:.3g}" for rate in (reference, portable, fast)]
        ratios = [f"{fast / rate:.1f}" for rate in (reference, portable)]
        cells = [
            f"`{name}`",
            f"`{simd.receiver}`",
            str(simd.lane_bits),
            *rates,
            *ratios,
            f"{chain:.3g}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


def best(scenario: nomafx.Scenario, isa: str, *options: dict[str, Any]) -> list[nomafx.Benchmark]:
    """For each set of options, of a few short turns: other work on the machine only slows one."""
    with mock.patch.dict(os.environ, NOMAFX_ISA=isa):
        turns = [
            [nomafx.bench(scenario, seconds=0.2, **each) for each in options] for _ in range(ROUNDS)
        ]
    return [max(runs, key=lambda run: run.receiver_mbps) for runs in zip(*turns, strict=True)]


def early() -> None:
    """The speed with early stopping, as a share of what the mean iterations would allow."""
    file = Path(os.environ["NOMAFX_DATA"], "codes", "WIMAX_288_576.alist")
    wimax = {"scheme": "ldpc", "code": {"file": file}, "snr_db": 2}
    for label, source, settings in (
        ("min-sum", wimax, {"decoder": MIN_SUM | {"iterations": 50}}),
        ("sum-product", wimax, {"decoder": {"iterations": 100}}),
        ("jucd", "ncma-2user", {"snr_db": 6.5}),
        ("ccd", "ccd-2x2-q3", {"snr_db": 18}),
    ):
        scenario = nomafx.load_scenario(source, settings)
        resolved = scenario.to_dict()
        frames = nomafx.draw(scenario, resolved["snr_db"][0], 2048)
        needed = nomafx.receive(scenario, frames)["iterations"].mean()
        most = resolved["decoder"]["iterations"]
        for isa in available_isas()[1:]:
            full, quick = best(scenario, isa, {"early_stop": False}, {"early_stop": True})
            share = quick.receiver_mbps / full.receiver_mbps * needed / most
            rates = f"{full.receiver_mbps:.3g} | {quick.receiver_mbps:.3g} | {quick.chain_mbps:.3g}"
            print(
                f"| {label} | {isa} | {needed:.1f} of {most} | {rates} | {share:.0%} |", flush=True
            )


def single() -> None:
    """Microseconds for a frame of NR's base graph 1 at Z = 384: alone, by `receive`, and of 64."""
    code = {"nr": {"base_graph": 1, "lifting": 384}}
    own = {"scheme": "ldpc", "code": code, "decoder": MIN_SUM | {"iterations": 6}}
    narrow = {
        "formats": {"llr": "s5.2", "v2c": "s6.2", "c2v": "s6.2", "posterior": "s8.2 saturate"}
    }
    for label, source, settings in (
        ("offset, 8-bit posterior", own, narrow),
        ("offset, default formats", own, {}),
        ("ldpc-like-srsran", "ldpc-like-srsran", {"code": code}),
    ):
        scenario = nomafx.load_scenario(source, settings | {"decoder.early_stop": False})
        frame = nomafx.draw(scenario, 1.0, 1)
        for isa in available_isas()[1:]:
            with mock.patch.dict(os.environ, NOMAFX_ISA=isa):
                call = partial(nomafx.receive, scenario, frame)
                whole = min(timeit.repeat(call, timer=time.thread_time, number=500, repeat=4)) / 500
            one, batch = best(scenario, isa, {"batch": 1}, {"batch": 64})
            alone, many = one.call_seconds, batch.call_seconds / 64
            cells = " | ".join(f"{1e6 * seconds:.0f}" for seconds in (alone, whole, many))
            print(f"| {label} | {isa} | {cells} |", flush=True)


def isas() -> None:
    """Mb/s in each instruction set, and in the one that nomafx picks."""
    large = {"code": {"nr": {"base_graph": 1, "lifting": 384}}}
    print("| scenario |", " | ".join(available_isas()[1:]), "| picked |")
    for name, settings in (*((name, {}) for name in ENGINES), ("ldpc-like-srsran", large)):
        scenario = nomafx.load_scenario(name, settings)
        turns = [[best(scenario, isa, {})[0] for isa in available_isas()[1:]] for _ in range(2)]
        rates = [max(run.receiver_mbps for run in runs) for runs in zip(*turns, strict=True)]
        picked = nomafx.bench(scenario, seconds=0.01).isa
        print(f"| `{name}` |", *(f"{rate:.3g} |" for rate in rates), picked, "|", flush=True)


def corrections() -> None:
    """Layered min-sum on `ldpc-ar3a`: the speed of each correction, as a share of the offset's."""
    rules = {"offset": 0.5}, {"scale": 0.75}, {"correction": "m - (m >> 2)"}
    decoder = {"rule": "min-sum", "schedule": "layered", "iterations": 10}
    scenarios = [nomafx.load_scenario("ldpc-ar3a", {"decoder": decoder | rule}) for rule in rules]
    for isa in available_isas()[1:]:
        turns = [[best(each, isa, {})[0].receiver_mbps for each in scenarios] for _ in range(2)]
        offset, *others = map(max, zip(*turns, strict=True))
        print(f"| {isa} | {offset:.3g} |", *(f"{x / offset:.2f} |" for x in others), flush=True)


def mean_seconds(*works: Callable[[], object]) -> list[float]:
    """The works take turns, after one round that warms them up."""
    totals = [0.0] * len(works)
    for counted in (False, *[True] * ROUNDS):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            totals[index] += (time.perf_counter() - start) * counted / ROUNDS
    return totals


def simulation(k: int, frames: int, workers: int = 1) -> Callable[[], object]:
    settings = {"code.ar3a.k": k, "snr_db": 2, "decoder.early_stop": False}
    stop = {"max_frames": frames, "frame_errors": frames}
    scenario = nomafx.load_scenario("ldpc-ar3a", settings | {"stop": stop})
    return lambda: nomafx.simulate(scenario, execution=nomafx.Execution(workers=workers))


def scaling() -> None:
    usual, frames, edges, shared = mean_seconds(
        simulation(1000, 12_800),
        simulation(1000, 128_000),
        simulation(10_000, 12_800),
        simulation(1000, 128_000, 2),
    )
    print(f"12,800 frames of ldpc-ar3a: {usual:.2f} s")
    print(f"ten times the frames: {frames / usual:.1f} times as long")
    print(f"ten times the edges: {edges / usual:.1f} times as long")
    print(f"two workers: {frames / shared:.2f} times as fast as one")
    command = [sys.executable, "-m", "nomafx", "--help"]
    (start,) = mean_seconds(lambda: subprocess.run(command, capture_output=True, check=True))
    print(f"nomafx --help: {start:.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (engines, early, single, isas, corrections, scaling)}
    for name in sys.argv[1:] or parts:
        parts[name]()
