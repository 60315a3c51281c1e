"""Times the engines against each other, and how time scales. Run it on an idle machine.

python benchmarks/speed.py [engines] [scaling]
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from statistics import mean
from unittest import mock

import nomafx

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
    for part in sys.argv[1:] or ("engines", "scaling"):
        {"engines": engines, "scaling": scaling}[part]()
