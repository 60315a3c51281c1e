"""The forms in which a table of whole numbers describes a parity-check matrix."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from nomafx.errors import InputError, ScenarioWarning, require_at_most
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.construction import accumulator_graph, circulant_graph
from nomafx.ref.codes.graph import MAX_EDGES, MAX_NODES, Graph

Form = Literal["dense", "rows", "columns", "entries", "base", "dvb"]
Shifts = Literal["wrap", "wimax"]

DVB_GROUP = 360
DVB_LENGTHS = (16_200, 32_400, 64_800)
WIMAX_LIFTING = 96


@dataclass(frozen=True)
class Reading:
    """What a user says about a file, where the file does not."""

    form: Form | None = None
    array: str | None = None
    lifting: int | None = None
    shifts: Shifts | None = None
    length: int | None = None

    def allow(self, found: str, *keys: str) -> None:
        """Refuse a key that the form has no use for: its author expected another form."""
        for key in ("lifting", "shifts", "length"):
            if getattr(self, key) is not None and key not in keys:
                raise InputError(f"is {found}, to which code.{key} does not apply")


@dataclass(frozen=True)
class Table:
    """Rows of whole numbers, each with its place in the file."""

    file: object
    rows: Sequence[list[int]]
    places: Sequence[str]

    def __getitem__(self, part: slice) -> "Table":
        return Table(self.file, self.rows[part], self.places[part])

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, self.places[row])

    def warn(self, caution: str) -> None:
        warnings.warn(f"{self.file}: {caution}", ScenarioWarning, stacklevel=2)

    @property
    def width(self) -> int:
        """Of every row; 0 if they differ."""
        widths = set(map(len, self.rows))
        return widths.pop() if len(widths) == 1 else 0

    def rectangle(self, width: int | None = None) -> Ints:
        width = width or len(self.rows[0])
        for index, row in enumerate(self.rows):
            if len(row) != width:
                raise self.error(index, f"expected {width} numbers, found {len(row)}")
        return np.array(self.rows, np.int64)


def upright(graph: Graph, file: object, reading: Reading) -> Code:
    """With more rows than columns, a matrix whose form is not given is taken as transposed."""
    if graph.rows > graph.columns and not reading.form:
        warnings.warn(
            f"{file}: a matrix of {graph.rows} rows and {graph.columns} columns is read "
            "transposed; set code.form to keep it as it stands",
            ScenarioWarning,
            stacklevel=2,
        )
        graph = Graph(graph.columns, graph.rows, graph.edge_column, graph.edge_row)
    return Code(graph)


def unlabelled(table: Table) -> Table:
    """Without the column numbers above a rectangle, and the row numbers beside it."""
    head, *body = table.rows
    counted = len(head) > 3 and head in (list(range(len(head))), list(range(1, len(head) + 1)))
    if not counted or not body:
        return table
    if all(row[:1] == [head[0] + n] and len(row) == len(head) + 1 for n, row in enumerate(body)):
        return Table(table.file, [row[1:] for row in body], table.places[1:])
    return table[1:] if table.width and is_binary(table[1:]) else table


def is_binary(table: Table) -> bool:
    return all(set(row) <= {0, 1} for row in table.rows)


def dense_code(table: Table, reading: Reading) -> Code:
    reading.allow("a dense matrix of 0 and 1 (for a base matrix, set code.form: base)")
    for index, row in enumerate(table.rows):
        if strange := set(row) - {0, 1}:
            raise table.error(index, f"a dense matrix holds 0 and 1, not {max(strange)}")
    return upright(Graph.from_matrix(table.rectangle()), table.file, reading)


def base_code(table: Table, reading: Reading, sent: Sequence[int] = ()) -> Code:
    """A shift for each block, or -1. `sent` has a flag for each block column."""
    reading.allow("a base matrix", "lifting", "shifts")
    base, size = table.rectangle(), reading.lifting
    rows, columns = base.shape
    if base.min() < -1:
        raise table.error(int(base.min(axis=1).argmin()), f"{base.min()} is neither a shift nor -1")
    if size is None:
        raise InputError(
            f"looks like a base matrix of {rows} x {columns} shifts, up to {base.max()}, and does "
            "not say its lifting: give that as code.lifting"
        )
    require_at_most(max(rows, columns) * size, MAX_NODES, "rows or columns")
    require_at_most(int((base >= 0).sum()) * size, MAX_EDGES, "non-zero entries")
    if reading.shifts == "wimax":
        if base.max() >= WIMAX_LIFTING:
            raise InputError(f"WiMAX's shifts are below {WIMAX_LIFTING}, and one is {base.max()}")
        base = np.where(base < 0, -1, base * size // WIMAX_LIFTING)
    elif base.max() >= size and not reading.shifts:
        table.warn(
            f"shifts reach {base.max()} at a lifting Z of {size}, and are taken modulo Z, as NR's "
            "are. WiMAX tables scale, and do not wrap: set code.shifts to wimax or wrap"
        )
    blocks = [
        (row, column, int(base[row, column]) % size) for row, column in np.argwhere(base >= 0)
    ]
    punctured = [bit for bit in range(len(sent) * size) if not sent[bit // size]]
    return Code(circulant_graph(rows, columns, size, blocks), punctured)


def qc_code(table: Table, reading: Reading) -> Code:
    """A base matrix under its sizes and lifting, and perhaps above a line of flags."""
    sizes, body = table.rows[0], table[1:]
    if len(sizes) != 3 or min(sizes) < 1:
        raise table.error(0, "expected three positive numbers: columns, rows and block size")
    columns, count, size = sizes
    for unit in (1, size):  # other tools give the rows first, or count in bits
        if (
            sorted(sizes[:2]) == [len(body.rows) * unit, body.width * unit]
            and columns != body.width
        ):
            columns, count = body.width, len(body.rows)
    require_at_most(max(columns, count) * size, MAX_NODES, "rows or columns", table.places[0])
    if len(body.rows) not in (count, count + 1):
        raise table.error(0, f"announces {count} rows, but {len(body.rows)} lines follow")
    body.rectangle(columns)
    if reading.lifting not in (None, size):
        raise table.error(0, f"gives the lifting {size}, but code.lifting is {reading.lifting}")
    sent = body.rows[count] if len(body.rows) > count else []
    if not set(sent) <= {0, 1}:
        raise table.error(-1, "the line after the matrix must hold 1 (sent) or 0 (punctured)")
    return base_code(body[:count], Reading(None, None, size, reading.shifts, reading.length), sent)


def _lists(table: Table, *, zero_pads: bool, strict: bool = False) -> list[list[int]]:
    """Each row without a count before it, or padding after it."""
    rows = table.rows
    if len(rows) > 2 and all(
        0 < row[0] < len(row) and set(row[1 + row[0] :]) <= {0, -1} for row in rows
    ):
        return [row[1 : 1 + row[0]] for row in rows]
    for pad in (-1, 0) if zero_pads and table.width else (-1,):
        ends = [row.index(pad) if pad in row else len(row) for row in rows]
        lists = [row[:end] for row, end in zip(rows, ends, strict=True)]
        padding = [row[end:] for row, end in zip(rows, ends, strict=True)]
        if not all(ends) or {value for tail in padding for value in tail} != {pad}:
            continue
        if pad or max(map(len, padding)) > 1 or all(row == sorted(row) for row in lists):
            return lists
        if strict and any(row != sorted(row, reverse=True) for row in rows):
            raise InputError("a last 0 may be padding or the first column: sort each list")
    return list(rows)


def _check_lists(table: Table, lists: list[list[int]]) -> None:
    for index, row in enumerate(lists):
        if min(row) < 0 or len(set(row)) < len(row):
            raise table.error(index, "a list may hold no negative number, and no number twice")


def is_row_lists(table: Table) -> bool:
    """Whether no other form is likely: every column is used, and the lists look like checks."""
    lists = _lists(table, zero_pads=True)
    used, widest = {column for row in lists for column in row}, max(map(len, lists))
    if min(used) not in (0, 1) or len(used) != max(used) + 1 - min(used):
        return False
    if widest < 3 or any(len(set(row)) < len(row) for row in lists):
        return False
    if all(row == sorted(row) for row in lists):
        return True
    numbered = all(b[0] - a[0] == 1 for a, b in pairwise(lists))
    twice = sum(map(len, lists)) >= 2 * len(used)
    return twice and len(lists) > widest and not numbered


def lists_code(table: Table, reading: Reading) -> Code:
    """The columns of each row, or the rows of each column; from 0 if a 0 is among them."""
    reading.allow("a matrix as lists")
    lists = _lists(table, zero_pads=True, strict=True)
    _check_lists(table, lists)
    first = min(1, *map(min, lists))
    size = max(map(max, lists)) + 1 - first
    graph = Graph.from_rows(size, [[entry - first for entry in row] for row in lists])
    if reading.form == "columns":
        return Code(Graph(graph.columns, graph.rows, graph.edge_column, graph.edge_row))
    return upright(graph, table.file, reading)


def is_entries(table: Table) -> bool:
    """Whether each line is `row column 1`, as MATLAB's `spconvert` takes them."""
    return table.width == 3 and len(table.rows) > 3 and all(row[2] == 1 for row in table.rows)


