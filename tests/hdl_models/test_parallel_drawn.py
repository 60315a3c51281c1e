"""The parallel LDPC decoder on drawn codes, rules and formats, taps included, in Icarus."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

import exports
import linters
import nomafx
import quasi_cyclic
import support
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.hdl_models import parallel_ldpc
from nomafx.hdl_models.design import Choices
from nomafx.ref.codes.circulants import divisors, find_circulants
from nomafx.ref.codes.code import Code
from nomafx.schemes.ldpc import Ldpc

pytestmark = pytest.mark.slow
FRAMES = 10


@st.composite
def designs(draw):
    base, size = draw(quasi_cyclic.bases())
    end = size * draw(st.integers(1, base.shape[1] - 1))
    gap = draw(st.sampled_from([0, 0, 0, 1, size - 1]))
    graph = quasi_cyclic.lifted(base, size, range(end - gap, end))
    found = find_circulants(graph)
    decoder = draw(support.bp_decoders(len(found.rows), converter=True))
    decoder = replace(decoder, rule="max-log", schedule="layered", maxstar=())
    decoder = replace(decoder, iterations=draw(st.sampled_from([1, 2, 3, 6, 7])))
    last = graph.columns - 1
    punctured = draw(st.sampled_from([[], [], range(min(size, last)), [last], [last // 2]]))
    formats = draw(support.formats(Ldpc.FORMATS, bp=True))
    receiver = support.buildable(lambda: LdpcReceiver(Code(graph, punctured), decoder, formats))
    lanes = draw(st.sampled_from([None, *divisors(found.size)]))
    choices = Choices("parallel", lanes, draw(st.sampled_from([None, None, 1])))
    if draw(st.integers(0, 3)):
        design = parallel_ldpc.ldpc_receiver(receiver, choices)
    else:
        design = parallel_ldpc.bp_decoder(receiver.bp, {}, choices)
    assume(design.latency < 600)
    return exports.standing_alone(
        design, quasi_cyclic.inputs(design.model, FRAMES, draw(support.seeds))
    )


@settings(max_examples=settings.default.max_examples // 6, phases=[Phase.generate])
@given(designs(), support.seeds)
def test_the_core_is_bit_exact_clean_and_no_slower_than_it_says(design, seed):
    support.require_tool("iverilog")
    stall = (0, 0.25, 0.7)[seed % 3]
    with TemporaryDirectory() as folder:
        exports.write_bench(Path(folder), [design])
        result = nomafx.cosim(folder, simulator="icarus", stall=stall, seed=seed % 1000)
        (run,) = exports.assert_passes(result).parts
        linters.assert_clean(Path(folder))
    if not stall:
        assert run.cycles_per_frame * FRAMES <= design.latency + (FRAMES - 1) * design.part.cycles
