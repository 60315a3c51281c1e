"""The whole IDMA receiver against its twin, tap by tap."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idma_cases import systems

import exports
import nomafx
import support
from drawn import few, possible, simulate, whole
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.hdl_models.design import SERIAL, Choices
from nomafx.hdl_models.receivers.idma import idma_receiver
from nomafx.hdl_models.selection import whole_receiver
from nomafx.ref.idma.receiver import Detector
from nomafx.scenario.loading import model_of
from nomafx.schemes.idma import Idma

BUNDLED = [entry.name for entry in nomafx.list_scenarios() if entry.scheme == "idma"]
TINY = {"bits": 2, "repetition": 3}


def on_all_frames(scenario):
    """With a noisy frame, one of random words, and the corners."""
    model = model_of(scenario, "netcc", fixed=True)
    inputs = {k: v.astype(np.int64) for k, v in support.stressed_inputs(model, 1, 1).items()}
    return exports.standing_alone(whole_receiver(model.fixed), inputs)


def on_random_words(changes, receiver, choices=SERIAL):
    fixed = exports.fixed_of(exports.small("idma-4s1r").replace(TINY | changes), receiver)
    inputs = support.random_inputs(fixed, 4, 1)
    return exports.standing_alone(whole_receiver(fixed, choices), inputs)


@pytest.mark.slow
def test_the_bundled_scenarios_are_bit_exact_in_the_stated_cycles(tmp_path):
    designs = [on_all_frames(exports.small(name).replace({"bits": 3})) for name in BUNDLED]
    exports.write_bench(tmp_path, designs)
    stalled = exports.assert_passes(nomafx.cosim(tmp_path, simulator="verilator", stall=0.4))
    for run in stalled.parts:
        assert run.comparison.not_checked == ["samples", "gains", "noise_variance"]
    unstalled = exports.assert_passes(nomafx.cosim(tmp_path, simulator="verilator", stall=0))
    cycles = [int(run.cycles_per_frame) for run in unstalled.parts]
    assert cycles == [design.part.cycles for design in designs]


@pytest.mark.slow
def test_systems_at_the_edges():
    """One node adds to one sum in cycles that follow each other. A second phase may be the fuller,
    and a source may have several relays or none. Unmasking can leave the format of `extrinsic`."""
    lowest = {"formats.extrinsic": "s3.2 saturate", "mask": [1, 1, 0]}
    designs = [
        on_random_words({"sources": 1}, "direct"),
        on_random_words({"sources": 1, "bits": 1, "repetition": 1}, "netcc"),
        on_random_words({"sources": 2, "relays": 3, "channel": "complex"}, "netcc"),
        on_random_words({"relays": [[0, 1, 3], [1, 3]]}, "netcc-bit"),
        on_random_words({"relays": [[0, 1, 2], [2, 3]]}, "netcc-bit"),
        on_random_words(lowest, "netcc"),
        on_random_words({}, "direct", Choices(packets=True)),
    ]
    simulate(designs, seed=1)


@pytest.mark.slow
@settings(few, max_examples=few.max_examples * 2 // 3)
@given(
    systems(),
    support.decoders(corrections=1),
    st.booleans(),
    st.sampled_from([1, 2]),
    st.sampled_from([4, 0, 2, 7]),
    support.formats(Idma.FORMATS),
    support.seeds,
)
def test_drawn_systems_rules_and_formats(
    system, decoder, bit_level, dimensions, index_bits, formats, seed
):
    detector = Detector(system, decoder, bit_level)
    receiver = possible(lambda: IdmaReceiver(detector, dimensions, index_bits, formats))
    simulate([whole(idma_receiver, receiver, 2, seed)], seed)
