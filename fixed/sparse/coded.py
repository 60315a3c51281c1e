"""Scheme `sparse` with a code, in fixed point."""

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.fixed.sparse.receiver import Demapper
from nomafx.ref.arrays import Flags, Ints, Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.sparse.coded import CodedLink


class CodedReceiver(Receiver):
    """Receiver `mpa-bp`, as `ref.sparse.coded.receive`. `prior` and `llr` cross the boundary."""

    def __init__(
        self, link: CodedLink, detector: Decoder, decoder: Decoder, passes: int, formats: Formats
    ) -> None:
        self.link, self.passes, self.formats, code = link, passes, formats, link.code
        self.demapper = Demapper(
            link.codebook,
            link.symbols,
            link.fading,
            detector,
            formats,
            output="llr",
            priors=passes > 1,
        )
        self.bp = Bp(code.graph, decoder, formats, formats["llr"])
        self.blocks = (*self.demapper.blocks, *self.bp.blocks)
        self.fraction = max(formats["posterior"].fraction, formats["llr"].fraction)
        """Where a posterior and an LLR meet."""
        self.posterior_up = self.fraction - formats["posterior"].fraction
        self.llr_up = self.fraction - formats["llr"].fraction

        loop, users = {"pass": passes}, {"user": link.users}
        sent = loop | users | {"sent_bit": len(code.sent)}
        columns = users | {"bit": code.graph.columns}
        self.signals = [
            *self.demapper.front_signals(),
            *[Signal.of(formats, "prior", "tap", sent, loops=1, llr=True)] * (passes > 1),
            *self.demapper.taps(loop),
            Signal.of(formats, "llr", "tap", sent, loops=1, llr=True),
            *self.bp.taps(loop | users),
            Signal.of(formats, "soft", "output", columns, key="posterior", llr=True),
            Signal("bits", "output", BIT, users | {"data_bit": code.k}),
            Signal("iterations", "output", Format.counting(passes * decoder.iterations), users),
            Signal("converged", "output", BIT, users),
            Signal("passes", "output", Format.counting(passes), {}),
        ]
        self.tables = {
            **self.demapper.tables,
            **self.bp.tables(),
            "sent_bit": Table.counting(link.sent_bit),
            "data_bit": Table.counting(code.information),
        }

    def twin(self, path: Datapath, inputs: Signals) -> None:
        link, early_stop = self.link, self.bp.decoder.early_stop
        white, points = self.demapper.scale(path, inputs)
        frames, users = len(white), np.arange(link.users)[:, None]
        soft = np.zeros((frames, link.users, link.code.graph.columns), np.int64)
        iterations = np.zeros((frames, link.users), np.int64)
        converged, taken = np.zeros((frames, link.users), bool), np.zeros(frames, np.int64)
        live, llr = np.arange(frames), np.zeros((frames, *link.sent_bit.shape), np.int64)
        for turn in range(self.passes):
            step = path.across(self.passes).only(live * self.passes + turn)
            finished, prior = converged[live] & early_stop, None
            if turn:
                prior = self._prior(step, soft[live][:, users, link.sent_bit], llr[live], finished)
            llr[live] = self.demapper.demap(step, white[live], points[live], prior)
            step.record("llr", llr[live])

            channel = np.zeros_like(soft[live])
            channel[:, users, link.sent_bit] = llr[live]
            frame, user = np.nonzero(~finished)
            wanted = step.across(link.users).only(frame * link.users + user)
            decoded = self.bp.decode(wanted, channel[frame, user])
            soft[live[frame], user] = decoded.posterior
            iterations[live[frame], user] += decoded.iterations
            converged[live[frame], user] = decoded.converged
            taken[live] += 1
            if not len(live := live[~(converged[live] & early_stop).all(axis=1)]):
                break
        path.record("soft", soft)
        path.record("bits", self.bp.decoder.decide(soft[..., link.code.information]))
        path.record("iterations", iterations)
        path.record("converged", converged)
        path.record("passes", taken)

    def _prior(self, path: Datapath, posterior: Ints, llr: Ints, finished: Flags) -> Ints:
        """Record `prior`, and return it with its magnitude stored as `f2v`."""
        word = self.formats["prior"]
        prior = np.where(self.bp.decoder.decide(posterior), -word.top, word.top)
        exact = (posterior << self.posterior_up) - (llr << self.llr_up)
        prior[~finished] = path.store("prior", exact[~finished], self.fraction)
        path.record("prior", prior)
        return np.asarray(np.sign(prior) * path.store("f2v", np.abs(prior), word.fraction))
