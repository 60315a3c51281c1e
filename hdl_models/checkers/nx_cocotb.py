"""Checks a DUT's AXI4-Streams against a vector set from cocotb 2. It needs nothing of nomafx.

The DUT has `clk` and `rst_n`. A stream `p` has `p_tvalid`, `p_tready`, `p_tdata` and perhaps
`p_tlast`, and a beat holds one word, extended to the width of `p_tdata`.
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
    frame_words: int
    width: int


def read_signal(folder: str | Path, name: str) -> Words:
    """From a set of `$readmemh` files, which is the default format."""
    manifest = json.loads(Path(folder, "manifest.json").read_text("utf-8"))
    entries = {entry["name"]: entry for entry in manifest["signals"]}
    if name not in entries or manifest["file_format"] != "memh":
        raise ValueError(f"{folder} has no $readmemh file of {name}; a tap needs --taps")
    entry = entries[name]
    sign = entry["format"].startswith("s") << (entry["width"] - 1)
    values = [(int(x, 16) ^ sign) - sign for x in Path(folder, entry["file"]).read_text().split()]
    if len(values) != math.prod(entry["shape"]):
        raise ValueError(f"{entry['file']} does not have the length that the manifest gives")
    return Words(name, values, math.prod(entry["shape"][1:]), entry["width"])


def _ports(dut: Any, prefix: str) -> list[Any]:
    required = [getattr(dut, f"{prefix}_{end}") for end in ("tvalid", "tready", "tdata")]
    return [*required, getattr(dut, f"{prefix}_tlast", None)]


async def play(dut: Any, prefix: str, words: Words, stall: float, seed: int) -> None:
    """Send a signal, with random gaps."""
    valid, ready, data, last = _ports(dut, prefix)
    draws = random.Random(f"{seed} {prefix}")
    for count, value in enumerate(words.values, 1):
        while draws.random() < stall:
            valid.value = 0
            await RisingEdge(dut.clk)
        valid.value, data.value = 1, value % (1 << len(data))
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
    idle, held, total = 0, None, len(words.values)

    def fail(what: str) -> None:
        frame, word = divmod(len(lines), words.frame_words)
        errors.append(f"{words.name}: frame {frame}, word {word}: {what}")

    while idle < (patience if len(lines) < total else _LINGER) and len(lines) <= total:
        ready.value = taking = int(draws.random() >= stall)
        await RisingEdge(dut.clk)
        beat, idle = str(data.value) if valid.value == 1 else None, idle + 1
        if held is not None and beat != held:
            fail("a beat changed before it was taken")
        held = None if taking else beat
        if beat is None or not taking:
            continue
        got = None if beat.strip("01") else int(beat, 2)
        if len(lines) == total:
            fail("a word after the last frame")
        elif got != (expected := words.values[len(lines)] % (1 << len(beat))):
            fail(f"expected {expected:x}, got {'x' if got is None else f'{got:x}'}")
        elif last is not None and (last.value == 1) != ((len(lines) + 1) % words.frame_words == 0):
            fail("tlast must mark the end of each frame")
        lines.append("x\n" if got is None else f"{got % (1 << words.width):x}\n")
        idle = 0
    if len(lines) < total:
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
