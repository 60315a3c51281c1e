"""Regular graphs of a given girth, and bounds on their size.

Qi, Feng, Chen and Wang, "When NOMA Meets Sparse Signal Processing", section IV-A.
"""

import math
from collections.abc import Iterator

from nomafx.errors import InputError, require_at_most
from nomafx.ref.codes.construction import peg_edges
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sampler import Sampler

MAX_EDGES = 8192
MAX_GIRTH = 24

_MOVES = 4000
_SIZES_ONE_BY_ONE = 8


def theorem_bounds(d_v: int, d_f: int, girth: int) -> tuple[float, float]:
    """N_l and N_u of (10). Both are 0/0 for the degrees (2, 2), where the limits are taken."""
    branching = (d_f - 1) * (d_v - 1)
    if branching == 1:
        return (girth - 2) / 2 + 1, float(girth)
    lower = (branching ** ((girth - 2) / 4) - 1) / (1 - d_v / (d_f * (d_v - 1))) + 1
    return lower, (branching ** (girth / 2) - 1) / (d_f - d_f / d_v - 1)


def tree_bound(d_v: int, d_f: int, girth: int) -> int:
    """Resources that any such graph has: within half the girth of an edge, it is a tree."""
    levels = range(girth // 2)
    return sum((d_v - 1) ** ((level + 1) // 2) * (d_f - 1) ** (level // 2) for level in levels)


class _Growing:
    """A graph that gains and loses edges."""

    def __init__(self, resources: int, users: int) -> None:
        self.users_of: list[set[int]] = [set() for _ in range(resources)]
        self.resources_of: list[set[int]] = [set() for _ in range(users)]

    def toggle(self, resource: int, user: int) -> None:
        self.users_of[resource] ^= {user}
        self.resources_of[user] ^= {resource}

    def allowed(self, user: int, girth: int) -> list[int]:
        """The resources that the user can join without closing a cycle shorter than `girth`."""
        near = front = self.resources_of[user]
        for _ in range(girth // 2 - 2):
            users = set[int]().union(*(self.users_of[resource] for resource in front))
            front = set[int]().union(*(self.resources_of[other] for other in users)) - near
            near = near | front
        return [resource for resource in range(len(self.users_of)) if resource not in near]


def regular_peg(resources: int, users: int, d_v: int, girth: int, seed: int) -> Graph | None:
    """A regular graph of at least that girth, if one is found.

    PEG's last edges have little choice, and close short cycles or overfill a resource. They are
    left out. A user who is then short of an edge takes a free place that is far enough away, or
    else the place of another user, who looks next.
    """
    require_at_most(users * d_v, MAX_EDGES, "edges of a regular graph")
    d_f, rest = divmod(users * d_v, resources)
    if rest:
        raise InputError(f"{users} x {d_v} edges do not divide evenly among {resources} resources")
    graph, short = _Growing(resources, users), []
    for resource, user, cycle in peg_edges(resources, [d_v] * users, seed):
        if cycle >= girth and len(graph.users_of[resource]) < d_f:
            graph.toggle(resource, user)
        else:
            short.append(user)
    luck = iter(Sampler(seed).uniform("moves", 3 * _MOVES)[0].tolist())

    def pick(choice: list[int]) -> int:
        return choice[int(next(luck) * len(choice))]

    for _ in range(_MOVES):
        if not short:
            break
        user = pick(short)
        if not (allowed := graph.allowed(user, girth)):
            graph.toggle(pick(sorted(graph.resources_of[user])), user)
            short.append(user)
            continue
        resource = pick([at for at in allowed if len(graph.users_of[at]) < d_f] or allowed)
        if len(graph.users_of[resource]) == d_f:
            short.append(pick(sorted(graph.users_of[resource])))
            graph.toggle(resource, short[-1])
        graph.toggle(resource, user)
        short.remove(user)
    return None if short else Graph.from_rows(users, [sorted(row) for row in graph.users_of])


def _rising(first: int, last: int) -> Iterator[int]:
    """From `first` to `last`: one by one at first, then in steps of a quarter."""
    size = first
    while size < last:
        yield size
        size += 1 if size < first + _SIZES_ONE_BY_ONE else -(-size // 4)
    if first <= last:
        yield last


def smallest_graph(d_v: int, d_f: int, girth: int, seed: int) -> Graph:
    """Table 4, from `tree_bound` upward through every size that the degrees allow.

    Far above the bound it takes long steps, and then bisects the last of them.
    """
    rows, columns = (degree // math.gcd(d_v, d_f) for degree in (d_v, d_f))

    def attempt(size: int) -> Graph | None:
        return regular_peg(size * rows, size * columns, d_v, girth, seed)

    first = max(-(-tree_bound(d_v, d_f, girth) // rows), -(-tree_bound(d_f, d_v, girth) // columns))
    failed = first - 1
    for size in _rising(first, MAX_EDGES // (columns * d_v)):
        if found := attempt(size):
            while size - failed > 1:
                middle = (size + failed) // 2
                if smaller := attempt(middle):
                    size, found = middle, smaller
                else:
                    failed = middle
            return found
        failed = size
    raise InputError(
        f"found no graph of degrees ({d_v}, {d_f}) and girth {girth} within the limit of "
        f"{MAX_EDGES:,} edges"
    )
