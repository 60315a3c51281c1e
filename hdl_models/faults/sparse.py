"""Faults in the control of the coded sparse receiver."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

CODED, _LOOP = "nx_coded_receiver", "nx_outer_loop"


def _loops(p: Mapping[str, Any]) -> object:
    return p["PASSES"] > 1


def _cancels(p: Mapping[str, Any]) -> object:
    return _loops(p) and p["EARLY_STOP"]


# fmt: off
FAULTS = [
    Fault("coded-pass-short", "the outer loop stops one pass short", (CODED,),
          _LOOP, "`NX_INT(passes) == PASSES - 1", "passes >= PASSES - 2", _loops),
    Fault("coded-one-finished", "a frame ends as soon as one user is finished", (CODED,),
          _LOOP, "&finished", "|finished", _cancels),
    Fault("coded-stale-priors", "the first pass takes the priors of the frame before", (CODED,),
          "nx_priors", "first_pass ? R'(0) : renewed_5", "renewed_5", _loops),
    Fault("coded-stale-count", "a user's iterations count on from the frame before", (CODED,),
          _LOOP, "first_pass ? '0 : iterations[decoded_user]", "iterations[decoded_user]"),
    Fault("coded-decoded-again", "a finished user is decoded again", (CODED,),
          "nx_user_walk", "looking && skipped[user]", "1'b0", _cancels),
    Fault("coded-wrong-user", "a user's priors are certain if the one before is finished", (CODED,),
          "nx_priors", "finished[user]", "user != 0 && finished[user - 1'b1]", _cancels),
    Fault("coded-early-replay", "a sample is played before it has arrived", (CODED,),
          "nx_replay", "full || read_address != write_address", "1'b1", _loops),
    Fault("coded-results-overrun", "results are read whether their queue has room or not", (CODED,),
          _LOOP, "sending ? result_room : llr_room", "llr_room"),
]
# fmt: on
