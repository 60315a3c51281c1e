"""Turns the operands of a block's step into the inputs of its design. Each is a `cuts.See`."""

from collections.abc import Hashable

import numpy as np

from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.hdl_models import units
from nomafx.hdl_models.cuts import Cases, flat
from nomafx.ref.arrays import Ints, Signals

Seen = tuple[Hashable, int, Cases]


def frames(name: str, block: object, values: Ints) -> Seen:
    return 0, len(values), lambda cases: {name: values[cases]}


def symbols(mpa: Mpa, samples: Ints, points: Ints, priors: Ints | None) -> Seen:
    def pick(cases: Ints) -> Signals:
        zeros = np.zeros((len(cases), mpa.graph.columns, mpa.order), np.int64)
        return {
            "white": flat(samples, cases, 2),
            "points": flat(points, cases, 3),
            "priors": zeros if priors is None else flat(priors, cases, 2),
        }

    return 0, samples.shape[-1], pick


def pairs(block: object, a: Ints, b: Ints) -> Seen:
    a, b = np.broadcast_arrays(a, b)
    return 0, a.size, lambda cases: {"a": flat(a, cases), "b": flat(b, cases)}


def terms(block: object, costs: Ints, axis: int) -> Seen:
    by_term = np.moveaxis(costs, axis, 0)
    count = by_term[0].size if len(by_term) > 1 else 0
    return len(by_term), count, lambda cases: {"costs": flat(by_term, cases, 1)}


def points(block: object, samples: Ints, points: Ints) -> Seen:
    """A case is one sample and one point: its number's lowest digits are the users' symbols."""
    users, order, dimensions, *_ = points.shape
    rest = np.broadcast_shapes(samples.shape[1:], points.shape[3:])

    def pick(cases: Ints) -> Signals:
        places, symbols = cases // order**users, cases // order ** np.arange(users)[:, None] % order
        where = np.unravel_index(places, rest or (1,))
        own = np.broadcast_to(points, (users, order, dimensions, *rest))
        own = own if rest else own[..., None]
        chosen = [own[(user, symbols[user], slice(None), *where)] for user in range(users)]
        sample = flat(np.broadcast_to(samples, (dimensions, *rest)), places, 1)
        return {"samples": sample, "points": np.stack(chosen, axis=1)}

    return (users, dimensions), int(np.prod(rest)) * order**users, pick


def chips(block: Estimator, samples: Ints, gains: Ints, noise: Ints, prior: Ints) -> Seen:
    phase = max(
        range(len(block.phases)), key=lambda i: block.phases[i].stop - block.phases[i].start
    )
    users = block.phases[phase]

    def pick(cases: Ints) -> Signals:
        frame, chip = np.unravel_index(cases, prior.shape[:2])
        return {
            "samples": samples[frame, chip, phase],
            "gains": gains[frame, users],
            "noise_variance": noise[frame],
            "prior": prior[frame, chip, users],
        }

    return 0, prior.shape[0] * prior.shape[1], pick


def rows(block: object, r: Ints, rotated: Ints) -> Seen:
    def pick(cases: Ints) -> Signals:
        rows, columns = units.triangle(r.shape[1])
        return {"rotated": rotated[cases, ::-1, 0], "matrix": r[cases][:, rows, columns]}

    return 0, len(r), pick
