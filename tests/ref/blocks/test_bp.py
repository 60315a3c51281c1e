import csv
import itertools

import numpy as np
import pytest
from hypothesis import given
from scipy.special import logsumexp

import nomafx
import support
from nomafx.ref.arrays import digits
from nomafx.ref.blocks import bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.graph import Graph


@pytest.mark.parametrize("level", [2, 40])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("seed", range(3))
def test_bp_equals_brute_force_on_a_tree(seed, rule, schedule, level):
    rng = np.random.default_rng(seed)
    graph = support.random_tree(rng, 5, 4)
    llr = level * rng.normal(size=(6, graph.columns))
    words = digits(2, graph.columns)
    words = words[~(words @ graph.matrix().T % 2).any(axis=1)]
    scores, total = -llr @ words.T, logsumexp if rule == "sum-product" else np.max
    expected = [total(scores[:, bit == 0], 1) - total(scores[:, bit == 1], 1) for bit in words.T]
    decoded = bp.decode(graph, llr, Decoder(rule, schedule, 8, early_stop=False))
    np.testing.assert_allclose(decoded.posterior, np.transpose(expected), atol=1e-9)


@given(support.graphs(6, 10, 5), support.seeds)
def test_layered_min_sum_equals_visiting_the_rows_one_by_one(graph, seed):
    llr = np.random.default_rng(seed).normal(size=graph.columns)
    posterior, c2v = llr.copy(), {}
    for _, (row, columns) in itertools.product(range(3), enumerate(graph.row_lists())):
        v2c = {column: posterior[column] - c2v.get((row, column), 0) for column in columns}
        for column in columns:
            others = [value for other, value in v2c.items() if other != column]
            size = max(0.75 * min([*map(abs, others), 700]) - 0.1, 0)
            c2v[row, column] = np.prod(np.sign(others)) * size
            posterior[column] = v2c[column] + c2v[row, column]
    decoded = bp.decode(graph, llr[None], Decoder("max-log", "layered", 3, 0.1, 0.75, False))
    np.testing.assert_allclose(decoded.posterior[0], posterior, atol=1e-9)


def test_frames_that_stop_early_do_not_disturb_the_others(monkeypatch):
    graph = Graph.from_rows(7, [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]])
    llr = np.random.default_rng(1).normal(1, 2, (100, 7))
    monkeypatch.setattr(bp, "_MESSAGES_AT_ONCE", 1)
    together = bp.decode(graph, llr, Decoder(iterations=6))
    assert len(set(together.iterations)) > 2
    for frame, alone in enumerate(
        bp.decode(graph, row[None], Decoder(iterations=6)) for row in llr
    ):
        for part, single in zip(together, alone, strict=True):
            np.testing.assert_allclose(part[frame], single[0])


@pytest.mark.parametrize(
    ("name", "rule", "snr_db"),
    [
        ("WIMAX_288_576", "sum-product", 1.25),
        ("WIFI_540_648", "sum-product", 3.5),
        ("WIFI_540_648", "max-log", 3.7),
        ("10GBPS-ETHERNET_1723_2048", "sum-product", 3.2),
    ],
)
def test_one_point_of_each_published_curve(name, rule, snr_db):
    """benchmarks/published_curves.py checks the rest."""
    with support.public_data("published-curves.csv").open() as file:
        (row,) = (
            row
            for row in csv.DictReader(file)
            if name in row["file"] and (row["rule"], float(row["ebn0_db"])) == (rule, snr_db)
        )
    scenario = {
        "scheme": "ldpc",
        "code": {"file": support.public_data(row["file"])},
        "decoder": {key: row[key] for key in ("rule", "schedule", "iterations")},
        "snr_db": snr_db,
        "stop": {"frame_errors": 40},
    }
    (point,) = nomafx.simulate(scenario, engine="ref", execution=support.SERIAL).points
    support.assert_rate(point, "fer", float(row["fer"]), int(row["frame_errors"]), sigmas=3)
    support.assert_rate(point, "ber", float(row["ber"]), int(row["frame_errors"]) / 2, sigmas=3)
