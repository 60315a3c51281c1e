import math
from fractions import Fraction

import numpy as np
import pytest

from nomafx.fixed.mwrc import qr
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import ROUNDINGS, Format
from nomafx.ref.arrays import from_iq
from nomafx.schemes.mwrc import Mwrc

HALF = Fraction(1, 2)
ROUNDED = {
    "floor": math.floor,
    "ceil": math.ceil,
    "toward-zero": math.trunc,
    "half-up": lambda x: math.floor(x + HALF),
    "half-even": round,
    "half-away": lambda x: math.floor(abs(x) + HALF) * (1 if x > 0 else -1),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_roots_and_quotients_round_as_the_true_values_do(rounding):
    word = Format(True, 32, 0, rounding)
    squares = [*range(300), *(n * n + d for n in (4097, 2**25 - 1) for d in (-1, 0, n, n + 1))]
    roots = [ROUNDED[rounding](Fraction(math.isqrt(x << 200), 1 << 100)) for x in squares]
    assert word.store(qr.root(np.array(squares)), 2).tolist() == roots
    for divisor in (1, 3, 16, 48):
        exact = [ROUNDED[rounding](Fraction(8 * x, divisor)) for x in range(-50, 51)]
        assert word.store(qr.quotient(np.arange(-50, 51), divisor, 4), 2).tolist() == exact


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_both_reductions_keep_inner_products_on_singular_channels_too(rank):
    formats = {key: Format.parse(text) for key, text in Mwrc.FORMATS.items()}
    formats |= dict.fromkeys(["matrix", "vector", "rotation"], Format.parse("s20.14"))
    rng, path, givens = np.random.default_rng(rank), Datapath(formats, {}), qr.Givens(formats)
    left, right = rng.integers(-60, 61, (2, 30, 5, rank, 2))
    matrix = qr.times(left[:, :3, None], right[:, None]).sum(axis=3)
    samples = rng.integers(-(2**14), 2**14, (30, 3, 2, 2))

    def products(a, b):
        return from_iq(a).conj().swapaxes(1, 2) @ from_iq(b) / 2**28

    r, rotated = givens.triangularise(path, matrix, samples, np.full((30, 5), 2**12))
    assert not np.tril(from_iq(r), -1).any() and not np.einsum("bii->bi", r[..., 1]).any()
    np.testing.assert_allclose(products(r, r), products(matrix, matrix) + np.eye(5) / 16, atol=2e-3)
    np.testing.assert_allclose(products(r, rotated), products(matrix, samples), atol=2e-3)

    r, rotated, order = givens.reduce(path, matrix, samples)
    matrix = np.take_along_axis(matrix, order[:, None, :, None], axis=2)
    assert not np.tril(from_iq(r), -1).any()
    np.testing.assert_allclose(products(r, r), products(matrix, matrix), atol=2e-3)
    np.testing.assert_allclose(products(r, rotated), products(matrix, samples), atol=2e-3)
