"""Float arithmetic that gives the same bits on every processor.

NumPy, BLAS and libm choose their kernels by the processor, and the kernels round differently. These
functions use only what IEEE 754 defines to the last bit: +, -, *, / and sqrt, one at a time and in
a fixed order. The array functions are within a few units in the last place.
"""

import math
from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nomafx.ref.arrays import Array, Complexes, Floats, from_iq

# Each constant is a head, whose multiples by small integers are exact, and the rest.
_LN2 = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_HALF_PI = 1.57079632673412561417e00, 6.07710050650619224932e-11
_EXP = [1 / math.factorial(n) for n in range(2, 14)]
_ATANH = [2 / n for n in range(3, 23, 2)]
_COS = [(-1) ** n / math.factorial(2 * n) for n in range(1, 10)]
_SIN = [(-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9)]
_QUARTER_TURNS = from_iq(np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]))
_DECIMALS = Context(prec=60)
_TAU = Decimal("6.28318530717958647692528676655900576839433879875021164194989")


def _series(x: Floats, coefficients: Sequence[float]) -> Floats:
    """c_0 x + c_1 x^2 + ..., by Horner's rule."""
    value = x * coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value += coefficient
        value *= x
    return value


def _octaves(x: ArrayLike) -> tuple[Floats, Array]:
    """The f and k of exp(x) = (1 + f) 2^k."""
    clipped = np.clip(np.asarray(x, np.float64), -750.0, 710.0)
    k = np.rint(np.fmax(clipped, -750.0) * (1 / (_LN2[0] + _LN2[1])))
    rest = clipped - k * _LN2[0] - k * _LN2[1]
    return rest + rest * _series(rest, _EXP), k.astype(np.int32)


def exp(x: ArrayLike) -> Floats:
    fraction, k = _octaves(x)
    return np.asarray(np.ldexp(1 + fraction, k))


def tanh(x: Floats) -> Floats:
    fraction, k = _octaves(-2 * np.abs(x))
    less_one = np.ldexp(fraction, k) + (np.ldexp(1.0, k) - 1)
    return np.asarray(np.copysign(less_one / (2 + less_one), x))


def log(x: ArrayLike) -> Floats:
    """log(1 + f) = 2 atanh(f / (2 + f)), once whole octaves are taken out."""
    x = np.asarray(x, np.float64)
    if not (ordinary := (x > 0) & (x < np.inf)).all():
        # The rest give an infinity or NaN, which no kernel rounds.
        return np.where(ordinary, log(np.where(ordinary, x, 1)), np.log(x))
    mantissa, k = np.frexp(x)
    low = mantissa < math.sqrt(0.5)
    f, k = mantissa + mantissa * low - 1, k - low
    s = f / (2 + f)
    return np.asarray(k * _LN2[0] + (f - (s * (f - _series(s * s, _ATANH)) - k * _LN2[1])))


def phasors(angles: Floats) -> Complexes:
    """exp(j angles), for angles of a few turns."""
    quarters = np.rint(angles * (2 / math.pi))
    rest = angles - quarters * _HALF_PI[0] - quarters * _HALF_PI[1]
    square = rest * rest
    near_one = (1 + _series(square, _COS)) + 1j * (rest + rest * _series(square, _SIN))
    return np.asarray(near_one * _QUARTER_TURNS[quarters.astype(np.int64) & 3])


@lru_cache(maxsize=1024)
def phasor(angle: float) -> complex:
    """exp(j angle), correctly rounded: a constant may lie on the very edge of a format's step."""
    rest = Context(prec=400).remainder_near(Decimal(angle), _TAU)  # room for any float's turns
    with localcontext(_DECIMALS):
        term, parts = Decimal(1), [Decimal(0)] * 4
        for n in range(72):
            parts[n % 4] += term
            term *= rest / (n + 1)
        return complex(float(parts[0] - parts[2]), float(parts[1] - parts[3]))


@lru_cache(maxsize=1024)
def power(base: float, exponent: float) -> float:
    """base ** exponent, correctly rounded."""
    return float(_DECIMALS.power(Decimal(float(base)), Decimal(float(exponent))))


def canonical(values: Array) -> Array:
    """With one zero and one NaN, as processors differ in the signs that they give them."""
    if values.dtype.kind != "f":
        return values
    return np.where(np.isnan(values), np.nan, values + 0.0)


def times(a: Array, b: Array) -> Array:
    """a * b, with the smaller array as b.

    NumPy fuses the multiply and add of a complex product where it can. With a factor that is real
    or imaginary there is nothing to add.
    """
    if not (np.iscomplexobj(a) and np.iscomplexobj(b)):
        return np.asarray(a * b)
    product = a * b.real.astype(np.complex128)
    product += a * (1j * b.imag)
    return np.asarray(product)


def total(terms: Array) -> Array:
    """The sum over the first axis, first to last. NumPy's order depends on the other axes."""
    result = np.zeros(terms.shape[1:], terms.dtype)
    for term in terms:
        result += term
    return result


def einsum(subscripts: str, a: Array, b: Array) -> Array:
    """`np.einsum` with one summed index, which stands before any ellipsis."""
    operands, output = subscripts.split("->")
    (index,) = set(operands) - set(output) - {","}
    i, j = (axes.index(index) for axes in operands.split(","))
    result = np.einsum(subscripts, a.take([], i), b.take([], j))  # zeros of the right shape
    product = subscripts.replace(index, "")
    for x, y in zip(np.moveaxis(a, i, 0), np.moveaxis(b, j, 0), strict=True):
        if np.iscomplexobj(y):
            result += np.einsum(product, x, y.real) + np.einsum(product, x, 1j * y.imag)
        else:
            result += np.einsum(product, x, y)
    return np.asarray(result)


def matmul(a: Array, b: Array) -> Array:
    """a @ b, for matrices or stacks of them."""
    result = times(a[..., :1], b[..., :1, :])
    for k in range(1, a.shape[-1]):
        result += times(a[..., k, None], b[..., k, None, :])
    return result


def inverse(matrices: Array) -> Array:
    """Of positive definite matrices (batch, n, n), by Gauss-Jordan elimination."""
    n = matrices.shape[1]
    work = np.concatenate([matrices, np.broadcast_to(np.eye(n), matrices.shape)], axis=2)
    for k in range(n):
        row = work[:, k] * (1 / work[:, k, k, None].real)
        work -= times(row[:, None], work[:, :, k, None])
        work[:, k] = row
    return work[..., n:]


def triangle(matrices: Array) -> Array:
    """The R of QR (batch, rows, columns), by Householder's reflections. Its diagonal is real."""
    work, size = matrices.copy(), min(matrices.shape[1:])
    for k in range(size):
        normal, rest = work[:, k:, k].copy(), work[:, k:, k + 1 :]
        length = np.sqrt(total((normal.real**2 + normal.imag**2).T))
        pivot = np.where(normal[:, 0].real < 0, length, -length)
        normal[:, 0] -= pivot
        head = normal[:, 0]
        divisor = pivot * (head.real**2 + head.imag**2)
        factor = head.conj() * (1 / np.where(divisor != 0, divisor, np.inf))
        along = times(matmul(normal.conj()[:, None], rest), factor[:, None, None])
        rest += times(along, normal[..., None])
        work[:, k, k], work[:, k + 1 :, k] = pivot, 0
    return work[:, :size]
