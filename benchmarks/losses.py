"""The tables of docs/losses.md: `python benchmarks/losses.py [main] [others] [few-bits]`."""

import ccd
import ncma
import tables


def study(line):
    if tables.options.smoke:
        line += " --set target.value=0.05 --frame-errors 5 --max-frames 128"
    tables.command(line, shared=True)


def main_receivers():
    """Each scheme's main receiver."""
    for scenario in ("ldpc-ar3a", "sparse-4x6"):
        study(f"optimise {scenario} --max-loss 0.15")
    ncma.measure("ncma-2user", {"jucd": ncma.TWO_USERS["jucd"]}, 4096, ref=True)
    ccd.measure("ccd-2x2-q3", 1e-2, 200, ["ccd"], engine="ref")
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
    names = ("is-ncma", "ncma", "mud", "sic-gaussian")
    ncma.measure("ncma-2user", {name: ncma.TWO_USERS[name] for name in names}, 4096, ref=True)
    ncma.measure("ncma-3user", ncma.THREE_USERS, 2048, ref=True)
    ncma.measure("ncma-qpsk", ncma.QPSK, 256, ref=True)
    ccd.measure("ccd-2x2-q5", 1e-2, 300, ["ccd"], engine="ref")
    study("loss idma-4s1r --receiver direct")
    study("loss idma-8s2r --receiver netcc")
    for scenario in ("mwrc-6x4", "mwrc-6x2-qpsk"):
        study(f"loss {scenario} --receiver sic-babai")


if __name__ == "__main__":
    made = {"main": main_receivers, "others": others, "few-bits": few_bits}
    tables.main(tables.parser(__doc__, screened=True), made)
