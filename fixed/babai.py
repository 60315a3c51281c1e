"""Babai estimation, bit for bit: QR, a column order and back-substitution."""

from typing import get_args

import numpy as np

from nomafx.fixed.datapath import Datapath
from nomafx.fixed.format import Format, Formats
from nomafx.fixed.lanes import Config, Lanes
from nomafx.fixed.ordering import Ordering
from nomafx.fixed.qr import Givens
from nomafx.fixed.signals import Signal
from nomafx.fixed.substitution import Substitution
from nomafx.ref.arrays import Ints
from nomafx.ref.ordering import Order


class Babai:
    """For `size` columns. A real system has `parts` = 1: its Q words are 0, and no tap has them."""

    def __init__(self, formats: Formats, size: int, bits: int, rule: Order, parts: int) -> None:
        self.formats, self.size, self.bits, self.rule, self.parts = formats, size, bits, rule, parts
        self.givens, self.ordering = Givens(formats), Ordering(formats, bits)
        self.substitution = Substitution(formats, size, bits)

    def taps(self, symbols: int) -> list[Signal]:
        formats, size, loop = self.formats, self.size, {"symbol": symbols}
        matrix = {"row": size, "position": size, "iq": self.parts}
        vector = loop | {"row": size, "iq": self.parts}
        own, loops = (loop, 1) if self.rule == "ch" else ({}, 0)
        unordered = [
            Signal.of(formats, "triangle", "tap", matrix, key="matrix"),
            Signal.of(formats, "projected", "tap", vector, key="vector", loops=1),
        ]
        return [
            *(unordered if self.rule != "natural" else []),
            Signal(
                "order", "tap", Format.counting(size - 1), own | {"position": size}, loops=loops
            ),
            Signal.of(formats, "r", "tap", own | matrix, key="matrix", loops=loops),
            Signal.of(formats, "rotated", "tap", vector, key="vector", loops=1),
            *self.substitution.taps(symbols),
        ]

    def estimate(
        self,
        path: Datapath,
        matrix: Ints,
        samples: Ints,
        regulariser: Ints,
        labels: Ints,
        sizes: Ints,
    ) -> Ints:
        """The decisions (frames, label, symbols, bits) for the first `sizes` columns of each frame.

        The other columns and their regulariser must be 0, and so are their decisions.
        """
        frames, count, n = len(matrix), samples.shape[2], self.size
        r, rotated = self.givens.triangularise(path, matrix, samples, regulariser)
        path.record("triangle", r[..., : self.parts])
        path.record("projected", rotated[..., : self.parts].swapaxes(1, 2))
        order = labels.copy()
        if self.rule == "v-blast":
            for last in range(n - 1, 0, -1):
                some, chosen = np.flatnonzero(sizes > last), np.full(frames, last)
                chosen[some] = self.ordering.choose(path, r[some, : last + 1, : last + 1])
                self.ordering.move(path, r, rotated, order, chosen, last)
        if self.rule != "ch":
            self._record(path, r, order)

        path, rotated = path.across(count), rotated.swapaxes(1, 2).reshape(-1, n, 1, 2)
        r, order, sizes = (array.repeat(count, axis=0) for array in (r, order, sizes))
        symbols = np.zeros((len(r), n, 2), np.int64)
        for last in reversed(range(n)):
            some, free = np.flatnonzero(sizes > last), slice(last + 1)
            if self.rule == "ch" and last:
                residuals = self.substitution.residuals(
                    path, r[some, free], rotated[some, free], symbols[some], 2
                )
                chosen = np.full(len(r), last)
                chosen[some] = self.ordering.choose(path, r[some, free, free], residuals)
                self.ordering.move(path, r, rotated, order, chosen, last)
            symbols[some, last] = self.substitution.decide(
                path.only(some), r[some], rotated[some], symbols[some], last
            )
        if self.rule == "ch":
            self._record(path, r, order)
        path.record("rotated", rotated[:, :, 0, : self.parts])
        decided = np.take_along_axis(symbols < 0, np.argsort(order, axis=1)[..., None], axis=1)
        return (
            decided.reshape(frames, count, n, 2)[..., : self.bits].swapaxes(1, 2).astype(np.int64)
        )

    def _record(self, path: Datapath, r: Ints, order: Ints) -> None:
        path.record("order", order)
        path.record("r", r[..., : self.parts])

    def configure(self, lanes: Lanes) -> Config:
        """An `nx_babai_config`. The rotations are configured apart, by `Givens`."""
        return {
            "rule": get_args(Order).index(self.rule),
            "ordering": self.ordering.configure(lanes, self.rule == "ch"),
            "substitution": self.substitution.configure(lanes),
        }
