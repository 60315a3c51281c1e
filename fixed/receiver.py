"""What every fixed-point receiver offers, whichever engine runs it."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.kernels import native
from nomafx.fixed.kernels.lanes import Kernel
from nomafx.fixed.numbers.datapath import Activity, Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.fixed.numbers.signals import Role, Signal, Table
from nomafx.ref.arrays import Array, Signals
from nomafx.ref.blocks.decoder import Polarity

FixedEngine = Literal["twin", "c"]

MAX_WORDS = 1 << 28
"""Words of all the signals that one run returns, taps included."""


class Receiver(ABC):
    """A subclass lists its signals, and gives the twin. `kernels.table` gives its C kernel."""

    formats: Formats
    signals: list[Signal]
    """In dataflow order. The first is the samples, and the output `bits` holds the decisions."""
    tables: Mapping[str, Table]
    polarity: Polarity = "positive-is-0"
    """Of every LLR inside it."""
    blocks: Sequence[object] = ()
    """The blocks inside it that may have hardware of their own, in dataflow order."""

    @abstractmethod
    def twin(self, path: Datapath, inputs: Signals) -> None:
        """The bit-true specification: from raw int64 inputs, record every tap and output."""

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        """Corner frames that only this receiver needs, made from the raw inputs of one frame."""
        return {}

    def named(self, *roles: Role) -> list[Signal]:
        return [signal for signal in self.signals if signal.role in roles]

    def stored_words(self) -> Counter[str]:
        """Words of storage for one frame, by format key. An output that copies a tap is free."""
        words = Counter(dict.fromkeys(self.formats, 0))
        for signal in self.named("input", "tap"):
            if signal.key:
                words[signal.key] += signal.stored_words
        for signal in self.named("output"):
            if signal.key and not words[signal.key]:
                words[signal.key] = signal.stored_words
        for table in self.tables.values():
            if table.key:
                words[table.key] += table.values.size
        return words

    @cached_property
    def kernel(self) -> Kernel:
        from nomafx.fixed.kernels.table import kernel_of  # which imports every twin

        return kernel_of(self)

    def require_exact(self) -> None:
        """Refuse formats too wide to be exact. Configuring the kernel finds every intermediate."""
        _ = self.kernel

    @cached_property
    def _bound(self) -> dict[str, native.BoundKernel]:
        return {}

    def bound(self, isa: str | None = None, frames: int = MAX_WORDS) -> native.BoundKernel:
        """The build of the kernel that runs on `isa`, by default the quickest for `frames`."""
        isa = isa or native.isa_for(self.kernel, frames, lambda x: self.bound(x).workspace_bytes)
        if isa not in self._bound:
            self._bound[isa] = native.BoundKernel(self.kernel, isa)
        return self._bound[isa]

    def quantise(
        self, inputs: Signals, engine: FixedEngine = "twin", activity: Activity | None = None
    ) -> Signals:
        """The converter: a link's real inputs as raw ones. Only the twin counts activity."""
        raw = {}
        for signal in self.named("input"):
            real, target = signal.gained(inputs[signal.name]), signal.format
            if engine == "c":
                raw[signal.name] = native.quantise(real, target)
                continue
            rounded = target.round_real(real)
            stored = target.limit(rounded)
            raw[signal.name] = stored.astype(target.dtype)
            if activity is not None and signal.key:
                steps = real * 2.0**target.fraction
                activity.usage[signal.key].count(steps, rounded, stored, target)
        return raw

    def run(
        self,
        inputs: Signals,
        engine: FixedEngine = "c",
        *,
        taps: bool = False,
        only: Collection[str] | None = None,
        isa: str | None = None,
        activity: Activity | None = None,
    ) -> Signals:
        """Raw inputs to raw outputs, and taps if asked; or to just the signals in `only`.

        A tap holds zeros wherever a frame did not get that far. Only the twin counts activity.
        """
        self.require_exact()
        raw = {signal.name: _checked(signal, inputs) for signal in self.named("input")}
        frames, *other_counts = {len(array) for array in raw.values()}
        if other_counts:
            raise InputError("the inputs hold different numbers of frames")
        wanted = self.named("tap", "output") if taps or only else self.named("output")
        wanted = [signal for signal in wanted if only is None or signal.name in only]
        words = frames * sum(signal.size for signal in wanted)
        require_at_most(words, MAX_WORDS, "words of taps and outputs")
        results = {s.name: np.zeros((frames, *s.shape), s.format.dtype) for s in wanted}
        if frames and engine == "c":
            self.bound(isa, frames)(frames, raw | results)
        elif frames:
            wide = {name: array.astype(np.int64) for name, array in raw.items()}
            self.twin(Datapath(self.formats, results, activity), wide)
        return results


def _checked(signal: Signal, inputs: Signals) -> Array:
    """An input as C may safely read it."""
    place, word = f"input {signal.name}", signal.format
    if signal.name not in inputs:
        raise InputError("is missing", place=place)
    array = np.asarray(inputs[signal.name])
    if array.dtype.kind not in "iub":
        raise InputError(f"raw values must be integers, not {array.dtype}", place=place)
    if array.ndim == 0 or array.shape[1:] != signal.shape:
        expected = ", ".join(map(str, ("frames", *signal.shape)))
        raise InputError(f"the shape must be ({expected}), not {array.shape}", place=place)
    if array.size and (int(array.min()) < word.lowest_code or int(array.max()) > word.high):
        raise InputError(
            f"{word.notation} holds {word.lowest_code} .. {word.high}, "
            f"but the values span {array.min()} .. {array.max()}",
            place=place,
        )
    return np.require(array, word.dtype, ["C_CONTIGUOUS", "ALIGNED"])
