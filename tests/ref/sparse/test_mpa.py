import numpy as np
import pytest
from scipy.special import logsumexp

import support
from nomafx.ref.arrays import digits, from_iq
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.link import SparseLink
from nomafx.ref.sparse.receiver import demap, receive


def brute_force(codebook, inputs, rule, prior=None):
    """Every bit's LLR from all transmissions of all users, for frames of one symbol."""
    graph, width = codebook.graph, codebook.bits
    symbols = digits(codebook.order, graph.columns)
    bits = (symbols[..., None] >> np.arange(width)) & 1
    llrs = []
    for frame, scale in enumerate(inputs["noise_scale"]):
        gains = from_iq(inputs["gains"][frame, 0]) if "gains" in inputs else 1
        parts = gains * codebook.words[np.arange(graph.edges), symbols[:, graph.edge_column]]
        points = parts @ np.eye(graph.rows)[graph.edge_row]
        scores = -(np.abs((from_iq(inputs["samples"][frame, 0]) - points) * scale) ** 2).sum(axis=1)
        own = 0 if prior is None else bits * prior[frame]
        scores = (scores - np.sum(own * np.ones_like(bits), axis=(1, 2)))[:, None, None] + own
        total = logsumexp if rule == "sum-product" else np.max
        zero, one = (total(np.where(bits == b, scores, -np.inf), axis=0) for b in (0, 1))
        llrs.append(zero - one)
    return np.array(llrs)


def tree_system(seed, order, snr_db):
    rng = np.random.default_rng(seed)
    graph = support.random_tree(rng, *{2: (3, 5), 4: (3, 3), 8: (1, 4)}[order])
    codebook = Codebook(graph, rng.normal(size=(graph.edges, order, 2)) @ [0.5, 0.5j])
    link = SparseLink(codebook, 1, fading=seed % 2 == 1)
    return codebook, link.draw(Sampler(seed, range(4)), snr_db).inputs


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize(("seed", "snr_db"), [(0, 0), (1, 8), (2, 20), (3, 24), (4, 50)])
def test_llrs_on_a_tree_are_the_exact_marginals(rule, schedule, order, seed, snr_db):
    codebook, inputs = tree_system(seed, order, snr_db)
    soft = receive(codebook, Decoder(rule, schedule, 4), inputs)["soft"]
    np.testing.assert_allclose(soft, brute_force(codebook, inputs, rule), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("strength", [2, 500])
def test_with_priors_each_llr_leaves_out_its_own(rule, order, strength):
    codebook, inputs = tree_system(5, order, 4)
    prior = strength * Sampler(1, range(4)).normal("prior", codebook.graph.columns, codebook.bits)
    llr = demap(codebook, Decoder(rule, iterations=4), inputs, prior)
    np.testing.assert_allclose(llr, brute_force(codebook, inputs, rule, prior), atol=1e-8)


def test_eight_users_on_a_resource():
    graph = Graph.from_rows(9, [list(range(8)), [7, 8]])
    codebook = Codebook.from_signatures(graph, np.exp(0.3j * np.arange(10)), "bpsk")
    inputs = SparseLink(codebook, 1, False).draw(Sampler(1, range(4)), 6).inputs
    soft = receive(codebook, Decoder(iterations=2), inputs)["soft"]
    np.testing.assert_allclose(soft, brute_force(codebook, inputs, "sum-product"), atol=1e-9)


def test_scale_and_offset_shrink_a_max_log_message():
    codebook = Codebook.from_signatures(Graph.from_rows(1, [[0]]), np.ones(1, complex), "bpsk")
    inputs = {"samples": np.array([[[[1.0, 0.3]], [[-0.1, 2.0]]]]), "noise_scale": np.ones(1)}
    decoder = Decoder("max-log", iterations=1, offset=0.5, scale=0.75)
    soft = receive(codebook, decoder, inputs)["soft"]
    np.testing.assert_allclose(soft, [[[0.75 * 4 - 0.5, 0]]], atol=1e-12)
