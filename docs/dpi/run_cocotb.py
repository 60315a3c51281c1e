"""Runs bench.py in Icarus: `python run_cocotb.py ROUND FRAMES`."""

import sys
from pathlib import Path

from cocotb_tools.runner import get_results, get_runner

sys.path.append(str(Path("export/checkers").resolve()))
runner = get_runner("icarus")
runner.build(
    sources=["../own-dut/whiten.sv"],
    hdl_toplevel="whiten",
    parameters={"ROUND": sys.argv[1]},
    timescale=("1ns", "1ns"),
    always=True,
)
results = runner.test(
    test_module="bench", hdl_toplevel="whiten", test_dir=".", plusargs=[f"+frames={sys.argv[2]}"]
)
sys.exit(get_results(results)[1])
