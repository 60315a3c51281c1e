"""Finds the circulants of a quasi-cyclic code, for the C that runs its lanes across a layer."""

import math
from collections.abc import Sequence

import numpy as np

from nomafx.fixed.kernels.lanes import Config
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.graph import Graph

_SMALLEST = 8
"""Smaller blocks would leave most of any register idle."""


def _layers(degrees: Ints, columns: Ints, z: int) -> list[Ints] | None:
    """The first row of each layer, if the others are its turns and no two edges share a block."""
    by_layer = degrees.reshape(-1, z)
    if not degrees.all() or (by_layer != by_layer[:, :1]).any():
        return None
    firsts = []
    for edges in np.split(columns, by_layer.sum(axis=1).cumsum()[:-1]):
        rows = edges.reshape(z, -1)
        block = rows[0] // z
        turned = block * z + (rows[0] + np.arange(z)[:, None]) % z
        if not np.diff(block).all() or (rows != turned).any():
            return None
        firsts.append(rows[0])
    return firsts


def lifting_config(graph: Graph, order: Sequence[int]) -> Config:
    """An `nx_lifting_config` for layers in `order`, or nothing if there are no circulants."""
    degrees = graph.row_degrees[graph.row_order(order)]
    columns = graph.edge_column[graph.edge_order(order)]
    common = math.gcd(graph.rows, graph.columns, graph.edges)
    for z in range(common, _SMALLEST - 1, -1):
        if common % z == 0 and (layers := _layers(degrees, columns, z)):
            break
    else:
        return {}
    block, turn = np.divmod(np.concatenate(layers), z)
    rest = np.zeros(graph.columns // z, np.int64)
    for column, shift in zip(block, turn, strict=True):
        rest[column] = shift
    last, from_last = rest.copy(), np.zeros_like(turn)
    for edge, (column, shift) in enumerate(zip(block, turn, strict=True)):
        from_last[edge], last[column] = shift - last[column], shift
    return {
        "z": z,
        "layers": len(layers),
        "layer_start": np.cumsum([0, *map(len, layers)]),
        "block": block,
        "from_last": from_last % z,
        "from_rest": (turn - rest[block]) % z,
        "rest": rest,
    }