def entries_code(table: Table, reading: Reading) -> Code:
    reading.allow("a list of a matrix's entries")
    entries = table.rectangle(3 if len(table.rows[0]) == 3 else 2)
    if (wrong := (entries[:, 2:] != 1).any(axis=1) | (entries < 0).any(axis=1)).any():
        raise table.error(int(wrong.argmax()), "expected a row, a column, and at most a 1")
    row, column = entries[:, :2].T - min(entries.min(), 1)
    graph = Graph(int(row.max()) + 1, int(column.max()) + 1, row, column)
    return upright(graph, table.file, reading)


def is_shift_list(table: Table) -> bool:
    """Whether lines start with a block's row and column, as the tables of TS 38.212 do."""
    rows = table.rows
    if len(rows) < 4 or min(map(len, rows)) < 2 or rows[0][0] not in (0, 1):
        return False
    if table.width:
        steps = [(b[0] - a[0], b[1] > a[1]) for a, b in pairwise(rows)]
        rising = all(step == 1 or (step, further) == (0, True) for step, further in steps)
        return rising and table.width > 2 and len(rows) >= 2 * (rows[-1][0] - rows[0][0] + 1) > 2
    width = len(rows[0])  # the row's number stands only beside its first block
    numbers = [row[0] - rows[0][0] for row in rows if len(row) == width]
    short = all(len(row) in (width, width - 1) for row in rows)
    return short and numbers == list(range(len(numbers))) and len(rows) >= 2 * len(numbers)


