"""The C configurations of scheme `sparse`."""

import numpy as np

from nomafx.fixed.kernels.blocks import (
    attenuation_config,
    decision_config,
    maxstar_config,
    metrics_config,
)
from nomafx.fixed.kernels.bp import bp_config
from nomafx.fixed.kernels.lanes import Config, Lanes, graph_config
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import Demapper
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.metrics import bit_classes


def _bytewise(mpa: Mpa) -> bool:
    """Whether C may iterate in unsigned bytes: max-log that only subtracts and saturates."""
    metric, v2f, f2v = mpa.metric, mpa.v2f, mpa.f2v
    return (
        (len(mpa.maxstar.table), mpa.attenuation.multiplier) == (1, 1)
        and not mpa.attenuation.table.size
        and metric.fraction == v2f.fraction == f2v.fraction == mpa.attenuation.fraction
        and "wrap" not in (v2f.overflow, f2v.overflow)
        and max(metric.high + v2f.high, mpa.belief_peak) < 1 << 8
    )


def _partners(mpa: Mpa) -> Ints:
    """If every user has two edges and no priors, the other edge of each edge's user."""
    if mpa.priors or (mpa.graph.column_degrees != 2).any():
        return np.zeros(0, np.int64)
    edges = np.arange(mpa.graph.edges)
    return np.asarray(mpa.graph.column_sums(edges)[mpa.graph.edge_column] - edges)


def _mpa_config(mpa: Mpa, lanes: Lanes) -> Config:
    """An `nx_mpa_config`."""
    degree = int(mpa.graph.row_degrees.max())
    metric_up, v2f_up = mpa.fraction - mpa.metric.fraction, mpa.fraction - mpa.v2f.fraction
    lanes.hold(mpa.spread, mpa.v2f.high << v2f_up)
    partner = _partners(mpa) if _bytewise(mpa) else np.zeros(0, np.int64)
    return {
        "graph": graph_config(mpa.graph),
        "points": mpa.points,
        "iterations": mpa.decoder.iterations,
        "layered": mpa.decoder.schedule == "layered",
        "metrics": metrics_config(mpa.metrics, lanes, degree, mpa.order, 2),
        "maxstar": maxstar_config(mpa.maxstar, lanes),
        "attenuation": attenuation_config(mpa.attenuation, lanes, mpa.spread),
        "metric_up": metric_up,
        "v2f_up": v2f_up,
        "v2f": lanes.cast(mpa.v2f, mpa.f2v.fraction, mpa.belief_peak),
        "f2v": lanes.cast(mpa.f2v, mpa.attenuation.fraction, mpa.attenuation.peak),
        "bytewise": _bytewise(mpa),
        "paired": len(partner) > 0,
        "partner": partner,
    }


def sparse_config(demapper: Demapper, lanes: Lanes) -> Config:
    """An `nx_sparse_config`."""
    formats, scale = demapper.formats, demapper.formats["noise_scale"].high
    magnitudes = np.abs(demapper.codewords)
    point = int(magnitudes.max())
    lanes.hold(point)
    if demapper.fading:
        point = int(magnitudes.sum(axis=-1).max()) * formats["gains"].input_peak
    sample = formats["samples"].input_peak
    spread = (
        demapper.mpa.belief_peak
        + demapper.maxstar.undershoot
        + demapper.priors * formats["f2v"].high
    )
    return {
        "mpa": _mpa_config(demapper.mpa, lanes),
        "symbols": demapper.symbols,
        "bits": demapper.codebook.bits,
        "decision": decision_config(demapper.mpa.decoder),
        "fading": demapper.fading,
        "codewords": demapper.codewords,
        "bit_classes": bit_classes(demapper.codebook.bits),
        "maxstar": maxstar_config(demapper.maxstar, lanes),
        "white": lanes.product(formats["white"], demapper.white_fraction, sample, scale),
        "points": lanes.product(formats["white"], demapper.points_fraction, point, scale),
        "soft": lanes.cast(formats[demapper.output], formats["f2v"].fraction, spread),
    }


def coded_config(receiver: CodedReceiver, lanes: Lanes) -> Config:
    formats, code = receiver.formats, receiver.link.code
    config: Config = {
        "demapper": sparse_config(receiver.demapper, lanes),
        "bp": bp_config(receiver.bp, lanes),
        "passes": receiver.passes,
        "data_bits": code.k,
        "sent_bit": receiver.link.sent_bit,
        "data_bit": code.information,
    }
    if receiver.passes == 1:
        return config
    peak = (formats["posterior"].peak << receiver.posterior_up) + (
        formats["llr"].peak << receiver.llr_up
    )
    return {
        **config,
        "posterior_up": receiver.posterior_up,
        "llr_up": receiver.llr_up,
        "prior": lanes.cast(formats["prior"], receiver.fraction, peak),
        "weight": lanes.cast(formats["f2v"], formats["prior"].fraction, formats["prior"].peak),
    }
