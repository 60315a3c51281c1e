"""Faults of the serial cores and the units."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import (
    BABAI,
    BP,
    ESTIMATOR,
    GROUP,
    MPA,
    PIPED,
    QC,
    SPARSE,
    Fault,
    stops_early,
    zero_decides_1,
)

_PASSING = BP, GROUP, SPARSE, MPA
_CORRECTED = *_PASSING, QC, PIPED
_ENTRY, _OFFSET = "entries[index]", "scaled > TAKEN ? scaled - TAKEN : '0"


def _table(p: Mapping[str, Any]) -> object:
    return p["TABLE_SIZE"] > 2


# fmt: off
FAULTS = [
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
    Fault("no-normalisation", "vectors of costs are not normalised", (SPARSE, MPA),
          "nx_normalise", "costs[i*WIDTH+:WIDTH] - least[0+:WIDTH]", "costs[i*WIDTH+:WIDTH]"),
    Fault("group-unnormalised", "the group decoder's vectors are not normalised", (GROUP,),
          "nx_held_normaliser", "cost - tree[LEVELS].left", "cost"),
    Fault("iteration-short", "BP stops one iteration short", (BP, GROUP),
          "nx_bp_control", "converged || `NX_INT(iterations) == ITERATIONS",
          "converged || iterations >= ITERATIONS - 1",
          stops_early),
    Fault("syndrome-short", "the syndrome is tested on the first check alone", (BP, GROUP),
          "nx_bp_control", "(violated || swept)", "1'b1"),
    Fault("zero-decides-0", "an LLR of zero decides 0", (BP,),
          BP, "value == 0 ? ZERO_DECIDES : (value < 0) ^ INVERTED",
          "value != 0 && (value < 0) ^ INVERTED", zero_decides_1),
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
          GROUP, "written[(ZERO_DECIDES ? i : ORDER-1-i)*P+:P] == 0",
          "written[i*P+:P] == 0 && likeliest == 0 && written[0+:P] != 0", zero_decides_1),
    Fault("weight-stale", "scattering uses the weight of the check's last edge", (GROUP,),
          GROUP, "rest_rom[slot_weights[slot]]", "rest_rom[weight]", lambda p: p["WEIGHTS"] > 1),
    Fault("not-extrinsic", "a resource's message includes the user's own", (SPARSE, MPA),
          "nx_function_node", "cost - sent", "cost"),
    Fault("mpa-short", "MPA stops updating one iteration short", (SPARSE, MPA),
          MPA, "cleared || scatter_5",
          "cleared || (scatter_5 && !schedule.last_iteration && !over_users)"),
    Fault("conjugate-gain", "the gain is conjugated", (SPARSE,),
          "nx_point_scaler", "FADED'(b) * FADED'(other)", "-b * other",
          lambda p: p["FADING"]),
    Fault("soft-zero", "a soft output of zero decides 0", (SPARSE,),
          SPARSE, "m_soft_tdata == 0 ? ZERO_DECIDES : m_soft_tdata[S-1]", "m_soft_tdata[S-1]",
          zero_decides_1),
    Fault("own-variance", "the variance includes the user's own", (ESTIMATOR,),
          "nx_chip_residual", "total - (TOTAL'(own_variance) << V_UP)", "total"),
    Fault("reciprocal-entry", "the last reciprocal is one too large", (ESTIMATOR,),
          "nx_chip_llr", "reciprocals[index_2]", "reciprocals[index_2] + (&index_2)"),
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
