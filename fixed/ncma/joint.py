"""JU-CD, bit for bit. Equation numbers are those of `ref.ncma.link`."""

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import marginalise
from nomafx.fixed.ncma.front import Demapper
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import decide_symbols, normalise
from nomafx.ref.ncma.link import packet_classes


def decode_runs(path: Datapath, decoder: Bp | GroupBp, values: Ints) -> Decoded:
    """Every run of a decoder at once: `values` starts with the axes (frames, runs)."""
    results = decoder.decode(path.across(values.shape[1]), np.concatenate(values))
    return Decoded._make(x.reshape(*values.shape[:2], *x.shape[1:]) for x in results)


class JointDecoder:
    """Group BP on each team's symbols, and the marginal of each packet.

    joint_cost = store(normalised fold of the metrics of a team's symbol)
    marginal = store(fold of the posteriors where the packet is 1 - fold where it is 0)
    """

    def __init__(self, demapper: Demapper, packets: Ints, decoder: Decoder) -> None:
        system, formats = demapper.system, demapper.formats
        self.system, self.packets, self.formats = system, packets, formats
        self.bp = GroupBp(system.checks, decoder, formats, formats["joint_cost"], "joint_")
        self.on_metrics = demapper.maxstar
        self.on_posteriors = MaxStar(decoder, self.bp.posterior.fraction)
        self.teams = {"team": len(system.teams)}

    def taps(self) -> list[Signal]:
        costs = self.teams | {"symbol": len(self.system.code.sent), "value": self.bp.order}
        return [
            Signal.of(self.formats, "joint_cost", "tap", costs, loops=1),
            *self.bp.taps(self.teams),
        ]

    def tables(self) -> dict[str, Table]:
        folds = self.on_metrics.tables("metric_correction") if len(self.system.teams) > 1 else {}
        return folds | self.bp.tables() | self.on_posteriors.tables("marginal_correction")

    def decode(self, path: Datapath, metrics: Ints) -> tuple[Decoded, Ints]:
        """The packets' LLRs (13), and the bits (12) of packets that are single streams."""
        system, formats = self.system, self.formats
        exact = normalise(marginalise(path, self.on_metrics, metrics, system.team_classes), 1)
        costs = path.store("joint_cost", exact, formats["metric"].fraction).transpose(2, 0, 3, 1)
        path.record("joint_cost", costs)
        decoded = decode_runs(path, self.bp, system.depunctured(costs, 2))
        llr, words = [], []
        for team, packet in zip(*system.in_teams(self.packets), strict=True):
            posterior = np.moveaxis(decoded.posterior[:, team], -1, 0)
            members = packet_classes(packet[None])[0]
            zero, one = marginalise(path, self.on_posteriors, posterior, members)
            llr.append(path.store("marginal", one - zero, self.bp.posterior.fraction))
            words.append(decide_symbols(self.bp.decoder, posterior, 0) >> packet.argmax() & 1)
        return decoded._replace(posterior=np.stack(llr, axis=1)), np.stack(words, axis=1)
