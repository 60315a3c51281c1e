"""Binary linear codes given by a sparse parity-check matrix."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Bits, Ints
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.codes.graph import Graph


class Code:
    """H may be rank-deficient. Punctured columns are decoded but never sent."""

    def __init__(self, graph: Graph, punctured: Iterable[int] = ()) -> None:
        self.graph = graph
        self.punctured = sorted(set(punctured))
        if self.punctured and not 0 <= self.punctured[0] <= self.punctured[-1] < graph.columns:
            raise InputError(f"punctured columns must lie in 0 .. {graph.columns - 1}")
        self.sent: Ints = np.setdiff1d(np.arange(graph.columns), self.punctured)
        if not len(self.sent):
            raise InputError("every column is punctured")

    def without(self, columns: Iterable[int]) -> "Code":
        """With these columns punctured too, and the same encoder."""
        code = Code(self.graph, [*self.punctured, *columns])
        code.encoder = self.encoder
        return code if code.punctured != self.punctured else self

    @cached_property
    def encoder(self) -> Encoder:
        encoder = Encoder(self.graph)
        if not len(encoder.information):
            raise InputError("the matrix has full column rank, so the code carries no data")
        return encoder

    @property
    def information(self) -> Ints:
        """The columns that hold the data, rising."""
        return self.encoder.information

    @property
    def k(self) -> int:
        """Columns minus rank."""
        return len(self.information)

    @property
    def rate(self) -> float:
        """Data bits per sent bit."""
        return self.k / len(self.sent)

    def encode(self, data: Bits) -> Bits:
        """(..., k) to whole codewords (..., columns), punctured bits included."""
        words = self.encoder.encode(data.reshape(-1, self.k))
        return words.reshape(*data.shape[:-1], self.graph.columns)
