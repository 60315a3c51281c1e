"""The whole receivers `jucd`, `jcnc` and `is-ncma` against their twins, with every tap."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exports
import nomafx
import support
from drawn import few, possible, simulate, whole
from nomafx.fixed.ncma.receiver import ncma_receiver
from nomafx.hdl_models.design import Choices
from nomafx.hdl_models.selection import whole_receiver
from nomafx.ref.codes.code import Code
from nomafx.ref.ncma.link import System
from nomafx.scenario.loading import model_of
from nomafx.schemes.ncma import Ncma

TINY = {"code": {"peg": {"columns": 6, "rows": 3, "degrees": [2]}, "punctured": [2]}}
BUNDLED = {
    "ncma-2user": "is-ncma",
    "ncma-3user": "jucd",
    "ncma-qpsk": "is-ncma",
    "ncma-jucd-nr": "jucd",
}


def tiny(name, changes):
    scenario = nomafx.load_scenario("ncma-qpsk", TINY | {"decoder.iterations": 1} | changes)
    return exports.fixed_of(scenario, name)


@pytest.mark.slow
def test_every_bundled_scenario_is_bit_exact(tmp_path):
    assert {*BUNDLED} == {entry.name for entry in nomafx.list_scenarios() if entry.scheme == "ncma"}
    designs = []
    for name, receiver in BUNDLED.items():
        short = {"code.nr": {"k": 16, "n": 40}} if name.endswith("nr") else {"code.ar3a.k": 16}
        scenario = nomafx.load_scenario(name, short | {"decoder.iterations": 2})
        model = model_of(scenario, receiver, fixed=True)
        inputs = {key: x[::3] for key, x in support.stressed_inputs(model, 1, 1).items()}
        designs.append(exports.standing_alone(whole_receiver(model.fixed), inputs))
    result = exports.assert_passes(nomafx.cosim(exports.write_bench(tmp_path, designs)))
    for run in result.parts:
        assert run.comparison.not_checked == ["samples", "gains", "noise_scale"]


@pytest.mark.slow
def test_a_frame_whose_checks_all_hold_takes_the_stated_cycles(tmp_path):
    support.require_tool("iverilog")
    every_check = {"decoder.early_stop": False, "decoder.zero_decides": 0}
    designs = []
    for name, changes in (
        ("jucd", {"modulation": "bpsk", "gains": [1]}),
        ("jcnc", {"phases": "symbol"}),
        ("is-ncma", {"decoder.schedule": "layered"}),
    ):
        receiver = tiny(name, changes | every_check)
        zeros = {key: 0 * x for key, x in support.random_inputs(receiver, 1, 1).items()}
        designs.append(exports.standing_alone(whole_receiver(receiver), zeros))
    exports.write_bench(tmp_path, designs, taps=False)
    result = exports.assert_passes(nomafx.cosim(tmp_path, simulator="icarus", stall=0))
    # The bench's sources take a cycle to start.
    assert [run.cycles_per_frame - 1 for run in result.parts] == [d.part.cycles for d in designs]


@pytest.mark.slow
def test_packets_of_wrong_lengths_are_mended():
    receiver = tiny("is-ncma", {"gains": [1], "scramble": True})
    design = whole_receiver(receiver, Choices(packets=True))
    simulate([exports.standing_alone(design, support.random_inputs(receiver, 2, 1))], 1)


@st.composite
def systems(draw):
    graph = draw(support.graphs(3, 6, 4))
    code = Code(graph, draw(st.sets(st.integers(0, graph.columns - 1), max_size=1)))
    gains = (1.1, 0.9, 0.6)[: draw(st.integers(1, 3))]
    phases = draw(st.sampled_from(["fixed", "frame", "symbol"]))
    return System(code, gains, draw(st.integers(1, 2)), False, phases, draw(st.booleans()))


@pytest.mark.slow
@settings(few, max_examples=few.max_examples // 2)
@given(
    st.sampled_from(["jucd", "is-ncma", "jcnc"]),
    systems(),
    support.decoders(),
    support.formats(Ncma.FORMATS, bp=True),
    support.seeds,
)
def test_drawn_systems_rules_and_formats(name, system, decoder, formats, seed):
    receiver = possible(lambda: ncma_receiver(system, name, decoder, formats))
    simulate([whole(whole_receiver, receiver, 2, seed)], seed)
