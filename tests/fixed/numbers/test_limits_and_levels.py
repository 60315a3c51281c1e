"""Against the words of docs/arithmetic.md, value by value."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import plain
from nomafx.errors import InputError
from nomafx.fixed.kernels import native
from nomafx.fixed.numbers.datapath import Activity, Datapath
from nomafx.fixed.numbers.format import ROUNDINGS, Format

EIGHTHS = np.arange(-90, 91)


def assert_stores_as_written(word):
    expected = [plain.word_of(word, plain.store(word, Fraction(int(x), 8))) for x in EIGHTHS]
    assert word.store(EIGHTHS, 3).tolist() == expected, word
    assert word.quantise(EIGHTHS / 8).tolist() == expected, word
    assert Format.parse(str(word)) == word
    return expected


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_limits(rounding):
    for text in ("s5.1 limit=9", "s5.0 limit=-8..7", "s4.2 limit=-1..7", "u4.1 limit=11"):
        word = Format.parse(f"{text} {rounding}")
        assert native.quantise(EIGHTHS / 8, word).tolist() == assert_stores_as_written(word)
    for text in ("s3.0 sticky", "s5.1 sticky limit=9", "s5.1 sticky limit=-3..14"):
        assert_stores_as_written(Format.parse(f"{text} {rounding}"))


@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_every_small_set_of_levels(rounding):
    for count in (1, 2, 4):
        for levels in sorted(set(combinations((0, 1, 2, 5, 8), count)) - {(0,)}):
            word = Format(True, 3, count // 2, rounding, levels=levels)
            words = np.unique(assert_stores_as_written(word))
            assert (words[0], words[-1]) == (word.low, word.top)
            assert [plain.word_of(word, Fraction(x)) for x in word.real(words)] == words.tolist()


def test_the_index_words_of_the_manual():
    with_zero, without = (Format.parse(f"s3.0 levels={x}") for x in ("0,1,3,7", "1,2,4,7"))
    assert with_zero.real(range(-3, 4)).tolist() == [-7, -3, -1, 0, 1, 3, 7]
    assert without.real(range(-4, 4)).tolist() == [-7, -4, -2, -1, 1, 2, 4, 7]


@pytest.mark.parametrize("text", ["s5.0 limit=9", "s5.0 sticky limit=9", "s3.0 levels=1,4,9"])
def test_every_value_past_the_range_counts_as_saturated(text):
    activity = Activity()
    Datapath({"x": Format.parse(text)}, {}, activity).store("x", range(-20, 21), 0)
    assert activity.usage["x"].saturated == 2 * 11


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("s8.2 limit=128", "within -128..127"),
        ("s8.2 limit=0", "reach past 0"),
        ("s8.2 limit=3..7", "reach past 0"),
        ("u8.2 limit=-1..7", "within 0..255"),
        ("s8.2 limit=1.5", "in raw steps"),
        ("s8.2 limit=3 limit=4", "give one limit"),
        ("s8.2 wrap limit=3", "wraps has no limit"),
        ("s23.2 limit=3", "at most 22 bits"),
        ("s8.2 sticky limit=127", "stand for infinity"),
        ("s2.0 sticky", "at least 3 bits"),
        ("s3.0 levels=0,1,2,3,4", "holds 4 levels, not 5"),
        ("s3.0 levels=0,2,1", "rise"),
        ("s3.0 levels=0", "rise"),
        ("s3.0 levels=1,32768", "at most 32767"),
        ("s3.0 levels=-1,1", "in raw steps"),
        ("s3.0 levels=0,1 levels=0,2", "in raw steps"),
        ("s3.0 levels=0,1 limit=1", "has no limit"),
        ("u3.0 levels=0,1", "is signed"),
    ],
)
def test_bad_limits_and_levels(text, message):
    with pytest.raises(InputError, match=message):
        Format.parse(text)
