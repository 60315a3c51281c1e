"""Chooses the designs of a receiver by the blocks that it declares, and cuts their stimulus."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models import units
from nomafx.hdl_models.cuts import Cut, Cutter
from nomafx.hdl_models.design import Design
from nomafx.hdl_models.table import CORES, RECEIVERS, UNITS, Entry
from nomafx.ref.arrays import Signals

CORE_FRAMES = 24
UNIT_CASES = 256
UNIT_WORDS = 1 << 15
"""A unit with long cases has fewer of them."""

Pending = tuple[Mapping[Any, Cut], Callable[[Signals], Design]]
"""Cuts by shape, still to be filled, and what makes a design from the largest of them."""


def whole_receiver(receiver: Receiver) -> Design | None:
    make = RECEIVERS.get(type(receiver))
    return make(receiver) if make else None


def _watch(
    cutter: Cutter, receiver: Receiver, entries: Sequence[Entry], most: int
) -> list[Pending]:
    """By the table's order of kinds, then by the receiver's order of blocks."""
    return [
        (cutter.watch(block, entry.step, entry.see, most), partial(entry.make, block))
        for kind in dict.fromkeys(entry.block for entry in entries)
        for block in receiver.blocks
        for entry in entries
        if entry.block is kind is type(block)
    ]


def _most(cut: Cut) -> int:
    words = sum(values[0].size for values in cut.parts[0].values())
    return min(max(UNIT_WORDS // words, 16), UNIT_CASES)


def designs_of(receiver: Receiver, inputs: Signals) -> list[Design]:
    """The whole receiver if there is RTL for it, or else its cores; then its units.

    `inputs` are raw frames. A block that they never reach is left out, and of units that differ
    only in their width or length, the first stands for all.
    """
    whole, cutter = whole_receiver(receiver), Cutter()
    inner = [] if whole else _watch(cutter, receiver, CORES, 64)
    small = _watch(cutter, receiver, UNITS, UNIT_CASES)
    receiver.twin(Datapath(receiver.formats, {}, observer=cutter), inputs)

    found = [whole] if whole else []
    found += [make(cuts[0].cases(CORE_FRAMES)) for cuts, make in inner if cuts]
    distinct: dict[tuple[str, object], Design] = {}
    for cuts, make in small:
        if cuts:
            unit = make(cuts[max(cuts)].cases(_most(cuts[max(cuts)])))
            distinct.setdefault((unit.module, unit.parameters.get("TABLE_SIZE")), unit)
    found += distinct.values()
    found += [
        units.requantiser(receiver.formats, key, fraction, cut.cases(UNIT_CASES))
        for (key, fraction), cut in cutter.stores.items()
        if not receiver.formats[key].levels
    ]

    named: Counter[str] = Counter()
    for place, design in enumerate(found):
        named[name := design.part.name] += 1
        if named[name] > 1:
            found[place] = replace(design, part=replace(design.part, name=f"{name}_{named[name]}"))
    return found
