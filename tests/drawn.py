"""Runs drawn designs in Icarus, linted and with their taps."""

from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import Phase, assume, settings

import exports
import linters
import nomafx
import support

few = settings(max_examples=settings.default.max_examples // 5, phases=[Phase.generate])


def simulate(designs, seed):
    support.require_tool("iverilog")
    with TemporaryDirectory() as folder:
        exports.write_bench(Path(folder), designs)
        linters.assert_clean(Path(folder))
        stall = (0, 0.25, 0.6)[seed % 3]
        result = nomafx.cosim(folder, simulator="icarus", stall=stall, seed=seed % 1000)
    for design, run in zip(designs, exports.assert_passes(result).parts, strict=True):
        if design.part.cycles and not stall:
            assert run.cycles_per_frame <= design.part.cycles + 1


def possible(build):
    """Formats past a stated limit make hypothesis draw again."""
    try:
        return build()
    except nomafx.InputError as error:
        assume(not (error.place or "").startswith("formats") and "correction" not in error.cause)
        raise


def whole(make, receiver, frames, seed):
    possible(lambda: receiver.kernel)
    inputs = support.random_inputs(receiver, frames, seed)
    return exports.standing_alone(possible(lambda: make(receiver)), inputs)
