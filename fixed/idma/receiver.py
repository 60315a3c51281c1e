"""Scheme `idma` in fixed point."""

import numpy as np

from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.idma.network import Network
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Floats, Ints, Signals
from nomafx.ref.idma.receiver import Detector, unpack


class IdmaReceiver(Receiver):
    """The estimator, the network decoder and the despreader, in a loop.

    With s = -1 where the mask inverts a chip, and exact sums over the chips of a bit:

        prior = store(s * posterior - extrinsic), which is 0 in the first iteration
        c2v = messages from s * extrinsic, at the chip level
        bit_v2c = store(sum of s * extrinsic) and bit_c2v = messages from it, at the bit level
        posterior = store(sum of s * extrinsic + sum of the node's messages)

    Chip words are (frames, chips, nodes), in the order in which they are sent.
    """

    def __init__(
        self, detector: Detector, dimensions: int, index_bits: int, formats: Formats
    ) -> None:
        self.system, self.formats = detector.system, formats
        self.decoder, self.iterations = detector.decoder, detector.decoder.iterations
        self.spreading = spreading = self.system.spreading
        self.estimator = Estimator(formats, self.system.phases, dimensions, index_bits)
        checks = self.system.checks
        self.bit_level = bool(checks and detector.bit_level)
        keys = ("bit_v2c", "bit_c2v") if self.bit_level else ("extrinsic", "c2v")
        self.network = Network(checks, detector.decoder, formats, *keys) if checks else None
        self.blocks = (self.estimator, *([self.network.maxstar] if self.network else []))

        self.extrinsic, self.posterior = formats["extrinsic"], formats["posterior"]
        self.c2v = self.network.c2v if self.network else self.extrinsic
        self.sum_fraction = max(self.extrinsic.fraction, self.c2v.fraction)
        self.feedback_fraction = max(self.extrinsic.fraction, self.posterior.fraction)

        loop, node, iq = (
            {"iteration": self.iterations},
            {"node": spreading.nodes},
            self.estimator.iq,
        )
        samples = {"phase": len(self.system.phases), "chip": spreading.chips, **iq}
        bit = {**loop, "bit": spreading.bits}
        outputs = {"user": self.system.sources, "bit": spreading.bits}
        self.signals = [
            Signal.of(formats, "samples", "input", samples),
            Signal.of(formats, "gains", "input", node | iq),
            Signal.of(formats, "noise_variance", "input", {}),
            *self.estimator.taps(loop, spreading.chips),
            *self._network_taps(bit),
            Signal.of(formats, "posterior", "tap", bit | node, loops=1, llr=True),
            Signal.of(formats, "soft", "output", outputs, key="posterior", llr=True),
            Signal("bits", "output", BIT, outputs),
        ]
        self.tables = {
            "interleavers": Table.counting(spreading.interleavers),
            "mask": Table(BIT, spreading.mask),
            **self.estimator.tables(),
            **(self.network.tables() if self.network else {}),
        }

    def _network_taps(self, bit: dict[str, int]) -> list[Signal]:
        if not self.network:
            return []
        edge = {"edge": self.network.checks.edges}
        taps = {"c2v": bit | {"repeat": self.spreading.repetition} | edge}
        if self.bit_level:
            taps = {"bit_v2c": bit | {"node": self.system.nodes}, "bit_c2v": bit | edge}
        return [
            Signal.of(self.formats, name, "tap", axes, loops=len(axes) - 1, llr=True)
            for name, axes in taps.items()
        ]

    def twin(self, path: Datapath, inputs: Signals) -> None:
        samples, gains, noise = _unpack(inputs)
        power = self.estimator.power(path, gains)
        prior = np.zeros((len(gains), self.spreading.chips, self.system.nodes), np.int64)
        for iteration in range(self.iterations):
            turn = path.at(iteration)
            extrinsic = self.estimator.estimate(turn, samples, gains, power, noise, prior)
            posterior = self.decode(turn, extrinsic)
            if iteration + 1 < self.iterations:
                prior = self.feed_back(turn, posterior, extrinsic)
        soft = posterior[:, : self.system.sources]
        path.tie("zero soft output", soft == 0)
        path.record("soft", soft)
        path.record("bits", self.decoder.decide(soft))

    def decode(self, path: Datapath, extrinsic: Ints) -> Ints:
        """To the posteriors (frames, nodes, bits)."""
        llr = self.spreading.collect(extrinsic.swapaxes(1, 2)).swapaxes(0, 1)
        despread = llr.sum(axis=2)
        total = despread << (self.sum_fraction - self.extrinsic.fraction)
        if self.network:
            if self.bit_level:
                llr = path.store("bit_v2c", despread, self.extrinsic.fraction)
                path.record("bit_v2c", np.moveaxis(llr, 0, -1))
                c2v = self.network.messages(path, llr)
                path.record("bit_c2v", np.moveaxis(c2v, 0, -1))
            else:
                by_chip = self.network.messages(path, llr)
                path.record("c2v", by_chip.transpose(1, 3, 2, 0))
                c2v = by_chip.sum(axis=2)
            total += self.network.checks.column_sums(c2v) << (self.sum_fraction - self.c2v.fraction)
        posterior = path.store("posterior", total, self.sum_fraction)
        path.record("posterior", np.moveaxis(posterior, 0, -1))
        return posterior.swapaxes(0, 1)

    def feed_back(self, path: Datapath, posterior: Ints, extrinsic: Ints) -> Ints:
        """The next iteration's `prior`."""
        fraction = self.feedback_fraction
        spread = self.spreading.spread(posterior << (fraction - self.posterior.fraction))
        own = extrinsic << (fraction - self.extrinsic.fraction)
        return path.store("prior", spread.swapaxes(1, 2) - own, fraction)

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        gains, noise = nominal["gains"], nominal["noise_variance"]
        first_lost, last_lost = gains.copy(), gains.copy()
        first_lost[:, 0] = last_lost[:, -1] = 0
        return {
            "no-noise": nominal | {"noise_variance": np.zeros_like(noise)},
            "first-node-lost": nominal | {"gains": first_lost},
            "last-node-lost": nominal | {"gains": last_lost},
            "equal-gains": nominal | {"gains": np.repeat(gains[:, :1], gains.shape[1], axis=1)},
        }


