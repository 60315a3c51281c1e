"""Chooses the designs of a receiver by the blocks that it holds, and cuts their stimulus."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.blocks.maxstar import MaxStar
from nomafx.fixed.blocks.metrics import JointMetrics
from nomafx.fixed.idma.estimator import Estimator
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.mwrc.substitution import Substitution
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.hdl_models import cores, units
from nomafx.hdl_models.cuts import Cases, Cut, Cutter, flat
from nomafx.hdl_models.design import Design
from nomafx.ref.arrays import Ints, Signals

CORE_FRAMES = 24
UNIT_CASES = 256
UNIT_WORDS = 1 << 15
"""A unit with long cases has fewer of them."""

Seen = tuple[Hashable, int, Cases]
Pending = tuple[dict[Any, Cut], Callable[[Signals], Design]]
"""Cuts by shape, still to be filled, and what makes a design from the largest of them."""


def whole_receiver(receiver: Receiver) -> Design | None:
    if type(receiver) is LdpcReceiver:
        return cores.ldpc_receiver(receiver)
    return cores.sparse_receiver(receiver) if type(receiver) is SparseReceiver else None


def _frames(name: str, path: Datapath, values: Ints) -> Seen:
    return 0, len(values), lambda cases: {name: values[cases]}


def _symbols(
    mpa: Mpa, path: Datapath, samples: Ints, points: Ints, priors: Ints | None = None
) -> Seen:
    def pick(cases: Ints) -> Signals:
        zeros = np.zeros((len(cases), mpa.graph.columns, mpa.order), np.int64)
        return {
            "white": flat(samples, cases, 2),
            "points": flat(points, cases, 3),
            "priors": zeros if priors is None else flat(priors, cases, 2),
        }

    return 0, samples.shape[-1], pick


def _pairs(a: Ints, b: Ints) -> Seen:
    a, b = np.broadcast_arrays(a, b)
    return 0, a.size, lambda cases: {"a": flat(a, cases), "b": flat(b, cases)}


def _terms(costs: Ints, axis: int) -> Seen:
    terms = np.moveaxis(costs, axis, 0)
    count = terms[0].size if len(terms) > 1 else 0
    return len(terms), count, lambda cases: {"costs": flat(terms, cases, 1)}


def _points(path: Datapath, samples: Ints, points: Ints) -> Seen:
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


def _chips(
    block: Estimator, path: Datapath, samples: Ints, gains: Ints, _: Ints, noise: Ints, prior: Ints
) -> Seen:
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


def _rows(path: Datapath, r: Ints, rotated: Ints, *_: object) -> Seen:
    def pick(cases: Ints) -> Signals:
        rows, columns = units.triangle(r.shape[1])
        return {"rotated": rotated[cases, ::-1, 0], "matrix": r[cases][:, rows, columns]}

    return 0, len(r), pick


def _first_two(maxstar: MaxStar, cut: Signals) -> Design:
    return units.max_star(maxstar, {"a": cut["costs"][:, 0], "b": cut["costs"][:, 1]})


def _cores(cutter: Cutter) -> Iterator[Pending]:
    for mpa in cutter.blocks(Mpa):
        cuts = cutter.watch(mpa, "detect", partial(_symbols, mpa))
        yield cuts, partial(cores.mpa_detector, mpa)
    for bp in cutter.blocks(Bp):
        yield cutter.watch(bp, "decode", partial(_frames, "llr")), partial(cores.bp_decoder, bp)
    for group in cutter.blocks(GroupBp):
        cuts = cutter.watch(group, "decode", partial(_frames, "costs"))
        yield cuts, partial(cores.group_bp_decoder, group)


def _units(cutter: Cutter) -> Iterator[Pending]:
    watch = partial(cutter.watch, most=UNIT_CASES)
    for chips in cutter.blocks(Estimator):
        yield watch(chips, "estimate", partial(_chips, chips)), partial(units.estimator, chips)
    for rows in cutter.blocks(Substitution):
        yield watch(rows, "decide", _rows), partial(units.substitution, rows)
    for metrics in cutter.blocks(JointMetrics):
        yield watch(metrics, "costs", _points), partial(units.joint_metric, metrics)
    for maxstar in cutter.blocks(MaxStar):
        folds = watch(maxstar, "fold", _terms)
        yield folds, partial(units.marginaliser, maxstar)
        yield folds, partial(_first_two, maxstar)
        yield watch(maxstar, "box_plus", _pairs), partial(units.box_plus, maxstar)


def _most(cut: Cut) -> int:
    words = sum(values[0].size for values in cut.parts[0].values())
    return min(max(UNIT_WORDS // words, 16), UNIT_CASES)


def designs_of(receiver: Receiver, inputs: Signals) -> list[Design]:
    """The whole receiver if there is RTL for it, or else its cores; then its units.

    `inputs` are raw frames. A block that they never reach is left out, and of units that differ
    only in their width or length, the first stands for all. The receiver must be the caller's own.
    """
    whole, cutter = whole_receiver(receiver), Cutter(receiver)
    inner, small = [] if whole else list(_cores(cutter)), list(_units(cutter))
    cutter.run(inputs)

    found = [whole] if whole else []
    found += [make(cuts[0].cases(CORE_FRAMES)) for cuts, make in inner if cuts]
    distinct: dict[tuple[str, object], Design] = {}
    for cuts, make in small:
        if cuts:
            unit = make(cuts[max(cuts)].cases(_most(cuts[max(cuts)])))
            distinct.setdefault((unit.module, unit.parameters.get("TABLE_SIZE")), unit)
    found += distinct.values()
    found += [
        units.requantiser(receiver.formats, key, fraction, cut.cases(UNIT_CASES))
        for (key, fraction), cut in cutter.stores.items()
    ]

    named: Counter[str] = Counter()
    for place, design in enumerate(found):
        named[name := design.part.name] += 1
        if named[name] > 1:
            found[place] = replace(design, part=replace(design.part, name=f"{name}_{named[name]}"))
    return found
