"""The C configuration that lets BP run its lanes across a layer of a quasi-cyclic code."""

from functools import lru_cache

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.kernels.lanes import Config
from nomafx.ref.codes.circulants import find_circulants
from nomafx.ref.codes.graph import Graph

_SMALLEST = 8
"""Smaller blocks would leave most of any register idle."""


@lru_cache(maxsize=8)
def lifting_config(graph: Graph, order: tuple[int, ...]) -> Config:
    """An `nx_lifting_config` for layers in `order`, or nothing without whole circulants."""
    try:
        code = find_circulants(graph, shortened=False)
        layers = [code.rows[row] for row in code.order(graph.row_order(order))]
    except InputError:
        return {}
    if code.size < _SMALLEST or not all(layers):
        return {}
    edges = [edge for layer in layers for edge in layer.items()]
    rest = dict.fromkeys(range(code.blocks), 0) | dict(edges)
    last, from_last = dict(rest), []
    for block, shift in edges:
        from_last.append(shift - last[block])
        last[block] = shift
    return {
        "z": code.size,
        "layers": len(layers),
        "layer_start": np.cumsum([0, *map(len, layers)]),
        "block": np.array([block for block, _ in edges]),
        "from_last": np.array(from_last) % code.size,
        "from_rest": np.array([shift - rest[block] for block, shift in edges]) % code.size,
        "rest": np.array(list(rest.values())),
    }
