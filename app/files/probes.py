"""Captures, and the choice of their probes: by the user's word, or where names leave no doubt."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nomafx.errors import InputError
from nomafx.files.names import (
    Meaning,
    core_of,
    iq_pairs,
    listed,
    meaning_of,
    parts_of,
    path_of,
    stem_of,
)

NONE = "none"
"""In place of a probe's name: do not look for one."""

_CONTROLS = ("clock", "reset", "valid", "ready", "flag")
_MAX_CLOCKS = 4


@dataclass(frozen=True)
class Probe:
    name: str
    keys: tuple[str, ...]
    """What the capture calls it, or each of its bits from the highest."""
    bits: int = 0
    radix: int = 0
    signed: bool = False

    @cached_property
    def leaf(self) -> str:
        return path_of(self.name)[-1]

    @cached_property
    def scope(self) -> list[str]:
        return path_of(self.name)[:-1]

    @cached_property
    def meaning(self) -> Meaning | None:
        meaning = meaning_of(self.leaf)
        return None if meaning in _CONTROLS[:4] and self.bits > 1 else meaning


class Snapshot(NamedTuple):
    line: int
    time: int
    values: Sequence[str]


@dataclass(frozen=True)
class Capture:
    """Named probes over time."""

    form: str
    probes: list[Probe]
    snapshots: Callable[[Sequence[str]], Iterator[Snapshot]]
    """The values under some keys: in each row, or at the end of each time step that changes one."""
    of_changes: bool = False
    """Whether it records changes, so that only a clock tells one word from the next."""
    implied: int = 0
    """The radix that is usual where a probe declares none."""


class Gate(NamedTuple):
    """A one-bit probe, and the value at which it is active."""

    probe: Probe
    active: str = "1"

    def __str__(self) -> str:
        return "!" * (self.active == "0") + self.probe.name


def with_buses(probes: list[Probe], single_bits: Sequence[tuple[str, int, str]]) -> list[Probe]:
    """With a probe for each bus that is recorded only bit by bit, as (name, bit, key)."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for name, bit, key in single_bits:
        groups[name][bit] = key
    whole = {probe.name for probe in probes}
    return probes + [
        Probe(name, tuple(keys[bit] for bit in sorted(keys, reverse=True)), len(keys), 2)
        for name, keys in groups.items()
        if name not in whole
    ]


def _distinct(probes: Sequence[Probe]) -> list[Probe]:
    """The outermost of them, without other names for the same net."""
    depth = min((len(probe.scope) for probe in probes), default=0)
    return list({p.keys: p for p in reversed(probes) if len(p.scope) == depth}.values())[::-1]


def _one(probes: Sequence[Probe], what: str, option: str) -> Probe | None:
    if len(found := _distinct(probes)) > 1:
        names = listed([probe.name for probe in found])
        raise InputError(f"{what} could be any of {names}; say which with {option}")
    return found[0] if found else None


def matching(capture: Capture, name: str) -> list[Probe]:
    """The probes whose path ends with this name, which may have a range."""
    path = path_of(re.sub(r"\s*\[[^\[\]]*(:|\.\.)[^\[\]]*\]$", "", name.strip()))
    exact = [probe for probe in capture.probes if path_of(probe.name)[-len(path) :] == path]
    lower = [part.lower() for part in path]
    return exact or [p for p in capture.probes if path_of(p.name.lower())[-len(path) :] == lower]


def named(capture: Capture, name: str, option: str) -> Probe:
    if not (probe := _one(matching(capture, name), name, option)):
        names = listed([probe.name for probe in capture.probes], 24)
        raise InputError(f"has no probe {name!r} for {option}; it has {names}")
    return probe


def _pair_or_one(probes: Sequence[Probe], signal: str, option: str, iq: bool) -> list[Probe]:
    found = _distinct(probes)
    if iq and len(found) == 2 and {probe.meaning for probe in found} == {"i", "q"}:
        return [found[n] for n in iq_pairs([probe.leaf for probe in found])]
    probe = _one(found, signal, option)
    return [probe] if probe else []


def called(capture: Capture, signal: str, option: str, iq: bool) -> list[Probe]:
    """The probe that has a signal's name, or the two of its I and Q."""
    data = [probe for probe in capture.probes if probe.meaning not in _CONTROLS]
    exact = [probe for probe in data if parts_of(probe.leaf) == parts_of(signal)]
    marks = ("re", "im", "real", "imag") if iq else ()
    near = [
        p for p in data if [x for x in core_of(p.leaf) if x not in marks] == core_of(signal) != []
    ]
    return _pair_or_one(exact or near, signal, option, iq)


