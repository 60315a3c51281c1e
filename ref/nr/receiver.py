"""The receivers of scheme `nr`."""

from dataclasses import dataclass

import numpy as np

from nomafx.ref.arrays import Floats, Signals
from nomafx.ref.blocks import bp
from nomafx.ref.blocks.decoder import Decoder, Rule
from nomafx.ref.nr.system import System

_KNOWN = 1e9
"""The LLR of a filler bit, which no messages outweigh."""


@dataclass(frozen=True)
class Choices:
    """What the standard leaves to the receiver."""

    decoder: Decoder
    stops_on_crc: bool
    """The code block's CRC takes the place of the syndrome."""
    demapper: Rule | None
    """Without one, the receiver starts from LLRs."""


def demap(system: System, rule: Rule, inputs: Signals) -> Floats:
    """LLRs (frames, transmissions, G)."""
    samples, gains, scale = inputs["samples"], inputs.get("gains"), inputs["noise_scale"]
    return system.modulation.demap(samples, gains, scale, rule)


def receive(system: System, choices: Choices, inputs: Signals) -> Signals:
    """After each transmission, add its LLRs to the buffer and decode the blocks that still fail.

    A frame ends when all its blocks pass and so does the transport block's CRC. If only the last
    fails, no block can be trusted, and all are decoded again.
    """
    segments, matching, code = system.segments, system.matching, system.code
    llr = demap(system, choices.demapper, inputs) if choices.demapper else inputs["llr"]
    selected = (llr * (1 - 2 * system.scrambling))[..., matching.sent_bit]
    frames, k, decide = len(llr), segments.k, choices.decoder.decide
    accepts = (lambda bits: segments.block_crc.passes(bits[:k].T)) if choices.stops_on_crc else None

    buffer = np.zeros((frames, segments.blocks, code.graph.columns))
    buffer[..., code.fillers] = _KNOWN
    soft = np.zeros((frames, segments.blocks, k))
    converged, passed, settled = np.zeros((3, frames, segments.blocks), bool)
    turns = []
    for turn, positions in enumerate(matching.first_column + matching.positions):
        for lap in matching.laps:
            buffer[:, matching.block[lap], positions[lap]] += selected[:, turn, lap]
        due, iterations = ~settled, np.zeros(settled.shape, np.int64)
        decoded = bp.decode(code.graph, buffer[due], choices.decoder, accepts)
        soft[due] = decoded.posterior[:, :k]
        iterations[due], converged[due] = decoded.iterations, decoded.converged
        passed = segments.block_crc.passes(decide(soft)) if segments.has_crc else converged
        accepted = np.asarray(passed.all(axis=1))
        outputs = {"iterations": iterations, "converged": converged.copy()}
        if segments.has_crc:
            accepted &= segments.passes(decide(soft))
            outputs |= {"block_crc": passed, "crc": accepted}
        settled = passed & (accepted | ~passed.all(axis=1))[:, None]
        turns.append(outputs)
    verdicts = {name: np.stack([each[name] for each in turns], axis=1) for name in turns[0]}
    return {"soft": soft, "bits": segments.data_of(decide(soft)), **verdicts}
