"""`GroupBp` on its own, from quantised costs: the form in which a decoder core is checked."""

from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import decide_symbols
from nomafx.ref.codes.group import Checks


class GroupDecoder(Receiver):
    """Its formats are `cost`, `v2c`, `c2v` and `posterior`. `bits` holds every column's symbol."""

    def __init__(self, checks: Checks, decoder: Decoder, formats: Formats) -> None:
        self.formats = formats
        self.bp = GroupBp(checks, decoder, formats, formats["cost"])
        columns = {"column": checks.graph.columns}
        costs = columns | {"value": checks.group.order}
        self.signals = [
            Signal.of(formats, "cost", "input", costs),
            *self.bp.taps(),
            Signal.of(formats, "soft", "output", costs, key="posterior"),
            Signal("bits", "output", Format.counting(checks.group.order - 1), columns),
            Signal("iterations", "output", Format.counting(decoder.iterations), {}),
            Signal("converged", "output", BIT, {}),
        ]
        self.blocks = self.bp.blocks
        self.tables = self.bp.tables()

    def twin(self, path: Datapath, inputs: Signals) -> None:
        decoded = self.bp.decode(path, inputs["cost"])
        path.record("bits", decide_symbols(self.bp.decoder, decoded.posterior))
        for name, values in zip(("soft", "iterations", "converged"), decoded, strict=True):
            path.record(name, values)
