"""The whole receivers `ccd` and `onion` against their twins, with every tap."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exports
import nomafx
import support
from drawn import few, simulate
from nomafx.hdl_models.design import Choices
from nomafx.hdl_models.selection import whole_receiver
from nomafx.scenario.loading import model_of
from nomafx.schemes.ccd import Ccd

pytestmark = pytest.mark.filterwarnings("ignore::nomafx.ScenarioWarning")

THREE_USERS = ["ccd-3x3-q3", "ccd-3x3-q5"]
"""Their G_N takes up to 1.6 million cycles, however short the code."""


def system(q, **keys):
    code = {"q": q, "ira": {"length": 6, "rate": "1/2", "degrees": 3}}
    return {"scheme": "ccd", "code": code, "decoder": {"iterations": 1}, **keys}


def assert_bit_exact(folder, names):
    """On a noisy frame. The seed puts the bench's reset early."""
    designs = []
    for name in names:
        short = {"code.ira": {"length": 8, "rate": "1/2"}, "decoder.iterations": 2}
        model = model_of(nomafx.load_scenario(name, short), "ccd", fixed=True)
        inputs = model.fixed.quantise(model.draw(model.settings.snr_db[0], [0]).inputs)
        designs.append(exports.standing_alone(whole_receiver(model.fixed), inputs))
    result = nomafx.cosim(exports.write_bench(folder, designs), seed=5)
    for run in exports.assert_passes(result).parts:
        assert run.comparison.not_checked == ["samples", "gains", "noise_scale"]


@pytest.mark.slow
def test_the_bundled_scenarios_of_two_users_are_bit_exact(tmp_path):
    names = {entry.name for entry in nomafx.list_scenarios() if entry.scheme == "ccd"}
    assert_bit_exact(tmp_path, sorted(names - {*THREE_USERS}))


@pytest.mark.slow
def test_the_bundled_scenarios_of_three_users_are_bit_exact(tmp_path, monkeypatch):
    monkeypatch.delenv("CXXFLAGS")
    assert_bit_exact(tmp_path, THREE_USERS)


def test_only_two_receivers_are_whole():
    scenario = nomafx.load_scenario(system(2))
    found = [name for name in Ccd.RECEIVERS if whole_receiver(exports.fixed_of(scenario, name))]
    assert found == ["ccd", "onion"]


@pytest.mark.slow
def test_a_frame_whose_checks_all_hold_takes_the_stated_cycles(tmp_path):
    support.require_tool("iverilog")
    decoder = {"iterations": 1, "zero_decides": 0}
    designs = []
    for name, q in (("ccd", 3), ("onion", 2)):
        scenario = nomafx.load_scenario(system(q, users=1, antennas=1, decoder=decoder))
        receiver = exports.fixed_of(scenario, name)
        zeros = {key: 0 * x for key, x in support.random_inputs(receiver, 1, 1).items()}
        designs.append(exports.standing_alone(whole_receiver(receiver), zeros))
    exports.write_bench(tmp_path, designs, taps=False)
    result = exports.assert_passes(nomafx.cosim(tmp_path, simulator="icarus", stall=0))
    # The bench's sources take a cycle to start.
    assert [run.cycles_per_frame - 1 for run in result.parts] == [d.part.cycles for d in designs]


@pytest.mark.slow
def test_packets_of_wrong_lengths_are_mended():
    receiver = exports.fixed_of(nomafx.load_scenario(system(2, users=1, antennas=1)))
    design = whole_receiver(receiver, Choices(packets=True))
    simulate([exports.standing_alone(design, support.random_inputs(receiver, 2, 1))], 1)


@st.composite
def systems(draw):
    sizes = [(2, "pam", 3), (3, "qam", 1), (3, "pam", 3), (2, "qam", 2), (5, "pam", 2)]
    q, modulation, users = draw(st.sampled_from([*sizes, *[(q, "pam", 1) for q in (2, 7, 13)]]))
    streams, rng = users * (1 + (modulation == "qam")), np.random.default_rng(draw(support.seeds))
    psi = np.tril(rng.integers(0, q, (streams, streams)), -1) + np.diag(rng.integers(1, q, streams))
    return system(
        q,
        modulation=modulation,
        users=users,
        antennas=draw(st.integers(1, 3)),
        psi=psi.tolist(),
        decoder=support.section_of(draw(support.decoders())),
        formats=draw(support.formats(Ccd.FORMATS)),
    )


@pytest.mark.slow
@settings(few, max_examples=few.max_examples // 4)
@given(st.sampled_from(["ccd", "ccd", "ccd", "onion"]), systems(), support.seeds)
def test_drawn_systems_rules_and_formats(name, scenario, seed):
    receiver = support.fixed_model(scenario, name).fixed
    inputs = support.random_inputs(receiver, 2, seed)
    simulate([exports.standing_alone(whole_receiver(receiver), inputs)], seed)
