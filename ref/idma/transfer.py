"""Extrinsic information transfer between the two halves of the IDMA receiver.

After ten Brink's EXIT charts, as in simulations 4 to 6 of Zhou, Yang, Shan and Wang.
"""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from nomafx.ref.arrays import Array, Floats, Signals
from nomafx.ref.idma.link import IdmaLink
from nomafx.ref.sampler import Sampler

_NODES = 48
_CROSSING_STEPS = 10_000
_LOG_MEAN_RANGE = (-40.0, 60.0)


class Halves(Protocol):
    """The steps of `idma.Detector`, in any arithmetic."""

    def estimate(self, inputs: Signals, prior: Floats) -> Floats: ...
    def decode(self, extrinsic: Floats) -> Floats: ...
    def feed_back(self, posterior: Floats, extrinsic: Floats) -> Floats: ...


def information(llr: Floats, symbols: Array) -> float:
    """1 - mean log2(1 + exp(-symbol * llr)), in bits, for symbols +-1.

    It is the mutual information if the LLRs are true ones. It is lower if they claim too much or
    too little, so that clipping and wrong scaling show as well as lost resolution.
    """
    return 1 - float(np.logaddexp(0, -symbols * llr).mean()) / math.log(2)


def gaussian_information(means: Floats) -> float:
    """The average information of LLRs that are N(mean, 2 mean), by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(_NODES)
    llr = means[..., None] + 2 * np.sqrt(means)[..., None] * nodes
    return 1 - float((np.logaddexp(0, -llr) @ weights).mean()) / math.log(2) / math.sqrt(math.pi)


def gaussian_scale(strengths: Floats, target: float) -> float:
    """The factor on `strengths` that makes them means of `target` bits on average, below 1."""
    from scipy.optimize import brentq

    def excess(log_scale: float) -> float:
        return gaussian_information(math.exp(log_scale) * strengths) - target

    return math.exp(brentq(excess, *_LOG_MEAN_RANGE, xtol=1e-4)) if target > 0 else 0.0


class Bench:
    """Frames on which either half is measured. Information is that of the sources' chips.

    Under block fading a weak node has weak LLRs throughout its frame. With `faded`, test LLRs
    imitate that: their strength is the node's true |h|^2. Otherwise all are equally strong.
    """

    def __init__(self, link: IdmaLink, sampler: Sampler, snr_db: float, faded: bool) -> None:
        frames, spreading = link.draw(sampler, snr_db), link.system.spreading
        self.inputs, self.sources = frames.inputs, link.system.sources
        self.symbols = spreading.spread(1 - 2 * frames.hidden["sent"])
        self.noise = sampler.normal("test llr", spreading.nodes, spreading.chips)
        powers = (frames.hidden["fading"] ** 2).sum(axis=2, keepdims=True)
        self.strengths = powers if faded else np.ones_like(powers)

    def _information(self, llr: Floats) -> float:
        return information(llr[:, : self.sources], self.symbols[:, : self.sources])

    def scale_for(self, target: float) -> float:
        """The scale of test LLRs that carry `target` bits."""
        return gaussian_scale(self.strengths[:, : self.sources], target)

    def test_llrs(self, scale: float) -> Floats:
        """Independent Gaussian LLRs of every chip, with mean scale * strength."""
        mean = scale * self.strengths
        return np.asarray(self.symbols * (mean + np.sqrt(2 * mean) * self.noise))

    def estimator(self, halves: Halves, scale: float) -> float:
        """The estimator's output for test LLRs as its prior."""
        return self._information(halves.estimate(self.inputs, self.test_llrs(scale)))

    def decoder(self, halves: Halves, scale: float) -> float:
        """The output of the network decoder and despreader for test LLRs as their input."""
        llr = self.test_llrs(scale)
        return self._information(halves.feed_back(halves.decode(llr), llr))

    def trajectory(self, halves: Halves, iterations: int) -> Iterator[tuple[float, float]]:
        """The receiver itself: what the estimator, then the decoder, gives in each iteration."""
        prior = np.zeros(self.symbols.shape)
        for _ in range(iterations):
            extrinsic = halves.estimate(self.inputs, prior)
            prior = halves.feed_back(halves.decode(extrinsic), extrinsic)
            yield self._information(extrinsic), self._information(prior)


def follow(levels: Floats, estimator: Floats, decoder: Floats, start: Floats) -> Floats:
    """The information after one iteration from `start`, on curves measured at rising `levels`."""
    from scipy.interpolate import PchipInterpolator

    for curve in (estimator, decoder):
        start = PchipInterpolator(levels, curve)(np.clip(start, levels[0], levels[-1]))
    return start


def crossing(levels: Floats, estimator: Floats, decoder: Floats) -> float:
    """The least information that an iteration does not raise: where the tunnel closes."""
    fine = np.linspace(levels[0], levels[-1], _CROSSING_STEPS)
    closed = follow(levels, estimator, decoder, fine) <= fine
    return float(fine[closed.argmax()] if closed.any() else fine[-1])
