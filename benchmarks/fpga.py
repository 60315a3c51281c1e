"""Remakes the LDPC tables of docs/fpga.md: `python benchmarks/fpga.py --wimax FILE [TABLE ...]`.

FILE is the alist of the WiMAX code with n = 576 and rate 1/2. It needs `nomafx[hdl,synth]`, and
each row takes minutes.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import tables
from tables import row

import nomafx
from nomafx.design.ldpc import layers

DECODER = {"rule": "min-sum", "offset": 0.5, "schedule": "layered", "iterations": 10}
WIDTHS = {6: ("s6.2", "s8.2", None), 5: ("s5.1", "s7.1", None), 4: ("s4.1", "s6.1", 0.65)}
"""For each width: the format of LLRs and messages, that of posteriors, and the converter's gain."""
COST = "MHz", "LUTs", "flip-flops", "BRAMs", "Mb/s", "bits a clock"


def scenario(code, bits=6):
    message, posterior, gain = WIDTHS[bits]
    formats = dict.fromkeys(("llr", "v2c", "c2v"), message) | {"posterior": f"{posterior} saturate"}
    decoder = DECODER | ({"gain": gain} if gain else {})
    return nomafx.load_scenario(
        {"scheme": "ldpc", "code": code, "decoder": decoder, "formats": formats}
    )


def wimax(bits=6, reordered=True):
    if not tables.options.wimax:
        raise SystemExit("this table needs --wimax FILE")
    plain = scenario({"file": str(tables.options.wimax.resolve())}, bits)
    return plain.replace({"decoder.layers": layers(plain).layers}) if reordered else plain


def cost(chosen):
    """Of the design that has just passed its vectors."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary, "export")
        nomafx.export(chosen, folder, target="rtl", architecture="parallel")
        assert nomafx.cosim(folder).passed
        (part,) = nomafx.synth(folder, parts="receiver").parts
        rate = nomafx.VectorSet(folder / "vectors").raw("bits")[0].size / part.cycles_per_frame
    cycles = layers(chosen, tries=1).given_cycles, part.cycles_per_frame
    size = part.luts, part.flip_flops, part.brams
    return *cycles, f"{part.fmax_mhz:.0f}", *size, f"{rate * part.fmax_mhz:.1f}", f"{rate:.2f}"


def loss(chosen):
    counted = chosen.replace({"stop.frame_errors": tables.count(100)})
    execution = nomafx.Execution(workers=tables.options.workers)
    (found,) = nomafx.loss(counted, execution=execution).losses
    parts = (found.algorithm_db, found.algorithm_ci), (found.quantisation_db, found.quantisation_ci)
    return [f"{value:.2f} ({low:.2f} .. {high:.2f})" for value, (low, high) in parts]


def codes():
    """WiMAX in its own order of layers, and NR."""
    row("code", "cycles an iteration", "cycles a frame", *COST)
    row("WiMAX 576", *cost(wimax(reordered=False)))
    row("NR", *cost(scenario({"nr": {"base_graph": 1, "lifting": 64, "n": 1536}})))


def widths():
    """WiMAX with its layers reordered, for each width of the messages."""
    row("bits", *COST, "algorithm, dB", "quantisation, dB")
    for bits in WIDTHS:
        row(bits, *cost(wimax(bits))[2:], *loss(wimax(bits)))


if __name__ == "__main__":
    arguments = tables.parser(__doc__)
    arguments.add_argument("--wimax", type=Path, metavar="FILE")
    tables.main(arguments, {"codes": codes, "widths": widths})
