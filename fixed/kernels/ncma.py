"""The C configurations of scheme `ncma`."""

import numpy as np

from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.kernels._kernels import lib
from nomafx.fixed.kernels.blocks import (
    decision_config,
    group_bp_config,
    maxstar_config,
    metrics_config,
)
from nomafx.fixed.kernels.bp import bp_config
from nomafx.fixed.kernels.lanes import Config, Field, Lanes, require_exact
from nomafx.fixed.ncma.front import Front, GaussianCanceller
from nomafx.fixed.ncma.joint import JointDecoder
from nomafx.fixed.ncma.receiver import (
    ApartReceiver,
    GaussianSicReceiver,
    JointReceiver,
    NcmaReceiver,
    ParallelReceiver,
    SerialReceiver,
    SicReceiver,
)
from nomafx.fixed.numbers.format import Format
from nomafx.ref.ncma.link import packet_classes

_DELIVERIES = {"xor-mud": lib.NX_XOR_OF_PACKETS, "ncma": lib.NX_RECOVERED_PACKETS}


def _front_config(front: Front, lanes: Lanes, metrics: bool) -> Config:
    """An `nx_ncma_front_config`."""
    system, formats, white = front.system, front.formats, front.formats["white"]
    lanes.hold(white.peak)
    if front.ordered:
        require_exact(system.dimensions * formats["gains"].input_peak ** 2)
    casts = {
        tap: lanes.cast(
            white, front._fraction(key), formats[key].input_peak * formats["noise_scale"].high
        )
        for key, tap in (("samples", "white"), ("gains", "points"))
    }
    joint = (
        metrics_config(front.joint, lanes, system.streams, 2, system.dimensions) if metrics else {}
    )
    return {
        "users": system.users,
        "rails": system.rails,
        "dimensions": system.dimensions,
        "symbols": len(system.code.sent),
        "gain_symbols": front.gain_symbols.get("symbol", 1),
        "ordered": front.ordered,
        "scrambled": system.scramble,
        "scrambler": system.scrambler.T if system.scramble else np.zeros(1, np.int64),
        "metrics": joint,
        **casts,
    }


def _gaussian_config(block: GaussianCanceller, lanes: Lanes) -> Config:
    """An `nx_ncma_gaussian_config`."""
    white, dimensions = block.white, block.system.dimensions
    power = block.system.streams * dimensions * white.peak**2
    require_exact(block.numerator, block.noise + (power << block.power_up))
    quotient = 4 << block.quotient_fraction
    return {
        "noise": block.noise,
        "numerator": block.numerator,
        "power_up": block.power_up,
        "weight": lanes.scalar_cast(block.weight, block.quotient_fraction, quotient),
        "filter": lanes.cast(
            block.filter, white.fraction + block.weight.fraction, white.peak * block.weight.high
        ),
        "llr": lanes.cast(
            block.formats["llr"],
            block.filter.fraction + white.fraction,
            dimensions * block.filter.peak * white.peak,
        ),
        "rest": lanes.cast(white, white.fraction, 2 * white.peak),
    }


def _difference(lanes: Lanes, target: Format, costs: Format, maxstar: MaxStar) -> Config:
    """An `nx_ncma_fold_config`: one fold of costs less another, and its cast."""
    cast = lanes.cast(target, costs.fraction, costs.high + maxstar.undershoot)
    return {"maxstar": maxstar_config(maxstar, lanes), "result": cast}


def _joint_config(joint: JointDecoder, lanes: Lanes) -> Config:
    """An `nx_ncma_joint_config`."""
    system, formats = joint.system, joint.formats
    teams, packets = system.in_teams(joint.packets)
    return {
        "bp": group_bp_config(joint.bp, lanes),
        "teams": len(system.teams),
        "team_classes": system.team_classes,
        "packet_team": teams,
        "symbol_classes": packet_classes(packets),
        "cost": _difference(lanes, formats["joint_cost"], formats["metric"], joint.on_metrics),
        "marginal": _difference(
            lanes, formats["marginal"], joint.bp.posterior, joint.on_posteriors
        ),
    }


def _shared_config(receiver: NcmaReceiver, lanes: Lanes, method: int) -> dict[str, Field]:
    code = receiver.system.code
    return {
        "method": method,
        "delivery": _DELIVERIES.get(receiver.name, lib.NX_PACKETS),
        "front": _front_config(receiver.front, lanes, metrics=method != lib.NX_NCMA_GAUSSIAN_SIC),
        "decision": decision_config(receiver.decoder),
        "packets": len(receiver.packets),
        "columns": code.graph.columns,
        "data_bits": code.k,
        "sent_bit": code.sent,
        "data_bit": code.information,
    }


def _demapped_config(receiver: ApartReceiver, lanes: Lanes) -> dict[str, Field]:
    """Of binary BP on LLRs that come from the metrics."""
    formats = receiver.formats
    return {
        "bp": bp_config(receiver.bp, lanes),
        "packet_classes": packet_classes(receiver.packets),
        "llr": _difference(lanes, formats["llr"], formats["metric"], receiver.demapper.maxstar),
    }


def apart_config(receiver: ApartReceiver, lanes: Lanes) -> Config:
    return _shared_config(receiver, lanes, lib.NX_NCMA_APART) | _demapped_config(receiver, lanes)


def sic_config(receiver: SicReceiver, lanes: Lanes) -> Config:
    return _shared_config(receiver, lanes, lib.NX_NCMA_SIC) | _demapped_config(receiver, lanes)


def gaussian_sic_config(receiver: GaussianSicReceiver, lanes: Lanes) -> Config:
    return _shared_config(receiver, lanes, lib.NX_NCMA_GAUSSIAN_SIC) | {
        "bp": bp_config(receiver.bp, lanes),
        "gaussian": _gaussian_config(receiver.canceller, lanes),
    }


def joint_config(receiver: JointReceiver, lanes: Lanes) -> Config:
    method = lib.NX_NCMA_JOINT_SYMBOLS if receiver.by_symbols else lib.NX_NCMA_JOINT
    return _shared_config(receiver, lanes, method) | {"joint": _joint_config(receiver.joint, lanes)}


def serial_config(receiver: SerialReceiver, lanes: Lanes) -> Config:
    return _shared_config(receiver, lanes, lib.NX_NCMA_SERIAL) | {
        "joint": _joint_config(receiver.joint, lanes),
        "bp": bp_config(receiver.bp, lanes),
    }


def parallel_config(receiver: ParallelReceiver, lanes: Lanes) -> Config:
    formats = receiver.formats
    peak = formats["marginal"].peak << receiver.marginal_up
    peak += formats["posterior"].peak << receiver.posterior_up
    return {
        **_shared_config(receiver, lanes, lib.NX_NCMA_PARALLEL),
        **_demapped_config(receiver, lanes),
        "joint": _joint_config(receiver.joint, lanes),
        "marginal_up": receiver.marginal_up,
        "posterior_up": receiver.posterior_up,
        "soft": lanes.cast(formats["soft"], receiver.fraction, peak),
    }
