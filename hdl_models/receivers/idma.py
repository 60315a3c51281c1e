"""The whole receiver of scheme `idma`: `netcc`, `netcc-bit` and `direct` are one module."""

from dataclasses import replace

import numpy as np

from nomafx.fixed.idma.network import Network
from nomafx.fixed.idma.receiver import IdmaReceiver
from nomafx.hdl_models.design import Design, Parameters, Probe, Rom, index_bits, rule_parameters
from nomafx.hdl_models.folder import Part
from nomafx.hdl_models.units import estimator_parameters
from nomafx.ref.arrays import Ints
from nomafx.ref.codes.graph import Graph

_CORE = "dut.core."
_ITERATION = f"{_CORE}control.iteration"


def _copies(receiver: IdmaReceiver) -> int:
    """Of a bit, as the network decoder sees it."""
    return 1 if receiver.bit_level else receiver.spreading.repetition


def _steps(checks: Graph) -> tuple[Ints, Ints]:
    """Each check's edges upward, then downward: the edge of each step, and 1 on the way down."""
    rows = np.split(np.arange(checks.edges), checks.row_start[1:-1])
    edges = np.concatenate([way for row in rows for way in (row, row[::-1])])
    return edges, np.repeat(np.tile([0, 1], checks.rows), np.repeat(checks.row_degrees, 2))


def _network_parameters(receiver: IdmaReceiver, network: Network) -> Parameters:
    checks, v2c, bits = network.checks, network.llr, receiver.spreading.bits
    (edges, downward), degree = _steps(checks), int(checks.row_degrees.max())
    if not receiver.bit_level:
        # Unmasking can turn the lowest word into one above the highest. A check takes that as its
        # largest magnitude, so this format, which has the same one, changes no message.
        limit = (-v2c.magnitude, v2c.magnitude) if v2c.bounds else None
        v2c = replace(v2c, overflow="symmetric", bounds=limit)
    return {
        "BIT_LEVEL": receiver.bit_level,
        "NODE_DEGREE": int(checks.column_degrees.max()),
        "EDGES": checks.edges,
        "DEGREE": degree,
        "V2C": v2c,
        "C2V": network.c2v,
        **rule_parameters(network.maxstar, network.attenuation),
        "STEP_FILE": Rom.of(
            (downward, 1),
            (edges - checks.row_start[checks.edge_row[edges]], index_bits(degree)),
            (checks.edge_column[edges] * bits, index_bits(checks.columns * bits)),
        ),
    }


def _cycles(receiver: IdmaReceiver) -> int:
    """Of every frame. A pass takes a cycle for each step, and those that drain its pipeline."""
    system, spreading = receiver.system, receiver.spreading
    load = receiver.estimator.dimensions * max(len(system.phases) * spreading.chips, system.nodes)
    estimate = system.nodes * spreading.chips + receiver.estimator.crowd + 19
    edges = system.checks.edges if system.checks else 0
    decode = 2 * edges * spreading.bits * _copies(receiver) + 7 if edges else 0
    sweep = system.nodes * spreading.bits + 5
    send = system.sources * spreading.bits
    return int(max(load, sweep) + receiver.iterations * (estimate + decode + sweep) + send + 2)


def _places(receiver: IdmaReceiver) -> Rom:
    """For the probes: where each copy of each symbol is sent, and then the edge of each step."""
    spreading, checks = receiver.spreading, receiver.system.checks
    chips = np.argsort(spreading.interleavers, axis=1)
    sent = (chips * spreading.nodes + np.arange(spreading.nodes)[:, None]).ravel()
    return Rom.of((np.append(sent, _steps(checks)[0]) if checks else sent, 31))


