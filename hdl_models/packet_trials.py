"""What the bench sends to a design with `Packets`, beside the words: lengths, tags and limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nomafx.fixed.numbers.signals import Signal
from nomafx.hdl_models.design import Design, Rom
from nomafx.ref.arrays import Ints, Signals

TRIAL_FRAMES = 12
_NEAR_LIMIT = [4, 9, 10]
"""Frames whose packets are whole."""


@dataclass(frozen=True)
class Script:
    """For each frame: the beats of each input's packet, and the first input's `tuser`."""

    lengths: Mapping[str, Ints]
    asked: Ints
    flags: Ints
    """What the outputs must say: 1 if a packet was short, plus 2 if one was long."""

    def rom(self, name: str) -> Rom:
        """As `nx_packet_source` and `nx_packet_checker` read it."""
        tags = 157 * np.arange(len(self.asked)) + 90
        return Rom.of((tags, 8), (self.flags, 8), (self.asked, 16), (self.lengths[name], 32))


def beats_of(design: Design, signal: Signal) -> int:
    return -(-signal.size // design.pack.get(signal.name, 1))


def plain_script(design: Design, frames: int) -> Script:
    """Whole packets, and no limit."""
    lengths = {s.name: np.full(frames, beats_of(design, s)) for s in design.model.named("input")}
    return Script(lengths, np.zeros(frames, np.int64), np.zeros(frames, np.int64))


def _lengths(beats: int, turn: int) -> Ints:
    """Each kind of wrong packet follows a right and a wrong one. The last is right."""
    odd = [beats, 1, beats, beats + 1, beats, beats - 1, 2 * beats, beats // 2, 2 * beats + 3]
    rest = [beats] * (TRIAL_FRAMES - len(odd))
    return np.maximum([*np.roll(odd, 2 * turn), *rest], 1)


def trial(design: Design, stored: Signals) -> tuple[Script, Signals]:
    """Packets of wrong lengths and with limits, made from the raw inputs of the design's set.

    The signals are the inputs as the core must see them, and the twin's outputs for those.
    """
    packets, lengths, inputs = design.packets, {}, {}
    assert packets
    flags = np.zeros(TRIAL_FRAMES, np.int64)
    for turn, signal in enumerate(design.model.named("input")):
        whole, given = beats_of(design, signal), stored[signal.name]
        lengths[signal.name] = own = _lengths(whole, turn)
        flags |= (own < whole) + 2 * (own > whole)
        arrives = np.arange(signal.size) < own[:, None] * design.pack.get(signal.name, 1)
        chosen = given[np.arange(TRIAL_FRAMES) % len(given)]
        inputs[signal.name] = chosen * arrives.reshape(chosen.shape)
    if not packets.limited:
        return Script(lengths, 0 * flags, flags), inputs | design.model.run(inputs, "twin")

    most = packets.iterations
    highest = (1 << most.bit_length()) - 1
    asked = np.minimum([1, 2, 0, 1, 1, highest, 3, most - 1, most, 2, 2, 1], highest)
    if (needed := design.model.run(inputs, "twin").get("iterations")) is not None:
        # A stop just before the limit is found when the next frame may have started.
        asked[_NEAR_LIMIT] = np.minimum(needed[_NEAR_LIMIT].astype(np.int64) + 1, most)
    limits = np.where((asked == 0) | (asked > most), most, asked)
    outputs = {
        s.name: np.zeros((TRIAL_FRAMES, *s.shape), np.int64) for s in design.model.named("output")
    }
    for limit in np.unique(limits).tolist():
        some = {name: values[limits == limit] for name, values in inputs.items()}
        for name, values in packets.limited(limit).run(some, "twin").items():
            outputs[name][limits == limit] = values
    return Script(lengths, asked, flags), inputs | outputs
