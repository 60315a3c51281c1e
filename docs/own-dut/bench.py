"""The cocotb test of `whiten`."""

import cocotb
import nx_cocotb


@cocotb.test()
async def matches_the_vectors(dut):
    await nx_cocotb.check(
        dut,
        "export/vectors",
        inputs={"noise_scale": "s_scale", "samples": "s_samples"},
        outputs={"white": "m_white"},
        dumps="dumps",
        patience=1000,
    )