def _unpack(inputs: Signals) -> tuple[Ints, Ints, Ints]:
    """The inputs as `Estimator.estimate` takes them."""
    samples, gains, noise = unpack(inputs)
    return np.moveaxis(samples, 3, 1), gains, noise


class QuantisedHalves:
    """The twin's steps on real values, with the methods and shapes of the float `Detector`."""

    def __init__(self, receiver: IdmaReceiver) -> None:
        receiver.require_exact()
        self.receiver, self.formats = receiver, receiver.formats
        self._path = Datapath(receiver.formats, {})

    def _chips(self, key: str, llr: Floats) -> Ints:
        return self.formats[key].quantise(llr).swapaxes(1, 2)

    def estimate(self, inputs: Signals, prior: Floats) -> Floats:
        raw = {name: self.formats[name].quantise(values) for name, values in inputs.items()}
        (samples, gains, noise), estimator = _unpack(raw), self.receiver.estimator
        power, words = estimator.power(self._path, gains), self._chips("prior", prior)
        extrinsic = estimator.estimate(self._path, samples, gains, power, noise, words)
        return self.formats["extrinsic"].real(extrinsic.swapaxes(1, 2))

    def decode(self, extrinsic: Floats) -> Floats:
        posterior = self.receiver.decode(self._path, self._chips("extrinsic", extrinsic))
        return self.formats["posterior"].real(posterior)

    def feed_back(self, posterior: Floats, extrinsic: Floats) -> Floats:
        words = self.formats["posterior"].quantise(posterior)
        prior = self.receiver.feed_back(self._path, words, self._chips("extrinsic", extrinsic))
        return self.formats["prior"].real(prior.swapaxes(1, 2))
