"""Reads SCMA codebooks from .cb files, arrays and MATLAB text, and writes them as .cb files."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Literal

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.files import variables
from nomafx.files.arrays import dense, listed
from nomafx.files.text import Row, decode, parse_rows, read_bytes, shown
from nomafx.ref.arrays import Array, Complexes, from_iq, to_iq
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sparse.codebook import Codebook

Axis = Literal["resources", "codewords", "users"]

USUAL_AXES: tuple[Axis, ...] = ("resources", "codewords", "users")
MAX_VALUES = 1 << 24
FORMS = (
    "A codebook is read from a .cb file, or from a resources x codewords x users array in .mat, "
    ".npy, .npz or the literals of a .m file"
)

_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_COMPLEX = re.compile(rf"[+-]?{_REAL}(?:[ij]|[+-]{_REAL}[ij])?")
_SPACED_PART = re.compile(r"(?<=[0-9.]) ([+-]) (?=[0-9.]+(?:[eE][+-]?[0-9]+)?[ij])")
_CODEBOOK = r"CB|codebooks?"


def codebook_text(codebook: Codebook) -> str:
    """The content of a .cb file, from which `read_codebook` gets the same numbers back."""
    graph = codebook.graph
    lines = [" ".join(["0"] * 2 * codebook.order)] * (graph.columns * graph.rows)
    places = graph.edge_column * graph.rows + graph.edge_row
    for place, words in zip(places, to_iq(codebook.words) + 0.0, strict=True):
        lines[place] = " ".join(map(repr, words.ravel().tolist()))
    return "\n".join([f"{graph.columns} {graph.rows} {codebook.order}", *lines, ""])


def read_codebook(
    path: Path, array: str | None = None, axes: Sequence[Axis] | None = None
) -> Codebook:
    """`array` names one of a file's arrays, and `axes` says what its three axes count."""
    data = read_bytes(path)
    try:
        table = _parse(data, path, array, axes)
        graph = Graph.from_matrix(table.any(axis=1))
        return Codebook(graph, table[graph.edge_row, :, graph.edge_column])
    except InputError as error:
        raise InputError(f"{error.cause}. {FORMS}", path, error.place) from None


def _parse(data: bytes, path: Path, array: str | None, axes: Sequence[Axis] | None) -> Complexes:
    """(resources, codewords, users)."""
    if variables.holds_arrays(path, data):
        return _from_variables(variables.stored_variables(data), array, axes)
    text = decode(data, path)
    if variables.is_matlab(path, text):
        found = variables.assigned_variables(text)
        if path.suffix.lower() != ".cb" or any(
            values.ndim == 3 for values in found.arrays.values()
        ):
            return _from_variables(found, array, axes)
    if array or axes:
        raise InputError("is a table of numbers, to which codebook.array and axes do not apply")
    return _from_rows(*parse_rows(_SPACED_PART.sub(r"\1", text), path))


def _literals(row: Row) -> list[complex]:
    fields = [field.removeprefix("(").removesuffix(")").replace("+-", "-") for field in row.fields]
    for position, field in enumerate(fields, 1):
        if not (_COMPLEX.fullmatch(field) and np.isfinite(complex(field.replace("i", "j")))):
            raise row.error(f"value {position} is {shown(field)}, not a number such as 0.6-0.8i")
    return [complex(field.replace("i", "j")) for field in fields]


def _from_rows(header: Row, *body: Row) -> Complexes:
    """`users resources codewords`, then a row for each user and resource."""
    if len(header.fields) != 3 or min(sizes := header.integers()) < 1:
        raise header.error(
            "expected three positive numbers: users, resources and codewords; this looks like "
            f"a table of {1 + len(body)} lines without them"
        )
    users, resources, order = sizes
    if len(body) != users * resources:
        raise header.error(f"announces {users} x {resources} rows, but {len(body)} follow")
    literal = any(re.search(r"[0-9.][ij]\)?$", field) for row in body for field in row.fields)
    for row in body:
        if len(row.fields) != (order if literal else 2 * order):
            kind = "complex values" if literal else "I/Q pairs"
            hint = "; write a real codebook with a value such as 1+0i" * (len(row.fields) == order)
            raise row.error(f"expected {order} {kind}, found {len(row.fields)} numbers{hint}")
    if literal:
        table = np.reshape([_literals(row) for row in body], (users, resources, order))
    else:
        table = from_iq(np.reshape([row.reals() for row in body], (users, resources, order, 2)))
    return table.transpose(1, 2, 0)


