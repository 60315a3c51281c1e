import numpy as np
import pytest
from scipy import stats

from nomafx.ref.arrays import from_iq
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.sampler import Sampler

SAMPLER = Sampler(3, range(4000))


def test_a_perfect_estimate_is_the_gain():
    gains = SAMPLER.normal("fading", 3, 2)
    assert PERFECT.estimate(SAMPLER, gains, 5.0).tobytes() == gains.tobytes()


@pytest.mark.parametrize("dimensions", [1, 2])
def test_a_stated_variance_is_shared_by_the_dimensions_at_every_snr(dimensions):
    gains = SAMPLER.normal("fading", 5, dimensions)
    low, high = (Estimator(0.04).estimate(SAMPLER, gains, noise) - gains for noise in (9, 0.1))
    assert (low == high).all()
    assert low.var(axis=(0, 1)) == pytest.approx(0.04 / dimensions, rel=0.04)


def test_the_error_is_that_of_least_squares_on_sent_pilots():
    rng, users, pilots, noise = np.random.default_rng(1), 3, 4, 0.3
    sequences = np.fft.fft(np.eye(pilots))[:, :users]
    gains = SAMPLER.normal("fading", users, 2)
    unit = from_iq(rng.normal(size=(pilots, len(gains), 2))) / np.sqrt(2)
    heard = sequences @ from_iq(gains).T + np.sqrt(noise) * unit
    fitted = np.linalg.lstsq(sequences, heard, rcond=None)[0].T - from_iq(gains)
    drawn = from_iq(Estimator(pilot_energy=pilots).estimate(SAMPLER, gains, noise) - gains)
    for part in (np.real, np.imag, np.abs):
        assert stats.ks_2samp(part(fitted).ravel(), part(drawn).ravel()).pvalue > 0.01
