import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.mwrc import relay_receiver
from nomafx.ref.mwrc import Detector, System
from nomafx.schemes.mwrc import Mwrc

FIXED = [name for name in Mwrc.RECEIVERS if name not in Mwrc.FLOAT_ONLY]
ORDERS = ["ch", "v-blast", "natural"]

systems = st.builds(
    System, st.integers(2, 5), st.integers(1, 4), st.integers(1, 2), st.integers(1, 3)
)
detectors = st.builds(
    Detector,
    st.sampled_from([*FIXED, "sic-babai"]),
    st.sampled_from(ORDERS),
    st.sampled_from([1, 1, 0.3, 20, 0]),
    st.sampled_from([0, 0, 1, 0.3, 2.5]),
)


@settings(max_examples=3 * settings.default.max_examples)
@given(systems, detectors, support.formats(Mwrc.FORMATS), support.batch_sizes, support.seeds)
def test_twin_and_c_agree_on_every_tap(system, detector, formats, frames, seed):
    receiver = relay_receiver(system, detector, formats)
    try:
        assume(receiver.kernel)
    except nomafx.InputError:
        assume(False)
    raw = support.random_inputs(receiver, frames, seed)
    singular = receiver.corners({name: values[:1] for name, values in raw.items()}).values()
    raw = {name: np.concatenate([raw[name], *(x[name] for x in singular)]) for name in raw}
    support.assert_engines_agree(receiver, raw)


@pytest.mark.parametrize("name", FIXED)
def test_twin_and_c_agree_on_noisy_and_corner_frames(name):
    model = support.fixed_model("mwrc-6x2", name)
    support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 20, 5))
