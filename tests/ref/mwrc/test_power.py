import itertools
import math
import time

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from nomafx.ref.mwrc import power
from nomafx.ref.mwrc.link import MwrcLink
from nomafx.ref.mwrc.receiver import receive
from nomafx.ref.mwrc.system import Detector, System
from nomafx.ref.sampler import Sampler


def channels(draws, antennas, users):
    return Sampler(7, np.arange(draws)).complex_normal("h", antennas, users)


class Paper:
    """(28), (35) and (37) for one channel and one L, straight from their definitions."""

    def __init__(self, h, size, variance):
        antennas, users = h.shape
        r, pivots = scipy.linalg.qr(h, mode="r", pivoting=True)
        rising = [*range(antennas - 1), *(antennas - 1 + np.argsort(abs(r[-1, antennas - 1 :])))]
        self.users, r = pivots[rising], r[:, rising]
        self.row, self.variance, self.rungs = abs(r[-1]) ** 2, variance, users - size
        self.weight = variance * (size > antennas)
        stacked = np.vstack([r[:, :size], math.sqrt(self.weight) * np.eye(size)])
        free, self.order = list(range(size)), []
        while free:
            trials = [np.linalg.qr(stacked[:, [*set(free) - {j}, j]], mode="r") for j in free]
            self.order.insert(0, free.pop(np.argmax([abs(trial[-1, -1]) for trial in trials])))
        self.q, self.r = np.linalg.qr(stacked[:, self.order])

    def floor(self, powers):
        return self.variance + self.row[: len(powers)] @ powers

    def gamma(self, powers):
        target = self.row[-1] / self.floor(powers)
        return scipy.optimize.brentq(
            lambda g: g * (1 + g) ** (self.rungs - 1) - target, 0, target + 1
        )

    def rho(self, powers):
        noise = [*[self.variance] * (len(self.q) - len(powers)), *self.weight * powers]
        return powers[self.order] * abs(self.r.diagonal()) ** 2 / (noise @ abs(self.q) ** 2)

    def levels(self, powers):
        return np.append(self.rho(powers), self.gamma(powers))


@pytest.mark.parametrize("rungs", range(1, 17))
def test_the_ladder_ratio_solves_its_equation(rungs):
    headroom = np.logspace(-8, 12, 200)
    ratio = power.ladder_ratio(headroom, rungs)
    np.testing.assert_allclose(ratio * (1 + ratio) ** (rungs - 1), headroom, rtol=1e-13)


def test_the_ladder_gives_every_user_the_same_sinr_unless_it_is_clipped():
    gains = channels(300, 2, 5)
    strengths = (abs(gains) ** 2).sum(axis=1)
    powers = power.allocate("ladder", gains, 0.01).powers
    powers, received = (
        np.take_along_axis(x, strengths.argsort(1), 1) for x in (powers, powers * strengths)
    )
    np.testing.assert_allclose(powers[:, -1], 1)
    unclipped = (powers[:, :-1] < 1).all(axis=1)
    assert powers.max() <= 1 and unclipped.sum() > 250
    sinr = (received / (received.cumsum(axis=1) - received + 0.01))[unclipped]
    np.testing.assert_allclose(sinr, sinr[:, :1].repeat(5, 1))


@pytest.mark.parametrize(("antennas", "variance"), [(1, 0.001), (2, 0.3), (2, 0.002), (3, 0.01)])
def test_max_min_reaches_the_level_that_a_general_solver_finds(antennas, variance):
    gains = channels(4, antennas, 5)
    for h, found, stages in zip(gains, *power.allocate("max-min", gains, variance), strict=True):
        best = 0
        for size in range(antennas, 5):
            paper = Paper(h, size, variance)
            solved = scipy.optimize.minimize(
                lambda x: -x[-1],
                [0] * size + [-12],
                method="SLSQP",
                bounds=[(0, 0)] * (antennas - 1) + [(-20, 0)] * (size - antennas + 1) + [(-20, 20)],
                constraints={
                    "type": "ineq",
                    "fun": lambda x, p=paper: np.log(p.levels(np.exp(x[:-1]))) - x[-1],
                },
            )
            best = max(best, paper.levels(np.exp(solved.x[:-1])).min())
        paper = Paper(h, 5 - stages, variance)
        babai, cancelled = np.split(found[paper.users], [5 - stages])
        assert paper.levels(babai).min() == pytest.approx(best, rel=2e-3)
        gamma = paper.gamma(babai)
        rungs = gamma * (1 + gamma) ** np.arange(stages) * paper.floor(babai) / paper.row[-stages:]
        np.testing.assert_allclose(cancelled, np.minimum(rungs, 1), rtol=1e-6)  # (40)


