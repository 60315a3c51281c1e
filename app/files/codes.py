"""Reads parity-check matrices from alist and .qc files."""

from collections.abc import Iterator
from pathlib import Path

from nomafx.errors import InputError, require_at_most
from nomafx.files.text import Row, read_rows
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.construction import circulant_graph
from nomafx.ref.codes.graph import MAX_EDGES, MAX_NODES, Graph


def read_code(path: Path) -> Code:
    """A .qc file by its name or its three-number header; otherwise an alist."""
    rows = read_rows(path, whole_numbers=True)
    suffix = path.suffix.lower()
    is_qc = suffix == ".qc" or (suffix != ".alist" and len(rows[0].fields) == 3)
    try:
        return _parse_qc(rows) if is_qc else _parse_alist(rows)
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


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
    numbers: Iterator[tuple[int, Row]], weights: list[int], kind: str, high: int
) -> dict[tuple[int, int], Row]:
    """Each (list, entry) pair, from 1, with the line that holds it."""
    pairs: dict[tuple[int, int], Row] = {}
    for index, weight in enumerate(weights, 1):
        for value, row in _take(numbers, weight, f"the list of {kind} {index}", 1, high):
            if (index, value) in pairs:
                raise row.error(f"{kind} {index} lists {value} twice")
            pairs[index, value] = row
    return pairs


def _parse_alist(rows: list[Row]) -> Code:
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

    unpadded = (entry for entry in numbers if entry[0] != 0)
    by_column = _lists(unpadded, column_weights, "column", m)
    by_row = _lists(unpadded, row_weights, "row", n)
    if extra := next(unpadded, None):
        raise extra[1].error("numbers follow the last row's list")
    for (row, column), source in by_row.items():
        if (column, row) not in by_column:
            raise source.error(f"row {row} lists column {column}, which does not list that row")

    edge_row, edge_column = [row - 1 for row, _ in by_row], [column - 1 for _, column in by_row]
    if m > n:  # written transposed
        return Code(Graph(n, m, edge_column, edge_row))
    return Code(Graph(m, n, edge_row, edge_column))


def _parse_qc(rows: list[Row]) -> Code:
    header, *body = rows
    sizes = header.integers()
    if len(sizes) != 3 or min(sizes) < 1:
        raise header.error("expected three positive numbers: columns, rows and block size")
    columns, count, size = sizes
    require_at_most(max(columns, count) * size, MAX_NODES, "rows or columns", f"line {header.line}")
    if len(body) not in (count, count + 1):
        raise header.error(f"announces {count} rows, but {len(body)} lines follow")
    for row in body:
        if len(row.fields) != columns:
            raise row.error(f"expected {columns} numbers, found {len(row.fields)}")
        if min(row.integers()) < -1:
            raise row.error(f"{min(row.integers())} is neither a shift nor -1")
    sent = body.pop().integers() if len(body) > count else [1] * columns
    if not set(sent) <= {0, 1}:
        raise rows[-1].error("the line after the matrix must hold 1 (sent) or 0 (punctured)")
    blocks = [
        (index, column, shift % size)
        for index, row in enumerate(body)
        for column, shift in enumerate(row.integers())
        if shift >= 0
    ]
    punctured = [bit for bit in range(columns * size) if not sent[bit // size]]
    return Code(circulant_graph(count, columns, size, blocks), punctured)
