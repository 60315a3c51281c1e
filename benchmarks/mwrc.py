"""Remakes the tables of docs/papers/mwrc.md: `python benchmarks/mwrc.py [FIGURE ...]`.

Every frame is one symbol on a channel of its own, unless a figure says otherwise.
"""

import time
import warnings
from collections.abc import Sequence

import tables

import nomafx


def scenario(**changes: object) -> nomafx.Scenario:
    return nomafx.load_scenario("mwrc-6x2", {"symbols": 1} | changes)


def curve(label: str, receiver: str, snrs: Sequence[float], frames: int, **changes: object) -> None:
    """BERs with the half-widths of their 95 % intervals. A point ends at 4,000 bad frames."""
    stop = {"frame_errors": 4000, "max_frames": tables.count(frames)}
    system = scenario(snr_db=snrs, stop=stop, receivers=[receiver], **changes)
    points = nomafx.simulate(
        system, engine="ref", execution=nomafx.Execution(workers=tables.options.workers)
    ).points
    cells = [
        f"{p.snr_db:g} dB {p.ber:.3g} ({(p.ber_ci[1] - p.ber_ci[0]) / 2 / p.ber:.0%})"
        if p.ber
        else f"{p.snr_db:g} dB no error"
        for p in points
    ]
    print(f"{label:20}", *(f"{cell:21}" for cell in cells), flush=True)


def figure_4() -> None:
    """SIC with more users, and Babai with more antennas."""
    for users in range(4, 8):
        curve(f"sic, {users} x 3", "sic", [10, 20], 100_000, users=users, antennas=3)
    for antennas in range(2, 6):
        curve(f"babai, 6 x {antennas}", "babai", [5, 20], 50_000, antennas=antennas)


def figure_5() -> None:
    """The regularisation, for 6 users and 4 antennas."""
    for weight in (0.05, 0.2, 0.5, 1, 1.5, 5, 20):
        curve(f"{weight} sigma^2", "babai", [0, 5], 40_000, antennas=4, regularisation=weight)


def figure_6() -> None:
    """All receivers, for 6 users and 2 antennas."""
    snrs = [0, 10, 20, 30]
    curve("ml", "ml", snrs[:3], 1_000_000)
    for receiver in ("sic-babai", "sic", "babai-wl"):
        curve(receiver, receiver, snrs, 300_000)
    for receiver in ("babai", "mmse"):
        curve(receiver, receiver, snrs, 100_000)
    curve("babai, v-blast", "babai", snrs, 100_000, order="v-blast")
    curve("sic, full", "sic", snrs, 100_000, power="full")
    curve("sic-babai, full", "sic-babai", snrs, 100_000, power="full")
    curve("sic-babai, sum", "sic-babai", snrs, 3000, power="sum")
    for receiver in ("sic-babai", "babai"):
        curve(receiver, receiver, [10, 11, 12, 13], 100_000)


def figure_7() -> None:
    """Throughput against pairs that take turns, on the C engine with 8 symbols a frame."""
    for users in (6, 8):
        for receiver in ("sic-babai", "babai"):
            stop = f"--snr -4:4:12 --max-frames {tables.count(10_000)}"
            tables.command(
                f"design throughput mwrc-6x4 {stop} --set users={users} --receiver {receiver}",
                shared=True,
            )


def figure_9() -> None:
    """CPU time for each user's symbol, and the sphere decoder's nodes, at 20 dB."""
    frames = tables.count(4000)
    for antennas in (2, 4):
        for users in (6, 9, 12):
            system, cells = scenario(users=users, antennas=antennas), []
            for receiver in ("sic-babai", "sphere"):
                inputs = nomafx.draw(system, 20, frames, receiver=receiver)
                start = time.process_time()
                outputs = nomafx.receive(system, inputs, engine="ref", receiver=receiver)
                cells.append(
                    f"{receiver} {(time.process_time() - start) * 1e6 / frames / users:.1f} us"
                )
            print(
                f"{users} x {antennas}", *cells, f"{outputs['visited'].mean():.0f} nodes", sep=", "
            )


def figure_10() -> None:
    """BPSK and QPSK around a BER of 1e-2."""
    curve("sic-babai, bpsk", "sic-babai", [17, 18], 50_000)
    curve("sic-babai, qpsk", "sic-babai", [28, 29], 50_000, modulation="qpsk")
    curve("ml, bpsk", "ml", [8, 9, 10], 50_000)
    curve("ml, qpsk", "sphere", [17, 18], 20_000, modulation="qpsk")


def figure_12() -> None:
    """The four trees, on the C engine with 8 symbols a frame."""
    for downlink in ("ideal", "rayleigh"):
        where = f"--snr 20 --frames {tables.count(21_845, 200)}"
        tables.command(f"design pairing mwrc-6x2 {where} --set exchange.downlink={downlink}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", nomafx.ScenarioWarning)
    figures = (figure_4, figure_5, figure_6, figure_7, figure_9, figure_10, figure_12)
    tables.main(tables.parser(__doc__), {x.__name__.removeprefix("figure_"): x for x in figures})
