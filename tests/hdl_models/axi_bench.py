"""Drives an exported `ldpc_receiver` with cocotbext-axi, and none of our own checkers."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

WIDTHS = {"llr": 6, "soft": 8, "bits": 1, "iterations": 3, "converged": 1}


def beats(name, words, pack):
    codes = [word % (1 << WIDTHS[name]) for word in words]
    return [
        sum(code << lane * WIDTHS[name] for lane, code in enumerate(codes[first : first + pack]))
        for first in range(0, len(codes), pack)
    ]


def stream(kind, dut, prefix):
    bus, draws = AxiStreamBus.from_prefix(dut, prefix), random.Random(prefix)
    made = kind(bus, dut.clk, dut.rst_n, reset_active_level=False, byte_lanes=1)
    made.set_pause_generator(iter(lambda: draws.random() < 0.4, None))
    return made


@cocotb.test()
async def packets_of_any_length(dut):
    given = json.loads(Path("cases.json").read_text())
    dut.rst_n.value = 0
    Clock(dut.clk, 2).start(start_high=False)
    await ClockCycles(dut.clk, 2)
    source = stream(AxiStreamSource, dut, "s_llr")
    sinks = {name: stream(AxiStreamSink, dut, f"m_{name}") for name in WIDTHS if name != "llr"}
    dut.rst_n.value = 1
    for number, case in enumerate(given["cases"]):
        data = beats("llr", case["llr"], given["pack"])
        await source.send(AxiStreamFrame(data, tid=200 + number, tuser=case["limit"]))
    for number, case in enumerate(given["cases"]):
        for name, sink in sinks.items():
            frame = await with_timeout(sink.recv(), 20, "us")
            assert list(frame.tdata) == beats(name, case[name], given["pack"]), (number, name)
            assert (frame.tid, frame.tuser) == (200 + number, case["flags"])
    await ClockCycles(dut.clk, 100)
    assert all(sink.empty() for sink in sinks.values())
