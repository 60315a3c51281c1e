"""The decoders and detectors with streams, and the receivers that they make whole."""

from dataclasses import replace
from typing import get_args

import numpy as np

from nomafx.errors import require_at_most
from nomafx.fixed.blocks.bp import Bp
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, MAX_WIDTH, Format
from nomafx.fixed.numbers.signals import Signal
from nomafx.fixed.sparse.mpa import Mpa
from nomafx.fixed.sparse.receiver import Demapper, SparseReceiver
from nomafx.hdl_models.design import (
    BlockModel,
    Design,
    Parameters,
    Probe,
    Rom,
    index_bits,
    level_parameters,
    rule_parameters,
    table_parameters,
)
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks.decoder import Decoder, Syndrome
from nomafx.ref.blocks.group_bp import decide_symbols


def rule_name(decoder: Decoder, max_log: str = "max-log") -> str:
    return f"{decoder.schedule} {max_log if decoder.rule == 'max-log' else decoder.rule}"


def _status(decoder: Decoder) -> list[Signal]:
    return [
        Signal("iterations", "output", Format.counting(decoder.iterations), {}),
        Signal("converged", "output", BIT, {}),
    ]


def _arithmetic(bp: Bp | GroupBp) -> Parameters:
    return {
        "ITERATIONS": bp.decoder.iterations,
        "EARLY_STOP": bp.decoder.early_stop,
        "ZERO_DECIDES": bp.decoder.zero_decides,
        "V2C": bp.v2c,
        "C2V": bp.c2v,
        "POSTERIOR": bp.posterior,
    }


def binary_arithmetic(bp: Bp) -> Parameters:
    """What the serial and the parallel LDPC decoder both take, besides the rule."""
    return _arithmetic(bp) | {
        "LLR": bp.llr,
        "FROM_V2C": bp.decoder.rebuild == "v2c",
        "SYNDROME": get_args(Syndrome).index(bp.decoder.syndrome),
        "INVERTED": bp.decoder.inverted,
        "V2C_MULTIPLIER": bp.v2c_multipliers[1],
        "V2C_FIRST": bp.v2c_multipliers[0],
        "V2C_SHIFT": bp.v2c_shift,
        **level_parameters("V2C", bp.formats["v2c"]),
        **level_parameters("C2V", bp.formats["c2v"]),
    }


def _bp_parameters(bp: Bp | GroupBp, weights: Ints) -> Parameters:
    """What both serial decoders take. `weights` numbers the kinds of edge from 0."""
    graph, decoder = bp.graph, bp.decoder
    edges = graph.edge_order(decoder.layers)
    ends_check = np.diff(graph.edge_row[edges], append=graph.rows) != 0
    return {
        "COLUMNS": graph.columns,
        "EDGES": graph.edges,
        "DEGREE": int(graph.row_degrees.max()),
        "LAYERED": decoder.schedule == "layered",
        **_arithmetic(bp),
        **rule_parameters(bp.maxstar, bp.attenuation),
        "EDGE_FILE": Rom.of(
            (graph.edge_column[edges], index_bits(graph.columns)),
            (ends_check, 1),
            (weights[edges], index_bits(int(weights.max()) + 1)),
        ),
    }


def _bp_cycles(bp: Bp | GroupBp, words: int, step: int) -> int:
    """For `words` in a column and `step` cycles for an edge, if every test runs to its end."""
    graph, decoder = bp.graph, bp.decoder
    sweep = int(np.count_nonzero(graph.row_degrees)) + 2 * graph.edges * step + 1
    flood = (graph.columns + 1) * (decoder.schedule == "flooding")
    tests = decoder.iterations if decoder.early_stop else 1
    inout = 2 * graph.columns * words
    test = graph.edges + 2 if decoder.syndrome == "exact" else 1
    return inout + decoder.iterations * (sweep + flood) + tests * test


