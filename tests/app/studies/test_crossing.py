import numpy as np
import pytest
from scipy import optimize, stats

import nomafx
import support

UNCODED = {
    "scheme": "sparse",
    "codebook": {"signatures": [[1]]},
    "decoder": {"iterations": 1},
    "symbols": 32,
}


def loss(scenario, settings):
    return nomafx.loss(nomafx.load_scenario(scenario, settings), execution=support.SERIAL).losses[0]


@pytest.mark.filterwarnings("ignore::nomafx.ScenarioWarning")
@pytest.mark.parametrize("metric", ["fer", "ber"])
def test_no_format_moves_a_float_curve(metric):
    common = {"decoder.rule": "min-sum", "target": {"metric": metric, "value": 0.02}}
    first, *others = (
        loss(support.SMALL_LDPC, common | {"formats": formats})
        for formats in ({}, {"llr": "s2.-1"}, {"llr": "s5.1", "v2c": "s2.1", "c2v": "s2.1"})
    )
    for other in others:
        assert other.snr_db["fixed"] != first.snr_db["fixed"]
        assert (other.algorithm_db, other.algorithm_ci) == (first.algorithm_db, first.algorithm_ci)
        assert all(other.curves[name] == first.curves[name] for name in ("exact", "float"))


def test_a_shallow_curve_gets_a_longer_step():
    """Messages too weak to correct anything leave the slope of an uncoded link."""
    code = {"peg": {"columns": 240, "rows": 120}}
    formats = {"llr": "s7.2", "c2v": "s2.2"}
    measured = loss(support.SMALL_LDPC, {"code": code, "formats": formats, "target.value": 0.05})
    exact, fixed = (
        measured.curves[name][-1].snr_db - measured.curves[name][-2].snr_db
        for name in ("exact", "fixed")
    )
    assert fixed > 1.9 * exact
    assert measured.total_ci[0] < measured.total_db < measured.total_ci[1]


@pytest.mark.parametrize(
    ("scenario", "key", "value"),
    [
        ({"scheme": "sparse", "codebook": {"signatures": [[1]]}}, "channel", "rayleigh"),
        (support.SMALL_LDPC, "formats.llr", "s2.-1"),
    ],
)
def test_a_sweep_gives_the_loss_of_the_scenario_with_that_key(scenario, key, value):
    scenario = scenario | {"target": {"value": 0.02}, "stop": {"frame_errors": 40}}
    (swept,) = nomafx.sweep(scenario, key, [value], execution=support.SERIAL).losses
    alone = loss(scenario, {key: value})
    assert (swept.snr_db, swept.total_ci) == (alone.snr_db, alone.total_ci)
    assert swept.signals == alone.signals


@pytest.mark.slow
def test_the_interval_of_a_loss_covers_the_closed_form():
    """Samples of step 1/2 put the threshold at 1/4."""

    def crossing(threshold):
        def excess(snr_db):
            distances = np.array([1 - threshold, 1 + threshold]) * np.sqrt(2 * 10 ** (snr_db / 10))
            return stats.norm.sf(distances).mean() - 1e-3

        return optimize.brentq(excess, 0, 20)

    true, seeds = crossing(0.25) - crossing(0), range(100)
    intervals = [loss(UNCODED, {"formats.samples": "s4.1", "seed": s}).total_ci for s in seeds]
    covered = sum(low <= true <= high for low, high in intervals)
    print(covered, np.mean([high - low for low, high in intervals]))
    assert stats.binom.cdf(covered, len(seeds), 0.95) > 0.01
