"""The message passing algorithm (MPA) on a sparse graph of resources and users.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", (3) and (4), with a cost for
each symbol in place of the LLR so that any alphabet fits. The exponent of (4) is -|.|^2.
"""

import numpy as np

from nomafx.ref.arrays import Floats
from nomafx.ref.decoder import Decoder, Rule
from nomafx.ref.graph import Graph
from nomafx.ref.maxstar import min_star
from nomafx.ref.metrics import joint_costs, superpose


def _function_node(metrics: Floats, v2f: Floats, rule: Rule) -> Floats:
    """(4): metrics (points, ...) and v2f (users, symbols, ...) give f2v, shaped as v2f."""
    users, order, *rest = v2f.shape
    total = metrics + superpose(v2f)
    f2v = np.empty_like(v2f)
    for user in reversed(range(users)):
        by_symbol = total.reshape(order, -1, *rest)
        f2v[user] = min_star(by_symbol, 1, rule) - v2f[user]
        total = min_star(by_symbol, 0, rule)
    return np.asarray(f2v - f2v.min(axis=1, keepdims=True))


def detect(graph: Graph, samples: Floats, points: Floats, decoder: Decoder) -> Floats:
    """Each user's symbol costs, (users, symbols, batch).

    `samples` is (resources, 2, batch) and `points`, what each edge adds to its resource, is
    (edges, symbols, 2, batch or 1). Both are scaled to complex noise of unit variance.
    """
    layers = graph.layers(decoder.schedule)
    metrics = {
        edges[0, 0]: joint_costs(
            np.moveaxis(samples[graph.edge_row[edges[0]]], 0, 1), np.moveaxis(points[edges], 1, 3)
        )
        for layer in layers
        for edges in layer
    }
    f2v = np.zeros((graph.edges, points.shape[1], samples.shape[-1]))
    beliefs = graph.column_sums(f2v)
    for _ in range(decoder.iterations):
        for layer in layers:
            for edges in layer:
                v2f = (beliefs[graph.edge_column[edges]] - f2v[edges]).swapaxes(1, 2)  # (3)
                message = _function_node(metrics[edges[0, 0]], v2f, decoder.rule)
                f2v[edges] = decoder.attenuate(message).swapaxes(1, 2)
            beliefs = graph.column_sums(f2v)
    return beliefs
