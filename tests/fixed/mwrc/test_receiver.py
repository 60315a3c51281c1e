import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.mwrc.receiver import relay_receiver
from nomafx.fixed.numbers.format import ROUNDINGS, Format
from nomafx.ref.arrays import from_iq
from nomafx.ref.mwrc.system import Detector, System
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


@settings(max_examples=2 * settings.default.max_examples)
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


@pytest.mark.parametrize("overflow", support.OVERFLOWS)
@pytest.mark.parametrize(("width", "fraction"), [(16, 14), (15, 12), (2, 0), (6, -2)])
def test_twin_and_c_agree_with_one_format_for_everything(width, fraction, overflow):
    for turn, method in enumerate(FIXED):
        modes = ROUNDINGS[(turn + width) % 5], overflow
        formats = {k: Format(x[0] == "s", width, fraction, *modes) for k, x in Mwrc.FORMATS.items()}
        receiver = relay_receiver(System(3, 2, 2), Detector(method, threshold=turn % 2), formats)
        support.assert_engines_agree(receiver, support.random_inputs(receiver, 33, width))


@pytest.mark.slow
def test_twin_and_c_agree_on_the_largest_real_model():
    changes = {"users": 16, "antennas": 6, "symbols": 1, "order": "v-blast"}
    model = support.fixed_model(nomafx.load_scenario("mwrc-6x2-qpsk", changes), "babai-wl")
    support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 2, 1))


@pytest.mark.parametrize("name", FIXED)
@pytest.mark.parametrize(
    "changes",
    [
        {"modulation": "qpsk", "users": 4, "power": "max-min"},
        {"antennas": 3, "order": "v-blast", "power": "full", "regularisation": 4},
        {"antennas": 1, "users": 3, "order": "natural", "power": "ladder", "threshold": 0.5},
        {"antennas": 4, "users": 3},
    ],
)
def test_wide_formats_decide_as_the_float_reference(name, changes):
    wide = {key: f"{text[0]}23.17" for key, text in Mwrc.FORMATS.items()}
    scenario = nomafx.load_scenario("mwrc-6x2", changes | {"formats": wide, "symbols": 2})
    inputs = nomafx.draw(scenario, 6, 200, receiver=name)
    exact, fixed = (nomafx.receive(scenario, inputs, engine=x, receiver=name) for x in ("ref", "c"))
    assert (fixed["bits"] != exact["bits"]).any(axis=(1, 2)).sum() <= 1
    if "soft" in exact:
        soft = np.clip(exact["soft"], -32, 32)
        close = np.isclose(fixed["soft"] / 2**17, soft, rtol=0.01, atol=0.01)
        assert close[np.abs(soft) < 16].all()


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", ["babai", "sic-babai"])
def test_the_stages_follow_from_the_taps_r_and_rotated(name, order):
    changes = {"order": order, "formats": dict.fromkeys(["matrix", "vector", "residual"], "s16.10")}
    scenario = nomafx.load_scenario("mwrc-6x2-qpsk", changes)
    inputs = nomafx.draw(scenario, 25, 30, receiver=name)
    taps = nomafx.receive(scenario, inputs, receiver=name, taps=True)
    r = from_iq(taps["r"]).reshape(30, -1, 6, 6)
    symbols = from_iq(1 - 2 * taps["decision"][:, :, ::-1])
    residual = from_iq(taps["rotated"]) - (np.triu(r, 1) @ symbols[..., None])[..., 0]
    np.testing.assert_array_equal(residual, from_iq(taps["residual"][:, :, ::-1]))
    assert not np.tril(r, -1).any()
