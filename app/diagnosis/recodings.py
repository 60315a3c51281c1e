"""Other ways to write the same frames: each keeps a frame's words together, and can be undone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations

import numpy as np

from nomafx.fixed.numbers.format import Format
from nomafx.ref.arrays import Ints
from nomafx.vectors.manifest import SignalEntry

_MOST_PERMUTED_AXES = 5


@dataclass(frozen=True)
class Recoding:
    kind: str
    text: str
    """What is wrong with the signal."""
    undo: Callable[[Ints], Ints] = field(compare=False)
    """From the DUT's words, in the set's shape, to the set's."""


def wrapped(values: Ints, word: Format) -> Ints:
    """The low bits of values, as a word."""
    return np.asarray(((values - word.lowest_code) & ((1 << word.width) - 1)) + word.lowest_code)


def _sign_magnitude(bits: int, got: Ints) -> Ints:
    magnitude = got & ((1 << bits - 1) - 1)
    return np.where(got >> bits - 1 & 1, -magnitude, magnitude)


def _offset_binary(bits: int, got: Ints) -> Ints:
    return np.asarray((got & ((1 << bits) - 1)) - (1 << bits - 1))


def _ones_complement(bits: int, got: Ints) -> Ints:
    values = wrapped(got, Format(True, bits, 0))
    return np.asarray(values + (values < 0))


def _mirrored(word: Format, group: int, got: Ints) -> Ints:
    """With the groups of bits in the other order."""
    places = range(0, word.width, group)
    parts = [(got >> at & (1 << group) - 1) << word.width - group - at for at in places]
    return wrapped(np.sum(parts, axis=0), word)


def _negated(word: Format, got: Ints) -> Ints:
    return wrapped(word.words(-word.steps(got)), word)


def _conjugated(word: Format, got: Ints) -> Ints:
    return np.stack([got[..., 0], _negated(word, got[..., 1])], axis=-1)


def _of_words(signal: SignalEntry, buses: bool) -> Iterator[Recoding]:
    word = signal.word
    if word.signed:
        for bits in (word.width, *(bus for bus in (8, 16, 32) if buses and bus > word.width)):
            wide = f" in {bits} bits" * (bits > word.width)
            for kind, name, undo in (
                ("sign-magnitude", "sign and magnitude", _sign_magnitude),
                ("offset-binary", "offset binary", _offset_binary),
                ("ones-complement", "one's complement", _ones_complement),
            ):
                text = f"the words are {name}{wide}, where the set has two's complement"
                yield Recoding(kind, text, partial(undo, bits))
    opposite = "the polarity is the opposite one"
    if word.signed:
        advice = " (`vectors --polarity` writes a set to suit it)" * signal.llr
        yield Recoding("inverted", opposite + advice, partial(_negated, word))
    if word.width == 1:
        yield Recoding("inverted", "every bit is inverted", lambda got: 1 - got)
    else:
        yield Recoding("inverted", "each word's bits are inverted", lambda got: wrapped(~got, word))
        yield Recoding("bit-order", "each word's bits run backwards", partial(_mirrored, word, 1))
    if word.width > 8 and word.width % 8 == 0:
        yield Recoding("byte-order", "each word's bytes run backwards", partial(_mirrored, word, 8))


def _transposed(order: tuple[int, ...], got: Ints) -> Ints:
    return got.reshape([got.shape[axis] for axis in order]).transpose(np.argsort(order))


def transpositions(signal: SignalEntry, *, of_frames: bool) -> Iterator[Recoding]:
    """Those that move the frame's axis, or those that do not."""
    count = len(signal.axes)
    for order in permutations(range(count)) if count <= _MOST_PERMUTED_AXES else ():
        moved = [axis for axis in order if signal.shape[axis] > 1]
        if moved != sorted(moved) and bool(order[0]) == of_frames:
            axes = ", ".join(signal.axes[axis] for axis in order)
            text = (
                f"the axes are transposed: ({axes}), where the set has ({', '.join(signal.axes)})"
            )
            yield Recoding("transposed", text, partial(_transposed, order))


def recodings(signal: SignalEntry, *, buses: bool = False) -> Iterator[Recoding]:
    """With `buses`, also those whose sign bit lies at the top of a whole number of bytes."""
    yield from _of_words(signal, buses)
    for axis, name in list(enumerate(signal.axes))[1:]:
        flipped = partial(np.flip, axis=axis)
        if name == "iq" and signal.shape[axis:] == [2]:
            yield Recoding("swapped-iq", "I and Q are swapped; the set has I first", flipped)
            text = "the values are conjugated: Q is negated"
            yield Recoding("conjugated", text, partial(_conjugated, signal.word))
        elif signal.shape[axis] > 1:
            yield Recoding("reversed", f"the axis `{name}` runs backwards", flipped)
    yield from transpositions(signal, of_frames=False)


def _with_bit(word: Format, bit: int, level: int, values: Ints) -> Ints:
    return wrapped(values & ~(1 << bit) | level << bit, word)


def misreadings(signal: SignalEntry) -> Iterator[Recoding]:
    """Ways to read an input wrongly. Here `undo` gives what the DUT makes of the set's words."""
    word = signal.word
    yield from recodings(signal)
    if word.signed:  # the caller saturates what leaves the word
        yield Recoding("inverted", "the values are negated, with saturation", np.negative)
    if word.signed and signal.axes[-1] == "iq" and signal.shape[-1] == 2:
        text = "the values are conjugated: Q is negated, with saturation"
        yield Recoding("conjugated", text, lambda x: x * np.array([1, -1], np.int64))
    yield Recoding("binary-point", "the binary point is one place to the left", lambda x: x >> 1)
    text = "the binary point is one place to the right"
    yield Recoding("binary-point", text, lambda x: x << 1)
    yield Recoding("binary-point", f"{text}, and it wraps", lambda x: wrapped(x << 1, word))
    if word.signed:
        text = "the most negative code is raised by one"
        yield Recoding("clamped", text, lambda x: np.maximum(x, -word.high))
    for bit in range(word.width):
        for level in (0, 1):
            text = f"bit {bit} is stuck at {level}"
            yield Recoding("stuck-bit", text, partial(_with_bit, word, bit, level))
