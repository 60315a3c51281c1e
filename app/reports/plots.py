"""Figures. They use no global state of Matplotlib, and need no display."""

import io
import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from nomafx.fixed.numbers.format import Format
from nomafx.reports.tables import METRIC_NAMES
from nomafx.studies.losses import Loss
from nomafx.studies.optimisation import Optimisation
from nomafx.studies.simulation import Point
from nomafx.studies.usage import SignalUsage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SOFTWARE = "nomafx"

Bounds = Mapping[str, Callable[[float], float]]

_CURVES = {
    "exact": ("float, exact rule", "black", "o"),
    "float": ("float, scenario's rule", "tab:blue", "s"),
    "fixed": ("fixed point", "tab:red", "^"),
}


def plain(text: str) -> str:
    """Users' text, kept from being read as mathematics.

    The bytes of a file name that are not UTF-8 are shown as Latin-1.
    """
    text = re.sub("[\udca0-\udcff]", lambda match: chr(ord(match[0]) & 0xFF), text)
    return re.sub("[\ud800-\udfff]", "?", text).replace("$", r"\$")


def new_figure(panels: int = 1, height: float = 4.4) -> tuple["Figure", list["Axes"]]:
    """Up to two panels across, with a grid."""
    from matplotlib.figure import Figure

    across = min(panels, 2)
    down = -(-panels // across)
    figure = Figure(figsize=(6.4 * across, height * down), layout="constrained")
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


def _draw_bounds(axes: "Axes", bounds: Bounds) -> None:
    """Across the curves drawn so far, and at most two decades below them."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    snrs = [left + (right - left) * step / 60 for step in range(61)]
    for (label, bound), style in zip(bounds.items(), itertools.cycle((":", "-."))):
        axes.plot(snrs, [bound(snr) for snr in snrs], style, color="dimgray", label=plain(label))
    axes.set(xlim=(left, right), ylim=(max(axes.get_ylim()[0], bottom / 100), top))


def curves_figure(title: str, snr_name: str, points: Sequence[Point], bounds: Bounds) -> "Figure":
    """BER and FER of each receiver and engine."""
    figure, axes = new_figure(2)
    for panel, metric in zip(axes, ("ber", "fer"), strict=True):
        for curve in dict.fromkeys((point.receiver, point.engine) for point in points):
            own = [point for point in points if (point.receiver, point.engine) == curve]
            draw_curve(panel, own, metric, "{} ({})".format(*curve))
        _draw_bounds(panel, bounds if metric == "ber" else {})
        panel.set(xlabel=f"{snr_name} (dB)", title=plain(title))
        panel.legend()
    return figure


def loss_figure(title: str, snr_name: str, losses: Sequence[Loss], bounds: Bounds) -> "Figure":
    """A panel for each receiver: its three curves around the target."""
    figure, axes = new_figure(len(losses))
    for panel, loss in zip(axes, losses, strict=True):
        for name, points in loss.curves.items():
            if name != "float" or points != loss.curves["exact"]:
                label, color, marker = _CURVES[name]
                draw_curve(panel, points, loss.metric, label, color=color, marker=marker)
        _draw_bounds(panel, bounds if loss.curves and loss.metric != "fer" else {})
        panel.axhline(loss.target, color="gray", linestyle="--", linewidth=1, label="target")
        total = "not measured" if loss.total_db is None else f"{loss.total_db:.2f} dB"
        panel.set(xlabel=f"{snr_name} (dB)", yscale="log")
        panel.set_title(plain(f"{title}, {loss.receiver}: total loss {total}"))
        panel.legend()
    return figure


def front_figure(result: Optimisation) -> "Figure":
    """The search's estimates, and the winner as confirmed."""
    figure, (panel,) = new_figure()
    front = [c for c in result.front if c.loss_db <= 4 * result.max_loss_db] or result.front
    costs, losses = [c.cost for c in front], [c.loss_db for c in front]
    panel.step(costs, losses, "o-", where="post", markersize=4, label="estimated in the search")
    if result.loss.total_db is not None and result.loss.total_ci:
        panel.vlines(result.cost, *result.loss.total_ci, color="tab:red")
        label = "chosen, on fresh frames"
        panel.plot(result.cost, result.loss.total_db, "s", color="tab:red", label=label)
    panel.axhline(result.max_loss_db, color="gray", linestyle="--", linewidth=1, label="budget")
    title = plain(f"{result.scenario.name}, {result.receiver}")
    panel.set(xlabel="cost", ylabel="total loss (dB)", title=title)
    panel.legend()
    return figure


def sweep_figure(title: str, key: str, labels: Sequence[str], losses: Sequence[Loss]) -> "Figure":
    """The parts of the loss at each value."""
    figure, (panel,) = new_figure()
    for part, marker in (("algorithm", "s"), ("quantisation", "^"), ("total", "o")):
        values = [getattr(loss, f"{part}_db") for loss in losses]
        (line,) = panel.plot(
            [math.nan if v is None else v for v in values], marker=marker, label=part
        )
    for position, loss in enumerate(losses):
        if loss.total_ci:
            panel.vlines(position, *loss.total_ci, color=line.get_color())
    panel.set_xticks(range(len(labels)), [plain(label[:24]) for label in labels])
    panel.set(xlabel=plain(key), ylabel="loss (dB)", title=plain(title))
    panel.legend()
    return figure


def ranges_figure(signals: Sequence[SignalUsage]) -> "Figure":
    """Each signal's magnitudes by octave, against its format's step and full scale."""
    seen = [signal for signal in signals if signal.histogram]
    figure, axes = new_figure(len(seen), height=2.4)
    for panel, signal in zip(axes, seen, strict=True):
        word = Format.parse(signal.format)
        tops = [top for top, _ in signal.histogram]
        shares = [count / signal.values for _, count in signal.histogram]
        panel.bar(
            [top / 2 for top in tops],
            shares,
            [top / 2 for top in tops],
            align="edge",
            edgecolor="white",
        )
        step = 2.0**-word.fraction * min(filter(None, word.levels), default=1)
        panel.axvline(step, color="gray", linestyle="--", label="one step")
        panel.axvline(float(word.real(word.top)), color="tab:red", label="full scale")
        panel.set_xscale("log", base=2)
        panel.set_xlim(left=step / 8)
        panel.set(yscale="log", ylabel="share", title=f"{signal.signal}, {word.notation}")
    axes[0].legend()
    axes[-1].set_xlabel("magnitude before storing")
    return figure
