"""Takes a signal's words from a capture: at its clock, and where its handshake is high."""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from nomafx.errors import InputError, require_at_most
from nomafx.files import probes
from nomafx.files.analysers import table_capture
from nomafx.files.probes import Capture, Gate, Probe, Snapshot
from nomafx.files.text import MAX_FILE_BYTES, decode
from nomafx.files.waveforms import read_vcd
from nomafx.files.words import Listing

FORMS = "VCD, Vivado ILA and SignalTap CSV, and ModelSim lists"

_LEVEL = re.compile(r"(?i)(?:1'[bhd]|st|0x|0*)([01])h?")
_SPARE_BEATS = 1 << 20


@dataclass(frozen=True)
class Sampling:
    """The probes that the user named. `!name` is active low, or a falling edge."""

    clock: str | None = None
    valid: str | None = None
    ready: str | None = None
    reset: str | None = None


def is_vcd(path: Path) -> bool:
    return path.name.lower().endswith((".vcd", ".vcd.gz"))


def open_capture(
    path: Path, data: bytes, limit: int = MAX_FILE_BYTES, signals: Sequence[str] | None = None
) -> Capture | None:
    """The capture in a file, if it is one. A VCD file is streamed, and needs no `data`."""
    if is_vcd(path) or re.match(rb"\s*\$(date|version|timescale|scope|comment)\s", data[:4096]):
        return read_vcd(path, limit)
    try:
        text = decode(data, None)
    except InputError:
        return None
    return table_capture(text, signals)


def _level(value: str) -> str:
    if len(value) == 1:
        return value
    match = _LEVEL.fullmatch(value)
    return match[1] if match else "x"


def _values(capture: Capture, wanted: Sequence[Probe]) -> Iterator[Snapshot]:
    """Snapshots with one value for each probe."""
    for line, time, values in capture.snapshots([key for probe in wanted for key in probe.keys]):
        rest = iter(values)
        yield Snapshot(line, time, ["".join(islice(rest, len(probe.keys))) for probe in wanted])


class _Beats:
    """The beats at one clock. A reset starts a new run."""

    def __init__(self, gates: Sequence[Gate], reset: Gate | None, width: int, most: int) -> None:
        self.gates, self.reset, self.width, self.most = gates, reset, width, most
        self.tokens: list[str] = []
        self.lines: list[int] = []
        self.times: list[int] = []
        self.runs = [0]

    def take(self, snapshot: Snapshot) -> None:
        """Its values are the data, the gates, and then the reset."""
        words, levels = snapshot.values[: self.width], snapshot.values[self.width :]
        if self.reset and _level(levels[len(self.gates)]) == self.reset.active:
            if self.runs[-1] < len(self.tokens):
                self.runs.append(len(self.tokens))
            return
        if any(
            _level(level) != gate.active for gate, level in zip(self.gates, levels, strict=False)
        ):
            return
        if not (self.gates or self.tokens or "".join(words).lower().strip("xzu")):
            return  # nothing drives the probe yet
        self.tokens += map(sys.intern, words)
        self.lines += [snapshot.line] * self.width
        self.times.append(snapshot.time)
        if len(self.tokens) > self.most:
            require_at_most(len(self.tokens), self.most, "words taken (is --valid missing?)")

    def drop_cut_runs(self, expected: int) -> bool:
        """Leave out runs that a reset cut short, if the last run repeats every word of them."""
        runs = [self.tokens[a:b] for a, b in pairwise([*self.runs, len(self.tokens)]) if a < b]
        if len(runs) < 2 or len(self.tokens) == expected:
            return False
        if any(run != runs[-1][: len(run)] for run in runs):
            return False
        self.tokens, self.lines = runs[-1], self.lines[-len(runs[-1]) :]
        return True

    def fill_repeats(self, expected: int) -> int:
        """Without a clock, repeat words on the grid of their changes, if that gives just enough."""
        gaps = [b - a for a, b in pairwise(self.times)]
        period = min(gaps, default=0)
        if period <= 0 or any(gap % period for gap in gaps):
            return 0
        counts = [gap // period for gap in gaps] + [1]
        if sum(counts) * self.width != expected:
            return 0
        kept = [
            beat * self.width + lane
            for beat, count in enumerate(counts)
            for _ in range(count)
            for lane in range(self.width)
        ]
        self.tokens, self.lines = [self.tokens[n] for n in kept], [self.lines[n] for n in kept]
        return period


def _toggles(capture: Capture, clock: Gate) -> bool:
    """Whether a table has a row for each half of this clock's cycle."""
    levels = [_level(row.values[0]) for row in islice(_values(capture, [clock.probe]), 64)]
    return set(levels) == {"0", "1"} and all(a != b for a, b in pairwise(levels))


def captured(
    capture: Capture, data: Sequence[Probe], sampling: Sampling, expected: int = 0
) -> Listing:
    """The words of some probes in turn. `expected` is how many there should be, if that is known.

    A clock takes the values from just before its edge, as a register does.
    """
    clocks = probes.clocks(capture, data[0], sampling.clock)
    if not capture.of_changes and not sampling.clock:
        clocks = [clock for clock in clocks if _toggles(capture, clock)][:1]
    halves = not capture.of_changes and bool(clocks) and _toggles(capture, clocks[0])
    gates = probes.handshake(capture, data[0], sampling.valid, sampling.ready)
    reset = probes.reset(capture, data[0], sampling.reset)
    controls = [*gates, *filter(None, [reset]), *clocks]
    most = 4 * expected + _SPARE_BEATS if expected else MAX_FILE_BYTES // 8
    takers = [_Beats(gates, reset, len(data), most) for _ in range(len(clocks) or 1)]
    before = None
    for now in _values(capture, [*data, *(gate.probe for gate in controls)]):
        if not clocks:
            takers[0].take(now)
        for index, clock in enumerate(clocks, -len(clocks)):
            if _level(now.values[index]) != clock.active:
                continue
            if halves:
                takers[index].take(now)
            elif before and _level(before.values[index]) == "10"[int(clock.active)]:
                takers[index].take(before)
        before = now

    beats = takers[0]
    if any(other.tokens != beats.tokens for other in takers):
        raise InputError(
            f"the clock could be {' or '.join(map(str, clocks))}; say which with --clock"
        )
    form = f"{capture.form}, {' and '.join(probe.name for probe in data[:4])}" + " ..." * (
        len(data) > 4
    )
    if clocks:
        form += f" at each edge of {clocks[0]}"
    elif capture.of_changes:
        period = 0 if len(beats.tokens) == expected else beats.fill_repeats(expected)
        form += f" every {period} time units" if period else " at each change"
        if len(beats.tokens) != expected and (sampling.clock or "").lower() != probes.NONE:
            raise InputError(
                f"{data[0].name} changes {len(beats.times):,} times, but a repeated word leaves no "
                "change: record the clock and name it with --clock, or say --clock none"
            )
    else:
        form += " in every row"
    form += f" with {' and '.join(map(str, gates))}" if gates else " with no valid"
    if beats.drop_cut_runs(expected):
        form += f", from the last reset by {reset}"
    kinds = {(probe.radix, probe.signed, probe.bits) for probe in data}
    if len(kinds) > 1:
        raise InputError("the probes of one signal must have one width and one radix")
    radix, signed, bits = kinds.pop()
    tokens, lines = beats.tokens, beats.lines
    if tokens and all(token[-1:] == "h" for token in tokens):  # SignalTap's mark
        tokens, radix = [token[:-1] for token in tokens], 16
    return Listing(form, tokens, lambda n: f"line {lines[n]}", radix, capture.implied, signed, bits)
