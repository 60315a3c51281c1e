import numpy as np
import pytest
from scipy.special import gammainccinv, gammaincinv

from nomafx.ref.idma import gamma
from nomafx.ref.sampler import Sampler

TAILS = 2.0 ** -np.arange(2, 54)


@pytest.mark.parametrize("m", [0.5, 0.75, 1, 1.01, 2, 3.3, 10, 64.5, 999, 1000, 1e4, 1e6])
def test_quantiles_are_scipys(m):
    chances = Sampler(1).uniform("u", 500)[0]
    found = gamma.quantile(m, chances)
    np.testing.assert_allclose(found, gammaincinv(m, chances), rtol=1e-12)
    assert gamma.quantile(m, chances[7:8]) == found[7]
    if m < 1e6:  # where SciPy's own tails are good
        np.testing.assert_allclose(gamma.quantile(m, TAILS), gammaincinv(m, TAILS), rtol=1e-9)
        np.testing.assert_allclose(gamma.quantile(m, 1 - TAILS), gammainccinv(m, TAILS), rtol=1e-9)
