"""The block-parallel LDPC decoder, `nx_qc_decoder`: its ROMs, its beats and its cycles."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nomafx.errors import InputError
from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.receiver import Receiver
from nomafx.hdl_models import cores
from nomafx.hdl_models.design import (
    Choices,
    Design,
    Packets,
    Parameters,
    PipelinedProbe,
    Rom,
    index_bits,
    rule_parameters,
)
from nomafx.hdl_models.folder import Kind, Part
from nomafx.hdl_models.layer_schedule import Schedule, rotate_stages, schedule, split
from nomafx.ref.arrays import Flags, Ints, Signals
from nomafx.ref.codes.circulants import Circulants, divisors, find_circulants

_USUAL_BEAT = 8
_FRAMES_HELD = 8
"""Two at the input, and one in each of at most four banks."""


@dataclass(frozen=True)
class Plan:
    """A code on so many lanes. Its circulants are numbered in the order of writing."""

    code: Circulants
    order: list[int]
    """Of the rows of blocks."""
    lanes: int
    schedule: Schedule

    @property
    def fold(self) -> int:
        return self.code.size // self.lanes

    @property
    def words(self) -> int:
        return self.code.blocks * self.fold

    def circulants(self) -> Ints:
        """The layer, the word and the shift of each: (3, circulants)."""
        layers, writes = self.schedule.layers, self.schedule.writes
        return np.array([(n, w, layers[n][w]) for n, words in enumerate(writes) for w in words]).T

    def columns(self, words: Ints, shifts: Ints) -> Ints:
        """The code's column in each lane of rotated words, or -1 for none: (words, lanes)."""
        block, part = np.divmod(words[:, None], self.fold)
        lane = (np.arange(self.lanes) + shifts[:, None]) % self.lanes
        place, absent = block * self.code.size + part + self.fold * lane, self.code.absent
        after = np.where(place < absent.stop, -1, place - len(absent))
        return np.where(place < absent.start, place, after)


def plan_of(bp: Bp, lanes: int | None) -> Plan:
    """Or the reason why the parallel decoder does not fit."""
    decoder, serial = bp.decoder, "; the serial decoder has both"
    if decoder.rule != "max-log":
        raise InputError(
            "the parallel decoder keeps only a check's two smallest magnitudes, so it needs the "
            f"rule min-sum, not {decoder.rule}{serial}"
        )
    if not bp.layered:
        raise InputError(
            "the parallel decoder updates the posteriors after each layer, so it needs the "
            f"schedule layered, not {decoder.schedule}{serial}"
        )
    code = find_circulants(bp.graph)
    if not bp.graph.column_degrees.all():
        raise InputError(
            "the parallel decoder passes a bit on as it updates it, and column "
            f"{bp.graph.column_degrees.argmin()} is in no check; the serial decoder takes any code"
        )
    order, lanes = code.order(bp.graph.row_order(decoder.layers)), lanes or code.size
    return Plan(code, order, lanes, schedule(split(code, order, lanes), lanes))


def _schedule_roms(plan: Plan) -> dict[str, Rom]:
    """As `nx_qc_control` and `nx_qc_syndrome` describe them."""
    steps, lanes = plan.schedule, plan.lanes
    layer, word, shift = plan.circulants()
    slot = np.array([steps.reads[n].index(w) for n, w in zip(layer, word, strict=True)])
    degree, number = np.bincount(layer)[layer], np.arange(len(word))
    # A word is stored as the circulant before rotated it, in this iteration or the last.
    latest, before = dict(zip(word.tolist(), number.tolist(), strict=True)), np.zeros_like(word)
    for this, own in enumerate(word.tolist()):
        before[this], latest[own] = latest[own], this
    first_use, last_use = before >= number, np.isin(number, list(latest.values()))
    turn = (shift - shift[before]) % lanes
    shift_bits, word_bits = index_bits(lanes), index_bits(plan.words)
    slot_bits = index_bits(int(degree.max()))

    def in_time(values: Ints | Flags) -> Ints:
        timed = np.zeros(steps.cycles, np.int64)
        timed[np.array(steps.starts)[layer] + slot] = values
        return timed

    gather = (
        (np.ones_like(word), 1),
        (slot == degree - 1, 1),
        (first_use, 1),
        (slot, slot_bits),
        (word, word_bits),
        (turn, shift_bits),
        (np.where(first_use, shift, turn), shift_bits),
        (number, index_bits(len(word))),
    )
    ends_layer = np.diff(layer, append=-1) != 0
    roms = {
        "GATHER_FILE": Rom.of(*((in_time(values), bits) for values, bits in gather)),
        "SCATTER_FILE": Rom.of(
            (last_use, 1), (slot, slot_bits), (word, word_bits), (-shift % lanes, shift_bits)
        ),
        "TEST_FILE": Rom.of((ends_layer, 1), (word, word_bits), (shift, shift_bits)),
    }
    if plan.code.absent:
        roms["ABSENT_FILE"] = Rom.of(*((lane, 1) for lane in plan.columns(word, shift).T < 0))
    return roms


