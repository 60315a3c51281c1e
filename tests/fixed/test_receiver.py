"""The boundary between Python and C."""

import numpy as np
import pytest

import exports
import nomafx
import support
from nomafx.fixed.kernels import native
from nomafx.scenario.loading import model_of


@pytest.fixture(scope="module")
def receiver():
    return model_of(nomafx.load_scenario("sparse-4x6")).fixed


@pytest.fixture
def raw(receiver):
    return support.random_inputs(receiver, 40, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda samples: samples[:, :-1], r"shape must be \(frames, 16, 4, 2\)"),
        (lambda samples: samples.ravel(), "shape must be"),
        (lambda samples: samples[:-1], "different numbers of frames"),
        (lambda samples: samples * 1.0, "must be integers"),
        (lambda samples: samples.astype(object), "must be integers"),
        (lambda samples: samples + 2**40, "but the values span"),
        (lambda samples: np.full(samples.shape, 2**63, np.uint64), "but the values span"),
        (lambda samples: None, "must be integers"),
    ],
)
def test_inputs_that_c_cannot_read_are_refused(receiver, raw, change, message):
    with pytest.raises(nomafx.InputError, match=message):
        receiver.run(raw | {"samples": change(raw["samples"])})


def test_any_layout_of_the_inputs_gives_the_same_result(receiver, raw):
    samples = raw["samples"]
    unaligned = np.frombuffer(b"\0" + samples.tobytes(), np.int64, offset=1).reshape(samples.shape)
    strided = np.repeat(samples, 2, axis=0)[::2]
    for layout in (np.asfortranarray(samples), samples.astype(">i2"), unaligned, strided):
        np.testing.assert_array_equal(
            receiver.run(raw | {"samples": layout})["soft"], receiver.run(raw)["soft"]
        )


def test_no_frames_give_no_results(receiver, raw):
    assert receiver.run({name: values[:0] for name, values in raw.items()})["bits"].shape == (
        0,
        6,
        16,
    )


def test_too_many_taps_are_refused_before_they_are_made(receiver, raw):
    many = {
        name: np.broadcast_to(values[:1].astype(np.int16), (50_000, *values.shape[1:]))
        for name, values in raw.items()
    }
    with pytest.raises(nomafx.InputError, match="past the limit"):
        receiver.run(many, taps=True)


def test_the_environment_chooses_the_instruction_set(receiver, monkeypatch):
    monkeypatch.setenv("NOMAFX_ISA", "portable")
    assert receiver.bound().isa == "portable"
    for name in {"sse9", "neon", "avx2"} - set(native.available_isas()):
        monkeypatch.setenv("NOMAFX_ISA", name)
        with pytest.raises(nomafx.InputError, match="NOMAFX_ISA"):
            receiver.bound()


@pytest.mark.parametrize(
    ("lifting", "rule", "frames", "isa"),
    [
        (8, "min-sum", 1000, "avx512"),
        (8, "min-sum", 4, "avx2"),
        (384, "min-sum", 1, "avx512"),
        (384, "min-sum", 1000, "avx2"),
        (384, "sum-product", 1000, "avx512"),
    ],
)
def test_avx_512_is_left_where_it_does_not_pay(monkeypatch, lifting, rule, frames, isa):
    if "avx512" not in native.available_isas():
        pytest.skip("this processor has no AVX-512")
    code = {"nr": {"base_graph": 1, "lifting": lifting}}
    scenario = {"scheme": "ldpc", "code": code, "decoder": {"rule": rule, "schedule": "layered"}}
    fixed = exports.fixed_of(nomafx.load_scenario(scenario))
    monkeypatch.delenv("NOMAFX_ISA", raising=False)
    assert fixed.bound(frames=frames).isa == isa
    monkeypatch.setenv("NOMAFX_ISA", "avx512")
    assert fixed.bound(frames=frames).isa == "avx512"


def test_formats_too_wide_to_be_exact_are_refused():
    wide = {"formats.samples": "s32.4", "formats.noise_scale": "u32.4"}
    with pytest.raises(nomafx.InputError, match=r"formats: .* past the limit of 52"):
        nomafx.simulate(nomafx.load_scenario("sparse-4x6", wide))
