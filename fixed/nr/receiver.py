"""The receivers of scheme `nr`, bit for bit."""

import math

import numpy as np

from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.nr.corners import nr_corners
from nomafx.fixed.nr.demapper import QamDemapper
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, MAX_WIDTH, Format, Formats
from nomafx.fixed.numbers.signals import Role, Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Bits, Flags, Ints, Signals
from nomafx.ref.blocks.bp import Accepts
from nomafx.ref.nr.receiver import Choices
from nomafx.ref.nr.system import System


def _filler(formats: Formats) -> int:
    """The LLR of a filler bit, in steps of `intrinsic`: the largest posterior, which is infinite
    if that is sticky. A posterior that wraps needs room to grow, and gets the largest v2c."""
    word = formats["posterior"] if formats["posterior"].overflow != "wrap" else formats["v2c"]
    largest = float(word.real(word.top if word.levels else word.high))
    return min(math.ceil(largest * 2.0 ** formats["intrinsic"].fraction), 2 ** (MAX_WIDTH - 1) - 1)


class NrReceiver(Receiver):
    """From samples, or with no demapper from LLRs, to the transport block and its verdicts."""

    def __init__(self, system: System, fading: bool, choices: Choices, formats: Formats) -> None:
        self.system, self.choices, self.formats = system, choices, formats
        segments, matching, code = system.segments, system.matching, system.code
        self.demapper = (
            QamDemapper(system.modulation, fading, choices.demapper, formats)
            if choices.demapper
            else None
        )
        self.filler = _filler(formats) if len(code.fillers) else 0
        width = max(formats["intrinsic"].width, self.filler.bit_length() + 1)
        start = Format(True, width, formats["intrinsic"].fraction)
        self.bp = Bp(code.graph, choices.decoder, formats, start)
        self.sum_fraction = max(formats["buffer"].fraction, formats["llr"].fraction)
        """Where an LLR is added to the buffer."""

        turn = {"transmission": system.transmissions}
        each = {**turn, "block": segments.blocks}
        symbols, sent = matching.coded_bits // matching.symbol_bits, matching.coded_bits
        role: Role = "tap" if self.demapper else "input"
        kept = {"block": segments.blocks, "block_bit": segments.k}
        verdicts = [Signal("block_crc", "output", BIT, each), Signal("crc", "output", BIT, turn)]
        self.signals = [
            *(self.demapper.signals(system.transmissions, symbols) if self.demapper else ()),
            Signal.of(formats, "llr", role, {**turn, "sent_bit": sent}, loops=1, llr=True),
            Signal.of(
                formats, "buffer", "tap", {**each, "position": matching.buffer}, loops=1, llr=True
            ),
            Signal.of(
                formats, "intrinsic", "tap", {**each, "bit": code.graph.columns}, loops=2, llr=True
            ),
            *self.bp.taps(each),
            Signal.of(formats, "soft", "output", kept, key="posterior", llr=True),
            Signal("bits", "output", BIT, {"data_bit": segments.data_bits}),
            Signal("iterations", "output", Format.counting(choices.decoder.iterations), each),
            Signal("converged", "output", BIT, each),
            *verdicts * segments.has_crc,
        ]
        self.blocks = (*(self.demapper.blocks if self.demapper else ()), *self.bp.blocks)
        tables = {
            "block_length": np.array(matching.lengths),
            "start": np.array([matching.start(version) for version in matching.versions]),
            **({} if system.scrambler is None else {"scrambling": system.scrambling.astype(int)}),
        }
        self.tables = {
            **(self.demapper.tables() if self.demapper else {}),
            **{name: Table.counting(values) for name, values in tables.items()},
            **({"filler": Table(start, np.array([self.filler]))} if self.filler else {}),
            **self.bp.tables(),
        }

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        return nr_corners(self, nominal)

    def twin(self, path: Datapath, inputs: Signals) -> None:
        """A frame that has been accepted takes no further transmission, and a block that has passed
        is not decoded again, unless all have passed and the transport block's CRC fails."""
        segments, decide = self.system.segments, self.bp.decoder.decide
        frames = len(inputs[self.signals[0].name])
        inputs = self.prepare(path, inputs)
        buffer = self.empty_buffer(frames)
        soft = np.zeros((frames, segments.blocks, segments.k), np.int64)
        converged, passed, settled = np.zeros((3, frames, segments.blocks), bool)
        accepted: Flags = np.zeros(frames, bool)
        for turn in range(self.system.transmissions):
            now, iterations = path.at(turn), np.zeros(settled.shape, np.int64)
            if len(live := np.flatnonzero(~accepted)):
                llr = self.llrs(now.only(live), turn, {k: v[live] for k, v in inputs.items()})
                buffer[live] = self.combine(now.only(live), turn, buffer[live], llr)
            for block in np.flatnonzero(~settled.all(axis=0)).tolist():
                due = np.flatnonzero(~settled[:, block])
                inner = now.at(block).only(due)
                decoded = self.bp.decode(inner, self.load(inner, buffer[due, block]), self.accepts)
                soft[due, block] = decoded.posterior[:, : segments.k]
                iterations[due, block], converged[due, block] = decoded[1:]
            passed = segments.block_crc.passes(decide(soft)) if segments.has_crc else converged
            accepted = np.asarray(passed.all(axis=1))
            if segments.has_crc:
                accepted &= segments.passes(decide(soft))
            settled = passed & (accepted | ~passed.all(axis=1))[:, None]
            now.record("iterations", iterations)
            now.record("converged", converged)
            now.record("block_crc", passed)
            now.record("crc", accepted)
        path.record("soft", soft)
        path.record("bits", segments.data_of(decide(soft)))

    def prepare(self, path: Datapath, inputs: Signals) -> Signals:
        """The inputs, with what is worked out once for a frame."""
        if not self.demapper:
            return inputs
        return inputs | {"weight": self.demapper.weigh(path, inputs["noise_scale"])}

    def empty_buffer(self, frames: int) -> Ints:
        """Nothing is left of an earlier transport block."""
        shape = frames, self.system.segments.blocks, self.system.matching.buffer
        return np.zeros(shape, np.int64)

    def llrs(self, path: Datapath, turn: int, inputs: Signals) -> Ints:
        """Of one transmission: (frames, G), still scrambled."""
        if not self.demapper:
            return np.asarray(inputs["llr"][:, turn])
        gains = inputs["gains"][:, turn] if self.demapper.fading else None
        llr = self.demapper.demap(path, inputs["samples"][:, turn], gains, inputs["weight"])
        path.record("llr", llr)
        return llr

    def combine(self, path: Datapath, turn: int, buffer: Ints, llr: Ints) -> Ints:
        """buffer = store(buffer + descrambled llr), one LLR at a time in the order of selection."""
        matching, fraction = self.system.matching, self.sum_fraction
        up, llr_up = (fraction - self.formats[key].fraction for key in ("buffer", "llr"))
        selected = np.where(self.system.scrambling, -llr, llr)[:, matching.sent_bit]
        for lap in matching.laps:
            block, position = matching.block[lap], matching.positions[turn, lap]
            exact = (buffer[:, block, position] << up) + (selected[:, lap] << llr_up)
            buffer[:, block, position] = path.store("buffer", exact, fraction)
        path.record("buffer", buffer)
        return buffer

    def load(self, path: Datapath, buffer: Ints) -> Ints:
        """One block's buffer (frames, Ncb) as the decoder's LLRs (frames, columns)."""
        code, first = self.system.code, self.system.matching.first_column
        intrinsic = np.zeros((len(buffer), code.graph.columns), np.int64)
        used = buffer[:, : code.graph.columns - first]
        stored = path.store("intrinsic", used, self.formats["buffer"].fraction)
        intrinsic[:, first : first + used.shape[1]] = stored
        path.record("intrinsic", intrinsic)
        intrinsic[:, code.fillers] = self.filler
        return intrinsic

    @property
    def accepts(self) -> Accepts | None:
        """BP's test of its decisions, if that is not the syndrome."""
        return self._passes_crc if self.choices.stops_on_crc else None

    def _passes_crc(self, bits: Bits) -> Flags:
        return self.system.segments.block_crc.passes(bits[: self.system.segments.k].T)
