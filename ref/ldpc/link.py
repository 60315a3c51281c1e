"""Scheme `ldpc`: one user, an LDPC code, BPSK over AWGN."""

import math

from nomafx.ref.arrays import Bits
from nomafx.ref.codes.code import Code
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler


class LdpcLink(Link):
    """The SNR is Eb/N0, with the rate counted over sent bits. If `inverted`, an LLR favours 1."""

    users = 1

    def __init__(self, code: Code, inverted: bool = False) -> None:
        self.code, self.sign = code, -1 if inverted else 1
        self.bits_per_user = code.k

    def levels(self, snr_db: float) -> tuple[float, float]:
        """The noise's sigma, and the factor 2/sigma^2 from a sample to its LLR."""
        variance = 1 / (2 * self.code.rate * from_db(snr_db))
        return math.sqrt(variance), self.sign * 2 / variance

    def encode(self, data: Bits) -> Bits:
        return self.code.encode(data).take(self.code.sent, axis=1)

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        data = sampler.bits("data", self.code.k)
        sent = self.encode(data)
        noise = sampler.normal("noise", len(self.code.sent))
        sigma, gain = self.levels(snr_db)
        return Frames(data, {"llr": (1 - 2 * sent + sigma * noise) * gain})
