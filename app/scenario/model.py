"""One receiver of a scenario, with its link, in all three engines."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal, get_args

from numpy.typing import ArrayLike

from nomafx.errors import InputError, unknown
from nomafx.fixed.kernels.native import NativeSampler
from nomafx.fixed.receiver import FixedEngine, Receiver
from nomafx.ref import maths, portable
from nomafx.ref.arrays import Bits, Flags, Ints, Signals
from nomafx.ref.link import Frames, Link, Reference, Source
from nomafx.schemes.base import Scheme

Engine = Literal["ref", "twin", "c"]

_VALUES_AT_ONCE = 1 << 19
_WIDEST_GROUP = 64
_GROUPS_TO_REFILL = 16


def check_engine(engine: str) -> None:
    if engine not in get_args(Engine):
        raise InputError(unknown("engine", engine, get_args(Engine)))


class Model:
    """Each part is built when it is first used."""

    def __init__(self, settings: Scheme, receiver: str) -> None:
        self.settings, self.receiver = settings, receiver

    @cached_property
    def link(self) -> Link:
        return self.settings.link(self.receiver)

    @cached_property
    def reference(self) -> Reference:
        return self.settings.reference(self.receiver)

    def reproducible_reference(self, inputs: Signals) -> Signals:
        """`reference`, slower but with the same bits on every processor: for what is stored."""
        with maths.reproducible():
            outputs = self.reference(inputs)
        return {name: portable.canonical(values) for name, values in outputs.items()}

    @cached_property
    def fixed(self) -> Receiver:
        if self.receiver in self.settings.FLOAT_ONLY:
            raise InputError(
                f"{self.receiver} is a float benchmark: it runs on the engine ref only"
            )
        return self.settings.fixed(self.receiver)

    @cached_property
    def transmitter(self) -> Callable[[Bits], Bits] | None:
        """From data (frames, k) to sent bits (frames, n), where one user sends coded bits."""
        return getattr(self.link, "encode", None) if self.link.users == 1 else None

    @cached_property
    def input_shapes(self) -> dict[str, tuple[int, ...]]:
        """Inside a frame, as the link draws them."""
        return {name: array.shape[1:] for name, array in self.draw(0.0, [0]).inputs.items()}

    @cached_property
    def values_per_frame(self) -> int:
        """Of all inputs together."""
        return sum(map(math.prod, self.input_shapes.values()))

    @cached_property
    def frames_at_once(self) -> int:
        """A batch whose inputs stay in the cache, and that fills its lanes if it can."""
        values = self.values_per_frame
        frames = _VALUES_AT_ONCE // values // _WIDEST_GROUP * _WIDEST_GROUP
        return frames or min(_WIDEST_GROUP, max(32 * _VALUES_AT_ONCE // values, 1))

    def batch(self, engine: Engine) -> int:
        """C refills its lanes when frames stop early, but ends each batch with most of them idle.
        So it takes a longer batch where the frames are made in bytes, or are large."""
        if engine != "c":
            return self.frames_at_once
        groups = 8 * _VALUES_AT_ONCE // self.values_per_frame // _WIDEST_GROUP
        longer = 2 * groups if self._raw_source else min(groups, _GROUPS_TO_REFILL)
        return max(self.frames_at_once, longer * _WIDEST_GROUP)

    def draw(self, snr_db: float, frames: ArrayLike) -> Frames:
        """The frames with these indices."""
        return self.link.draw(NativeSampler(self.settings.seed, frames), snr_db)

    @cached_property
    def _raw_source(self) -> Source | None:
        return self.settings.raw_source(self.receiver)

    def draw_raw(self, snr_db: float, frames: ArrayLike, engine: FixedEngine) -> Frames:
        """The same frames with their inputs quantised."""
        if engine == "c" and self._raw_source:
            return self._raw_source(NativeSampler(self.settings.seed, frames), snr_db)
        drawn = self.draw(snr_db, frames)
        return replace(drawn, inputs=self.fixed.quantise(drawn.inputs, engine))

    def errors(self, snr_db: float, frames: ArrayLike, engine: Engine) -> Ints:
        """The whole chain, from source to wrong decisions: shape (frames, users)."""
        return self.outcomes(snr_db, frames, engine)[0]

    def outcomes(self, snr_db: float, frames: ArrayLike, engine: Engine) -> tuple[Ints, Flags]:
        """The same, and the link's events: shape (frames, events)."""
        if engine == "ref":
            drawn = self.draw(snr_db, frames)
            outputs = self.reference(drawn.inputs)
        else:
            drawn = self.draw_raw(snr_db, frames, engine)
            outputs = self.fixed.run(drawn.inputs, engine, only=self.link.judged)
        return self.link.errors(drawn, outputs), self.link.events(drawn, outputs)
