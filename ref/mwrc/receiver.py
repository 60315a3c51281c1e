"""The detectors of scheme `mwrc`. Equations are those of the paper in `ref.mwrc.link`."""

import numpy as np

from nomafx.ref.arrays import Array, Complexes, Floats, Signals, from_iq, to_iq
from nomafx.ref.blocks.decoder import decide
from nomafx.ref.blocks.metrics import bit_classes, joint_costs
from nomafx.ref.mwrc import babai, cancellation, qr, sphere, substitution
from nomafx.ref.mwrc.babai import Observation
from nomafx.ref.mwrc.system import Detector, System

_VALUES_AT_ONCE = 1 << 17


def sic(seen: Observation, bits: int) -> Array:
    """Algorithm 1 with gamma_0 = 0, so that every user is decided: (batch, users, symbols)."""
    order = cancellation.ascending(seen.weighted)
    matrix = qr.permuted(seen.weighted, order)
    return qr.unpermuted(cancellation.cancel(matrix, seen.samples, order.shape[1], bits)[0], order)


def sic_babai(
    seen: Observation, variance: Floats, stages: Floats, detector: Detector, bits: int
) -> Array:
    """Algorithm 2 for K < N. It cancels while (29) passes, and at most `stages` users."""
    batch, antennas, users = seen.gains.shape
    pivots = antennas - 1
    r, samples, order = qr.reduce(seen.gains, seen.samples)  # (20)
    amplitudes = np.take_along_axis(seen.amplitudes, order, axis=1)
    rising = np.tile(np.arange(users), (batch, 1))
    rising[:, pivots:] = pivots + cancellation.ascending((r * amplitudes[:, None])[:, -1:, pivots:])
    r = qr.permuted(r, rising)
    order = np.take_along_axis(order, rising, axis=1)
    amplitudes = np.take_along_axis(seen.amplitudes, order, axis=1)
    weighted = r * amplitudes[:, None]
    passed = cancellation.passing(bits * qr.energy(weighted[:, -1]), variance, detector.threshold)
    depths = np.clip(np.minimum(np.rint(stages), passed), 0, users - antennas).astype(np.int64)

    symbols = np.empty((batch, users, samples.shape[2]), np.complex128)
    for depth in np.unique(depths):
        some, size = depths == depth, users - depth
        symbols[some, size:], left = cancellation.cancel(
            weighted[some], samples[some], depth, bits, pivots
        )
        truncated = Observation(r[some, :, :size], amplitudes[some, :size], left)  # (21)
        weight = variance[some] * (detector.regularisation if size > antennas else 0)
        symbols[some, :size] = babai.estimate(truncated, weight, detector.order, bits)
    return qr.unpermuted(symbols, order)


def mmse(seen: Observation, weight: Floats) -> Array:
    """The linear estimate (G^H G + weight I)^-1 G^H y, with G = H A."""
    regulariser = np.broadcast_to(np.sqrt(weight)[:, None], seen.amplitudes.shape)
    return substitution.solve(*qr.triangularise(seen.weighted, seen.samples, regulariser))


def ml(real: Observation) -> Floats:
    """(11) by full search: for each bit, the least cost at 1 less the least cost at 0."""
    columns = real.weighted.T[:, None, ..., None]
    costs = joint_costs(real.samples.swapaxes(0, 1), np.concatenate([columns, -columns], axis=1))
    least = np.array([costs[members].min(axis=1) for members in bit_classes(len(columns))])
    return np.asarray((least[:, 1] - least[:, 0]).swapaxes(0, 1))


def sphere_decode(real: Observation, weight: Floats) -> tuple[Floats, Array]:
    """(16), which has the solution of (11), in V-BLAST order; and each frame's nodes visited."""
    (batch, _, n), symbols = real.gains.shape, real.samples.shape[2]
    r, rotated, order = babai.reduce(real, weight, "v-blast", 1)
    found, visited = sphere.search(r.repeat(symbols, 0), rotated.swapaxes(1, 2).reshape(-1, n))
    decided = qr.unpermuted(found.reshape(batch, symbols, n).swapaxes(1, 2), order)
    return decided, visited.reshape(batch, symbols).sum(axis=1)


def _detect(system: System, detector: Detector, inputs: Signals) -> Signals:
    samples: Complexes = from_iq(inputs["samples"]).swapaxes(1, 2)
    seen = Observation(from_iq(inputs["gains"]), np.abs(inputs["amplitudes"]), samples)
    variance = inputs.get("noise_level", np.zeros(len(samples))) ** 2
    method, bits, weight = detector.method, system.bits, detector.weight(system) * variance
    outputs = {}
    if method == "sic":
        values = sic(seen, bits)
    elif detector.cancels_first(system):
        values = sic_babai(seen, variance, inputs["stages"], detector, bits)
    elif method == "mmse":
        values = mmse(seen, weight)
    elif method == "ml":
        values = ml(seen.stacked(bits))
    elif method == "sphere":
        values, outputs["visited"] = sphere_decode(seen.stacked(bits), weight)
    elif method == "babai-wl":
        values = babai.estimate(seen.stacked(bits), weight, detector.order, 1)
    else:
        values = babai.estimate(seen, weight, detector.order, bits)

    if np.iscomplexobj(values):
        by_bit = to_iq(values)[..., :bits]
    else:
        by_bit = values.reshape(len(values), system.users, bits, -1).swapaxes(2, 3)
    soft = by_bit.reshape(len(values), system.users, -1)
    return outputs | {"bits": decide(soft)} | ({"soft": soft} if method in ("mmse", "ml") else {})


def receive(system: System, detector: Detector, inputs: Signals) -> Signals:
    """From `samples` (frames, symbols, antennas, 2) to `bits` (frames, users, symbols * bits)."""
    size = system.users**2
    if detector.method in ("ml", "sphere"):
        size = 1 << system.users * system.bits if detector.method == "ml" else system.users
    step = max(_VALUES_AT_ONCE // (size * system.symbols), 1)
    parts = [
        _detect(system, detector, {name: x[first : first + step] for name, x in inputs.items()})
        for first in range(0, len(inputs["samples"]), step)
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
