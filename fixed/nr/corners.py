"""Corner frames for the faults that NR receivers are known to have."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from nomafx.fixed.numbers.datapath import Datapath
from nomafx.ref.arrays import Bits, Flags, Floats, Signals
from nomafx.ref.sampler import Sampler

if TYPE_CHECKING:
    from nomafx.fixed.nr.receiver import NrReceiver

_CLEAR = 6.0
"""An LLR that leaves no doubt."""
_WEAK = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0)
_PUSHES = (0.625, 0.75, 1.0, 1.5, 3.0, 8.0)
_WATCHED_ITERATIONS = 6


def nr_corners(receiver: "NrReceiver", nominal: Signals) -> dict[str, Signals]:
    """Noiseless frames, each of which takes a path that noise seldom does."""
    system, segments = receiver.system, receiver.system.segments
    data = Sampler(0).bits("corner", segments.data_bits)
    blocks = segments.split(data)

    def carrying(sent: Bits) -> Signals:
        return _raw(receiver, _mapped(receiver, system.send(sent)), _CLEAR)

    frames = {"zero-data": carrying(np.zeros_like(blocks))}
    if segments.has_crc:
        whole = segments.crc.attach(data)
        whole[:, -1] ^= 1
        frames["bad-crc"] = carrying(
            segments.added_crc.attach(whole.reshape(1, -1, segments.share))
        )
    if segments.blocks > 1:
        spoilt = blocks.copy()
        spoilt[:, -1, -1] ^= 1
        frames["bad-block-crc"] = carrying(spoilt)
    if system.transmissions > 1:
        frames["first-lost"] = lost = carrying(blocks)
        for name in lost.keys() - {"noise_scale"}:
            lost[name][:, 0] = 0
    if not receiver.choices.stops_on_crc:
        frames["last-check"] = _last_check(receiver, blocks)
    return {name: {key: frame[key] for key in nominal} for name, frame in frames.items()}


def _mapped(receiver: "NrReceiver", sent: Bits) -> Floats:
    """The symbols, or for a receiver of LLRs the bits' signs."""
    return receiver.system.modulation.map(sent) if receiver.demapper else np.where(sent, -1.0, 1.0)


def _raw(receiver: "NrReceiver", mapped: Floats, llr: float) -> Signals:
    """Inputs with unit gains, in which the weakest bit of a clean symbol has about that LLR."""
    modulation = receiver.system.modulation
    if not receiver.demapper:
        return receiver.quantise({"llr": llr * mapped})
    scale = np.sqrt(llr * modulation.axes / 8) / modulation.spacing
    gains = np.broadcast_to([1.0, 0.0], mapped.shape)
    return receiver.quantise({"samples": mapped, "gains": gains, "noise_scale": np.array([scale])})


def _last_check(receiver: "NrReceiver", blocks: Bits) -> Signals:
    """A weak frame whose last parity bit is pushed the wrong way. Of several strengths, the one in
    which the first failing check of some iteration comes latest."""
    system, matching = receiver.system, receiver.system.matching
    right = system.send(blocks)
    wrong, positions = right.copy(), np.where(matching.block == 0, matching.positions, -1)
    turns, selected = np.nonzero(positions == positions[0].max())
    wrong[:, turns, matching.sent_bit[selected]] ^= 1
    clean, error = _mapped(receiver, right), _mapped(receiver, wrong) - _mapped(receiver, right)
    draws = [_raw(receiver, clean + push * error, llr) for llr, push in product(_WEAK, _PUSHES)]
    inputs = {name: np.concatenate([raw[name] for raw in draws]).astype(int) for name in draws[0]}

    path, graph = Datapath(receiver.formats, {}), system.code.graph
    llr = receiver.llrs(path, 0, receiver.prepare(path, inputs))
    buffer = receiver.combine(path, 0, receiver.empty_buffer(len(draws)), llr)
    latest, live, seen = np.zeros(len(draws), np.int64), np.arange(len(draws)), 0

    def watch(bits: Bits) -> Flags:
        nonlocal live, seen
        failing = np.bitwise_xor.reduceat(bits[graph.edge_column], graph.row_start[:-1])
        latest[live] = np.maximum(latest[live], failing.argmax(axis=0))
        seen += 1
        ended = ~failing.any(axis=0) | (seen >= _WATCHED_ITERATIONS)
        live = live[~ended] if receiver.bp.decoder.early_stop else live
        return np.asarray(ended)

    receiver.bp.decode(path, receiver.load(path, buffer[:, 0]), watch)
    return draws[int(latest.argmax())]
