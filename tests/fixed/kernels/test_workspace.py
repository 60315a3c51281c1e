"""The workspace that the portable kernel plans for a build, against what that build takes."""

from dataclasses import replace

import pytest

import exports
from nomafx.fixed.kernels import native
from nomafx.fixed.kernels.workspace import Build, workspace_vectors

REGISTER_BYTES = {"neon": 16, "avx2": 32, "avx512": 64}


@pytest.mark.parametrize(("name", "receiver"), exports.every_receiver())
def test_the_plan_is_what_each_build_takes(name, receiver):
    """If this fails, a kernel counts memory with NX_LANES or NX_BITS: see `nx_build_config`."""
    for scenario in exports.with_every_rule(name).values():
        kernel = exports.fixed_of(scenario, receiver).kernel
        for isa in native.available_isas():
            for bits in (bits for bits in (8, 16, 32, 64) if bits >= kernel.lane_bits):
                real = native.BoundKernel(replace(kernel, lane_bits=bits), isa)
                planned = workspace_vectors(kernel, Build(real.isa, real.lane_bits))
                vector_bytes = REGISTER_BYTES.get(real.isa, real.lane_bits // 8)
                assert planned * vector_bytes == real.workspace_bytes, (isa, bits)


def test_no_rule_or_schedule_is_left_out():
    counts = {name: len(exports.with_every_rule(name)) for name, _ in exports.main_receivers()}
    fewer = {name: count for name, count in counts.items() if count < 4}
    assert fewer == {"idma-4s1r": 2, "mwrc-6x2": 1}
