"""Seeds an exported folder with faults. One build holds them all, and a plusarg chooses."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from nomafx.hdl_models.cosim import make
from nomafx.hdl_models.design import Design
from nomafx.hdl_models.faults.fault import Fault
from nomafx.hdl_models.faults.table import FAULTS
from nomafx.hdl_models.folder import Export, write
from nomafx.hdl_models.rtl_export import modules_of
from nomafx.vectors.manifest import read_manifest

_SITES = {fault.site: number for number, fault in enumerate(FAULTS, 1) if fault.site}
_STORES = "nx_requantise", "nx_store_costs"
"""A fault with a site is in the first, which the second instantiates as `store`."""


def faults_of(designs: Sequence[Design]) -> list[Fault]:
    """Those that change the circuit of one of the designs."""
    return [
        fault
        for fault in FAULTS
        if any(
            {*d.modules} & {*fault.designs} and fault.needs({**d.parameters, "packets": d.packets})
            for d in designs
        )
    ]


def require_applies(fault: Fault) -> None:
    """A fault that the RTL has outgrown must not pass for one that was seeded."""
    for design in fault.designs:
        texts = {path.stem: path.read_text("utf-8") for path in modules_of([design])}
        if texts.get(fault.module, "").count(fault.good) != 1:
            problem = f"`{fault.good}` must occur once in its {fault.module}"
        elif fault.site and not any(f" {fault.site} (" in text for text in texts.values()):
            problem = f"it has no instance {fault.site}"
        else:
            continue
        raise RuntimeError(f"the fault {fault.name} does not apply to {design}: {problem}")


def _edits(module: str, text: str) -> Iterator[tuple[int, str]]:
    """What to insert into a module's text, and where."""
    choices: defaultdict[str, str] = defaultdict(str)
    for number, fault in enumerate(FAULTS, 1):
        if fault.module == module:
            site = f" && SITE == {_SITES[fault.site]}" if fault.site else ""
            choices[fault.good] += f"tb.fault == {number}{site} ? ({fault.bad}) : "
    for good, wrong in choices.items():
        yield text.index(good), f"({wrong}("
        yield text.index(good) + len(good), "))"
    if module in _STORES:
        head = f"module {module} #("
        yield text.index(head) + len(head), "parameter int SITE = 0,"
    for site, value in {**_SITES, "store": "SITE"}.items():
        instance = -1
        while (instance := text.find(f" {site} (", instance + 1)) >= 0:
            statement = text.rfind(";", 0, instance)
            (start,) = (at for name in _STORES if (at := text.find(name, statement, instance)) >= 0)
            yield text.index("#(", start, instance) + 2, f".SITE({value}), "


def mutated(module: str, text: str) -> str:
    """With each of the module's faults behind a test of `tb.fault`."""
    for position, addition in sorted(_edits(module, text), reverse=True):
        text = text[:position] + addition + text[position:]
    return text


def seed(folder: Path) -> None:
    """Alter the sources of an export."""
    for fault in FAULTS:
        require_applies(fault)
    for path in (folder / "rtl").glob("*.sv"):
        write(path, mutated(path.stem, path.read_text("utf-8")))
    bench = folder / "test" / "tb.sv"
    before, after = bench.read_text("utf-8").split("endmodule")
    switch = 'int fault;\ninitial if (!$value$plusargs("fault=%d", fault)) fault = 0;\nendmodule'
    write(bench, before + switch + after)


def first_error(folder: Path, export: Export, simulator: str, fault: Fault | None) -> str | None:
    """Run a seeded folder, and give the kind of the first frame that fails; None if all pass."""
    number = FAULTS.index(fault) + 1 if fault else 0
    done = make(folder, "test", f"SIM={simulator}", f"PLUSARGS=+fault={number} +stop")
    if not done.returncode:
        return None
    error = re.search(r"(?m)^ERROR (\w+)(\.packets[.:])?(?:\.\w+: frame (\d+))?", done.stdout)
    if not error:
        raise RuntimeError(f"the simulation broke off:\n{done.stdout}")
    if error[2]:
        return "packets"
    part = next(part for part in export.parts if part.name == error[1])
    frames = read_manifest(folder / part.vectors).frames
    return frames[min(int(error[3]), len(frames) - 1)].kind if error[3] else "hang"
