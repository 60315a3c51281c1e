"""When the parallel LDPC decoder reads and writes each circulant, and the best order of layers.

A layer reads one word of posteriors a cycle. From `latency` cycles after its last read, one word a
cycle can be read again. So it first writes what is needed soonest, and last reads what was written
latest; and it starts only when none of its reads can come too early.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from nomafx.errors import InputError
from nomafx.ref.codes.circulants import Circulants, Layer, divisors

_USUAL_TRIES = 20_000
_USUAL_WORK = 1_000_000
"""Tries times layers."""


def rotate_stages(lanes: int) -> int:
    """The registers in a shifter."""
    return 1 if lanes <= 32 else 2


def latency(lanes: int) -> int:
    """That of `nx_qc_decoder`, whose head lists the stages."""
    return 9 + rotate_stages(lanes)


def split(code: Circulants, order: Sequence[int], lanes: int) -> list[Layer]:
    """The layers for `lanes` checks at a time, which is again a matrix of circulants.

    With F = Z / lanes, word F * j + a holds the columns a, a + F, ... of block j, and a layer the
    rows a, a + F, ... of its block. The rows of a block share no column, so no bit changes.
    """
    if lanes not in (possible := divisors(code.size)):
        listed = ", ".join(map(str, possible))
        raise InputError(
            f"must divide Z = {code.size}: one of {listed}, not {lanes}", place="lanes"
        )
    fold = code.size // lanes
    return [
        {fold * j + (a + s) % fold: (a + s) // fold % lanes for j, s in code.rows[row].items()}
        for row in order
        if code.rows[row]
        for a in range(fold)
    ]


def _masks(layers: Sequence[Layer]) -> list[int]:
    return [sum(1 << word for word in layer) for layer in layers]


def _gaps(masks: Sequence[int], delay: int) -> list[list[tuple[int, int]]]:
    """For each layer: earlier ones, and how many cycles its last read must come after theirs.

    A negative number is a layer of the iteration before.
    """
    degrees = [mask.bit_count() for mask in masks]
    reach, gaps = delay + 2 * max(degrees), []
    for layer, own in enumerate(masks):
        # The check nodes hold the result of one layer while they gather the next.
        needs = [(layer - 1, max(degrees[layer], degrees[layer - 1]))]
        between = passed = 0
        for earlier in range(layer - 1, layer - len(masks) - 1, -1):
            other = masks[earlier]
            if shared := own & other & ~between:
                ahead = (other & between).bit_count() + (own & between).bit_count()
                needs.append((earlier, delay + ahead + shared.bit_count() - 1))
            between |= other
            if (passed := passed + degrees[earlier]) > reach:
                break
        gaps.append(needs)
    return gaps


def _timing(masks: Sequence[int], delay: int) -> tuple[int, list[int]]:
    """The cycles of an iteration, and that of each layer's last read.

    It runs a few iterations with each layer as early as it can be, and repeats the best of them.
    """
    gaps, count = _gaps(masks, delay), len(masks)
    wraps = [(to, at, gap) for to, needs in enumerate(gaps) for at, gap in needs if at < 0]
    ends, found = [-(1 << 30)] * (count - 1) + [0], []
    for _ in range(3):
        for layer, needs in enumerate(gaps):
            ends.append(max([ends[earlier - layer] + gap for earlier, gap in needs]))
        last = ends[-count:]
        found.append((max(last[at] + gap - last[to] for to, at, gap in wraps), last))
    period, last = min(found)
    return period, [end - last[0] + masks[0].bit_count() - 1 for end in last]


@dataclass(frozen=True)
class Schedule:
    """One iteration, which may follow itself at once."""

    layers: list[Layer]
    cycles: int
    starts: list[int]
    """The cycle of each layer's first read. The others follow with no gap."""
    reads: list[list[int]]
    writes: list[list[int]]
    """The words of each layer, in the order in which it reads and writes them."""

    @property
    def edges(self) -> int:
        return sum(map(len, self.layers))


def schedule(layers: list[Layer], lanes: int) -> Schedule:
    cycles, ends = _timing(_masks(layers), latency(lanes))
    count = len(layers)
    writes: list[list[int]] = [[]] * count
    reads: list[list[int]] = [[]] * count
    needed: dict[int, int] = {}
    for turn in reversed(range(2 * count)):
        layer = layers[turn % count]
        writes[turn % count] = sorted(layer, key=lambda word: needed.get(word, 0))
        needed |= dict.fromkeys(layer, turn)
    written: dict[int, tuple[int, int]] = {}
    for turn in range(2 * count):
        reads[turn % count] = sorted(layers[turn % count], key=lambda w: written.get(w, (0, 0)))
        written |= {word: (turn, place) for place, word in enumerate(writes[turn % count])}
    starts = [end - len(layer) + 1 for end, layer in zip(ends, layers, strict=True)]
    return Schedule(layers, cycles, starts, reads, writes)


def _fewest_cycles(masks: Sequence[int]) -> int:
    """No order beats this: the degrees must rise from the least to the most once in a round."""
    degrees = [mask.bit_count() for mask in masks]
    return sum(degrees) + max(degrees) - min(degrees)


def best_order(
    code: Circulants, start: Sequence[int], lanes: int, tries: int | None, seed: int
) -> tuple[list[int], bool]:
    """The order with the fewest cycles that `tries` steps of annealing find, and whether no order
    has fewer. It is never worse than `start`. If the tries suffice, every order gets one."""
    masks = [_masks(split(code, [row], lanes)) for row in range(len(code.rows))]

    def cycles(order: Sequence[int]) -> int:
        return _timing([mask for row in order for mask in masks[row]], latency(lanes))[0]

    tries = tries or min(_USUAL_TRIES, _USUAL_WORK // sum(map(len, masks)) + 1)
    if math.factorial(min(len(start), 20)) <= tries:
        return list(min(permutations(start), key=cycles)), True
    floor, draws = _fewest_cycles([mask for row in masks for mask in row]), random.Random(seed)
    best = now = cycles(start), list(start)
    for step in range(tries):
        if best[0] == floor:
            break
        order = now[1].copy()
        a, b = sorted(int(draws.random() * len(order)) for _ in "ab")
        if (move := draws.random()) < 0.4:
            order[a : b + 1] = order[a : b + 1][::-1]
        elif move < 0.7:
            order[a], order[b] = order[b], order[a]
        else:
            order = order[:a] + order[b:] + order[a:b]
        heat = 2.0 * (1 - 4 * step % tries / tries) + 0.2
        if (cost := cycles(order)) <= now[0] - heat * math.log(1 - draws.random()):
            now = cost, order
            best = min(best, now, key=lambda found: found[0])
    return best[1], best[0] == floor
