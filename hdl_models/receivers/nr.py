"""The whole receiver of scheme `nr`."""

import numpy as np

from nomafx.fixed.nr.demapper import QamDemapper
from nomafx.fixed.nr.receiver import NrReceiver
from nomafx.hdl_models import cores
from nomafx.hdl_models.design import (
    Design,
    Parameters,
    Probe,
    Rom,
    index_bits,
    inner_probes,
    table_parameters,
)
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Bits
from nomafx.ref.nr.crc import Crc
from nomafx.ref.nr.modulation import gold_sequence

_CORE = "dut.core."
_DEMAPPER = f"{_CORE}from_samples.demapper."
_INPUTS = "noise_scale", "samples", "gains", "llr"
_FRONT = "spacing", "weight", "matched", "power", "distance", "metric"
_GOLD_BITS = 31


def _positions(receiver: NrReceiver) -> int:
    """Of a block's buffer, those that the decoder has columns for. No others are sent."""
    matching = receiver.system.matching
    return min(matching.buffer, receiver.bp.graph.columns - matching.first_column)


def _demapper_parameters(demapper: QamDemapper) -> Parameters:
    levels, bits = demapper.modulation.levels, demapper.modulation.axis_bits
    return {
        "FADING": demapper.fading,
        "SPACING_STEPS": demapper.spacing,
        **{key.upper(): demapper.formats[key] for key in _FRONT},
        **table_parameters(demapper.maxstar, "LLR_"),
        "LEVEL_FILE": Rom.of((levels, bits + 1), ((levels**2 - 1) // 2, 2 * bits - 1)),
    }


def _scrambler_parameters(start: int | None) -> Parameters:
    def word(bits: Bits) -> int:
        return sum(bit << place for place, bit in enumerate(bits.tolist()))

    if start is None:
        return {}
    x1 = gold_sequence(0, _GOLD_BITS)
    return {"X1_START": word(x1), "X2_START": word(gold_sequence(start, _GOLD_BITS) ^ x1)}


def _recovery_parameters(receiver: NrReceiver) -> Parameters:
    matching, positions = receiver.system.matching, _positions(receiver)
    lengths = matching.lengths
    return {
        "SHORT_BLOCKS": lengths.count(lengths[0]),
        "SHORT": lengths[0],
        "LONG": lengths[-1],
        "SYMBOL_BITS": matching.symbol_bits,
        **_scrambler_parameters(receiver.system.scrambler),
        "POSITIONS": positions,
        "FIRST_COLUMN": matching.first_column,
        "FILLER_END": matching.first_column + matching.fillers.stop,
        "FILLER": receiver.filler,
        "CHANNEL": receiver.bp.llr,
        "START_FILE": Rom.of((matching.positions[:, 0], index_bits(positions))),
    }


def _block_parameters(receiver: NrReceiver) -> Parameters:
    def generator(crc: Crc) -> int:
        return sum(1 << power for power in crc.powers)

    segments, columns = receiver.system.segments, np.arange(receiver.bp.graph.columns)
    flags = columns >= 0, columns < segments.k, columns == segments.k - 1
    crcs = {"BLOCK_GENERATOR": segments.block_crc, "WHOLE_GENERATOR": segments.crc}
    return {
        "BLOCKS": segments.blocks,
        "BLOCK_BITS": segments.k,
        "SHARE": segments.share,
        "DATA_BITS": segments.data_bits,
        "HAS_CRC": segments.has_crc,
        "STOPS_ON_CRC": receiver.choices.stops_on_crc,
        **{name: generator(crc) for name, crc in crcs.items() if segments.has_crc},
        "COLUMN_FILE": Rom.of(*((flag, 1) for flag in flags)),
    }


def _cycles(receiver: NrReceiver, decoder: Design) -> int:
    """If every block is decoded after every transmission, with all its iterations."""
    system, bp, decoding = receiver.system, receiver.bp, decoder.part.cycles or 0
    segments, modulation, bits = system.segments, system.modulation, system.matching.coded_bits
    if receiver.choices.stops_on_crc:
        tests = bp.decoder.iterations if bp.decoder.early_stop else 1
        decoding += tests * (segments.k + 1 - (bp.graph.edges + 2))
    taking = bits
    if receiver.demapper:
        tasks = 2 * modulation.axes * len(modulation.levels)
        taking += bits // modulation.bits * (tasks + (13 if receiver.demapper.fading else 10))
    transmission = taking + 2 * bits + segments.blocks * (decoding + segments.k + 4)
    once = segments.blocks * (bp.graph.columns + segments.k) + 1 + bool(receiver.demapper)
    return system.transmissions * transmission + once


def _demapper_probes(demapper: QamDemapper, live: str) -> dict[str, Probe]:
    own, modulation = _DEMAPPER, demapper.modulation
    symbol, labels = f"{own}symbols.index", len(modulation.levels)
    matched = f"{live} && {own}matched_valid"

    def of_label(task: str, value: str) -> Probe:
        """`task` is {valid, axis, label}."""
        index = f"{symbol} * {modulation.axes * labels} + {task} % {2 * labels}"
        return Probe(f"{live} && {task} >= {2 * labels}", index, own + value)

    width = modulation.axis_bits + 2
    return {
        "weight": Probe(f"{own}running && {own}last_task", "0", f"{own}weight"),
        "matched": Probe(
            matched, f"{symbol} * {modulation.axes} + {own}matched_axis", f"{own}matched"
        ),
        "power": Probe(matched, symbol, f"{own}power"),
        "distance": of_label(
            f"{own}beside_metrics.all[{3 * width} +: {width}]", "metrics.distance"
        ),
        "metric": of_label(f"{own}beside_metrics.later", "metric"),
        "llr": Probe(
            f"{live} && {own}sent", f"{symbol} * {modulation.bits} + {own}place", f"{_CORE}llr"
        ),
    }


def _probes(receiver: NrReceiver, decoder: Design) -> dict[str, Probe]:
    """An accepted frame's later transmissions still reach the buffer, but their taps are zero."""
    blocks, columns = receiver.system.segments.blocks, receiver.bp.graph.columns
    turn, buffer = f"{_CORE}transmission", f"{_CORE}buffer."
    run = f"({turn} * {blocks} + {_CORE}block)"
    accepts = receiver.bp.decoder.iterations.bit_length() + 2
    live = f"({turn} == 0 || !{_CORE}log.verdicts[{turn} * {blocks} - 1][{accepts}])"
    word = f"i < {_positions(receiver)} ? {buffer}memory.words[{buffer}base + i] : 0"
    return {
        **(_demapper_probes(receiver.demapper, live) if receiver.demapper else {}),
        "buffer": Probe(f"{live} && {_CORE}judging", run, word, receiver.system.matching.buffer),
        "intrinsic": Probe(
            f"{buffer}fetched",
            f"{run} * {columns} + ({buffer}column + {columns - 1}) % {columns}",
            f"{buffer}intrinsic",
        ),
        **inner_probes(decoder, f"{_CORE}decoder", run),
    }


def nr_receiver(receiver: NrReceiver) -> Design:
    formats, demapper = receiver.formats, receiver.demapper
    decoder = cores.bp_decoder(receiver.bp, {})
    parameters: Parameters = {
        "TRANSMISSIONS": receiver.system.transmissions,
        "DEMAPS": demapper is not None,
        **{key: value for key, value in decoder.parameters.items() if key != "INVERTED"},
        **{key.upper(): formats[key] for key in (*_INPUTS, "buffer", "intrinsic")},
        **(_demapper_parameters(demapper) if demapper else {}),
        **_recovery_parameters(receiver),
        **_block_parameters(receiver),
    }
    given = {signal.name for signal in receiver.named("input")}
    rule, source = (
        cores.rule_name(receiver.bp.decoder, "min-sum"),
        "samples" if demapper else "LLRs",
    )
    summary = f"NR receiver, {rule}, from {source} to the transport block"
    return Design(
        Part("nr_receiver", "receiver", summary, _cycles(receiver, decoder)),
        "nx_nr_receiver",
        parameters,
        receiver,
        probes=_probes(receiver, decoder),
        unused={name: formats[name].width for name in _INPUTS if name not in given},
        ignored={} if receiver.system.segments.has_crc else {"block_crc": 1, "crc": 1},
    )
