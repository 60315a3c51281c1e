"""The receivers of scheme `ncma` in fixed point. Equation numbers are those of `ref.ncma.link`."""

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import marginalise
from nomafx.fixed.kernels.lanes import Config, Field, Lanes
from nomafx.fixed.ncma.front import Front, GaussianCanceller, Scaled
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder, decide
from nomafx.ref.blocks.group_bp import decide_symbols, normalise
from nomafx.ref.ncma.link import (
    JOINT_RECEIVERS,
    SIC_RECEIVERS,
    XOR_RECEIVERS,
    System,
    by_user,
    deliver,
    packet_classes,
)

KINDS = (
    *("mud", "xor-cd", "xor-mud", "ncma", "sic", "sic-gaussian"),
    *("jucd", "jcnc", "ip-ncma", "is-ncma"),
)
"""In the order of their constants in csrc/ncma/ncma.h."""


class NcmaReceiver(Receiver):
    """One of `KINDS`. A packet counts as decoded when its decisions pass every check."""

    kernel_name = "ncma"

    def __init__(self, system: System, name: str, decoder: Decoder, formats: Formats) -> None:
        self.system, self.name, self.decoder, self.formats = system, name, decoder, formats
        self.packets, code = system.packets(name), system.code
        self.front = Front(system, formats, name in SIC_RECEIVERS)
        self.canceller = GaussianCanceller(self.front) if name == "sic-gaussian" else None
        self.joint = self.bp = None
        if name in JOINT_RECEIVERS:
            self.joint = GroupBp(system.checks, decoder, formats, formats["joint_cost"], "joint_")
        if name not in ("jucd", "jcnc"):
            llr = formats["marginal" if name == "is-ncma" else "llr"]
            self.bp = Bp(code.graph, decoder, formats, llr)
        self.demaps = self.bp is not None and name != "is-ncma"
        """Whether binary decoders start from the channel."""
        self.on_metrics, self.on_posteriors = (
            MaxStar(decoder.rule if used else "max-log", formats[key].fraction)
            for key, used in (("metric", not self.canceller), ("joint_posterior", self.joint))
        )
        self.signals = [*self.front.signals(), *self._taps(), *self._outputs()]
        folds = (self.demaps and system.streams > 1) or len(system.teams) > 1
        self.tables = {
            "sent_bit": Table.counting(code.sent),
            "data_bit": Table.counting(code.information),
            **self.front.tables(),
            **(self.on_metrics.tables("metric_correction") if folds else {}),
            **(self.joint.tables() if self.joint else {}),
            **self.on_posteriors.tables("marginal_correction"),
            **(self.bp.tables() if self.bp else {}),
        }

    def _taps(self) -> list[Signal]:
        formats, columns = self.formats, self.system.code.graph.columns
        loop = {"decoding": len(self.packets)}
        taps = self.canceller.taps(loop) if self.canceller else [self.front.metric_tap()]
        if self.joint:
            team = {"team": len(self.system.teams)}
            costs = team | self.front.symbols | {"value": self.joint.order}
            taps += [Signal.of(formats, "joint_cost", "tap", costs, loops=1)]
            taps += self.joint.taps(team)
        if self.joint and self.bp:
            axes = {"packet": len(self.packets), "bit": columns}
            taps += [Signal.of(formats, "marginal", "tap", axes, llr=True)]
        if self.demaps:
            taps += [Signal.of(formats, "llr", "tap", loop | self.front.symbols, loops=1, llr=True)]
        return taps + (self.bp.taps(loop) if self.bp else [])

    def _outputs(self) -> list[Signal]:
        system, counter = self.system, Format.counting(self.decoder.iterations)
        soft = {"packet": len(self.packets), "bit": system.code.graph.columns}
        key = "soft" if self.name == "ip-ncma" else "posterior" if self.bp else "marginal"
        users = 1 if self.name in XOR_RECEIVERS else system.users
        outputs = [
            Signal.of(self.formats, "soft", "output", soft, key=key, llr=True),
            Signal(
                "bits", "output", BIT, {"user": users, "data_bit": system.rails * system.code.k}
            ),
        ]
        runs = {"": {"decoding": len(self.packets)}} if self.bp else {}
        if self.joint:
            runs["joint_" if self.bp else ""] = {"team": len(system.teams)}
        for prefix, axes in runs.items():
            outputs.append(Signal(prefix + "iterations", "output", counter, axes))
            outputs.append(Signal(prefix + "converged", "output", BIT, axes))
        recovered = Signal("recovered", "output", BIT, {"stream": system.streams})
        return outputs + [recovered] * (self.name == "ncma")

    def twin(self, path: Datapath, inputs: Signals) -> None:
        scaled, words = self.front.scale(path, inputs), None
        if self.front.ordered:
            decoded = self._successive(path, scaled)
        elif not self.joint:
            decoded = self._separate(path, self.front.metrics(path, scaled))
        elif self.bp:
            decoded = self._improved(path, self.front.metrics(path, scaled))
        else:
            decoded, words = self._joint(path, self.front.metrics(path, scaled))
        for name, values in zip(("soft", "iterations", "converged"), decoded, strict=True):
            path.record(name, values)
        if words is None or self.name != "jucd":
            path.tie("zero soft output", decoded.posterior == 0)
            decided = decide(decoded.posterior)
        else:
            decided = words.astype(np.int8)
        outputs = deliver(self.system, self.name, decided, decoded.converged)
        for name, values in outputs.items():
            path.record(name, values)

    def _llr(self, path: Datapath, metrics: Ints, packet: Ints) -> Ints:
        zero, one = marginalise(self.on_metrics, metrics, packet_classes(packet[None])[0])
        return path.store("llr", one - zero, self.formats["metric"].fraction)

    @staticmethod
    def _decode(path: Datapath, decoder: Bp | GroupBp | None, values: Ints) -> Decoded:
        """Every run of a decoder at once: `values` starts with the axes (frames, runs)."""
        assert decoder is not None
        results = decoder.decode(path.across(values.shape[1]), np.concatenate(values))
        return Decoded._make(x.reshape(*values.shape[:2], *x.shape[1:]) for x in results)

    def _separate(self, path: Datapath, metrics: Ints) -> Decoded:
        llr = np.stack([self._llr(path, metrics, packet) for packet in self.packets], axis=1)
        path.record("llr", llr)
        return self._decode(path, self.bp, self.system.depunctured(llr))

    def _successive(self, path: Datapath, scaled: Scaled) -> Decoded:
        assert self.bp is not None
        system, steps = self.system, []
        rest = scaled.samples if self.canceller else self.front.metrics(path, scaled)
        for stream in range(system.streams):
            turn = path.at(stream)
            if self.canceller:
                llr = self.canceller.llr(turn, scaled, rest, stream)
            else:
                llr = self._llr(turn, rest, self.packets[stream, stream:])
            turn.record("llr", llr)
            steps.append(self.bp.decode(turn, system.depunctured(llr)))
            ones = decide(steps[-1].posterior[:, system.code.sent]).astype(np.int64)
            if not self.canceller:
                rest = np.where(ones, rest[1::2], rest[::2])
            elif stream + 1 < system.streams:
                rest = self.canceller.cancel(turn, rest, scaled.points[stream], ones)
        soft, iterations, converged = (np.stack(x, axis=1) for x in zip(*steps, strict=True))
        return Decoded(by_user(soft, scaled.order), iterations, converged)

    def _joint(self, path: Datapath, metrics: Ints) -> tuple[Decoded, Ints]:
        """JU-CD with its LLRs (13), and the bits (12) of packets that are single streams."""
        system, formats = self.system, self.formats
        exact = normalise(marginalise(self.on_metrics, metrics, system.team_classes), 1)
        costs = path.store("joint_cost", exact, formats["metric"].fraction).transpose(2, 0, 3, 1)
        path.record("joint_cost", costs)
        decoded = self._decode(path, self.joint, system.depunctured(costs, 2))
        llr, words = [], []
        for team, packet in zip(*system.in_teams(self.packets), strict=True):
            posterior = np.moveaxis(decoded.posterior[:, team], -1, 0)
            members = packet_classes(packet[None])[0]
            zero, one = marginalise(self.on_posteriors, posterior, members)
            llr.append(path.store("marginal", one - zero, formats["joint_posterior"].fraction))
            words.append(decide_symbols(posterior, 0) >> packet.argmax() & 1)
        return decoded._replace(posterior=np.stack(llr, axis=1)), np.stack(words, axis=1)

    def _improved(self, path: Datapath, metrics: Ints) -> Decoded:
        joint, _ = self._joint(path, metrics)
        for name, x in zip(("marginal", "joint_iterations", "joint_converged"), joint, strict=True):
            path.record(name, x)
        if self.name == "is-ncma":
            return self._decode(path, self.bp, joint.posterior)
        decoded = self._separate(path, metrics)
        fraction, marginal_up, posterior_up = self._meeting()
        exact = (joint.posterior << marginal_up) + (decoded.posterior << posterior_up)  # (14)
        return decoded._replace(posterior=path.store("soft", exact, fraction))

    def _meeting(self) -> tuple[int, int, int]:
        """The fraction of the sum (14), and the shifts that bring its two terms there."""
        marginal, posterior = self.formats["marginal"].fraction, self.formats["posterior"].fraction
        fraction = max(marginal, posterior)
        return fraction, fraction - marginal, fraction - posterior

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        """Users who cannot be told apart or ordered, and a strongest user who comes last."""
        axis = 2 if self.front.gain_symbols else 1
        gains = nominal["gains"]
        return {
            "equal-gains": nominal | {"gains": gains.take([0] * self.system.users, axis)},
            "reversed-gains": nominal | {"gains": np.flip(gains, axis)},
        }

    def configure(self, lanes: Lanes) -> Config:
        system, formats, code = self.system, self.formats, self.system.code
        config: dict[str, Field] = {
            "kind": KINDS.index(self.name),
            "front": self.front.configure(lanes, metrics=not self.canceller),
            "packets": len(self.packets),
            "columns": code.graph.columns,
            "data_bits": code.k,
            "sent_bit": code.sent,
            "data_bit": code.information,
            "on_metrics": self.on_metrics.configure(lanes),
            "on_posteriors": self.on_posteriors.configure(lanes),
        }

        def difference(key: str, source: str, maxstar: MaxStar) -> Config:
            """The cast of one fold of costs less another."""
            peak = formats[source].high + maxstar.undershoot
            return lanes.cast(formats[key], formats[source].fraction, peak)

        if self.bp:
            config["bp"] = self.bp.configure(lanes)
        if self.canceller:
            config["gaussian"] = self.canceller.configure(lanes)
        elif self.demaps:
            config["packet_classes"] = packet_classes(self.packets)
            config["llr"] = difference("llr", "metric", self.on_metrics)
        if self.joint:
            teams, packets = system.in_teams(self.packets)
            config |= {
                "joint": self.joint.configure(lanes),
                "teams": len(system.teams),
                "team_classes": system.team_classes,
                "packet_team": teams,
                "symbol_classes": packet_classes(packets),
                "joint_cost": difference("joint_cost", "metric", self.on_metrics),
                "marginal": difference("marginal", "joint_posterior", self.on_posteriors),
            }
        if self.name == "ip-ncma":
            fraction, marginal_up, posterior_up = self._meeting()
            peak = formats["marginal"].peak << marginal_up
            peak += formats["posterior"].peak << posterior_up
            config |= {
                "marginal_up": marginal_up,
                "posterior_up": posterior_up,
                "soft": lanes.cast(formats["soft"], fraction, peak),
            }
        return config