@pytest.mark.parametrize("variance", [0.5, 0.01])
def test_the_printed_objective_is_no_lower_than_anywhere_on_a_grid(variance):
    def objective(paper, powers):
        return paper.rungs * paper.gamma(powers) + paper.rho(powers).sum()

    gains = channels(8, 2, 4)
    for h, found, stages in zip(gains, *power.allocate("sum", gains, variance), strict=True):
        papers = {size: Paper(h, size, variance) for size in (2, 3)}
        best = max(
            objective(paper, np.array(powers))
            for size, paper in papers.items()
            for powers in itertools.product([0, 0.03, 0.3, 0.6, 1], repeat=size)
        )
        paper = papers[4 - stages]
        assert objective(paper, found[paper.users][: 4 - stages]) >= 0.995 * best


@pytest.mark.parametrize("strategy", ["ladder", "max-min", "sum"])
@pytest.mark.parametrize("variance", [1e-10, 1, 1e5])
def test_singular_channels_get_powers_within_the_limit(strategy, variance):
    h = channels(1, 3, 6)[0]
    gains = np.array([h, 0 * h, h[:, [0] * 6], h[[0] * 3], h * (np.arange(6) > 0), 1e5 * h])
    powers, stages = power.allocate(strategy, gains, variance)
    assert ((powers >= 0) & (powers <= 1)).all() and ((stages >= 1) & (stages <= 3)).all()


def test_a_draw_does_not_depend_on_its_batch_and_ten_thousand_are_quick():
    gains, start = channels(10_000, 2, 6), time.process_time()
    together = power.allocate("max-min", gains, 0.01)
    assert time.process_time() - start < 20
    for index in (0, 4321, 9999):
        alone = power.allocate("max-min", gains[index : index + 1], 0.01)
        np.testing.assert_allclose(alone.powers[0], together.powers[index], rtol=1e-12)


@pytest.mark.parametrize("strategy", ["ladder", "max-min", "sum"])
@pytest.mark.parametrize(("antennas", "users"), [(1, 9), (9, 11)])
def test_a_draw_alone_has_the_very_bits_that_it_has_in_a_batch(strategy, antennas, users):
    gains = channels(3, antennas, users)
    alone = power.allocate(strategy, gains[1:2], 0.1).powers[0]
    assert (alone == power.allocate(strategy, gains, 0.1).powers[1]).all()


@pytest.mark.parametrize(("antennas", "users"), [(1, 4), (2, 6), (4, 6), (5, 6)])
@pytest.mark.parametrize("variance", [1e-3, 1e-7, 1e-10])
def test_max_min_is_the_same_for_a_channel_that_differs_only_by_a_turn(antennas, users, variance):
    gains = channels(500, antennas, users)
    first, second = (power.allocate("max-min", h, variance) for h in (gains, gains * (0.6 + 0.8j)))
    assert (first.stages == second.stages).all()
    np.testing.assert_allclose(first.powers, second.powers, rtol=2e-3)
    assert first.powers.min() > variance / 1e4


@pytest.mark.parametrize(("users", "antennas", "bits"), [(6, 2, 1), (6, 2, 2), (6, 4, 1)])
@pytest.mark.parametrize("regularisation", [1e-3, 1])
@pytest.mark.parametrize("snr_db", [80, 100])
def test_no_frame_fails_without_noise_to_speak_of(users, antennas, bits, regularisation, snr_db):
    system, detector = System(users, antennas, bits), Detector("sic-babai", "ch", regularisation)
    drawn = MwrcLink(system, detector, "max-min").draw(Sampler(1, np.arange(500)), snr_db)
    assert (receive(system, detector, drawn.inputs)["bits"] == drawn.data).all()
