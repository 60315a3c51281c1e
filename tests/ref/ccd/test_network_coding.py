import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import support
from nomafx.errors import InputError
from nomafx.ref.arrays import to_iq
from nomafx.ref.ccd import network_coding as nc

SHAPES = [(2, 1), (2, 7), (3, 2), (3, 5), (5, 3), (5, 4), (7, 3), (11, 2), (13, 3)]


@st.composite
def channels(draw):
    """Gaussian, from full of ties to 20 bits; some with a weak, lost or repeated column."""
    q, streams = draw(st.sampled_from(SHAPES))
    rng = np.random.default_rng(draw(support.seeds))
    channel = rng.normal(size=(draw(st.integers(1, 6)), streams))
    channel[:, -1] *= draw(st.sampled_from([1, 1, 0.1, 1e-4, 0]))
    if draw(st.booleans()):
        channel[:, 0] = channel[:, -1] + draw(st.sampled_from([0, 1e-3, 0.3])) * channel[:, 0]
    return q, nc.on_grid(channel) >> draw(st.sampled_from([0, 10, 18]))


@settings(max_examples=4 * settings.default.max_examples)
@given(channels())
def test_the_pruned_search_finds_what_the_naive_one_does(case):
    q, channel = case
    pruned, naive = nc.pruned_minima(channel, q), nc.naive_minima(channel, q)
    np.testing.assert_array_equal(pruned.differences, naive.differences)
    np.testing.assert_array_equal(pruned.distances, naive.distances)
    assert pruned.tied == naive.tied


def test_pruning_leaves_a_small_share_of_three_users_of_25_qam():
    visits = []
    for gains in np.random.default_rng(1).normal(size=(4, 3, 3, 2)):
        channel = nc.on_grid(nc.real_model(gains))
        pruned, naive = nc.pruned_minima(channel, 5), nc.naive_minima(channel, 5)
        np.testing.assert_array_equal(pruned.differences, naive.differences)
        visits.append(pruned.visited / naive.visited)
    assert naive.visited == (9**6 - 1) // 2
    assert np.mean(visits) < 0.02


@given(channels(), support.seeds)
def test_the_generator_times_r_is_psi(case, seed):
    q, channel = case
    streams, rng = channel.shape[1], np.random.default_rng(seed)
    psi = np.tril(rng.integers(0, q, (streams, streams)), -1) + np.diag(rng.integers(1, q, streams))
    generator = nc.generator(channel, q, "designed", psi)[0]
    shortest_first = nc.naive_minima(channel, q).differences
    np.testing.assert_array_equal(generator @ shortest_first[::-1].T % q, psi)
    np.testing.assert_array_equal(nc.inverse(generator, q) @ generator % q, np.eye(streams))


@pytest.mark.parametrize(("q", "streams"), [(2, 4), (3, 3), (5, 2)])
def test_no_first_layer_has_a_larger_distance_and_each_layer_has_its_own(q, streams):
    """The claim under (35), by trying every coefficient vector."""
    differences = np.array(list(itertools.product(range(1 - q, q), repeat=streams)))
    for real in np.random.default_rng(q).normal(size=(10, 2, streams)):
        channel = nc.on_grid(real)
        lengths = ((differences @ channel.T) ** 2).sum(axis=1)
        generator = nc.generator(channel, q, "designed", np.tri(streams, dtype=int))[0]
        effective = [lengths[differences @ row % q != 0].min() for row in generator]
        assert effective == nc.naive_minima(channel, q).distances[::-1].tolist()
        rows = list(itertools.product(range(q), repeat=streams))[1:]
        assert effective[0] == max(lengths[differences @ row % q != 0].min() for row in rows)


def test_the_real_model_multiplies_as_the_complex_one():
    rng = np.random.default_rng(2)
    h, x = (rng.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((3, 2), (2,)))
    np.testing.assert_allclose(nc.real_model(to_iq(h.T)) @ to_iq(x).ravel(), to_iq(h @ x).ravel())


def test_a_difference_and_its_quarter_turn_tie_and_the_greater_goes_first():
    gains = to_iq(np.array([[0.3 + 0.1j, 0.2j], [1.0, 0.7 - 0.9j]]))
    minima = nc.pruned_minima(nc.on_grid(nc.real_model(gains)), 3)
    assert minima.differences[:2].tolist() == [[1, 0, 0, 0], [0, 1, 0, 0]]
    assert minima.distances[0] == minima.distances[1]
    assert minima.tied >= 2


def test_ordered_peeling_takes_the_strongest_first_and_the_earlier_of_equals():
    generator, tied = nc.generator(np.array([[1, 3, -3, 2]]), 3, "strongest-first", np.eye(4))
    assert (generator.argmax(axis=1).tolist(), tied) == ([1, 2, 3, 0], 1)


def test_a_matrix_that_is_singular_only_in_the_field_has_no_inverse():
    with pytest.raises(InputError, match="singular modulo 3"):
        nc.inverse(np.array([[1, 2], [2, 1]]), 3)
