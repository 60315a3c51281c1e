"""The LDPC codes of 5G NR: 3GPP TS 38.212, clauses 5.2.2, 5.3.2 and 7.2.2.

Row `r * Z + i` is check i of block row r, and column `c * Z + j` is bit j of block column c. An
entry of the base graph with the shift s joins check i to bit (i + s) mod Z.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Bits, Ints
from nomafx.ref.codes import nr_tables
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.codes.graph import Graph

_SET_OF = {
    odd << doublings: index
    for index, odd in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if odd << doublings <= 384
}
LIFTINGS = tuple(sorted(_SET_OF))
"""The 51 sizes Z of Table 5.3.2-1."""
PUNCTURED_BLOCKS = 2
CORE_ROWS = 4
"""The block rows that every cut keeps. Each later one adds a block of parity bits of degree 1."""


@dataclass(frozen=True)
class BaseGraph:
    """Sizes are in blocks."""

    number: int
    rows: int
    systematic: int
    table: str

    @property
    def columns(self) -> int:
        return self.systematic + self.rows

    @property
    def largest_k(self) -> int:
        """Kcb."""
        return self.systematic * LIFTINGS[-1]

    @cached_property
    def _entries(self) -> Ints:
        return np.array(self.table.split(), np.int64).reshape(-1, 10)

    def entries(self, lifting: int, rows: int) -> Ints:
        """Row, column and shift of each entry in the first `rows` block rows: (entries, 3)."""
        kept = self._entries[self._entries[:, 0] < rows]
        return np.column_stack([kept[:, :2], kept[:, 2 + lifting_set(lifting)] % lifting])

    def lifting_for(self, k: int, unsegmented: int | None = None) -> int:
        """The smallest Z with Kb * Z >= k. Kb follows B, the bits before segmentation."""
        if not 1 <= k <= self.largest_k:
            raise InputError(
                f"base graph {self.number} cannot hold {k} bits; "
                f"the nearest valid k is {min(max(k, 1), self.largest_k)}"
            )
        b, kb = unsegmented or k, self.systematic
        if self.number == 2:
            kb = 10 if b > 640 else 9 if b > 560 else 8 if b > 192 else 6
        return next(lifting for lifting in LIFTINGS if kb * lifting >= k)

    def rows_for(self, lifting: int, last_column: int) -> int:
        """The block rows that a decoder needs if no bit after that column is sent."""
        return max(last_column // lifting + 1 - self.systematic, CORE_ROWS)


BASE_GRAPHS = {
    1: BaseGraph(1, 46, 22, nr_tables.BASE_GRAPH_1),
    2: BaseGraph(2, 42, 10, nr_tables.BASE_GRAPH_2),
}


def lifting_set(lifting: int) -> int:
    """The index iLS of a lifting."""
    if lifting not in _SET_OF:
        nearest = min(LIFTINGS, key=lambda valid: (abs(valid - lifting), -valid))
        raise InputError(f"{lifting} is not a lifting of NR; the nearest valid one is {nearest}")
    return _SET_OF[lifting]


def base_graph_for(bits: int, rate: float) -> BaseGraph:
    """The choice for a payload of A bits at a target rate."""
    small = bits <= 292 or (bits <= 3824 and rate <= 0.67) or rate <= 0.25
    return BASE_GRAPHS[2 if small else 1]


class NrCode(Code):
    """A lifted base graph that carries `k` bits; the other systematic bits are fillers, and zero.

    The graph is whole, or cut to its first `rows` block rows, or cut to the block rows that `n`
    sent bits need. Those are the first n after the two punctured block columns, less the fillers.

    A known bit tells its checks nothing, so the fillers' columns are left out of the graph, and
    any decoder may use it as it is. With `keep_fillers` they stay, as they do in hardware, and the
    decoder must know the columns `fillers`.
    """

    def __init__(
        self,
        base: BaseGraph,
        lifting: int,
        k: int | None = None,
        n: int | None = None,
        *,
        rows: int | None = None,
        keep_fillers: bool = False,
    ) -> None:
        lifting_set(lifting)
        room = base.systematic * lifting
        k = room if k is None else k
        name = f"base graph {base.number} at lifting {lifting}"
        if not 1 <= k <= room:
            raise InputError(
                f"{name} cannot hold {k} bits; the nearest valid k is {min(max(k, 1), room)}"
            )
        fillers = np.arange(k, room)
        whole = np.arange((base.systematic + (rows or base.rows)) * lifting)
        sent = np.setdiff1d(whole[PUNCTURED_BLOCKS * lifting :], fillers)
        if n is not None:
            if not k <= n <= len(sent):
                raise InputError(
                    f"{name} cannot send {k} bits as {n}; "
                    f"the nearest valid n is {min(max(n, k), len(sent))}"
                )
            sent = sent[:n]
        self.base, self.lifting, self._k = base, lifting, k
        self.block_rows = rows or base.rows_for(lifting, int(sent[-1]))
        self.entries = base.entries(lifting, self.block_rows)
        """Block row, block column and shift."""
        self.fillers: Ints = fillers if keep_fillers else fillers[:0]
        whole = whole[: (base.systematic + self.block_rows) * lifting]
        self.kept: Ints = whole if keep_fillers else np.setdiff1d(whole, fillers)
        """For each column of the graph, its column in the standard."""

        row, column, shift = self.entries.T[:, :, None]
        turn = np.arange(lifting)
        edge_row, edge_column = row * lifting + turn, column * lifting + (turn + shift) % lifting
        there = np.isin(edge_column, self.kept)
        graph = Graph(
            self.block_rows * lifting,
            len(self.kept),
            edge_row[there],
            np.searchsorted(self.kept, edge_column[there]),
        )
        super().__init__(graph, np.flatnonzero(~np.isin(self.kept, sent)).tolist())

    @classmethod
    def for_sizes(cls, k: int, n: int) -> "NrCode":
        """The code that the standard chooses to send k bits as n."""
        base = base_graph_for(k, k / max(n, 1)) if k <= BASE_GRAPHS[2].largest_k else BASE_GRAPHS[1]
        return cls(base, base.lifting_for(k), k, n)

    @cached_property
    def encoder(self) -> Encoder:
        return _BlockEncoder(self, self._k)


class _BlockEncoder(Encoder):
    """Each block of parity bits is a sum of turned blocks that are already known.

    The sum of the core rows holds only the first parity block. The first three core rows then give
    one block each, as does every row after the core.
    """

    def __init__(self, code: NrCode, k: int) -> None:
        self.size = self.columns = code.graph.columns
        self.information = np.arange(k)
        self._lifting, self._kept = code.lifting, code.kept
        rows: list[list[tuple[int, int]]] = [[] for _ in range(code.block_rows)]
        for row, column, shift in code.entries.tolist():
            rows[row].append((column, shift))
        core = Counter(entry for row in rows[:CORE_ROWS] for entry in row)
        summed = sorted(entry for entry, count in core.items() if count % 2)
        self._sums = [self._solved(row) for row in (summed, *rows[:3], *rows[CORE_ROWS:])]

    def _solved(self, row: Iterable[tuple[int, int]]) -> tuple[Ints, Ints]:
        """The standard's columns of a row's last block, (Z,), and of the others, (others, Z)."""
        z = self._lifting
        *others, last = (column * z + (np.arange(z) + shift) % z for column, shift in row)
        return last, np.array(others)

    @cached_property
    def steps(self) -> list[tuple[int, Ints]]:  # type: ignore[override]
        place = np.full(self._kept[-1] + 1, -1)
        place[self._kept] = np.arange(self.columns)
        place[len(self.information) : self._sums[0][0].min()] = -1
        return [
            (target, sources[sources >= 0])
            for targets, others in self._sums
            for target, sources in zip(place[targets].tolist(), place[others.T], strict=True)
        ]

    def encode(self, data: Bits) -> Bits:
        work = np.zeros((self._kept[-1] + 1, -(-len(data) // 8)), np.uint8)
        work[self.information] = np.packbits(np.ascontiguousarray(data.T), axis=1)
        for targets, others in self._sums:
            work[targets] = np.bitwise_xor.reduce(work[others], axis=0)
        words = np.unpackbits(work[self._kept], axis=1, count=len(data))
        return np.ascontiguousarray(words.T).view(np.int8)
