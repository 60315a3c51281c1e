"""Figures. They use no global state of Matplotlib, and need no display."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nomafx.reports.tables import METRIC_NAMES
from nomafx.studies.losses import Loss
from nomafx.studies.simulation import Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SOFTWARE = "nomafx"

_CURVES = {
    "exact": ("float, exact rule", "black", "o"),
    "float": ("float, scenario's rule", "tab:blue", "s"),
    "fixed": ("fixed point", "tab:red", "^"),
}


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def new_figure(panels: int = 1) -> tuple["Figure", list["Axes"]]:
    """Up to two panels across, with a grid."""
    from matplotlib.figure import Figure

    across = min(panels, 2)
    down = -(-panels // across)
    figure = Figure(figsize=(6.4 * across, 4.4 * down), layout="constrained")
    axes = [figure.add_subplot(down, across, index + 1) for index in range(panels)]
    for panel in axes:
        panel.grid(which="both", linewidth=0.3)
    return figure, axes


def png(figure: "Figure") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110, metadata={"Software": SOFTWARE})
    return buffer.getvalue()


def draw_curve(
    axes: "Axes", points: Sequence[Point], metric: str, label: str, **style: str
) -> None:
    """Rates with their intervals. A point with no errors is an arrow down from its upper bound."""
    ordered = sorted(points, key=lambda point: point.snr_db)
    seen = [point for point in ordered if point.frame_errors]
    rates = [getattr(point, metric) for point in seen]
    (line,) = axes.plot([point.snr_db for point in seen], rates, label=plain(label), markersize=4)
    line.set(**({"marker": "o"} | style))
    for point in ordered:
        low, high = point.fer_ci if metric == "fer" else point.ber_ci
        if not point.frame_errors:
            axes.plot(point.snr_db, high, marker=11, color=line.get_color())
        elif metric != "worst_user_ber":
            axes.vlines(point.snr_db, low, high, color=line.get_color(), linewidth=0.8)
    axes.set(yscale="log", ylabel=METRIC_NAMES[metric])


def curves_figure(title: str, snr_name: str, points: Sequence[Point]) -> "Figure":
    """BER and FER of each receiver and engine."""
    figure, axes = new_figure(2)
    for panel, metric in zip(axes, ("ber", "fer"), strict=True):
        for curve in dict.fromkeys((point.receiver, point.engine) for point in points):
            own = [point for point in points if (point.receiver, point.engine) == curve]
            draw_curve(panel, own, metric, "{} ({})".format(*curve))
        panel.set(xlabel=f"{snr_name} (dB)", title=plain(title))
        panel.legend()
    return figure


def loss_figure(title: str, snr_name: str, losses: Sequence[Loss]) -> "Figure":
    """A panel for each receiver: its three curves around the target."""
    figure, axes = new_figure(len(losses))
    for panel, loss in zip(axes, losses, strict=True):
        for name, points in loss.curves.items():
            if name != "float" or points != loss.curves["exact"]:
                label, color, marker = _CURVES[name]
                draw_curve(panel, points, loss.metric, label, color=color, marker=marker)
        panel.axhline(loss.target, color="gray", linestyle="--", linewidth=1, label="target")
        total = "not measured" if loss.total_db is None else f"{loss.total_db:.2f} dB"
        panel.set(xlabel=f"{snr_name} (dB)", yscale="log")
        panel.set_title(plain(f"{title}, {loss.receiver}: total loss {total}"))
        panel.legend()
    return figure
