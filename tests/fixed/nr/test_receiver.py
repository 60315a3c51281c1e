"""The NR twin against C and against float."""

from dataclasses import replace

import nr_cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nomafx
import support
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.ref.nr.link import NrLink
from nomafx.ref.nr.receiver import Choices
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of, settings_of

SEGMENTED = {
    "scheme": "nr",
    "transport_block": 3826,
    "rate": 0.25,
    "coded_bits": 4404,
    "modulation": "16qam",
    "rv": [0, 3, 0],
    "buffer": 2400,
    "scrambling": {"rnti": 1, "id": 2},
    "decoder": {"rule": "min-sum", "schedule": "layered", "iterations": 4},
    "snr_db": 8.5,
}


@st.composite
def systems(draw):
    order = draw(st.sampled_from(list(nr_cases.MODULATIONS)))
    keys = {"scheme": "nr", "modulation": nr_cases.MODULATIONS[order]}
    keys |= {"coded_bits": order * draw(st.integers(1, 200 // order))}
    keys["rv"] = draw(st.lists(st.integers(0, 3), min_size=1, max_size=3))
    if draw(st.booleans()):
        keys |= {"transport_block": draw(st.integers(1, 8)), "buffer": draw(st.integers(1, 60))}
    else:
        k = draw(st.integers(5, 20) | st.just(20))
        keys["code_block"] = {"base_graph": draw(st.sampled_from([1, 2])), "lifting": 2, "k": k}
        keys["buffer"] = draw(st.integers(1, 60))
    if draw(st.booleans()):
        keys["scrambling"] = {"rnti": 7, "id": 9}
    return settings_of(nr_cases.quietly(keys))


@given(systems(), st.data(), support.batch_sizes, support.seeds)
def test_twin_and_c_agree_on_every_tap(settings, data, frames, seed):
    system, fading = settings.system(), data.draw(st.booleans())
    decoder = data.draw(support.bp_decoders(system.code.graph.rows))
    on_crc = system.segments.has_crc and data.draw(st.booleans())
    demapper = data.draw(st.sampled_from(["sum-product", "max-log", None]))
    formats = data.draw(support.formats(settings.default_formats(), bp=True))
    choices = Choices(replace(decoder, syndrome="exact") if on_crc else decoder, on_crc, demapper)
    receiver = support.buildable(lambda: NrReceiver(system, fading, choices, formats))
    link = NrLink(system, fading, demapper=None if demapper else "max-log")
    noisy = receiver.quantise(link.draw(Sampler(seed, np.arange(frames)), 10).inputs)
    parts = noisy, support.random_inputs(receiver, frames, seed)
    support.assert_engines_agree(
        receiver, {k: np.concatenate([p[k] for p in parts]) for k in noisy}
    )


@pytest.mark.parametrize(("receiver", "stop_on"), [("demap-bp", "crc"), ("bp", "syndrome")])
def test_a_segmented_block_keeps_what_has_passed(receiver, stop_on):
    model = model_of(nomafx.load_scenario(SEGMENTED, {"decoder.stop_on": stop_on}), receiver)
    noisy = model.fixed.quantise(model.draw(8.5, range(10)).inputs)
    corners = model.fixed.corners({name: values[:1] for name, values in noisy.items()})
    raw = {k: np.concatenate([part[k] for part in (noisy, *corners.values())]) for k in noisy}
    found = support.assert_engines_agree(model.fixed, raw)
    first, again = found["block_crc"][:10, 0], found["iterations"][:10, 1] > 0
    assert (first.sum(axis=1) == 1).any() and np.array_equal(again, first == 0)

    floats = model.reference({s.name: s.real(raw[s.name][10:]) for s in model.fixed.named("input")})
    for outputs in (floats, {name: values[10:] for name, values in found.items()}):
        corner = {
            kind: {name: values[at].tolist() for name, values in outputs.items() if values.ndim < 4}
            for at, kind in enumerate(corners)
        }
        assert corner["bad-crc"]["block_crc"] == [[1, 1]] * 3
        assert corner["bad-crc"]["crc"] == [0, 0, 0] and np.all(corner["bad-crc"]["iterations"])
        assert corner["bad-block-crc"]["block_crc"] == [[1, 0]] * 3
        if receiver == "bp":  # a sample of 0 is no erasure in QAM
            assert corner["first-lost"]["crc"][::2] == [0, 1]


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize(("order", "snr_db"), [(1, 1), (2, 1), (4, 6), (6, 11), (8, 18)])
def test_default_formats_give_the_float_llrs(order, snr_db, channel):
    keys = {"scheme": "nr", "transport_block": 160, "coded_bits": 240, "channel": channel}
    keys |= {"modulation": nr_cases.MODULATIONS[order], "decoder": {"iterations": 1}}
    exact = nomafx.draw(keys, snr_db, 20, receiver="bp")["llr"]
    found = nomafx.receive(keys, nomafx.draw(keys, snr_db, 20), taps=True)["llr"] / 8
    assert np.sqrt(((found - np.clip(exact, -7.875, 7.875)) ** 2).mean()) < 0.15
    assert model_of(nomafx.load_scenario(keys)).fixed.kernel.lane_bits <= 32


@pytest.mark.parametrize("correction", [{"offset": 0.5}, {"scale": 0.75}])
def test_default_formats_converge_on_the_largest_code(correction):
    keys = {"scheme": "nr", "code_block": {"base_graph": 1, "lifting": 384}, "coded_bits": 25344}
    keys["decoder"] = {"rule": "min-sum", "schedule": "layered", "iterations": 10, **correction}
    drawn = nomafx.draw(keys, 6, 8, receiver="bp")
    found = nomafx.receive(keys, drawn, receiver="bp")
    assert found["converged"].all() and np.array_equal(found["bits"], drawn["data"])


def test_filler_bits_are_infinite_where_the_posterior_is_sticky():
    like = nomafx.load_scenario("ldpc-like-srsran").to_dict()
    formats = like["formats"] | {"intrinsic": like["formats"]["llr"]}
    formats |= dict.fromkeys(("llr", "buffer"), "s8.2 limit=120")
    keys = {"scheme": "nr", "transport_block": 24, "coded_bits": 120, "snr_db": 2}
    model = model_of(nomafx.load_scenario(keys | {"decoder": like["decoder"], "formats": formats}))
    found = support.assert_engines_agree(model.fixed, support.stressed_inputs(model, 3, 1))
    assert (found["posterior"][..., 40:70] == 127).all()
    assert np.abs(found["intrinsic"]).max() == 64 < np.abs(found["buffer"]).max()
