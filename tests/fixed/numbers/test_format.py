import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import support
from nomafx.errors import InputError
from nomafx.fixed.kernels import native
from nomafx.fixed.numbers.datapath import Activity, Datapath
from nomafx.fixed.numbers.format import ROUNDINGS, Format

HALF = Fraction(1, 2)
EXACT_ROUNDING = {
    "floor": math.floor,
    "ceil": math.ceil,
    "toward-zero": math.trunc,
    "half-up": lambda x: math.floor(x + HALF),
    "half-even": round,
    "half-away": lambda x: math.floor(abs(x) + HALF) * (1 if x > 0 else -1),
}


def in_plain_integers(value, word):
    raw = EXACT_ROUNDING[word.rounding](value * Fraction(2) ** word.fraction)
    low = -(2 ** (word.width - 1)) if word.signed else 0
    high = low + 2**word.width - 1
    if word.overflow == "wrap":
        return (raw - low) % 2**word.width + low
    return min(max(raw, -high if word.signed and word.overflow == "symmetric" else low), high)


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [
        ("floor", [-3, -2, -1, 0, 1, 2]),
        ("ceil", [-2, -1, 0, 1, 2, 3]),
        ("toward-zero", [-2, -1, 0, 0, 1, 2]),
        ("half-up", [-2, -1, 0, 1, 2, 3]),
        ("half-even", [-2, -2, 0, 0, 2, 2]),
        ("half-away", [-3, -2, -1, 1, 2, 3]),
    ],
)
def test_tie_table(rounding, expected):
    ties, word = np.arange(-2.5, 3), Format(True, 4, 0, rounding)
    assert word.quantise(ties).tolist() == native.quantise(ties, word).tolist() == expected


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("overflow", support.OVERFLOWS)
def test_every_mode_at_small_widths(rounding, overflow):
    exact = np.arange(-200, 201)
    for signed, width, fraction in [
        (True, 2, 0),
        (True, 4, 1),
        (False, 3, 2),
        (True, 5, 4),
        (False, 2, -1),
    ]:
        word = Format(signed, width, fraction, rounding, overflow)
        expected = [in_plain_integers(Fraction(int(value), 8), word) for value in exact]
        assert word.store(exact, 3).tolist() == expected
        assert word.quantise(exact / 8).tolist() == expected
        assert native.quantise(exact / 8, word).tolist() == expected


@given(
    st.builds(
        Format,
        st.booleans(),
        st.sampled_from([16, 24, 31, 32]),
        st.integers(0, 20),
        st.sampled_from(ROUNDINGS),
        st.sampled_from(support.OVERFLOWS),
    ),
    st.lists(st.integers(-(2**51), 2**51), min_size=1, max_size=20),
    st.integers(0, 4),
)
def test_wide_formats_against_plain_integers(word, values, dropped):
    edges = [
        sign * (2**bit + step << dropped) + nudge
        for sign in (1, -1)
        for bit in (30, 31, 32)
        for step in (-1, 0)
        for nudge in (-1, 0, 1)
    ]
    exact, fraction = np.array(values + edges), word.fraction + dropped
    expected = [in_plain_integers(Fraction(int(value), 2**fraction), word) for value in exact]
    assert word.store(exact, fraction).tolist() == expected
    assert native.quantise(exact / 2**fraction, word).tolist() == expected


@pytest.mark.parametrize("quantise", [Format.quantise, lambda word, x: native.quantise(x, word)])
def test_values_that_are_huge_saturate_and_those_not_finite_are_refused(quantise):
    word = Format.parse("s6.2")
    assert quantise(word, np.array([1e308, -1e308])).tolist() == [31, -31]
    with pytest.raises(InputError, match=r"position \[1, 0\]: nan is not a finite number"):
        quantise(word, np.array([[0.0], [np.nan]]))


def test_notation():
    assert Format.parse(" S8.2 Wrap floor") == Format(True, 8, 2, "floor", "wrap")
    assert Format.parse(str(Format(False, 6, -1))) == Format(False, 6, -1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Q3.4", r"ambiguous: write s7\.4 if .* or s8\.4 if"),
        ("s1.0", "width must be 2 .. 32"),
        ("s8.2 flor", "did you mean 'floor'"),
        ("s8.2 floor half-up", "more than one rounding"),
        ("8.2", "not a format"),
    ],
)
def test_bad_notation(text, message):
    with pytest.raises(InputError, match=message):
        Format.parse(text)


def test_saturations_underflows_and_ties_are_counted():
    activity = Activity()
    path = Datapath({"x": Format.parse("s3.0")}, {}, activity)
    assert path.store("x", [0, 1, 2, 13, 14, -16], 2).tolist() == [0, 0, 1, 3, 3, -3]
    usage = activity.usage["x"]
    assert (usage.values, usage.saturated, usage.underflowed, usage.rounding_ties) == (6, 2, 1, 2)
    assert usage.octaves == {-1: 1, 0: 1, 2: 2, 3: 1}
