"""The receivers of scheme `ncma` in fixed point. Equation numbers are those of `ref.ncma.link`."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.ncma.front import Demapper, Front, GaussianCanceller, Scaled
from nomafx.fixed.ncma.joint import JointDecoder, decode_runs
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Bits, Ints, Signals
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.ncma.link import XOR_RECEIVERS, System, by_user, deliver


class NcmaReceiver(Receiver):
    """What the receivers share: the front end, and the delivery of the decided packets.

    `name` says which packets are decoded, and how they make up the output `bits`. A packet counts
    as decoded when its decisions pass every check.
    """

    ordered = False
    """Whether the strongest user takes the first place."""

    def __init__(self, system: System, name: str, decoder: Decoder, formats: Formats) -> None:
        self.system, self.name, self.decoder, self.formats = system, name, decoder, formats
        self.packets, code = system.packets(name), system.code
        self.front = Front(system, formats, self.ordered)
        self.loop = {"decoding": len(self.packets)}
        self.packet_axes = {"packet": len(self.packets), "bit": code.graph.columns}
        self.tables: dict[str, Table] = {
            "sent_bit": Table.counting(code.sent),
            "data_bit": Table.counting(code.information),
            **self.front.tables(),
        }
        recovered = Signal("recovered", "output", BIT, {"stream": system.streams})
        self.signals = [*self.front.signals(), *self.build(), *[recovered] * (name == "ncma")]

    @abstractmethod
    def build(self) -> list[Signal]:
        """Make the blocks, add their tables, and list the signals after the front end."""

    @abstractmethod
    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        """The packets' LLRs and their bits, both (frames, packets, columns)."""

    def outputs(self, key: str, runs: dict[str, int]) -> list[Signal]:
        """With `soft` in the format `key`, and the status of the last decoder's `runs`."""
        system = self.system
        users = 1 if self.name in XOR_RECEIVERS else system.users
        bits = {"user": users, "data_bit": system.rails * system.code.k}
        return [
            Signal.of(self.formats, "soft", "output", self.packet_axes, key=key, llr=True),
            Signal("bits", "output", BIT, bits),
            *self.status("", runs),
        ]

    def status(self, prefix: str, runs: dict[str, int]) -> list[Signal]:
        return [
            Signal(prefix + "iterations", "output", Format.counting(self.decoder.iterations), runs),
            Signal(prefix + "converged", "output", BIT, runs),
        ]

    def binary_decoder(self, key: str) -> Bp:
        return Bp(self.system.code.graph, self.decoder, self.formats, self.formats[key])

    @cached_property
    def demapper(self) -> Demapper:
        return Demapper(self.front, self.decoder)

    def llr_tap(self) -> Signal:
        axes = self.loop | self.front.symbols
        return Signal.of(self.formats, "llr", "tap", axes, loops=1, llr=True)

    def by_sign(self, path: Datapath, decoded: Decoded) -> tuple[Decoded, Bits]:
        path.tie("zero soft output", decoded.posterior == 0)
        return decoded, self.decoder.decide(decoded.posterior)

    def twin(self, path: Datapath, inputs: Signals) -> None:
        decoded, words = self.decode(path, self.front.scale(path, inputs))
        for name, values in zip(("soft", "iterations", "converged"), decoded, strict=True):
            path.record(name, values)
        for name, values in deliver(self.system, self.name, words, decoded.converged).items():
            path.record(name, values)

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        """Users who cannot be told apart or ordered, and a strongest user who comes last."""
        axis = 2 if self.front.gain_symbols else 1
        gains = nominal["gains"]
        return {
            "equal-gains": nominal | {"gains": gains.take([0] * self.system.users, axis)},
            "reversed-gains": nominal | {"gains": np.flip(gains, axis)},
        }


class ApartReceiver(NcmaReceiver):
    """MUD-CD, XOR-CD and NCMA: binary BP on each packet's own LLRs."""

    def build(self) -> list[Signal]:
        self.bp = self.binary_decoder("llr")
        self.blocks = (self.front.joint, *self.bp.blocks, self.demapper.maxstar)
        self.tables |= self.demapper.tables() | self.bp.tables()
        taps = self.front.metric_tap(), self.llr_tap(), *self.bp.taps(self.loop)
        return [*taps, *self.outputs("posterior", self.loop)]

    def decode_apart(self, path: Datapath, metrics: Ints) -> Decoded:
        llr = np.stack([self.demapper.llr(path, metrics, one) for one in self.packets], axis=1)
        path.record("llr", llr)
        return decode_runs(path, self.bp, self.system.depunctured(llr))

    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        return self.by_sign(path, self.decode_apart(path, self.front.metrics(path, scaled)))


class _Successive(NcmaReceiver):
    """Decodes stream after stream. `rest` is what the streams decided so far leave."""

    ordered = True
    bp: Bp

    @abstractmethod
    def start(self, path: Datapath, scaled: Scaled) -> Ints: ...

    @abstractmethod
    def llr(self, path: Datapath, scaled: Scaled, rest: Ints, stream: int) -> Ints: ...

    @abstractmethod
    def cancel(self, path: Datapath, rest: Ints, point: Ints, ones: Ints) -> Ints: ...

    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        system, rest, steps = self.system, self.start(path, scaled), []
        for stream in range(system.streams):
            turn = path.at(stream)
            llr = self.llr(turn, scaled, rest, stream)
            turn.record("llr", llr)
            steps.append(self.bp.decode(turn, system.depunctured(llr)))
            if stream + 1 < system.streams:
                ones = self.decoder.decide(steps[-1].posterior[:, system.code.sent]).astype(
                    np.int64
                )
                rest = self.cancel(turn, rest, scaled.points[stream], ones)
        soft, iterations, converged = (np.stack(x, axis=1) for x in zip(*steps, strict=True))
        return self.by_sign(path, Decoded(by_user(soft, scaled.order), iterations, converged))


