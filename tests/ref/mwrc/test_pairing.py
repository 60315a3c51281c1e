import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, shortest_path

from nomafx.errors import InputError
from nomafx.ref.mwrc import exchange, pairing
from nomafx.ref.mwrc.exchange import Broadcast, ExchangeLink
from nomafx.ref.mwrc.link import MwrcLink
from nomafx.ref.mwrc.receiver import receive
from nomafx.ref.mwrc.system import Detector, System
from nomafx.ref.sampler import Sampler


def adjacency(pairs, users):
    matrix = np.zeros((users, users))
    matrix[tuple(np.transpose(pairs))] = 1
    return matrix + matrix.T


def all_trees(users):
    return pairing.from_pruefer(np.arange(users ** (users - 2)), users)


def printed_average(tree, uplink, downlink):
    """(42) to (44), path by path."""
    users, total = len(uplink), 0
    before = shortest_path(adjacency(tree, users), return_predecessors=True)[1]
    for i, j in itertools.permutations(range(users), 2):
        right = 1
        while j != i:
            a, b, j = uplink[j], uplink[before[i, j]], before[i, j]
            right *= (1 - a * (1 - b) - b * (1 - a)) * (1 - downlink[i])
        total += 1 - right
    return total / (users**2 - users)


@pytest.mark.parametrize("users", [2, 3, 4, 5])
def test_the_enumeration_and_the_check_agree_with_connectivity(users):
    trees = set()
    for pairs in itertools.combinations(itertools.combinations(range(users), 2), users - 1):
        if connected_components(adjacency(pairs, users))[0] == 1:
            pairing.check(np.array(pairs), users)
            trees.add(pairs)
        else:
            with pytest.raises(InputError, match="no chain"):
                pairing.check(np.array(pairs), users)
    listed = [tuple(map(tuple, pairing.canonical(tree).tolist())) for tree in all_trees(users)]
    assert sorted(listed) == sorted(trees)


@pytest.mark.parametrize("users", [2, 3, 4, 5, 6])
def test_every_spanning_tree_recovers_all_users_without_noise(users):
    system, detector = System(users, 2, 1, 16), Detector("sic-babai")
    drawn = MwrcLink(system, detector, "max-min").draw(Sampler(1, np.arange(4)), 100)
    detected = receive(system, detector, drawn.inputs)["bits"]
    for tree in all_trees(users):
        codes = pairing.encode(tree, detected)
        for user in range(users):
            assert (pairing.recover(tree, user, drawn.data[:, user], codes) == drawn.data).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_extremes_of_the_printed_average(seed):
    uplink, downlink = np.random.default_rng(seed).uniform(0, 0.3, (2, 5))
    averages = [printed_average(tree, uplink, downlink) for tree in all_trees(5)]
    ours = [pairing.average_error(tree, uplink, downlink) for tree in all_trees(5)]
    np.testing.assert_allclose(ours, averages)
    for worst, extreme in ((False, min), (True, max)):
        found = pairing.exhaustive(uplink, downlink, worst)
        assert printed_average(found, uplink, downlink) == pytest.approx(extreme(averages))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("worst", [False, True])
def test_the_heuristic_comes_close_to_the_exhaustive_search(seed, worst):
    rates = 10 ** np.random.default_rng(seed).uniform(-4, -1, (2, 6))
    local, exact = (
        pairing.average_error(search(*rates, worst), *rates)
        for search in (pairing.local_search, pairing.exhaustive)
    )
    assert local == pytest.approx(exact, rel=0.05 if worst else 1e-9)


def test_with_an_ideal_downlink_only_the_two_ends_of_a_path_matter():
    sampler = Sampler(1, np.arange(50))
    sent, wrong = sampler.bits("sent", 5, 7), sampler.bits("wrong", 5, 7)
    expected = (wrong[:, :, None] ^ wrong[:, None]).sum(axis=(2, 3))
    for tree in all_trees(5)[::7]:
        found = exchange.end_to_end(tree, sampler.permutation("users", 5), sent, sent ^ wrong, None)
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("bits", [1, 2])
def test_downlink_errors_add_up_along_each_path(bits):
    system, frames = System(4, 1, bits, 20), 2000
    rate = math.erfc(math.sqrt(10**0.2 / bits)) / 2
    for tree in (pairing.sequential(4), pairing.star(4)):
        link = ExchangeLink(system, Detector("sic"), "full", tree, "user", Broadcast("awgn", 2))
        drawn = link.draw(Sampler(1, np.arange(frames)), 0)
        measured = link.errors(drawn, {"bits": drawn.data}).mean(axis=0) / link.bits_per_user
        odd = (1 - (1 - 2 * rate) ** shortest_path(adjacency(tree, 4))) / 2
        np.testing.assert_allclose(measured, odd.sum(axis=0) / 3, rtol=0.05)


@pytest.mark.parametrize("downlink", ["awgn", "rayleigh"])
def test_the_broadcast_has_its_closed_form_error_rate(downlink):
    system, broadcast = System(3, 1, 2), Broadcast(downlink, -1)
    flips = broadcast.flips(system, Sampler(1, np.arange(20_000)), 5)
    assert flips.mean() == pytest.approx(broadcast.error_rate(system, 5), rel=0.04)