def _bp_probes(
    bp: Bp | GroupBp, order: int = 1, prefix: str = "", suffix: str = ""
) -> dict[str, Probe]:
    graph, core = bp.graph, "dut.core."
    own, places = f"{core}write_edge", None
    if bp.decoder.layers:
        own, places = f"places[{own}]", Rom.of((graph.edge_order(bp.decoder.layers), 31))
    edge = f"{core}iterations * {graph.edges} + {own}"

    def word(vector: str, format: Format, i: str = "i") -> str:
        return f"{core}{vector}[{i} * {format.width} +: {format.width}]"

    def message(name: str, when: str) -> Probe:
        stored = word(name + suffix, bp.formats[prefix + name])
        return Probe(core + when, edge, stored, order, places)

    return {
        f"{prefix}v2c": message("v2c", "gather"),
        f"{prefix}c2v": message("c2v", "scatter"),
        f"{prefix}posterior": Probe(
            f"{core}control.state == {core}control.FINISH",
            f"{core}iterations",
            word(f"posteriors[i / {order}]", bp.posterior, f"i % {order}"),
            graph.columns * order,
        ),
    }


def _binary(bp: Bp, sent: Ints, data: Ints) -> Parameters:
    columns = np.arange(bp.graph.columns)
    flags = np.isin(columns, sent), np.isin(columns, data), columns == data[-1]
    return _bp_parameters(bp, np.zeros(bp.graph.edges, np.int64)) | {
        "COLUMN_DEGREE": int(bp.graph.column_degrees.max()),
        **binary_arithmetic(bp),
        "COLUMN_FILE": Rom.of(*((flag, 1) for flag in flags)),
    }


def ldpc_receiver(receiver: LdpcReceiver) -> Design:
    bp, code = receiver.bp, receiver.code
    summary = f"LDPC decoder, {rule_name(bp.decoder, 'min-sum')}, from LLRs to data bits"
    part = Part("ldpc_receiver", "receiver", summary, _bp_cycles(bp, 1, 1))
    parameters = _binary(bp, code.sent, code.information)
    return Design(
        part, "nx_bp_decoder", parameters, receiver, probes=_bp_probes(bp, suffix="_word")
    )


def bp_model(bp: Bp) -> BlockModel:
    """A decoder on its own: every column is sent and decided."""

    def outputs(path: Datapath, inputs: Signals) -> Signals:
        soft, iterations, converged = bp.decode(path, inputs["llr"])
        return {
            "soft": soft,
            "bits": bp.decoder.decide(soft),
            "iterations": iterations,
            "converged": converged,
        }

    axes = {"bit": bp.graph.columns}
    signals = [
        Signal("llr", "input", bp.llr, axes, llr=True),
        *bp.taps(),
        Signal("soft", "output", bp.posterior, axes, llr=True),
        Signal("bits", "output", BIT, axes),
        *_status(bp.decoder),
    ]
    return BlockModel(bp.formats, signals, outputs, bp.tables())


def bp_decoder(bp: Bp, cut: Signals) -> Design:
    columns = np.arange(bp.graph.columns)
    summary = f"LDPC decoder, {rule_name(bp.decoder, 'min-sum')}"
    return Design(
        Part("bp_decoder", "core", summary, _bp_cycles(bp, 1, 1)),
        "nx_bp_decoder",
        _binary(bp, columns, columns),
        bp_model(bp),
        cut,
        probes=_bp_probes(bp, suffix="_word"),
    )


