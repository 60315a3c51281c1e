"""Tables of samples in text: their header, and which of their columns are samples."""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nomafx.errors import InputError, unknown
from nomafx.files.names import core_of, iq_pairs, listed, meaning_of, parts_of
from nomafx.files.text import MAX_TITLE_LINES, Row, is_title, parse_rows, shown
from nomafx.fixed.numbers.signals import Signal
from nomafx.ref.arrays import Array

_REAL = r"(?:[0-9]{1,40}(?:\.[0-9]{0,60})?|\.[0-9]{1,60})(?:[eE][+-]?[0-9]{1,4})?"
_IMAGINARY = rf"(?:({_REAL})\*?(?:im|[ijIJ])|[ij]\*?({_REAL}))"
_COMPLEX = re.compile(rf"([+-]?{_REAL})(?:\+?([+-]){_IMAGINARY})?|([+-]?){_IMAGINARY}")
_SPACED = re.compile(rf"(?<=[0-9.]) {{0,40}}([+-]) {{0,8}}(?={_IMAGINARY}(?!\w))")
_PAIR = re.compile(rf"\( *([+-]?{_REAL}) *, *([+-]?)({_REAL}) *\)")
_WHOLE = re.compile(r"[+-]?[0-9]{1,18}")
_WEAK_INDICES = {
    "i",
    "j",
    "k",
    "n",
    "x",
    "sample",
    "samples",
    "frame",
    "symbol",
    "bit",
    "id",
    "bin",
}
_MAX_NARROW = 8
"""A table with more columns than this has frames for rows, and only its first may be counters."""


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    names: list[str]
    """From the header; empty if there is none."""

    @property
    def width(self) -> int:
        return len(self.rows[0].fields)

    def label(self, column: int) -> str:
        return (self.names[column] if self.names else "") or str(column + 1)

    def labels(self, columns: Sequence[int]) -> str:
        return listed([self.label(column) for column in columns], 6)

    def only(self, columns: Sequence[int]) -> list[Row]:
        if list(columns) == list(range(self.width)):
            return self.rows
        return [replace(row, fields=[row.fields[n] for n in columns]) for row in self.rows]


def _as_printed(text: str) -> str:
    """Without the brackets and spaces that NumPy, MATLAB and C++ print in and around numbers."""
    if re.match(r"\s*(\w+ *= *)?((np\.)?array\()?\[", text[:4096]) and "]" in text:
        body = text[text.index("[") : text.rindex("]")]
        if body.count("[") == 1 and ";" not in body:
            text = body[1:].replace("\n", " ")
        else:
            text = re.sub(r"[\];]", "\n", re.sub(r"[\[\n]", " ", body))
    text = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", text)
    if not re.search(r"[0-9.]\*?(im|[ijIJ])(?!\w)|[+-] *[ij]\*?[0-9]", text):
        return text
    return re.sub(r"\(([-+0-9.eEj]{2,200})\)", r"\1", _SPACED.sub(r"\1", text))


def _header(above: list[str], first: str, row: Row) -> list[str]:
    """The line above the rows that names their columns. It may be a comment."""
    width = len(row.fields)
    separator = next((mark for mark in ";\t," if mark in first), None)
    fitting = []
    for line in filter(None, (line.strip("#%/ ") for line in reversed(above[-50:]))):
        own = next((mark for mark in ";\t," if mark in line), None)
        names = [name.strip(' "') for name in line.split(own)]
        while names and not names[-1]:
            names.pop()
        telling = [n for n, name in enumerate(names) if meaning_of(name) in ("i", "q")]
        if width < len(names) <= _MAX_NARROW and own and len(telling) > 1 and telling[-1] >= width:
            blank = 0 if first.lstrip(' "').startswith(own) else width
            raise row.error(f"column {names[blank] or blank + 1} is empty")
        names = ["", *names] if len(names) == width - 1 and len(telling) > 1 else names  # R
        if len(names) == width and (own or width == 1 or separator is None or len(telling) > 1):
            fitting.append(names)
    units = {"", "s", "ms", "us", "ns", "v", "mv", "lsb", "-"}
    named = [
        names for names in fitting if not {name.lower().strip("()[]") for name in names} <= units
    ]
    return next((n for n in named if any(map(meaning_of, n))), named[0] if named else [])


