"""Scheme `ldpc` in fixed point."""

from dataclasses import replace

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code


class LdpcReceiver(Receiver):
    """BP from the quantised LLRs of the sent bits."""

    def __init__(self, code: Code, decoder: Decoder, formats: Formats) -> None:
        self.code, self.formats, self.polarity = code, formats, decoder.polarity
        self.bp = Bp(code.graph, decoder, formats, formats["llr"])
        llr = Signal.of(formats, "llr", "input", {"sent_bit": len(code.sent)}, llr=True)
        self.signals = [
            replace(llr, gain=decoder.gain),
            *self.bp.taps(),
            Signal.of(
                formats, "soft", "output", {"bit": code.graph.columns}, key="posterior", llr=True
            ),
            Signal("bits", "output", BIT, {"data_bit": code.k}),
            Signal("iterations", "output", Format.counting(decoder.iterations), {}),
            Signal("converged", "output", BIT, {}),
        ]
        self.blocks = self.bp.blocks
        self.tables = self.bp.tables() | {
            "sent_bit": Table.counting(code.sent),
            "data_bit": Table.counting(code.information),
        }

    def twin(self, path: Datapath, inputs: Signals) -> None:
        llr = np.zeros((len(inputs["llr"]), self.code.graph.columns), np.int64)
        llr[:, self.code.sent] = inputs["llr"]
        soft, iterations, converged = self.bp.decode(path, llr)
        path.record("soft", soft)
        path.record("bits", self.bp.decoder.decide(soft[:, self.code.information]))
        path.record("iterations", iterations)
        path.record("converged", converged)