def group_bp_decoder(bp: GroupBp, cut: Signals) -> Design:
    def outputs(path: Datapath, inputs: Signals) -> Signals:
        soft, iterations, converged = bp.decode(path, inputs["costs"])
        status = {"iterations": iterations, "converged": converged}
        return {"soft": soft, "symbols": decide_symbols(bp.decoder, soft), **status}

    def rows(table: Ints) -> Rom:
        return Rom.of(*((column, index_bits(bp.order)) for column in table.T))

    checks, columns = bp.checks, {"column": bp.graph.columns}
    costs = columns | {"value": bp.order}
    signals = [
        Signal("costs", "input", bp.cost, costs),
        *bp.taps(),
        Signal("soft", "output", bp.posterior, costs),
        Signal("symbols", "output", Format.counting(bp.order - 1), columns),
        *_status(bp.decoder),
    ]
    _, examples, weights = np.unique(checks.weights, return_index=True, return_inverse=True)
    parameters: Parameters = {
        **_bp_parameters(bp, weights),
        "ORDER": bp.order,
        "WEIGHTS": len(examples),
        "COST": bp.cost,
        "DIFFERENCE_FILE": rows(checks.group.subtract.T),
        "SYMBOL_FILE": rows(checks.symbol[examples]),
        "REST_FILE": rows(checks.rest[examples]),
    }
    summary = f"vector-message BP over {bp.order} symbols, {rule_name(bp.decoder)}"
    phases = max(bp.order + 2, 5) + (index_bits(bp.order) + 1) // 2
    probes, name, width = (
        _bp_probes(bp, bp.order, bp.prefix),
        f"{bp.prefix}posterior",
        bp.posterior.width,
    )
    word = f"dut.core.posteriors.words[i / {bp.order}][i % {bp.order} * {width} +: {width}]"
    return Design(
        Part("group_bp_decoder", "core", summary, _bp_cycles(bp, bp.order + 1, phases)),
        "nx_group_bp_decoder",
        parameters,
        BlockModel(bp.formats, signals, outputs, bp.tables()),
        cut,
        probes=probes | {name: replace(probes[name], value=word)},
    )


def _belief(mpa: Mpa) -> Format:
    require_at_most(mpa.belief_peak.bit_length(), MAX_WIDTH, "bits of a belief", "formats.f2v")
    return Format(False, mpa.belief_peak.bit_length(), mpa.f2v.fraction)


def _mpa_parameters(mpa: Mpa) -> Parameters:
    graph, degree = mpa.graph, int(mpa.graph.row_degrees.max())
    return {
        "RESOURCES": graph.rows,
        "USERS": graph.columns,
        "EDGES": graph.edges,
        "DEGREE": degree,
        "BITS": index_bits(mpa.order),
        "POINTS": mpa.points,
        "BELIEF": _belief(mpa).width,
        "ITERATIONS": mpa.decoder.iterations,
        "LAYERED": mpa.decoder.schedule == "layered",
        "WHITE": mpa.metrics.white,
        "RESIDUAL": mpa.metrics.residual,
        "METRIC": mpa.metric,
        "V2F": mpa.v2f,
        "F2V": mpa.f2v,
        **rule_parameters(mpa.maxstar, mpa.attenuation),
        "DEGREE_FILE": Rom.of((graph.row_degrees, degree.bit_length())),
        "USER_FILE": Rom.of((graph.edge_column, index_bits(graph.columns))),
    }


def _mpa_cycles(mpa: Mpa) -> int:
    """Of one symbol, with the pauses of `nx_mpa_schedule`."""
    graph, order, iterations = mpa.graph, mpa.order, mpa.decoder.iterations
    degrees: list[int] = graph.row_degrees[graph.row_degrees > 0].tolist()
    passes: int = sum(order ** (user + 1) for degree in degrees for user in range(degree))
    sweep = 2 * graph.rows + graph.edges
    load = 2 * max(graph.edges * order, graph.rows) + 1
    start = load + graph.columns * (order if mpa.priors else 1)
    measure = sweep + mpa.points + max(degrees) + 3
    updates = iterations * (sweep + passes + 4 * len(degrees))
    floods = (iterations - 1) * (graph.columns + 2) * (mpa.decoder.schedule == "flooding")
    return start + measure + updates + floods + graph.columns * (order + 2) + 2


def mpa_probes(mpa: Mpa, core: str, symbol: str) -> dict[str, Probe]:
    """Of the `nx_mpa_detector` at `core`, while it works on the frame's symbol `symbol`."""

    def message(name: str, when: str, iteration: str, stage: int) -> Probe:
        turn, width = f"{symbol} * {mpa.decoder.iterations} + {iteration}", mpa.formats[name].width
        edge = f"({turn}) * {mpa.graph.edges} + {core}edge_{stage}"
        return Probe(core + when, edge, f"{core}{name}_{stage}[i * {width} +: {width}]", mpa.order)

    point = f"{symbol} * {mpa.points} + {core}distances.new_point"
    return {
        "metric": Probe(f"{core}distances.write_metric", point, f"{core}distances.new_metric"),
        "v2f": message("v2f", "node.gather_3", f"{core}iteration", 3),
        "f2v": message("f2v", "scatter_4", f"{core}node.iteration_4", 4),
    }


