import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.numbers.format import Format
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.ref.codes.code import Code
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.coded import CodedLink
from nomafx.schemes.sparse import Sparse

SMALL = {"code": {"peg": {"columns": 24, "rows": 12}}, "bp.iterations": 4, "passes": 3}
DEFAULTS = {key: Format.parse(text) for key, text in Sparse.FORMATS.items()}


@given(
    support.graphs(2, 4, 3),
    support.graphs(3, 9, 5),
    st.sampled_from([2, 4, 4, 8]),
    support.decoders(),
    st.data(),
    support.formats(Sparse.FORMATS, bp=True) | st.just(DEFAULTS),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(graph, checks, order, mpa, data, formats, frames, seed):
    bp = data.draw(support.bp_decoders(checks.rows))
    words = np.random.default_rng(seed).normal(size=(graph.edges, order, 2)) @ [0.5, 0.5j]
    codebook = Codebook(graph, words)
    try:
        code = Code(checks, range(checks.columns % codebook.bits))
        link = CodedLink(codebook, code, seed % 2 == 0, interleave=True)
        receiver = CodedReceiver(link, mpa, bp, 3 - seed % 3, formats)
        assume(receiver.kernel)
    except nomafx.InputError:
        assume(False)
    support.assert_engines_agree(receiver, support.random_inputs(receiver, frames, seed))


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
def test_engines_agree_where_users_finish_in_different_passes(rule):
    scenario = nomafx.load_scenario("sparse-coded", SMALL | {"decoder.rule": rule, "snr_db": 6})
    model = support.fixed_model(scenario)
    signals = support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 24, 1))
    assert set(signals["passes"].tolist()) == {1, 2, 3}
    for frame, passes in enumerate(signals["passes"]):
        assert not signals["llr"][frame, passes:].any()


@pytest.mark.parametrize("early_stop", [False, True])
def test_wide_formats_approach_the_float_reference(early_stop):
    wide = {key: f"{text[0]}22.10" for key, text in Sparse.FORMATS.items()}
    wide |= {"samples": "s16.12", "gains": "s16.12", "noise_scale": "u16.12", "codewords": "s16.14"}
    changes = SMALL | {"formats": wide, "bp.early_stop": early_stop, "bp.iterations": 2}
    scenario = nomafx.load_scenario("sparse-coded", changes)
    inputs = nomafx.draw(scenario, 3, 6)
    exact, fixed = (nomafx.receive(scenario, inputs, engine=engine) for engine in ("ref", "c"))
    assert exact["passes"].max() == 3
    np.testing.assert_array_equal(fixed["iterations"], exact["iterations"])
    np.testing.assert_allclose(fixed["soft"] / 2**10, exact["soft"], atol=0.15)
