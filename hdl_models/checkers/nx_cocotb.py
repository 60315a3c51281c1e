"""Checks a DUT's AXI4-Streams against a vector set from cocotb 2. It needs nothing of nomafx.

The DUT has `clk` and `rst_n`. A stream `p` has `p_tvalid`, `p_tready`, `p_tdata` and perhaps
`p_tlast`. A beat holds one line of the signal's file: a word, extended to the width of `p_tdata`,
or the words of a packed set in its lowest bits.
"""

import json
import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge

_LINGER = 32
"""Cycles after the last word, in which stray beats can still show."""


@dataclass(frozen=True)
class Words:
    """One signal of a set, all frames in a row."""

    name: str
    values: list[int]
    """Signed values in two's complement, and the codes in any other encoding."""
    frame_words: int
    width: int
    pack: int = 1
    lane_width: int = 0
    msb_first: bool = False
    minus_zero: int = 0
    """The other code of zero, where there is one."""

    def lanes(self, first: int) -> list[int]:
        """The lowest bit of each word in the beat that starts with word `first`."""
        count = min(self.pack, self.frame_words - first % self.frame_words)
        order = range(self.pack)[:: -1 if self.msb_first else 1]
        return [lane * self.lane_width for lane in order[:count]]

    def mask(self, bus: int) -> int:
        """The bits that one word takes on a bus of this width."""
        return (1 << (bus if self.pack == 1 else self.lane_width)) - 1


def read_signal(folder: str | Path, name: str) -> Words:
    """From a set of `$readmemh` files, which is the default format."""
    manifest = json.loads(Path(folder, "manifest.json").read_text("utf-8"))
    entries = {entry["name"]: entry for entry in manifest["signals"]}
    if name not in entries or manifest["file_format"] != "memh":
        raise ValueError(f"{folder} has no $readmemh file of {name}; a tap needs --taps")
    entry = entries[name]
    width, encoding, frames = entry["width"], entry.get("encoding"), entry["shape"][0]
    words = Words(
        name,
        [],
        math.prod(entry["shape"][1:]),
        width,
        entry.get("pack", 1),
        entry.get("lane_width", width),
        entry.get("lane_order") == "msb-first",
        (encoding == "sign-magnitude" and not entry.get("levels", [0])[0]) << (width - 1),
    )
    sign = (entry["format"].startswith("s") and not encoding) << (width - 1)
    for text in Path(folder, entry["file"]).read_text().split():
        line = int(text, 16)
        codes = [(line >> at) % (1 << width) for at in words.lanes(len(words.values))]
        words.values.extend((code ^ sign) - sign for code in codes)
    if len(words.values) != frames * words.frame_words:
        raise ValueError(f"{entry['file']} does not have the length that the manifest gives")
    return words


def _ports(dut: Any, prefix: str) -> list[Any]:
    required = [getattr(dut, f"{prefix}_{end}") for end in ("tvalid", "tready", "tdata")]
    return [*required, getattr(dut, f"{prefix}_tlast", None)]


async def play(dut: Any, prefix: str, words: Words, stall: float, seed: int) -> None:
    """Send a signal, with random gaps."""
    valid, ready, data, last = _ports(dut, prefix)
    draws = random.Random(f"{seed} {prefix}")
    count, mask = 0, words.mask(len(data))
    while count < len(words.values):
        lanes = words.lanes(count)
        beat = sum((words.values[count + i] & mask) << at for i, at in enumerate(lanes))
        count += len(lanes)
        while draws.random() < stall:
            valid.value = 0
            await RisingEdge(dut.clk)
        valid.value, data.value = 1, beat
        if last is not None:
            last.value = int(count % words.frame_words == 0)
        await RisingEdge(dut.clk)
        while ready.value != 1:
            await RisingEdge(dut.clk)
    valid.value = 0


async def collect(
    dut: Any, prefix: str, words: Words, stall: float, seed: int, patience: int, dumps: Path | None
) -> list[str]:
    """Take a signal, with random back-pressure, and return its first error if it has one."""
    valid, ready, data, last = _ports(dut, prefix)
    draws = random.Random(f"{seed} {prefix}")
    lines: list[str] = []
    errors: list[str] = []
    idle, held, count, total, mask = 0, None, 0, len(words.values), words.mask(len(data))

    def fail(what: str) -> None:
        frame, word = divmod(count, words.frame_words)
        errors.append(f"{words.name}: frame {frame}, word {word}: {what}")

    while idle < (patience if count < total else _LINGER) and count <= total:
        ready.value = taking = int(draws.random() >= stall)
        await RisingEdge(dut.clk)
        beat, idle = str(data.value) if valid.value == 1 else None, idle + 1
        if held is not None and beat != held:
            fail("a beat changed before it was taken")
        held = None if taking else beat
        if beat is None or not taking:
            continue
        line, defined, lanes = 0, True, words.lanes(count)
        for at in lanes:
            bits = beat[: len(beat) - at][-mask.bit_length() :]
            got = None if bits.strip("01") else int(bits, 2)
            ends = (count + 1) % words.frame_words == 0
            if count >= total:
                fail("a word after the last frame")
            elif got not in (expected := words.values[count] & mask, expected or words.minus_zero):
                fail(f"expected {expected:x}, got {'x' if got is None else f'{got:x}'}")
            elif last is not None and at == lanes[-1] and (last.value == 1) != ends:
                fail("tlast must mark the end of each frame")
            line, defined = (
                line | (got or 0) % (1 << words.width) << at,
                defined and got is not None,
            )
            count += 1
        lines.append(f"{line:x}\n" if defined else "x\n")
        idle = 0
    if count < total:
        fail(f"no output for {patience} cycles")
    if dumps:
        dumps.mkdir(parents=True, exist_ok=True)
        (dumps / f"{words.name}.hex").write_text("".join(lines))
    return errors[:1]


async def check(
    dut: Any,
    vectors: str | Path,
    inputs: Mapping[str, str],
    outputs: Mapping[str, str],
    *,
    dumps: str | Path | None = None,
    stall: float = 0.25,
    seed: int = 1,
    patience: int = 1_000_000,
) -> None:
    """Clock and reset the DUT, play the inputs, and fail unless the outputs match.

    Both mappings give a stream's prefix for a signal's name. `dumps` is a folder to write for
    `nomafx compare`, and `patience` the most cycles to wait for a beat.
    """
    Clock(dut.clk, 2).start(start_high=False)
    dut.rst_n.value = 0
    for prefix in inputs.values():
        _ports(dut, prefix)[0].value = 0
    for prefix in outputs.values():
        _ports(dut, prefix)[1].value = 0
    await ClockCycles(dut.clk, 3)
    dut.rst_n.value = 1
    for name, prefix in inputs.items():
        cocotb.start_soon(play(dut, prefix, read_signal(vectors, name), stall, seed))
    folder = Path(dumps) if dumps else None
    tasks = [
        cocotb.start_soon(
            collect(dut, prefix, read_signal(vectors, name), stall, seed, patience, folder)
        )
        for name, prefix in outputs.items()
    ]
    errors = [error for task in tasks for error in await task]
    assert not errors, "\n".join(errors)