def _estimator_probes(receiver: IdmaReceiver, places: Rom) -> dict[str, Probe]:
    """A word's place follows from the symbol and the copy that travel beside it."""
    spreading, estimator, core = receiver.spreading, receiver.estimator, f"{_CORE}estimator."
    nodes, chips, sources = spreading.nodes, spreading.chips, receiver.system.sources
    widths = {signal.name: signal.format.width for signal in receiver.named("tap")}
    copy, symbol = index_bits(spreading.repetition), index_bits(nodes * spreading.bits)
    totals, cancelled = estimator.crowd + 4, estimator.crowd + 6

    def probe(name: str, stage: int, value: str) -> Probe:
        label, width = stage * (copy + symbol + 2), widths[name]
        own_copy = f"{core}labels.all[{label} +: {copy}]"
        own_symbol = f"{core}labels.all[{label + copy} +: {symbol}]"
        place = f"places[{own_symbol} * {spreading.repetition} + {own_copy}]"
        index = f"{_ITERATION} * {chips * nodes} + {place}"
        if name == "power":
            index = f"{place} % {nodes}"
        elif name.startswith("total"):
            chip = f"{_ITERATION} * {chips} + {place} / {nodes}"
            index = f"({chip}) * {len(estimator.phases)} + ({place} % {nodes} >= {sources})"
        count = estimator.dimensions if name in ("user_mean", "total_mean", "residual") else 1
        word = f"{core}{value}[i * {width} +: {width}]"
        if name == "exponent":
            word = f"{estimator.top} - {core}{value}"
        return Probe(f"{core}valids.all[{stage}]", index, word, count, places)

    taps = {
        "prior": (0, "prior"),
        "power": (2, "moments.power_2"),
        "chip_mean": (2, "moments.chip_mean_2"),
        "chip_variance": (2, "moments.chip_variance_2"),
        "user_mean": (4, "user_mean"),
        "user_variance": (4, "user_variance"),
        "total_mean": (totals, "total_mean"),
        "total_variance": (totals, "total_variance"),
        "residual": (cancelled, "residual"),
        "variance": (cancelled, "variance"),
        "exponent": (cancelled + 1, "divide.zeros_1"),
        "reciprocal": (cancelled + 3, "divide.reciprocal_3"),
        "matched": (cancelled + 3, "divide.matched_3"),
        "extrinsic": (cancelled + 6, "extrinsic"),
    }
    return {name: probe(name, *where) for name, where in taps.items()}


def _by_symbol(receiver: IdmaReceiver, symbol: str) -> str:
    """The place in a tap whose axes are iteration, bit and node."""
    nodes, bits = receiver.system.nodes, receiver.spreading.bits
    return f"({_ITERATION} * {bits} + {symbol} % {bits}) * {nodes} + {symbol} / {bits}"


def _network_probes(receiver: IdmaReceiver, checks: Graph, places: Rom) -> dict[str, Probe]:
    """The step in the check is the one that the counters name, less those on their way to it."""
    spreading, core, steps = receiver.spreading, f"{_CORE}with_relays.network.", 2 * checks.edges
    words = spreading.bits * _copies(receiver)
    named = f"({core}this_bit * {_copies(receiver)} + {core}this_copy) * {steps} + {core}this_step"
    behind = " - ".join(f"{core}valids.line[{2 * stage + 1}]" for stage in range(5))
    step = f"(({named} + {2 * words * steps} - {behind}) % {words * steps})"
    edge = f"places[{spreading.nodes * spreading.chips} + {step} % {steps}]"
    index = f"({_ITERATION} * {words} + {step} / {steps}) * {checks.edges} + {edge}"
    name = "bit_c2v" if receiver.bit_level else "c2v"
    probes = {name: Probe(f"{core}scatter", index, f"{core}c2v", 1, places)}
    if receiver.bit_level and checks.column_degrees.all():  # only a check makes a `bit_v2c`
        width = index_bits(spreading.nodes * spreading.bits)
        symbol = f"{core}symbols.all[{3 * width} +: {width}]"
        probes["bit_v2c"] = Probe(f"{core}gather", _by_symbol(receiver, symbol), f"{core}v2c")
    return probes


def _probes(receiver: IdmaReceiver) -> dict[str, Probe]:
    checks, places = receiver.system.checks, _places(receiver)
    sweeping = f"{_CORE}renewed && {_CORE}control.state == {_CORE}control.SWEEP"
    posterior = Probe(sweeping, _by_symbol(receiver, f"{_CORE}swept_symbol"), f"{_CORE}posterior")
    network = _network_probes(receiver, checks, places) if checks else {}
    return _estimator_probes(receiver, places) | network | {"posterior": posterior}


def idma_receiver(receiver: IdmaReceiver) -> Design:
    system, spreading, network = receiver.system, receiver.spreading, receiver.network
    bit, copy = np.divmod(spreading.interleavers.T.ravel(), spreading.repetition)
    parameters: Parameters = {
        "SOURCES": system.sources,
        "RELAYS": len(system.subsets),
        "BITS": spreading.bits,
        "REPETITION": spreading.repetition,
        "ITERATIONS": receiver.iterations,
        "ZERO_DECIDES": receiver.decoder.zero_decides,
        "POSTERIOR": receiver.posterior,
        "INTERLEAVER_FILE": Rom.of(
            (copy, index_bits(spreading.repetition)), (bit, index_bits(spreading.bits))
        ),
        "MASK_FILE": Rom.of((spreading.mask, 1)),
        **estimator_parameters(receiver.estimator),
        **(_network_parameters(receiver, network) if network else {}),
    }
    level = "bits" if receiver.bit_level else "chips"
    relays = f"a {receiver.decoder.rule} network decoder on {level}" if network else "no relays"
    summary = f"IDMA receiver with {relays}, from samples to bits"
    return Design(
        Part("idma_receiver", "receiver", summary, _cycles(receiver)),
        "nx_idma_receiver",
        parameters,
        receiver,
        probes=_probes(receiver),
    )
