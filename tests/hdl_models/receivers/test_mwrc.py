"""The relay's whole receiver against its twin."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exports
import linters
import nomafx
import support
from drawn import few, possible, simulate, whole
from nomafx.fixed.mwrc.receiver import relay_receiver
from nomafx.fixed.numbers.format import Format
from nomafx.hdl_models.design import Choices
from nomafx.hdl_models.receivers.mwrc import babai_receiver
from nomafx.hdl_models.selection import whole_receiver
from nomafx.ref.mwrc.system import Detector, System
from nomafx.schemes.mwrc import MAX_ANTENNAS, MAX_SYMBOLS, MAX_USERS, Mwrc

BUNDLED = [entry.name for entry in nomafx.list_scenarios() if entry.scheme == "mwrc"]
FORMATS = {key: Format.parse(text) for key, text in Mwrc.FORMATS.items()}

systems = st.builds(
    System, st.integers(2, 4), st.integers(1, 3), st.integers(1, 2), st.integers(1, 2)
)
detectors = st.builds(
    Detector,
    st.sampled_from(["sic-babai", "sic-babai", "babai"]),
    st.sampled_from(["ch", "v-blast", "natural"]),
    st.sampled_from([1, 0.3, 20, 0]),
    st.sampled_from([0, 1, 0.3, 2.5]),
)


def test_every_bundled_scenario_is_bit_exact(tmp_path):
    designs = []
    for name in BUNDLED:
        model = support.fixed_model(nomafx.load_scenario(name, {"symbols": 2}), "sic-babai")
        inputs = support.stressed_inputs(model, 2, 1)
        designs.append(exports.standing_alone(whole_receiver(model.fixed), inputs))
    exports.write_bench(tmp_path, designs, taps=False)
    assert len(exports.assert_passes(nomafx.cosim(tmp_path, simulator="verilator")).parts) == 3


def test_the_real_model_has_no_whole_receiver():
    assert not whole_receiver(relay_receiver(System(3, 2), Detector("babai-wl"), FORMATS))


def slowest_frame(receiver):
    """Nothing to cancel, no zero to spare a rotation, and the strongest user always first."""
    system, rng = receiver.system, np.random.default_rng(1)
    inputs = {s.name: np.zeros((1, *s.shape), np.int64) for s in receiver.named("input")}
    inputs["gains"] += rng.integers(-2000, 2000, inputs["gains"].shape)
    inputs["amplitudes"] += 2000 >> 3 * np.arange(system.users)
    return inputs | ({"noise_level": np.array([500])} if "noise_level" in inputs else {})


@pytest.mark.slow
def test_the_slowest_frame_takes_the_stated_cycles(tmp_path):
    support.require_tool("iverilog")
    receivers = [
        relay_receiver(System(4, 3, 2, 2), Detector("sic-babai", "natural"), FORMATS),
        relay_receiver(System(3, 3, 1, 2), Detector("sic-babai", "v-blast"), FORMATS),
        relay_receiver(System(3, 1, 2, 2), Detector("babai", "ch"), FORMATS),
    ]
    designs = [exports.standing_alone(babai_receiver(r), slowest_frame(r)) for r in receivers]
    exports.write_bench(tmp_path, designs)
    result = exports.assert_passes(nomafx.cosim(tmp_path, simulator="icarus", stall=0))
    assert [run.cycles_per_frame for run in result.parts] == [d.part.cycles for d in designs]


@pytest.mark.slow
def test_packets_of_wrong_lengths_are_mended():
    receiver = relay_receiver(System(2, 1), Detector("sic-babai", "natural"), FORMATS)
    simulate([whole(lambda r: whole_receiver(r, Choices(packets=True)), receiver, 3, 1)], 1)


@pytest.mark.slow
def test_the_largest_systems_pass_the_linters(tmp_path):
    formats = FORMATS | {"rotation": replace(FORMATS["rotation"], width=26, fraction=24)}
    designs = []
    for antennas, symbols in (MAX_ANTENNAS, 1), (1, MAX_SYMBOLS):
        system = System(MAX_USERS, antennas, 2, symbols)
        receiver = relay_receiver(system, Detector("sic-babai", "natural", 1000, 1000), formats)
        designs.append(whole(babai_receiver, receiver, 1, 1))
    linters.assert_clean(exports.write_bench(tmp_path, designs, taps=False))


@pytest.mark.slow
@settings(few, max_examples=few.max_examples // 2)
@given(systems, detectors, support.formats(Mwrc.FORMATS), support.seeds)
def test_drawn_systems_and_formats(system, detector, formats, seed):
    receiver = possible(lambda: relay_receiver(system, detector, formats))
    design = whole(babai_receiver, receiver, 2, seed)
    corners = list(receiver.corners({name: x[:1] for name, x in design.cut.items()}).values())
    corner = corners[seed % len(corners)]
    inputs = {name: np.concatenate([x, corner[name]]) for name, x in design.cut.items()}
    simulate([replace(design, cut=inputs)], seed)
