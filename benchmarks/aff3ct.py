"""Times nomafx beside AFF3CT v3.0.2: in turns, on one thread, in information bits.

    python benchmarks/aff3ct.py AFF3CT_BINARY DATA [--rounds N] [--seconds S]

DATA holds codes/WIMAX_288_576.alist, codes/WIFI_540_648.alist and codebooks/CS1.cb from AFF3CT's
configuration files. Build AFF3CT as C++17, or it lacks its 8-bit min-sum. Use an idle machine.
"""

import argparse
import re
import statistics
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

import nomafx

MIN_SUM = "-C LDPC --dec-implem OMS --dec-simd INTER --dec-type BP_HORIZONTAL_LAYERED"
WORDS = {
    16: f"{MIN_SUM}_LEGACY -p 16 --dec-off 2",
    8: f"{MIN_SUM} -p 8 --dec-off 1 --qnt-bits 5 --qnt-dec 1",
}
"""Its fastest decoder for each. With two fractional bits the 8-bit one fails far more frames."""
FLOODING = "-C LDPC -i 100 -p 32 --dec-type BP_FLOODING --dec-implem SPA"
SCMA = "-C UNCODED -K 128 -F 6 --mdm-type SCMA --mdm-ite 6"


class Work(NamedTuple):
    label: str
    scenario: dict[str, Any]
    peer_options: list[str]
    peer_task: str = "decode_siho"
    engine: Any = "c"
    early_stop: bool = False


def works(data: Path) -> list[Work]:
    def ldpc(name: str, snr_db: float, decoder: dict[str, Any], options: str) -> tuple[Any, Any]:
        file, (k, n) = data / "codes" / f"{name}.alist", name.split("_")[1:]
        scenario = {"scheme": "ldpc", "code": {"file": file}, "decoder": decoder, "snr_db": snr_db}
        return scenario, [*options.split(), "-K", k, "-N", n, "--dec-h-path", str(file)]

    min_sum = {"rule": "min-sum", "offset": 0.5, "schedule": "layered"}
    codebook = data / "codebooks" / "CS1.cb"
    mpa = {"scheme": "sparse", "codebook": {"file": codebook}, "symbols": 64, "snr_db": 8}
    mpa |= {"decoder": {"rule": "max-log", "iterations": 6}}
    found = []
    for label, name, snr_db, iterations, early_stop in (
        ("WiMAX min-sum", "WIMAX_288_576", 2, 10, False),
        ("WiFi min-sum", "WIFI_540_648", 4, 10, False),
        ("WiMAX min-sum, stopping early", "WIMAX_288_576", 2, 50, True),
    ):
        decoder = min_sum | {"iterations": iterations}
        rounds = f"-i {iterations}" + ("" if early_stop else " --dec-no-synd")
        for bits, options in WORDS.items():
            both = ldpc(name, snr_db, decoder, f"{options} {rounds}")
            found.append(Work(f"{label}, {bits} bits", *both, early_stop=early_stop))
    flooding = ldpc("WIMAX_288_576", 2, {"iterations": 100}, FLOODING)
    return [
        *found,
        Work("CS1 MPA", mpa, [*SCMA.split(), "--mdm-cb-path", str(codebook)], "demodulate"),
        Work("WiMAX float", *flooding, engine="ref", early_stop=True),
    ]


def peer(binary: Path, work: Work, seconds: int) -> tuple[float, float]:
    """The mean throughput of its receiver's task, and of its whole chain."""
    snr = str(work.scenario["snr_db"])
    common = f"-t 1 -e 1000000000 --chn-implem FAST --sim-stats --ter-freq 0 -m {snr} -M {snr}"
    command = [str(binary), *work.peer_options, *common.split(), "--sim-stop-time", str(seconds)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    rows = [re.split(r"\s*\|+\s*", line.strip()) for line in lines]
    task = next(row for row in rows if row[1:2] == [work.peer_task])
    point = next(row for row in rows if len(row) == 9 and not row[0].startswith("#"))
    return float(task[6]), float(point[7])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=2)
    options = parser.parse_args()
    print("| work | part | AFF3CT, Mb/s | nomafx, Mb/s | ratio |\n|---|---|---|---|---|")
    for work in works(options.data):
        theirs, ours = [], []
        for _ in range(options.rounds):
            theirs.append(peer(options.binary, work, options.seconds))
            result = nomafx.bench(
                work.scenario,
                engine=work.engine,
                seconds=options.seconds,
                early_stop=work.early_stop,
            )
            ours.append((result.receiver_mbps, result.chain_mbps))
        for index, part in enumerate(("receiver", "chain")):
            runs = [[run[index] for run in side] for side in (theirs, ours)]
            means = [statistics.mean(side) for side in runs]
            cells = [
                f"{m:.3g} ({min(r):.3g} to {max(r):.3g})" for m, r in zip(means, runs, strict=True)
            ]
            print(
                f"| {work.label} | {part} | {' | '.join(cells)} | {means[1] / means[0]:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
