"""Checks `whiten` against `nomafx.receive`, on random frames and under random stalls."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from nx_cocotb import Words, collect, play

import nomafx


@cocotb.test()
async def matches_the_model(dut):
    frames, rng = int(cocotb.plusargs["frames"]), np.random.default_rng(1)
    scenario = nomafx.load_scenario("../own-dut/scenario.yaml")
    shaped = nomafx.draw(scenario, snr_db=4, frames=1)
    inputs = {
        "samples": rng.uniform(-4, 4, (frames, *shaped["samples"].shape[1:])),
        "noise_scale": rng.uniform(0, 16, frames),
    }
    raw = nomafx.receive(scenario, inputs, taps=True)

    def words(name, width):
        return Words(name, raw[name].ravel().tolist(), raw[name][0].size, width)

    Clock(dut.clk, 2).start(start_high=False)
    dut.rst_n.value = dut.s_scale_tvalid.value = dut.s_samples_tvalid.value = 0
    await ClockCycles(dut.clk, 3)
    dut.rst_n.value = 1
    cocotb.start_soon(play(dut, "s_scale", words("noise_scale", 8), stall=0.25, seed=1))
    cocotb.start_soon(play(dut, "s_samples", words("samples", 8), stall=0.25, seed=1))
    errors = await collect(
        dut, "m_white", words("white", 10), stall=0.25, seed=1, patience=1000, dumps=None
    )
    assert not errors, errors[0]
    print(f"PASS: {frames} frames")
