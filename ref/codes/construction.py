"""Builds graphs and codes by progressive edge growth (PEG) and by lifting protographs.

PEG follows Hu, Eleftheriou and Arnold, "Progressive Edge-Growth Tanner Graphs". The same arguments
always give the same graph.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from nomafx.errors import InputError, require_at_most
from nomafx.ref.arrays import Floats, Ints
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import MAX_EDGES, MAX_NODES, Graph
from nomafx.ref.sampler import Sampler

MAX_PEG_EDGES = 30_000
MAX_PROTOGRAPH_EDGES = 400
AR3A_BASE = ((1, 2, 1, 0, 0), (0, 2, 1, 1, 1), (0, 1, 2, 1, 1))

Block = tuple[int, int, int]
"""Row, column and shift of a circulant."""

_SHIFTS_TRIED = 4
_LIFTINGS_TRIED = 20


def _distances(rows: int, columns: int, edge_row: Ints, edge_column: Ints, start: int) -> Floats:
    """Edges on the shortest path from column `start` to each row; inf where there is none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = np.array([edge_row, rows + edge_column], np.int32)
    links = csr_array((np.ones(len(edge_row)), (ends[0], ends[1])), shape=(rows + columns,) * 2)
    found = dijkstra(links, directed=False, indices=[rows + start], unweighted=True)
    return np.asarray(found[0, :rows], np.float64)


def _shortest_cycle(rows: int, columns: int, edge_row: Ints, edge_column: Ints, edge: int) -> float:
    """The length of the shortest cycle through an edge."""
    others = np.delete(edge_row, edge), np.delete(edge_column, edge)
    return float(1 + _distances(rows, columns, *others, int(edge_column[edge]))[edge_row[edge]])


def girth(graph: Graph) -> float:
    """The length of the shortest cycle; inf for a forest."""
    neighbours: list[set[int]] = [set() for _ in range(graph.rows + graph.columns)]
    for row, column in zip(graph.edge_row.tolist(), graph.edge_column.tolist(), strict=True):
        neighbours[row].add(graph.rows + column)
        neighbours[graph.rows + column].add(row)
    shortest = math.inf
    for start in range(graph.rows):
        # Paths from `start` fan out until two of them meet. No later cycle needs that row.
        last, front, depth = set[int](), {start}, 1
        while front and 2 * depth < shortest:
            reached = [node for near in front for node in neighbours[near] - last]
            last, front = front, set(reached)
            if len(front) < len(reached):
                shortest = 2 * depth
            depth += 1
        for node in neighbours[start]:
            neighbours[node].remove(start)
    return shortest


