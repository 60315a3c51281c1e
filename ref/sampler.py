"""Random numbers that depend only on a seed, a stream's name and a frame's index.

Words come from the SplitMix64 mixer (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
Generators") used as a counter. Bits, integers and normal values are built from them with integer
operations alone, so they are the same on every machine and with every version of NumPy.
"""

import hashlib
import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nomafx.ref.arrays import Bits, Complexes, Floats, Ints, from_iq

Words = NDArray[np.uint64]

NORMAL_FRACTION = 24
"""Normal values are multiples of 2**-24."""

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_SEGMENT_BITS = 7
_SLOPE_BITS = 20
_TAIL_BITS = 52


def _mix(state: Words) -> Words:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@cache
def quantile_table() -> Ints:
    """|z| at the tail probabilities 2**-52 .. 1, in 128 equal steps per octave."""
    steps = 1 << _SEGMENT_BITS
    quantile = NormalDist().inv_cdf
    tails = (
        math.ldexp(1 + i % steps / steps, i // steps - _TAIL_BITS)
        for i in range(_TAIL_BITS * steps + 1)
    )
    return np.array([round(-quantile(tail / 2) * 2**NORMAL_FRACTION) for tail in tails])


def normal_from_words(words: Words) -> Floats:
    """The inverse of the normal distribution, rising with the word, out to 8.2 sigma.

    The top bit is the sign and the next 52 give the tail probability. Its octave and leading bits
    select a segment of `quantile_table`, which is interpolated to within 1e-5.
    """
    positive = words.view(np.int64) >> 63
    tail = ((words.view(np.int64) ^ positive) >> (63 - _TAIL_BITS)) | 1
    # The conversion is exact, and leaves the octave and the leading bits side by side.
    position = tail.astype(np.float64).view(np.int64) >> (52 - _SEGMENT_BITS - _SLOPE_BITS)
    segment = (position >> _SLOPE_BITS) - (1023 << _SEGMENT_BITS)
    table = quantile_table()
    start = table[segment]
    fall = (start - table[segment + 1]) * (position & ((1 << _SLOPE_BITS) - 1)) >> _SLOPE_BITS
    magnitude = start - fall
    return np.asarray((positive - (magnitude ^ positive)) * 2.0**-NORMAL_FRACTION)


class Sampler:
    """Draws for a batch of frames. Every result has the frame as its first axis.

    Draws from one stream repeat each other, so each random quantity takes a stream of its own.
    """

    def __init__(self, seed: int, frames: ArrayLike = (0,)) -> None:
        self.seed = seed
        self.frames: Words = np.asarray(frames, dtype=np.uint64)

    def __len__(self) -> int:
        return len(self.frames)

    def keys(self, stream: str) -> Words:
        """The state from which each frame counts."""
        digest = hashlib.sha256(f"{self.seed}/{stream}".encode()).digest()
        return _mix(np.uint64(int.from_bytes(digest[:8], "little")) + _GAMMA * self.frames)

    def words(self, stream: str, count: int) -> Words:
        """Uniform 64-bit words."""
        return _mix(self.keys(stream)[:, None] + _GAMMA * np.arange(1, count + 1, dtype=np.uint64))

    def _pieces(self, stream: str, count: int, size: int) -> NDArray[np.unsignedinteger]:
        """Uniform integers of `size` bytes: the words cut up, lowest piece first."""
        words = self.words(stream, -(-count * size // 8))
        return words.astype("<u8", copy=False).view(f"<u{size}")[:, :count]

    def bits(self, stream: str, *shape: int) -> Bits:
        """Fair bits."""
        count = math.prod(shape)
        octets = self._pieces(stream, -(-count // 8), 1).astype(np.uint8, copy=False)
        bits = np.unpackbits(octets, axis=1, count=count, bitorder="little")
        return bits.view(np.int8).reshape(len(self), *shape)

    def integers(self, stream: str, limit: int, *shape: int) -> Ints:
        """Integers 0 .. limit - 1, each with probability 1/limit to within 2**-32."""
        pieces = self._pieces(stream, math.prod(shape), 4).astype(np.uint64)
        scaled = pieces * np.uint64(limit) >> np.uint64(32)
        return scaled.view(np.int64).reshape(len(self), *shape)

    def uniform(self, stream: str, *shape: int) -> Floats:
        """Values inside (0, 1)."""
        steps = self.words(stream, math.prod(shape)) >> np.uint64(12)
        return ((steps + 0.5) * 2.0**-52).reshape(len(self), *shape)

    def permutation(self, stream: str, count: int) -> Ints:
        """An order of 0 .. count - 1."""
        return np.argsort(self.words(stream, count), axis=1, kind="stable")

    def normal(self, stream: str, *shape: int) -> Floats:
        """N(0, 1) values.

        A value's top 16 bits and the rest come from separate streams, so that a caller who needs
        only its quantised value can mostly leave the rest undrawn.
        """
        count = math.prod(shape)
        top = self._pieces(stream, count, 2).astype(np.uint64) << np.uint64(48)
        rest = self.words(stream + "/rest", count) >> np.uint64(16)
        return normal_from_words(top | rest).reshape(len(self), *shape)

    def complex_normal(self, stream: str, *shape: int) -> Complexes:
        """CN(0, 1) values."""
        return from_iq(self.normal(stream, *shape, 2) * math.sqrt(0.5))
