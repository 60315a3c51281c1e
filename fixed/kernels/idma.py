"""The C configuration of scheme `idma`."""

import numpy as np

from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.idma.network import Network
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.fixed.kernels.blocks import (
    attenuation_config,
    decision_config,
    lookup_config,
    maxstar_config,
)
from nomafx.fixed.kernels.lanes import Config, Lanes, graph_config


def _estimator_config(estimator: Estimator, lanes: Lanes) -> Config:
    """An `nx_estimator_config`."""
    formats, exact, up = estimator.formats, estimator.exact, estimator.up
    gain = formats["gains"].input_peak
    means = estimator.crowd * formats["user_mean"].peak << up["user_mean"]
    variances = estimator.crowd * formats["user_variance"].high << up["user_variance"]
    peaks = {
        "user_mean": gain * int(estimator.tanh_table.max()),
        "user_variance": formats["power"].high * int(estimator.variance_table.max()),
        "residual": (formats["samples"].input_peak << up["samples"]) + means,
        "variance": (formats["noise_variance"].high << up["noise_variance"]) + variances,
        "matched": estimator.dimensions * gain * formats["residual"].peak,
    }
    inverse = max(int(estimator.reciprocal_table.max()), 1) << estimator.top
    return {
        "users": estimator.users,
        "phases": len(estimator.phases),
        "phase_start": np.array([0, *(phase.stop for phase in estimator.phases)]),
        "dimensions": estimator.dimensions,
        "index_bits": estimator.index_bits,
        "tanh_table": lookup_config(estimator.tanh_table, lanes),
        "variance_table": lookup_config(estimator.variance_table, lanes),
        "reciprocal_table": lookup_config(estimator.reciprocal_table, lanes),
        **{f"{key}_up": shift for key, shift in up.items()},
        "power": lanes.scalar_cast(
            formats["power"], exact["power"], estimator.dimensions * gain**2
        ),
        **{key: lanes.cast(formats[key], exact[key], max(peak, 1)) for key, peak in peaks.items()},
        "extrinsic": lanes.product(
            formats["extrinsic"], exact["extrinsic"], formats["matched"].peak, inverse
        ),
    }


def _network_config(network: Network, lanes: Lanes) -> Config:
    """An `nx_network_config`."""
    high = network.llr.magnitude
    lanes.hold_sum(high, high)
    return {
        "checks": graph_config(network.checks),
        "high": high,
        "maxstar": maxstar_config(network.maxstar, lanes),
        "attenuation": attenuation_config(network.attenuation, lanes, high),
        "c2v": lanes.cast(network.c2v, network.attenuation.fraction, network.attenuation.peak),
    }


def idma_config(receiver: IdmaReceiver, lanes: Lanes) -> Config:
    formats, spreading, network = receiver.formats, receiver.spreading, receiver.network
    extrinsic, posterior, nodes = receiver.extrinsic, receiver.posterior, receiver.system.nodes
    up = {
        "despread_up": receiver.sum_fraction - extrinsic.fraction,
        "c2v_up": receiver.sum_fraction - receiver.c2v.fraction,
        "posterior_up": receiver.feedback_fraction - posterior.fraction,
        "extrinsic_up": receiver.feedback_fraction - extrinsic.fraction,
    }
    despread = spreading.repetition * extrinsic.peak
    total = despread << up["despread_up"]
    feedback = (posterior.peak << up["posterior_up"]) + (extrinsic.peak << up["extrinsic_up"])
    optional = {}
    if network:
        messages = int(network.checks.column_degrees.max())
        messages *= 1 if receiver.bit_level else spreading.repetition
        total += messages * receiver.c2v.peak << up["c2v_up"]
        optional["network"] = _network_config(network, lanes)
    if receiver.bit_level:
        optional["bit_v2c"] = lanes.cast(formats["bit_v2c"], extrinsic.fraction, despread)
    node = np.arange(nodes)
    return {
        "estimator": _estimator_config(receiver.estimator, lanes),
        "sources": receiver.system.sources,
        "bits": spreading.bits,
        "repetition": spreading.repetition,
        "iterations": receiver.iterations,
        "decision": decision_config(receiver.decoder),
        "bit_level": receiver.bit_level,
        "mask": spreading.mask,
        "chip_belief": 2 * (spreading.chip_bit.T * nodes + node) + spreading.chip_flip.T,
        "bit_chips": spreading.bit_chips.T * nodes + node,
        "posterior": lanes.cast(posterior, receiver.sum_fraction, total),
        "prior": lanes.cast(formats["prior"], receiver.feedback_fraction, feedback),
        **up,
        **optional,
    }
