"""A fault, and the designs and conditions that several lists name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Condition = Callable[[Mapping[str, Any]], object]
"""Of a design's parameters, and its `packets`."""

BP, GROUP, SPARSE = "nx_bp_decoder", "nx_group_bp_decoder", "nx_sparse_receiver"
MPA, ESTIMATOR, BABAI = "nx_mpa_detector", "nx_estimator", "nx_substitution"
QC, LANE, PACKETS = "nx_qc_decoder", "nx_qc_lane", "nx_packet_in"
PIPED = "nx_pipelined_receiver"


@dataclass(frozen=True)
class Fault:
    """`good` occurs once in `module`, and overlaps no other fault's unless they are the same."""

    name: str
    description: str
    designs: tuple[str, ...]
    """The modules at whose ports it must show."""
    module: str
    good: str
    bad: str
    needs: Condition = lambda parameters: True
    """Without this, the two forms are the same circuit."""
    site: str | None = None
    """For a fault of the requantiser, the name of the only instances that have it."""


def zero_decides_1(p: Mapping[str, Any]) -> object:
    return p["ZERO_DECIDES"]


def stops_early(p: Mapping[str, Any]) -> object:
    return p["EARLY_STOP"] and p["ITERATIONS"] > 1
