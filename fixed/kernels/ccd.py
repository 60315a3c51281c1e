"""The C configuration of scheme `ccd`."""

from nomafx.fixed.ccd.gain_control import GainControl
from nomafx.fixed.ccd.nc_detector import NcDetector
from nomafx.fixed.ccd.receiver import CcdReceiver
from nomafx.fixed.kernels.blocks import group_bp_config, maxstar_config, metrics_config
from nomafx.fixed.kernels.lanes import Config, Lanes, constant, require_exact
from nomafx.fixed.numbers.format import EXACT_BITS
from nomafx.ref.ccd.nc_detector import pam_levels
from nomafx.ref.ccd.network_coding import GRAM_BITS


def _control_config(control: GainControl, lanes: Lanes) -> Config:
    """An `nx_gain_control_config`."""
    white, scale = control.formats["white"], control.formats["noise_scale"]
    sample_peak = control.formats["samples"].input_peak * scale.high
    point_peak = control.streams * control.top * control.step_peak
    return {
        "top": control.top,
        "unit": control.unit,
        "room": control.room,
        "step": lanes.scalar_cast(white, control.step_fraction, point_peak),
        "white": lanes.scalar_cast(white, control.white_fraction, sample_peak),
    }


def _detector_config(
    detector: NcDetector, lanes: Lanes, dimensions: int, point_peak: int, priors: bool
) -> Config:
    """An `nx_nc_detector_config`, for points whose coordinates stay within `point_peak`."""
    formats, levels = detector.formats, pam_levels(detector.q)[0]
    terms = detector.layers + 1 if priors else 1
    spread = terms * formats["metric"].high + detector.layers * detector.maxstar.undershoot
    as_many_users = -(-point_peak // formats["white"].peak)
    return {
        "metrics": metrics_config(detector.metrics, lanes, as_many_users, detector.q, dimensions),
        "layers": detector.layers,
        "symbols": detector.symbols,
        "tapped_symbols": detector.tapped,
        "lowest_level": int(levels[0]),
        "level_spacing": int(levels[1] - levels[0]),
        "maxstar": maxstar_config(detector.maxstar, lanes),
        "app": lanes.cast(formats["app"], detector.fraction, spread),
    }


def ccd_config(receiver: CcdReceiver, lanes: Lanes) -> Config:
    system, method, formats, q = (
        receiver.system,
        receiver.method,
        receiver.formats,
        receiver.system.code.q,
    )
    if method.choice != "identity":
        column = system.dimensions * formats["gains"].input_peak ** 2
        require_exact(column << (EXACT_BITS - 1 - GRAM_BITS), column * (system.layers * q) ** 2)
    lanes.hold(2 * system.layers * q * q)  # sums of products in GF(q), before they are reduced
    iterative = method.passes > 1
    spread = (formats["posterior"].high << receiver.posterior_up) + (
        formats["app"].high << receiver.app_up
    )
    prior = (formats["metric"], receiver.prior_fraction, spread)
    return {
        "network": {
            "q": q,
            "streams": system.layers,
            "dimensions": system.dimensions,
            "choice": constant(method.choice),
            "psi": method.psi,
        },
        "control": _control_config(receiver.control, lanes),
        "detector": _detector_config(
            receiver.detector, lanes, system.dimensions, receiver.control.point_peak, iterative
        ),
        "bp": group_bp_config(receiver.bp, lanes),
        "receptions": system.receptions,
        "parts": system.parts,
        "data_symbols": system.code.k,
        "cascade": method.cascade,
        "passes": method.passes,
        "coset": system.cosets,
        "position": system.positions,
        "posterior_up": receiver.posterior_up,
        "app_up": receiver.app_up,
        **({"prior": lanes.cast(*prior)} if iterative else {}),
    }
