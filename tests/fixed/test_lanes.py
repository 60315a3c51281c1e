"""C fills its lanes in several ways, picked by the batch. Each gives the twin's bits."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.kernels import native
from nomafx.fixed.kernels.lifting import lifting_config
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.ref.codes import construction
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.graph import Graph
from nomafx.scenario.loading import model_of
from nomafx.schemes.ldpc import Ldpc


def circulant_graph(shifts, z):
    blocks = [(*at, int(shift)) for at, shift in np.ndenumerate(shifts) if shift >= 0]
    return construction.circulant_graph(len(shifts), len(shifts[0]), z, blocks)


@st.composite
def quasi_cyclic(draw):
    z = draw(st.sampled_from([8, 11, 16, 24, 32, 33, 64, 70, 130]))
    rng = np.random.default_rng(draw(support.seeds))
    shifts = rng.integers(0, z, (draw(st.integers(1, 4)), draw(st.integers(5, 11))))
    shifts[:, 1:][rng.random(shifts[:, 1:].shape) < 0.3] = -1
    return circulant_graph(shifts.tolist(), z), z


def assert_outputs_agree(receiver, raw):
    expected = receiver.run(raw, "twin")
    for isa in native.available_isas():
        for name, values in receiver.run(raw, isa=isa).items():
            np.testing.assert_array_equal(values, expected[name], f"{name} on {isa}")
    return expected


def nearly_codewords(receiver, frames, seed):
    """Random sizes, with the sign of the zero word but for a share that changes with the frame."""
    rng, word = np.random.default_rng(seed), receiver.signals[0].format
    llr = np.minimum(np.abs(support.random_inputs(receiver, frames, seed)["llr"]), word.high)
    llr = np.where(rng.random(llr.shape) < rng.random((frames, 1)) ** 4 / 4, -llr, llr)
    return {"llr": llr if receiver.polarity == "positive-is-0" else -llr}


@settings(max_examples=3 * settings.default.max_examples)
@given(quasi_cyclic(), st.data(), support.formats(Ldpc.FORMATS, bp=True), support.seeds)
def test_lanes_across_a_layer(lifted, data, formats, seed):
    graph, z = lifted
    decoder = data.draw(support.bp_decoders(graph.rows // z, converter=True))
    punctured = data.draw(st.sets(st.integers(0, 3 * z), max_size=3) | st.just(set(range(z))))
    receiver = support.buildable(lambda: LdpcReceiver(Code(graph, punctured), decoder, formats))
    raw = nearly_codewords(receiver, 4, seed)
    expected = assert_outputs_agree(receiver, raw)
    for isa in native.available_isas():
        for frame in range(4):
            alone = receiver.run({"llr": raw["llr"][frame : frame + 1]}, isa=isa)
            for name, values in alone.items():
                np.testing.assert_array_equal(values[0], expected[name][frame], f"{name} on {isa}")


def test_circulants_are_found_only_where_they_are():
    shifts = [[3, -1, 0, 9], [11, 5, -1, 2]]
    graph = circulant_graph(shifts, 12)
    found = lifting_config(graph, (1, 0))
    assert (found["z"], found["block"].tolist()) == (12, [0, 1, 3, 0, 2, 3])
    assert found["rest"].tolist() == [3, 5, 0, 9]
    assert found["from_last"].tolist() == [8, 0, 5, 4, 0, 7]
    assert lifting_config(graph, (*range(1, 24), 0)) == {}
    rows = graph.row_lists()
    rows[13][0], rows[14][0] = rows[14][0], rows[13][0]
    assert lifting_config(Graph.from_rows(48, rows), ()) == {}
    twice = [[row, (row + 5) % 12, 12 + row] for row in range(12)]
    assert lifting_config(Graph.from_rows(24, twice), ()) == {}


@settings(max_examples=3 * settings.default.max_examples)
@given(
    support.graphs(8, 24, 9),
    st.sets(st.integers(0, 23), max_size=3),
    st.data(),
    support.formats(Ldpc.FORMATS, bp=True),
    st.sampled_from([17, 65, 128, 200]),
    support.seeds,
)
def test_refilled_lanes(graph, punctured, data, formats, frames, seed):
    punctured = {column for column in punctured if column < graph.columns - 1}
    decoder = replace(data.draw(support.bp_decoders(graph.rows, converter=True)), early_stop=True)
    receiver = support.buildable(lambda: LdpcReceiver(Code(graph, punctured), decoder, formats))
    assume(receiver.code.k)
    assert_outputs_agree(receiver, nearly_codewords(receiver, frames, seed))


NCMA = {"code": {"peg": {"columns": 48, "rows": 24, "degrees": [3]}}}


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(
    ("name", "settings", "snr_db"),
    [("ncma-2user", NCMA, 9), ("ccd-2x2-q3", {"code.ira.length": 48}, 16)],
)
def test_refilled_and_regrouped_receivers_equal_single_frames(name, settings, snr_db, schedule):
    """Taps included: a frame that is dropped and run again leaves nothing of its first run."""
    scenario = nomafx.load_scenario(name, settings | {"decoder.schedule": schedule})
    for method in scenario.receivers:
        model = model_of(scenario, method)
        if method in model.settings.FLOAT_ONLY:
            continue
        raw = model.draw_raw(snr_db, np.arange(150), "c").inputs
        expected = model.fixed.run(raw, taps=True, isa="portable")
        assert len(np.unique(expected["iterations"])) > 3
        for isa in native.available_isas()[1:]:
            for taps in (True, False):
                for signal, values in model.fixed.run(raw, taps=taps, isa=isa).items():
                    np.testing.assert_array_equal(values, expected[signal], f"{signal} on {isa}")
