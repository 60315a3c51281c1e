"""Faults in the control of the IDMA receiver."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

IDMA, _CONTROL = "nx_idma_receiver", "nx_idma_control"


def _relayed(p: Mapping[str, Any]) -> object:
    return p["RELAYS"]


# fmt: off
FAULTS = [
    Fault("idma-short", "the second iteration starts afresh, so IDMA is one short", (IDMA,),
          _CONTROL, "iteration != 0", "iteration > 1", lambda p: p["ITERATIONS"] > 1),
    Fault("idma-stale-prior", "the first priors come from the frame before", (IDMA,),
          _CONTROL, "iteration != 0", "1'b1"),
    Fault("idma-last-pass", "the last iteration leaves out the network decoder", (IDMA,),
          _CONTROL, "RELAYED ? DECODE : SWEEP", "RELAYED && !last_iteration ? DECODE : SWEEP",
          _relayed),
    Fault("idma-stale-sums", "a reset leaves the despreader's sums as they are", (IDMA,),
          _CONTROL, "rst_n ? next : CLEAR", "rst_n ? next : LOAD"),
    Fault("idma-early-output", "the first output is offered before it has been read", (IDMA,),
          _CONTROL, "fetching && !fresh", "fetching"),
    Fault("idma-early-start", "the estimator does not wait for the samples", (IDMA,),
          IDMA, "have_samples && have_gains", "have_gains"),
    Fault("idma-wrong-phase", "the relays take the totals of the sources' phase", (IDMA,),
          "nx_pipelined_estimator", "own_phase ? second_totals : first_totals", "first_totals",
          _relayed),
    Fault("idma-last-message", "the network decoder's last message is lost", (IDMA,),
          "nx_network_decoder", "{scatter, ending}", "{scatter && !ending, ending}", _relayed),
]
# fmt: on
