import numpy as np
import pytest
from scipy import special, stats

from nomafx.fixed.kernels.native import NativeSampler
from nomafx.ref.sampler import Sampler, normal_from_words


def splitmix64(state):
    state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
    return state ^ state >> 31


def test_words_are_splitmix64_in_plain_integers():
    sampler = Sampler(7, [0, 2**40])
    for key, words in zip(sampler.keys("a").tolist(), sampler.words("a", 5).tolist(), strict=True):
        assert words == [splitmix64((key + n * 0x9E3779B97F4A7C15) % 2**64) for n in range(1, 6)]


def test_a_frame_does_not_depend_on_its_batch():
    whole, part = Sampler(3, range(10)), Sampler(3, [7, 2])
    for draw in (
        lambda s: s.bits("x", 3, 37),
        lambda s: s.integers("x", 5, 9),
        lambda s: s.normal("x", 11),
        lambda s: s.permutation("x", 20),
    ):
        np.testing.assert_array_equal(draw(whole)[[7, 2]], draw(part))


def test_c_makes_the_same_normal_values():
    frames = [0, 5, 2**50]
    expected = Sampler(9, frames).normal("n", 101, 331)
    np.testing.assert_array_equal(NativeSampler(9, frames).normal("n", 101, 331), expected)


def test_the_quantile_function_is_accurate_far_into_both_tails():
    tails = np.exp2(-np.linspace(1, 44, 20_000))
    low = (tails * 2.0**64).astype(np.uint64) - np.uint64(1)
    np.testing.assert_allclose(normal_from_words(low), special.ndtri(tails), atol=3e-4)
    np.testing.assert_allclose(
        normal_from_words(low[:15_000]), special.ndtri(tails[:15_000]), atol=1e-5
    )
    np.testing.assert_array_equal(normal_from_words(~low), -normal_from_words(low))
    assert normal_from_words(np.array([0], np.uint64))[0] < -8.2


def test_the_quantile_function_never_falls():
    spread = Sampler(1).words("w", 200_000)[0] >> (np.arange(200_000) % 60).astype(np.uint64)
    assert (np.diff(normal_from_words(np.sort(np.concatenate([spread, ~spread])))) >= 0).all()


@pytest.mark.parametrize("sigma", [1, 2, 3, 4, 4.5])
def test_tail_counts(sigma):
    values = NativeSampler(1, range(2000)).normal("noise", 4000)
    beyond = int(np.count_nonzero(np.abs(values) > sigma))
    assert stats.binomtest(beyond, values.size, 2 * stats.norm.sf(sigma)).pvalue > 1e-4


def test_streams_frames_seeds_and_neighbours_are_uncorrelated():
    def noise(seed, stream):
        return NativeSampler(seed, range(1000)).normal(stream, 1000)

    base = noise(1, "a")
    others = noise(1, "b"), noise(2, "a"), np.roll(base, 1, 0), np.roll(base, 1, 1)
    assert all(abs((base * other).mean()) < 4.5e-3 for other in others)


def test_integers_and_bits_are_uniform():
    sampler = Sampler(1, range(100))
    for values in (sampler.integers("q", 7, 1000), sampler.bits("b", 1000)):
        assert stats.chisquare(np.bincount(values.ravel())).pvalue > 1e-4
