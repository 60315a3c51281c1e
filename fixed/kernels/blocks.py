"""The C configurations of the shared blocks."""

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.group_decoder import GroupDecoder
from nomafx.fixed.blocks.maxstar import Attenuation, MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.kernels.lanes import Config, Field, Lanes, graph_config
from nomafx.ref.codes.group import Group


def maxstar_config(maxstar: MaxStar, lanes: Lanes) -> Config:
    lanes.hold(len(maxstar.table))
    return {"size": len(maxstar.table), "table": maxstar.table}


def attenuation_config(attenuation: Attenuation, lanes: Lanes, peak: int) -> Config:
    lanes.hold(peak * attenuation.multiplier, attenuation.multiplier, attenuation.offset)
    return {"multiplier": attenuation.multiplier, "offset": attenuation.offset}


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


def bp_config(bp: Bp, lanes: Lanes) -> Config:
    """An `nx_bp_config`."""
    llr, v2c, c2v, posterior = bp.llr, bp.v2c, bp.c2v, bp.posterior
    layered, fraction = bp.decoder.schedule == "layered", bp.edge_fraction
    up, message_up = fraction - posterior.fraction, fraction - c2v.fraction
    operands = lanes.shifted(posterior, up), lanes.shifted(c2v, message_up)
    attenuated = v2c.high * bp.attenuation.multiplier
    config: dict[str, Field] = {
        "graph": graph_config(bp.graph),
        "iterations": bp.decoder.iterations,
        "early_stop": bp.decoder.early_stop,
        "layered": layered,
        "maxstar": maxstar_config(bp.maxstar, lanes),
        "attenuation": attenuation_config(bp.attenuation, lanes, v2c.high),
        "posterior_up": up,
        "message_up": message_up,
        "start": lanes.cast_sum(posterior, llr.fraction, llr.input_peak),
        "c2v": lanes.cast(c2v, bp.attenuation.fraction, attenuated),
    }
    lanes.hold_word(llr)
    lanes.hold_sum(v2c.high, v2c.high)  # inside box-plus
    if layered:
        return config | {
            "v2c": lanes.cast_sum(v2c, posterior.fraction, posterior.peak),
            "posterior": lanes.cast_sum(posterior, fraction, *operands),
        }
    llr_up, sum_up = bp.sum_fraction - llr.fraction, bp.sum_fraction - c2v.fraction
    degree = int(bp.graph.column_degrees.max())
    total = (llr.input_peak << llr_up) + (degree * c2v.peak << sum_up)
    return config | {
        "llr_up": llr_up,
        "sum_up": sum_up,
        "v2c": lanes.cast_sum(v2c, fraction, *operands),
        "posterior": lanes.cast(posterior, bp.sum_fraction, total),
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
    attenuated = v2c.high * bp.attenuation.multiplier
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
        "maxstar": maxstar_config(bp.maxstar, lanes),
        "attenuation": attenuation_config(bp.attenuation, lanes, v2c.high),
        "posterior_up": bp.posterior_up,
        "message_up": bp.message_up,
        "start": lanes.cast(posterior, bp.cost.fraction, bp.cost.high),
        "v2c": lanes.cast(v2c, posterior.fraction, posterior.high)
        if layered
        else lanes.cast_sum(v2c, bp.fraction, *operands),
        "partial": lanes.cast(v2c, v2c.fraction, v2c.high),
        "c2v": lanes.cast(bp.c2v, bp.attenuation.fraction, attenuated),
        "posterior": lanes.cast_sum(posterior, bp.fraction, *operands),
    }


def group_decoder_config(receiver: GroupDecoder, lanes: Lanes) -> Config:
    return {"bp": group_bp_config(receiver.bp, lanes)}