class SicReceiver(_Successive, ApartReceiver):
    """SIC on the joint metrics: a decided stream rules out half of the points."""

    def start(self, path: Datapath, scaled: Scaled) -> Ints:
        return self.front.metrics(path, scaled)

    def llr(self, path: Datapath, scaled: Scaled, rest: Ints, stream: int) -> Ints:
        return self.demapper.llr(path, rest, self.packets[stream, stream:])

    def cancel(self, path: Datapath, rest: Ints, point: Ints, ones: Ints) -> Ints:
        return np.where(ones, rest[1::2], rest[::2])


class GaussianSicReceiver(_Successive):
    """SIC on the samples, which takes the weaker users for noise."""

    def build(self) -> list[Signal]:
        self.canceller, self.bp = GaussianCanceller(self.front), self.binary_decoder("llr")
        self.blocks = self.bp.blocks
        self.tables |= self.bp.tables()
        taps = *self.canceller.taps(self.loop), self.llr_tap(), *self.bp.taps(self.loop)
        return [*taps, *self.outputs("posterior", self.loop)]

    def start(self, path: Datapath, scaled: Scaled) -> Ints:
        return scaled.samples

    def llr(self, path: Datapath, scaled: Scaled, rest: Ints, stream: int) -> Ints:
        return self.canceller.llr(path, scaled, rest, stream)

    def cancel(self, path: Datapath, rest: Ints, point: Ints, ones: Ints) -> Ints:
        return self.canceller.cancel(path, rest, point, ones)


class JointReceiver(NcmaReceiver):
    """JU-CD, which decides by the likeliest symbol, and JCNC, which decides by the marginal."""

    def build(self) -> list[Signal]:
        self.joint = joint = JointDecoder(self.demapper, self.packets, self.decoder)
        self.by_symbols = self.name not in XOR_RECEIVERS
        self.blocks = (self.front.joint, *joint.bp.blocks, joint.on_metrics, joint.on_posteriors)
        self.tables |= joint.tables()
        return [self.front.metric_tap(), *joint.taps(), *self.outputs("marginal", joint.teams)]

    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        decoded, words = self.joint.decode(path, self.front.metrics(path, scaled))
        return (decoded, words.astype(np.int8)) if self.by_symbols else self.by_sign(path, decoded)


class _Improved(NcmaReceiver):
    """Binary BP with the help of JU-CD's marginals."""

    def build_stages(self, key: str) -> list[Signal]:
        """Make both decoders, the binary one for the format `key`; list the first one's taps."""
        self.joint = joint = JointDecoder(self.demapper, self.packets, self.decoder)
        self.bp = self.binary_decoder(key)
        folds = joint.on_metrics, joint.on_posteriors
        self.blocks = (self.front.joint, *joint.bp.blocks, *self.bp.blocks, *folds)
        self.tables |= joint.tables() | self.bp.tables()
        marginal = Signal.of(self.formats, "marginal", "tap", self.packet_axes, llr=True)
        return [self.front.metric_tap(), *joint.taps(), marginal]

    def outputs(self, key: str, runs: dict[str, int]) -> list[Signal]:
        return [*super().outputs(key, runs), *self.status("joint_", self.joint.teams)]

    def marginals(self, path: Datapath, metrics: Ints) -> Ints:
        joint, _ = self.joint.decode(path, metrics)
        for name, x in zip(("marginal", "joint_iterations", "joint_converged"), joint, strict=True):
            path.record(name, x)
        return joint.posterior


class SerialReceiver(_Improved):
    """IS-NCMA: binary BP starts from the marginals."""

    def build(self) -> list[Signal]:
        taps = self.build_stages("marginal")
        return [*taps, *self.bp.taps(self.loop), *self.outputs("posterior", self.loop)]

    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        marginals = self.marginals(path, self.front.metrics(path, scaled))
        return self.by_sign(path, decode_runs(path, self.bp, marginals))


class ParallelReceiver(_Improved, ApartReceiver):
    """IP-NCMA (14): soft = store(marginal + the posterior of the packet decoded apart)."""

    def build(self) -> list[Signal]:
        self.tables |= self.demapper.tables()
        taps = *self.build_stages("llr"), self.llr_tap(), *self.bp.taps(self.loop)
        marginal, posterior = (self.formats[key].fraction for key in ("marginal", "posterior"))
        self.fraction = max(marginal, posterior)
        self.marginal_up, self.posterior_up = self.fraction - marginal, self.fraction - posterior
        return [*taps, *self.outputs("soft", self.loop)]

    def decode(self, path: Datapath, scaled: Scaled) -> tuple[Decoded, Bits]:
        metrics = self.front.metrics(path, scaled)
        marginals, apart = self.marginals(path, metrics), self.decode_apart(path, metrics)
        exact = (marginals << self.marginal_up) + (apart.posterior << self.posterior_up)
        return self.by_sign(
            path, apart._replace(posterior=path.store("soft", exact, self.fraction))
        )


RECEIVERS: dict[str, type[NcmaReceiver]] = {
    **dict.fromkeys(("mud", "xor-cd", "xor-mud", "ncma"), ApartReceiver),
    "sic": SicReceiver,
    "sic-gaussian": GaussianSicReceiver,
    **dict.fromkeys(("jucd", "jcnc"), JointReceiver),
    "is-ncma": SerialReceiver,
    "ip-ncma": ParallelReceiver,
}


def ncma_receiver(system: System, name: str, decoder: Decoder, formats: Formats) -> NcmaReceiver:
    return RECEIVERS[name](system, name, decoder, formats)
