"""Scheme `ccd`: cascade computation, parallel computation, and iterative detection and decoding.

Yang, Yang, Guo and Yuan, "A Non-Orthogonal Multiple-Access Scheme Using Reliable Physical-Layer
Network Coding and Cascade-Computation Decoding", section III.
"""

from dataclasses import dataclass

import numpy as np

from nomafx.ref.arrays import Array, Floats, Ints, Signals
from nomafx.ref.blocks import group_bp
from nomafx.ref.blocks.bp import Decoded
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import decide_symbols, normalise
from nomafx.ref.ccd.link import System
from nomafx.ref.ccd.nc_detector import constellation, detect_all, detect_layer, pam_levels
from nomafx.ref.ccd.network_coding import Choice, generator, inverse, on_grid

_COSTS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Method:
    """Which combinations a receiver computes, and how."""

    choice: Choice
    psi: Ints
    """(35), for a designed G_N."""
    cascade: bool
    """Whether a layer is given the decisions of the earlier ones."""
    passes: int = 1
    """Without a cascade: detections, each given the decoders' extrinsic costs from the last."""


class Layers:
    """The NC codewords of a batch of receptions, and the bookkeeping of their decoding.

    It only moves values about, so it serves costs of any type.
    """

    def __init__(
        self, system: System, decoder: Decoder, networks: Ints, dtype: type[np.generic]
    ) -> None:
        code, count = system.code, len(networks)
        self.system, self.decoder, self.q = system, decoder, code.q
        self.inverses = np.array([inverse(network, code.q) for network in networks])
        cosets = system.cosets.reshape(system.receptions, system.layers, code.n)
        self.cosets = networks @ cosets[np.arange(count) % system.receptions] % code.q
        """Of each layer: the same combination of the streams' cosets."""
        self.soft: Array = np.zeros((count, system.layers, code.n, code.q), dtype)
        self.words = np.zeros((count, system.layers, code.n), np.int64)
        self.iterations = np.zeros((count, system.layers), np.int64)
        self.converged = np.zeros((count, system.layers), bool)

    def _places(self, live: Ints, layer: int) -> tuple[Ints, Ints, Ints]:
        """For each time and NC symbol, where its cost lies in the decoder's order."""
        values = (np.arange(self.q) - self.cosets[live, layer, :, None]) % self.q
        return np.arange(len(live))[:, None, None], self.system.positions[layer, :, None], values

    def to_decoder(self, live: Ints, layer: int, costs: Array) -> Array:
        """Remove the coset and the interleaver from costs (live, n, q)."""
        channel = np.empty_like(costs)
        channel[self._places(live, layer)] = costs
        return channel

    def to_detector(self, live: Ints, layer: int, costs: Array) -> Array:
        """The reverse of `to_decoder`."""
        return np.asarray(costs[self._places(live, layer)])

    def keep(self, live: Ints, layer: int, decoded: Decoded) -> None:
        self.soft[live, layer] = decoded.posterior
        self.words[live, layer] = decide_symbols(self.decoder, decoded.posterior)
        self.iterations[live, layer] += decoded.iterations
        self.converged[live, layer] = decoded.converged

    def known(self, layer: int) -> Ints:
        """The side information of (22), with its cosets restored: (receptions, layer, n)."""
        return (self.words[:, :layer] + self.cosets[:, :layer]) % self.q

    def outputs(self) -> Signals:
        """By frame. `bits` is (8)."""
        code = self.system.code
        outputs = {
            "soft": self.soft,
            "bits": self.inverses @ self.words[..., : code.k] % self.q,
            "iterations": self.iterations,
            "converged": self.converged,
        }
        streams = self.system.streams
        return {name: x.reshape(-1, streams, *x.shape[2:]) for name, x in outputs.items()}


def _cascade(layers: Layers, decoder: Decoder, white: Floats, points: list[Floats]) -> None:
    """(19): detect and decode layer after layer."""
    live, checks = np.arange(len(white)), layers.system.code.checks
    for layer in range(layers.system.layers):
        frames = zip(white, points, layers.known(layer), strict=True)
        costs = np.array([detect_layer(*frame, layers.q, decoder.rule) for frame in frames])
        channel = layers.to_decoder(live, layer, costs)
        layers.keep(live, layer, group_bp.decode(checks, channel, decoder))


def _in_parallel(
    layers: Layers, decoder: Decoder, white: Floats, points: list[Floats], passes: int
) -> None:
    """(10), repeated with priors. A frame leaves once all its layers pass their checks."""
    live, checks = np.arange(len(white)), layers.system.code.checks
    priors = np.zeros(layers.soft.shape)
    for _ in range(passes):
        costs = np.array([detect_all(white[i], points[i], priors[i], decoder.rule) for i in live])
        for layer in range(layers.system.layers):
            channel = layers.to_decoder(live, layer, costs[:, layer])
            decoded = group_bp.decode(checks, channel, decoder)
            layers.keep(live, layer, decoded)
            extrinsic = normalise(decoded.posterior - channel, -1)
            priors[live, layer] = layers.to_detector(live, layer, extrinsic)
        live = live[~(layers.converged[live].all(axis=1) & decoder.early_stop)]
        if not len(live):
            break


def _receive(system: System, method: Method, decoder: Decoder, inputs: Signals) -> Signals:
    q, channels = system.code.q, system.channels(inputs["gains"])
    networks = np.array([generator(on_grid(h), q, method.choice, method.psi)[0] for h in channels])
    layers = Layers(system, decoder, networks, np.float64)

    scale = np.repeat(inputs["noise_scale"], system.receptions)[:, None, None]
    samples = inputs["samples"].reshape(len(channels), -1, system.dimensions)
    white = np.ascontiguousarray(samples.swapaxes(1, 2)) * scale
    steps = channels.swapaxes(1, 2) * scale * pam_levels(q)[1]
    points = [constellation(*frame, q) for frame in zip(steps, layers.inverses, strict=True)]
    if method.cascade:
        _cascade(layers, decoder, white, points)
    else:
        _in_parallel(layers, decoder, white, points, method.passes)
    return layers.outputs()


def batches(system: System, frames: int) -> list[slice]:
    """Runs of frames whose costs and constellations take a few megabytes."""
    q = system.code.q
    size = system.streams * system.code.n * q + q**system.layers * system.dimensions
    step = max(_COSTS_AT_ONCE // size, 1)
    return [slice(first, first + step) for first in range(0, frames, step)]


def receive(system: System, method: Method, decoder: Decoder, inputs: Signals) -> Signals:
    """From `samples`, `gains` and `noise_scale` to the data `bits` (frames, streams, k).

    `soft` (frames, streams, n, q) holds each layer's posterior costs, without its coset.
    """
    parts = [
        _receive(system, method, decoder, {name: values[batch] for name, values in inputs.items()})
        for batch in batches(system, len(inputs["samples"]))
    ]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def operations(system: System, method: Method) -> dict[str, float]:
    """The orders of complexity in section IV-C, for one frame with every pass run."""
    q, n, layers = system.code.q, system.code.n, system.layers
    if method.cascade:
        visits = sum(q ** (layers - layer) for layer in range(layers))
    else:
        visits = method.passes * layers * q**layers
    detection, decoding = ("(36)", "(38)") if method.cascade else ("(37)", "(39)")
    counts = {
        f"points visited by detection, {detection}": float(system.receptions * n * visits),
        f"decoding at n q log2 q a codeword, {decoding}": float(
            method.passes * system.streams * n * q * np.log2(q)
        ),
    }
    if method.choice == "designed":
        counts["naive search for G_N"] = float(layers * (2 * q - 1) ** layers)
    return counts
