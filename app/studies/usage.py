"""How each format is used: its range, and how often it saturates or underflows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nomafx.fixed.numbers.datapath import Activity
from nomafx.scenario.model import Model

_WORDS = 1 << 23
_FRAMES = (2, 1024)


@dataclass(frozen=True)
class SignalUsage:
    """One format key, as the twin saw it on a sample of frames."""

    signal: str
    format: str
    stored_bits: int
    values: int
    saturated: int
    underflowed: int
    """Not zero, but rounded to zero."""
    saturation_rate: float
    underflow_rate: float
    histogram: list[tuple[float, int]]
    """Non-zero magnitudes before storing: each octave's upper end, and its count."""


def affordable_frames(model: Model) -> int:
    """How many frames the twin runs in a second or two."""
    words = sum(signal.size for signal in model.fixed.signals)
    return int(np.clip(_WORDS // words, *_FRAMES))


def observe(model: Model, snr_db: float, frames: ArrayLike | None = None) -> list[SignalUsage]:
    """Every format that the receiver uses, in the scheme's order. Constants show no counts."""
    activity, fixed = Activity(), model.fixed
    chosen = np.arange(affordable_frames(model)) if frames is None else frames
    raw = fixed.quantise(model.draw(snr_db, chosen).inputs, "twin", activity)
    fixed.run(raw, "twin", activity=activity)
    words = fixed.stored_words()
    return [
        SignalUsage(
            signal=key,
            format=str(word),
            stored_bits=words[key] * word.width,
            values=usage.values,
            saturated=usage.saturated,
            underflowed=usage.underflowed,
            saturation_rate=usage.saturated / max(usage.values, 1),
            underflow_rate=usage.underflowed / max(usage.values, 1),
            histogram=[(2.0**octave, count) for octave, count in sorted(usage.octaves.items())],
        )
        for key, word in model.settings.formats.items()
        if (usage := activity.usage[key]).values or words[key]
    ]
