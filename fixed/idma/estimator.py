"""The elementary signal estimator, bit for bit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import MAX_WIDTH, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.ref import portable
from nomafx.ref.arrays import Floats, Ints

MAX_TABLE_ENTRIES = 1 << 17


def _entries(word: Format, values: Floats) -> Ints:
    """A table's entries take the rounding of their format, and always saturate."""
    return replace(word, overflow="saturate").quantise(values)


def _chip_tables(formats: Formats) -> tuple[Ints, Ints]:
    """tanh(x/2) and 1 - tanh(x/2)^2 at each magnitude x of `prior`, until neither changes."""
    prior, words = formats["prior"], (formats["chip_mean"], formats["chip_variance"])
    flat_from = max(*(word.fraction for word in words), 0) + 3
    last = min(prior.peak, int(flat_from * 2.0**prior.fraction) + 1)
    require_at_most(last + 1, MAX_TABLE_ENTRIES, "entries of the tanh table", "formats.prior")
    tanh = portable.tanh(prior.real(np.arange(last + 1)) / 2)
    mean, variance = _entries(words[0], tanh), _entries(words[1], 1 - tanh**2)
    size = np.count_nonzero((mean != mean[-1]) | (variance != variance[-1])) + 1
    return mean[:size], variance[:size]


def _accumulator(key: str, term: Format, terms: int) -> Format:
    """The format that holds any sum of so many terms."""
    width = term.width + (terms - 1).bit_length()
    if width > MAX_WIDTH:
        raise InputError(
            f"its sum is a {width}-bit intermediate, past the limit of {MAX_WIDTH}",
            place=f"formats.{key}",
        )
    return Format(term.signed, width, term.fraction, overflow="saturate")


