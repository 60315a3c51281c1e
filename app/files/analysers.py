"""Captures that are tables: Vivado ILA, SignalTap, ModelSim's list, and CSV with named columns."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from nomafx.errors import InputError
from nomafx.files.names import listed, meaning_of, parts_of, split_range
from nomafx.files.probes import Capture, Probe, Snapshot, with_buses
from nomafx.files.text import is_title

_HEAD = 1 << 20
_ILA_COUNTER = r"(?i)sample in (buffer|window)"
_ILA_RADICES = {"hex": 16, "bin": 2, "oct": 8, "uns": 10, "sig": 10}
_LIST_ROW = re.compile(r"\s*([0-9]{1,20})(?:\.[0-9]+)?(?: [munpf]?s)?\s+(?:\+[0-9]+\s+)?(\S.*)")


def _lines(text: str, first: int = 0) -> Iterator[tuple[int, str]]:
    return islice(enumerate(io.StringIO(text), 1), first, None)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError("not a valid CSV line") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _separator(line: str) -> str:
    return next((mark for mark in "\t;," if mark in line), " ")


def _probes(names: Sequence[str], radices: Sequence[str] = (), skip: int = 0) -> list[Probe]:
    probes, single_bits = [], []
    for column, full in islice(enumerate(names), skip, None):
        name, bits, bit = split_range(full)
        radix = (
            re.sub(r"^radix\W*", "", radices[column].lower())[:3] if column < len(radices) else ""
        )
        if bit is None:
            probes.append(
                Probe(name, (str(column),), bits or 0, _ILA_RADICES.get(radix, 0), radix == "sig")
            )
        else:
            single_bits.append((name, bit, str(column)))
    return with_buses(probes, single_bits)


def _rows(
    text: str, first: int, names: Sequence[str], separator: str, *, gaps: bool = False
) -> Callable[[Sequence[str]], Iterator[Snapshot]]:
    """With `gaps`, a row of nothing but X is one that was not recorded."""

    def snapshots(keys: Sequence[str]) -> Iterator[Snapshot]:
        columns = [int(key) for key in keys]
        for number, line in _lines(text, first):
            cells = [] if line.lstrip().startswith(("#", "//")) else _cells(line, separator)
            if not cells or (gaps and not "".join(cells[1:]).strip("Xxh")):
                continue
            if len(cells) != len(names):
                cause = f"has {len(cells)} values for the {len(names)} columns {listed(names)}"
                raise InputError(cause, place=f"line {number}")
            yield Snapshot(number, number, [cells[column] for column in columns])

    return snapshots


def _ila(text: str, head: list[str]) -> Capture | None:
    at = next((n for n, line in enumerate(head[:8]) if re.search(_ILA_COUNTER, line)), None)
    if at is None:
        return None
    separator = _separator(head[at])
    names, below = _cells(head[at], separator), "".join(head[at + 1 : at + 2])
    radices = _cells(below, separator) if "radix" in below.lower() else []
    for name, radix in zip(names[1:], radices[1:], strict=False):
        if re.search(r"(?i)magn|real|ascii", radix):
            raise InputError(f"{name} is shown as {radix}; export it as HEX, BINARY or SIGNED")
    probes = [p for p in _probes(names, radices) if not re.match(_ILA_COUNTER, p.name)]
    rows = _rows(text, at + 1 + bool(radices), names, separator)
    return Capture("Vivado ILA", probes, rows, implied=16)


def _signaltap(text: str, head: list[str]) -> Capture | None:
    if "data:" not in text[:_HEAD].lower():
        return None
    marks = [line.strip(' \t,;"').lower() for line in head]
    if "data:" not in marks:
        return None
    at = next((n for n in range(marks.index("data:") + 1, len(head)) if marks[n]), None)
    if at is None or not ("groups:" in marks or marks[at].startswith("time")):
        return None
    separator = _separator(head[at])
    names = _cells(head[at], separator)
    return Capture(
        "SignalTap", _probes(names, skip=1), _rows(text, at + 1, names, separator, gaps=True)
    )


def _list(text: str, head: list[str]) -> Capture | None:
    """The names stand on several lines, each ending above the end of its column."""
    if not re.match(r"\s*([munpf]s|sec)\s", text[:4096]):
        return None
    first = next((n for n, line in enumerate(head) if _LIST_ROW.match(line)), len(head))
    found = [match for line in head[:first] for match in re.finditer(r"\S+", line)][1:]
    names = [match[0] for match in sorted(found, key=re.Match.end) if match[0] != "delta"]
    if len(names) == len(found) and not any("/" in name for name in names):
        return None

    def snapshots(keys: Sequence[str]) -> Iterator[Snapshot]:
        held = None
        for number, line in _lines(text, first):
            if not line.strip():
                continue
            row = _LIST_ROW.match(line)
            if not row or len(cells := row[2].split()) != len(names):
                cause = f"expected a time and the values of {listed(names)}"
                raise InputError(cause, place=f"line {number}")
            if held and held.time != int(row[1]):
                yield held
            held = Snapshot(number, int(row[1]), [cells[int(key)] for key in keys])
        if held:
            yield held

    return Capture("ModelSim list", _probes(names), snapshots, of_changes=True)


def _named_columns(text: str, head: list[str], signals: Sequence[str]) -> Capture | None:
    """A table is one only if a name says that not all its columns are one signal's words."""
    at = next((n for n, line in enumerate(head[:-1]) if line.strip()), None)
    if at is None or not is_title(header := head[at].lstrip("#%/ "), r"[0-9a-fA-FxXzZuU_]+"):
        return None
    separator = _separator(header)
    names = _cells(header, separator)
    below = next((line for line in head[at + 1 :] if line.strip()), "")
    if len(names) < 2 or len(_cells(below, separator)) != len(names) or re.search("[=:]", below):
        return None
    names = ["index" if name.lower() in ("", "frame", "n", "k") else name for name in names]
    controls = ("clock", "valid", "ready", "index")
    known = [name for name in names if meaning_of(name) in controls]
    own = [name for name in names if "_".join(parts_of(name)) in signals]
    # Words with spaces between them may be a title that happens to be as long as a row.
    if len(known) + len(own) < (len(names) if separator == " " else 1):
        return None
    rows = _rows(text, at + 1, names, separator)
    return Capture("a table", _probes(names), rows)


def table_capture(text: str, signals: Sequence[str] | None = None) -> Capture | None:
    """The capture in a text, if it is one. Plain tables count only if `signals` are given."""
    head = text[:_HEAD].split("\n")
    found = _ila(text, head) or _signaltap(text, head) or _list(text, head)
    return found or (None if signals is None else _named_columns(text, head, signals))
