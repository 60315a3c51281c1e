import math
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pytest

from nomafx.ref import maths, portable
from nomafx.ref.sampler import Sampler

UNIFORM = Sampler(1).uniform("x", 4000)[0]
SIGNED = np.ldexp(2 * UNIFORM - 1, np.arange(4000) % 50 - 40)
EXACT = Context(prec=50)


def exact_tanh(x):
    return 1 - 2 / (EXACT.exp(2 * x) + 1) if abs(x) > 1e-6 else x - x**3 / 3


@pytest.mark.parametrize(
    ("function", "exact", "x", "ulps"),
    [
        (portable.exp, EXACT.exp, np.append(SIGNED, 1450 * UNIFORM - 745), 1),
        (portable.log, EXACT.ln, np.append(2 * UNIFORM, np.exp(1450 * UNIFORM - 744)), 1),
        (portable.tanh, exact_tanh, SIGNED, 3),
    ],
)
def test_elementary_functions_against_decimal_arithmetic(function, exact, x, ulps):
    expected = np.array([float(exact(Decimal(value))) for value in x])
    np.testing.assert_array_max_ulp(function(x), expected, ulps)


@pytest.mark.parametrize("name", ["exp", "log", "tanh"])
def test_special_values_are_numpys(name):
    x = np.array([0, np.inf, -np.inf, np.nan, -1e300])
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(getattr(portable, name)(x), getattr(np, name)(x))
    assert portable.log(1.0) == 0


def test_phasors_and_powers():
    angles = 30 * UNIFORM - 15
    np.testing.assert_allclose(portable.phasors(angles), np.exp(1j * angles), rtol=0, atol=3e-16)
    for angle in (*angles[:50], 1e9):
        assert portable.phasor(angle) == pytest.approx(np.exp(1j * angle), abs=2e-16)
    assert portable.phasor(math.pi) == complex(-1, 1.2246467991473532e-16)
    assert [portable.power(10, n) for n in range(-30, 30)] == [
        float(Fraction(10) ** n) for n in range(-30, 30)
    ]
    assert all(portable.power(x, 0.5) == math.sqrt(x) for x in UNIFORM[:50])


def test_a_complex_product_rounds_each_real_product():
    a, b = Sampler(2, range(2)).complex_normal("z", 1000)
    expected = (a.real * b.real - a.imag * b.imag) + 1j * (a.real * b.imag + a.imag * b.real)
    assert (portable.times(a, b) == expected).all()


@pytest.mark.parametrize("part", [np.real, np.asarray])
def test_linear_algebra_is_numpys_to_within_rounding(part):
    a, b = part(Sampler(3, range(2)).complex_normal("z", 20, 7, 5))
    adjoint = b.conj().swapaxes(1, 2)
    for function, arguments in [
        (maths.matmul, (a, adjoint)),
        (maths.inverse, (adjoint @ b,)),
        (maths.triangle, (a,)),
        (maths.einsum, ("bkn,bns->bsk", a, adjoint)),
        (maths.einsum, ("t...,st...->s...", a[0], b)),
        (maths.einsum, ("bj,bjs->bs", a[:, :0, 0], b[:, :0])),
        (maths.exp_where, (a.real > 0, b.real)),
    ]:
        with maths.reproducible():
            ours = function(*arguments)
        np.testing.assert_allclose(ours, function(*arguments), atol=1e-12)
