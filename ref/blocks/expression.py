"""Integer expressions of one magnitude `m`, written as in C or Verilog. None is run as code."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Array, Floats, Ints

MAX_TOKENS = 200
MAX_VALUE = 1 << 50

_TOKEN = re.compile(r"[\w.]+|>>>|<<<|<<|>>|[<>=!]=|&&|\|\||\+\+|--|\S")
_LEVELS = ("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >> <<< >>>", "+ -", "* / %")
_PRECEDENCE = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_FUNCTIONS = {"min": 2, "max": 2, "abs": 1}


def _on_bits(operation: np.ufunc) -> Callable[..., Array]:
    return lambda *operands: operation(*(np.floor(x).astype(np.int64) for x in operands))


_OPERATIONS: dict[str, Callable[..., Array]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.fmod},
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal},
    **{"==": np.equal, "!=": np.not_equal, "&&": np.logical_and, "||": np.logical_or},
    **{"&": _on_bits(np.bitwise_and), "|": _on_bits(np.bitwise_or), "^": _on_bits(np.bitwise_xor)},
    **{"~": _on_bits(np.invert), "!": np.logical_not, "negate": np.negative},
    **{"min": np.minimum, "max": np.maximum, "abs": np.abs, "?": np.where},
    "<<": lambda a, b: np.ldexp(a, np.clip(b, -64, 64).astype(np.int64)),
    ">>": lambda a, b: np.ldexp(a, -np.clip(b, -64, 64).astype(np.int64)),
}
_TRUNCATIONS = {"/": np.trunc, ">>": np.floor, "<<": np.floor}


@dataclass(frozen=True)
class Expression:
    """A number, `m`, or an operation on its operands."""

    head: int | str
    operands: tuple["Expression", ...] = ()

    def _evaluate(self, m: Floats, whole: bool) -> Floats:
        """Whole numbers below `MAX_VALUE` are exact in float64, and so are their quotients'
        integer parts. NaN marks a value that is undefined or too large."""
        if isinstance(self.head, int):
            return np.full_like(m, self.head)
        if self.head == "m":
            return m
        values = [operand._evaluate(m, whole) for operand in self.operands]
        result = np.asarray(_OPERATIONS[self.head](*values), np.float64)
        if not whole:
            return result
        first, *others = values
        spoilt = np.isnan(first) | ~(np.abs(result) < MAX_VALUE)
        if others and self.head != "?":
            settled = {"&&": first == 0, "||": first != 0}.get(self.head, np.False_)
            spoilt |= np.isnan(others[0]) & ~settled
        if self.head in ("<<", ">>"):
            spoilt |= others[0] < 0
        return np.where(spoilt, np.nan, _TRUNCATIONS.get(self.head, np.trunc)(result))

    def whole(self, m: Ints) -> Ints:
        """As hardware computes it: `>>` floors, and `/` truncates."""
        with np.errstate(all="ignore"):
            result = self._evaluate(m.astype(np.float64), True)
        if np.isnan(result).any():
            raise InputError(
                "divides by zero, shifts by a negative count, or passes 2**50, "
                f"at m = {m[np.isnan(result)][0]}"
            )
        return result.astype(np.int64)

    def real(self, m: Floats) -> Floats:
        """With nothing truncated: `m >> 2` is m / 4."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(self._evaluate(m, False), posinf=MAX_VALUE, neginf=0)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = _TOKEN.findall(text.lower())[::-1]
        if len(self.tokens) > MAX_TOKENS:
            raise InputError(f"an expression may have at most {MAX_TOKENS} words and signs")

    def next_is(self, *tokens: str) -> bool:
        return bool(self.tokens) and self.tokens[-1] in tokens

    def fail(self, wanted: str) -> NoReturn:
        found = f"'{self.tokens[-1][:20]}'" if self.tokens else "the end"
        raise InputError(f"expected {wanted}, found {found}")

    def skip(self, token: str) -> None:
        if not self.next_is(token):
            self.fail(f"'{token}'")
        self.tokens.pop()

    def choice(self) -> Expression:
        condition = self.binary(0)
        if not self.next_is("?"):
            return condition
        self.skip("?")
        yes = self.choice()
        self.skip(":")
        return Expression("?", (condition, yes, self.choice()))

    def binary(self, lowest: int) -> Expression:
        left = self.operand()
        while self.tokens and (level := _PRECEDENCE.get(self.tokens[-1], -1)) >= lowest:
            sign = self.tokens.pop()[:2]
            left = Expression(sign, (left, self.binary(level + 1)))
        return left

    def operand(self) -> Expression:
        if self.next_is("-", "~", "!"):
            return Expression(self.tokens.pop().replace("-", "negate"), (self.operand(),))
        if self.next_is("+"):
            self.skip("+")
            return self.operand()
        if self.next_is("m"):
            return Expression(self.tokens.pop())
        if self.next_is("(", *_FUNCTIONS):
            name = "" if self.next_is("(") else self.tokens.pop()
            self.skip("(")
            operands = [self.choice()]
            while len(operands) < _FUNCTIONS.get(name, 1):
                self.skip(",")
                operands.append(self.choice())
            self.skip(")")
            return Expression(name, tuple(operands)) if name else operands[0]
        if not (self.tokens and re.fullmatch("0x[0-9a-f]{1,12}|[0-9]{1,15}", self.tokens[-1])):
            self.fail("m, a whole number, min, max, abs or '('")
        if re.fullmatch("0[0-9]+", self.tokens[-1]):
            self.fail("no leading 0, which is octal in C and decimal in Verilog")
        number = self.tokens.pop()
        return Expression(int(number, 16 if "x" in number else 10))


def parse_expression(text: str) -> Expression:
    """C's operators with C's precedence, and min, max and abs."""
    parser = _Parser(text)
    expression = parser.choice()
    if parser.tokens:
        parser.fail("an operator")
    return expression
