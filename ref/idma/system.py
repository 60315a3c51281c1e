"""Who sends what in scheme `idma`."""

from collections.abc import Sequence

from nomafx.ref.arrays import Ints
from nomafx.ref.idma.network import Subsets, parity_checks
from nomafx.ref.idma.spreading import Spreading


class System:
    """The transmitters: sources send together in the first phase, and relays in the second."""

    def __init__(self, subsets: Subsets, interleavers: Ints, mask: Sequence[int]) -> None:
        self.subsets, self.spreading = subsets, Spreading(interleavers, mask)
        self.nodes = self.spreading.nodes
        self.sources = self.nodes - len(subsets)
        self.checks = parity_checks(self.sources, subsets) if subsets else None
        self.phases = [slice(0, self.sources), slice(self.sources, self.nodes)][: 1 + bool(subsets)]
        """The nodes of each phase."""

    def without_relays(self) -> "System":
        spreading = self.spreading
        return System((), spreading.interleavers[: self.sources], spreading.mask.tolist())
