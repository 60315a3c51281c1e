"""Reads a parity-check matrix in any of its published forms, or says which form it found."""

import io
import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.files import matrices, variables
from nomafx.files.alist import parse_alist
from nomafx.files.arrays import Stored, listed
from nomafx.files.matrices import Form, Reading, Table
from nomafx.files.text import Row, decode, parse_rows, read_bytes, shown
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import MAX_EDGES, MAX_NODES, Graph

FORMS = (
    "A code is read from an alist, a .qc file or a bare base matrix, dense 0/1 text, lists of "
    "rows, a DVB address table, Matrix Market, .mat, .npy, .npz, or literals in a .m file"
)
MAX_TABLE_VALUES = 1 << 26
"""Where a value takes only a byte of the file, but eight or more in a table."""

_READERS: Mapping[Form, Callable[[Table, Reading], Code]] = {
    "dense": matrices.dense_code,
    "rows": matrices.lists_code,
    "columns": matrices.lists_code,
    "entries": matrices.entries_code,
    "base": matrices.base_code,
    "dvb": matrices.dvb_code,
}
_NR_TABLE = (
    "looks like a table of shifts by block row and column, as in TS 38.212. NR's codes are built "
    "in, as code: {nr: {base_graph: 1, lifting: 384}}; write any other as a base matrix"
)
_COMMENTS = re.compile(r"(#|//|%).*|/\*.*?(\*/|$)", re.M)
_NESTED = re.compile(
    r"[\[{]\s*[\[{]\s*[-+0-9]|^[ \t]*[\[{][-+0-9 \t,.]+[\]}][ \t,]*\n\s*[\[{]", re.M
)
_GROUP = re.compile(r"[\s,\[{]*[\[{]([^][{}]*)[\]}]")
_DASHES = ("-", "--", "\u2013", "\u2014")
_H = r"H|PCM|H_?(matrix|mat|sparse|base|b|bm)|parity_?check(_?matrix)?"


def read_code(path: Path, reading: Reading | None = None) -> Code:
    """A file is known by its content. `reading` settles what that leaves open."""
    data = read_bytes(path)
    try:
        return _parse(data, path, reading or Reading())
    except InputError as error:
        raise InputError(f"{error.cause}. {FORMS}", path, error.place) from None


def _parse(data: bytes, path: Path, reading: Reading) -> Code:
    if variables.holds_arrays(path, data):
        return _from_variables(variables.stored_variables(data), path, reading)
    text = decode(data, path)
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return _from_array(_matrix_market(text.lstrip()), path, reading)
    if path.suffix.lower() == ".m":
        return _from_variables(variables.assigned_variables(text), path, reading)
    bare, found = _COMMENTS.sub("", text), variables.Variables({})
    nested = _NESTED.search(bare)
    if not nested and re.match(r"\s*\[\s*[-0-9]", bare) and bare.rstrip("; \t\n").endswith("]"):
        text = bare.replace("[", "H = [", 1)
    if not nested and variables.is_matlab(path, text):
        found = variables.assigned_variables(text)
        if any(min(array.shape) > 1 for array in found.arrays.values()):
            return _from_variables(found, path, reading)
    if reading.array or text.count("\n# name: ") > 1:
        raise InputError("code.array and several variables need a binary file: save it with -v7")
    if nested:
        return _from_table(_table(_bracketed(bare, nested.start(), path)), reading)
    try:
        return _from_text(text, path, reading)
    except InputError:
        found.require_read(_H)  # what looked like a title was an assignment after all
        raise


def _bracketed(text: str, at: int, file: object) -> list[Row]:
    """Rows in brackets or braces, as Python, NumPy, JSON and C write them."""
    rows, line = [], text.count("\n", 0, at) + 1
    while group := _GROUP.match(text, at):
        line += text.count("\n", at, group.start(1))
        rows.append(Row(file, line, re.split(r"\s*,\s*|\s+", group[1].strip(", \t\n"))))
        line, at = line + group[1].count("\n"), group.end()
    if not rows or re.search(r"[\[{]|\.\.\.", text[at:]):
        raise InputError(
            "expected one whole matrix, with each row in brackets", place=f"line {line}"
        )
    return rows


def _integers(row: Row) -> list[int]:
    """A dash is a zero block. A whole number may be written as `numpy.savetxt` writes it."""
    values = {}
    for field in dict.fromkeys(row.fields):
        if field in _DASHES:
            values[field] = -1
        elif re.fullmatch(r"-?[0-9](\.[0-9]*)?[eE]\+?0{0,2}[0-9]", field) and not float(field) % 1:
            values[field] = int(float(field))
        else:
            values[field] = Row(row.file, row.line, [field]).integers()[0]
    return [values[field] for field in row.fields]


