"""The soft decoder of the relays' XOR code, bit for bit."""

import numpy as np

from nomafx.fixed.blocks.attenuation import Attenuation
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.fixed.numbers.signals import Table, graph_tables
from nomafx.ref.arrays import Ints
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.graph import Graph


class Network:
    """Box-plus on LLRs in the format `source`, giving messages in the format `key`."""

    def __init__(
        self, checks: Graph, decoder: Decoder, formats: Formats, source: str, key: str
    ) -> None:
        self.checks, self.key = checks, key
        self.llr, self.c2v = formats[source], formats[key]
        self.maxstar = MaxStar(decoder, self.llr.fraction)
        self.attenuation = Attenuation(decoder, self.llr.fraction, self.llr.magnitude, self.c2v)

    def tables(self) -> dict[str, Table]:
        ends = graph_tables(self.checks, "relay", "node")
        ends |= self.attenuation.tables("network_attenuation")
        return ends | self.maxstar.tables("network_correction")

    def messages(self, path: Datapath, llr: Ints) -> Ints:
        """(nodes, ...) to each check's message to each of its nodes, (edges, ...)."""
        c2v = np.empty((self.checks.edges, *llr.shape[1:]), np.int64)
        for edges in self.checks.row_edges():
            members = llr[self.checks.edge_column[edges]]
            signs, magnitudes = self.maxstar.box_plus_others(path, members, self.llr.magnitude)
            exact = signs * self.attenuation(magnitudes)
            c2v[edges] = path.store(self.key, exact, self.attenuation.fraction)
        return c2v
