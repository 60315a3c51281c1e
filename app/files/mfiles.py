"""The arrays that MATLAB text assigns. The text is parsed, and never run.

A value may be built from numbers, brackets, earlier values, arithmetic and a few functions. Any
other assignment, or one inside a loop or a condition, leaves its variable unknown.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.files.text import shown
from nomafx.ref import portable
from nomafx.ref.arrays import Array

MAX_CHARACTERS = 8 << 20
MAX_VALUES = 1 << 24
"""Made by all the statements together."""
_MAX_DEPTH = 32
_MAX_STATEMENTS = 1 << 16
_MAX_CALLS = 1 << 14
"""Values that go through a function one by one."""

_TOKEN = re.compile(
    r"(?P<skip>[ \t]+|[%#].*|\.\.\..*\n?)"
    r"|(?P<number>(?:[0-9]+(?:\.(?![*/^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?[ijIJ]?)"
    r"|(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*(?:\{[0-9]{1,6}\})?)"
    r"|(?P<text>(?<![\w)\]}.'])'[^'\n]*'|\"[^\"\n]*\")"
    r"|(?P<mark>\.[*/^']|[=~<>!]=|[\s\S])",
    re.ASCII,
)
_BLOCKS = ("for", "parfor", "while", "if", "switch", "try")
_ENDS = ("end", "endfor", "endwhile", "endif", "endswitch")
_CONSTANTS = {"i": 1j, "j": 1j, "pi": math.pi}
_UNCHANGED = ("sparse", "full", "double", "int8", "int16", "int32")


class Token(NamedTuple):
    kind: str
    text: str
    line: int
    spaced: bool
    """Whether white space precedes it, which separates values inside brackets."""


@dataclass
class Variables:
    """What the text leaves in each variable, or why that is not known."""

    known: dict[str, Array] = field(default_factory=dict)
    unknown: dict[str, InputError] = field(default_factory=dict)

    def forget(self, name: str, why: InputError) -> None:
        root = re.split(r"[.{]", name)[0]
        parts = [key for key in self.known if key.startswith((f"{name}.", f"{name}{{"))]
        for key in (name, *parts, *[root] * (root in self.known)):
            self.known.pop(key, None)
            self.unknown.setdefault(key, why)


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _statements(text: str) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    line, depth, spaced = 1, 0, False
    for match in _TOKEN.finditer(_without_block_comments(text)):
        kind, word = str(match.lastgroup), match[0]
        if kind == "mark":
            depth = max(depth + (word in "([{") - (word in ")]}"), 0)
        if not depth and word in ("\n", ";", ","):
            if tokens:
                yield tokens
            tokens = []
        elif kind != "skip":
            tokens.append(Token(kind, word, line, spaced))
        line, spaced = line + word.endswith("\n"), kind == "skip"
    if tokens:
        yield tokens


def _times(a: Array, b: Array) -> Array:
    return portable.times(*sorted((a, b), key=lambda values: -values.size))


def _over(a: Array, b: Array) -> Array:
    if b.imag.any():
        a, b = _times(a, b.conj()), b.real**2 + b.imag**2
    return np.asarray(a.real / b.real + 1j * (a.imag / b.real))


def _exp(value: complex) -> complex:
    return portable.power(math.e, value.real) * portable.phasor(value.imag)


def _sqrt(value: complex) -> complex:
    if value.imag:
        raise ValueError
    return math.sqrt(abs(value.real)) * (1j if value.real < 0 else 1)


def _on_circle(value: complex) -> complex:
    if value.imag:
        raise ValueError
    return portable.phasor(value.real)


_FUNCTIONS: Mapping[str, Callable[[complex], complex]] = {
    "sqrt": _sqrt,
    "exp": _exp,
    "cos": lambda value: _on_circle(value).real,
    "sin": lambda value: _on_circle(value).imag,
    "conj": complex.conjugate,
    "logical": bool,
}


def _whole(value: Array) -> int:
    if value.size != 1 or value.item() != int(value.item().real) or value.item().real < 0:
        raise InputError("expected a whole number")
    return int(value.item().real)


class _Parser:
    """Every value is complex, with two axes or three."""

    def __init__(self) -> None:
        self.variables = Variables()
        self.tokens: list[Token] = []
        self.at = self.depth = self.values = self.calls = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self, *words: str) -> str:
        word = self.peek().text
        self.at += word in words
        return word if word in words else ""

    def expect(self, *words: str) -> None:
        if not all(self.take(word) for word in words):
            raise self.unexpected()

    def unexpected(self) -> InputError:
        return InputError(f"{shown(self.peek().text)} is not part of a literal")

    def count(self, values: int) -> None:
        self.values += values
        require_at_most(self.values, MAX_VALUES, "values made")

    def aligned(self, a: Array, b: Array) -> tuple[Array, Array]:
        if a.ndim != b.ndim:
            a, b = np.atleast_3d(a, b)
        self.count(math.prod(np.broadcast_shapes(a.shape, b.shape)))
        return a, b

    def sum(self, listed: bool = False) -> Array:
        """If `listed`, in brackets: there `a -b` is two values, and `a - b` one."""
        self.depth += 1
        require_at_most(self.depth, _MAX_DEPTH, "nested brackets")
        value = self.product(listed)
        while not (listed and self.peek().spaced and not self.peek(1).spaced):
            if not (sign := self.take("+", "-")):
                break
            value, other = self.aligned(value, self.product(listed))
            value = value + other if sign == "+" else value - other
        self.depth -= 1
        return value

    def product(self, listed: bool) -> Array:
        value = self.signed(listed)
        while operator := self.take("*", "/", ".*", "./"):
            other = self.signed(listed)
            if other.size > 1 and (operator == "/" or (operator == "*" and value.size > 1)):
                raise InputError("a product of matrices is not a literal")
            value = (_times if "*" in operator else _over)(*self.aligned(value, other))
        return value

    def signed(self, listed: bool) -> Array:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = self.atom(listed)
        while operator := self.take("'", ".'", "^", ".^"):
            if "^" in operator:
                sign, exponent = self.take("+", "-"), self.atom(listed)
                if value.size > 1 or exponent.size > 1 or value.imag.any() or exponent.imag.any():
                    raise InputError("only a real number may be raised to a power")
                self.call_count(1)
                power = exponent.item().real * (-1 if sign == "-" else 1)
                value = np.array([[portable.power(value.item().real, power)]], complex)
            elif value.ndim > 2:
                raise InputError("only a matrix can be transposed")
            else:
                self.count(value.size)
                value = value.T.conj() if operator == "'" else value.T
        return -value if negative else value

    def atom(self, listed: bool) -> Array:
        token = self.peek()
        if self.take("["):
            return self.matrix()
        if self.take("("):
            value = self.sum()
            self.expect(")")
            return value
        if token.kind == "number":
            self.at += 1
            return np.array([[complex(token.text.lower().replace("i", "j").replace("d", "e"))]])
        if token.kind != "name" or token.text in self.variables.unknown:
            raise InputError(f"the value of {shown(token.text)} is not known")
        self.at += 1
        known = self.variables.known.get(token.text)
        if self.peek().text == "(" and not (listed and self.peek().spaced):
            if known is None:
                return self.call(token.text)
            known = np.atleast_3d(known)[:, :, self.page()]
        if known is None and token.text not in _CONSTANTS:
            raise InputError(f"the value of {shown(token.text)} is not known")
        value = np.array([[_CONSTANTS[token.text]]], complex) if known is None else known
        self.count(value.size)
        return value

    def page(self) -> int:
        """The n of `(:,:,n)`, from 0."""
        self.expect("(", ":", ",", ":", ",")
        if not (page := _whole(self.sum())):
            raise InputError("indices count from 1")
        self.expect(")")
        return page - 1

    def call_count(self, calls: int) -> None:
        self.calls += calls
        require_at_most(self.calls, _MAX_CALLS, "values of functions")

    def call(self, name: str) -> Array:
        if name not in (*_FUNCTIONS, *_UNCHANGED, "zeros", "ones", "cat", "complex"):
            raise InputError(f"{shown(name)} would have to be run")
        self.expect("(")
        given = [self.sum()]
        while self.take(","):
            given.append(self.sum())
        self.expect(")")
        if name in ("zeros", "ones") and len(given) <= 3:
            shape = [_whole(size) for size in given] * (2 if len(given) == 1 else 1)
            self.count(math.prod(max(size, 1) for size in shape))
            return np.full(shape, name == "ones", complex)
        if name == "cat" and 1 <= (axis := _whole(given[0])) <= 3:
            return self.joined([np.atleast_3d(v) if axis == 3 else v for v in given[1:]], axis - 1)
        if name == "complex" and len(given) == 2:
            real, imaginary = self.aligned(*given)
            return np.asarray(real.real + 1j * imaginary.real)
        if len(given) > 1 or name not in (*_FUNCTIONS, *_UNCHANGED):
            raise InputError(f"this use of {name} is not a literal")
        if name in _UNCHANGED:
            if (
                name.startswith("int")
                and (given[0] != np.clip(given[0].real, -128, 127) // 1).any()
            ):
                raise InputError(f"{name} may change these values")
            return given[0]
        distinct, places = np.unique(given[0], return_inverse=True)
        self.call_count(len(distinct))
        results = np.array([_FUNCTIONS[name](value) for value in distinct.tolist()], complex)
        return results[places].reshape(given[0].shape)

    def joined(self, parts: list[Array], axis: int) -> Array:
        parts = [part for part in parts if part.size]
        if len({part.shape[:axis] + part.shape[axis + 1 :] for part in parts}) > 1:
            raise InputError("its rows or parts differ in size")
        self.count(sum(part.size for part in parts))
        return np.concatenate(parts, axis) if parts else np.zeros((0, 0), complex)

    def matrix(self) -> Array:
        rows: list[list[Array]] = [[]]
        while not self.take("]"):
            if self.take(";", "\n"):
                rows.append([])
                continue
            rows[-1].append(self.sum(listed=True))
            if not (self.take(",") or self.peek().spaced or self.peek().text in ("]", ";", "\n")):
                raise self.unexpected()
        return self.joined([self.joined(row, 1) for row in rows], 0)

    def assign(self, tokens: list[Token]) -> None:
        name, known = tokens[0].text, self.variables.known
        self.tokens = [*tokens, Token("end", "the end", tokens[-1].line, False)]
        self.at, self.depth = 1, 0
        page = self.page() if self.peek().text == "(" else None
        self.expect("=")
        value = self.sum()
        if self.peek().kind != "end":
            raise self.unexpected()
        if not np.isfinite(value).all():
            raise InputError("a value is not finite")
        if page is None:
            self.variables.forget(name, InputError("is replaced", place=f"line {tokens[0].line}"))
            del self.variables.unknown[name]
            known[name] = value
        elif name not in self.variables.unknown:
            old = known.get(name, np.zeros(0))
            old = np.atleast_3d(old) if old.size else np.zeros((*value.shape[:2], 0))
            if value.shape not in (old.shape[:2], (1, 1)):
                raise InputError("its pages differ in size")
            shape = (*old.shape[:2], max(old.shape[2], page + 1))
            self.count(math.prod(max(size, 1) for size in shape))
            known[name] = np.zeros(shape, complex)
            known[name][:, :, : old.shape[2]], known[name][:, :, page] = old, value


def _targets(tokens: list[Token]) -> list[str]:
    """The variables that a statement assigns, even behind a keyword or inside brackets."""
    names: list[str] = []
    pending: list[str] = []
    depth = 0
    for token in tokens:
        depth += (token.text in ("(", "{")) - (token.text in (")", "}"))
        if token.text == "=" and not depth:
            names += pending if tokens[0].text == "[" else pending[-1:]
            pending = []
        elif token.kind == "name" and not depth:
            pending.append(token.text)
    return names


def parse_assignments(text: str) -> Variables:
    """The variables of a script, or of a file's first function."""
    require_at_most(len(text), MAX_CHARACTERS, "characters of MATLAB text")
    parser, blocks, started = _Parser(), 0, False
    variables = parser.variables
    for count, tokens in enumerate(_statements(text), 1):
        require_at_most(count, _MAX_STATEMENTS, "statements")
        require_at_most(len(variables.known) + len(variables.unknown), 1024, "variables")
        first, place = tokens[0].text, f"line {tokens[0].line}"
        if (first == "function" and started) or (first == "return" and not blocks):
            break
        started = True
        blocks = max(blocks + (first in _BLOCKS) - (first in _ENDS), 0)
        names = [] if first == "function" else _targets(tokens)
        cause = "it is set in a loop, a condition or a call"
        if first in ("load", "eval", "evalin", "run"):
            names, cause = list(variables.known), f"{first} may change it"
        elif first in ("clear", "clearvars"):
            words = {token.text for token in tokens[1:]} - {"all", "variables"}
            names = [name for name in variables.known if not words or name in words]
            if not blocks and all(token.kind == "name" for token in tokens):
                variables.known = {k: v for k, v in variables.known.items() if k not in names}
                continue
            names, cause = list(variables.known), f"{first} may remove it"
        elif names == [first] and not blocks:
            try:
                with np.errstate(all="ignore"):
                    parser.assign(tokens)
                continue
            except InputError as error:
                cause, place = error.cause, f"line {parser.peek().line}"
            except (ValueError, IndexError, ArithmeticError):
                cause = "its arithmetic has no plain result"
        advice = "MATLAB text is never run, so save the array in a .mat file"
        for name in names:
            variables.forget(
                name, InputError(f"{name} is not read: {cause}; {advice}", place=place)
            )
    variables.known = {k: v if v.imag.any() else v.real for k, v in variables.known.items()}
    return variables
