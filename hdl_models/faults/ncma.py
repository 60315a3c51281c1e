"""Faults in the control of the whole receivers of scheme `ncma`."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

_SERIAL = "nx_is_ncma_receiver"
_BOTH = "nx_jucd_receiver", _SERIAL


def _punctures(p: Mapping[str, Any]) -> object:
    return p["SYMBOLS"] < p["COLUMNS"]


def _two_teams(p: Mapping[str, Any]) -> object:
    return p["TEAMS"] > 1


# fmt: off
FAULTS = [
    Fault("samples-stale", "detection does not wait for the new frame's samples", _BOTH,
          "nx_white_buffer", "2'b10", "{1'b1, full}"),
    Fault("punctured-sample", "a punctured column uses up a sample", _BOTH,
          "nx_ncma_detector", "column_done && is_sent", "column_done", _punctures),
    Fault("team-order", "the second team gets the first one's costs", _BOTH,
          "nx_ncma_detector", "team == (k % TEAMS != 0)", "k % TEAMS == 0", _two_teams),
    Fault("cost-lost", "a symbol's costs do not wait for the decoder", _BOTH,
          "nx_symbol_costs", "m_costs_tvalid && m_costs_tready", "m_costs_tvalid", _two_teams),
    Fault("marginal-carried", "a packet's fold starts from the column before", _BOTH,
          "nx_ncma_marginals", "value == 0 || `NX_INT(value) == 1 << p", "value == 0"),
    Fault("packet-order", "the packets leave in the wrong order", _BOTH,
          "nx_ncma_sender", "sent && last_read", "sent && last_column", _two_teams),
    Fault("run-ends-frame", "each stream's decoding ends with tlast", (_SERIAL,),
          "nx_join_runs", "ends_run[s] && last_run", "ends_run[s]",
          lambda p: p["USERS"] * p["RAILS"] > 1),
]
# fmt: on