def _members(bits: int) -> list[int]:
    """The members of a set that is kept as the bits of an integer, rising."""
    octets = np.frombuffer(bits.to_bytes(-(-bits.bit_length() // 8), "little"), np.uint8)
    members: list[int] = np.unpackbits(octets, bitorder="little").nonzero()[0].tolist()
    return members


def _farthest(linked: list[int], start: int, wanted: int) -> tuple[int, float]:
    """The rows of `wanted` farthest from those of `start`, and how many columns lie between."""
    seen, front, steps = start, start, 0
    while front:
        steps += 1
        reached = seen
        for row in _members(front):
            reached |= linked[row]
        if not wanted & ~reached:
            return wanted & ~seen, steps
        seen, front = reached, reached & ~seen
    return wanted & ~seen, math.inf


def peg_edges(
    rows: int, column_degrees: Sequence[int], seed: int
) -> Iterator[tuple[int, int, float]]:
    """The row and column of each edge of `peg` as it is grown, and the shortest cycle it closes."""
    columns, edges = len(column_degrees), sum(column_degrees)
    require_at_most(edges, MAX_PEG_EDGES, "edges to grow")
    require_at_most(max(rows, columns), MAX_NODES, "rows or columns")
    require_at_most(rows, edges, "rows, which need an edge each")
    if max(column_degrees) > rows:
        raise InputError(f"a column cannot have degree {max(column_degrees)} in {rows} rows")
    luck = iter(Sampler(seed).uniform("peg", edges)[0].tolist())
    linked, degrees = [0] * rows, [0] * rows  # linked: the rows that share a column with each
    with_room = every = (1 << rows) - 1
    for column in np.argsort(column_degrees, kind="stable").tolist():
        joined = 0
        for _ in range(column_degrees[column]):
            farthest, steps = _farthest(linked, joined, with_room & ~joined or every & ~joined)
            choice = _members(farthest)
            emptiest = min(degrees[row] for row in choice)
            choice = [row for row in choice if degrees[row] == emptiest]
            row = choice[int(next(luck) * len(choice))]
            joined |= 1 << row
            degrees[row] += 1
            if degrees[row] * rows >= edges:
                with_room &= ~(1 << row)
            yield row, column, 2 * steps + 2
        for row in _members(joined):
            linked[row] |= joined


def peg(rows: int, column_degrees: Sequence[int], seed: int = 1) -> Graph:
    """Join each column, lowest degree first, to the farthest rows; of those, to the emptiest.

    No row takes more than its share of the edges, rounded up, while another row can take the edge.
    """
    edge_row, edge_column, _ = zip(*peg_edges(rows, column_degrees, seed), strict=True)
    return Graph(rows, len(column_degrees), edge_row, edge_column)


def _expand(size: int, blocks: Sequence[Block]) -> tuple[Ints, Ints]:
    row, column, shift = np.array(blocks, np.int64).reshape(-1, 3).T[:, :, None]
    inside = np.arange(size)
    return (row * size + inside).ravel(), (column * size + (inside + shift) % size).ravel()


def circulant_graph(rows: int, columns: int, size: int, blocks: Sequence[Block]) -> Graph:
    """Shift s puts the one of a block's row k in its column (k + s) mod size."""
    require_at_most(len(blocks) * size, MAX_EDGES, "non-zero entries")
    return Graph(rows * size, columns * size, *_expand(size, blocks))


def accumulator_graph(addresses: Sequence[Sequence[int]], group: int, checks: int) -> Graph:
    """DVB's codes: bit m of a group joins check (x + m q) mod checks for each of its addresses x.

    q is checks / group. Each parity bit joins its own check and the next.
    """
    require_at_most(sum(map(len, addresses)) * group + 2 * checks, MAX_EDGES, "non-zero entries")
    line, address = np.array([(n, x) for n, row in enumerate(addresses) for x in row]).T[:, :, None]
    inside, parity, k = np.arange(group), np.arange(checks), group * len(addresses)
    rows = [((address + inside * (checks // group)) % checks).ravel(), parity, parity[1:]]
    columns = [(line * group + inside).ravel(), k + parity, k + parity[:-1]]
    return Graph(checks, k + checks, np.concatenate(rows), np.concatenate(columns))


def _permute(base: Ints, size: int, sampler: Sampler) -> list[tuple[int, int]]:
    """Lift by permutations that do not commute: circulants alone bound the minimum distance."""
    edges = []
    for (row, column), count in np.ndenumerate(base):
        stream = f"permutation {row} {column}"
        ends = sampler.permutation(stream, size)[0]
        starts = sampler.permutation(stream + " rows", size)[0]
        edges += [
            (row * size + int(starts[k]), column * size + int(ends[(k + parallel) % size]))
            for parallel in range(count)
            for k in range(size)
        ]
    return edges


def _grow_circulants(
    rows: int, columns: int, edges: list[tuple[int, int]], size: int, sampler: Sampler
) -> Graph:
    """PEG over shifts: of a few that reach the farthest rows, keep that with the longest cycle."""
    shape = rows * size, columns * size
    degrees = np.bincount([column for _, column in edges])
    blocks: list[Block] = []
    for row, column in sorted(edges, key=lambda edge: (degrees[edge[1]], edge[1])):
        distance = _distances(*shape, *_expand(size, blocks), column * size)
        shifts = sampler.permutation(f"shift {len(blocks)}", size)[0]
        reach = distance[row * size + -shifts % size]
        farthest = shifts[np.argsort(-reach, kind="stable")][: np.count_nonzero(reach > 1)]
        tried = [(row, column, int(shift)) for shift in farthest[:_SHIFTS_TRIED]]
        cycles = [_shortest_cycle(*shape, *_expand(size, [block, *blocks]), 0) for block in tried]
        blocks.append(tried[int(np.argmax(cycles))])
    return circulant_graph(rows, columns, size, blocks)


def lift(base: ArrayLike, factor: int, punctured: Sequence[int] = (), seed: int = 1) -> Code:
    """Lift a protograph, whose entries count parallel edges, into a quasi-cyclic code.

    Where `factor` has a divisor from 4 to 7 the graph is first lifted by that much with
    permutations. Of up to 20 liftings the first with full rank is kept, or else the best.
    """
    matrix = np.asarray(base, np.int64)
    rows, columns = matrix.shape
    require_at_most(int(matrix.sum()), MAX_PROTOGRAPH_EDGES, "edges of the protograph")
    require_at_most(max(rows, columns) * factor, MAX_NODES, "rows or columns")
    require_at_most(int(matrix.sum()) * factor, MAX_EDGES, "non-zero entries")
    if not 1 <= matrix.max() <= factor:
        raise InputError(f"the protograph's largest entry must be from 1 to the lifting, {factor}")
    if not all(0 <= column < columns for column in punctured):
        raise InputError(f"punctured protograph columns must lie in 0 .. {columns - 1}")
    first = next((size for size in range(4, 8) if factor % size == 0 and size >= matrix.max()), 1)
    unsent = [column * factor + bit for column in punctured for bit in range(factor)]
    # With every column's degree even, the rows add up to zero in any lifting.
    tries = _LIFTINGS_TRIED if (matrix.sum(axis=0) % 2).any() else 1
    codes = []
    for attempt in range(tries):
        sampler = Sampler(seed, [attempt])
        edges = _permute(matrix, first, sampler)
        graph = _grow_circulants(rows * first, columns * first, edges, factor // first, sampler)
        codes.append(Code(graph, unsent))
        if codes[-1].k == (columns - rows) * factor:
            break
    return min(codes, key=lambda code: code.k)


def ar3a(k: int, *, puncture: bool = True, extension: int = 0, seed: int = 1) -> Code:
    """An accumulate-repeat-3-accumulate code with k data bits.

    With the second protograph column punctured the rate is (1 + extension)/(2 + extension). Each
    step of `extension` adds two columns of degree 3.
    """
    base = np.hstack([AR3A_BASE, np.tile([[0, 0], [2, 1], [1, 2]], extension)])
    data_columns = 2 + 2 * extension
    if k % data_columns:
        raise InputError(f"k must be a multiple of {data_columns} at this rate, not {k}")
    return lift(base, k // data_columns, [1] if puncture else [], seed)
