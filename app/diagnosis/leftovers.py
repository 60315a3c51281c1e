"""Replays a decoder that starts each word with the messages that the one before left."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nomafx.diagnosis.trials import Trials
from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.ref.arrays import Ints


class _Uncleared:
    """Stands in for a decoder's `_iterate`, whose last operand is the checks' messages."""

    def __init__(self, iterate: Callable[..., Any]) -> None:
        self.iterate = iterate
        self.left: Ints | None = None

    def __call__(self, path: object, iteration: int, *operands: Ints) -> Any:
        c2v = operands[-1]
        if not iteration and self.left is not None and self.left.shape == c2v.shape:
            c2v[...] = self.left
        result = self.iterate(path, iteration, *operands)
        if not iteration:
            self.left = c2v.copy()
        elif self.left is not None and self.left.shape == c2v.shape:
            self.left[...] = c2v
        return result


def has_leftovers(trials: Trials, in_time: Callable[[], bool]) -> bool:
    """Whether that reproduces every dumped word. No scenario says it, so the twin must run it,
    one frame after another; the first frame has nothing before it, and so must be right."""
    receiver = trials.build({})
    if not receiver or trials.wrong[0]:
        return False
    decoders = [block for block in receiver.blocks if isinstance(block, Bp | GroupBp)]
    for decoder in decoders:
        vars(decoder)["_iterate"] = _Uncleared(decoder._iterate)
    return bool(decoders) and all(
        in_time() and not trials.distances(receiver, {}, np.array([frame]), "twin").any()
        for frame in range(len(trials.wrong))
    )
