"""Joint metrics: the distance to every superposed point, and its marginals.

A point is one symbol for each user. Its number has the users' symbols as digits, user 0 lowest.
"""

from functools import reduce
from operator import iadd

import numpy as np

from nomafx.ref.arrays import Array, Floats, Ints, digits
from nomafx.ref.blocks.decoder import Rule
from nomafx.ref.blocks.maxstar import min_star


def superpose(points: Array) -> Array:
    """The sum at every point: (users, symbols, ...) to (symbols**users, ...)."""
    total = points[0]
    for user in points[1:]:
        total = (user[:, None] + total).reshape(-1, *np.broadcast(user[0], total[0]).shape)
    return np.asarray(total)


def joint_costs(samples: Floats, points: Floats) -> Floats:
    """|samples - superposed point|^2, which is -log p(samples | point) for noise of variance 1/2.

    `samples` is (dimensions, ...) and `points` is (users, symbols, dimensions, ...), both real and
    already scaled to that noise. The result is (symbols**users, ...).
    """
    pairs = zip(samples, np.moveaxis(points, 2, 0), strict=True)
    gaps = (sample - superpose(part) for sample, part in pairs)
    return np.asarray(reduce(iadd, (np.square(gap, out=gap) for gap in gaps)))


def classes(coefficients: Array, order: int) -> Ints:
    """The points, rising, at which coefficients . symbols is 0, 1, ... modulo a prime `order`."""
    values = digits(order, len(coefficients)) @ np.asarray(coefficients) % order
    return np.argsort(values, kind="stable").reshape(order, -1)


def bit_classes(bits: int) -> Ints:
    """For each bit of a symbol, lowest first, the symbols where it is 0 and where it is 1."""
    return np.array([classes(row, 2) for row in np.eye(bits, dtype=np.int64)])


def marginalise(costs: Floats, members: Ints, rule: Rule) -> Floats:
    """Each class's cost: costs (points, ...) and members (*classes, size) to (*classes, ...)."""
    return min_star(costs[members], members.ndim - 1, rule)
