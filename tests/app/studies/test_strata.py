"""Float's errors, estimated from the frames that C puts at risk and a sample of the rest."""

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import with_exact_rule
from nomafx.studies import strata
from nomafx.studies.runner import Curve, running

SMALL = {
    "scheme": "ldpc",
    "code": {"peg": {"columns": 48, "rows": 24}},
    "decoder": {"iterations": 6},
    "snr_db": 4,
    "target": {"metric": "fer", "value": 0.02},
    "stop": {"frame_errors": 100},
}


def counts(seed, snr_db, step_db, frames):
    curve = Curve(nomafx.load_scenario(SMALL, {"seed": seed}), "bp", "ref")
    with running(support.SERIAL, curve.scenario) as runner:
        estimated = strata.estimate(runner, curve, snr_db, step_db, frames)
        return estimated, runner.count(curve, snr_db, frames)


@pytest.mark.parametrize("step_db", [0.6, 3])
def test_well_sorted_frames_give_the_plain_count_from_a_small_part(step_db):
    estimated, plain = counts(1, 4.0, step_db, range(1000, 5000))
    assert estimated.frames == plain.frames == 4000
    assert estimated.frames_run < 800
    assert set(estimated.failures) <= set(plain.failures)
    assert len(estimated.failures) >= 0.9 * len(plain.failures) > 20
    assert estimated.fer_interval()[0] < plain.rate("fer") < estimated.fer_interval()[1]


def test_frames_that_only_unsaturated_messages_fail_are_among_those_at_risk():
    """At one SNR alone, saturating s6.2 messages foresee about half of these failures."""
    scenario = with_exact_rule(nomafx.load_scenario("ldpc-4bit"))
    with running(support.SERIAL, scenario) as runner:
        scout = Curve(strata._scout(scenario, "bp"), "bp", "c")
        default = Curve(scenario.replace({"formats": {}}), "bp", "c")
        frames = range(60_000)
        at_risk = runner.count(scout, 2.5, frames, None, len(frames)).failures
        failed = runner.count(Curve(scenario, "bp", "ref"), 3, tuple(at_risk), by_index=True)
        missed = [
            len(set(failed.failures) - set(runner.count(curve, 3, frames).failures))
            for curve in (scout, default)
        ]
    assert missed[0] < 0.25 * failed.frame_errors < missed[1]


def test_badly_sorted_frames_give_no_bias(monkeypatch):
    """With nothing at risk, one frame in 32 is run and counts 32 times."""
    monkeypatch.setattr(strata, "_WEIGHTS", (32, 32, 32, 32))
    estimated, plain = counts(3, 1.0, 0, range(8000))
    assert abs(estimated.frames_run - 250) < 5 * 250**0.5
    assert estimated.frame_errors == 32 * len(estimated.failures)
    assert abs(estimated.frame_errors - plain.frame_errors) < 5 * (31 * plain.frame_errors) ** 0.5
    assert np.ptp(estimated.fer_interval()) > 4 * np.ptp(plain.fer_interval())


def test_both_methods_find_the_same_loss():
    scenario = nomafx.load_scenario(SMALL, {"formats.llr": "s3.0"})
    quick, plain = (
        nomafx.loss(scenario, method=method, execution=support.SERIAL).losses[0]
        for method in ("stratified", "plain")
    )
    assert (quick.method, plain.method) == ("stratified", "plain")
    assert quick.frames == plain.frames
    assert quick.total_ci[0] <= plain.total_db <= quick.total_ci[1]


def test_a_high_error_rate_is_run_plainly():
    scenario = nomafx.load_scenario(SMALL, {"target.value": 0.2, "stop.frame_errors": 20})
    assert nomafx.loss(scenario, execution=support.SERIAL).losses[0].method == "plain"


def test_an_unknown_method_is_refused():
    with pytest.raises(nomafx.InputError, match="choose from stratified, plain"):
        nomafx.loss(SMALL, method="quick")
