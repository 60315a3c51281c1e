"""Drawn IDMA systems, for the tests of the C and of the RTL."""

from hypothesis import strategies as st

from nomafx.ref.idma.spreading import random_interleavers
from nomafx.ref.idma.system import System


@st.composite
def systems(draw):
    sources = draw(st.integers(1, 5))
    subset = st.lists(st.integers(0, sources - 1), min_size=1, unique=True).map(tuple)
    subsets = tuple(draw(st.lists(subset, max_size=3)))
    mask = draw(st.lists(st.integers(0, 1), min_size=1, max_size=5))
    chips = len(mask) * draw(st.integers(1, 6))
    return System(subsets, random_interleavers(1, sources + len(subsets), chips), mask)