def _table(rows: list[Row]) -> Table:
    """Bits may stand with nothing between them, and a list after a label such as `3:`."""
    places = [f"line {row.line}" for row in rows]
    if all(len(row.fields) == 1 and re.fullmatch("[01]{2,}", row.fields[0]) for row in rows):
        require_at_most(sum(len(row.fields[0]) for row in rows), MAX_TABLE_VALUES, "values")
        return Table(rows[0].file, [list(map(int, row.fields[0])) for row in rows], places)
    if all(len(row.fields) > 1 and re.fullmatch("[0-9]+:", row.fields[0]) for row in rows):
        rows = [Row(row.file, row.line, row.fields[1:]) for row in rows]
    return Table(rows[0].file, [_integers(row) for row in rows], places)


def _from_text(text: str, path: Path, reading: Reading) -> Code:
    titles = "\n".join(text.lstrip().split("\n", 3)[:3])
    if re.search(r"^\W*row( index)?\W+col(umn)?( index)?\W+(set|shift|i_?LS)", titles, re.I | re.M):
        raise InputError(_NR_TABLE)
    rows = parse_rows(text, path, whole_numbers=True)
    suffix, first = path.suffix.lower(), rows[0].fields
    if suffix == ".alist" and not reading.form:
        reading.allow("an alist")
        return parse_alist(rows)
    refusal = None
    if suffix != ".qc" and len(first) != 3 and not reading.form:
        try:
            code = parse_alist(rows)
        except InputError as error:
            if len(rows) > 4 and [len(row.fields) for row in rows[:2]] == [2, 2]:
                refusal = error if str(len(rows[2].fields)) == first[0] else None
        else:
            reading.allow("an alist")
            return code
    if refusal:
        raise InputError(f"looks like an alist, but {refusal.cause}", place=refusal.place)
    table = _table(rows)
    if len(first) == 3 and reading.form in (None, "base") and _has_qc_header(table, suffix):
        return matrices.qc_code(table, reading)
    _refuse_lost_numbers(text, rows)
    return _from_table(table, reading)


def _has_qc_header(table: Table, suffix: str) -> bool:
    (columns, count, _), body = table.rows[0], table[1:]
    if min(table.rows[0]) < 1 or matrices.is_binary(table):
        return suffix == ".qc" and not table.width
    if suffix == ".qc":
        return True
    if table.width:
        return columns == 3 and count < 3 and len(body.rows) - count in (0, 1)
    fits = body.width == columns and len(body.rows) - count in (0, 1)
    return fits or (body.width > 3 and not matrices.is_row_lists(table))


def _refuse_lost_numbers(text: str, rows: list[Row]) -> None:
    """With no header to count them, a spoilt row could pass for a title, and a gap for nothing."""
    lines = text.split("\n")
    for number, line in enumerate(lines[: rows[0].line - 1], 1):
        if re.match(r'[\s"]*-?[0-9]+"?[\s,;]+"?-?[0-9]+\b', line):
            cause = f"{shown(line.strip())} is not a row of numbers; start a title with #"
            raise InputError(cause, place=f"line {number}")
    gaps = [row for row in rows if lines[row.line - 1].lstrip().startswith((",", ";"))]
    if 0 < len(gaps) < len(rows):
        table = _table(rows)
        if matrices.is_shift_list(table):
            raise InputError(_NR_TABLE)
        if gaps != rows[:1] or matrices.unlabelled(table) is table:
            raise gaps[0].error("value 1 is empty")


def _without_sizes(table: Table) -> Table:
    """Less a first line that gives the numbers of rows and columns, in either order."""
    sizes, body = sorted(table.rows[0]), table[1:]
    if len(sizes) != 2 or len(body.rows) not in sizes or table.width:
        return table
    other, largest = sum(sizes) - len(body.rows), max(map(max, body.rows))
    return body if other in (body.width, largest, largest + 1) else table


def _from_table(table: Table, reading: Reading) -> Code:
    if reading.form in (None, "dense", "base") and not (reading.lifting and table.width):
        table = matrices.unlabelled(table)
    table = _without_sizes(table)
    return _READERS[reading.form or _form(table, reading)](table, reading)


def _form(table: Table, reading: Reading) -> Form:
    count, width = len(table.rows), table.width
    if count < 2:
        raise InputError("holds a single line of numbers; if that is the matrix, set code.form")
    if matrices.is_binary(table):
        return "dense"
    if reading.length:
        return "dvb"
    if matrices.is_entries(table):
        return "entries"
    if reading.lifting and width > count:
        return "base"
    inner_gaps = any(-1 in row and row[-1] != -1 for row in table.rows)
    if matrices.is_row_lists(table) and not (width > count and -1 in map(min, table.rows)):
        return "rows"
    if matrices.is_shift_list(table):
        raise InputError(_NR_TABLE)
    if matrices.dvb_length(table):
        return "dvb"
    if inner_gaps and width and width <= count:
        raise InputError(
            f"looks like a base matrix, but has {count} rows and only {width} columns; "
            "transpose it, or set code.form: base"
        )
    if inner_gaps:
        return "base"
    likely = [
        *["a base matrix (give code.lifting)"] * (width > count),
        *["a row and a column for each one (code.form: entries)"] * (width == 2),
        "a DVB-S2 address table (code.form: dvb, with its n as code.length)",
        "the columns of each row (code.form: rows)",
        "the rows of each column (code.form: columns)",
    ]
    largest = max(map(max, table.rows))
    raise InputError(
        f"its {count} lines of numbers up to {largest} may be {', '.join(likely[:-1])} or "
        f"{likely[-1]}; say which"
    )


