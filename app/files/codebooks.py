"""Reads and writes SCMA codebooks as .cb files."""

from pathlib import Path

import numpy as np

from nomafx.errors import InputError
from nomafx.files.text import Row, read_rows
from nomafx.ref.arrays import from_iq, to_iq
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sparse.codebook import Codebook


def codebook_text(codebook: Codebook) -> str:
    """The content of a .cb file, from which `read_codebook` gets the same numbers back."""
    graph = codebook.graph
    lines = [" ".join(["0"] * 2 * codebook.order)] * (graph.columns * graph.rows)
    places = graph.edge_column * graph.rows + graph.edge_row
    for place, words in zip(places, to_iq(codebook.words) + 0.0, strict=True):
        lines[place] = " ".join(map(repr, words.ravel().tolist()))
    return "\n".join([f"{graph.columns} {graph.rows} {codebook.order}", *lines, ""])


def read_codebook(path: Path) -> Codebook:
    """A .cb file: `users resources codewords`, then I/Q pairs for each user and resource."""
    try:
        return _parse(*read_rows(path))
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


def _parse(header: Row, *body: Row) -> Codebook:
    sizes = header.integers()
    if len(sizes) != 3 or min(sizes) < 1:
        raise header.error("expected three positive numbers: users, resources and codewords")
    users, resources, order = sizes
    if len(body) != users * resources:
        raise header.error(f"announces {users} x {resources} rows, but {len(body)} follow")
    for row in body:
        if len(row.fields) != 2 * order:
            raise row.error(f"expected {order} I/Q pairs, found {len(row.fields)} numbers")
    table = from_iq(np.reshape([row.reals() for row in body], (users, resources, order, 2)))
    graph = Graph.from_matrix(table.any(axis=2).T)
    return Codebook(graph, table[graph.edge_column, graph.edge_row])
