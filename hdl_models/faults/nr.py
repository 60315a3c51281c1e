"""Faults in the control of the NR receiver."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

_NR = ("nx_nr_receiver",)
_CONTROL = "nx_harq_control"
_CLEARS = "transmission == 0 ? CLEAR : ADD"
_AFRESH = "last_transmission || (all_pass && !accepts)"


def _repeats(p: Mapping[str, Any]) -> object:
    return p["TRANSMISSIONS"] > 1


def _meets_fillers(p: Mapping[str, Any]) -> object:
    """Whether a transmission starts below the fillers, and has bits for beyond them."""
    first, end = (p[key] - p["FIRST_COLUMN"] for key in ("BLOCK_BITS", "FILLER_END"))
    reaches = any(start < first < start + p["LONG"] for start in p["START_FILE"].words)
    return reaches and first < end < p["POSITIONS"]


# fmt: off
FAULTS = [
    Fault("harq-stale", "the HARQ buffer keeps the transport block before", _NR,
          _CONTROL, _CLEARS, "ADD"),
    Fault("harq-forgets", "each transmission starts from an empty buffer", _NR,
          _CONTROL, _CLEARS, "CLEAR", _repeats),
    Fault("passed-again", "a code block that has passed is decoded again", _NR,
          _CONTROL, "settled ? CHECK : LOAD", "LOAD", _repeats),
    Fault("passed-stale", "a code block counts as passed from the frame before", _NR,
          _CONTROL, _AFRESH, "all_pass && !accepts"),
    Fault("blocks-trusted", "no block is decoded again when only the transport block's CRC fails",
          _NR, _CONTROL, _AFRESH, "last_transmission", lambda p: _repeats(p) and p["BLOCKS"] > 1),
    Fault("fillers-received", "rate recovery does not skip the filler bits", _NR,
          "nx_harq_buffer", "`NX_INT(position) == GAP_START - 1", "1'b0", _meets_fillers),
    Fault("scrambler-restarts", "the scrambling sequence starts anew in each code block", _NR,
          "nx_nr_receiver", "judging && last_block", "judging",
          lambda p: "X1_START" in p and p["BLOCKS"] > 1),
    Fault("gain-not-awaited", "a symbol is demapped before its gain has come", _NR,
          "nx_qam_demapper", "has_sample && has_gain", "has_sample", lambda p: p.get("FADING")),
]
# fmt: on
