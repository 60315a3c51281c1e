import numpy as np
import pytest
from scipy import integrate, stats

import nomafx
import support
from nomafx.design.idma import exit_charts
from nomafx.ref.idma import transfer

SHORT = ["--set", "bits=8", "--set", "decoder.iterations=3", "--frames", 8, "--points", 4]


def charts(changes, **options):
    changes = {"bits": 8, "snr_db": 8, "decoder.iterations": 4} | changes
    return exit_charts(nomafx.load_scenario("idma-4s1r", changes), **options).charts


def j_function(mean):
    density = stats.norm(mean, np.sqrt(2 * mean)).pdf
    return 1 - integrate.quad(lambda x: density(x) * np.log2(1 + np.exp(-x)), -60, 200)[0]


def test_information_matches_the_capacity_of_bpsk():
    """Rate 1/2 needs an Eb/N0 of 0.187 dB."""
    mean = 4 * 0.5 * 10**0.0187
    assert transfer.gaussian_information(np.array([mean])) == pytest.approx(0.5, abs=1e-4)
    assert transfer.gaussian_scale(np.ones(1), 0.5) == pytest.approx(mean, rel=1e-3)
    llr = np.random.default_rng(1).normal(mean, np.sqrt(2 * mean), 100_000)
    assert transfer.information(-llr, np.array(-1)) == pytest.approx(0.5, abs=0.01)
    assert transfer.information(3 * llr, np.array(1)) < 0.4


def test_one_user_without_fading_has_the_textbook_curves():
    changes = {"sources": 1, "m": 1e6, "repetition": 3, "snr_db": 2}
    chart, _ = charts(changes, receivers="direct", frames=2000, points=5, faded=False)
    np.testing.assert_allclose(chart.estimator, j_function(4 * 10**0.2 / 3), atol=0.015)
    means = [transfer.gaussian_scale(np.ones(1), level) for level in chart.levels[1:]]
    np.testing.assert_allclose(chart.decoder, [0, *(j_function(2 * x) for x in means)], atol=0.015)


def test_the_trajectory_follows_the_curves_to_their_crossing():
    """Only roughly: real LLRs are neither Gaussian nor just as strong as |h|^2."""
    for chart in charts({"bits": 16}, frames=100):
        heights, ends = np.transpose(chart.trajectory)
        along = np.interp([0, *ends[:-1]], chart.levels, chart.estimator)
        np.testing.assert_allclose(heights, along, atol=0.02)
        np.testing.assert_allclose(ends, np.interp(heights, chart.levels, chart.decoder), atol=0.05)
        assert ends[-1] == pytest.approx(chart.crossing, abs=0.03)
        assert ((np.array(chart.tunnel) > 0) == (np.array(chart.levels) < chart.crossing)).all()


def test_coarse_words_narrow_the_tunnel():
    exact, usual = charts({}, frames=60, points=5)
    _, coarse = charts({"formats.extrinsic": "s3.-1"}, frames=60, points=5)
    np.testing.assert_allclose(usual.tunnel, exact.tunnel, atol=0.04)
    assert coarse.tunnel[0] < exact.tunnel[0] - 0.1
    assert coarse.trajectory[0][1] < exact.trajectory[0][1] - 0.1


def test_the_command_gives_tables_json_and_a_plot(tmp_path):
    receivers = ["--receiver", "netcc", "--receiver", "direct"]
    command = ["design", "exit", "idma-4s1r", "--snr", "6,12", *receivers, *SHORT]
    data = support.run(*command, "--json").json["charts"]
    assert [(c["receiver"], c["snr_db"], c["arithmetic"]) for c in data] == [
        (receiver, snr, kind)
        for receiver in ("netcc", "direct")
        for snr in (6, 12)
        for kind in ("float", "fixed")
    ]
    shown = support.run(*command, "--plot", tmp_path / "exit.png")
    assert f"meet at {data[0]['crossing']:.3f} in float and {data[1]['crossing']:.3f}" in shown.out
    assert (tmp_path / "exit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["sparse-4x6"], "scheme idma"),
        (["idma-4s1r", "--frames", 0], "at least 1"),
        (["idma-4s1r", "--frames", 10**30], "past the limit"),
        (["idma-4s1r", "--points", 2], "between 3 and"),
        (["idma-4s1r", "--receiver", "netc"], "did you mean 'netcc'"),
        (["idma-4s1r", "--plot", "exit.pdf"], "PNG"),
    ],
)
def test_bad_requests_are_refused(arguments, phrase):
    support.assert_refused(support.run("design", "exit", *arguments), phrase)
