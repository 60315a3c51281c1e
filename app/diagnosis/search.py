"""Tries the single changes, then follows the nearest of them to further ones."""

import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from nomafx.diagnosis.changes import Changes, applied, merged
from nomafx.diagnosis.hypotheses import Hypotheses
from nomafx.diagnosis.trials import Trials

_SLICE = 40
"""Candidates that are tried from one parent before the parents are ranked again."""
_COST_OF_A_SLICE, _COST_OF_DEPTH = 0.02, 0.04
"""As shares of a parent's distance."""
_COST_IN_A_HINT = 0.1
"""Of each change: enough of them come a little nearer to anything."""
_UNTRIED = 0.97
"""What a change is expected to do to the distance until it has been seen."""
_MOST_DEPTH = 12
_PATIENCE = 3000
"""Candidates in a row that come no nearer."""
_SECONDS_FOR_OTHERS = 1.0


class Clock:
    """Counts processor time, so that a busy machine finds what an idle one does."""

    def __init__(self, seconds: float) -> None:
        self.end = time.thread_time() + seconds

    def in_time(self) -> bool:
        return time.thread_time() < self.end


@dataclass
class Node:
    changes: Changes
    distance: float
    depth: int
    moves: Iterator[Changes] | None = None

    @property
    def family(self) -> frozenset[str]:
        return frozenset(self.changes)


def _identity(changes: Changes) -> frozenset[tuple[str, Any]]:
    return frozenset(changes.items())


class Search:
    def __init__(self, trials: Trials, clock: Clock) -> None:
        self.trials, self.clock, self.hypotheses = trials, clock, Hypotheses(trials)
        self.root = self.nearest = Node({}, trials.distance({}), 0)
        self.hint = self.root
        """The nearest, unless one of fewer changes is almost as near."""
        self.fits: list[Changes] = []
        """Those that reproduce every dumped word."""
        self.tried = 0
        self.swept = False
        """Whether every usual single change was tried."""
        self._seen, self._distances = {_identity({})}, {self.root.distance}
        self._parents: list[Node] = []
        self._effects: dict[frozenset[tuple[str, Any]], float] = {}
        self._improved_at = 0

    def _try(self, parent: Node, move: Changes) -> None:
        changes = merged(self.trials.base, parent.changes, move)
        if (identity := _identity(changes)) in self._seen:
            return
        self._seen.add(identity)
        distance = self.trials.distance(changes, self.clock.in_time)
        self.tried += distance < math.inf
        self._effects[_identity(move)] = distance / parent.distance
        node = Node(changes, distance, parent.depth + (not changes.keys() <= parent.changes.keys()))
        if not distance:
            self.fits.append(changes)
            return
        if distance < self.nearest.distance:
            self.nearest, self._improved_at = node, self.tried
        self.hint = min(
            self.hint, node, key=lambda n: n.distance * (1 + _COST_IN_A_HINT) ** n.depth
        )
        promising = distance < (parent.distance if parent.depth else math.inf)
        if promising and distance not in self._distances and node.depth < _MOST_DEPTH:
            self._distances.add(distance)  # two at one distance are most likely one receiver
            self._parents.append(node)

    def _until_fit(self, parent: Node, moves: Iterable[Changes]) -> int:
        """Returns how many of the moves it took."""
        count = 0
        for move in moves:
            self._try(parent, move)
            count += 1
            if self.fits or not self.clock.in_time():
                break
        return count

    def singles(self) -> None:
        """After one that fits, go on for a moment to find others that do."""
        moves = self.hypotheses.usual(self.trials.base)
        self._until_fit(self.root, moves)
        others = Clock(_SECONDS_FOR_OTHERS)
        for move in moves:
            if not (others.in_time() and self.clock.in_time()):
                return
            self._try(self.root, move)
        self.swept = True

    def wiring(self) -> None:
        self._until_fit(self.root, self.hypotheses.wiring())

    def _moves(self, node: Node) -> Iterator[Changes]:
        """First finer values, then the changes that have helped elsewhere."""
        settings = applied(self.trials.base, node.changes)
        yield from self.hypotheses.finer(settings, node.changes)
        usual = chain(self.hypotheses.usual(settings), self.hypotheses.wiring())
        yield from sorted(usual, key=lambda move: self._effects.get(_identity(move), _UNTRIED))
        yield from self.hypotheses.rare(settings)

    def further(self) -> None:
        """Best first. The rare single changes get every third turn while they last, and every turn
        while no change comes nearer than none."""
        rare = self.hypotheses.rare(self.trials.base)
        turn, slices = 0, Counter[frozenset[str]]()

        def rank(node: Node) -> float:
            costs = _COST_OF_A_SLICE * slices[node.family] + _COST_OF_DEPTH * node.depth
            return node.distance * (1 + costs)

        while not self.fits and self.clock.in_time() and self.tried < self._improved_at + _PATIENCE:
            turn += 1
            node = min(self._parents, key=rank, default=None)
            node = node if self.nearest is not self.root else None
            due = not node or turn % 3 == 0 or rank(node) > self.root.distance
            took = due and self._until_fit(self.root, islice(rare, _SLICE))
            if took and (not node or turn % 3 != 1):
                continue
            if not node or self.fits:
                return
            slices[node.family] += 1
            node.moves = node.moves or self._moves(node)
            if not self._until_fit(node, islice(node.moves, _SLICE)):
                self._parents.remove(node)

    def simplest(self, changes: Changes, distance: float = 0.0) -> Changes:
        """Without the changes that it can do without, and stay as near."""
        clock, count = Clock(_SECONDS_FOR_OTHERS), math.inf
        while len(changes) < count:
            count = len(changes)
            groups = dict.fromkeys(key.rpartition(".")[0] + "." for key in changes)
            for start in (*groups, *changes):
                fewer = {key: v for key, v in changes.items() if not key.startswith(start)}
                worthwhile = 0 < len(fewer) < len(changes) and clock.in_time()
                if worthwhile and self.trials.distance(fewer) <= distance:
                    changes = fewer
        return changes