def dvb_length(table: Table) -> int | None:
    """The length of a DVB code whose parity bits these addresses just span."""
    lists = _lists(table, zero_pads=False)
    if any(min(row) < 0 or len(set(row)) < len(row) for row in lists) or len(lists) < 8:
        return None
    largest, k = max(map(max, lists)), DVB_GROUP * len(lists)
    return next((n for n in DVB_LENGTHS if 0.9 * (n - k) <= largest < n - k), None)


def dvb_code(table: Table, reading: Reading) -> Code:
    """A line of parity addresses for each group of data bits."""
    reading.allow("a DVB address table", "lifting", "length")
    lists, group = _lists(table, zero_pads=False), reading.lifting or DVB_GROUP
    _check_lists(table, lists)
    length = reading.length or (dvb_length(table) if group == DVB_GROUP else None)
    if length is None:
        raise InputError("a DVB address table does not say its n: give that as code.length")
    checks = length - group * len(lists)
    if checks < 1 or checks % group:
        raise InputError(
            f"{len(lists)} lines hold {group * len(lists)} data bits, so code.length must be a "
            f"larger multiple of {group} (code.lifting sets another size of group)"
        )
    for index, row in enumerate(lists):
        if max(row) >= checks:
            raise table.error(index, f"the address {max(row)} is past the {checks} parity bits")
    return Code(accumulator_graph(lists, group, checks))
