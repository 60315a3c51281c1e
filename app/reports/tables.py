"""The tables that the terminal and the HTML report both show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from nomafx.studies.floors import FloorStudy
from nomafx.studies.losses import Loss
from nomafx.studies.optimisation import Optimisation
from nomafx.studies.simulation import Point
from nomafx.studies.sweeps import SignalLoss
from nomafx.studies.tally import Interval
from nomafx.studies.usage import SignalUsage

METRIC_NAMES = {"ber": "BER", "worst_user_ber": "worst-user BER", "fer": "FER"}


@dataclass(frozen=True)
class TextTable:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()


def rate(value: float, interval: Interval) -> str:
    """With no errors, only the upper bound means anything."""
    return (
        f"{value:.2e} [{interval[0]:.1e}, {interval[1]:.1e}]" if value else f"< {interval[1]:.1e}"
    )


def decibels(value: float | None, interval: Interval | None = None) -> str:
    if value is None:
        return "-"
    return f"{value:+.3f}" + (f" [{interval[0]:+.3f}, {interval[1]:+.3f}]" if interval else "")


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


def points_table(title: str, points: Iterable[Point]) -> TextTable:
    rows = [
        (
            point.receiver,
            f"{point.snr_db:g}",
            f"{point.frames:,}",
            f"{point.frame_errors:,}",
            rate(point.ber, point.ber_ci),
            rate(point.fer, point.fer_ci),
        )
        for point in points
    ]
    columns = ("receiver", "SNR dB", "frames", "failed", "BER [95 %]", "FER [95 %]")
    return TextTable(title, columns, rows)


def events_table(points: Iterable[Point]) -> TextTable:
    rows = [
        (
            point.receiver,
            f"{point.snr_db:g}",
            name,
            f"{event.count:,}",
            rate(event.rate, event.rate_ci),
        )
        for point in points
        for name, event in point.events.items()
    ]
    columns = ("receiver", "SNR dB", "event", "frames", "rate [95 %]")
    return TextTable("Events in the same frames", columns, rows)


def losses_table(
    losses: Sequence[Loss], labels: Sequence[str] = (), heading: str = "receiver"
) -> TextTable:
    labels = labels or [loss.receiver for loss in losses]
    rows = [
        (
            label,
            "-" if (snr := loss.snr_db.get("exact")) is None else f"{snr:.2f}",
            decibels(loss.algorithm_db, loss.algorithm_ci if loss.algorithm_db else None),
            decibels(loss.quantisation_db, loss.quantisation_ci),
            decibels(loss.total_db, loss.total_ci),
        )
        for label, loss in zip(labels, losses, strict=True)
    ]
    return TextTable(
        f"Loss in dB at {METRIC_NAMES[losses[0].metric]} {losses[0].target:g}, with 95 % intervals",
        (heading, "exact at dB", "algorithm", "quantisation", "total"),
        rows,
        [f"{label}: {loss.note}" for label, loss in zip(labels, losses, strict=True) if loss.note],
    )


def usage_table(title: str, signals: Iterable[SignalUsage]) -> TextTable:
    rows = [
        (
            usage.signal,
            usage.format,
            f"{usage.stored_bits:,}",
            f"{usage.saturated:,} of {usage.values:,}" if usage.values else "-",
            percent(usage.saturation_rate) if usage.values else "-",
            percent(usage.underflow_rate) if usage.values else "-",
        )
        for usage in signals
    ]
    columns = ("signal", "format", "stored bits", "saturated", "saturation", "underflow")
    return TextTable(title, columns, rows)


def breakdown_table(signals: Sequence[SignalLoss]) -> TextTable:
    usage = usage_table("Each signal, and the loss in dB that it causes alone", signals)
    losses = [decibels(signal.loss_db, signal.loss_ci) for signal in signals]
    rows = [(*row[:3], *row[4:], loss) for row, loss in zip(usage.rows, losses, strict=True)]
    return TextTable(usage.title, (*usage.columns[:3], *usage.columns[4:], "loss alone"), rows)


def settings_table(result: Optimisation) -> TextTable:
    rows = [(key, str(value)) for key, value in result.settings.items()]
    return TextTable(f"Settings of {result.receiver}", ("key", "value"), rows)


def _in_short(key: str, value: object) -> str:
    if key.endswith(".correction"):
        return "-" if value is None else "table" if isinstance(value, list) else "expression"
    return "-" if value is None else str(value).partition(" ")[0] + "*" * ("levels=" in str(value))


def front_table(result: Optimisation) -> TextTable:
    rows = [
        (
            f"{candidate.cost:,.0f}",
            f"{candidate.loss_db:+.3f}",
            " ".join(_in_short(key, candidate.settings.get(key)) for key in result.settings),
        )
        for candidate in result.front
    ]
    title = "Cost and loss, as estimated during the search"
    notes = ["* has levels"] * any("*" in row[-1] for row in rows)
    return TextTable(title, ("cost", "loss dB", "settings, in the order above"), rows, notes)


def floor_table(result: FloorStudy) -> TextTable:
    rows = [
        (
            f"{point.snr_db:g}",
            f"{point.fixed.frames:,}",
            rate(point.fixed.fer, point.fixed.fer_ci),
            rate(point.reference.fer, point.reference.fer_ci) if point.reference else "-",
            f"{point.fixed_only} of {len(point.fixed.failed_frames)}",
            "floor" if point.floors else "",
        )
        for point in result.points
    ]
    columns = ("SNR dB", "frames", "fixed FER [95 %]", "float FER [95 %]", "float saves", "")
    return TextTable(f"{result.scenario.name}, {result.receiver}", columns, rows)
