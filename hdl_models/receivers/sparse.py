"""The coded receiver of scheme `sparse`, `nx_coded_receiver`, with serial or parallel cores."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.sparse.coded import CodedReceiver
from nomafx.hdl_models import cores, parallel_ldpc, parallel_mpa
from nomafx.hdl_models.design import (
    Choices,
    Design,
    Packets,
    Parameters,
    Probe,
    Rom,
    index_bits,
)
from nomafx.hdl_models.folder import Part

_CORE, _LOOP = "dut.core.", "dut.core.loop."
_ALSO_OF_MPA = "EDGES", "DEGREE", "ITERATIONS", "LAYERED", "MULTIPLIER", "SCALE_SHIFT", "OFFSET"
_OF_BEATS = "BEAT", "LAST_SENT", "LAST_DATA"
_QUEUED_USERS = 16
"""The words of an `nx_booked_queue`."""


@dataclass(frozen=True)
class _Half:
    """The detector or the decoder, as it stands in the receiver."""

    summary: str
    parameters: Parameters
    cycles: int
    """The most in one pass."""
    probes: Mapping[str, Probe]


def _note_bits(receiver: CodedReceiver, symbols: int) -> int:
    """Room for the bits of so many symbols in the detector, and of the queues on either side."""
    link = receiver.link
    return index_bits((symbols * link.users + 2 * _QUEUED_USERS) * link.codebook.bits)


def _serial_detector(receiver: CodedReceiver) -> _Half:
    demapper, link = receiver.demapper, receiver.link
    done = f"{_LOOP}extrinsics.writes.index / {link.users * link.codebook.bits}"
    symbol = f"({_LOOP}passes * {link.symbols} + {done})"
    return _Half(
        f"MPA, {cores.rule_name(demapper.mpa.decoder)}",
        cores.demapper_parameters(demapper) | {"NOTE_BITS": _note_bits(receiver, 1)},
        cores.demapper_cycles(demapper) + 1,
        cores.scaler_probes(demapper, f"{_CORE}serial_mpa.scaler.")
        | cores.mpa_probes(demapper.mpa, f"{_CORE}serial_mpa.mpa.", symbol),
    )


def _pipelined_detector(receiver: CodedReceiver, choices: Choices) -> _Half:
    demapper, symbols = receiver.demapper, receiver.link.symbols
    plan = parallel_mpa.plan_of(demapper.mpa, choices)
    serial = cores.demapper_parameters(demapper)
    own = {"PIPELINED_MPA": 1, "NOTE_BITS": _note_bits(receiver, plan.nodes << plan.slot_bits)}
    # Priors and LLRs go a bit a cycle. A symbol's priors are taken at its start, and only those of
    # a few users can be made ahead.
    pace = max(plan.interval, plan.users * plan.bits)
    if demapper.priors and plan.users > _QUEUED_USERS // 2:
        pace = max(pace, plan.load + plan.users * (plan.bits - 1))
    return _Half(
        f"pipelined MPA, {parallel_mpa.summary_of(demapper.mpa, plan)}",
        parallel_mpa.demapper_parameters(demapper, serial, plan) | own,
        plan.latency + ceil(symbols * pace) + plan.bits + 11,
        {},
    )


def _decoder_parameters(core: Design) -> Parameters:
    def renamed(key: str) -> str:
        return f"BP_{key}" if key in _ALSO_OF_MPA or key.startswith(("CURVE_", "TABLE_")) else key

    return {renamed(key): value for key, value in core.parameters.items() if key not in _OF_BEATS}


def _serial_decoder(receiver: CodedReceiver) -> _Half:
    bp, users = receiver.bp, receiver.link.users
    core = cores.bp_decoder(bp, {})
    turn = f"({_LOOP}passes * {users} + {_LOOP}decoded_user) * {bp.decoder.iterations}"
    probes = {}
    for name, probe in core.probes.items():
        assert isinstance(probe, Probe)
        when, index, value = (
            text.replace(_CORE, f"{_CORE}serial_bp.bp.")
            for text in (probe.when, probe.index, probe.value)
        )
        index = f"{turn} * {1 if name == 'posterior' else bp.graph.edges} + {index}"
        probes[name] = replace(probe, when=when, index=index, value=value)
    assert core.part.cycles
    cycles = users * (core.part.cycles + 1)
    return _Half(core.part.summary, _decoder_parameters(core), cycles, probes)


def _parallel_decoder(receiver: CodedReceiver, choices: Choices) -> _Half:
    """The interleaver passes a word a cycle, so `pack` is only for the loose core."""
    if choices.pack:
        parallel_ldpc.bp_decoder(receiver.bp, {}, choices)
    core = parallel_ldpc.bp_decoder(receiver.bp, {}, replace(choices, pack=1))
    assert core.part.cycles
    assert core.latency
    cycles = core.latency + (receiver.link.users - 1) * (core.part.cycles + 1) + 1
    parameters = _decoder_parameters(core) | {"PARALLEL_BP": 1}
    return _Half(f"parallel {core.part.summary}", parameters, cycles, {})


def _loop_parameters(receiver: CodedReceiver) -> Parameters:
    link, code = receiver.link, receiver.link.code
    columns = np.arange(code.graph.columns)
    addresses = link.sent_bit + len(columns) * np.arange(link.users)[:, None]
    order = addresses.reshape(link.users, link.symbols, -1).swapaxes(0, 1).ravel()
    data = code.information
    roles = np.isin(columns, code.sent), np.isin(columns, data), columns == data[-1]
    return {
        "PASSES": receiver.passes,
        "COLUMNS": len(columns),
        "PRIOR": receiver.formats["prior"],
        "ORDER_FILE": Rom.of((order, index_bits(link.users * len(columns)))),
        "ROLE_FILE": Rom.of(*((role, 1) for role in roles)),
    }


def _loop_probes(receiver: CodedReceiver) -> dict[str, Probe]:
    users, sent = receiver.link.sent_bit.shape
    bits, extrinsics = receiver.link.codebook.bits, f"{_LOOP}extrinsics."

    def place(word: str) -> str:
        """From [symbol][user][bit] to [pass][user][sent bit]."""
        user = f"{_LOOP}passes * {users} + {word} / {bits} % {users}"
        return f"({user}) * {sent} + {word} / {users * bits} * {bits} + {word} % {bits}"

    return {
        "prior": Probe(
            f"{_LOOP}note_valid", place(f"{extrinsics}newest"), f"{_LOOP}priors.prior_6"
        ),
        "llr": Probe(f"{_LOOP}write_llr", place(f"{extrinsics}writes.index"), f"{_LOOP}new_llr"),
    }


def _design(receiver: CodedReceiver, detector: _Half, decoder: _Half) -> Design:
    link, passes = receiver.link, receiver.passes
    words = 2 if "PIPELINED_MPA" in detector.parameters else 1
    inputs = ["samples", *["gains"] * link.fading]
    turn = detector.cycles + decoder.cycles + link.codebook.bits + 10 + 2 * (passes > 1)
    cycles = passes * turn + link.users * (link.code.graph.columns + 1) + 4
    summary = f"{detector.summary}; {decoder.summary}; in turns, from samples to data bits"
    return Design(
        Part("coded_receiver", "receiver", summary, cycles),
        "nx_coded_receiver",
        {**_loop_parameters(receiver), **detector.parameters, **decoder.parameters},
        receiver,
        probes={**_loop_probes(receiver), **detector.probes, **decoder.probes},
        unused={} if link.fading else {"gains": words * receiver.formats["gains"].width},
        pack=dict.fromkeys(inputs, words) if words > 1 else {},
    )


def coded_receiver(receiver: CodedReceiver) -> Design:
    return _design(receiver, _serial_detector(receiver), _serial_decoder(receiver))


def parallel_receiver(receiver: CodedReceiver, choices: Choices) -> Design:
    """With each parallel core that fits. One must, and so must one that has been given a size."""
    misfit = None
    try:
        detector = _pipelined_detector(receiver, choices)
    except InputError as error:
        if choices.nodes:
            raise
        detector, misfit = _serial_detector(receiver), error
    try:
        decoder = _parallel_decoder(receiver, choices)
    except InputError:
        if choices.lanes or choices.pack:
            raise
        if misfit:
            raise misfit from None
        decoder = _serial_decoder(receiver)
    return replace(_design(receiver, detector, decoder), packets=Packets())
