"""Cuts the inputs of a receiver's blocks from a run of its twin."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nomafx.ref.arrays import Array, Ints, Signals

_CALLS = 128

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


See = Callable[..., tuple[Hashable, int, Cases]]
"""From a block and the operands of one of its steps: the shape of a case, their number, and how to
pick them."""


class Cutter:
    """An observer of a twin, which keeps cases of every store and of the steps that it watches."""

    def __init__(self) -> None:
        self.stores: defaultdict[tuple[str, int], Cut] = defaultdict(Cut)
        """The exact values, by the key of their format and their own fraction."""
        self._watches: dict[tuple[int, str], tuple[See, int, defaultdict[Hashable, Cut]]] = {}

    def watch(self, block: object, step: str, see: See, most: int) -> Mapping[Any, Cut]:
        """Cut up to `most` cases from each call of a step. Running the twin fills the result."""
        return self._watches.setdefault((id(block), step), (see, most, defaultdict(Cut)))[2]

    def entered(self, block: object, step: str, *operands: object) -> None:
        if (id(block), step) in self._watches:
            see, most, cuts = self._watches[id(block), step]
            shape, count, cases = see(block, *operands)
            if count:
                cuts[shape].add(count, cases, most)

    def stored(self, key: str, exact: Ints, fraction: int) -> None:
        def pick(cases: Ints) -> Signals:
            return {"exact": np.append(flat(exact, cases), [exact.min(), exact.max()])}

        if exact.size:
            self.stores[key, fraction].add(exact.size, pick, 64)
