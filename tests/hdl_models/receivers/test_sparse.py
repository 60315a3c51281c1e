"""The whole coded receiver, with serial and parallel cores, against its twin."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exports
import nomafx
import quasi_cyclic
import support
from drawn import few, possible, simulate, whole
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.hdl_models.design import SERIAL, Choices
from nomafx.hdl_models.selection import designs_of, whole_receiver
from nomafx.ref.codes.code import Code
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.coded import CodedLink
from nomafx.schemes.sparse import Sparse

PARALLEL = Choices("parallel")
MAX_LOG, MIN_SUM = {"decoder.rule": "max-log"}, {"bp.rule": "min-sum"}
NR = {"code": {"nr": {"base_graph": 2, "lifting": 2, "k": 10, "n": 20}}, "formats.llr": "s5.2"}
PEG = {"code": {"peg": {"columns": 16, "rows": 8}}}
BUNDLED = {"sparse-coded": PEG, "sparse-scma-nr": NR}
NEVER_STOPS = {"bp.early_stop": False, "bp.syndrome": "before-update"}


def short(name, changes):
    return nomafx.load_scenario(name, {"decoder.iterations": 1, "bp.iterations": 2} | changes)


def finishing_apart(scenario, choices=SERIAL):
    """With a noisy frame for each number of passes, and one of random words."""
    model = support.fixed_model(scenario)
    drawn = [model.fixed.quantise(model.draw(snr, np.arange(8)).inputs) for snr in (6, 9, 14)]
    noisy = {name: np.concatenate([part[name] for part in drawn]) for name in drawn[0]}
    passes, chosen = np.unique(model.fixed.run(noisy)["passes"], return_index=True)
    assert len(passes) == model.fixed.passes
    words = support.random_inputs(model.fixed, 1, 1)
    inputs = {name: np.concatenate([noisy[name][chosen], words[name]]) for name in noisy}
    return exports.standing_alone(whole_receiver(model.fixed, choices), inputs)


@pytest.mark.parametrize(
    "name", ["sparse-scma-nr", pytest.param("sparse-coded", marks=pytest.mark.slow)]
)
def test_every_bundled_scenario_is_bit_exact_with_a_short_code(tmp_path, name):
    coded = {entry.name for entry in nomafx.list_scenarios() if "mpa-bp" in entry.receivers}
    assert coded == BUNDLED.keys()
    design = finishing_apart(short(name, BUNDLED[name]))
    assert design.probes.keys() == {tap.name for tap in design.model.named("tap")}
    exports.assert_passes(nomafx.cosim(exports.write_bench(tmp_path, [design]), stall=0.3))


@pytest.mark.slow
def test_the_parallel_cores_are_bit_exact_in_the_loop_and_as_fast_as_it_says(tmp_path):
    changes = NR | MAX_LOG | MIN_SUM | {"codebook.modulation": "bpsk"}
    stops = finishing_apart(short("sparse-coded", changes), PARALLEL)
    receiver = exports.fixed_of(short("sparse-coded", changes | NEVER_STOPS | {"passes": 1}))
    steady = whole(lambda receiver: whole_receiver(receiver, PARALLEL), receiver, 2, 1)
    exports.write_bench(tmp_path, [stops, replace(steady, packets=None)])
    exports.assert_passes(nomafx.cosim(tmp_path, stall=0.4))
    run = exports.assert_passes(nomafx.cosim(tmp_path, stall=0)).parts[1]
    assert 0.9 * steady.part.cycles < run.cycles_per_frame < steady.part.cycles + 1


@pytest.mark.parametrize(
    ("changes", "pipelined", "parallel"),
    [(NR | MAX_LOG | MIN_SUM, 1, 1), (PEG | MAX_LOG | MIN_SUM, 1, 0), (NR | MIN_SUM, 0, 1)],
)
def test_a_parallel_core_stands_where_it_fits_and_is_a_loose_core_too(changes, pipelined, parallel):
    receiver = exports.fixed_of(short("sparse-coded", changes))
    coded, mpa, bp, *_ = designs_of(receiver, support.random_inputs(receiver, 1, 1), PARALLEL)
    assert coded.parameters.get("PIPELINED_MPA", 0) == pipelined
    assert coded.parameters.get("PARALLEL_BP", 0) == parallel
    assert mpa.module == ("nx_mpa_detector", "nx_pipelined_mpa")[pipelined]
    assert bp.module == ("nx_bp_decoder", "nx_qc_decoder")[parallel]


@pytest.mark.parametrize(
    ("changes", "sizes", "phrase"),
    [
        (PEG, {}, "the parallel MPA is max-log"),
        (NR | MIN_SUM, {"nodes": 1}, "the parallel MPA is max-log"),
        (NR | MAX_LOG, {"lanes": 2}, "needs the rule min-sum"),
        (PEG | MAX_LOG | MIN_SUM, {"pack": 1}, "needs a quasi-cyclic code"),
        (NR | MAX_LOG | MIN_SUM, {"pack": 3}, "a beat must divide Z"),
    ],
)
def test_a_parallel_core_that_was_asked_for_must_fit(changes, sizes, phrase):
    receiver = exports.fixed_of(short("sparse-coded", changes))
    with pytest.raises(nomafx.InputError, match=phrase):
        whole_receiver(receiver, Choices("parallel", **sizes))


@st.composite
def receivers(draw):
    """Each core is made to fit the parallel one in some."""
    order, mpa = draw(st.sampled_from([2, 4, 4, 8])), draw(support.decoders())
    graph = draw(support.graphs(2, 4, {2: 3, 4: 2, 8: 2}[order]))
    if lifted := draw(st.booleans()):
        base, size = draw(quasi_cyclic.bases(2, 3, (2, 3)))
        checks, layers = quasi_cyclic.lifted(base, size), 1
    else:
        checks = draw(support.graphs(3, 8, 5))
        layers = checks.rows
    bp, seed = draw(support.bp_decoders(layers)), draw(support.seeds)
    if lifted:
        bp = replace(bp, rule="max-log", schedule="layered", maxstar=())
    words = np.random.default_rng(seed).normal(0, 0.5, (graph.edges, order, 2)) @ [1, 1j]
    codebook = Codebook(graph, words)
    assume(checks.columns >= codebook.bits)
    code = Code(checks, range(checks.columns % codebook.bits))
    link = CodedLink(codebook, code, draw(st.booleans()), draw(st.booleans()))
    formats = draw(support.formats(Sparse.FORMATS, bp=True))
    mpa, passes = replace(mpa, iterations=min(mpa.iterations, 2)), draw(st.sampled_from([3, 2, 1]))
    return possible(lambda: CodedReceiver(link, mpa, bp, passes, formats))


@pytest.mark.slow
@settings(few, max_examples=few.max_examples // 3)
@given(receivers(), st.booleans(), support.seeds)
def test_drawn_systems_rules_and_formats(receiver, parallel, seed):
    def make(receiver):
        try:
            return replace(whole_receiver(receiver, PARALLEL if parallel else SERIAL), packets=None)
        except nomafx.InputError:
            return whole_receiver(receiver)

    design = whole(make, receiver, 3, seed)
    assume(design.part.cycles < 2500)
    simulate([design], seed)
