"""The XOR network code of the relays, and its soft decoder.

Nodes are numbered sources first, then relays. Each relay makes one parity check, on itself and the
sources that it serves.
"""

from collections.abc import Sequence

import numpy as np

from nomafx.ref.arrays import Floats
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.maxstar import box_plus_others
from nomafx.ref.codes.graph import Graph

Subsets = tuple[tuple[int, ...], ...]
"""The sources that each relay serves."""


def even_subsets(sources: int, relays: int) -> Subsets:
    """Runs of neighbouring sources, as equal as they can be. Spare relays repeat a source."""
    bounds = [(j * sources // relays, (j + 1) * sources // relays) for j in range(relays)]
    return tuple(tuple(range(start, max(stop, start + 1))) for start, stop in bounds)


def parity_checks(sources: int, subsets: Sequence[Sequence[int]]) -> Graph:
    """A row for each relay and a column for each node."""
    rows = [[*subset, sources + relay] for relay, subset in enumerate(subsets)]
    return Graph.from_rows(sources + len(subsets), rows)


def network_llrs(checks: Graph, llr: Floats, decoder: Decoder) -> Floats:
    """What the checks add to each node's LLR; both are (nodes, ...).

    A check tells each of its nodes the box-plus of the others: (3) for a source and (7) for the
    relay. The sum over a node's checks is the last term of (5) and of (6).
    """
    c2v = np.empty((checks.edges, *llr.shape[1:]))
    for edges in checks.row_edges():
        message = box_plus_others(llr[checks.edge_column[edges]], decoder.rule)
        if decoder.rule == "max-log":
            message = np.copysign(decoder.attenuate(np.abs(message)), message)
        c2v[edges] = message
    return checks.column_sums(c2v)
