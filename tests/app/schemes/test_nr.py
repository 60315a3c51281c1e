"""Scheme `nr` as users meet it."""

import numpy as np
import pytest

import nomafx
import support
from nomafx.scenario.loading import model_of, with_exact_rule
from nomafx.scenario.model import Model

BASE = {"scheme": "nr", "transport_block": 200, "coded_bits": 400}
BLOCK = {"transport_block": None, "code_block": {"base_graph": 2, "lifting": 26, "k": 200}}


@pytest.mark.parametrize(
    ("changes", "place", "ending"),
    [
        ({"transport_block": 8425, "coded_bits": 12000}, "transport_block", "size is 8426"),
        ({"transport_block": 0}, "transport_block", "size is 1"),
        ({"transport_block": 10**400, "rate": 0.9}, "transport_block", "size is 1277992"),
        ({"coded_bits": 403, "modulation": "256qam"}, "coded_bits", "to 403 is 400"),
        ({"coded_bits": 404, "layers": 3}, "coded_bits", "to 404 is 402"),
        ({"coded_bits": -4}, "coded_bits", "to -4 is 2"),
        ({"coded_bits": 10**400}, "coded_bits", "is 4194304"),
        ({"buffer": 6000}, "buffer", "to 6000 is 1400"),
        ({"block_rows": 4}, "block_rows", "to 4 is 9"),
        (BLOCK | {"code_block.lifting": 25}, "code_block.lifting", "one is 26"),
        (BLOCK | {"code_block.k": 261}, "code_block.k", "to 261 is 260"),
        (BLOCK | {"code_block": {"base_graph": 1, "k": 8449}}, "code_block.k", "k is 8448"),
        (BLOCK | {"code_block.k": 40, "buffer": 100}, "buffer", "to 100 is 209"),
        (BLOCK | {"decoder.stop_on": "crc"}, "decoder.stop_on", "no CRC to stop on"),
        (BLOCK | {"transport_block": 8}, "transport_block", "transport_block and code_block"),
        ({"estimation.pilots": 4}, "estimation", "channel: rayleigh"),
        ({"rate": 772}, "rate", "772/1024 does"),
    ],
)
def test_what_is_impossible_is_refused_with_the_nearest_valid_size(changes, place, ending):
    with pytest.raises(nomafx.InputError) as refusal:
        nomafx.load_scenario(BASE, changes)
    assert place in refusal.value.place and refusal.value.cause.endswith(ending)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"coded_bits": 200}, "216 bits is sent as only 200"),
        ({"coded_bits": 240, "modulation": "256qam", "formats.llr": "s6.5"}, "clips 100%"),
    ],
)
def test_a_system_that_cannot_work_gets_a_warning(changes, phrase):
    with pytest.warns(nomafx.ScenarioWarning, match=phrase):
        nomafx.load_scenario(BASE, changes)


def test_the_baseline_of_the_algorithms_loss_demaps_exactly():
    assert with_exact_rule(nomafx.load_scenario("nr-harq")).to_dict()["demapper"] == "exact"


def test_simulate_counts_block_errors_after_each_transmission_and_undetected_ones():
    keys = {"scheme": "nr", "code_block": {"base_graph": 2, "k": 6}, "coded_bits": 12}
    keys |= {"rv": [0, 2], "snr_db": 0, "stop": {"frame_errors": 70}, "decoder": {"iterations": 9}}
    result = nomafx.simulate(keys, execution=support.SERIAL)
    (point,) = result.points
    drawn = nomafx.draw(keys, 0, point.frames)
    found = nomafx.receive(keys, drawn)
    wrong, accepted = (found["bits"] != drawn["data"]).any(axis=1), found["converged"][..., 0] == 1
    expected = {
        "block_errors_1": (wrong | ~accepted[:, 0]).sum(),
        "block_errors_2": (wrong | ~accepted[:, 1]).sum(),
        "undetected_errors": (wrong & accepted[:, 1]).sum(),
    }
    assert {name: event.count for name, event in point.events.items()} == expected
    assert 0 < expected["undetected_errors"] < 70 == wrong.sum() < expected["block_errors_1"]
    stored = nomafx.to_dict(result)["points"][0]["events"]["block_errors_1"]
    assert stored["rate_ci"][0] < stored["rate"] == stored["count"] / point.frames


def test_encode_gives_the_bits_behind_the_frames():
    for scenario, receiver in (("ldpc-ar3a", None), ("nr-harq", "bp")):
        drawn = nomafx.draw(scenario, 60, 3, receiver=receiver)
        sent = nomafx.encode(scenario, drawn["data"].tolist())
        assert np.array_equal(sent, drawn["llr"].reshape(3, -1) < 0)


@pytest.mark.parametrize(
    ("scenario", "data", "message"),
    [
        (BASE, np.zeros(200), r"shape \(frames, 200\)"),
        (BASE, np.zeros((1, 216)), r"shape \(frames, 200\)"),
        (BASE, [[0] * 199 + [256]], r"position \[0, 199\]: 256 is not a bit"),
        (BASE, [[0], [0, 1]], "not an array"),
        ("sparse-4x6", [[0]], "one user"),
    ],
)
def test_encode_refuses_what_is_not_data(scenario, data, message):
    with pytest.raises(nomafx.InputError, match=message):
        nomafx.encode(scenario, data)


def test_receive_draws_no_frame_on_each_call(monkeypatch):
    scenario = nomafx.load_scenario(BASE)
    drawn = model_of(scenario).draw(8, [0])
    nomafx.receive(scenario, drawn.inputs, engine="ref")
    monkeypatch.delattr(Model, "draw")
    for source, engine in ((scenario, "ref"), (BASE, "c")):
        assert np.array_equal(
            nomafx.receive(source, drawn.inputs, engine=engine)["bits"], drawn.data
        )


@pytest.mark.slow
def test_the_report_of_simulate_shows_the_events(tmp_path):
    arguments = "nr-harq", "--snr", 6, "--max-frames", 64, "--workers", 1, "--out", tmp_path / "out"
    for _ in range(2):  # the second replaces the first
        finished = support.run("simulate", *arguments)
        assert finished.status == 0 and "block_errors_4" in finished.out
    header, *rows = (tmp_path / "out" / "events.csv").read_text().splitlines()
    assert header == "receiver,snr_db,frames,event,count,rate,rate_ci_low,rate_ci_high"
    assert rows[4].startswith("demap-bp,6.0,64,undetected_errors,")
