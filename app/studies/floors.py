"""Tells when fixed point floors and float does not, and which formats are to blame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from nomafx.errors import InputError
from nomafx.scenario.loading import (
    Scenario,
    ScenarioLike,
    blamed,
    load_scenario,
    model_of,
    receivers_of,
    settings_of,
)
from nomafx.schemes.settings import SNR_RANGE_DB
from nomafx.studies.crossing import DECADES_A_STEP, Grid, find_grid
from nomafx.studies.runner import Curve, Execution, Runner, running
from nomafx.studies.simulation import Point, measure, point_of
from nomafx.studies.usage import SignalUsage, affordable_frames, observe
from nomafx.studies.widths import widened

_POINTS = 5
_FLOAT_ERRORS = 40
"""Float runs as many frames as gave fixed point this many errors."""
_GAP = 2
_EXTRA_BITS = 3
_CURED = 0.8


@dataclass(frozen=True)
class FloorPoint:
    """Both engines at one SNR. Float runs the first of the same frames."""

    snr_db: float
    fixed: Point
    reference: Point | None
    """None where fixed point has too few errors for a comparison to tell."""
    fixed_only: int
    """Of `fixed.failed_frames`, those that float receives correctly."""
    floors: bool


@dataclass(frozen=True)
class FloorStudy:
    """The result of `error_floor`."""

    scenario: Scenario
    receiver: str
    floors: bool
    verdict: str
    points: list[FloorPoint]
    culprits: list[str]
    """Formats that together cure the failed frames when they get more bits."""
    signals: list[SignalUsage]
    """On the failed frames of the last point that has any, or that floors."""
    failed_snr_db: float | None
    failed_frames: list[int]


def _point(
    runner: Runner, fixed: Curve, snr_db: float, grid: Grid, before: tuple[float, float]
) -> FloorPoint:
    """It floors if it is surely twice float's FER, and falls at under half the target's slope."""
    point, floating = measure(runner, fixed, snr_db), fixed._replace(engine="ref")
    failed = tuple(point.failed_frames)
    fixed_only = len(failed) - runner.count(floating, snr_db, failed).frame_errors
    if not point.frame_errors or point.fer_ci[0] * point.frames <= _GAP * 4:
        return FloorPoint(snr_db, point, None, fixed_only, False)
    frames = min(point.frames, math.ceil(_FLOAT_ERRORS / point.fer))
    reference = point_of(floating, snr_db, runner.count(floating, snr_db, range(frames)))
    fall = (snr_db - before[0]) * DECADES_A_STEP / grid.step_db
    flat = fall > 0 and point.fer > before[1] * 10 ** (-fall / 2)
    floors = flat and point.fer_ci[0] > _GAP * reference.fer_ci[1]
    return FloorPoint(snr_db, point, reference, fixed_only, floors)


def _culprits(runner: Runner, fixed: Curve, point: Point, keys: list[str]) -> tuple[list[str], str]:
    """Widen all formats at one end, then put back each one that the cure does not need."""
    failed = tuple(point.failed_frames)

    def cures(chosen: list[str], bits: tuple[int, int]) -> bool:
        wider = fixed._replace(scenario=widened(fixed.scenario, fixed.receiver, chosen, *bits))
        return runner.count(wider, point.snr_db, failed).frame_errors <= (1 - _CURED) * len(failed)

    for bits, fault in (
        ((_EXTRA_BITS, 0), "saturation"),
        ((0, _EXTRA_BITS), "rounding"),
        ((_EXTRA_BITS, _EXTRA_BITS), "saturation and rounding"),
    ):
        if cures(keys, bits):
            needed = list(keys)
            for key in keys:
                if len(needed) > 1 and cures([other for other in needed if other != key], bits):
                    needed.remove(key)
            return needed, f"the cause is {fault} in {' and '.join(needed)}"
    return [], f"{_EXTRA_BITS} more bits in every format do not cure it"


def error_floor(
    scenario: ScenarioLike,
    *,
    snr_db: str | Sequence[float] | None = None,
    receiver: str | None = None,
    execution: Execution | None = None,
) -> FloorStudy:
    """Follow fixed point and float past the target: at `snr_db`, or a decade at a time."""
    loaded = load_scenario(scenario)
    given = sorted(settings_of(loaded.replace({"snr_db": snr_db})).snr_db) if snr_db else []
    name = receivers_of(loaded, receiver, fixed=True)[0]
    fixed, model = Curve(loaded, name, "c"), model_of(loaded, name)
    with running(execution, loaded, "floor", name, given) as runner:
        grid = find_grid(runner, fixed._replace(engine="ref"))
        if grid is None:
            with blamed(loaded):
                raise InputError("the float receiver does not reach it", place="target")
        points: list[FloorPoint] = []
        before = (grid.snr(0) + grid.snr(1)) / 2, grid.fer
        for snr in given or [
            min(grid.snr(2 * step + 2), SNR_RANGE_DB[1]) for step in range(_POINTS)
        ]:
            points.append(_point(runner, fixed, snr, grid, before))
            before = snr, points[-1].fixed.fer
            if not given and not before[1]:
                break

        floored = [point.fixed for point in points if point.floors]
        failing = floored or [point.fixed for point in points if point.fixed.frame_errors]
        worst = failing[-1] if failing else None
        failed = worst.failed_frames if worst else []
        signals = observe(model, worst.snr_db, failed[: affordable_frames(model)]) if worst else []
        culprits: list[str] = []
        last = points[-1].fixed
        rate = f"FER {last.fer:.1e}" if last.frame_errors else f"FER under {last.fer_ci[1]:.1e}"
        verdict = f"No floor of fixed point alone was found: {rate} at {last.snr_db:g} dB."
        if floored:
            culprits, cause = _culprits(runner, fixed, floored[-1], [s.signal for s in signals])
            verdict = (
                f"Fixed point floors from {floored[0].snr_db:g} dB, near FER "
                f"{floored[-1].fer:.1e}, and float does not: {cause}."
            )
    where = worst.snr_db if worst else None
    return FloorStudy(
        loaded, name, bool(floored), verdict, points, culprits, signals, where, failed
    )
