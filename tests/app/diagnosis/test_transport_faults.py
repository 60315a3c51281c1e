"""Faults of transport are made here by plain array operations, and must be proved by name."""

from functools import partial

import numpy as np
import pytest

import nomafx
from nomafx.diagnosis.evidence import Evidence
from nomafx.diagnosis.explain import explain
from nomafx.diagnosis.streams import stream_faults
from nomafx.diagnosis.transport import find_transport
from nomafx.files.words import Words, array_words
from nomafx.scenario.loading import model_of


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    scenario = nomafx.load_scenario("sparse-4x6", {"decoder.iterations": 3})
    return nomafx.write_vectors(scenario, tmp_path_factory.mktemp("set") / "set", taps=True)


def evidence(vectors, **dumps):
    return Evidence(
        vectors,
        {name: partial(array_words, values, patterns=False) for name, values in dumps.items()},
    )


def rows(x):
    return x.reshape(len(x), -1)


def as_signed(pattern, bits):
    return np.where(pattern >= 1 << bits - 1, pattern - (1 << bits), pattern)


def sign_magnitude(x, bits=8):
    return np.abs(x) + (x < 0) * (1 << bits - 1)


def held(x, *places):
    return np.repeat(x.ravel(), 1 + np.isin(np.arange(x.size), places))


