"""Scheme `sparse` with a code: every user is LDPC-coded, and MPA and BP take turns."""

import numpy as np

from nomafx.errors import InputError
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks import bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.estimation import PERFECT, Estimator
from nomafx.ref.codes.code import Code
from nomafx.ref.link import Frames, Link, from_db
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.link import transmit
from nomafx.ref.sparse.receiver import demap

LARGEST_PRIOR = 40.0
"""An LLR this large leaves a doubt that is below the rounding of a float64."""


class CodedLink(Link):
    """A frame is one codeword of every user. The SNR is Eb/N0, for an information bit."""

    def __init__(
        self,
        codebook: Codebook,
        code: Code,
        fading: bool,
        interleave: bool,
        estimator: Estimator = PERFECT,
    ) -> None:
        self.codebook, self.code, self.fading = codebook, code, fading
        self.estimator = estimator
        self.users, self.bits_per_user = codebook.graph.columns, code.k
        self.symbols, rest = divmod(len(code.sent), codebook.bits)
        if rest:
            raise InputError(
                f"{len(code.sent)} sent bits do not fill symbols of {codebook.bits} bits; "
                f"puncture {rest} more"
            )
        order = np.tile(np.arange(len(code.sent)), (self.users, 1))
        if interleave:
            order = Sampler(0, np.arange(self.users)).permutation("interleaver", len(code.sent))
        self.sent_bit: Ints = code.sent[order]
        """(users, sent bits): the column of the code that each user sends at each position."""

    def draw(self, sampler: Sampler, snr_db: float) -> Frames:
        data = sampler.bits("data", self.users, self.code.k)
        sent = self.code.encode(data)[:, np.arange(self.users)[:, None], self.sent_bit]
        n0 = self.codebook.bit_energy / (self.code.rate * from_db(snr_db))
        return Frames(data, transmit(self.codebook, sent, n0, self.fading, sampler, self.estimator))


def receive(
    link: CodedLink, detector: Decoder, decoder: Decoder, passes: int, inputs: Signals
) -> Signals:
    """Receiver `mpa-bp`. In each pass both blocks start afresh:

        llr = MPA's LLR of each sent bit, less its prior
        soft = BP on llr
        prior = soft - llr

    With early stopping, a user whose checks hold is finished: it keeps its result, and its priors
    are certain. A frame stops when all its users are finished.
    """
    code, frames, users = link.code, len(inputs["samples"]), np.arange(link.users)[:, None]
    soft = np.zeros((frames, link.users, code.graph.columns))
    iterations = np.zeros((frames, link.users), np.int64)
    converged, taken = np.zeros((frames, link.users), bool), np.zeros(frames, np.int64)
    live, prior = np.arange(frames), None
    for _ in range(passes):
        llr = demap(link.codebook, detector, {k: v[live] for k, v in inputs.items()}, prior)
        channel = np.zeros((len(live), *soft.shape[1:]))
        channel[:, users, link.sent_bit] = llr
        frame, user = np.nonzero(~(converged[live] & decoder.early_stop))
        decoded = bp.decode(code.graph, channel[frame, user], decoder)
        soft[live[frame], user] = decoded.posterior
        iterations[live[frame], user] += decoded.iterations
        converged[live[frame], user] = decoded.converged
        taken[live] += 1

        finished = converged[live] & decoder.early_stop
        going = ~finished.all(axis=1)
        if not len(live := live[going]):
            break
        posterior = soft[live][:, users, link.sent_bit]
        certain = np.where(decoder.decide(posterior), -np.inf, np.inf)
        prior = np.where(finished[going, :, None], certain, posterior - llr[going])
        prior = np.clip(prior, -LARGEST_PRIOR, LARGEST_PRIOR)
    return {
        "soft": soft,
        "bits": decoder.decide(soft[..., code.information]),
        "iterations": iterations,
        "converged": converged,
        "passes": taken,
    }
