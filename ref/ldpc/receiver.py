"""The receiver of scheme `ldpc`."""

import numpy as np

from nomafx.ref.arrays import Signals
from nomafx.ref.blocks import bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code


def receive(code: Code, decoder: Decoder, inputs: Signals) -> Signals:
    """BP on `llr` (frames, sent bits). A punctured bit starts at 0. `soft` has the gain."""
    llr = np.zeros((len(inputs["llr"]), code.graph.columns))
    llr[:, code.sent] = inputs["llr"]
    soft, iterations, converged = bp.decode(code.graph, llr, decoder)
    bits = decoder.decide(soft[:, code.information])
    return {
        "soft": soft * decoder.gain,
        "bits": bits,
        "iterations": iterations,
        "converged": converged,
    }