class Estimator:
    """For each chip, over the users that send in one phase. h is a gain, and sums are exact.

        power = store(|h|^2 / dimensions), once a frame
        chip_mean = sign(prior) * tanh_table[|prior|]
        chip_variance = variance_table[|prior|]
        user_mean = store(h * chip_mean);  total_mean = sum of user_mean
        user_variance = store(power * chip_variance);  total_variance = sum of user_variance
        residual = store(sample - total_mean + user_mean)
        variance = store(noise_variance + total_variance - user_variance)
        exponent = the position of the leading one of max(variance, 1)
        reciprocal = reciprocal_table[the `index_bits` bits below that one]
        matched = store(h . residual)
        extrinsic = store(2 * matched * reciprocal / the weight of that leading one)

    The last entry of the first two tables holds for every larger index.
    """

    def __init__(
        self, formats: Formats, phases: Sequence[slice], dimensions: int, index_bits: int
    ) -> None:
        self.formats, self.phases = formats, phases
        self.dimensions, self.index_bits = dimensions, index_bits
        self.users = phases[-1].stop
        self.crowd = max(phase.stop - phase.start for phase in phases)
        """The most users in one phase."""
        self.total_mean = _accumulator("user_mean", formats["user_mean"], self.crowd)
        self.total_variance = _accumulator("user_variance", formats["user_variance"], self.crowd)
        self.tanh_table, self.variance_table = _chip_tables(formats)
        mantissas = 1 + (np.arange(1 << index_bits) + 0.5) / (1 << index_bits)
        self.reciprocal_table = _entries(formats["reciprocal"], 1 / mantissas)
        self.top = formats["variance"].width - 1
        """The largest exponent."""

        f = {key: word.fraction for key, word in formats.items()}
        self.exact = {
            "power": 2 * f["gains"] + dimensions - 1,
            "user_mean": f["gains"] + f["chip_mean"],
            "user_variance": f["power"] + f["chip_variance"],
            "residual": max(f["samples"], f["user_mean"]),
            "variance": max(f["noise_variance"], f["user_variance"]),
            "matched": f["gains"] + f["residual"],
            "extrinsic": f["matched"] + f["reciprocal"] + self.top - f["variance"] - 1,
        }
        """The fraction of each value before it is stored."""
        self.up = {
            "samples": self.exact["residual"] - f["samples"],
            "user_mean": self.exact["residual"] - f["user_mean"],
            "noise_variance": self.exact["variance"] - f["noise_variance"],
            "user_variance": self.exact["variance"] - f["user_variance"],
        }
        """The shift that brings a term to the fraction of its sum."""

    @property
    def iq(self) -> dict[str, int]:
        """The last axis of signals that are complex on a complex channel."""
        return {"iq": 2} if self.dimensions == 2 else {}

    def taps(self, outer: Mapping[str, int], chips: int) -> list[Signal]:
        """`power`, then chip after chip in each turn of the `outer` loops, from `prior` on."""
        formats, loops = self.formats, len(outer) + 1
        user = {**outer, "chip": chips, "node": self.users}
        phase = {**outer, "chip": chips, "phase": len(self.phases)}

        def word(name: str, **last: int) -> Signal:
            return Signal.of(formats, name, "tap", user | last, loops=loops)

        return [
            Signal.of(formats, "power", "tap", {"node": self.users}),
            replace(word("prior"), llr=True),
            word("chip_mean"),
            word("chip_variance"),
            word("user_mean", **self.iq),
            word("user_variance"),
            Signal("total_mean", "tap", self.total_mean, phase | self.iq, loops=loops),
            Signal("total_variance", "tap", self.total_variance, phase, loops=loops),
            word("residual", **self.iq),
            word("variance"),
            Signal("exponent", "tap", Format.counting(self.top), user, loops=loops),
            word("reciprocal"),
            word("matched"),
            replace(word("extrinsic"), llr=True, loops=len(outer)),
        ]

    def tables(self) -> dict[str, Table]:
        tables = {
            "tanh_table": ("chip_mean", self.tanh_table),
            "variance_table": ("chip_variance", self.variance_table),
            "reciprocal_table": ("reciprocal", self.reciprocal_table),
        }
        return {name: Table(self.formats[key], at, key) for name, (key, at) in tables.items()}

    def power(self, path: Datapath, gains: Ints) -> Ints:
        """(frames, users, dimensions) to (frames, users)."""
        power = path.store("power", (gains**2).sum(axis=2), self.exact["power"])
        path.record("power", power)
        return power

    def estimate(
        self, path: Datapath, samples: Ints, gains: Ints, power: Ints, noise: Ints, prior: Ints
    ) -> Ints:
        """`prior` to `extrinsic`, both (frames, chips, users), recording every word between.

        `samples` is (frames, chips, phases, dimensions) and `noise` is (frames).
        """
        path.enter(self, "estimate", samples, gains, noise, prior)
        up, gains = self.up, gains[:, None]
        starts = [phase.start for phase in self.phases]
        own_phase = np.searchsorted(starts, np.arange(self.users), side="right") - 1

        def kept(name: str, values: Ints) -> Ints:
            path.record(name, values if self.iq or values.ndim == 3 else values[..., 0])
            return values

        def stored(key: str, exact: Ints) -> Ints:
            return kept(key, path.store(key, exact, self.exact[key]))

        magnitude = np.abs(kept("prior", prior))
        mean = kept("chip_mean", np.sign(prior) * self.tanh_table.take(magnitude, mode="clip"))
        doubt = kept("chip_variance", self.variance_table.take(magnitude, mode="clip"))
        user_mean = stored("user_mean", gains * mean[..., None])
        user_variance = stored("user_variance", power[:, None] * doubt)
        total_mean = kept("total_mean", np.add.reduceat(user_mean, starts, axis=2))
        total_variance = kept("total_variance", np.add.reduceat(user_variance, starts, axis=2))

        others = (total_mean[:, :, own_phase] - user_mean) << up["user_mean"]
        residual = stored("residual", (samples[:, :, own_phase] << up["samples"]) - others)
        others = (total_variance[:, :, own_phase] - user_variance) << up["user_variance"]
        variance = stored("variance", (noise[:, None, None] << up["noise_variance"]) + others)

        path.tie("zero variance", variance == 0)
        divisor = np.maximum(variance, 1)
        exponent = np.searchsorted(2 << np.arange(self.top), divisor, side="right")
        index = (divisor << self.index_bits >> kept("exponent", exponent)) - (1 << self.index_bits)
        reciprocal = kept("reciprocal", self.reciprocal_table[index])
        matched = stored("matched", (gains * residual).sum(axis=3))
        return stored("extrinsic", matched * reciprocal << (self.top - exponent))
