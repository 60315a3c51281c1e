"""The message passing algorithm (MPA) on a sparse graph of resources and users.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", (3) and (4), with a value for
each symbol in place of the LLR so that any alphabet fits. The exponent of (4) is -|.|^2.

The algorithm is written once, over an arithmetic. Sum-product runs on probabilities, which needs no
exp or log inside the iterations. The few detections in which they underflow are repeated on costs.
"""

from dataclasses import dataclass

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Floats
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.maxstar import min_star
from nomafx.ref.blocks.metrics import joint_costs
from nomafx.ref.codes.graph import Graph

_SMALLEST_PROBABILITY = 1e-280
"""Beside a result this large, the terms that underflowed are lost in the rounding."""


@dataclass(frozen=True)
class _Costs:
    """Values are -log P up to a constant."""

    decoder: Decoder
    neutral = 0.0
    both, without = np.add, np.subtract

    def average(self, table: Floats, weights: Floats) -> Floats:
        """The first axis of a table (n, m, ...), summed out under weights (n, ...)."""
        return min_star(table + weights[:, None], 0, self.decoder.rule)

    def normalised(self, messages: Floats) -> Floats:
        return np.asarray(messages - messages.min(axis=-2, keepdims=True))

    def sent(self, messages: Floats, iteration: int) -> Floats:
        return self.decoder.attenuate(self.normalised(messages), iteration)


class _Probabilities:
    """Values are probabilities up to a factor, and never above 1."""

    neutral = 1.0
    both, without = np.multiply, np.divide

    def average(self, table: Floats, weights: Floats) -> Floats:
        return maths.einsum("nm...,n...->m...", table, weights)

    def normalised(self, messages: Floats) -> Floats:
        return np.asarray(messages * (1 / messages.sum(axis=-2, keepdims=True)))

    def sent(self, messages: Floats, iteration: int) -> Floats:
        return messages


_Arithmetic = _Costs | _Probabilities


def _joint(way: _Arithmetic, messages: Floats) -> Floats:
    """The weight of every combination of symbols: (users, symbols, ...) to (points, ...)."""
    total = messages[0]
    for user in messages[1:]:
        total = way.both(user[:, None], total).reshape(-1, *user.shape[1:])
    return np.asarray(total)


def _function_node(way: _Arithmetic, table: Floats, v2f: Floats) -> list[Floats]:
    """(4): a table (points, ...) and v2f (users, symbols, ...) give each user's f2v.

    Summing out one half of the users leaves the same problem for the other half.
    """
    if len(v2f) == 1:
        return [table]
    low, high = v2f[: len(v2f) // 2], v2f[len(v2f) // 2 :]
    grid = table.reshape(v2f.shape[1] ** len(high), -1, *table.shape[1:])
    return [
        *_function_node(way, way.average(grid, _joint(way, high)), low),
        *_function_node(way, way.average(grid.swapaxes(0, 1), _joint(way, low)), high),
    ]


def _iterate(
    way: _Arithmetic, graph: Graph, decoder: Decoder, tables: dict[int, Floats], priors: Floats
) -> tuple[Floats, Floats]:
    """The beliefs, and the smallest value that any belief took in each detection."""
    f2v = np.full((graph.edges, *priors.shape[1:]), way.neutral)
    beliefs, smallest = priors.copy(), priors.min(axis=(0, 1))
    for iteration in range(decoder.iterations):
        for layer in graph.layers(decoder.schedule):
            for edges in layer:
                users = graph.edge_column[edges]
                v2f = way.normalised(way.without(beliefs[users], f2v[edges]))  # (3)
                messages = _function_node(way, tables[edges[0, 0]], v2f.swapaxes(1, 2))
                for edge, message in zip(edges, messages, strict=True):
                    f2v[edge] = way.sent(message.swapaxes(0, 1), iteration)
            for users, edges in graph.column_edges():
                beliefs[users] = way.both(priors[users], way.both.reduce(f2v[edges]))
            smallest = np.minimum(smallest, beliefs.min(axis=(0, 1)))
    return beliefs, smallest


def detect(
    graph: Graph, samples: Floats, points: Floats, decoder: Decoder, priors: Floats | None = None
) -> Floats:
    """Each user's symbol costs, (users, symbols, batch), which include the costs `priors`.

    `samples` is (resources, 2, batch) and `points`, what each edge adds to its resource, is
    (edges, symbols, 2, batch or 1). Both are scaled to complex noise of unit variance.
    """
    metrics = {
        edges[0, 0]: joint_costs(
            np.moveaxis(samples[graph.edge_row[edges[0]]], 0, 1), np.moveaxis(points[edges], 1, 3)
        )
        for layer in graph.layers(decoder.schedule)
        for edges in layer
    }
    if priors is None:
        priors = np.zeros((graph.columns, points.shape[1], samples.shape[-1]))
    costs = _Costs(decoder)
    if decoder.rule == "max-log":
        return _iterate(costs, graph, decoder, metrics, priors)[0]

    likelihoods = {key: maths.exp(table.min(axis=0) - table) for key, table in metrics.items()}
    chances = maths.exp(-costs.normalised(priors))
    with np.errstate(all="ignore"):
        beliefs, smallest = _iterate(_Probabilities(), graph, decoder, likelihoods, chances)
        beliefs = -maths.log(beliefs)
    if len(again := np.flatnonzero(~(smallest > _SMALLEST_PROBABILITY))):
        tables = {key: table.take(again, axis=-1) for key, table in metrics.items()}
        beliefs[..., again] = _iterate(costs, graph, decoder, tables, priors[..., again])[0]
    return beliefs
