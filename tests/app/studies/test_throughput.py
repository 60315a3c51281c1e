import time

import pytest

import nomafx
import support


def test_a_batch_has_the_frames_asked_for():
    report = support.run("bench", "ldpc-4bit", "--batch", 1, "--seconds", 0.01, "--json").json
    assert report["batch"] == 1
    assert report["receiver_mbps"] * 1e6 * report["call_seconds"] == pytest.approx(288)


@pytest.mark.parametrize(("batch", "phrase"), [(0, "at least 1"), (10**9, "too many")])
def test_an_impossible_batch_is_refused(batch, phrase):
    support.assert_refused(support.run("bench", "ldpc-4bit", "--batch", batch), "batch", phrase)


def test_the_clock_is_that_of_the_processor(monkeypatch):
    """Each look at it finds that a second has passed, however long the work took."""
    ticks = iter(range(100))
    monkeypatch.setattr(time, "thread_time", lambda: next(ticks))
    assert nomafx.bench("ldpc-4bit", batch=3).frames_per_second == 3
