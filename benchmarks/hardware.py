"""The tables of docs/rtl.md and docs/dsp-c.md: `python benchmarks/hardware.py [TABLE ...]`.

`rtl` needs Yosys, `c` needs arm-none-eabi-gcc, and the others need `nomafx[hdl,synth]`.
`receivers` takes minutes for each row. `mpa CS1.cb` makes the table of docs/pipelined-mpa.md for a
codebook's file.
"""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tables import row

import nomafx

MAX_LOG = {"decoder.rule": "max-log", "decoder.offset": 0.5}
RTL = [
    ("ldpc-ar3a", {}, ["ldpc_receiver", "box_plus"]),
    ("ldpc-ar3a", MAX_LOG, ["ldpc_receiver"]),
    ("ldpc-ar3a", MAX_LOG | {"decoder.schedule": "flooding"}, ["ldpc_receiver"]),
    (
        "sparse-4x6-qpsk",
        {},
        ["sparse_receiver", "joint_metric", "marginaliser", "max_star", "requantise_metric"],
    ),
    ("sparse-4x6-qpsk", MAX_LOG, ["sparse_receiver"]),
    ("sparse-coded", {}, ["mpa_detector", "bp_decoder"]),
    ("ncma-2user", {}, ["group_bp_decoder"]),
    ("ccd-2x2-q3", {}, ["group_bp_decoder"]),
    ("ccd-2x2-q3", MAX_LOG, ["group_bp_decoder"]),
    ("idma-4s1r", {}, ["estimator"]),
    ("mwrc-6x2", {}, ["substitution"]),
]
RECEIVERS = [
    ("sparse-4x6-qpsk", "mpa"),
    ("sparse-coded", "mpa-bp"),
    ("ncma-2user", "jucd"),
    ("ncma-2user", "is-ncma"),
    ("ccd-2x2-q3", "ccd"),
    *[(f"idma-{name}", "netcc") for name in ("4s1r", "8s2r")],
    *[(f"mwrc-{name}", "sic-babai") for name in ("6x2", "6x4", "6x2-qpsk")],
    *[(f"nr-{name}", "demap-bp") for name in ("qpsk", "harq", "256qam")],
]
C = [
    "ldpc-ar3a",
    "sparse-4x6-qpsk",
    "sparse-coded",
    "ncma-2user",
    "ccd-2x2-q3",
    "idma-4s1r",
    "mwrc-6x2",
    "nr-qpsk",
]
CORTEX_M4 = "-mcpu=cortex-m4 -mthumb -Os -fstack-usage -ffunction-sections"
SHOWN = "V2C|POSTERIOR|METRIC|F2V|FORMAT|EXTRINSIC|MATRIX"


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


def formats_of(include):
    pattern = rf"localparam ({SHOWN}) = `NX_FORMAT\(`NX_(.)\w+, (\d+), (-?\d+)"
    found = re.findall(pattern, include)
    words = [f"{key.lower()} {sign.lower()}{width}.{point}" for key, sign, width, point in found]
    return ", ".join(words) or re.search(r"WIDTH = (\d+)", include)[1] + " bits"


def rtl(folder):
    row("part", "scenario", "formats", "cycles", "gates", "flip-flops", "memory bits")
    for name, settings, wanted in RTL:
        scenario = nomafx.load_scenario(name, settings)
        parts = nomafx.export(scenario, folder, target="rtl", frames=1).parts
        for part in (part for part in parts if part.name in wanted):
            run("make", f"build/synth/{part.name}.txt", cwd=folder)
            report = (folder / "build" / "synth" / f"{part.name}.txt").read_text()
            cells = {cell: int(n) for cell, n in re.findall(r"(?m)^ +\$_(\w+) +(\d+)$", report)}
            flops = sum(count for cell, count in cells.items() if "DFF" in cell)
            row(
                f"`{part.name}`",
                ", ".join([f"`{name}`", *(v for v in settings.values() if isinstance(v, str))]),
                formats_of((folder / "top" / f"{part.name}.svh").read_text()),
                part.cycles or "",
                sum(cells.values()) - flops,
                flops,
                int(re.search(r"memory bits: +(\d+)", report)[1]),
            )


def receivers(folder):
    """Each design is placed once it has passed its vectors, at full size."""
    row("scenario", "receiver", "cycles", "LUTs", "flip-flops", "BRAMs", "DSPs", "MHz", "Mb/s")
    for name, receiver in RECEIVERS:
        nomafx.export(name, folder, target="rtl", receiver=receiver, frames=1)
        assert nomafx.cosim(folder).passed
        (part,) = nomafx.synth(folder, parts="receiver").parts
        size = part.cycles_per_frame, part.luts, part.flip_flops, part.brams, part.dsps
        row(f"`{name}`", f"`{receiver}`", *size, f"{part.fmax_mhz:.0f}", f"{part.mbps:.2g}")


def c(folder):
    row("scenario", "receiver", "lane bits", "workspace", "tables", "code", "stack, at most")
    for name in C:
        export = nomafx.export(name, folder, target="c", frames=1)
        run("make", "objects", "CC=arm-none-eabi-gcc", f"CFLAGS={CORTEX_M4}", cwd=folder)
        build, memory = folder / "build", export.memory
        sections = run("arm-none-eabi-size", "-A", *build.glob("*.o"), cwd=folder)
        code = sum(map(int, re.findall(r"(?m)^\.text\S* +(\d+)", sections)))
        # No function is recursive, so the sum of all their frames bounds the stack.
        usage = "".join(path.read_text() for path in build.glob("*.su"))
        stack = sum(map(int, re.findall(r"\t(\d+)\t", usage)))
        sizes = memory.lane_bits, memory.workspace_bytes, memory.table_bytes, code, stack
        row(f"`{name}`", f"`{export.receiver}`", *sizes)


def mpa(folder, codebook):
    row("channel", "cycles a symbol", "MHz", "LUTs", "flip-flops", "BRAMs", "DSPs", "Mb/s")
    for channel in ("awgn", "rayleigh"):
        scenario = {
            "scheme": "sparse",
            "codebook": {"file": str(Path(codebook).resolve())},
            "channel": channel,
            "decoder": {"rule": "max-log", "iterations": 6},
        }
        nomafx.export(scenario, folder, target="rtl", architecture="parallel")
        assert nomafx.cosim(folder).passed
        (part,) = nomafx.synth(folder, parts="receiver").parts
        pace = f"{part.cycles_per_frame / 16:g}", f"{part.fmax_mhz:.0f}"
        row(channel, *pace, part.luts, part.flip_flops, part.brams, part.dsps, f"{part.mbps:.1f}")


if __name__ == "__main__":
    makers = {maker.__name__: maker for maker in (rtl, receivers, c, mpa)}
    words = iter(sys.argv[1:] or ("rtl", "c"))
    for table in words:
        files = [next(words, "CS1.cb")] if table == "mpa" else []
        with TemporaryDirectory() as temporary:
            makers[table](Path(temporary, "export"), *files)
