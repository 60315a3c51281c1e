"""Shows that vector sets catch bugs, by seeding the RTL with the faults of a list."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nomafx.errors import InputError
from nomafx.hdl_models import seeding
from nomafx.hdl_models.cosim import Simulator, build, choose_simulator
from nomafx.hdl_models.design import SERIAL, Architecture, Choices
from nomafx.hdl_models.faults.table import FAULTS
from nomafx.hdl_models.folder import VECTORS
from nomafx.hdl_models.rtl_export import write_rtl
from nomafx.hdl_models.selection import check_choices
from nomafx.scenario.loading import Scenario, ScenarioLike, load_scenario, model_of, receivers_of
from nomafx.studies.generation import write_vectors
from nomafx.studies.hardware import designs_for, pack_for
from nomafx.studies.runner import Progress

_MAX_LOG = {"decoder.rule": "max-log", "decoder.offset": 0.5, "decoder.scale": 0.875}
_BP_FORMATS = {"llr": "s5.2", "v2c": "s6.2", "c2v": "s6.2", "posterior": "s7.2 symmetric"}
_MPA_FORMATS = {
    "samples": "s8.5",
    "noise_scale": "u8.4",
    "codewords": "s8.6",
    "white": "s10.4",
    "residual": "s7.4",
    "metric": "u6.2",
    "v2f": "u5.2",
    "f2v": "u5.2",
}

SETS: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "ldpc": ("ldpc-ar3a", {}),
    "ldpc-min-sum": (
        "ldpc-ar3a",
        {**_MAX_LOG, "decoder.schedule": "flooding", "formats": _BP_FORMATS},
    ),
    "ldpc-own": (
        "ldpc-like-srsran",
        {
            "code": {"peg": {"columns": 96, "rows": 48}},
            "decoder.correction": ["m - (m >> 2)", "m - (m >> 3)"],
            "decoder.syndrome": "after-update",
            "formats.v2c": "s4.2 levels=0,1,3,5,8,13,21,40",
            "formats.posterior": "s8.2 sticky limit=50",
        },
    ),
    "sparse": ("sparse-4x6-qpsk", {}),
    "sparse-max-log": (
        "sparse-4x6",
        {
            **_MAX_LOG,
            "decoder.schedule": "layered",
            "decoder.iterations": 4,
            "channel": "rayleigh",
            "formats": _MPA_FORMATS,
        },
    ),
    "sparse-coded-short": (
        "sparse-coded",
        {
            "codebook.modulation": "bpsk",
            "code": {"peg": {"columns": 16, "rows": 8}},
            "decoder.iterations": 1,
            "bp.iterations": 2,
        },
    ),
    "ncma-short": (
        "ncma-qpsk",
        {"receivers": ["is-ncma"], "code.ar3a": {"k": 16, "rate": "1/2"}, "decoder.iterations": 3},
    ),
    "ccd-short": ("ccd-2x2-q3", {"code.ira.length": 32, "decoder.iterations": 3}),
    "idma": ("idma-4s1r", {}),
    "mwrc": ("mwrc-6x2", {}),
    "nr-two-blocks": (
        "nr-harq",
        {
            "transport_block": 3826,
            "rate": 0.25,
            "coded_bits": 4404,
            "rv": [0, 3],
            "buffer": 2400,
            "scrambling": {"rnti": 1, "id": 2},
            "decoder.iterations": 2,
            "snr_db": [22.0],
            "formats": _BP_FORMATS | {"llr": "s7.3"},
        },
    ),
}
"""Bundled scenarios as they are or with short codes, one with two NR code blocks, two with the
other rule and schedule and formats in which every saturation and rounding can happen, and one with
a user's arithmetic."""

PARALLEL_SETS: Mapping[str, tuple[str, Mapping[str, Any], Choices]] = {
    "sparse-parallel": (
        "sparse-4x6",
        {
            **_MAX_LOG,
            "decoder.iterations": 7,
            "symbols": 6,
            "channel": "rayleigh",
            "formats": _MPA_FORMATS,
        },
        Choices("parallel"),
    ),
    "ldpc-parallel": (
        "ldpc-ar3a",
        {
            "code": {"nr": {"base_graph": 2, "lifting": 4, "k": 38, "n": 61}},
            **_MAX_LOG,
            "decoder.iterations": 4,
            "decoder.layers": [0, 2, 6, 5, 7, 4, 3, 1],
            "snr_db": [2.0],
            "formats": _BP_FORMATS,
        },
        Choices("parallel", lanes=1),
    ),
    "ldpc-parallel-own": (
        "ldpc-like-srsran",
        {
            **SETS["ldpc-own"][1],
            "code": {"nr": {"base_graph": 2, "lifting": 16, "n": 192}},
            "decoder.early_stop": True,
            "formats.llr": "s8.2 limit=32",
        },
        Choices("parallel", pack=1),
    ),
}
"""Short NR codes for the parallel decoder: one with fillers, a last beat that is not full and few
stalls, and one whose output is slower than its iterations. And one for the pipelined MPA."""