def mpa_detector(mpa: Mpa, cut: Signals) -> Design:
    def outputs(path: Datapath, inputs: Signals) -> Signals:
        given = ("white", "points", "priors") if mpa.priors else ("white", "points")
        beliefs = mpa.detect(path, *(np.moveaxis(inputs[name], 0, -1) for name in given))
        return {"beliefs": np.moveaxis(beliefs, -1, 0)}

    graph, white, belief = mpa.graph, mpa.metrics.white, _belief(mpa)
    costs = {"user": graph.columns, "value": mpa.order}
    signals = [
        Signal("white", "input", white, {"resource": graph.rows, "iq": 2}),
        Signal("points", "input", white, {"edge": graph.edges, "value": mpa.order, "iq": 2}),
        *[Signal("priors", "input", belief, costs)] * mpa.priors,
        *mpa.taps({}),
        Signal("beliefs", "output", belief, costs),
    ]
    return Design(
        Part(
            "mpa_detector",
            "core",
            f"MPA for one symbol, {rule_name(mpa.decoder)}",
            _mpa_cycles(mpa),
        ),
        "nx_mpa_detector",
        _mpa_parameters(mpa) | {"PRIORS": mpa.priors},
        BlockModel(mpa.formats, signals, outputs, mpa.tables()),
        cut,
        probes=mpa_probes(mpa, "dut.core.", "0"),
        unused={} if mpa.priors else {"priors": belief.width},
    )


def demapper_parameters(demapper: Demapper) -> Parameters:
    """Of the serial scaler, detector and demapper."""
    formats, words = demapper.formats, demapper.codewords.reshape(-1, 2).T
    return {
        "SYMBOLS": demapper.symbols,
        "FADING": demapper.fading,
        **{key.upper(): formats[key] for key in ("samples", "gains", "noise_scale", "codewords")},
        **table_parameters(demapper.maxstar, "SOFT_"),
        "CODEWORD_FILE": Rom.of(*((part, formats["codewords"].width) for part in words)),
        **_mpa_parameters(demapper.mpa),
    }


def demapper_cycles(demapper: Demapper) -> int:
    """From the noise scale to the frame's last belief. The scaler pauses for each gain, and has
    the first gain of a later symbol in hand."""
    pauses = 2 * (demapper.mpa.graph.edges - 1) * demapper.fading
    return 4 + 2 * demapper.fading + demapper.symbols * (_mpa_cycles(demapper.mpa) + pauses)


def scaler_probes(demapper: Demapper, scaler: str) -> dict[str, Probe]:
    """Of the `nx_serial_scaler` at `scaler`."""
    words = demapper.codewords.size * (demapper.symbols if demapper.fading else 1)
    point = f"{scaler}points.index % {words}"
    return {
        "points": Probe(f"{scaler}give_point", point, f"{scaler}m_points_tdata"),
        "white": Probe(f"{scaler}give_white", f"{scaler}whites.index", f"{scaler}m_white_tdata"),
    }


def sparse_receiver(receiver: SparseReceiver) -> Design:
    mpa, formats, core = receiver.mpa, receiver.formats, "dut.core."
    own: Parameters = {"ZERO_DECIDES": mpa.decoder.zero_decides, "SOFT": formats["soft"]}
    bits = receiver.symbols * mpa.graph.columns * receiver.codebook.bits
    probes = scaler_probes(receiver, f"{core}scaler.")
    summary = f"MPA detector, {rule_name(mpa.decoder)}, from samples to bits"
    return Design(
        Part("sparse_receiver", "receiver", summary, demapper_cycles(receiver) + 2 + bits),
        "nx_sparse_receiver",
        demapper_parameters(receiver) | own,
        receiver,
        probes=probes | mpa_probes(mpa, f"{core}mpa.", f"{core}symbol"),
        unused={} if receiver.fading else {"gains": formats["gains"].width},
    )