# soft is s8.2 (frame, user, bit), and white is s10.4 (frame, symbol, resource, iq).
FAULTS = [
    ("soft", "sign-magnitude", "sign and magnitude", lambda x: as_signed(sign_magnitude(x), 8)),
    ("soft", "sign-magnitude", "sign and magnitude", sign_magnitude),
    ("white", "sign-magnitude", "in 16 bits", lambda x: sign_magnitude(x, 16)),
    ("soft", "offset-binary", "offset binary", lambda x: x + 128),
    ("soft", "offset-binary", "offset binary", lambda x: as_signed(x + 128, 8)),
    ("soft", "ones-complement", "one's complement", lambda x: x - (x < 0)),
    ("soft", "unsigned", "without their sign", lambda x: x % 256),
    ("soft", "binary-point", "2 times too large", lambda x: 2 * x),
    ("soft", "binary-point", "2 times too large", lambda x: np.clip(2 * x, -128, 127)),
    ("soft", "binary-point", "2 times too small", lambda x: x // 2),
    ("soft", "inverted", "polarity", lambda x: -x),
    ("bits", "inverted", "every bit", lambda x: 1 - x),
    ("white", "conjugated", "Q is negated", lambda x: x * [1, -1]),
    ("white", "swapped-iq", "I and Q", lambda x: x[..., ::-1]),
    (
        "soft",
        "frames",
        "frames 2 and 5 are swapped",
        lambda x: x[[0, 1, 5, 3, 4, 2, *range(6, len(x))]],
    ),
    ("soft", "frames", "frame 3 is dropped", lambda x: np.delete(x, 3, 0)),
    ("bits", "frames", "frames 0 and 4 are dropped", lambda x: np.delete(x, [0, 4], 0)),
    ("soft", "frames", "frame 1 is repeated", lambda x: np.insert(x, 1, x[1], 0)),
    ("soft", "short", "after 5 frames", lambda x: x[:5]),
    ("soft", "transposed", "(frame, bit, user)", lambda x: x.swapaxes(1, 2)),
    ("bits", "transposed", "(user, bit, frame)", lambda x: np.moveaxis(x, 0, 2)),
    ("white", "transposed", "(frame, iq, symbol, resource)", lambda x: np.moveaxis(x, 3, 1)),
    ("soft", "reversed", "`user`", lambda x: x[:, ::-1]),
    ("soft", "extra-words", "1 word too many, at the start", lambda x: np.insert(rows(x), 0, 0, 1)),
    ("bits", "extra-words", "1 word too many, at the end", lambda x: np.insert(rows(x), 96, 0, 1)),
    ("soft", "extra-words", "at word 7", lambda x: np.insert(rows(x), 7, 99, 1)[:, :-1]),
    (
        "soft",
        "missing-words",
        "each frame has 1 word too few, at the end",
        lambda x: rows(x)[:, :-1],
    ),
    ("bits", "missing-words", "too few, at the start", lambda x: rows(x)[:, 1:]),
    ("soft", "missing-words", "too few, at word 200", lambda x: np.delete(x, 200)),
    ("soft", "held-word", "word 40 twice", lambda x: held(x, 40)),
    ("soft", "held-word", "word 40 twice", lambda x: held(x, 40)[:-1]),
    ("soft", "held-word", "words 9, 40 and 300", lambda x: held(x, 9, 40, 300)),
    ("soft", "held-word", "every word", lambda x: np.repeat(x, 2)),
    (
        "soft",
        "held-word",
        "each frame holds word 5",
        lambda x: np.insert(rows(x), 5, rows(x)[:, 5], 1),
    ),
    ("soft", "missing-words", "3 of", lambda x: np.delete(x, [9, 40, 300])),
    ("soft", "held-word", "words 9, 40 and 300", lambda x: held(x, 9, 40, 300)[:-1]),
    ("soft", "latency", "3 words late", lambda x: np.insert(x.ravel(), 0, [0, 0, 0])),
    ("soft", "latency", "2 words early", lambda x: np.append(x.ravel()[2:], [0, 0])),
    ("soft", "stuck-bit", "bit 2 is stuck at 1", lambda x: x | 4),
    ("soft", "stuck-bit", "bit 7 is stuck at 0", lambda x: x & 127),
    ("soft", "all-zero", "every word is zero", lambda x: 0 * x),
    ("bits", "all-zero", "every word is zero", lambda x: 0 * x[:3]),
]


@pytest.mark.parametrize(("name", "kind", "phrase", "fault"), FAULTS)
def test_a_fault_is_undone(vectors, name, kind, phrase, fault):
    found = find_transport(evidence(vectors, **{name: fault(vectors.raw(name))}))
    assert (found.kind, phrase in found.text) == (kind, True), found


@pytest.mark.parametrize(("name", "kind", "phrase", "fault"), FAULTS)
def test_one_more_wrong_word_spoils_the_proof(vectors, name, kind, phrase, fault):
    dump = np.array(fault(vectors.raw(name))).ravel()
    dump[len(dump) // 3 + 2] ^= 1 if name == "bits" else 21
    assert find_transport(evidence(vectors, **{name: dump})) is None


def test_every_signal_that_differs_needs_its_fault(vectors):
    soft, bits = vectors.raw("soft"), vectors.raw("bits")
    assert find_transport(evidence(vectors, soft=soft + 128, bits=bits)).kind == "offset-binary"
    bits[0, 0, 0] ^= 1
    assert find_transport(evidence(vectors, soft=soft + 128, bits=bits)) is None


@pytest.mark.slow
def test_a_conjugated_input_is_proved_from_the_outputs(vectors):
    scenario = nomafx.load_scenario(vectors.manifest["scenario"])
    samples = np.minimum(vectors.raw("samples") * [1, -1], 31)
    inputs = {"samples": samples, "noise_scale": vectors.raw("noise_scale")}
    found = explain(evidence(vectors, **model_of(scenario).fixed.run(inputs)), 15).explanation
    assert (found.kind, found.proved, found.settings) == ("conjugated", True, {})
    assert "samples" in found.message


def test_tiny_and_empty_dumps_are_no_trouble():
    """And one with a word that the set lacks is neither just short, nor has a word held."""
    rng = np.random.default_rng(1)
    for _ in range(1500):
        frames = rng.integers(0, 2, rng.integers(1, [12, 4]))
        got = np.resize(frames, rng.integers(0, 2 * frames.size + 2))
        got[len(got) // 2 :][:1] = 7
        kinds = {fault.kind for fault in stream_faults(frames, Words.defined(got))}
        assert not kinds & {"short", "held-word"}, (frames, got)
