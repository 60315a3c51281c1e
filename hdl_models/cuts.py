"""Cuts the inputs of a receiver's blocks from a run of its twin."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Array, Ints, Signals

_CALLS = 128
_Block = TypeVar("_Block")

Cases = Callable[[Ints], Signals]
"""Picks cases of one call by their numbers."""


def spread(count: int, most: int) -> Ints:
    """Up to `most` rising numbers below `count`, with no stride that an axis could share."""
    if count <= most:
        return np.arange(count)
    starts = np.arange(most + 1) * count // most
    return np.asarray(starts[:-1] + np.arange(most) * 7919 % np.diff(starts))


def flat(values: Array, cases: Ints, axes: int = 0) -> Array:
    """Cases of an array whose first `axes` axes lie inside a case, and whose others number them."""
    where: tuple[Any, ...] = (..., *np.unravel_index(cases, values.shape[axes:] or (1,)))
    shaped = values if values.ndim > axes else values[..., None]
    return np.moveaxis(np.asarray(shaped[where]), -1, 0)


@dataclass
class Cut:
    """Cases from all the calls at one place. Once there are many calls, it keeps every other."""

    parts: list[Signals] = field(default_factory=list)
    calls: int = 0
    stride: int = 1

    def add(self, count: int, cases: Cases, most: int) -> None:
        if count and self.calls % self.stride == 0:
            self.parts.append(cases(spread(count, most)))
            if len(self.parts) == _CALLS:
                self.parts, self.stride = self.parts[::2], 2 * self.stride
        self.calls += bool(count)

    def cases(self, most: int) -> Signals:
        """Up to `most` distinct ones, in their order."""
        joined = {name: np.concatenate([p[name] for p in self.parts]) for name in self.parts[0]}
        rows = np.hstack([values.reshape(len(values), -1) for values in joined.values()])
        distinct = np.sort(list({row.tobytes(): i for i, row in enumerate(rows)}.values()))
        return {
            name: values[distinct[spread(len(distinct), most)]] for name, values in joined.items()
        }


@dataclass(frozen=True)
class _Watched(Datapath):
    stored: Callable[[str, Ints, int], None] | None = None

    def store(self, key: str, exact: ArrayLike, fraction: int) -> Ints:
        if self.stored:
            self.stored(key, np.asarray(exact, np.int64), fraction)
        return super().store(key, exact, fraction)


class Cutter:
    """Watches the blocks of a receiver, which it alters while it runs: give it one of its own."""

    def __init__(self, receiver: Receiver) -> None:
        self.receiver = receiver
        self.stores: defaultdict[tuple[str, int], Cut] = defaultdict(Cut)
        """The exact values, by the key of their format and their own fraction."""
        self._watched: list[tuple[object, str]] = []

    def blocks(self, kind: type[_Block]) -> list[_Block]:
        """The receiver's blocks of one kind, however deep they lie."""
        seen: dict[int, object] = {}

        def walk(value: object) -> Iterator[object]:
            if isinstance(value, list | tuple | dict):
                for item in value.values() if isinstance(value, dict) else value:
                    yield from walk(item)
            elif type(value).__module__.startswith("nomafx.fixed") and id(value) not in seen:
                seen[id(value)] = value
                yield value
                yield from walk(getattr(value, "__dict__", {}))

        return [block for block in walk(self.receiver) if isinstance(block, kind)]

    def watch(
        self,
        block: object,
        method: str,
        see: Callable[..., tuple[Hashable, int, Cases]],
        most: int = 64,
    ) -> dict[Any, Cut]:
        """Cut up to `most` cases from each call of a method. From the call's arguments, `see` gives
        the shape of a case, their number, and how to pick them. `run` fills the result."""
        cuts: defaultdict[Hashable, Cut] = defaultdict(Cut)
        original = getattr(block, method)

        def watched(*arguments: Any, **named: Any) -> Any:
            shape, count, cases = see(*arguments, **named)
            if count:
                cuts[shape].add(count, cases, most)
            return original(*arguments, **named)

        setattr(block, method, watched)
        self._watched.append((block, method))
        return cuts

    def run(self, inputs: Signals) -> None:
        def pick(exact: Ints, cases: Ints) -> Signals:
            return {"exact": np.append(flat(exact, cases), [exact.min(), exact.max()])}

        def stored(key: str, exact: Ints, fraction: int) -> None:
            if exact.size:
                self.stores[key, fraction].add(exact.size, partial(pick, exact), 64)

        try:
            self.receiver.twin(_Watched(self.receiver.formats, {}, stored=stored), inputs)
        finally:
            for block, method in self._watched:
                vars(block).pop(method, None)
