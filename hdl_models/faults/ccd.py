"""Faults in the control of the whole receiver of scheme `ccd`."""

from collections.abc import Mapping
from typing import Any

from nomafx.hdl_models.faults.fault import Fault

_CCD = "nx_ccd_receiver"


def _layers(p: Mapping[str, Any]) -> object:
    return p["STREAMS"] > 1


def _searches(p: Mapping[str, Any]) -> object:
    return p["DESIGNED"] and _layers(p)


def _search_is_longer(p: Mapping[str, Any]) -> object:
    differences = (2 * p["ORDER"] - 1) ** p["STREAMS"] // 2
    return p["DESIGNED"] and p["STREAMS"] * differences > 2 * p["COLUMNS"] * p["DIMENSIONS"]


# fmt: off
FAULTS = [
    Fault("reach-carried", "a row's sum of |H| starts from the row before", (_CCD,),
          "nx_ccd_channel", "starts_row ? '0 : sum", "sum", lambda p: p["DIMENSIONS"] > 1),
    Fault("search-carried", "a pass of the search starts from the last one's length", (_CCD,),
          "nx_ccd_search", "'1", "&free ? '1 : shortest", _searches),
    Fault("search-tie", "of equally long differences the later wins", (_CCD,),
          "nx_ccd_search", "length < shortest", "length <= shortest", _searches),
    Fault("search-dependent", "a pass may pick a difference that depends on earlier ones", (_CCD,),
          "nx_ccd_search", "(nonzero & free) != 0", "nonzero != 0", _searches),
    Fault("network-unfinished", "detection does not wait for G_N", (_CCD,),
          _CCD, "have_samples && have_network", "have_samples", _search_is_longer),
    Fault("cascade-coset", "an earlier layer's decision does not get its coset back", (_CCD,),
          "nx_ccd_detector", "known[k*S+:S]", "decided[k*S+:S]", _layers),
    Fault("layer-overwritten", "a layer's decisions replace the earlier layers'", (_CCD,),
          "nx_ccd_recovery", "`NX_INT(layer) == k", "layer >= k", _layers),
    Fault("data-lost", "a data symbol does not wait for tready", (_CCD,),
          "nx_ccd_recovery", "m_bits_tvalid && !m_bits_tready", "1'b0"),
]
# fmt: on
