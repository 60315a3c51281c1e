"""The C configurations of scheme `mwrc`."""

import math

from nomafx.fixed.kernels._kernels import lib
from nomafx.fixed.kernels.blocks import (
    metrics_config,
)
from nomafx.fixed.kernels.lanes import Config, Field, Lanes, constant
from nomafx.fixed.mwrc.babai import Babai
from nomafx.fixed.mwrc.cancellation import Cancellation, Subtraction
from nomafx.fixed.mwrc.ordering import Ordering
from nomafx.fixed.mwrc.qr import Givens
from nomafx.fixed.mwrc.receiver import (
    WEIGHT_FRACTION,
    BabaiReceiver,
    MlReceiver,
    MmseReceiver,
    MwrcReceiver,
    SicBabaiReceiver,
    SicReceiver,
)
from nomafx.fixed.mwrc.substitution import Solver, Substitution


def _unit_bits(givens: Givens) -> tuple[int, int]:
    """C rotates every lane, an idle one by a cosine of exactly 1: the fraction at which 1 is a
    whole number, and the shift that brings a rotation there."""
    one_bits = max(givens.rotation.fraction, 0)
    return one_bits, one_bits - givens.rotation.fraction


def _rotated_cast(givens: Givens, lanes: Lanes, key: str) -> Config:
    """The cast of a rotated value in the format `key`."""
    word, (one_bits, spare_bits) = givens.formats[key], _unit_bits(givens)
    peak = word.peak * max(3 * givens.rotation.peak << spare_bits, 1 << one_bits)
    return lanes.cast(word, word.fraction + one_bits, peak)


def _qr_config(givens: Givens, lanes: Lanes, parts: int = 2) -> Config:
    """An `nx_qr_config`, for a real system if `parts` is 1."""
    square = 3 * givens.matrix.peak**2
    root_digits = (square.bit_length() + 1) // 2
    lanes.hold(square, 1 << (2 * root_digits - 1), givens.matrix.peak << (givens.digits + 2))
    one_bits, spare_bits = _unit_bits(givens)
    amplitude = givens.formats["amplitudes"]
    fraction = givens.matrix.fraction + amplitude.fraction
    return {
        "parts": parts,
        "root_digits": root_digits,
        "quotient_digits": givens.digits,
        "one_bits": one_bits,
        "spare_bits": spare_bits,
        "norm": lanes.cast(givens.matrix, givens.matrix.fraction + 2, 4 << root_digits),
        "rotation": lanes.cast(givens.rotation, givens.digits + 1, 4 << givens.digits),
        "weighted": lanes.cast(givens.matrix, fraction, givens.matrix.peak * amplitude.high),
        "matrix": _rotated_cast(givens, lanes, "matrix"),
        "vector": _rotated_cast(givens, lanes, "vector"),
    }


def _subtraction_config(subtraction: Subtraction, lanes: Lanes, terms: int) -> Config:
    """An `nx_subtraction_config` for a sum of up to `terms` parts of matrix entries."""
    peak = lanes.shifted(subtraction.vector, subtraction.vector_shift)
    peak += terms * lanes.shifted(subtraction.matrix, subtraction.matrix_shift)
    return {
        "matrix_shift": subtraction.matrix_shift,
        "vector_shift": subtraction.vector_shift,
        "result": lanes.cast(subtraction.target, subtraction.fraction, peak),
    }


def _cancellation_config(block: Cancellation, lanes: Lanes) -> Config:
    """An `nx_cancellation_config`."""
    matrix, vector = block.formats["matrix"].peak, block.formats["vector"].peak
    products = 2 * (block.rows - block.first_row) * matrix
    lanes.hold(products * max(matrix, vector))
    if block.threshold:
        power = block.bits * products * matrix
        rest = block.stages * power + matrix**2
        lanes.hold(power * block.threshold.denominator, rest * block.threshold.numerator)
        lanes.hold(rest + power)
    return {
        "bits": block.bits,
        "first_row": block.first_row,
        "stages": block.stages,
        "numerator": block.threshold.numerator,
        "denominator": block.threshold.denominator,
        "subtraction": _subtraction_config(block.subtract, lanes, block.bits),
    }


def _ordering_config(ordering: Ordering, lanes: Lanes, with_residuals: bool) -> Config:
    """An `nx_ordering_config`."""
    if not with_residuals:
        return {"bits": ordering.bits}
    lanes.hold(
        (ordering.matrix.peak << ordering.matrix_shift)
        + (ordering.residual.peak << ordering.residual_shift)
    )
    return {
        "bits": ordering.bits,
        "matrix_shift": ordering.matrix_shift,
        "residual_shift": ordering.residual_shift,
        "residual": _rotated_cast(ordering.givens, lanes, "residual"),
    }


