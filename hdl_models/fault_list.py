"""Mistakes that are easy to make in RTL, each as one expression of `rtl/` and its wrong form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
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


def _table(p: Mapping[str, Any]) -> object:
    return p["TABLE_SIZE"] > 2


def _zero_decides_1(p: Mapping[str, Any]) -> object:
    return p["ZERO_DECIDES"]


def _requantiser(good: str, bad: str, name: str, what: str, mode: Callable[[Any], object]) -> Any:
    """One way to store wrongly, for any signal: its instance, its parameter, and its designs."""

    def at(site: str, key: str, *designs: str, needs: Condition = lambda p: True) -> Fault:
        return Fault(
            f"{site}-{name}",
            f"{site}: {what}",
            designs,
            "nx_requantise",
            good,
            bad,
            lambda p: mode(p[key]) and needs(p),
            f"store_{site}",
        )

    return at


def _clamps(word: Any) -> object:
    return word.overflow not in ("wrap", "sticky")


_CLAMP = "over ? HIGH : under ? LOW : rounded"
_TIE = "(tie && !negative)"
_wraps = _requantiser(_CLAMP, "rounded", "wraps", "wraps", _clamps)
_asymmetric = _requantiser(
    _CLAMP,
    "rounded > HIGH ? HIGH : rounded < LOW ? LOW - ONE : rounded",
    "asymmetric",
    "saturates at the most negative code",
    lambda f: f.signed and f.overflow == "symmetric",
)
_early = _requantiser(
    _CLAMP,
    "rounded >= HIGH ? HIGH - ONE : rounded < LOW ? LOW : rounded",
    "limit",
    "saturates one step early",
    _clamps,
)
_floor = _requantiser(
    "kept + $signed(W'(step_up))", "kept", "floor", "truncates", lambda f: f.rounding != "floor"
)
_up = _requantiser(_TIE, "tie", "half-up", "rounds ties up", lambda f: f.rounding == "half-away")
_even = _requantiser(
    _TIE, "tie && kept[0]", "half-even", "rounds ties to even", lambda f: f.rounding == "half-away"
)


def _drops(key: str, *factors: str) -> Condition:
    return lambda p: sum(p[factor].fraction for factor in factors) > p[key].fraction


def _scaled(p: Mapping[str, Any]) -> object:
    return p["V2C"].fraction + p["SCALE_SHIFT"] > p["C2V"].fraction


_METRIC = _drops("METRIC", "RESIDUAL", "RESIDUAL")
_WHITE = _drops("WHITE", "SAMPLES", "NOISE_SCALE")

_STORES = [
    _wraps("posterior", "POSTERIOR", BP, GROUP, QC),
    _wraps("v2c", "V2C", BP, GROUP, QC),
    _wraps("residual", "RESIDUAL", SPARSE, MPA, PIPED, ESTIMATOR),
    _wraps("metric", "METRIC", SPARSE, MPA, PIPED),
    _wraps("f2v", "F2V", SPARSE, MPA, PIPED),
    _wraps("llr", "EXTRINSIC", ESTIMATOR),
    _asymmetric("posterior", "POSTERIOR", BP),
    _asymmetric("llr", "EXTRINSIC", ESTIMATOR),
    _early("v2c", "V2C", BP, GROUP, QC),
    _early("metric", "METRIC", SPARSE, MPA),
    _floor("c2v", "C2V", BP, QC, needs=_scaled),
    _floor("metric", "METRIC", SPARSE, MPA, needs=_METRIC),
    _floor("points", "WHITE", SPARSE, needs=_drops("WHITE", "CODEWORDS", "NOISE_SCALE")),
    _floor("user_mean", "USER_MEAN", ESTIMATOR, needs=_drops("USER_MEAN", "GAINS", "CHIP_MEAN")),
    _up("c2v", "C2V", BP, QC, needs=_scaled),
    _up("white", "WHITE", SPARSE, PIPED, needs=_WHITE),
    _even("metric", "METRIC", SPARSE, MPA, PIPED, needs=_METRIC),
]

_PASSING = BP, GROUP, SPARSE, MPA
_CORRECTED = *_PASSING, QC, PIPED
_ENTRY, _OFFSET = "entries[index]", "scaled > TAKEN ? scaled - TAKEN : '0"


def _follows_stall(step: str) -> str:
    """Whether the parallel decoder then reads for a layer that it has waited for."""
    slot = f"gather_rom[{step}][3+:D]"
    return f"gather_rom[{step}][0] && {step} > {slot} && gather_rom[{step} - {slot} - 1] == 0"


def _stalls(p: Mapping[str, Any]) -> object:
    return any(not a and b for a, b in pairwise(p["GATHER_FILE"].words))


def _stops_early(p: Mapping[str, Any]) -> object:
    return p["EARLY_STOP"] and p["ITERATIONS"] > 1


def _limited(p: Mapping[str, Any]) -> object:
    return p["packets"].iterations > 1


# fmt: off
_PARALLEL = [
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
          "nx_qc_sweeps", "!decided && (closed || passed)", "closed || passed", _stops_early),
    Fault("next-frame-flushed", "a late stop flushes the frame that follows", (QC,),
          "nx_qc_sweeps", "closing == 0", "!closed",
          lambda p: _stops_early(p) and not p["SYNDROME"] and p["STEPS"] < p["EDGES"] + 16),
    Fault("bank-overrun", "an iteration overwrites posteriors that wait to be sent", (QC,),
          "nx_qc_sweeps", "launched != {!released[K], released[K-1:0]}", "1'b1",
          lambda p: _stops_early(p) and p["WORDS"] * p["LANES"] > 3 * p["STEPS"] * p["BEAT"]),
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
]

_PIPED = PIPED, "nx_pipelined_mpa"
_PIPELINED_MPA = [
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
          PIPED, "llr == 0 ? ZERO_DECIDES : llr[S-1]", "llr[S-1]", _zero_decides_1),
]

FAULTS = [
    *_STORES,
    *_PARALLEL,
    *_PIPELINED_MPA,
    Fault("table-first", "the first entry of the max* table is one low", _PASSING,
          "nx_correction", _ENTRY, "entries[index] - (index == 0)", _table),
    Fault("table-last", "the last non-zero entry of the max* table is missing", _PASSING,
          "nx_correction", _ENTRY, "index == TABLE_SIZE - 2 ? 0 : entries[index]", _table),
    Fault("box-plus-term", "box-plus leaves out f(a + b)", (BP,),
          "nx_box_plus", "W'(least) + W'(added)", "least", _table),
    Fault("offset-one", "the offset is one step too large", _CORRECTED,
          "nx_attenuate", _OFFSET,
          "scaled > OFFSET + (1 << SCALE_SHIFT) && OFFSET > 0 "
          "? scaled - OFFSET - (1 << SCALE_SHIFT) : OFFSET > 0 ? 0 : scaled",
          lambda p: p["OFFSET"]),
    Fault("offset-underflow", "a magnitude below the offset is not held at zero", _CORRECTED,
          "nx_attenuate", _OFFSET, "scaled - OFFSET", lambda p: p["OFFSET"]),
    Fault("curve-row", "every iteration takes the first one's correction", _CORRECTED,
          "nx_attenuate", "`NX_INT(row)*CURVE_SIZE", "0",
          lambda p: p.get("CURVE_ROWS", 0) > 1),
    Fault("infinity-thaws", "an infinite posterior takes new messages", (BP,),
          BP, "is_infinite(earlier) ? $unsigned(earlier) : renewed", "renewed",
          lambda p: p["POSTERIOR"].overflow == "sticky"),
    Fault("level-threshold", "a magnitude at a threshold takes the level below", (BP,),
          "nx_levels", "magnitude >= rom[i][2*M-1:M]", "magnitude > rom[i][2*M-1:M]",
          lambda p: p.get("V2C_LEVELS", 0) > 1),
    Fault("fly-last-check", "on the fly, only the last check counts", (BP,),
          BP, "gather && write_edge == 0", "gather", lambda p: p["SYNDROME"]),
    Fault("no-normalisation", "vectors of costs are not normalised", (GROUP, SPARSE, MPA),
          "nx_store_costs", "NORMALISE ? normalised : exact", "exact"),
    Fault("iteration-short", "BP stops one iteration short", (BP, GROUP),
          "nx_bp_control", "converged || `NX_INT(iterations) == ITERATIONS",
          "converged || iterations >= ITERATIONS - 1",
          _stops_early),
    Fault("syndrome-short", "the syndrome is tested on the first check alone", (BP, GROUP),
          "nx_bp_control", "(violated || swept)", "1'b1"),
    Fault("zero-decides-0", "an LLR of zero decides 0", (BP,),
          BP, "value == 0 ? ZERO_DECIDES : (value < 0) ^ INVERTED",
          "value != 0 && (value < 0) ^ INVERTED", _zero_decides_1),
    Fault("stale-messages", "the messages of the frame before are not cleared", (BP,),
          BP, "iterations == 0 ? C'(0) : message", "message"),
    Fault("punctured-bus", "a punctured column takes what is on the bus", (BP,),
          BP, "is_sent ? s_llr_tdata : '0", "s_llr_tdata",
          lambda p: any(word % 2 == 0 for word in p["COLUMN_FILE"].words)),
    Fault("input-clamped", "the most negative input code is raised by one", (BP,),
          BP, "is_sent ? s_llr_tdata : '0",
          "is_sent ? s_llr_tdata + (s_llr_tdata == 1 << (L - 1)) : 0",
          lambda p: p["POSTERIOR"].real(p["POSTERIOR"].low) <= p["LLR"].real(p["LLR"].lowest_code)),
    Fault("own-sign", "a check's message keeps the edge's own sign", (BP,),
          "nx_check_node", "parity ^ signs[slot]", "parity"),
    Fault("ones-complement", "a magnitude is the one's complement", (BP,),
          "nx_check_node", "negative ? -v2c : v2c", "negative ? ~v2c : v2c"),
    Fault("lowest-wins", "of equal costs the lowest symbol wins", (GROUP,),
          GROUP, "posterior[(ZERO_DECIDES ? i : ORDER-1-i)*P+:P] == 0",
          "posterior[i*P+:P] == 0 && decision == 0 && posterior[0+:P] != 0", _zero_decides_1),
    Fault("weight-stale", "scattering uses the weight of the check's last edge", (GROUP,),
          GROUP, "scattering ? slot_weights[slot] : weight", "weight", lambda p: p["WEIGHTS"] > 1),
    Fault("not-extrinsic", "a resource's message includes the user's own", (SPARSE, MPA),
          "nx_function_node", "cost - sent", "cost"),
    Fault("mpa-short", "MPA stops updating one iteration short", (SPARSE, MPA),
          MPA, "cleared || state == SCATTER", "cleared || (state == SCATTER && !last_iteration)"),
    Fault("conjugate-gain", "the gain is conjugated", (SPARSE,),
          "nx_point_scaler", "FADED'(b) * FADED'(other)", "-b * other",
          lambda p: p["FADING"]),
    Fault("soft-zero", "a soft output of zero decides 0", (SPARSE,),
          SPARSE, "m_soft_tdata == 0 ? ZERO_DECIDES : m_soft_tdata[S-1]", "m_soft_tdata[S-1]",
          _zero_decides_1),
    Fault("own-variance", "the variance includes the user's own", (ESTIMATOR,),
          ESTIMATOR, "total - (TOTAL'(own_variance) << V_UP)", "total"),
    Fault("reciprocal-entry", "the last reciprocal is one too large", (ESTIMATOR,),
          "nx_chip_llr", "reciprocals[index]", "reciprocals[index] + (&index)"),
    Fault("babai-zero", "a residual of zero decides 0", (BABAI,),
          BABAI, "$signed(m_residual_tdata) <= 0", "$signed(m_residual_tdata) < 0"),
    Fault("babai-diagonal", "the diagonal is subtracted too", (BABAI,),
          BABAI, "take_entry && !diagonal", "take_entry"),
    Fault("ready-ignored", "an output does not wait for tready", (BP, GROUP, SPARSE, BABAI, QC),
          "nx_fork", "(tvalid & ~tready) == 0", "1'b1"),
    Fault("beat-repeated", "a beat is offered again while another stream stalls",
          (BP, GROUP, SPARSE, BABAI, QC), "nx_fork", "wanted & ~taken", "wanted"),
]
# fmt: on
