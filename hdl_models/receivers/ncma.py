"""The whole receivers of scheme `ncma` that start with JU-CD."""

import numpy as np

from nomafx.fixed.ncma.receiver import JointReceiver, SerialReceiver
from nomafx.hdl_models import cores
from nomafx.hdl_models.design import (
    Design,
    Parameters,
    Probe,
    Rom,
    inner_probes,
    table_parameters,
)
from nomafx.hdl_models.folder import Part
from nomafx.ref.arrays import Flags
from nomafx.ref.codes.code import Code

_FORMATS = "samples", "gains", "noise_scale", "white", "residual", "metric", "marginal"
_OWN = "V2C", "C2V", "POSTERIOR", "MULTIPLIER", "SCALE_SHIFT", "OFFSET", "CURVE_", "TABLE_"
"""What the parameters start with that each of the two decoders has of its own."""
_NOT_WITH_JU_CD = "V2C_MULTIPLIER", "V2C_FIRST", "V2C_SHIFT"
"""A scenario refuses `v2c_scale` there, as it does all that only binary BP knows."""


def _data_flags(code: Code) -> tuple[tuple[Flags, int], ...]:
    columns = np.arange(code.graph.columns)
    return (np.isin(columns, code.information), 1), (columns == code.information[-1], 1)


def _parameters(receiver: JointReceiver | SerialReceiver) -> Parameters:
    """Of JU-CD, besides its decoder's."""
    system, code, joint = receiver.system, receiver.system.code, receiver.joint
    sent = system.depunctured(np.vstack([np.ones_like(code.sent), system.scrambler]))
    return {
        "USERS": system.users,
        "RAILS": system.rails,
        "DIMENSIONS": system.dimensions,
        "TEAMS": len(system.teams),
        "SYMBOLS": len(code.sent),
        "GAIN_SYMBOLS": receiver.front.gain_symbols.get("symbol", 1),
        **{key.upper(): receiver.formats[key] for key in _FORMATS},
        **table_parameters(joint.on_metrics, "METRIC_"),
        **table_parameters(joint.on_posteriors, "MARGINAL_"),
        "SENT_FILE": Rom.of(*((flags, 1) for flags in sent)),
        "DATA_FILE": Rom.of(*_data_flags(code)),
    }


def _cycles(receiver: JointReceiver | SerialReceiver, decoder: Design) -> int:
    """Of JU-CD, until it offers its first LLR."""
    system = receiver.system
    teams, columns = len(system.teams), system.code.graph.columns
    load = max(signal.size for signal in receiver.named("input")) + 6
    measure = (1 << system.streams) + 8
    # The decoder takes a column while the next is measured, and so is a later team's first.
    team = columns * (measure - 2) + 2 + (decoder.part.cycles or 0)
    return load + teams * team - (teams - 1) * measure + 3


def _probes(
    receiver: JointReceiver | SerialReceiver, decoder: Design, core: str
) -> dict[str, Probe]:
    system, order, width = receiver.system, receiver.joint.bp.order, receiver.formats["white"].width
    teams, bits = system.teams.shape
    detector, symbols = f"{core}.detector", len(system.code.sent)

    def rows(buffer: str, words: int) -> Probe:
        word = f"{core}.{buffer}.gathered[i * {width} +: {width}]"
        return Probe(f"{core}.{buffer}.write", f"{core}.{buffer}.written", word, words)

    # A value's count lags its last metric by a cycle. Team 0 meets every point.
    value = f"({detector}.costs.value + {detector}.costs.complete)"
    point = " + ".join(
        f"(({number} >> {bit} & 1) << {bit * teams + team})"
        for team, number in enumerate([value, f"{detector}.costs.member"][:teams])
        for bit in range(bits)
    )
    return {
        "points": rows("point_buffer", system.users * system.dimensions),
        "white": rows("white_buffer", system.dimensions),
        "metric": Probe(
            f"{detector}.measured && {detector}.is_sent && !{detector}.team",
            f"{core}.symbol * {1 << system.streams} + {point}",
            f"{detector}.metric",
        ),
        "joint_cost": Probe(
            f"{core}.cost_valid && {detector}.is_sent",
            f"({detector}.team * {symbols} + {core}.symbol) * {order} + {detector}.costs.value",
            f"{core}.cost",
        ),
        **inner_probes(
            decoder, f"{core}.decoder", f"{core}.sender.written / {system.code.graph.columns}"
        ),
    }


def jucd_receiver(receiver: JointReceiver) -> Design:
    """Also JCNC."""
    decoder = cores.group_bp_decoder(receiver.joint.bp, {})
    cycles = _cycles(receiver, decoder) + len(receiver.packets) * receiver.system.code.graph.columns
    name = "JU-CD" if receiver.by_symbols else "JCNC"
    summary = f"{name}, {cores.rule_name(receiver.decoder)}, from samples to bits"
    return Design(
        Part(f"{receiver.name}_receiver", "receiver", summary, cycles),
        "nx_jucd_receiver",
        _parameters(receiver) | {"XOR_PACKETS": not receiver.by_symbols} | decoder.parameters,
        receiver,
        probes=_probes(receiver, decoder, "dut.core"),
    )


def is_ncma_receiver(receiver: SerialReceiver) -> Design:
    joint, binary = cores.group_bp_decoder(receiver.joint.bp, {}), cores.bp_decoder(receiver.bp, {})
    code, core = receiver.system.code, "dut.core"
    parameters = _parameters(receiver)
    for key, value in joint.parameters.items():
        parameters[f"JOINT_{key}" if key.startswith(("COST", *_OWN)) else key] = value
    for key, value in binary.parameters.items():
        if key.startswith(("COLUMN_DEGREE", *_OWN)) and key not in _NOT_WITH_JU_CD:
            parameters[key] = value
    parameters["COLUMN_FILE"] = Rom.of((np.ones(code.graph.columns), 1), *_data_flags(code))

    sender = f"{core}.joint.sender"
    place = f"{sender}.packet * {len(receiver.system.teams) * code.graph.columns}"
    probes = {
        **_probes(receiver, joint, f"{core}.joint"),
        "marginal": Probe(f"{sender}.sent", f"{place} + {sender}.reads.index", f"{core}.marginal"),
        **inner_probes(binary, f"{core}.decoder", f"{core}.outputs.stream[0].runs.index"),
    }
    cycles = _cycles(receiver, joint) + len(receiver.packets) * (binary.part.cycles or 0)
    summary = f"IS-NCMA, {cores.rule_name(receiver.decoder)}, from samples to bits"
    return Design(
        Part("is_ncma_receiver", "receiver", summary, cycles),
        "nx_is_ncma_receiver",
        parameters,
        receiver,
        probes=probes,
    )
