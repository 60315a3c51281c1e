"""The C configurations of the shared blocks."""

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.group_decoder import GroupDecoder
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.kernels.lanes import Config, Lanes, graph_config
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.group import Group


def maxstar_config(maxstar: MaxStar, lanes: Lanes) -> Config:
    lanes.hold(len(maxstar.table))
    return {"size": len(maxstar.table), "steep": maxstar.own, "table": maxstar.table}


def lookup_config(table: Ints, lanes: Lanes) -> Config:
    """An `nx_lookup_config`, from one row of entries or from one for each iteration."""
    if not table.size:
        return {}
    rows, size = np.atleast_2d(table).shape
    lanes.hold(size - 1, int(table.max()))
    return {"rows": rows, "size": size, "bytes": int(table.max() < 256), "entries": table}


def attenuation_config(attenuation: Attenuation, lanes: Lanes, peak: int) -> Config:
    lanes.hold(peak * attenuation.multiplier, attenuation.multiplier, attenuation.offset)
    curve = lookup_config(attenuation.table, lanes)
    return {"multiplier": attenuation.multiplier, "offset": attenuation.offset, "curve": curve}


def decision_config(decoder: Decoder) -> Config:
    """An `nx_decision`."""
    return {"threshold": decoder.zero_decides ^ decoder.inverted, "inverted": decoder.inverted}


def metrics_config(
    metrics: JointMetrics, lanes: Lanes, users: int, order: int, dimensions: int
) -> Config:
    """An `nx_metrics_config` for up to `users` users."""
    squares = dimensions * metrics.residual.peak**2
    lanes.hold_word(metrics.white)
    return {
        "order": order,
        "dimensions": dimensions,
        "residual": lanes.cast(
            metrics.residual, metrics.white.fraction, (users + 1) * metrics.white.peak
        ),
        "metric": lanes.cast(metrics.metric, 2 * metrics.residual.fraction, squares),
    }


def group_bp_config(bp: GroupBp, lanes: Lanes) -> Config:
    """An `nx_group_bp_config`."""
    v2c, posterior, group = bp.v2c, bp.posterior, bp.checks.group
    layered = bp.decoder.schedule == "layered"
    operands = (
        lanes.shifted(posterior, bp.posterior_up),
        lanes.shifted(bp.c2v, bp.message_up),
    )
    # A convolution adds two costs, and a fold of such sums can end below zero.
    lanes.hold(2 * v2c.high, v2c.high + bp.maxstar.undershoot)
    lanes.hold(bp.order, bp.decoder.iterations)
    lanes.hold_sum(2 * v2c.high, bp.maxstar.undershoot)
    return {
        "graph": graph_config(bp.graph),
        "order": bp.order,
        "binary": np.array_equal(group.add, Group.binary(bp.order.bit_length() - 1).add),
        "cyclic": np.array_equal(group.add, Group.cyclic(bp.order).add),
        "subtract": group.subtract,
        "multiply": group.multiply,
        "edge_weight": bp.checks.weights,
        "iterations": bp.decoder.iterations,
        "early_stop": bp.decoder.early_stop,
        "layered": layered,
        "lowest_wins": not bp.decoder.zero_decides,
        "maxstar": maxstar_config(bp.maxstar, lanes),
        "attenuation": attenuation_config(bp.attenuation, lanes, v2c.high),
        "posterior_up": bp.posterior_up,
        "message_up": bp.message_up,
        "start": lanes.cast(posterior, bp.cost.fraction, bp.cost.high),
        "v2c": lanes.cast(v2c, posterior.fraction, posterior.high)
        if layered
        else lanes.cast_sum(v2c, bp.fraction, *operands),
        "partial": lanes.cast(v2c, v2c.fraction, v2c.high),
        "c2v": lanes.cast(bp.c2v, bp.attenuation.fraction, bp.attenuation.peak),
        "posterior": lanes.cast_sum(posterior, bp.fraction, *operands),
    }


def group_decoder_config(receiver: GroupDecoder, lanes: Lanes) -> Config:
    return {"bp": group_bp_config(receiver.bp, lanes)}
