"""The turbo receiver of scheme `idma`. Equations are those of the paper in `ref.idma.link`."""

import numpy as np

from nomafx.ref.arrays import Array, Floats, Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.idma.estimator import estimate
from nomafx.ref.idma.network import network_llrs
from nomafx.ref.idma.system import System

_CHIPS_AT_ONCE = 1 << 14


def unpack(inputs: Signals) -> tuple[Array, Array, Array]:
    """Samples (frames, phases, dimensions, chips), gains (frames, nodes, dimensions), and noise."""
    samples, gains = inputs["samples"], inputs["gains"]
    samples = samples.reshape(*samples.shape[:3], -1).swapaxes(2, 3)
    return samples, gains.reshape(*gains.shape[:2], -1), inputs["noise_variance"]


class Detector:
    """The two halves of the turbo receiver. Chip LLRs are (frames, nodes, chips), as sent."""

    def __init__(self, system: System, decoder: Decoder, bit_level: bool = False) -> None:
        self.system, self.decoder, self.bit_level = system, decoder, bit_level

    def estimate(self, inputs: Signals, prior: Floats) -> Floats:
        """(2) in each phase."""
        samples, gains, variance = unpack(inputs)
        parts = [
            estimate(samples[:, phase], gains[:, nodes], variance, prior[:, nodes])
            for phase, nodes in enumerate(self.system.phases)
        ]
        return np.concatenate(parts, axis=1)

    def decode(self, extrinsic: Floats) -> Floats:
        """Each bit's LLR (frames, nodes, bits): (5) and (6), summed over its chips.

        At the bit level the chips are summed first, and the network decoder runs once for a bit.
        """
        llr = self.system.spreading.collect(extrinsic)
        if self.bit_level:
            llr = llr.sum(axis=2, keepdims=True)
        if checks := self.system.checks:
            llr += network_llrs(checks, llr.swapaxes(0, 1), self.decoder).swapaxes(0, 1)
        return np.asarray(llr.sum(axis=2))

    def feed_back(self, posterior: Floats, extrinsic: Floats) -> Floats:
        """The next a priori LLRs: each chip's bit, less what the estimator said of that chip."""
        return np.asarray(self.system.spreading.spread(posterior) - extrinsic)

    def _iterate(self, inputs: Signals) -> Floats:
        prior = np.zeros((len(inputs["samples"]), *self.system.spreading.interleavers.shape))
        for _ in range(self.decoder.iterations):
            extrinsic = self.estimate(inputs, prior)
            posterior = self.decode(extrinsic)
            prior = self.feed_back(posterior, extrinsic)
        return posterior[:, : self.system.sources]

    def __call__(self, inputs: Signals) -> Signals:
        """`samples` (frames, phases, chips), `gains` (frames, nodes) and `noise_variance` (frames)
        to the sources' LLRs (frames, sources, bits). A complex channel adds an axis for I and Q.
        """
        spreading = self.system.spreading
        soft = np.empty((len(inputs["samples"]), self.system.sources, spreading.bits))
        step = max(1, _CHIPS_AT_ONCE // spreading.interleavers.size)
        for first in range(0, len(soft), step):
            batch = slice(first, first + step)
            soft[batch] = self._iterate({name: values[batch] for name, values in inputs.items()})
        return {"soft": soft, "bits": self.decoder.decide(soft)}