def _substitution_config(block: Substitution, lanes: Lanes) -> Config:
    """An `nx_substitution_config`."""
    terms = block.bits * (block.size - 1)
    return {"bits": block.bits, "subtraction": _subtraction_config(block.subtract, lanes, terms)}


def _solver_config(solver: Solver, lanes: Lanes) -> Config:
    """An `nx_solver_config`."""
    formats, residual = solver.formats, solver.formats["residual"]
    products = 2 * (solver.size - 1) * formats["matrix"].peak * formats["estimate"].peak
    peak = lanes.shifted(formats["vector"], solver.vector_shift) + (
        products << solver.product_shift
    )
    # A quotient that saturates needs no more digits than it takes to pass the range.
    estimate, length = formats["estimate"], residual.peak.bit_length() + solver.digits
    if estimate.overflow != "wrap":
        length = min(length, estimate.width + solver.quotient_fraction - estimate.fraction - 1)
    lanes.hold(residual.peak << solver.digits, formats["matrix"].peak << (length + 1))
    return {
        "vector_shift": solver.vector_shift,
        "product_shift": solver.product_shift,
        "numerator_shift": solver.digits,
        "quotient_digits": length,
        "residual": lanes.cast(residual, solver.fraction, peak),
        "estimate": lanes.cast(estimate, solver.quotient_fraction, 2 << length),
    }


def _estimation_config(babai: Babai, lanes: Lanes) -> Config:
    """An `nx_babai_config`. The rotations are configured apart."""
    return {
        "rule": constant(babai.rule),
        "ordering": _ordering_config(babai.ordering, lanes, babai.rule == "ch"),
        "substitution": _substitution_config(babai.substitution, lanes),
    }


def _product_cast(receiver: MwrcReceiver, lanes: Lanes, target: str, *keys: str) -> Config:
    words = [receiver.formats[key] for key in keys]
    peak = math.prod(word.input_peak for word in words)
    return lanes.cast(receiver.formats[target], sum(word.fraction for word in words), peak)


def _shared_config(receiver: MwrcReceiver, lanes: Lanes) -> Config:
    system, level, weight = (
        receiver.system,
        receiver.formats["noise_level"],
        int(receiver.weight[0]),
    )
    config: dict[str, Field] = {
        "users": system.users,
        "antennas": system.antennas,
        "bits": system.bits,
        "symbols": system.symbols,
        "stacked": receiver.stacked,
        "samples": _product_cast(receiver, lanes, "vector", "samples"),
        "channel": _product_cast(receiver, lanes, receiver.channel_key, *receiver.factors),
    }
    if not receiver.detector.needs_noise(system):
        return config
    fraction = level.fraction + WEIGHT_FRACTION
    root = lanes.cast(receiver.formats["matrix"], fraction, level.high * weight)
    return config | {"weight": weight, "root_weight": root}


def sic_config(receiver: SicReceiver, lanes: Lanes) -> Config:
    return {
        **_shared_config(receiver, lanes),
        "method": lib.NX_MWRC_SIC,
        "cancellation": _cancellation_config(receiver.cancellation, lanes),
    }


def babai_config(receiver: BabaiReceiver, lanes: Lanes) -> Config:
    qr, babai = (
        _qr_config(receiver.babai.givens, lanes, receiver.parts),
        _estimation_config(receiver.babai, lanes),
    )
    return {
        **_shared_config(receiver, lanes),
        "method": lib.NX_MWRC_BABAI,
        "qr": qr,
        "babai": babai,
    }


def sic_babai_config(receiver: SicBabaiReceiver, lanes: Lanes) -> Config:
    lanes.hold(2 * receiver.rows * receiver.formats["matrix"].peak ** 2)
    return {
        **babai_config(receiver, lanes),
        "method": lib.NX_MWRC_SIC_BABAI,
        "noise": _product_cast(receiver, lanes, "matrix", "noise_level"),
        "cancellation": _cancellation_config(receiver.cancellation, lanes),
    }


def mmse_config(receiver: MmseReceiver, lanes: Lanes) -> Config:
    qr, solver = _qr_config(receiver.givens, lanes), _solver_config(receiver.solver, lanes)
    return {
        **_shared_config(receiver, lanes),
        "method": lib.NX_MWRC_MMSE,
        "qr": qr,
        "solver": solver,
    }


def ml_config(receiver: MlReceiver, lanes: Lanes) -> Config:
    return {
        **_shared_config(receiver, lanes),
        "method": lib.NX_MWRC_ML,
        "metrics": metrics_config(receiver.metrics, lanes, receiver.columns, 2, receiver.rows),
        "soft": _product_cast(receiver, lanes, "soft", "metric"),
    }
