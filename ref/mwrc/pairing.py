"""Pairing trees and network codes: sections II-B and IV-D of Li, Chang, Cai and Champagne.

A tree over N users is its N - 1 pairs, an array (N - 1, 2). Users count from 0.
"""

from collections.abc import Iterator

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Array, Bits, Floats, Ints

MAX_EXHAUSTIVE_USERS = 8
"""Up to here all N^(N-2) trees are tried: 262,144 at most."""

_TREES_AT_ONCE = 4096
_IMPROVEMENT = 1e-12


def sequential(users: int) -> Ints:
    """(2)."""
    return np.column_stack([np.arange(users - 1), np.arange(1, users)])


def star(users: int, centre: int = 0) -> Ints:
    return canonical(np.array([(centre, user) for user in range(users) if user != centre]))


def canonical(tree: Ints) -> Ints:
    """Each pair rising, and the pairs in dictionary order."""
    return np.array(sorted(np.sort(tree, axis=1).tolist()))


def walk(tree: Ints, start: int) -> Iterator[tuple[int, int, int]]:
    """(pair, known user, next user) for every user that `start` reaches, nearest first."""
    reached, pairs = [start], tree.tolist()
    for known in reached:
        for index, pair in enumerate(pairs):
            if known in pair and (other := sum(pair) - known) not in reached:
                reached.append(other)
                yield index, known, other


def check(tree: Ints, users: int) -> None:
    """Refuse pairs from which some user cannot recover some other."""
    if len(tree) != users - 1:
        raise InputError(f"{users} users need {users - 1} pairs, not {len(tree)}")
    if tree.min() < 0 or tree.max() >= users:
        raise InputError(f"users are numbered 1 .. {users}")
    if missing := set(range(1, users)) - {user for _, _, user in walk(tree, 0)}:
        raise InputError(f"no chain of pairs joins user 1 to user {min(missing) + 1}")


def encode(tree: Ints, bits: Bits) -> Bits:
    """(5): bits (frames, users, ...) to network codes (frames, pairs, ...)."""
    return bits[:, tree[:, 0]] ^ bits[:, tree[:, 1]]


def recover(tree: Ints, user: int, own: Bits, codes: Bits) -> Bits:
    """(7): all users' bits (frames, users, ...), from one user's own and the codes it heard."""
    bits = np.repeat(own[:, None], len(tree) + 1, axis=1)
    for pair, known, other in walk(tree, user):
        bits[:, other] = bits[:, known] ^ codes[:, pair]
    return bits


def from_pruefer(numbers: Ints, users: int) -> Ints:
    """The trees (count, N - 1, 2) whose Pruefer sequences are these numbers' digits in base N.

    Each pair is a leaf and its neighbour, once the leaves of the pairs before it are gone.
    """
    every = np.arange(len(numbers))
    sequence = numbers[:, None] // users ** np.arange(users - 2) % users
    sequence = np.column_stack([sequence, np.full(len(numbers), users - 1)])
    pending = (sequence[..., None] == np.arange(users)).sum(axis=1)
    leaves = np.empty_like(sequence)
    for step in range(users - 1):
        leaves[:, step] = (pending == 0).argmax(axis=1)
        pending[every, leaves[:, step]] = -1
        pending[every, sequence[:, step]] -= 1
    return np.stack([leaves, sequence], axis=-1)


def _leaves_first(tree: Ints) -> Ints:
    """The pairs arranged as `from_pruefer` gives them."""
    return np.array([(other, known) for _, known, other in walk(tree, len(tree))][::-1])


def _average_errors(trees: Ints, uplink: Floats, downlink: Floats) -> Floats:
    """(42) to (44) for trees (count, N - 1, 2) with their leaves first."""
    count, users, every = len(trees), len(uplink), np.arange(len(trees))
    a, b = uplink[trees[..., 0]], uplink[trees[..., 1]]
    right = np.log(np.maximum(1 - a * (1 - b) - b * (1 - a), 1e-300))
    # Along each path: the log of the chance that no code is wrong, and the number of codes.
    paths: Array = np.zeros((count, users, users, 2))
    for step in reversed(range(users - 1)):
        leaf, neighbour = trees[:, step].T
        row = paths[every, neighbour] + np.column_stack([right[:, step], np.ones(count)])[:, None]
        row[every, leaf] = 0
        paths[every, leaf], paths[every, :, leaf] = row, row
    total = paths[..., 0] + paths[..., 1] * np.log(np.maximum(1 - downlink, 1e-300))[:, None]
    return np.asarray(0 - np.expm1(total).sum(axis=(1, 2)) / (users * users - users))


def average_error(tree: Ints, uplink: Floats, downlink: Floats) -> float:
    """(44), from each user's error rate at the relay and that of its own downlink."""
    return float(_average_errors(_leaves_first(tree)[None], uplink, downlink)[0])


def _neighbours(tree: Ints) -> Iterator[Ints]:
    """Every tree that differs in one pair."""
    users = len(tree) + 1
    for index, (first, _) in enumerate(tree.tolist()):
        rest = np.delete(tree, index, axis=0)
        side = {first, *(user for _, _, user in walk(rest, first))}
        for inside in sorted(side):
            for outside in sorted(set(range(users)) - side):
                yield np.vstack([rest, (inside, outside)])


def exhaustive(uplink: Floats, downlink: Floats, worst: bool = False) -> Ints:
    """(45) over all trees, or its opposite. Of equal trees, the lowest Pruefer number wins."""
    users, total = len(uplink), len(uplink) ** (len(uplink) - 2)
    batches = np.array_split(np.arange(total), -(-total // _TREES_AT_ONCE))
    errors = np.concatenate(
        [_average_errors(from_pruefer(batch, users), uplink, downlink) for batch in batches]
    )
    extreme = errors.max() if worst else errors.min()
    first = np.flatnonzero(np.abs(errors - extreme) <= _IMPROVEMENT * extreme)[:1]
    return canonical(from_pruefer(first, users)[0])


def local_search(uplink: Floats, downlink: Floats, worst: bool = False) -> Ints:
    """A heuristic for (45): change one pair at a time, while that helps.

    It starts from the best star; for the worst tree, from the chain whose least reliable users
    stand in the middle.
    """
    users, sign, rising = len(uplink), -1 if worst else 1, np.argsort(uplink, kind="stable")
    chain = np.concatenate([rising[::2], rising[1::2][::-1]])[sequential(users)]
    candidates = [chain] if worst else [star(users, centre) for centre in range(users)]
    best, cost = candidates[0], np.inf
    while True:
        trees = np.array([_leaves_first(tree) for tree in candidates])
        costs = sign * _average_errors(trees, uplink, downlink)
        if costs.min() + _IMPROVEMENT * abs(costs.min()) >= cost:
            return canonical(best)
        best, cost = trees[costs.argmin()], costs.min()
        candidates = list(_neighbours(best))


def search(uplink: Floats, downlink: Floats, worst: bool = False) -> Ints:
    """Exhaustive up to MAX_EXHAUSTIVE_USERS, and the heuristic past it."""
    method = exhaustive if len(uplink) <= MAX_EXHAUSTIVE_USERS else local_search
    return method(uplink, downlink, worst)
