"""Faults of the parallel cores, and of packets."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from nomafx.hdl_models.faults.fault import (
    LANE,
    PACKETS,
    PIPED,
    QC,
    Fault,
    stops_early,
    zero_decides_1,
)


def _follows_stall(step: str) -> str:
    """Whether the parallel decoder then reads for a layer that it has waited for."""
    slot = f"gather_rom[{step}][3+:D]"
    return f"gather_rom[{step}][0] && {step} > {slot} && gather_rom[{step} - {slot} - 1] == 0"


def _stalls(p: Mapping[str, Any]) -> object:
    return any(not a and b for a, b in pairwise(p["GATHER_FILE"].words))


def _limited(p: Mapping[str, Any]) -> object:
    return p["packets"].iterations > 1


_PIPED = PIPED, "nx_pipelined_mpa"

# fmt: off
FAULTS = [
    Fault("stall-removed", "a layer that has to wait starts one cycle early", (QC,),
          "nx_qc_control", "gather_rom[step]",
          f"step < STEPS - 1 && {_follows_stall('step + 1')} ? gather_rom[step + 1] : "
          f"{_follows_stall('step')} ? 0 : gather_rom[step]", _stalls),
    Fault("first-shift", "the input is rotated as if a layer had rotated it before", (QC,),
          "nx_qc_control", "is_fresh ? first_shift : later_shift", "later_shift",
          lambda p: p["LANES"] > 1),
    Fault("lane-stale-messages", "a lane starts with the messages of the frame before", (QC,),
          LANE, "fresh ? C'(0) : $signed(message)", "message"),
    Fault("second-minimum", "a magnitude between the two smallest is missed", (QC,),
          LANE, "magnitude < second ? magnitude : second", "second"),
    Fault("own-minimum", "the edge with the smallest magnitude gets its own", (QC,),
          LANE, "scatter_slot == layer_owner", "1'b0"),
    Fault("lane-infinity-thaws", "a lane adds messages to an infinite posterior", (QC,),
          LANE, "STICKY && infinite", "1'b0", lambda p: p["POSTERIOR"].overflow == "sticky"),
    Fault("filler-counts", "a column that is left out takes part in its checks", (QC,),
          LANE, "absent || (CLIPS && absolute > {1'b0, HIGH})", "CLIPS && absolute > HIGH",
          lambda p: p["SHORTENED"]),
    Fault("last-layer-untested", "the syndrome leaves out the last layer", (QC,),
          "nx_qc_parity", "!(failed || violated)", "!failed"),
    Fault("stops-twice", "an iteration that ran ahead of the stop is sent too", (QC,),
          "nx_qc_sweeps", "!decided && (closed || passed)", "closed || passed", stops_early),
    Fault("next-frame-flushed", "a late stop flushes the frame that follows", (QC,),
          "nx_qc_sweeps", "closing == 0", "!closed",
          lambda p: stops_early(p) and not p["SYNDROME"] and p["STEPS"] < p["EDGES"] + 16),
    Fault("bank-overrun", "an iteration overwrites posteriors that wait to be sent", (QC,),
          "nx_qc_sweeps", "launched != {!released[K], released[K-1:0]}", "1'b1",
          lambda p: stops_early(p) and p["WORDS"] * p["LANES"] > 3 * p["STEPS"] * p["BEAT"]),
    Fault("input-overrun", "a frame overwrites one that has not been read", (QC,),
          "nx_qc_loader", "received != {!freed[1], freed[0]}", "1'b1"),
    Fault("beat-padding", "the padding of the last beat is taken for LLRs", (QC,),
          "nx_qc_loader", "i < LAST_SENT || !is_last", "1'b1",
          lambda p: p["LAST_SENT"] < p["BEAT"]),
    Fault("short-unfilled", "a short packet is filled with what is on the bus", (PACKETS,),
          PACKETS, "filling ? '0 : s_tdata", "s_tdata"),
    Fault("long-kept", "the excess of a long packet starts the next frame", (PACKETS,),
          PACKETS, "last && too_long", "1'b0"),
    Fault("short-unflagged", "a short packet is not flagged", (PACKETS,),
          PACKETS, "{own_tag, too_long, filling}", "{own_tag, too_long, 1'b0}"),
    Fault("limit-late", "the limit is read with a packet's last beat", (PACKETS,),
          PACKETS, "first ? {s_tid, asked} : held", "{first ? s_tid : held[I+:TAG_BITS], asked}",
          _limited),
    Fault("tag-newest", "a frame leaves with the tag of the latest input", (PACKETS,),
          PACKETS, "queue[retired[Q-1:0]]", "queue[Q'(pushed - 1'b1)]",
          lambda p: p["packets"].frames > 2),
    Fault("page-shared", "flooding reads the messages of the iteration under way", _PIPED,
          "nx_mpa_engine", "!left[0]", "left[0]",
          lambda p: not p["LAYERED"] and p["ITERATIONS"] > 1 and p["USER_DEGREE"] > 1),
    Fault("slot-stale", "a symbol starts with the messages that its slot held", _PIPED,
          "nx_message_sum", "first ? at_first : later_on", "later_on",
          lambda p: p["USER_DEGREE"] > 1),
    Fault("node-not-extrinsic", "a pipelined node's message includes the user's own", _PIPED,
          "nx_max_log_node", "W'(sent[i*V+:V]) << V_UP", "W'(0)"),
    Fault("least-off", "a minimum overlooks a cost that is one step lower", _PIPED,
          "nx_least", "a < b ? a : b", "a <= b + 1 ? a : b"),
    Fault("metrics-cut", "a resource does not wait for the metrics of the one before", _PIPED,
          "nx_pipelined_mpa", "!closes || !measuring || last_step", "1'b1",
          lambda p: 1 << p["DEGREE"] * p["BITS"] - p["LANE_BITS"] > p["DEGREE"]),
    Fault("slot-overrun", "a symbol takes a slot that is still in use", _PIPED,
          "nx_pipelined_mpa", "`NX_INT(in_use) < (1 << SLOT) - 2", "1'b1",
          lambda p: p["ITERATIONS"] > 2 * p["DEGREE"] * p["NODES"]),
    Fault("read-unfinished", "the next symbol is read whether it is finished or not", _PIPED,
          "nx_pipelined_mpa", "ready[read_node] && !free", "ready[read_node]"),
    Fault("queue-overrun", "a pipeline starts a word that its queue has no place for", (PIPED,),
          "nx_booked_queue", "!booked[4]", "1'b1"),
    Fault("limit-ignored", "a symbol gets every iteration, whatever its limit", _PIPED,
          "nx_mpa_engine", "limit - 1'b1", "I'(ITERATIONS - 1)", _limited),
    Fault("scaler-conjugates", "the pipelined scaler conjugates the gain", (PIPED,),
          "nx_pipelined_scaler", "{by_a, by_b}", "{by_a, -by_b}", lambda p: p["FADING"]),
    Fault("beat-zero", "in a beat of soft outputs, zero decides 0", (PIPED,),
          PIPED, "llr == 0 ? ZERO_DECIDES : llr[S-1]", "llr[S-1]", zero_decides_1),
]
# fmt: on
