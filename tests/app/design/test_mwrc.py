import math

import pytest

import nomafx
import support
from nomafx.design import mwrc


def test_the_ladder_of_a_known_channel():
    """gamma = 3 solves gamma (1 + gamma) = 12, so the weaker user must arrive with power 3."""
    scenario = nomafx.load_scenario("mwrc-6x2", {"users": 2, "antennas": 1, "snr_db": [0]})
    (found,) = mwrc.powers(scenario, gains=[[math.sqrt(12), 2j]], strategies=["ladder"])
    assert found.powers == pytest.approx([1, 3 / 4])


def test_the_power_command_shows_what_the_link_uses():
    shown = support.run("design", "power", "mwrc-6x2", "--snr", 25, "--frame", 9, "--json").json
    (row,) = (row for row in shown["allocations"] if row["strategy"] == "max-min")
    drawn = nomafx.draw("mwrc-6x2", 25, [9])
    assert row["powers"] == pytest.approx(drawn["amplitudes"][0] ** 2)
    assert row["stages"] == drawn["stages"][0]
    assert "max-min" in support.run("design", "power", "mwrc-6x2", "--snr", 25).out


@pytest.mark.parametrize("users", [4, 9])
def test_the_optimal_tree_is_a_star_on_a_user_without_errors(users):
    rates = ",".join(["0.1", "0.2", "0", *["0.05"] * (users - 3)])
    trees = support.run("design", "pairing", "--error-rates", rates, "--json").json["trees"]
    optimal, worst = trees[2:]
    assert all(3 in pair for pair in optimal["pairs"])
    assert all(optimal["predicted"] <= tree["predicted"] <= worst["predicted"] for tree in trees)
    assert optimal["heuristic"] == worst["heuristic"] == (users > 8)
    assert ("heuristic" in support.run("design", "pairing", "--error-rates", rates).out) == (
        users > 8
    )


@pytest.mark.parametrize("downlink", ["ideal", "rayleigh"])
def test_the_measured_exchange_is_the_one_that_simulate_runs(downlink):
    stop = {"max_frames": 400, "frame_errors": 1000}
    changes = {"exchange.downlink": downlink, "snr_db": [10], "stop": stop, "receivers": ["sic"]}
    scenario = nomafx.load_scenario("mwrc-6x2", changes)
    (point,) = mwrc.measure_pairings(scenario, frames=400).points
    for tree in point.trees:
        chosen = {"exchange.pairing": "given", "exchange.pairs": tree.pairs}
        (run,) = nomafx.simulate(scenario.replace(chosen), execution=support.SERIAL).points
        assert run.ber == pytest.approx(tree.measured)
    assert (len({tree.measured for tree in point.trees}) == 1) == (downlink == "ideal")
    assert point.error_rates[0] < point.error_rates[-1] / 2


def test_two_users_gain_nothing_over_one_pair():
    changes = {"users": 2, "snr_db": "-4:2:4", "stop.max_frames": 500}
    scenario = nomafx.load_scenario("mwrc-6x2", changes)
    study = mwrc.throughput(scenario, receiver="ml", engine="ref", execution=support.SERIAL)
    for point in study.points[:-1]:
        assert point.gain_db == pytest.approx(0, abs=1e-9)
        assert point.bits_per_slot == point.pairwise_bits_per_slot == 2 * point.correct


def test_orthogonal_users_gain_what_the_pairs_lose_by_sharing_the_time():
    changes = ["--set", "antennas=16", "--set", "users=3", "--snr", "-14:2:-10", "--workers", 1]
    command = ["design", "throughput", "mwrc-6x4", "--receiver", "ml", "--engine", "ref", *changes]
    point = support.run(*command, "--max-frames", 1500, "--json").json["points"][1]
    assert point["gain_db"] == pytest.approx(10 * math.log10(2), abs=0.5)
    assert "bits/slot" in support.run(*command, "--max-frames", 20).out


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["pairing"], "either"),
        (["pairing", "--error-rates", "0.1"], "2 .. 16"),
        (["pairing", "--error-rates", "0.1,x"], "expected numbers"),
        (["pairing", "--error-rates", "0.1,nan"], "between 0 and 1"),
        (["pairing", "--error-rates", "0,0,0", "--downlink-rates", "0,0"], "1 or 3"),
        (["pairing", "--error-rates", "0,0", "--snr", "3"], "need a SCENARIO"),
        (["pairing", "mwrc-6x2", "--frames", "0"], "at least 1"),
        (["pairing", "mwrc-6x2", "--frames", "1000000000"], "past the limit"),
        (["pairing", "mwrc-6x2", "--engine", "gpu"], "unknown engine"),
        (["power", "mwrc-6x2", "--strategy", "maxmin"], "max-min"),
        (["power", "mwrc-6x2", "--frame", "-1"], "index"),
        (["throughput", "sparse-4x6"], "scheme mwrc"),
    ],
)
def test_bad_requests_are_refused(arguments, phrase):
    support.assert_refused(support.run("design", *arguments), phrase)
