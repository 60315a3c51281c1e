"""Babai estimation, bit for bit: QR, a column order and back-substitution."""

import numpy as np

from nomafx.fixed.mwrc.ordering import Ordering
from nomafx.fixed.mwrc.qr import Givens, weigh
from nomafx.fixed.mwrc.substitution import Substitution
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Format, Formats
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Ints
from nomafx.ref.mwrc.ordering import Order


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
        return [
            Signal.of(formats, "triangle", "tap", matrix, key="matrix"),
            Signal.of(formats, "projected", "tap", vector, key="vector", loops=1),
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
        tags: Ints,
        sizes: Ints,
    ) -> Ints:
        """The decisions (frames, label, symbols, bits) for the first `sizes` columns of each frame.

        `matrix` is H, and `tags` (frames, n, 2) hold each column's label and amplitude. A column
        takes its amplitude only once it has its place, as in (25), so that weak users cost the
        rotations no precision. The other columns' decisions are 0.
        """
        frames, count, n = len(matrix), samples.shape[2], self.size
        left, tags = np.arange(n) < sizes[:, None], tags.copy()
        r, rotated = self.givens.triangularise(
            path, matrix * left[:, None, :, None], samples, regulariser * left
        )
        path.record("triangle", r[..., : self.parts])
        path.record("projected", rotated[..., : self.parts].swapaxes(1, 2))
        if self.rule != "ch":
            for last in range(n - 1, 0, -1) if self.rule == "v-blast" else ():
                self._place(path, r, rotated, tags, sizes, last)
            r = weigh(path, r, tags[:, None, :, 1:])
            self._record(path, r, tags)

        path, rotated = path.across(count), rotated.swapaxes(1, 2).reshape(-1, n, 1, 2)
        r, tags, sizes = (array.repeat(count, axis=0) for array in (r, tags, sizes))
        symbols = np.zeros((len(r), n, 2), np.int64)
        for last in reversed(range(n)):
            some, free = np.flatnonzero(sizes > last), slice(last + 1)
            if self.rule == "ch":
                if last:
                    known = r[some, free], rotated[some, free], symbols[some]
                    residuals = self.substitution.residuals(path, *known, 2)
                    self._place(path, r, rotated, tags, sizes, last, residuals)
                r[some, free, last] = weigh(path, r[some, free, last], tags[some, None, last, 1:])
            symbols[some, last] = self.substitution.decide(
                path.only(some), r[some], rotated[some], symbols[some], last
            )
        if self.rule == "ch":
            self._record(path, r, tags)
        path.record("rotated", rotated[:, :, 0, : self.parts])
        decided = np.take_along_axis(symbols, np.argsort(tags[..., :1], axis=1), axis=1)
        by_label = decided.reshape(frames, count, n, 2)[..., : self.bits].swapaxes(1, 2)
        return np.where(by_label < 0, 1, 0)

    def _place(
        self,
        path: Datapath,
        r: Ints,
        rotated: Ints,
        tags: Ints,
        sizes: Ints,
        last: int,
        residuals: Ints | None = None,
    ) -> None:
        """Fill position `last` with the best free column, in the frames that have that position."""
        some, free, chosen = np.flatnonzero(sizes > last), slice(last + 1), np.full(len(r), last)
        chosen[some] = self.ordering.choose(
            path, r[some, free, free], tags[some, free, 1], residuals
        )
        self.ordering.move(path, r, rotated, tags, chosen, last)

    def _record(self, path: Datapath, r: Ints, tags: Ints) -> None:
        path.record("order", tags[..., 0])
        path.record("r", r[..., : self.parts])