def parse_table(text: str) -> Table:
    text = _as_printed(text)
    if rows_named := re.fullmatch(
        r'\s*"?([^\W\d]\w*)"?[,;\t ]([^\n]*)\n+"?([^\W\d]\w*)"?[,;\t ]([^\n]*)\s*', text
    ):
        names = [rows_named[1], rows_named[3]]
        if {meaning_of(name) for name in names} == {"i", "q"}:
            i, q = parse_rows(f"{rows_named[2]}\n{rows_named[4]}", None)
            if len(i.fields) != len(q.fields):
                raise q.error(f"has {len(q.fields)} values, but the first row has {len(i.fields)}")
            return Table(
                [Row(None, 1, list(pair)) for pair in zip(i.fields, q.fields, strict=True)], names
            )
    ending = text[-4096:].strip().partition("\n")[2]
    in_hex = bool(
        re.fullmatch(r'(?i)[0-9a-fx_\s,;"]+', ending) and re.search(r"(?i)[a-df]|\be|e\b", ending)
    )
    rows = parse_rows(text, None, whole_numbers=in_hex, hexadecimal=in_hex)
    *above, first = text.split("\n", rows[0].line)[: rows[0].line]
    if not in_hex and is_title(first) and sum(map(is_title, above)) >= MAX_TITLE_LINES:
        raise rows[0].error(f"expected numbers, found {shown(first)}")
    names = _header(above, first, rows[0])
    numbered = [str(n) for n in range(len(rows[0].fields))]
    if (
        first.startswith((",", ";", "\t"))
        and rows[0].fields == numbered
        and len(rows) > 1
        and len(rows[1].fields) == len(numbered) + 1
    ):
        rows, names = rows[1:], ["", *numbered]  # pandas, with its index
    for row in rows:
        if len(row.fields) != len(rows[0].fields):
            raise row.error(
                f"has {len(row.fields)} values, but the first row has {len(rows[0].fields)}"
            )
    return Table(rows, names)


def _complex(row: Row, field: str) -> complex:
    if match := _COMPLEX.fullmatch(field):
        real, sign, after, before, lone_sign, lone_after, lone_before = match.groups()
        imaginary = after or before or lone_after or lone_before or "0"
        return complex(float(real or 0), float((sign or lone_sign or "") + imaginary))
    raise row.error(f"{shown(field)} is not a finite number")


def numbers(rows: Sequence[Row]) -> Array:
    """Of an integer type if there is no fraction or exponent anywhere."""
    if all(_WHOLE.fullmatch(field) for row in rows for field in row.fields):
        return np.array([row.integers() for row in rows], np.int64)
    marked = (field for row in rows for field in row.fields if re.search("[ijIJ]", field))
    if any(_COMPLEX.fullmatch(field) for field in marked):
        return np.array([[_complex(row, field) for field in row.fields] for row in rows])
    return np.array([row.reals() for row in rows])


def tails(shape: tuple[int, ...]) -> set[int]:
    """The sizes that a row may have: it must end where an axis ends."""
    return {math.prod(shape[axis:]) for axis in range(len(shape) + 1)}


def has_iq(signal: Signal) -> bool:
    return list(signal.axes)[-1:] == ["iq"]


def counts(column: Array, least: int) -> bool:
    """Whether values count or tell the time: they rise steadily, or count and start again."""
    if len(column) < least or (column.dtype.kind == "c" and column.imag.any()):
        return False
    with np.errstate(all="ignore"):
        values = column.real.astype(np.float64)
        steps = np.diff(values)
        if (steps > 0).all():
            return len(column) >= 8 or bool(np.ptp(steps) <= 1e-3 * steps[0])
    counter = (steps == 0) | (steps == 1) | (values[1:] == values[0])
    starts = values[0] in (0, 1) and len(column) >= 8 and values.min() == values[0]
    once = (steps >= 0).all() or values.max() > values[0] + 1
    return bool(starts and counter.all() and once and steps.any())


