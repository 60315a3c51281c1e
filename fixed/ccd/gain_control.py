"""Scales a fading frame to unit noise, or as near to that as the format `white` has room for."""

import numpy as np

from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.ref.arrays import Ints
from nomafx.ref.ccd.nc_detector import pam_levels

UNIT = Format(False, 15, 14)
"""Of the amplitude of PAM level 1."""


class GainControl:
    """The gain is the largest code, up to `noise_scale`, that keeps every point within 7/8 of the
    range of `white`:

        gain * reach * top * unit <= room, where reach = max over dimensions of sum |H|
        steps = store(H * unit * gain)
        white = store(sample * gain)
    """

    def __init__(self, q: int, streams: int, formats: Formats) -> None:
        self.streams, self.formats = streams, formats
        white, gains, scale = (formats[key] for key in ("white", "gains", "noise_scale"))
        levels, unit = pam_levels(q)
        self.top, self.unit = int(levels.max()), int(UNIT.quantise([unit])[0])
        self.white_fraction = formats["samples"].fraction + scale.fraction
        self.step_fraction = gains.fraction + UNIT.fraction + scale.fraction
        self.step_peak = gains.input_peak * self.unit * scale.high
        room, shift = white.top - white.top // 8, self.step_fraction - white.fraction
        self.point_peak = room + streams * self.top
        """The largest coordinate of a point, with the rounding of its steps."""
        exact_room = room << shift if shift >= 0 else room >> -shift
        self.room = min(exact_room, streams * self.top * self.step_peak)

    def apply(
        self, path: Datapath, channels: Ints, scale: Ints, samples: Ints
    ) -> tuple[Ints, Ints]:
        """H (frames, dimensions, streams), `noise_scale` (frames) and samples (frames, symbols,
        dimensions) to the steps (frames, streams, dimensions) and the scaled samples."""
        per_gain = np.abs(channels).sum(axis=2).max(axis=1) * self.top * self.unit
        fits = per_gain * scale <= self.room
        gain = np.where(fits, scale, self.room // np.maximum(per_gain, 1))
        exact = channels.swapaxes(1, 2) * self.unit * gain[:, None, None]
        steps = path.store("white", exact, self.step_fraction)
        white = path.store("white", samples * gain[:, None, None], self.white_fraction)
        for name, values in (("gain", gain), ("steps", steps), ("white", white)):
            path.record(name, values)
        return steps, white
