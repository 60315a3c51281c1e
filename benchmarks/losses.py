"""The tables of docs/losses.md: `python benchmarks/losses.py [TABLE ...]`."""

import numpy as np
import tables

import nomafx

SHORT = {
    "scheme": "ldpc",
    "code": {"peg": {"columns": 96, "rows": 48}},
    "decoder": {"iterations": 10},
    "snr_db": 4,
    "target": {"metric": "fer", "value": 1e-2},
    "formats": {"llr": "s4.0"},
}
FADING = SHORT | {
    "scheme": "ccd",
    "receivers": ["ccd"],
    "code": {"q": 3, "ira": {"length": 48, "rate": "1/2"}},
    "users": 2,
    "antennas": 2,
    "modulation": "pam",
    "snr_db": 20,
    "formats": {"app": "u3.0"},
}


def study(line):
    if tables.options.smoke:
        line += " --set target.value=0.05 --frame-errors 5 --max-frames 128"
    tables.command(line, shared=True)


def main_receivers():
    """Each scheme's main receiver."""
    for scenario in ("ldpc-ar3a", "sparse-4x6"):
        study(f"loss {scenario} --frame-errors 300")
    study("loss ncma-2user --receiver jucd")
    study("loss ccd-2x2-q3 --receiver ccd --frame-errors 400")
    study("loss idma-4s1r --receiver netcc")
    study("loss mwrc-6x2 --receiver sic-babai")


def few_bits():
    """The search that found `ldpc-4bit`, the same with 3 bits, and its low error rates."""
    start = "--set 'decoder={rule: min-sum, schedule: layered, iterations: 10}'"
    kept = "--keep llr --keep v2c --keep c2v --keep posterior"
    tuned = "--tune gain --tune correction --tune by-iteration --tune levels"
    for llr, message, db in (("s4.1", "s4.1", 0.15), ("s4.1", "s3.0", 0.15), ("s3.0", "s3.0", 0.4)):
        words = f"--set formats.llr={llr} --set formats.v2c={message} --set formats.c2v={message}"
        budget = f"--max-loss {10 if tables.options.smoke else db} --frame-errors 300"
        study(f"optimise ldpc-4bit {start} {words} {kept} {tuned} {budget}")
    study("simulate ldpc-4bit --snr 3,3.5,4 --frame-errors 200 --max-frames 1500000")


def others():
    """The other scenarios and receivers."""
    for name in ("4x6-qpsk", "48x80", "228x342", "78x156-rayleigh", "coded"):
        study(f"loss sparse-{name}")
    for name in ("is-ncma", "ncma", "mud", "sic-gaussian"):
        study(f"loss ncma-2user --receiver {name}")
    for scenario in ("ncma-3user", "ncma-qpsk"):
        study(f"loss {scenario} --receiver jucd --receiver is-ncma")
    for size in ("2x2-q5", "3x3-q3", "3x3-q5"):
        study(f"loss ccd-{size} --receiver ccd")
    study("loss idma-4s1r --receiver direct")
    study("loss idma-8s2r --receiver netcc")
    for scenario in ("mwrc-6x4", "mwrc-6x2-qpsk"):
        study(f"loss {scenario} --receiver sic-babai")


def look_alikes():
    """The arithmetic of other decoders."""
    for name in ("srsran", "srsran-generic", "aff3ct-oms", "aff3ct-nms"):
        study(f"loss ldpc-like-{name} --frame-errors 400")


def low_rates():
    """At a FER of 1e-4."""
    for scenario in ("ldpc-ar3a", "ldpc-4bit", "nr-qpsk --set decoder.stop_on=syndrome"):
        study(f"loss {scenario} --set target.value=1e-4 --frame-errors 50 --max-frames 1000000")


def intervals(source, long_errors, seeds, methods):
    """How often an interval from 100 frame errors holds the loss that a long plain run finds."""
    alone = nomafx.Execution(workers=1)

    def loss(seed, errors, method):
        stop = {"frame_errors": errors, "max_frames": 1000 * errors}
        scenario = nomafx.load_scenario(source, {"seed": seed, "stop": stop})
        return nomafx.loss(scenario, method=method, execution=alone).losses[0]

    truth = loss(0, tables.count(long_errors, 20), "plain")
    print(f"plain, {truth.frames:,} frames: {truth.total_db:.3f} dB {np.round(truth.total_ci, 3)}")
    for method in methods:
        errors = tables.count(100, 20)
        found = [loss(seed, errors, method) for seed in range(1, tables.count(seeds, 2) + 1)]
        low, high = np.array([each.total_ci for each in found]).T
        holds = np.count_nonzero((low <= truth.total_db) & (truth.total_db <= high))
        mean = np.mean([each.total_db for each in found])
        print(
            f"{method}: {holds} of {len(found)}, mean {mean:.3f}, width {np.mean(high - low):.3f}"
        )


def coverage():
    """How often an interval holds, on a steep curve and under fading."""
    intervals(SHORT, 5000, 500, ("stratified", "plain"))
    intervals(FADING, 2500, 100, ("stratified",))


if __name__ == "__main__":
    made = {"main": main_receivers, "others": others, "few-bits": few_bits}
    made |= {"look-alikes": look_alikes, "low-rates": low_rates, "coverage": coverage}
    tables.main(tables.parser(__doc__), made)
