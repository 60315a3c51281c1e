"""V-BLAST and CH column orders, bit for bit, found on R itself. No inverse is formed.

If a column goes last, the last row holds r = 1 / sqrt(C_jj) and a residual z. The scores of
`ref.mwrc.ordering` are then r amplitude, and r amplitude + |Re z|.
"""

import numpy as np

from nomafx.fixed.mwrc.qr import Givens, weigh
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import Formats
from nomafx.ref.arrays import Ints


class Ordering:
    """Chooses a column for the last free position, and moves it there."""

    def __init__(self, formats: Formats, bits: int) -> None:
        self.givens, self.bits = Givens(formats), bits
        self.matrix, self.residual = formats["matrix"], formats["residual"]
        fraction = max(self.matrix.fraction, self.residual.fraction)
        self.matrix_shift = fraction - self.matrix.fraction
        self.residual_shift = fraction - self.residual.fraction

    def choose(
        self, path: Datapath, r: Ints, amplitudes: Ints, residuals: Ints | None = None
    ) -> Ints:
        """The best position of r (frames, free, free, 2), and the last of equals.

        Row j is carried down through the rows below it, as `move` would do. With `residuals`
        (frames, free, 2) the score is CH's.
        """
        carries, z = r.copy(), None if residuals is None else residuals[:, :, None].copy()
        diagonal = np.einsum("bjji->bji", r)[:, :, None].copy()
        for i in range(1, r.shape[1]):
            pivot = np.broadcast_to(r[:, i, i, :1], (len(r), i))
            by, right = self.givens.between(path, pivot, carries[:, :i, i]), slice(i + 1, None)
            carries[:, :i, right] = self.givens.carried(
                path, "matrix", by, r[:, None, i, right], carries[:, :i, right]
            )
            above = diagonal[:, :i]
            diagonal[:, :i] = self.givens.carried(path, "matrix", by, np.zeros_like(above), above)
            if z is not None:
                z[:, :i] = self.givens.carried(path, "residual", by, z[:, None, i], z[:, :i])
        scores = weigh(path, diagonal[:, :, 0, 0], amplitudes)
        if z is not None:
            margin = np.abs(z[:, :, 0, : self.bits]).min(axis=-1)
            scores = (scores << self.matrix_shift) + (margin << self.residual_shift)
        path.tie("column order", (scores == scores.max(axis=1, keepdims=True)).sum(axis=1) > 1)
        return np.asarray(r.shape[1] - 1 - scores[:, ::-1].argmax(axis=1))

    def move(
        self, path: Datapath, r: Ints, rotated: Ints, tags: Ints, chosen: Ints, last: int
    ) -> None:
        """In place, take the column at `chosen` to `last` by exchanges with its right neighbour.

        Each exchanges two columns and the same two rows, and one rotation restores the triangle.
        `tags` (frames, n, ...) go with the columns.
        """
        for i in range(int(chosen.min(initial=last)), last):
            some, swap = np.flatnonzero(chosen <= i), np.arange(r.shape[1])
            swap[[i, i + 1]] = i + 1, i
            matrix, samples = r[some][:, swap][:, :, swap], rotated[some][:, swap]
            self.givens.eliminate(path, matrix, samples, i, i + 1, i)
            r[some], rotated[some], tags[some] = matrix, samples, tags[some][:, swap]
