"""The cores on drawn graphs, rules and formats, linted, and with every tap checked in Icarus."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exports
import nomafx
import support
from drawn import few, possible, simulate, whole
from nomafx.fixed.blocks.group_bp import GroupBp
from nomafx.fixed.ldpc.receiver import LdpcReceiver
from nomafx.fixed.sparse.receiver import SparseReceiver
from nomafx.hdl_models import cores
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.group import Checks, Group
from nomafx.ref.sparse.codebook import Codebook
from nomafx.scenario.loading import settings_of
from nomafx.schemes.ldpc import Ldpc
from nomafx.schemes.sparse import Sparse

pytestmark = pytest.mark.slow

COSTS = {"cost": "u6.2", "v2c": "u6.2", "c2v": "u6.2", "posterior": "u8.2"}


@settings(few, max_examples=3 * few.max_examples)
@given(
    support.graphs(5, 12, 6),
    st.sets(st.integers(0, 11), max_size=2),
    st.data(),
    support.formats(Ldpc.FORMATS, bp=True),
    support.seeds,
)
def test_ldpc_receiver(graph, punctured, data, formats, seed):
    decoder = data.draw(support.bp_decoders(graph.rows, converter=True))
    code = Code(graph, {column for column in punctured if column < graph.columns - 1})
    receiver = possible(lambda: LdpcReceiver(code, decoder, formats))
    simulate([whole(cores.ldpc_receiver, receiver, 8, seed)], seed)


@few
@given(
    support.graphs(3, 5, 3),
    st.sampled_from([2, 2, 4]),
    st.booleans(),
    support.decoders(),
    support.formats(Sparse.FORMATS),
    support.seeds,
)
def test_sparse_receiver(graph, order, fading, decoder, formats, seed):
    words = np.random.default_rng(seed).normal(0, 0.5, (graph.edges, order, 2)) @ [1, 1j]
    codebook, symbols = Codebook(graph, words), 1 + seed % 2
    receiver = possible(lambda: SparseReceiver(codebook, symbols, fading, decoder, formats))
    simulate([whole(cores.sparse_receiver, receiver, 3, seed)], seed)


@few
@given(
    support.graphs(3, 7, 5),
    st.sampled_from([Group.cyclic(q) for q in (2, 3, 5)] + [Group.binary(k) for k in (2, 3)]),
    support.decoders(),
    support.formats(COSTS),
    support.seeds,
)
def test_group_decoder(graph, group, decoder, formats, seed):
    rng = np.random.default_rng(seed)
    checks = Checks(graph, group, rng.integers(1, len(group.multiply), graph.edges))
    bp = possible(lambda: GroupBp(checks, decoder, formats, formats["cost"]))
    design = cores.group_bp_decoder(bp, {})
    inputs = support.random_inputs(design.model, 3, seed)
    simulate([exports.standing_alone(design, inputs)], seed)


@settings(few, max_examples=few.max_examples // 5)
@pytest.mark.parametrize(("name", "receiver"), exports.main_receivers())
@given(data=st.data())
def test_units_in_drawn_formats(name, receiver, data):
    scenario = exports.small(name)
    defaults = {key: str(word) for key, word in settings_of(scenario).formats.items()}
    formats = {f"formats.{k}": str(v) for k, v in data.draw(support.formats(defaults)).items()}
    try:
        designs = exports.designs(scenario.replace(formats), receiver)
    except nomafx.InputError:
        assume(False)
    simulate([design for design in designs if design.part.kind == "unit"], data.draw(support.seeds))
