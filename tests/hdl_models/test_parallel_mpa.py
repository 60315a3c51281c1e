"""The pipelined MPA against its twin: on drawn codebooks, rules and formats, and at its rate."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import exports
import linters
import nomafx
import support
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.hdl_models import parallel_mpa
from nomafx.hdl_models.design import Choices
from nomafx.ref.sparse.codebook import Codebook
from nomafx.schemes.sparse import Sparse

few = settings(max_examples=settings.default.max_examples // 10, phases=[Phase.generate])
MAX_LOG = {"decoder.rule": "max-log"}


def drawn_inputs(model, frames, seed):
    """Priors leave room for the messages, as they do in a receiver."""
    inputs = support.random_inputs(model, frames, seed)
    if "priors" in inputs:
        inputs["priors"] &= model.formats["f2v"].high
    return inputs


@st.composite
def designs(draw):
    """A whole receiver, or the core with or without priors, and frames that fill its slots."""
    order = draw(st.sampled_from([2, 2, 4, 8]))
    graph = draw(support.graphs(3, 6, {2: 4, 4: 2, 8: 2}[order]))
    seed, formats = draw(support.seeds), draw(support.formats(Sparse.FORMATS))
    decoder = draw(support.decoders().filter(lambda decoder: decoder.rule == "max-log"))
    decoder = replace(decoder, iterations=draw(st.integers(1, 5)))
    words = np.random.default_rng(seed).normal(0, 0.5, (graph.edges, order, 2)) @ [1, 1j]
    codebook, symbols = Codebook(graph, words), draw(st.sampled_from([1, 2, 5]))
    most = -(-decoder.iterations // int(graph.row_degrees.max()))
    choices = Choices("parallel", nodes=draw(st.integers(1, min(most, 3))))
    fading = draw(st.booleans())
    receiver = support.buildable(
        lambda: SparseReceiver(codebook, symbols, fading, decoder, formats)
    )
    try:
        if draw(st.booleans()):
            design = parallel_mpa.sparse_receiver(receiver, choices)
        else:
            mpa, symbols = Mpa(codebook, decoder, formats, priors=draw(st.booleans())), 1
            design = parallel_mpa.mpa_detector(mpa, {}, choices)
    except nomafx.InputError as error:
        assume(error.place != "formats.f2v")
        raise
    inputs = drawn_inputs(design.model, 40 * choices.nodes // symbols, seed)
    return exports.standing_alone(design, inputs), seed


@pytest.mark.slow
@few
@given(designs())
def test_drawn_designs_are_clean_bit_exact_and_as_fast_as_they_say(drawn):
    support.require_tool("iverilog")
    design, seed = drawn
    stall = (0, 0.25, 0.7)[seed % 3]
    with TemporaryDirectory() as folder:
        linters.assert_clean(exports.write_bench(Path(folder), [design], taps=False))
        result = nomafx.cosim(folder, simulator="icarus", stall=stall, seed=seed % 1000)
    (run,), frames = exports.assert_passes(result).parts, len(next(iter(design.cut.values())))
    if not stall:
        assert run.cycles_per_frame * frames <= design.latency + (frames - 1) * design.part.cycles


@pytest.mark.parametrize(
    ("nodes", "cycles"), [(1, 24), pytest.param(2, 12, marks=pytest.mark.slow)]
)
def test_a_node_updates_a_resource_in_every_cycle(tmp_path, nodes, cycles):
    """4 resources and 6 iterations, with gains to take in for every symbol."""
    changes = MAX_LOG | {"decoder.iterations": 6, "channel": "rayleigh"}
    receiver = exports.fixed_of(nomafx.load_scenario("sparse-4x6", changes))
    design = parallel_mpa.sparse_receiver(receiver, Choices("parallel", nodes=nodes))
    assert design.part.cycles <= 16 * cycles + 1
    design = exports.standing_alone(design, drawn_inputs(receiver, 40, 1))
    exports.write_bench(tmp_path, [design], taps=False)
    (run,) = exports.assert_passes(nomafx.cosim(tmp_path, stall=0)).parts
    assert 40 * 16 * cycles < 40 * run.cycles_per_frame <= design.latency + 39 * design.part.cycles


@pytest.mark.slow
def test_it_is_a_core_of_the_coded_receiver(tmp_path):
    code = {"nr": {"base_graph": 2, "lifting": 2, "n": 40}}
    changes = {"bp.rule": "min-sum", "code": code, "passes": 2, "codebook.modulation": "bpsk"}
    scenario = nomafx.load_scenario("sparse-coded", MAX_LOG | changes)
    nomafx.export(scenario, tmp_path, target="rtl", architecture="parallel", frames=2, taps=True)
    assert "nx_pipelined_mpa" in (tmp_path / "top" / "mpa_detector.sv").read_text()
    assert nomafx.open_vectors(tmp_path / "parts" / "mpa_detector").raw("priors").any()
    exports.assert_passes(nomafx.cosim(tmp_path))


@pytest.mark.parametrize(
    ("changes", "options", "phrase"),
    [
        ({}, [], "decoder.rule: the parallel MPA is max-log"),
        (MAX_LOG, ["--nodes", "5"], "nodes: at most 4 can be kept busy"),
        (MAX_LOG, ["--nodes", "0"], "nodes: expected a whole number from 1"),
        (MAX_LOG, ["--lanes", "2"], "lanes: is for the LDPC decoder"),
        (
            MAX_LOG | {"codebook.signatures": [[1] * 6], "formats.samples": "s9.5"},
            [],
            "4,096 is past the limit of 1,024",
        ),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(tmp_path, changes, options, phrase):
    sets = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    arguments = "--target", "rtl", "--architecture", "parallel", "--out", tmp_path / "out"
    support.assert_refused(
        support.run("export", "sparse-4x6-qpsk", *arguments, *sets, *options), phrase
    )
    assert not list(tmp_path.iterdir())


def test_nodes_are_refused_without_an_mpa(tmp_path):
    with pytest.raises(nomafx.InputError, match="nodes: this receiver has no MPA"):
        nomafx.export("ldpc-ar3a", tmp_path, target="rtl", architecture="parallel", nodes=2)
