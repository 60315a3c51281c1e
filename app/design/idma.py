"""Design tools of scheme `idma`: EXIT charts in float and in fixed point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nomafx.errors import InputError, require_at_most
from nomafx.fixed.idma.receiver import QuantisedHalves
from nomafx.fixed.kernels.native import NativeSampler
from nomafx.ref.arrays import Floats
from nomafx.ref.idma import transfer
from nomafx.scenario.loading import Scenario, ScenarioLike, load_scenario, receivers_of, settings_of
from nomafx.schemes.idma import Idma

__all__ = ["ExitChart", "ExitStudy", "exit_charts"]

MAX_POINTS = 101
MAX_CHIPS = 1 << 22
"""Frames times nodes times chips in a frame."""

_USUAL_CHIPS = 1 << 19
_TOP_LEVEL = 0.999


@dataclass(frozen=True)
class ExitChart:
    """One receiver at one SNR in one arithmetic. Information is in bits for each source chip."""

    receiver: str
    arithmetic: str
    """`float` or `fixed`."""
    snr_db: float
    levels: list[float]
    """The a priori information at which the next three are given."""
    estimator: list[float]
    decoder: list[float]
    """Of the network decoder and the despreader together. It does not depend on the SNR."""
    tunnel: list[float]
    """What one iteration adds to the level, going by the two curves."""
    crossing: float
    """The level at which the tunnel closes, or the highest level if it stays open."""
    trajectory: list[tuple[float, float]]
    """Measured in the running receiver: after the estimator and the decoder, in each iteration."""


@dataclass(frozen=True)
class ExitStudy:
    """The result of `exit_charts`."""

    scenario: Scenario
    frames: int
    faded: bool
    charts: list[ExitChart]


def _frames(settings: Idma, receivers: Sequence[str], frames: int | None) -> int:
    chips = max(settings.link(name).system.spreading.interleavers.size for name in receivers)
    frames = max(_USUAL_CHIPS // chips, 1) if frames is None else frames
    if frames < 1:
        raise InputError(f"must be at least 1, not {frames}", place="frames")
    require_at_most(frames * chips, MAX_CHIPS, "frames x nodes x chips", "frames")
    return frames


def _charts(
    settings: Idma,
    receiver: str,
    sampler: NativeSampler,
    levels: Floats,
    faded: bool,
    progress: Callable[[str, float], None],
) -> list[ExitChart]:
    link = settings.link(receiver)
    charts: list[ExitChart] = []
    engines: dict[str, transfer.Halves] = {
        "float": settings.reference(receiver),
        "fixed": QuantisedHalves(settings.fixed(receiver)),
    }
    bench = transfer.Bench(link, sampler, settings.snr_db[0], faded)
    scales = [bench.scale_for(level) for level in levels]
    decoders = {
        name: np.array([bench.decoder(halves, scale) for scale in scales])
        for name, halves in engines.items()
    }
    for snr_db in settings.snr_db:
        bench = transfer.Bench(link, sampler, snr_db, faded)
        for name, halves in engines.items():
            progress(f"{receiver} {name} {snr_db:g} dB", len(charts) / 2 / len(settings.snr_db))
            curves = np.array([bench.estimator(halves, scale) for scale in scales]), decoders[name]
            chart = ExitChart(
                receiver=receiver,
                arithmetic=name,
                snr_db=snr_db,
                levels=levels.tolist(),
                estimator=curves[0].tolist(),
                decoder=curves[1].tolist(),
                tunnel=(transfer.follow(levels, *curves, levels) - levels).tolist(),
                crossing=transfer.crossing(levels, *curves),
                trajectory=list(bench.trajectory(halves, settings.decoder.iterations)),
            )
            charts.append(chart)
    return charts


def exit_charts(
    scenario: ScenarioLike,
    *,
    receivers: str | Sequence[str] | None = None,
    frames: int | None = None,
    points: int = 13,
    faded: bool = True,
    progress: Callable[[str, float], None] | None = None,
) -> ExitStudy:
    """Transfer curves and the measured trajectory at each of the scenario's SNRs.

    Float and fixed point see the same frames and the same Gaussian test LLRs. With `faded` the
    strength of a node's test LLRs follows its fading, as that of real ones does; without, all are
    equally strong, as in the textbook chart. `receivers` defaults to the scenario's first, and
    `frames` to as many as hold half a million chips.
    """
    loaded = load_scenario(scenario)
    settings = settings_of(loaded)
    if not isinstance(settings, Idma):
        raise InputError(f"EXIT charts need a scenario of scheme idma, not {loaded.scheme}")
    if not 3 <= points <= MAX_POINTS:
        raise InputError(f"must lie between 3 and {MAX_POINTS}, not {points}", place="points")
    names = receivers_of(loaded, receivers or loaded.receivers[0], fixed=True)
    sampler = NativeSampler(settings.seed, np.arange(_frames(settings, names, frames)))
    # The curves bend most at their ends, so the levels crowd there.
    levels = _TOP_LEVEL * np.sin(np.linspace(0, np.pi / 2, points)) ** 2
    report = progress or (lambda label, share: None)
    charts = [_charts(settings, name, sampler, levels, faded, report) for name in names]
    return ExitStudy(loaded, len(sampler), faded, [chart for own in charts for chart in own])
