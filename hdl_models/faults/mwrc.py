"""Faults in the control of the relay's whole receiver."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

RELAY = ("nx_mwrc_receiver",)


def _cancels(p: Mapping[str, Any]) -> object:
    return p["CANCELS"]


# fmt: off
FAULTS = [
    Fault("relay-word-lost", "a sample is taken in the same cycle as a gain", RELAY,
          "nx_mwrc_loader", "more_samples && !take_gain", "more_samples"),
    Fault("relay-no-pivot", "the largest column is not brought to the diagonal", RELAY,
          "nx_reduction", "state == SWAP ? `NX_DO_SWAP(pivot, winner) : `NX_NOTHING", "`NX_NOTHING",
          lambda p: p["CANCELS"] and p["ANTENNAS"] > 1),
    Fault("relay-stage-more", "one user more than `stages` is cancelled", RELAY,
          "nx_sic_order", "ALL - size < stages", "ALL - size <= stages", _cancels),
    Fault("relay-row-short", "a user is not cancelled in the first row", RELAY,
          "nx_cancellation", "row == '0 ? DRAIN : SAMPLE", "row <= 5'd1 ? DRAIN : SAMPLE",
          lambda p: p["CANCELS"] and p["ANTENNAS"] > 1),
    Fault("relay-stale-samples", "the triangle keeps the samples of the frame before", RELAY,
          "nx_triangle", "in_matrix || state == CLEAR_SAMPLES", "in_matrix"),
    Fault("relay-stale-order", "a symbol starts from the order of the one before", RELAY,
          "nx_babai", "symbol == '0 ? `NX_OP_SAVE : `NX_OP_RESTORE", "`NX_OP_SAVE",
          lambda p: p["ORDER"] == 2 and p["SYMBOLS"] > 1),
    Fault("relay-column-short", "the last column is no candidate for its own position", RELAY,
          "nx_column_choice", "candidate == last", "candidate + 1'b1 == last",
          lambda p: p["ORDER"]),
    Fault("relay-early-turn", "rows are turned before their rotation is found", RELAY,
          "nx_mwrc_processor", "occupied == '0 && !finding", "occupied == '0"),
]
# fmt: on
