"""The float NR receiver against brute force, outside bits and a published curve."""

import csv

import nr_cases
import numpy as np
import pytest
from scipy.special import logsumexp

import nomafx
import support
from nomafx.ref.arrays import digits, from_iq
from nomafx.ref.nr.modulation import Modulation
from nomafx.scenario.loading import model_of, settings_of


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("order", nr_cases.MODULATIONS)
def test_demapping_equals_a_sum_over_the_whole_constellation(order, rule):
    samples, gains = np.random.default_rng(order).normal(0, 0.7, (2, 2, 20, 2))
    scale, labels = np.array([1.5, 9.0]), digits(2, order)
    points = from_iq(nr_cases.symbols(labels, order))[:, 0]
    total = logsumexp if rule == "sum-product" else np.max
    for given, h in ((gains, from_iq(gains)[..., None]), (None, 1)):
        logs = -((np.abs(from_iq(samples)[..., None] - h * points) * scale[:, None, None]) ** 2)
        expected = [total(logs[..., b == 0], -1) - total(logs[..., b == 1], -1) for b in labels.T]
        found = Modulation(order).demap(samples, given, scale, rule)
        np.testing.assert_allclose(found, np.stack(expected, -1).reshape(2, -1), atol=1e-9)


def peels(system):
    """Whether checks with one unknown bit, solved in turn, find the data: what BP can decode."""
    graph, matching = system.code.graph, system.matching
    unknown = np.ones(graph.columns, bool)
    unknown[matching.first_column + matching.positions[0, : matching.lengths[0]]] = False
    unknown[system.code.fillers] = False
    while True:
        open_edges = unknown[graph.edge_column]
        alone = open_edges & (np.bincount(graph.edge_row, open_edges) == 1)[graph.edge_row]
        if not alone.any():
            return not unknown[: system.segments.k].any()
        unknown[graph.edge_column[alone]] = False


def test_every_known_answer_that_can_be_decoded_is():
    undecodable = 0
    for name, keys, payload, output, case in nr_cases.known_answers():
        scenario = nr_cases.quietly(keys, {"decoder.iterations": 4})
        possible = peels(settings_of(scenario).system())
        undecodable += not possible
        samples = {"samples": nr_cases.symbols(output, case["Qm"])[:, None], "noise_scale": [100]}
        runs = [("ref", "demap-bp", samples), ("c", "demap-bp", samples)]
        for engine, receiver, inputs in [*runs, ("c", "bp", {"llr": 20 - 40 * output[:, None]})]:
            found = nomafx.receive(scenario, inputs, engine=engine, receiver=receiver)
            assert np.array_equal(found["bits"], payload) == possible, (name, engine)
            assert found.get("crc", found["converged"]).all() == possible, (name, engine)
    assert undecodable <= 3


def test_a_published_block_error_rate():
    with support.public_data("nr/published-bler.csv").open() as file:
        row = next(r for r in csv.DictReader(file) if (r["k"], r["ebn0_db"]) == ("64", "1.5"))
    scenario = {"scheme": "nr", "code_block": {"base_graph": 2, "k": 64}, "coded_bits": 128}
    scenario |= {"decoder": {"iterations": 20}, "snr_db": 1.5, "stop": {"frame_errors": 400}}
    (point,) = nomafx.simulate(scenario, engine="ref", execution=support.SERIAL).points
    support.assert_rate(point, "fer", float(row["bler"]), int(row["frame_errors"]))


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
def test_the_links_llrs_are_consistent_and_at_the_stated_snr(channel):
    """For a true LLR L of the sent sign s, E[s tanh(L/2)] = E[tanh(L/2)^2]."""
    keys = {"scheme": "nr", "transport_block": 200, "coded_bits": 800, "modulation": "16qam"}
    keys |= {"channel": channel}
    drawn = nomafx.draw(keys, 3, 100, receiver="bp")
    soft, signs = np.tanh(drawn["llr"][:, 0] / 2), 1 - 2 * nomafx.encode(keys, drawn["data"])
    assert (signs * soft).mean() == pytest.approx((soft**2).mean(), rel=0.02)
    assert nomafx.draw(keys, 3, 1)["noise_scale"] ** 2 == pytest.approx(10**0.3)  # 1 bit a symbol


def test_estimation_moves_the_gains_alone():
    plain = nomafx.draw("nr-harq", 4, 50)
    noisy = nomafx.draw(nomafx.load_scenario("nr-harq", {"estimation.pilots": 8}), 4, 50)
    assert np.array_equal(plain["samples"], noisy["samples"])
    variance = 2 * ((noisy["gains"] - plain["gains"]) ** 2).mean()
    assert variance == pytest.approx(plain["noise_scale"][0] ** -2 / 8, rel=0.04)


def test_versions_that_fail_alone_decode_together():
    keys = {"scheme": "nr", "transport_block": 400, "rate": 0.9, "coded_bits": 280, "rv": [0, 2, 3]}
    model = model_of(
        nomafx.load_scenario(keys | {"rv": [0, 1, 2, 3], "decoder": {"iterations": 8}})
    )
    drawn = model.draw(20, range(3))
    outputs = model.reference(drawn.inputs)
    assert outputs["crc"][:, [0, -1]].tolist() == [[0, 1]] * 3
    assert np.array_equal(outputs["bits"], drawn.data)
    assert not outputs["iterations"][:, 1:, 0][outputs["crc"][:, :-1]].any()
