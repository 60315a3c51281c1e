"""Scheme `ccd` in fixed point."""

import numpy as np

from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.ccd.gain_control import GainControl
from nomafx.fixed.ccd.nc_detector import NcDetector
from nomafx.fixed.numbers.datapath import Datapath
from nomafx.fixed.numbers.format import BIT, Format, Formats
from nomafx.fixed.numbers.signals import Signal, Table
from nomafx.fixed.receiver import Receiver
from nomafx.ref.arrays import Ints, Signals
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.blocks.group_bp import normalise
from nomafx.ref.ccd.link import System
from nomafx.ref.ccd.nc_detector import constellation
from nomafx.ref.ccd.network_coding import generator
from nomafx.ref.ccd.receiver import Layers, Method, batches

_TIES = {"designed": "shortest difference", "strongest-first": "strongest stream"}


class CcdReceiver(Receiver):
    """Chooses G_N, controls the gain, then detects and decodes each layer."""

    def __init__(self, system: System, method: Method, decoder: Decoder, formats: Formats) -> None:
        code = system.code
        self.system, self.method, self.decoder, self.formats = system, method, decoder, formats
        self.control = GainControl(code.q, system.layers, formats)
        self.detector = NcDetector(code.q, system.layers, code.n, decoder, formats)
        self.bp = GroupBp(code.checks, decoder, formats, formats["app"])
        self.prior_fraction = max(formats["posterior"].fraction, formats["app"].fraction)
        """Where a posterior and the decoder's input meet."""
        self.posterior_up, self.app_up = (
            self.prior_fraction - formats[key].fraction for key in ("posterior", "app")
        )
        self.blocks = (self.detector.metrics, self.detector.maxstar, *self.bp.blocks)
        self.signals = self._signals()
        self.tables = {
            "coset": Table.counting(system.cosets),
            **({"position": Table.counting(system.positions)} if system.interleaved else {}),
            **({"psi": Table.counting(method.psi)} if method.choice == "designed" else {}),
            **self.detector.maxstar.tables("metric_correction"),
            **self.bp.tables(),
        }

    def _signals(self) -> list[Signal]:
        system, method, formats, code = self.system, self.method, self.formats, self.system.code
        alone = {"user": system.users} if system.apart else {}
        layer, stream = {**alone, "layer": system.layers}, {"stream": system.streams}
        antennas = {"antenna": system.antennas, "iq": system.parts}
        dimension, costs = {"dimension": system.dimensions}, {"symbol": code.n, "value": code.q}
        points = {"first_symbol": self.detector.tapped, "point": code.q**system.layers}
        metric = (layer if method.cascade else alone) | points
        later = {"later_pass": method.passes - 1, "layer": system.layers, **costs}
        symbol = Format.counting(code.q - 1)

        def tap(name: str, axes: dict[str, int], key: str, loops: int = len(alone)) -> Signal:
            return Signal.of(formats, name, "tap", axes, key=key, loops=loops)

        passes = [tap("prior", later, "metric", 1), tap("extrinsic", later, "app", 1)]
        return [
            Signal.of(formats, "samples", "input", {**alone, "symbol": code.n, **antennas}),
            Signal.of(formats, "gains", "input", {"user": system.users, **antennas}),
            Signal.of(formats, "noise_scale", "input", {}),
            Signal("network", "tap", symbol, layer | {"stream": system.layers}, loops=len(alone)),
            tap("gain", alone, "noise_scale"),
            tap("steps", alone | {"stream": system.layers} | dimension, "white"),
            tap("white", alone | {"symbol": code.n} | dimension, "white"),
            tap("metric", metric, "metric", len(metric) - 1),
            tap("app", layer | costs, "app", len(layer if method.cascade else alone)),
            *self.bp.taps(layer),
            *(passes if method.passes > 1 else []),
            Signal.of(formats, "soft", "output", stream | costs, key="posterior"),
            Signal("bits", "output", symbol, stream | {"data_symbol": code.k}),
            Signal(
                "iterations",
                "output",
                Format.counting(method.passes * self.decoder.iterations),
                stream,
            ),
            Signal("converged", "output", BIT, stream),
        ]

    def twin(self, path: Datapath, inputs: Signals) -> None:
        frames = np.arange(len(inputs["samples"]))
        for batch in batches(self.system, len(frames)):
            self._receive(path.only(frames[batch]), {k: x[batch] for k, x in inputs.items()})

    def _receive(self, frames: Datapath, inputs: Signals) -> None:
        system, method, q = self.system, self.method, self.system.code.q
        path = frames.across(system.users) if system.apart else frames
        channels = system.channels(inputs["gains"])
        chosen = [generator(h, q, method.choice, method.psi) for h in channels]
        networks = np.array([network for network, _ in chosen])
        path.record("network", networks)
        if method.choice in _TIES:
            path.tie(_TIES[method.choice], np.ones(sum(tied for _, tied in chosen)))

        scale = np.repeat(inputs["noise_scale"], system.receptions)
        samples = inputs["samples"].reshape(len(channels), -1, system.dimensions)
        steps, white = self.control.apply(path, channels, scale, samples)
        layers = Layers(system, self.decoder, networks, np.int64)
        points = [constellation(*frame, q) for frame in zip(steps, layers.inverses, strict=True)]
        compute = self._cascade if method.cascade else self._in_parallel
        compute(path, layers, np.ascontiguousarray(white.swapaxes(1, 2)), points)
        for name, values in layers.outputs().items():
            frames.record(name, values)

    def _cascade(self, path: Datapath, layers: Layers, white: Ints, points: list[Ints]) -> None:
        live = np.arange(len(white))
        for layer in range(self.system.layers):
            turn, known = path.at(layer), layers.known(layer)
            detect = self.detector.layer
            app = np.array(
                [detect(turn.only(np.array([i])), white[i], points[i], known[i]) for i in live]
            )
            turn.record("app", app)
            layers.keep(live, layer, self.bp.decode(turn, layers.to_decoder(live, layer, app)))

    def _in_parallel(self, path: Datapath, layers: Layers, white: Ints, points: list[Ints]) -> None:
        """After the first pass, the taps hold only the detector's priors and results."""
        live, priors = np.arange(len(white)), np.zeros_like(layers.soft)
        untapped, detect = path.untapped(), self.detector.all_layers
        for done in range(self.method.passes):
            app = np.array(
                [
                    detect(path.only(np.array([i])), white[i], points[i], priors[i], not done)
                    for i in live
                ]
            )
            if done:
                path.only(live).at(done - 1).record("prior", priors[live])
                path.only(live).at(done - 1).record("extrinsic", app)
            else:
                path.record("app", app)
            for layer in range(self.system.layers):
                channel = layers.to_decoder(live, layer, app[:, layer])
                decoded = self.bp.decode(untapped if done else path.at(layer), channel)
                layers.keep(live, layer, decoded)
                if done + 1 < self.method.passes:
                    exact = (decoded.posterior << self.posterior_up) - (channel << self.app_up)
                    prior = path.store("metric", normalise(exact, -1), self.prior_fraction)
                    priors[live, layer] = layers.to_detector(live, layer, prior)
            live = live[~(layers.converged[live].all(axis=1) & self.decoder.early_stop)]
            if not len(live):
                break

    def corners(self, nominal: Signals) -> dict[str, Signals]:
        """Channels that cannot tell the users apart, and the largest gain."""
        gains = nominal["gains"]
        lost = gains.copy()
        lost[:, -1] = 0
        loudest = np.full_like(nominal["noise_scale"], self.formats["noise_scale"].high)
        return {
            "equal-channels": nominal | {"gains": np.repeat(gains[:, :1], gains.shape[1], axis=1)},
            "lost-user": nominal | {"gains": lost},
            "gain-limited": nominal | {"noise_scale": loudest},
        }
