"""Seeds an exported folder with faults. One build holds them all, and a plusarg chooses."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from nomafx.hdl_models.cosim import make
from nomafx.hdl_models.design import Design
from nomafx.hdl_models.fault_list import FAULTS, Fault
from nomafx.hdl_models.folder import Export, write
from nomafx.vectors.manifest import read_manifest

_SITES = [None, *dict.fromkeys(fault.site for fault in FAULTS if fault.site)]
_STORE = re.compile(r"(?<!module )\b(nx_requantise|nx_store_costs) #\(([^;]*?\)\s+(store\w*) \()")


def faults_of(designs: Sequence[Design]) -> list[Fault]:
    """Those that change the circuit of one of the designs."""
    return [
        fault
        for fault in FAULTS
        if any(d.module in fault.designs and fault.needs(d.parameters) for d in designs)
    ]


def _with_site(match: re.Match[str]) -> str:
    site = "SITE" if match[3] == "store" else _SITES.index(match[3]) if match[3] in _SITES else 0
    return f"{match[1]} #(.SITE({site}), {match[2]}"


def mutated(module: str, text: str) -> str:
    """With each of the module's faults behind a test of `tb.fault`."""
    choices: defaultdict[str, str] = defaultdict(str)
    for number, fault in enumerate(FAULTS, 1):
        if fault.module == module:
            site = f" && SITE == {_SITES.index(fault.site)}" if fault.site else ""
            choices[fault.good] += f"tb.fault == {number}{site} ? ({fault.bad}) : "
    for good in choices:
        if text.count(good) != 1:
            raise RuntimeError(f"`{good}` must occur once in {module}")
    if choices:
        goods = "|".join(map(re.escape, choices))
        text = re.sub(goods, lambda match: f"({choices[match[0]]}({match[0]}))", text)
    text = re.sub(r"(module nx_(requantise|store_costs) #\()", r"\1parameter int SITE = 0,", text)
    return _STORE.sub(_with_site, text)


def seed(folder: Path) -> None:
    """Alter the sources of an export."""
    for path in (folder / "rtl").glob("*.sv"):
        write(path, mutated(path.stem, path.read_text("utf-8")))
    bench = folder / "test" / "tb.sv"
    switch = 'int fault;\ninitial if (!$value$plusargs("fault=%d", fault)) fault = 0;\nendmodule'
    write(bench, bench.read_text("utf-8").replace("endmodule", switch))


def first_error(folder: Path, export: Export, simulator: str, fault: Fault | None) -> str | None:
    """Run a seeded folder, and give the kind of the first frame that fails; None if all pass."""
    number = FAULTS.index(fault) + 1 if fault else 0
    done = make(folder, "test", f"SIM={simulator}", f"PLUSARGS=+fault={number} +stop")
    if not done.returncode:
        return None
    error = re.search(r"(?m)^ERROR (\w+)(?:\.\w+: frame (\d+))?", done.stdout)
    if not error:
        raise RuntimeError(f"the simulation broke off:\n{done.stdout}")
    part = next(part for part in export.parts if part.name == error[1])
    frames = read_manifest(folder / part.vectors).frames
    return frames[min(int(error[2]), len(frames) - 1)].kind if error[2] else "hang"
