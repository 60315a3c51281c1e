import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from idma_cases import systems

import nomafx
import support
from nomafx.fixed.idma.receiver import IdmaReceiver, QuantisedHalves
from nomafx.fixed.numbers.format import OVERFLOWS, ROUNDINGS, Format
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.idma.receiver import Detector
from nomafx.ref.idma.spreading import random_interleavers
from nomafx.ref.idma.system import System
from nomafx.scenario.loading import model_of
from nomafx.schemes.idma import Idma

DEFAULTS = {key: Format.parse(text) for key, text in Idma.FORMATS.items()}


@settings(max_examples=3 * settings.default.max_examples)
@given(
    systems(),
    support.decoders(corrections=1),
    st.booleans(),
    st.sampled_from([1, 2]),
    st.sampled_from([4, 4, 0, 2, 5, 7]),
    support.formats(Idma.FORMATS),
    support.batch_sizes,
    support.seeds,
)
def test_twin_and_c_agree_on_every_tap(
    system, decoder, bit_level, dimensions, index_bits, formats, frames, seed
):
    try:
        detector = Detector(system, decoder, bit_level)
        receiver = IdmaReceiver(detector, dimensions, index_bits, formats)
        assume(receiver.kernel)
    except nomafx.InputError:
        assume(False)
    support.assert_engines_agree(receiver, support.random_inputs(receiver, frames, seed))


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("overflow", OVERFLOWS[:2])
@pytest.mark.parametrize("word", ["s7.3", "s11.10", "s2.-2", "s11.0"])
def test_the_quotient_is_exact_in_lanes_half_as_wide_as_its_product(word, rounding, overflow):
    formats = DEFAULTS | {"extrinsic": Format.parse(f"{word} {rounding} {overflow}")}
    formats["posterior"] = Format(True, 10, formats["extrinsic"].fraction)
    system = System((), random_interleavers(1, 2, 64), [0, 1])
    receiver = IdmaReceiver(Detector(system, Decoder(iterations=2)), 1, 4, formats)
    assert receiver.kernel.lane_bits == 16
    assert receiver.kernel.config["estimator"]["extrinsic"]["cut"]
    support.assert_engines_agree(receiver, support.random_inputs(receiver, 128, 1))


@pytest.mark.parametrize("channel", ["real", "complex"])
@pytest.mark.parametrize("receiver", Idma.RECEIVERS)
@pytest.mark.parametrize("scenario", ["idma-4s1r", "idma-8s2r"])
def test_bundled_scenarios_agree_on_noisy_random_and_corner_frames(scenario, receiver, channel):
    changes = {"channel": channel, "bits": 8, "decoder.iterations": 4}
    model = model_of(nomafx.load_scenario(scenario, changes), receiver)
    assert channel == "complex" or model.fixed.kernel.lane_bits == 16
    support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 12, 2))


@pytest.mark.parametrize("channel", ["real", "complex"])
def test_every_word_may_have_16_bits(channel):
    formats = {key: f"{text[0]}16.11" for key, text in Idma.FORMATS.items()}
    changes = {"formats": formats, "channel": channel, "bits": 4, "decoder.iterations": 3}
    model = model_of(nomafx.load_scenario("idma-4s1r", changes))
    support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 4, 1))


@pytest.mark.parametrize("channel", ["real", "complex"])
@pytest.mark.parametrize("receiver", Idma.RECEIVERS)
@pytest.mark.parametrize("rule", [{}, {"rule": "max-log", "offset": 0.25, "scale": 0.75}])
def test_wide_formats_approach_the_float_reference(channel, receiver, rule):
    wide = {key: f"{text[0]}20.10" for key, text in Idma.FORMATS.items()}
    wide |= {"gains": "s16.12", "variance": "u16.10", "reciprocal": "u12.12"}
    changes = {
        "formats": wide,
        "channel": channel,
        "bits": 16,
        "relays": [[0, 1, 2], [2, 3], [1]],
        "reciprocal_index_bits": 10,
        "decoder": {"iterations": 3, **rule},
    }
    scenario = nomafx.load_scenario("idma-4s1r", changes)
    inputs = nomafx.draw(scenario, 6, 4, receiver=receiver)
    exact = nomafx.receive(scenario, inputs, engine="ref", receiver=receiver)["soft"]
    fixed = nomafx.receive(scenario, inputs, receiver=receiver)["soft"] / 2**10
    np.testing.assert_allclose(fixed, exact, atol=0.05, rtol=0.005)


def test_the_papers_frame_of_5114_bits_is_bit_true_and_decodes():
    changes = {"bits": 5114, "m": 8, "decoder.iterations": 4}
    model = model_of(nomafx.load_scenario("idma-4s1r", changes))
    frames = model.draw(15, [0])
    signals = support.assert_engines_agree(model.fixed, model.fixed.quantise(frames.inputs))
    assert signals["bits"].shape == (1, 4, 5114)
    np.testing.assert_array_equal(signals["bits"], frames.data)
    np.testing.assert_array_equal(model.reference(frames.inputs)["bits"], frames.data)


@pytest.mark.parametrize("receiver", Idma.RECEIVERS)
def test_the_halves_that_exit_charts_measure_make_up_the_receiver(receiver):
    model = model_of(nomafx.load_scenario("idma-4s1r", {"decoder.iterations": 3}), receiver)
    inputs, halves = model.draw(10, range(3)).inputs, QuantisedHalves(model.fixed)
    prior = np.zeros((3, model.fixed.system.nodes, 512))
    for _ in range(3):
        extrinsic = halves.estimate(inputs, prior)
        posterior = halves.decode(extrinsic)
        prior = halves.feed_back(posterior, extrinsic)
    soft = model.fixed.run(model.fixed.quantise(inputs))["soft"]
    np.testing.assert_array_equal(posterior[:, :4], model.fixed.formats["posterior"].real(soft))
