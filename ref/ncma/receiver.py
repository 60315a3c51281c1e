"""The receivers of scheme `ncma`. Equation numbers are those of the paper named in `ref.ncma.link`.

Each gives `soft` (frames, packets, columns), `bits`, and `iterations` and `converged` for each run
of a decoder. Where JU-CD helps the binary decoder, its own two have `joint_` in front.
"""

from functools import cached_property

import numpy as np

from nomafx.ref.arrays import Floats, Ints, Signals, digits
from nomafx.ref.blocks import bp, group_bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.metrics import joint_costs, marginalise
from nomafx.ref.ncma.link import (
    JOINT_RECEIVERS,
    SIC_RECEIVERS,
    System,
    by_user,
    deliver,
    packet_classes,
    strongest_first,
)

_COSTS_AT_ONCE = 1 << 21


class _Batch:
    """Some frames, scaled to noise of variance 1/2 in each real dimension."""

    def __init__(self, system: System, decoder: Decoder, name: str, inputs: Signals) -> None:
        self.system, self.decoder, self.packets = system, decoder, system.packets(name)
        samples, gains = system.split(inputs)
        scale = inputs["noise_scale"][:, None]
        self.frames = len(samples)
        self.order = strongest_first(gains)
        self.samples = samples.transpose(2, 0, 1) * scale
        """(dimensions, frames, symbols)"""
        order = self.order if name in SIC_RECEIVERS else None
        self.points = system.stream_gains(gains, order) * scale
        """(streams, dimensions, frames, symbols or 1)"""

    @cached_property
    def metrics(self) -> Floats:
        """(3) as costs: (points, frames, symbols)."""
        return joint_costs(self.samples, np.stack([self.points, -self.points], axis=1))

    def _llr(self, costs: Floats, packet: Ints) -> Floats:
        """Costs (points, ...) to the LLR of one packet's bit."""
        zero, one = marginalise(costs, packet_classes(packet[None])[0], self.decoder.rule)
        return np.asarray(one - zero)

    def _decode(self, llr: Floats) -> Signals:
        """Binary BP on each of (frames, packets, columns)."""
        results = bp.decode(self.system.code.graph, llr.reshape(-1, llr.shape[-1]), self.decoder)
        shaped = (values.reshape(*llr.shape[:2], *values.shape[1:]) for values in results)
        return dict(zip(("soft", "iterations", "converged"), shaped, strict=True))

    def separate(self) -> Signals:
        """MUD-CD and XOR-CD: each packet's marginal goes to a decoder of its own."""
        llr = np.stack([self._llr(self.metrics, packet) for packet in self.packets], axis=1)
        return self._decode(self.system.depunctured(llr))

    def _gaussian_llr(self, rest: Floats, stream: int) -> Floats:
        """With the weaker users as white Gaussian noise of the same power."""
        weaker = self.points[(stream // self.system.rails + 1) * self.system.rails :, ..., :1]
        variance = 0.5 + (weaker**2).sum(axis=(0, 1)) / self.system.dimensions
        return np.asarray(2 * (self.points[stream] * rest).sum(axis=0) / variance)

    def successive(self, gaussian: bool) -> Signals:
        """SIC: the strongest user first. Decisions are cancelled whether they converged or not."""
        system, steps = self.system, []
        rest = self.samples if gaussian else self.metrics
        for stream in range(system.streams):
            if gaussian:
                llr = self._gaussian_llr(rest, stream)
            else:
                llr = self._llr(rest, self.packets[stream, stream:])
            steps.append(self._decode(system.depunctured(llr[:, None])))
            ones = self.decoder.decide(steps[-1]["soft"][:, 0, system.code.sent])
            if gaussian:
                rest = rest - self.points[stream] * (1 - 2 * ones)
            else:
                rest = np.where(ones, rest[1::2], rest[::2])
        results = {name: np.concatenate([step[name] for step in steps], 1) for name in steps[0]}
        return results | {"soft": by_user(results["soft"], self.order)}

    def joint(self) -> tuple[Signals, Ints]:
        """JU-CD, (4) to (11): the LLRs (13), and each packet's bits by (12)."""
        system, teams = self.system, len(self.system.teams)
        costs = marginalise(self.metrics, system.team_classes, self.decoder.rule)
        costs = system.depunctured(costs).transpose(2, 0, 3, 1)
        decoded = group_bp.decode(system.checks, np.concatenate(costs), self.decoder)
        posterior = decoded.posterior.reshape(costs.shape).transpose(1, 3, 0, 2)
        symbols = digits(2, system.teams.shape[1])[
            group_bp.decide_symbols(self.decoder, posterior, 1)
        ]
        places = list(zip(*system.in_teams(self.packets), strict=True))
        results = {
            "soft": np.stack([self._llr(posterior[team], packet) for team, packet in places], 1),
            "iterations": decoded.iterations.reshape(-1, teams),
            "converged": decoded.converged.reshape(-1, teams),
        }
        return results, np.stack([symbols[team] @ packet % 2 for team, packet in places], 1)

    def improved(self, serial: bool) -> Signals:
        """IS-NCMA decodes JU-CD's LLRs again. IP-NCMA adds them to those of MUD-CD, by (14)."""
        joint, _ = self.joint()
        llr = joint.pop("soft")
        results = self._decode(llr) if serial else self.separate()
        if not serial:
            results["soft"] += llr
        return results | {f"joint_{name}": values for name, values in joint.items()}


def _receive(system: System, decoder: Decoder, name: str, inputs: Signals) -> Signals:
    batch, words = _Batch(system, decoder, name, inputs), None
    if name in SIC_RECEIVERS:
        results = batch.successive(gaussian=name == "sic-gaussian")
    elif name == "jucd":
        results, words = batch.joint()
    elif name == "jcnc":
        results, _ = batch.joint()
    elif name in JOINT_RECEIVERS:
        results = batch.improved(serial=name == "is-ncma")
    else:
        results = batch.separate()
    decided = decoder.decide(results["soft"]) if words is None else words.astype(np.int8)  # (15)
    return results | deliver(system, name, decided, results["converged"])


def receive(system: System, decoder: Decoder, name: str, inputs: Signals) -> Signals:
    """The receiver `name` on the inputs that `NcmaLink` gives."""
    step = max(1, _COSTS_AT_ONCE // (system.code.graph.columns << system.streams))
    parts = [
        _receive(system, decoder, name, {key: x[first : first + step] for key, x in inputs.items()})
        for first in range(0, len(inputs["samples"]), step)
    ]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