def _complex(values: Array) -> Complexes:
    require_at_most(values.size, MAX_VALUES, "values in a codebook")
    if not (values.size and np.isfinite(values).all()):
        raise InputError("the array is empty, or holds a value that is not finite")
    with np.errstate(over="ignore"):
        return np.asarray(values, np.complex128)


def _by_user(found: variables.Variables) -> Array | None:
    """Matrices `CB1`, `CB2`, ... or `CB{1}`, `CB{2}`, ... as one array."""
    numbered = [re.fullmatch(r"(.*?)\{?([0-9]{1,6})\}?", name) for name in found.arrays]
    matches = [match for match in numbered if match and found.arrays[match[0]].ndim == 2]
    matches.sort(key=lambda match: int(match[2]))
    if len(matches) < 2 or len({(m[1], found.arrays[m[0]].shape) for m in matches}) > 1:
        return None
    found.require_read(re.escape(matches[0][1].rpartition(".")[2]) + r"\{?[0-9]*\}?")
    if [int(match[2]) for match in matches] != list(range(1, len(matches) + 1)):
        return None
    rows, columns = found.arrays[matches[0][0]].shape
    require_at_most(rows * columns * len(matches), MAX_VALUES, "values in a codebook")
    return np.dstack([dense(found.arrays[match[0]]) for match in matches])


def _side_by_side(matrix: Complexes) -> Complexes:
    """Each user's resources x codewords, one after another: the zeros show where each ends."""
    widths = [len(list(run)) for _, run in groupby((matrix != 0).T.tolist())]
    if len(set(widths)) > 1 or widths[0] < 2 or len(widths) <= len(matrix):
        raise InputError(
            "the array is {} x {}, and its zeros do not divide it among users; ".format(
                *matrix.shape
            )
            + "a mother constellation alone is no codebook"
        )
    return matrix.reshape(len(matrix), len(widths), widths[0]).transpose(0, 2, 1)


def _chosen(found: variables.Variables) -> Array:
    found.require_read(_CODEBOOK)
    whole = {name: dense(a) for name, a in found.arrays.items() if a.ndim == 3 and dense(a).any()}
    if whole and all(np.array_equal(a, next(iter(whole.values()))) for a in whole.values()):
        return next(iter(whole.values()))
    if not whole and (stacked := _by_user(found)) is not None:
        return stacked
    if len(found.arrays) == 1 and not found.unread:
        return dense(next(iter(found.arrays.values())))
    if found.unread and not whole:
        raise next(iter(found.unread.values()))
    if not found.arrays:
        raise InputError("assigns no array")
    raise InputError(f"holds {listed(whole or found.arrays)}; name the codebook as codebook.array")


def _check_usual_axes(table: Complexes) -> None:
    """A user's unused resource is zero for every codeword, and users outnumber resources."""
    zeros = [int((~table.any(axis)).sum()) * table.shape[axis] for axis in range(3)]
    possible = [axis for axis in (1, 2, 0) if table.shape[axis] > 1]
    codewords = max(possible or [1], key=lambda axis: zeros[axis])
    resources, users = sorted({0, 1, 2} - {codewords}, key=lambda axis: table.shape[axis])
    if (resources, codewords, users) != (0, 1, 2):
        names = dict(zip((resources, codewords, users), USUAL_AXES, strict=True))
        raise InputError(
            f"the {' x '.join(map(str, table.shape))} array may not be in the usual order; say "
            f"what its axes count, probably codebook.axes: [{names[0]}, {names[1]}, {names[2]}]"
        )


def _from_variables(
    found: variables.Variables, array: str | None, axes: Sequence[Axis] | None
) -> Complexes:
    table = _complex(dense(found.named(array)) if array else _chosen(found))
    if table.ndim == 2 and not axes:
        return _side_by_side(table)
    if table.ndim != 3:
        raise InputError(f"expected an array with three axes, not the shape {table.shape}")
    if axes:
        return table.transpose([axes.index(axis) for axis in USUAL_AXES])
    _check_usual_axes(table)
    return table