def only_data(capture: Capture, signal: str, option: str, iq: bool, width: int) -> list[Probe]:
    """In a capture that is known to hold the signal: what is no counter and no control."""
    data = [probe for probe in capture.probes if probe.meaning not in (*_CONTROLS, "index")]
    data = [probe for probe in data if probe.bits != 1 or width == 1]
    if any(probe.meaning == "phase" for probe in data) and iq:
        data = [probe for probe in data if probe.meaning not in ("phase", "magnitude")]
    if len(data) > 2 and len({(*p.scope, p.leaf.rstrip("0123456789")) for p in data}) == 1:
        return sorted(data, key=lambda probe: (len(probe.leaf), probe.leaf))
    if iq and len(data) == 1 and parts_of(data[0].leaf) in (["i"], ["q"]):
        data = []
    if not (found := _pair_or_one(data, signal, option, iq)):
        names = listed([probe.name for probe in capture.probes])
        raise InputError(f"none of {names} seems to be {signal}; name it with {option}")
    return found


def _nearest(capture: Capture, meaning: Meaning, data: Probe) -> list[Probe]:
    """Those of a kind in the data's scope, or else anywhere."""
    found = [probe for probe in capture.probes if probe.meaning == meaning]
    return [probe for probe in found if probe.scope == data.scope] or found


def _said(capture: Capture, name: str, option: str) -> Gate | None:
    if name.lower() == NONE:
        return None
    probe = named(capture, name.lstrip("!~"), option)
    if probe.bits > 1:
        raise InputError(f"{probe.name} has {probe.bits} bits, but {option} takes a probe of one")
    return Gate(probe, "0" if name[0] in "!~" else "1")


def _by_name(probe: Probe) -> Gate:
    low = re.search(r"(?i)(_[nb]|rstn|resetn|rstb|resetb)(_?i)?$|^n_?r(st|eset)", probe.leaf)
    return Gate(probe, "0" if low else "1")


def clocks(capture: Capture, data: Probe, name: str | None) -> list[Gate]:
    """Where several probes could be the clock, they must all give the same words."""
    if name:
        return [gate] if (gate := _said(capture, name, "--clock")) else []
    found = _distinct(_nearest(capture, "clock", data))
    if len(found) > _MAX_CLOCKS:
        _one(found, "the clock", "--clock")
    return [Gate(probe) for probe in found]


def reset(capture: Capture, data: Probe, name: str | None) -> Gate | None:
    if name:
        gate = _said(capture, name, "--reset")
        return _by_name(gate.probe) if gate and gate.active == "1" else gate
    found = _distinct(_nearest(capture, "reset", data))
    return _by_name(found[0]) if len(found) == 1 else None


def handshake(capture: Capture, data: Probe, valid: str | None, ready: str | None) -> list[Gate]:
    """The valid with the data's stem, or the only one; and the ready with the valid's stem."""
    if valid:
        gate = _said(capture, valid, "--valid")
    else:
        found = _nearest(capture, "valid", data)
        stem = stem_of(data.leaf, data.meaning if data.meaning in ("i", "q") else None)
        same = [probe for probe in found if stem_of(probe.leaf, "valid") == stem]
        alike = [
            p for p in found if core_of("_".join(stem_of(p.leaf, "valid"))) == core_of(data.leaf)
        ]
        probe = _one(same or alike or found, f"the valid of {data.name}", "--valid")
        gate = _by_name(probe) if probe else None
    if ready:
        return [each for each in (gate, _said(capture, ready, "--ready")) if each]
    if not gate:
        return []
    stem = stem_of(gate.probe.leaf, "valid")
    same = [p for p in _nearest(capture, "ready", gate.probe) if stem_of(p.leaf, "ready") == stem]
    partner = _one(same, f"the ready of {data.name}", "--ready")
    return [gate, _by_name(partner)] if partner else [gate]
