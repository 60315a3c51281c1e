"""Sums of probabilities in the log domain. A cost is -log P up to a constant."""

import numpy as np

from nomafx.ref import maths
from nomafx.ref.arrays import Floats
from nomafx.ref.blocks.decoder import Rule

CERTAIN = 700.0
"""The largest magnitude a check sends: exp(-CERTAIN) is still a normal float64."""


def min_star(costs: Floats, axis: int | tuple[int, ...], rule: Rule) -> Floats:
    """-log sum exp(-costs), which is max* on costs; under max-log, the minimum."""
    least = costs.min(axis=axis, keepdims=True)
    if rule == "sum-product":
        least = least - maths.log(maths.exp(least - costs).sum(axis=axis, keepdims=True))
    return np.asarray(least.squeeze(axis))


def _parity_odds(a: Floats, b: Floats) -> Floats:
    return (a + b) / (1 + a * b)


def box_plus_others(llr: Floats, rule: Rule) -> Floats:
    """For each entry along axis 0, the LLR of the XOR of all the others.

    Sum-product is 2 atanh(prod tanh(llr/2)), computed on the odds exp(-|llr|), which stay accurate
    where tanh has rounded to 1. Max-log keeps the sign and the smallest magnitude.
    """
    exact = rule == "sum-product"
    terms = maths.exp(-np.abs(llr)) if exact else np.abs(llr)
    combine = _parity_odds if exact else np.minimum
    others = np.empty_like(terms)
    others[0] = after = np.full_like(terms[0], maths.exp(-CERTAIN) if exact else CERTAIN)
    for index in range(1, len(terms)):
        others[index] = combine(others[index - 1], terms[index - 1])
    for index in range(len(terms) - 1, 0, -1):
        after = combine(after, terms[index])
        others[index - 1] = combine(others[index - 1], after)
    signs = np.copysign(1.0, llr)
    signs *= signs.prod(axis=0)
    return np.copysign(maths.log(others) if exact else others, signs)
