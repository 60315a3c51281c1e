"""The C configuration of binary BP."""

from dataclasses import replace

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.kernels._kernels import lib
from nomafx.fixed.kernels.blocks import (
    attenuation_config,
    decision_config,
    lookup_config,
    maxstar_config,
)
from nomafx.fixed.kernels.lanes import Config, Field, Lanes, cast_config, constant, graph_config
from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints


def _graph_config(bp: Bp) -> dict[str, Field]:
    """C visits its rows in turn, so another order is another graph, with the way back for taps."""
    graph, blocks = bp.graph, bp.decoder.layers
    rows = graph.row_order(blocks)
    visited = {
        "row_start": np.concatenate([[0], graph.row_degrees[rows].cumsum()]),
        "edge_column": graph.edge_column[graph.edge_order(blocks)],
    }
    tap_start = graph.row_start[rows] if blocks else graph.row_start
    return {"graph": {**graph_config(graph), **visited}, "tap_start": tap_start}


def _levels_config(word: Format, lanes: Lanes) -> Config:
    """An `nx_levels_config`."""
    if not word.levels:
        return {}
    index = word.words(np.arange(word.levels[-1] + 1))
    return {"level": lookup_config(word.steps(index), lanes), "index": index}


def _stored_messages(bp: Bp) -> Ints | None:
    """The magnitude of min-sum's c2v for each iteration and minimum, where one look-up in
    registers can stand for a correction and a store that would take longer, or wider lanes."""
    attenuation, word = bp.attenuation, bp.formats["c2v"]
    worthwhile = attenuation.table.size or attenuation.shift or word.levels
    if bp.decoder.rule != "max-log" or not worthwhile or bp.v2c.magnitude >= lib.NX_PAGED_ENTRIES:
        return None
    m, rows = np.arange(bp.v2c.magnitude + 1), range(max(len(attenuation.table), 1))
    exact = np.array([attenuation(m, iteration) for iteration in rows])
    stored = word.steps(word.store(exact, attenuation.fraction))
    odd = word.levels or np.array_equal(word.store(-exact, attenuation.fraction), -stored)
    if not odd or not 0 <= stored.min() <= stored.max() < 256:
        return None
    changes = np.flatnonzero((stored != stored[:, -1:]).any(axis=0))
    return stored[:, : int(changes.max(initial=0)) + 2]


def _message_config(bp: Bp, lanes: Lanes) -> dict[str, Field]:
    """From a check's magnitude to c2v."""
    levels, stored = _levels_config(bp.formats["c2v"], lanes), _stored_messages(bp)
    if stored is not None:
        return {
            "attenuation": {"multiplier": 1, "curve": lookup_config(stored, lanes)},
            "c2v": lanes.cast(bp.c2v, bp.c2v.fraction, 0),
            "c2v_levels": levels,
            "stored": True,
        }
    return {
        "attenuation": attenuation_config(bp.attenuation, lanes, bp.v2c.magnitude),
        "c2v": lanes.cast(bp.c2v, bp.attenuation.fraction, bp.attenuation.peak),
        "c2v_levels": levels,
    }


def bp_config(bp: Bp, lanes: Lanes) -> Config:
    """An `nx_bp_config`."""
    decoder, llr, v2c, c2v, posterior = bp.decoder, bp.llr, bp.v2c, bp.c2v, bp.posterior
    infinity = posterior.high * (posterior.overflow == "sticky")
    if infinity:  # it is clamped one step past its limits, and that step becomes infinite
        beyond = posterior.low - 1, posterior.top + 1
        posterior = replace(posterior, overflow="saturate", bounds=beyond)
    up, message_up = bp.edge_fraction - posterior.fraction, bp.edge_fraction - c2v.fraction
    base_up, sum_up = bp.sum_fraction - bp.base.fraction, bp.sum_fraction - c2v.fraction
    operands = lanes.shifted(bp.posterior, up), lanes.shifted(c2v, message_up)
    lanes.hold_word(llr)
    lanes.hold_word(v2c)
    lanes.hold_sum(v2c.high, v2c.high)  # inside box-plus

    extrinsic: Config = {}
    fraction, terms = bp.edge_fraction, [*operands]
    if bp.keeps_extrinsic:
        extrinsic = lanes.cast_sum(posterior, fraction, *operands)
        fraction, terms = posterior.fraction, [bp.posterior.peak]
    if bp.v2c_shift or bp.formats["v2c"].levels:
        lanes.hold(factor := max(bp.v2c_multipliers))
        to_v2c = lanes.cast(v2c, fraction + bp.v2c_shift, sum(terms) * factor)
    else:
        to_v2c = lanes.cast_sum(v2c, fraction, *terms)

    if bp.layered:
        base = lanes.shifted(bp.base, base_up)
        base = max(base, bp.infinite_v2c << base_up) if infinity and bp.base is v2c else base
        lanes.hold(base * bool(base_up))
        total = lanes.cast_sum(posterior, bp.sum_fraction, base, lanes.shifted(c2v, sum_up))
    else:
        degree = int(bp.graph.column_degrees.max())
        peak = (llr.input_peak << base_up) + (degree * c2v.peak << sum_up)
        total = lanes.cast(posterior, bp.sum_fraction, peak)
    limited = llr if llr.bounds else replace(llr, overflow="saturate")
    return {
        **_graph_config(bp),
        **_message_config(bp, lanes),
        "iterations": decoder.iterations,
        "early_stop": decoder.early_stop,
        "layered": bp.layered,
        "keeps_extrinsic": bp.keeps_extrinsic,
        "syndrome": constant(f"syndrome-{decoder.syndrome}"),
        "decision": decision_config(decoder),
        "maxstar": maxstar_config(bp.maxstar, lanes),
        "posterior_up": up,
        "message_up": message_up,
        "base_up": base_up,
        "sum_up": sum_up,
        "first_v2c_multiplier": bp.v2c_multipliers[0],
        "v2c_multiplier": bp.v2c_multipliers[1],
        "v2c_levels": _levels_config(bp.formats["v2c"], lanes),
        "magnitude": v2c.magnitude,
        "infinity": infinity,
        "infinite_v2c": bp.infinite_v2c,
        "llr": cast_config(limited, llr.fraction),
        "start": lanes.cast_sum(posterior, llr.fraction, llr.input_peak),
        "extrinsic": extrinsic or total,
        "v2c": to_v2c,
        "posterior": total,
    }
