"""The whole receivers of scheme `ccd` whose layers form a cascade."""

import numpy as np

from nomafx.fixed.ccd.receiver import CcdReceiver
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
from nomafx.ref.ccd.network_coding import inverse

_FORMATS = "samples", "gains", "noise_scale", "white", "residual", "metric"


def _cycles(receiver: CcdReceiver, decoder: Design) -> int:
    system, code = receiver.system, receiver.system.code
    q, streams, dimensions = code.q, system.streams, system.dimensions
    entries, scale = streams * dimensions, receiver.formats["noise_scale"]
    set_up = entries // system.parts + 2 * entries + scale.width + 8
    search = streams * ((2 * q - 1) ** streams // 2 + 2 * q + 5) + 1
    load = max(code.n * dimensions + 5, search * (receiver.method.choice == "designed"))
    # The decoder takes a symbol's costs while the next is prepared.
    detection = sum(code.n * (q ** (streams - layer) + 14) + 2 for layer in range(streams))
    return set_up + load + detection + streams * ((decoder.part.cycles or 0) + 5 * code.k)


def _probes(receiver: CcdReceiver, decoder: Design) -> dict[str, Probe]:
    system, q, tapped = receiver.system, receiver.system.code.q, receiver.detector.tapped
    streams, dimensions = system.streams, system.dimensions
    core, detector, costs = "dut.core", "dut.core.detector", "dut.core.detector.costs"
    digit, white = index_bits(q), receiver.formats["white"].width

    def once(vector: str, width: int, count: int, place: str = "i") -> Probe:
        return Probe(
            f"{core}.loaded", "0", f"{core}.{vector}[({place}) * {width} +: {width}]", count
        )

    # The values start at the layer's coset, and their count lags a value's last metric by a cycle.
    value = f"{detector}.cosets[{core}.layer * {digit} +: {digit}] + {costs}.value"
    point = f"{costs}.member * {q} + ({value} + {costs}.complete) % {q}"
    transposed = f"i % {dimensions} * {streams} + i / {dimensions}"
    buffer = f"{core}.white_buffer"
    return {
        "network": once("network", digit, streams**2),
        "gain": Probe(f"{core}.loaded", "0", f"{core}.gain"),
        "steps": once("steps", white, streams * dimensions, transposed),
        "white": Probe(
            f"{buffer}.write",
            f"{buffer}.written",
            f"{buffer}.gathered[i * {white} +: {white}]",
            dimensions,
        ),
        "metric": Probe(
            f"{detector}.measured && {core}.symbol < {tapped}",
            f"({core}.layer * {tapped} + {core}.symbol) * {q**streams} + {point}",
            f"{detector}.metric",
        ),
        "app": Probe(
            f"{core}.cost_valid",
            f"({core}.layer * {system.code.n} + {core}.symbol) * {q} + ({value}) % {q}",
            f"{core}.cost",
        ),
        **inner_probes(decoder, f"{core}.decoder", f"{core}.layer"),
    }


def ccd_receiver(receiver: CcdReceiver) -> Design | None:
    """`ccd`, and `onion`, which is the same with the identity for G_N."""
    system, method, code = receiver.system, receiver.method, receiver.system.code
    if not method.cascade or method.choice == "strongest-first":
        return None
    decoder, designed = cores.group_bp_decoder(receiver.bp, {}), method.choice == "designed"
    passes = np.hstack([method.psi.T, inverse(method.psi, code.q)])[::-1]
    parameters: Parameters = {
        "DESIGNED": designed,
        "STREAMS": system.streams,
        "DIMENSIONS": system.dimensions,
        "PARTS": system.parts,
        "DATA": code.k,
        "UNIT": receiver.control.unit,
        **{key.upper(): receiver.formats[key] for key in _FORMATS},
        **table_parameters(receiver.detector.maxstar, "METRIC_"),
        "PSI_FILE": Rom.of(*((column, index_bits(code.q)) for column in passes.T)),
        "COSET_FILE": Rom.of(*((cosets, index_bits(code.q)) for cosets in system.cosets)),
        **decoder.parameters,
    }
    name, title = ("ccd", "cascade computation") if designed else ("onion", "onion peeling")
    summary = (
        f"{title} over GF({code.q}), {cores.rule_name(receiver.decoder)}, from samples to data"
    )
    return Design(
        Part(f"{name}_receiver", "receiver", summary, _cycles(receiver, decoder)),
        "nx_ccd_receiver",
        parameters,
        receiver,
        probes=_probes(receiver, decoder),
    )