def _fills_beats(places: Ints, beat: int) -> bool:
    """Whether these columns, `beat` at a time, are whole aligned runs but for the last."""
    runs = np.repeat(places[::beat] // beat * beat, beat)[: len(places)]
    return bool((places == runs + np.arange(len(places)) % beat).all())


def _beat(size: int, streams: list[Ints], wanted: int | None) -> int:
    fitting = [n for n in divisors(size) if all(_fills_beats(places, n) for places in streams)]
    if wanted is None:
        return next((beat for beat in fitting if beat >= _USUAL_BEAT), fitting[-1])
    if wanted not in fitting:
        raise InputError(
            f"a beat must divide Z = {size}, and not straddle the edge of a run of punctured, "
            f"shortened or data bits: one of {', '.join(map(str, fitting))}, not {wanted}",
            place="pack",
        )
    return wanted


def _beat_roms(plan: Plan, beat: int, every: Ints, sent: Ints, data: Ints) -> Parameters:
    beats = np.arange(plan.words * plan.lanes // beat)

    def flags(places: Ints) -> list[tuple[Flags, int]]:
        return [(np.isin(beats, places // beat), 1), (beats == places[-1] // beat, 1)]

    return {
        "BEAT": beat,
        "LAST_SENT": int(sent[-1]) % beat + 1,
        "LAST_DATA": int(data[-1]) % beat + 1,
        "SENT_FILE": Rom.of(*flags(sent)),
        "DATA_FILE": Rom.of(flags(every)[0], *flags(data)),
    }


def _cycles(bp: Bp, plan: Plan, beat: int, banks: int) -> tuple[int, int]:
    """The most from one frame to the next, and from a lone frame's first beat to its last."""
    steps, iterations, stages = plan.schedule, bp.decoder.iterations, rotate_stages(plan.lanes)
    beats = plan.code.size // beat
    load = plan.code.blocks * (beats + plan.fold - 1)
    send = plan.code.blocks * (beats + max(2 * plan.fold - 1, 3 - beats)) + 4
    test = steps.edges + 2 * stages + 4 if bp.decoder.syndrome == "exact" else 0
    # From the start of an iteration until its bank is free again, if it is not sent.
    busy = steps.starts[-1] + 2 * len(steps.layers[-1]) + stages + 15 + test
    if bp.decoder.early_stop:
        pace = max(steps.cycles, -(-busy // banks))
        decode = iterations * pace + max(busy + send - banks * pace, 0)
    else:
        decode = max(iterations * steps.cycles, -(-(busy + send) // banks))
        pace = steps.cycles
    interval = max(decode, send, load, -(-(load + plan.fold + steps.cycles + 5) // 2))
    return interval, load + 2 + (iterations - 1) * pace + busy + send


def _probes(bp: Bp, plan: Plan, gather: Rom) -> dict[str, PipelinedProbe]:
    graph, (layer, word, shift) = bp.graph, plan.circulants()
    rows = np.array([row for row in plan.order if plan.code.rows[row]])[layer // plan.fold]
    rows = (rows * plan.code.size + layer % plan.fold)[:, None] + plan.fold * np.arange(plan.lanes)
    columns = plan.columns(word, shift)
    keys = graph.edge_row * graph.columns + graph.edge_column
    edges = np.where(columns < 0, -1, np.searchsorted(keys, rows * graph.columns + columns))
    core, control = "dut.core.", "dut.core.control."

    def value(name: str, vector: str) -> str:
        return f"{core}{vector}[i * {bp.formats[name].width} +: {bp.formats[name].width}]"

    c2v = PipelinedProbe(
        when=f"{control}scattering",
        starts=f"{control}layer_iteration == 0 && {control}this_edge == 0",
        iteration=f"{control}layer_iteration",
        index=f"{control}this_edge",
        delay=4,
        value=value("c2v", "new_messages"),
        count=plan.lanes,
        places=Rom.of((edges.ravel(), 32)),
        iterations=f"{core}m_iterations_tdata",
    )
    entry = f"{control}gather_rom[{core}step]"
    v2c = replace(
        c2v,
        when=f"{core}running && {entry}[0]",
        starts=f"{core}iteration == 0 && {core}step == 0",
        iteration=f"{core}iteration",
        index=f"{entry} >> {gather.width - index_bits(len(word))}",
        delay=rotate_stages(plan.lanes) + 5,
        value=value("v2c", "unused_v2c"),
    )
    places = Rom.of((columns.ravel(), 32))
    posterior = replace(c2v, delay=5, value=value("posterior", "updated"), places=places)
    return {"v2c": v2c, "c2v": c2v, "posterior": posterior}


def _design(
    name: str,
    kind: Kind,
    bp: Bp,
    choices: Choices,
    ports: tuple[Ints, Ints],
    model: Callable[[Bp], Receiver],
) -> Design:
    """`ports` are the columns that are sent, and those that hold data."""
    plan, decoder = plan_of(bp, choices.lanes), bp.decoder
    streams = [plan.code.places(columns) for columns in (np.arange(bp.graph.columns), *ports)]
    beat, banks = _beat(plan.code.size, streams, choices.pack), 4 if decoder.early_stop else 2
    rule, roms = rule_parameters(bp.maxstar, bp.attenuation), _schedule_roms(plan)
    parameters: Parameters = {
        "LANES": plan.lanes,
        "FOLD": plan.fold,
        "WORDS": plan.words,
        "EDGES": plan.schedule.edges,
        "DEGREE": max(map(len, plan.schedule.layers)),
        "STEPS": plan.schedule.cycles,
        "SHORTENED": bool(plan.code.absent),
        "ROTATE_STAGES": rotate_stages(plan.lanes),
        "BANKS": banks,
        **cores.binary_arithmetic(bp),
        **{key: value for key, value in rule.items() if key != "TABLE_SIZE"},
        **_beat_roms(plan, beat, *streams),
        **roms,
    }

    def limited(iterations: int) -> Receiver:
        return model(Bp(bp.graph, replace(decoder, iterations=iterations), bp.formats, bp.llr))

    interval, latency = _cycles(bp, plan, beat, banks)
    summary = (
        f"LDPC decoder, layered min-sum, {plan.lanes} of Z = {plan.code.size} checks at once, "
        f"{plan.schedule.cycles} cycles an iteration"
    )
    return Design(
        Part(name, kind, summary, interval),
        "nx_qc_decoder",
        parameters,
        model(bp),
        probes=_probes(bp, plan, roms["GATHER_FILE"]),
        pack=dict.fromkeys(("llr", "soft", "bits"), beat) if beat > 1 else {},
        packets=Packets(_FRAMES_HELD, decoder.iterations, limited),
        latency=latency,
    )


def ldpc_receiver(receiver: LdpcReceiver, choices: Choices) -> Design:
    code = receiver.code

    def model(bp: Bp) -> Receiver:
        return receiver if bp is receiver.bp else LdpcReceiver(code, bp.decoder, bp.formats)

    ports = code.sent, code.information
    return _design("ldpc_receiver", "receiver", receiver.bp, choices, ports, model)


def bp_decoder(bp: Bp, cut: Signals, choices: Choices) -> Design:
    columns = np.arange(bp.graph.columns)
    design = _design("bp_decoder", "core", bp, choices, (columns, columns), cores.bp_model)
    return replace(design, cut=cut)