@dataclass(frozen=True)
class SeededFault:
    """One fault, in every set whose RTL it changes."""

    name: str
    description: str
    caught_by: dict[str, str]
    """For each set that shows it, the kind of the first frame that does."""
    missed_by: list[str]


@dataclass(frozen=True)
class FaultStudy:
    """The result of `seed_faults`."""

    passed: bool
    """Whether every fault that was seeded was caught by some set."""
    sets: list[str]
    faults: list[SeededFault]
    not_seeded: list[str]
    """Faults of blocks, rules or modes that these scenarios do not have."""


def _outcomes(
    name: str,
    scenario: Scenario,
    choices: Choices,
    receiver: str | None,
    simulator: str,
    progress: Progress,
) -> dict[str, str | None]:
    """Only what no other part contains is run, so that a small unit's sweep cannot catch for it."""
    model = model_of(scenario, receivers_of(scenario, receiver, fixed=True)[0])
    with TemporaryDirectory(prefix="nomafx-faults-") as temporary:
        folder = Path(temporary)
        progress(f"{name}: building", 0)
        pack = pack_for(model, choices)
        vectors = write_vectors(scenario, folder / VECTORS, receiver=model.receiver, pack=pack)
        designs = [d for d in designs_for(model, vectors, choices) if seeding.faults_of([d])]
        if not (faults := seeding.faults_of(designs)):
            raise InputError(f"the RTL of {model.receiver} has only units that no fault is for")
        export = write_rtl(folder, scenario.scheme, model.receiver, designs, taps=False)
        seeding.seed(folder)
        build(folder, simulator)
        if seeding.first_error(folder, export, simulator, None):
            raise RuntimeError(f"the RTL of {name} fails with no fault, which is a fault in nomafx")
        outcomes = {}
        for done, fault in enumerate(faults):
            progress(f"{name}: {fault.name}", done / len(faults))
            outcomes[fault.name] = seeding.first_error(folder, export, simulator, fault)
    return outcomes


def seed_faults(
    scenario: ScenarioLike | None = None,
    *,
    receiver: str | None = None,
    simulator: Simulator | None = None,
    architecture: Architecture | None = None,
    progress: Progress | None = None,
) -> FaultStudy:
    """Seed the RTL with each fault in turn, and run it on a default vector set, without taps.

    The set is the scenario's. With none, it uses bundled ones that reach every fault between them.
    The `architecture` is by default `serial` for a scenario, and both for the bundled ones.
    """
    if scenario is None and receiver:
        raise InputError("a receiver needs a scenario")
    check_choices(choices := Choices(architecture or "serial"))
    tool = choose_simulator(simulator)
    if scenario is None:
        sets = {name: (*source, SERIAL) for name, source in SETS.items()} | dict(PARALLEL_SETS)
        scenarios = {
            name: (load_scenario(bundled, changes), own)
            for name, (bundled, changes, own) in sets.items()
            if architecture in (None, own.architecture)
        }
    else:
        scenarios = {(loaded := load_scenario(scenario)).name: (loaded, choices)}
    outcomes = {
        name: _outcomes(name, *each, receiver, tool, progress or (lambda label, share: None))
        for name, each in scenarios.items()
    }
    seeded, absent = [], []
    for fault in FAULTS:
        kinds = {name: found[fault.name] for name, found in outcomes.items() if fault.name in found}
        caught = {name: kind for name, kind in kinds.items() if kind}
        missed = [name for name in kinds if name not in caught]
        if kinds:
            seeded.append(SeededFault(fault.name, fault.description, caught, missed))
        else:
            absent.append(fault.name)
    return FaultStudy(all(fault.caught_by for fault in seeded), list(scenarios), seeded, absent)
