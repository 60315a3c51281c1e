import numpy as np
import pytest
from scipy.stats import norm

from nomafx.ref.idma.estimator import estimate


def drawn(users, dimensions):
    rng = np.random.default_rng(users)
    samples, gains = rng.normal(size=(2, dimensions, 3)), rng.normal(size=(2, users, dimensions))
    return samples, gains, np.array([0.3, 1.1]), 3 * rng.normal(size=(2, users, 3))


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("users", [1, 2, 5])
def test_it_is_the_ratio_of_two_gaussians_with_the_others_moments(users, dimensions):
    samples, gains, noise, prior = drawn(users, dimensions)
    extrinsic = estimate(samples, gains, noise, prior)
    for frame, user, chip in np.ndindex(prior.shape):
        others = np.delete(gains[frame], user, axis=0)
        plus = 1 / (1 + np.exp(-np.delete(prior[frame, :, chip], user)))
        centred = samples[frame, :, chip] - (plus - (1 - plus)) @ others
        spread = 4 * plus * (1 - plus) @ (others**2).mean(axis=1)
        density = norm(scale=np.sqrt(noise[frame] + spread)).logpdf
        gain = gains[frame, user]
        expected = density(centred - gain).sum() - density(centred + gain).sum()
        assert extrinsic[frame, user, chip] == pytest.approx(expected)


def test_a_users_own_prior_does_not_reach_its_output():
    samples, gains, noise, prior = drawn(4, 2)
    changed = prior.copy()
    changed[:, 1] *= -2
    before, after = (estimate(samples, gains, noise, llr) for llr in (prior, changed))
    np.testing.assert_allclose(after[:, 1], before[:, 1])
    assert not np.allclose(after[:, 0], before[:, 0])


def test_it_stays_finite_without_noise():
    samples, gains, noise, prior = drawn(3, 1)
    assert np.isfinite(estimate(samples, gains, 0 * noise, 1e6 * prior)).all()
