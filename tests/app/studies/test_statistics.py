import numpy as np
import pytest
from scipy import stats

import nomafx
import support
from nomafx.studies.tally import Tally

UNCODED = {
    "scheme": "sparse",
    "codebook": {"signatures": [[1]]},
    "decoder": {"iterations": 1},
    "symbols": 32,
}
"""One BPSK user alone, whose BER is Q(sqrt(2 Eb/N0))."""


@pytest.mark.parametrize("failures", [1, 5, 30, 300])
@pytest.mark.parametrize(
    "bursts",
    [
        lambda rng, n: np.ones(n, int),
        lambda rng, n: rng.integers(1, 200, n),
        lambda rng, n: np.where(rng.random(n) < 0.2, 100, 1),
    ],
    ids=["single", "uniform", "mixed"],
)
def test_the_ber_interval_keeps_its_coverage_in_bursts(bursts, failures):
    rng, frames, bits = np.random.default_rng(1), 1000, 500
    ber, covered = failures / frames * bursts(rng, 10**6).mean() / bits, 0
    for _ in range(400):
        tally, count = Tally(1, bits), rng.binomial(frames, failures / frames)
        tally.add(frames, np.arange(count), bursts(rng, count)[:, None])
        low, high = tally.ber_interval()
        covered += low <= ber <= high
    assert stats.binom.cdf(covered, 400, 0.95) > 1e-3


def test_the_fer_interval_is_clopper_pearson():
    tally = Tally(1, 8)
    tally.add(50, np.arange(4), np.ones((4, 1), int))
    assert tally.fer_interval() == pytest.approx(stats.binomtest(4, 50).proportion_ci())


def test_a_point_without_errors_shows_an_upper_bound():
    finished = support.run(
        "simulate", "sparse-4x6", "--snr", 16, "--max-frames", 1000, "--workers", 1
    )
    assert finished.out.count(f"< {1 - 0.025 ** (1 / 1000):.1e}") == 2


@pytest.mark.parametrize("engine", ["ref", "c"])
def test_one_user_follows_the_closed_form(engine):
    scenario = UNCODED | {"snr_db": [0, 6], "stop": {"frame_errors": 2000}}
    for point in nomafx.simulate(scenario, engine=engine, execution=support.SERIAL).points:
        assert point.frame_errors == 2000
        support.assert_rate(point, "ber", stats.norm.sf(np.sqrt(2 * 10 ** (point.snr_db / 10))))


def test_a_known_loss_is_found_from_a_poor_start():
    """Samples of step 1/2 put the threshold at 1/4, as a sample that rounds to zero decides 1."""

    def snr_at_target(threshold):
        snrs = np.linspace(4, 12, 8001)
        scale = np.sqrt(2 * 10 ** (snrs / 10))
        ber = (stats.norm.sf((1 - threshold) * scale) + stats.norm.sf((1 + threshold) * scale)) / 2
        return snrs[np.argmax(ber < 1e-3)]

    scenario = UNCODED | {
        "snr_db": -5,
        "stop": {"frame_errors": 3000},
        "formats": {"samples": "s4.1"},
    }
    (loss,) = nomafx.loss(scenario, execution=support.SERIAL).losses
    low, high = loss.total_ci
    assert loss.snr_db["exact"] == pytest.approx(snr_at_target(0), abs=0.1)
    assert loss.total_db == pytest.approx(snr_at_target(0.25) - snr_at_target(0), abs=high - low)
    assert high - low < 0.2
    assert (loss.algorithm_db, loss.quantisation_db) == (0, loss.total_db)


def test_the_two_parts_of_a_loss_add_up():
    scenario = nomafx.load_scenario(
        support.SMALL_LDPC, {"decoder.rule": "min-sum", "decoder.scale": 0.25}
    )
    (loss,) = nomafx.loss(scenario, execution=support.SERIAL).losses
    assert loss.algorithm_ci[0] > 0.5
    assert loss.total_db == pytest.approx(loss.algorithm_db + loss.quantisation_db)


@pytest.mark.parametrize(
    ("setting", "note"),
    [("formats.samples=s2.-4", "fixed curve does not reach"), ("stop.max_frames=50", "too few")],
)
def test_a_loss_that_cannot_be_measured_is_not_a_number(setting, note):
    options = "--set", setting, "--frame-errors", 30, "--json", "--workers", 1
    finished = support.run("loss", "sparse-4x6", *options)
    (loss,) = finished.json["losses"]
    assert (finished.status, loss["total_db"], loss["total_ci"]) == (1, None, None)
    assert note in loss["note"]