def _column(table: Table, column: int) -> Array | None:
    try:
        return numbers(table.only([column]))[:, 0]
    except InputError:
        return None


def without_number_header(table: Table, signal: Signal, header: bool | None) -> Table:
    """pandas names unnamed columns 0, 1, 2, ..., and others count from 1."""
    if header is False or table.names or len(table.rows) < 2:
        return table
    first, below = table.rows[0].fields, Table(table.rows[1:], table.rows[0].fields)
    if header:
        return below
    whole = all(_WHOLE.fullmatch(field) for field in first)
    try:
        values = [float(field) for field in first]
    except ValueError:
        return table
    ramps = [list(range(start, start + len(first))) for start in (0, 1)]
    if values not in ramps or not (whole or len(first) > 2):
        return table
    complex_values = not _is_real(below)
    with_it, without = (
        not (len(t.rows) * t.width << complex_values) % signal.size for t in (table, below)
    )
    fractions = whole and all("." in field for field in below.rows[0].fields)
    if (without and not with_it) or (fractions and (len(first) > 2 or not with_it)):
        return below
    if without and len(first) > 2:
        raise table.rows[0].error(
            f"{listed(first, 4)} looks like a header, but could be samples; "
            "say which with --header or --no-header"
        )
    return table


def chosen(wanted: Sequence[str | int], names: Sequence[str], width: int) -> list[int]:
    """By name, or by number from 1, or by a range such as 2-13."""
    lower, columns = [name.lower() for name in names], []
    numbered = all(name.isdigit() for name in lower)
    for name in (str(each).strip() for each in wanted):
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", name)
        if name.lower() in lower and not (span and numbered):
            columns.append(lower.index(name.lower()))
        elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= width:
            columns += range(int(span[1]) - 1, int(span[2] or span[1]))
        else:
            choices = [] if numbered else names[:12]
            raise InputError(unknown("column", name, [*choices, f"1 to {width}"]))
    return columns


def _is_index(table: Table, column: int) -> bool:
    """By its name, if its values agree."""
    name = table.names[column]
    strong = meaning_of(name) == "index" or not name
    if not (strong or set(parts_of(name)) <= _WEAK_INDICES):
        return False
    values = _column(table, column)
    if values is None or len(values) < 2:
        return strong
    rises = bool((values.real[1:] >= values.real[:-1]).all())
    if name.lower() == "i" and "q" in map(meaning_of, table.names):
        return False
    return counts(values, 2 if strong or values.dtype.kind == "i" else 3) or (
        rises and (strong or values.dtype.kind == "i")
    )


def _is_real(table: Table) -> bool:
    return not any(re.search("[0-9.][ij]", field) for field in table.rows[0].fields)


def _by_header(table: Table, signal: Signal) -> list[int]:
    meanings = [meaning_of(name) for name in table.names]
    others = ("valid", "ready", "flag", "clock", "reset")
    data = [n for n in range(table.width) if meanings[n] not in others and not _is_index(table, n)]
    if has_iq(signal) and any(meanings[n] in ("i", "q") for n in data) and table.width > 1:
        try:
            return [data[n] for n in iq_pairs([table.names[n] for n in data])]
        except InputError as error:
            raise InputError(f"{error.cause}; choose with --columns") from None
    if table.width == 1:
        if has_iq(signal) and meanings[0] in ("i", "q") and _is_real(table):
            raise InputError(
                f"has only the column {table.names[0]}, but {signal.name} needs I and Q; "
                "if it holds them in turn, say --columns 1"
            )
        return [0]
    if {"i", "q"} <= {meanings[n] for n in data}:
        raise InputError(f"holds I and Q, but {signal.name} is real; choose with --columns")
    own = [
        n
        for n in data
        if [p for p in core_of(table.names[n]) if not p.isdigit()] == core_of(signal.name)
    ]
    data = own or data
    if doubtful := [n for n in data if meanings[n] == "index"] or (not data and [0]):
        raise InputError(
            f"column {table.labels(doubtful)} may not be samples; choose with --columns"
        )
    return data


