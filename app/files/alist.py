"""MacKay's alist: a sparse matrix as lists by column, and again by row."""

from collections.abc import Iterator
from itertools import accumulate

from nomafx.errors import InputError, require_at_most
from nomafx.files.text import Row
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import MAX_EDGES, MAX_NODES, Graph


def _numbers(rows: list[Row]) -> Iterator[tuple[int, Row]]:
    return ((value, row) for row in rows for value in row.integers())


def _take(
    numbers: Iterator[tuple[int, Row]], count: int, what: str, low: int, high: int
) -> list[tuple[int, Row]]:
    taken = [entry for _, entry in zip(range(count), numbers, strict=False)]
    if len(taken) < count:
        raise InputError(f"the file ends inside {what}")
    for value, row in taken:
        if not low <= value <= high:
            raise row.error(f"{value} in {what} is outside {low} .. {high}")
    return taken


def _lists(
    numbers: Iterator[tuple[int, Row]], weights: list[int], kind: str, size: int, first: int
) -> dict[tuple[int, int], Row]:
    """Each (list, entry) pair, counted from `first`, with the line that holds it."""
    pairs: dict[tuple[int, int], Row] = {}
    for index, weight in enumerate(weights, first):
        for value, row in _take(
            numbers, weight, f"the list of {kind} {index}", first, size - 1 + first
        ):
            if (index, value) in pairs:
                raise row.error(f"{kind} {index} lists {value} twice")
            pairs[index, value] = row
    return pairs


def _unpadded(
    entries: list[tuple[int, Row]], weights: list[int], room: list[int]
) -> tuple[int, Iterator[tuple[int, Row]]]:
    """Whether the lists count from 0 or 1, and their entries without the padding of 0 or -1."""
    positive = [entry for entry in entries if entry[0] not in (0, -1)]
    if len(positive) < sum(weights):
        from_zero = [entry for entry in entries if entry[0] != -1]
        if len(from_zero) == sum(room):
            spans = zip(accumulate(room, initial=0), weights, strict=False)
            from_zero = [entry for at, weight in spans for entry in from_zero[at : at + weight]]
        if len(from_zero) == sum(weights):
            return 0, iter(from_zero)
    return 1, iter(positive)


def parse_alist(rows: list[Row]) -> Code:
    """Its entries may count from 1 or from 0."""
    if len(rows[0].fields) == 3:
        raise rows[0].error("three numbers start a .qc or a non-binary file, not a binary alist")
    numbers = _numbers(rows)
    (n, _), (m, _) = _take(numbers, 2, "the matrix size", 1, MAX_NODES)
    (most_in_column, _), (most_in_row, _) = _take(numbers, 2, "the largest weights", 1, max(n, m))
    column_weights = [w for w, _ in _take(numbers, n, "the column weights", 0, most_in_column)]
    row_weights = [w for w, _ in _take(numbers, m, "the row weights", 0, most_in_row)]
    if sum(column_weights) != sum(row_weights):
        raise InputError(
            f"the column weights add up to {sum(column_weights)}, "
            f"the row weights to {sum(row_weights)}"
        )
    require_at_most(sum(row_weights), MAX_EDGES, "non-zero entries")

    room = [most_in_column] * n + [most_in_row] * m
    first, unpadded = _unpadded(list(numbers), column_weights + row_weights, room)
    by_column = _lists(unpadded, column_weights, "column", m, first)
    by_row = _lists(unpadded, row_weights, "row", n, first)
    if extra := next(unpadded, None):
        raise extra[1].error("numbers follow the last row's list")
    for (row, column), source in by_row.items():
        if (column, row) not in by_column:
            raise source.error(f"row {row} lists column {column}, which does not list that row")

    edge_row, edge_column = ([pair[side] - first for pair in by_row] for side in (0, 1))
    if m > n:  # written transposed
        return Code(Graph(n, m, edge_column, edge_row))
    return Code(Graph(m, n, edge_row, edge_column))
