"""Small versions of whatever is bundled, for the tests of exported C and RTL."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

import nomafx
import support
from nomafx.errors import InputError
from nomafx.fixed.numbers.format import OVERFLOWS, ROUNDINGS
from nomafx.hdl_models.folder import write_description
from nomafx.hdl_models.rtl_export import write_rtl
from nomafx.hdl_models.selection import designs_of
from nomafx.scenario.loading import model_of, settings_of, written
from nomafx.schemes.table import scheme_class

_SMALL = {"iterations": 2, "passes": 2, "symbols": 2, "k": 16, "length": 24, "bits": 8}
_SMALL_PEG = {"columns": 24, "rows": 12}
_SMALL_SYSTEMS = {"nr": {"transport_block": 4, "coded_bits": 48, "buffer": 56}}
"""Sizes that depend on each other."""


def _shrunk(section, prefix=""):
    limits = _SMALL_PEG if prefix.endswith("peg.") else _SMALL
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _shrunk(value, f"{prefix}{key}.")
        elif key in limits and isinstance(value, int):
            yield prefix + key, min(value, limits[key])


@cache
def small(name):
    """A bundled scenario with short frames and few iterations."""
    scenario = nomafx.load_scenario(name)
    together = _SMALL_SYSTEMS.get(scenario.scheme, {})
    return scenario.replace(dict(_shrunk(written(scenario))) | together)


@cache
def with_every_rule(name):
    """A small scenario with each rule and schedule that its scheme has, in all its decoders."""
    scenario, found = small(name), {}
    sections = [key for key, value in settings_of(scenario) if hasattr(value, "rule")]
    for rule, schedule in product(("sum-product", "max-log"), ("flooding", "layered")):
        choice = {"rule": rule, "schedule": schedule}
        if rule == "sum-product":
            choice |= {"offset": 0, "scale": 1}
        with suppress(InputError):
            changes = {f"{section}.{key}": choice[key] for section in sections for key in choice}
            found[f"{rule}-{schedule}"] = scenario.replace(changes)
    return found if sections else {"only": scenario}


def with_odd_formats(scenario):
    """Each format a little different in width and fraction, with the modes taken in turn."""
    formats = {}
    for turn, (key, word) in enumerate(settings_of(scenario).formats.items()):
        if word.levels:
            continue
        width, fraction = max(word.width - turn % 2, 2), word.fraction + (turn + 1) % 3 - 1
        modes = {"rounding": ROUNDINGS[turn % 6], "overflow": OVERFLOWS[turn % 3]}
        formats[f"formats.{key}"] = str(replace(word, width=width, fraction=fraction, **modes))
    return scenario.replace(formats)


@cache
def every_receiver():
    """(scenario, receiver) for each bundled fixed-point receiver, by shortest scenario name."""
    found = {}
    for entry in sorted(nomafx.list_scenarios(), key=lambda entry: (len(entry.name), entry.name)):
        for receiver in entry.receivers:
            if receiver not in scheme_class(entry.scheme).FLOAT_ONLY:
                found.setdefault((entry.scheme, receiver), (entry.name, receiver))
    return sorted(found.values(), key=lambda pair: pair[0])


def main_receivers():
    """The first receiver of each of those scenarios."""
    return list(dict(reversed(every_receiver())).items())[::-1]


def fixed_of(scenario, receiver=None):
    return model_of(scenario, receiver, fixed=True).fixed


def standing_alone(design, inputs):
    """A whole receiver as a core, whose vectors are then made from `inputs`."""
    return replace(design, part=replace(design.part, kind="core"), cut=inputs)


def designs(scenario, receiver=None):
    """Those of a scenario, on one noisy frame, one of random words, and the corners."""
    model = model_of(scenario, receiver, fixed=True)
    raw = {k: v.astype(np.int64) for k, v in support.stressed_inputs(model, 1, 1).items()}
    found = designs_of(model.settings.fixed(model.receiver), raw)
    return [standing_alone(d, raw) if d.part.kind == "receiver" else d for d in found]


def write_bench(folder, chosen, *, taps=True):
    """Designs from anywhere, side by side in one export."""
    named = [
        replace(design, part=replace(design.part, name=f"{design.part.name}_{number}"))
        for number, design in enumerate(chosen)
    ]
    write_description(folder, write_rtl(folder, "ldpc", "bp", named, taps=taps))
    return folder


def assert_passes(result):
    failed = [(part.name, part.errors) for part in result.parts if not part.passed]
    assert result.passed, failed
    return result
