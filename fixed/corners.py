"""Frames that noise seldom makes and hardware often gets wrong."""

import numpy as np

from nomafx.fixed.numbers.signals import Signal
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.sampler import Sampler

CLEAN_DB = 20

_DRAWS = 16


def corner_frames(
    receiver: Receiver, nominal: Signals, seed: int, clean: Signals | None = None
) -> dict[str, Signals]:
    """Named raw inputs of one frame each. `nominal` is an ordinary frame, and `clean` one with
    `CLEAN_DB` less noise."""
    inputs = receiver.named("input")
    samples, word = inputs[0], inputs[0].format
    sampler = Sampler(seed)

    def filled(signal: Signal, value: int) -> Ints:
        return np.full((1, *signal.shape), value, np.int64)

    def drawn(signal: Signal, stream: str, *values: int) -> Ints:
        choice = sampler.integers(f"{stream} {signal.name}", len(values), *signal.shape)
        return np.array(values, np.int64)[choice]

    def with_samples(values: Ints) -> Signals:
        return nominal | {samples.name: values}

    level = max(word.high // 4, 1)
    overdriven = np.clip(nominal[samples.name].astype(np.int64) * 4, word.lowest_code, word.high)
    frames = {
        "all-zero": {s.name: filled(s, 0) for s in inputs},
        "full-scale": {s.name: filled(s, s.format.high) for s in inputs},
        "most-negative": {s.name: filled(s, s.format.lowest_code or s.format.high) for s in inputs},
        "extremes": {
            s.name: drawn(s, "extremes", s.format.lowest_code or s.format.high, s.format.high)
            for s in inputs
        },
        "ties": with_samples(drawn(samples, "ties", -level, level, -level, level, 0)),
        "one-lsb": with_samples(drawn(samples, "one-lsb", -1, 0, 1)),
        "overdriven": with_samples(overdriven),
    }
    name, noise = _uniform_noise(receiver, nominal, seed)
    frames[name] = noise
    if clean is not None:
        frames |= {"clean": clean, "burst": _burst(receiver, clean)}
    return frames | receiver.corners(nominal)


def _burst(receiver: Receiver, clean: Signals) -> Signals:
    """A clean frame whose last samples are negated, which keeps a decoder iterating while the rest
    of its messages grow into saturation. Of several lengths, the one with the largest soft output.
    """
    samples, word = receiver.signals[0], receiver.signals[0].format
    lengths = np.geomspace(samples.size / 2, 1, _DRAWS).round()
    draws = {name: np.repeat(values, _DRAWS, axis=0) for name, values in clean.items()}
    flat = draws[samples.name].reshape(_DRAWS, -1).astype(np.int64)
    hit = np.arange(samples.size)[::-1] < lengths[:, None]
    negated = np.clip(-flat, word.lowest_code, word.high)
    draws[samples.name] = np.where(hit, negated, flat).reshape(_DRAWS, *samples.shape)
    soft = receiver.run(draws).get("soft", np.zeros(_DRAWS)).reshape(_DRAWS, -1)
    chosen = np.abs(soft.astype(np.int64)).sum(axis=1).argmax()
    return {name: values[[chosen]] for name, values in draws.items()}


def _uniform_noise(receiver: Receiver, nominal: Signals, seed: int) -> tuple[str, Signals]:
    """Samples spread over the whole word: if some draw does not converge, that one."""
    samples, word = receiver.signals[0], receiver.signals[0].format
    uniform = Sampler(seed, np.arange(_DRAWS)).integers("uniform", 1 << word.width, *samples.shape)
    draws = {name: np.repeat(values, _DRAWS, axis=0) for name, values in nominal.items()}
    draws[samples.name] = uniform + word.lowest_code
    converged = receiver.run(draws).get("converged", np.ones(_DRAWS)).reshape(_DRAWS, -1)
    failing = np.flatnonzero(~converged.all(axis=1))[:1]
    chosen = {name: values[failing if len(failing) else [0]] for name, values in draws.items()}
    return "no-convergence" if len(failing) else "uniform", chosen