def _matrix_market(text: str) -> Stored:
    from scipy import io as scipy_io
    from scipy.sparse import coo_array

    banner, *lines = text.split("\n")
    numbered = [(n, line.split()) for n, line in enumerate(lines, 2) if line.lstrip()[:1] != "%"]
    rows = [Row(None, number, fields) for number, fields in numbered if fields]
    kind = banner.lower().split()[1:]
    if not rows or len(kind) != 4 or kind[2] == "complex":
        raise InputError("expected a Matrix Market banner of whole numbers, then the sizes")
    # SciPy reads a number as far as it can, and its parser does not survive every slip.
    sizes, *entries = table = [_integers(row) for row in rows]
    sparse = kind[1] == "coordinate"
    if len(sizes) != 2 + sparse or min(sizes) < 1:
        raise rows[0].error("expected the sizes of a Matrix Market matrix")
    require_at_most(max(sizes[:2]), MAX_NODES, "rows or columns")
    if not sparse and kind[3] != "general":
        raise InputError(f"a dense Matrix Market matrix must be general, not {shown(kind[3])}")
    if len(entries) != (count := sizes[2] if sparse else sizes[0] * sizes[1]):
        raise rows[0].error(f"announces {count} entries, but {len(entries)} follow")
    width = 2 * sparse + (kind[2] != "pattern")
    for row, entry in zip(rows[1:], entries, strict=True):
        if len(entry) != width:
            raise row.error(f"expected {width} numbers, found {len(entry)}")
        if sparse and not (1 <= entry[0] <= sizes[0] and 1 <= entry[1] <= sizes[1]):
            raise row.error(f"lies outside the {sizes[0]} x {sizes[1]} matrix, counted from 1")
    tidy = [" ".join(["%%MatrixMarket", *kind]), *(" ".join(map(str, row)) for row in table), ""]
    try:
        matrix = scipy_io.mmread(io.BytesIO("\n".join(tidy).encode()))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"not valid Matrix Market: {str(error)[:80]}") from None
    return coo_array(matrix) if sparse else np.asarray(matrix)


def _from_variables(found: variables.Variables, path: Path, reading: Reading) -> Code:
    if reading.array:
        return _from_array(found.named(reading.array), path, reading)
    found.require_read(_H)
    names = [name for name, a in found.arrays.items() if a.ndim == 2 and min(a.shape) > 1]
    likely = [name for name in names if re.fullmatch(_H, name.rpartition(".")[2], re.I)]
    if not names:
        why = next(iter(found.unread.values()), None)
        raise why or InputError(
            f"holds no matrix: {listed(found.arrays) or 'no array is assigned'}"
        )
    name, *others = likely or names
    if others or re.fullmatch(r"G|gen(erator)?(_?matrix)?", name, re.I):
        doubt = "several matrices" if others else "what seems to be a generator matrix"
        raise InputError(
            f"holds {doubt}: {listed(found.arrays)}; name the parity-check matrix as code.array"
        )
    return _from_array(found.arrays[name], path, reading)


def _from_array(array: Stored, path: Path, reading: Reading) -> Code:
    if array.ndim != 2 or not min(array.shape) or array.dtype.kind == "c":
        raise InputError(f"expected a real matrix, not {array.dtype} of shape {array.shape}")
    require_at_most(max(array.shape), MAX_NODES, "rows or columns")
    values = array if isinstance(array, np.ndarray) else array.data
    binary = bool(((values == 0) | (values == 1)).all())
    if binary and (reading.form in (None, "dense") or values is not array):
        reading.allow("a matrix of 0 and 1 (for a base matrix, set code.form: base)")
        require_at_most(int(np.count_nonzero(values)), MAX_EDGES, "non-zero entries")
        return matrices.upright(Graph(*array.shape, *array.nonzero()), path, reading)
    if values is not array:
        raise InputError("a sparse matrix must hold only ones: nomafx reads binary codes")
    require_at_most(values.size, MAX_TABLE_VALUES // 4, "values in a table")
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int64)
    if (wrong := whole != values).any():
        raise InputError(f"expected whole numbers, found {values[wrong][0]}")
    places = [f"row {number}" for number in range(1, len(whole) + 1)]
    return _from_table(Table(path, whole.tolist(), places), reading)