def _without_counters(table: Table, columns: list[int], signal: Signal) -> list[int]:
    """A counter that has no name is dropped only if the rest, and not the whole, suits a frame."""
    if len(columns) < 2:
        return columns
    first = table.rows[0].fields
    factor = 2 if any(re.search("[0-9.][ij]", first[n]) for n in columns) else 1
    suits = len(columns) * factor in tails(signal.shape) and not (factor == 2 and len(columns) == 2)
    narrow = len(columns) <= _MAX_NARROW
    least = 8 if suits and len(columns) > 2 else 4 if suits else 2 if not narrow else 3
    seen = {n: _column(table, n) for n in (columns if narrow else columns[:2])}
    counters = [n for n, values in seen.items() if values is not None and counts(values, least)]
    if not narrow and counters and (len(columns) - 1) * factor in tails(signal.shape):
        counters = counters[:1] if counters[0] == columns[0] else []
    elif len(counters) == len(seen) and suits:  # all rise, as in a test pattern
        counters = []
    rest = [n for n in columns if n not in counters]
    if counters and (suits or not rest):
        raise InputError(
            f"column {table.labels(counters)} counts, like an index or a time; name the columns "
            f"of the samples with --columns, such as {','.join(str(n + 1) for n in rest[:2]) or 2}"
        )
    return rest if len(rest) * factor in tails(signal.shape) else columns


def _taken_rows(table: Table) -> Table:
    """Those in which the columns `valid` and `ready`, if there are any, are 1."""
    gates = [n for n, name in enumerate(table.names) if meaning_of(name) in ("valid", "ready")]
    if not gates or table.width == 1:
        return table
    if len(gates) > len({meaning_of(table.names[n]) for n in gates}):
        raise InputError(f"has several handshakes, {table.labels(gates)}; keep one in the file")
    levels = numbers(table.only(gates))
    if not np.isin(levels, (0, 1)).all():
        raise InputError(
            f"column {table.labels(gates)} is named like a handshake, but is not 0 or 1"
        )
    if not (rows := [row for row, level in zip(table.rows, levels, strict=True) if level.all()]):
        raise InputError(f"no row has a 1 in {table.labels(gates)}")
    return Table(rows, table.names)


def sample_rows(
    table: Table, signal: Signal, wanted: Sequence[str | int] | None
) -> tuple[list[Row], str]:
    """The rows with only their samples, in the signal's order, and which columns those are."""
    every, rows = list(range(table.width)), len(table.rows)
    table = _taken_rows(table)
    said = any(not name.isdigit() for name in table.names)
    if wanted:
        columns = chosen(wanted, table.names, table.width)
    else:
        columns = _by_header(table, signal) if said else every
    meanings = [meaning_of(table.label(n)) for n in columns]
    paired = "i" in meanings and "q" in meanings
    if has_iq(signal) and ("phase" in meanings or ("magnitude" in meanings and len(columns) == 2)):
        raise InputError(
            f"the columns {table.labels(columns)} are magnitude and phase, not I and Q; "
            "save the real and imaginary parts"
        )
    if not (wanted or paired):
        columns = _without_counters(table, columns, signal)
        if said and has_iq(signal) and len(columns) == 2:
            warnings.warn(
                f"{signal.name}: the columns {table.labels(columns)} are taken as I and Q, which "
                "their names do not say; --columns names them",
                stacklevel=2,
            )
    how = f"column{'s' * (len(columns) > 1)} {table.labels(columns)}"
    if left := sorted(set(every) - set(columns)):
        how += f" (not {table.labels(left)})"
    if len(table.rows) < rows:
        how += f", in the {len(table.rows):,} valid rows"
    return table.only(columns), how + ", below a header of numbers" * bool(table.names and not said)
