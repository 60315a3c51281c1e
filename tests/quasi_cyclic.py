"""Small quasi-cyclic codes, for the tests of the parallel LDPC decoder."""

import numpy as np
from hypothesis import strategies as st

import support
from nomafx.ref.codes.graph import Graph

BASE = [[1, 0, 3, -1, 2, 0, -1, -1], [2, -1, 1, 3, -1, 0, 0, -1]]
BASE += [[-1, 3, 0, 2, 1, -1, 0, 0], [0, 1, -1, 1, 3, -1, -1, 0]]


def lifted(base, size, absent=()):
    """From shifts, with -1 for a block of zeros, and less the columns `absent`."""
    eye = np.eye(size, dtype=int)
    blocks = [[np.roll(eye, shift, axis=1) * (shift >= 0) for shift in row] for row in base]
    return Graph.from_matrix(np.delete(np.block(blocks), list(absent), axis=1))


def scenario(size=4, **decoder):
    graph = lifted(BASE, size)
    return {
        "scheme": "ldpc",
        "code": {"matrix": {"columns": graph.columns, "rows": graph.row_lists()}},
        "decoder": {"rule": "min-sum", "schedule": "layered", "iterations": 5} | decoder,
    }


@st.composite
def bases(draw, max_rows=5, max_columns=8, sizes=(2, 3, 4, 5, 6)):
    """Shifts and their size. A row may be empty, and a column may not."""
    size, rows = draw(st.sampled_from(sizes)), draw(st.integers(1, max_rows))
    rng = np.random.default_rng(draw(support.seeds))
    shape = rows, draw(st.integers(rows + 1, max_columns))
    used = rng.random(shape) < rng.uniform(0.1, 0.8)
    used[rng.integers(0, rows, shape[1]), np.arange(shape[1])] = True
    return np.where(used, rng.integers(0, size, shape), -1), size


def inputs(model, frames, seed):
    """Random words, most turned towards a codeword, so that frames stop at any iteration."""
    rng, llr = np.random.default_rng(seed), support.random_inputs(model, frames, seed)["llr"]
    right = np.minimum(np.abs(llr), model.signals[0].format.high)
    right *= -1 if model.polarity == "positive-is-1" else 1
    return {"llr": np.where(rng.random(llr.shape) < rng.random((frames, 1)) ** 2, llr, right)}
