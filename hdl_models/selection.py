"""Chooses the designs of a receiver by the blocks that it declares, and cuts their stimulus."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from nomafx.errors import InputError, unknown
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.hdl_models import units
from nomafx.hdl_models.cuts import Cut, Cutter
from nomafx.hdl_models.design import SERIAL, Architecture, Choices, Design, Packets
from nomafx.hdl_models.table import (
    CORES,
    ONE_CORE,
    PARALLEL_CORES,
    PARALLEL_RECEIVERS,
    RECEIVERS,
    UNITS,
    Entry,
)
from nomafx.ref.arrays import Signals

CORE_FRAMES = 24
UNIT_CASES = 256
UNIT_WORDS = 1 << 15
"""A unit with long cases has fewer of them."""

Pending = tuple[Mapping[Any, Cut], Callable[[Signals], Design]]
"""Cuts by shape, still to be filled, and what makes a design from the largest of them."""


def check_choices(choices: Choices) -> None:
    if choices.architecture not in get_args(Architecture):
        raise InputError(unknown("architecture", choices.architecture, get_args(Architecture)))
    for name, value in (("lanes", choices.lanes), ("pack", choices.pack), ("nodes", choices.nodes)):
        if value is not None and choices.architecture != "parallel":
            raise InputError("only the architecture parallel takes this", place=name)
        if value is not None and (type(value) is not int or value < 1):
            raise InputError(f"expected a whole number from 1, not {value!r}", place=name)


def _serial(design: Design, choices: Choices) -> Design:
    """Beside parallel cores, whose inputs always have `tlast`, the serial ones have it too."""
    wanted = choices.packets or choices.architecture == "parallel"
    return replace(design, packets=Packets()) if wanted else design


def whole_receiver(receiver: Receiver, choices: Choices = SERIAL) -> Design | None:
    if choices.nodes and not any(isinstance(block, Mpa) for block in receiver.blocks):
        raise InputError("this receiver has no MPA", place="nodes")
    if choices.architecture == "parallel":
        parallel = PARALLEL_RECEIVERS.get(type(receiver))
        if not parallel and not any(type(block) in PARALLEL_CORES for block in receiver.blocks):
            raise InputError(
                "no block of this receiver has a parallel core; use serial", place="architecture"
            )
        if parallel:
            return parallel(receiver, choices)
    make = RECEIVERS.get(type(receiver))
    whole = make(receiver) if make else None
    return _serial(whole, choices) if whole else None


def _core(entry: Entry, receiver: Receiver, choices: Choices, block: Any, cut: Signals) -> Design:
    """A parallel receiver has refused what it must, and has a serial core where none else fits."""
    if choices.architecture == "parallel" and entry.block in PARALLEL_CORES:
        try:
            return PARALLEL_CORES[entry.block](block, cut, choices)
        except InputError:
            if type(receiver) not in PARALLEL_RECEIVERS:
                raise
    return _serial(entry.make(block, cut), choices)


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


def designs_of(receiver: Receiver, inputs: Signals, choices: Choices = SERIAL) -> list[Design]:
    """The whole receiver if there is RTL for it, then its cores, then its units.

    `inputs` are raw frames. A block that they never reach is left out, and of units that differ
    only in their width or length, the first stands for all.
    """
    whole, cutter = whole_receiver(receiver, choices), Cutter()
    cores = [replace(entry, make=partial(_core, entry, receiver, choices)) for entry in CORES]
    inner = [] if isinstance(receiver, ONE_CORE) else _watch(cutter, receiver, cores, 64)
    small = _watch(cutter, receiver, UNITS, UNIT_CASES)
    receiver.twin(Datapath(receiver.formats, {}, observer=cutter), inputs)

    found = [whole] if whole else []
    found += [make(cuts[0].cases(CORE_FRAMES)) for cuts, make in inner if cuts]
    if choices.packets and not found:
        raise InputError("the RTL of this receiver has only units, and no core", place="packets")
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
