"""Bit-true models, golden vectors and quantisation loss for uplink NOMA receivers.

The public API is the names in `__all__` and the package `nomafx.design`; the rest may change.
Names are imported on first use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nomafx.diagnosis.commands import compare, cosim
    from nomafx.errors import InputError, ScenarioWarning
    from nomafx.fixed.numbers.format import Format
    from nomafx.hdl_models.cosim import Cosimulation
    from nomafx.hdl_models.folder import Export
    from nomafx.hdl_models.synthesis import Synthesis, synth
    from nomafx.reports.data import to_dict
    from nomafx.reports.folder import read_report, write_report
    from nomafx.scenario.loading import Scenario, init_scenario, list_scenarios, load_scenario
    from nomafx.studies.faults import FaultStudy, seed_faults
    from nomafx.studies.floors import FloorStudy, error_floor
    from nomafx.studies.frames import draw, encode, receive
    from nomafx.studies.generation import write_vectors
    from nomafx.studies.hardware import export
    from nomafx.studies.losses import Loss, LossStudy, loss
    from nomafx.studies.optimisation import Optimisation, optimise
    from nomafx.studies.replay import Verification, verify
    from nomafx.studies.runner import Execution
    from nomafx.studies.simulation import Point, Simulation, simulate
    from nomafx.studies.sweeps import Breakdown, Sweep, breakdown, sweep
    from nomafx.studies.throughput import Benchmark, bench
    from nomafx.vectors.comparison import Comparison
    from nomafx.vectors.sets import VectorSet, open_vectors

_MODULES = {
    "diagnosis.commands": "compare cosim",
    "fixed.numbers.format": "Format",
    "hdl_models.cosim": "Cosimulation",
    "hdl_models.folder": "Export",
    "hdl_models.synthesis": "Synthesis synth",
    "errors": "InputError ScenarioWarning",
    "reports.data": "to_dict",
    "reports.folder": "read_report write_report",
    "scenario.loading": "Scenario init_scenario list_scenarios load_scenario",
    "studies.floors": "FloorStudy error_floor",
    "studies.faults": "FaultStudy seed_faults",
    "studies.frames": "draw encode receive",
    "studies.generation": "write_vectors",
    "studies.hardware": "export",
    "studies.losses": "Loss LossStudy loss",
    "studies.optimisation": "Optimisation optimise",
    "studies.replay": "Verification verify",
    "studies.runner": "Execution",
    "studies.simulation": "Point Simulation simulate",
    "studies.sweeps": "Breakdown Sweep breakdown sweep",
    "studies.throughput": "Benchmark bench",
    "vectors.comparison": "Comparison",
    "vectors.sets": "VectorSet open_vectors",
}

__all__ = [
    "Benchmark",
    "Breakdown",
    "Comparison",
    "Cosimulation",
    "Execution",
    "Export",
    "FaultStudy",
    "FloorStudy",
    "Format",
    "InputError",
    "Loss",
    "LossStudy",
    "Optimisation",
    "Point",
    "Scenario",
    "ScenarioWarning",
    "Simulation",
    "Sweep",
    "Synthesis",
    "VectorSet",
    "Verification",
    "bench",
    "breakdown",
    "compare",
    "cosim",
    "draw",
    "encode",
    "error_floor",
    "export",
    "init_scenario",
    "list_scenarios",
    "load_scenario",
    "loss",
    "open_vectors",
    "optimise",
    "read_report",
    "receive",
    "seed_faults",
    "simulate",
    "sweep",
    "synth",
    "to_dict",
    "verify",
    "write_report",
    "write_vectors",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
else:
    __version__: str
