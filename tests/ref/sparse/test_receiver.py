import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import nomafx
import support
from nomafx.ref.blocks import bp
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.construction import peg
from nomafx.ref.codes.graph import Graph
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse import coded
from nomafx.ref.sparse.bounds import orthogonal_fading_ber, single_user_ber
from nomafx.ref.sparse.codebook import Codebook
from nomafx.ref.sparse.coded import CodedLink
from nomafx.ref.sparse.link import SparseLink
from nomafx.ref.sparse.receiver import receive
from nomafx.scenario.loading import model_of


def point(scenario, snr_db, errors, engine="ref", **changes):
    settings = {"snr_db": snr_db, "stop": {"frame_errors": errors, "max_frames": 10**6}}
    loaded = nomafx.load_scenario(scenario, settings | changes)
    return nomafx.simulate(loaded, engine=engine, execution=support.SERIAL).points[0]


def lone_user(degree, modulation):
    graph = Graph.from_rows(1, [[0]] * degree)
    return Codebook.from_signatures(graph, np.exp(1j * np.arange(degree)), modulation)


@pytest.mark.parametrize(
    ("rule", "snr_db", "ber"),
    [
        ("sum-product", 6, 8.74e-3),
        ("max-log", 6, 9.40e-3),
        ("sum-product", 8, 1.326e-3),
        ("max-log", 8, 1.393e-3),
        pytest.param("sum-product", 10, 1.05e-4, marks=pytest.mark.slow),
        pytest.param("max-log", 10, 1.07e-4, marks=pytest.mark.slow),
    ],
)
def test_matrix_17_agrees_with_an_independent_simulation(rule, snr_db, ber):
    errors = {6: 1000, 8: 300, 10: 150}[snr_db]
    measured = point("sparse-4x6", snr_db, errors, decoder={"rule": rule})
    support.assert_rate(measured, "ber", ber, 1000)


def test_cs1_follows_the_published_curve_when_it_assumes_twice_the_noise():
    """AFF3CT's detector, which made the curve, takes N0 = 4 sigma^2. Its frames are one user's."""
    with support.public_data("published-curves.csv").open() as file:
        curve = {float(r["ebn0_db"]): r for r in csv.DictReader(file) if "CS1" in r["file"]}
    codebook = {"file": support.public_data("codebooks/CS1.cb")}
    scenario = {"scheme": "sparse", "codebook": codebook, "symbols": 64}
    model = model_of(nomafx.load_scenario(scenario, {"decoder.iterations": 6}))

    def errors(snr_db, count, scale):
        frames = model.draw(snr_db, np.arange(count))
        inputs = frames.inputs | {"noise_scale": frames.inputs["noise_scale"] * scale}
        return model.link.errors(frames, model.reference(inputs))

    for snr_db, count in ((2, 100), (3, 100), (6, 100), (9, 200), (11, 500)):
        row, found = curve[snr_db], errors(snr_db, count, math.sqrt(0.5))
        # Errors come in bursts over a symbol's users, which about doubles their spread.
        spread = 2 * math.sqrt(1 / found.sum() + 1 / int(row["bit_errors"]))
        assert abs(math.log(found.mean() / 128 / float(row["ber"]))) < 3 * spread
        spread = 2 * math.sqrt(1 / np.count_nonzero(found) + 1 / int(row["frame_errors"]))
        assert abs(math.log((found > 0).mean() / float(row["fer"]))) < 3 * spread
    assert errors(3, 100, 1).sum() < 0.97 * errors(3, 100, math.sqrt(0.5)).sum()


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("degree", [1, 3, 4])
@pytest.mark.parametrize("snr_db", [0, 8, 20])
def test_the_bounds_of_signatures_are_the_textbook_ones(modulation, degree, snr_db):
    codebook, snr = lone_user(degree, modulation), 10 ** (snr_db / 10)
    assert single_user_ber(codebook, False, snr_db) == pytest.approx(norm.sf(math.sqrt(2 * snr)))
    branch = (1 - math.sqrt(snr / (degree + snr))) / 2
    terms = (math.comb(degree - 1 + k, k) * (1 - branch) ** k for k in range(degree))
    assert single_user_ber(codebook, True, snr_db) == pytest.approx(branch**degree * sum(terms))
    assert degree > 1 or orthogonal_fading_ber(snr_db) == pytest.approx(branch)


@pytest.mark.parametrize("fading", [False, True])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_a_lone_user_meets_its_bound(fading, modulation):
    codebook = lone_user(3, modulation)
    link = SparseLink(codebook, 1000, fading)
    frames = link.draw(Sampler(1, range(50)), 3)
    errors = link.errors(frames, receive(codebook, Decoder(iterations=1), frames.inputs))
    expected = single_user_ber(codebook, fading, 3) * frames.data.size
    assert abs(errors.sum() - expected) < 4.5 * math.sqrt(expected)


@pytest.mark.slow
def test_228x342_is_within_015_db_of_the_single_user_bound_at_1e_5():
    assert point("sparse-228x342", 9.588 + 0.15, 400, "c").ber < 1e-5


@pytest.mark.slow
def test_rayleigh_slope_shows_a_diversity_near_the_user_degree():
    low, high = (point("sparse-78x156-rayleigh", snr, 300, "c").ber for snr in (12, 18))
    assert 2.4 < math.log10(low / high) / 0.6 < 3.3


def test_a_lone_coded_user_is_bp_on_matched_filter_llrs():
    code, codebook = Code(peg(24, [3] * 48), [0, 1]), lone_user(2, "qpsk")
    link = CodedLink(codebook, code, fading=False, interleave=True)
    frames = link.draw(Sampler(1, range(200)), 2)
    scale = frames.inputs["noise_scale"][0]
    assert scale**2 == pytest.approx(2 * code.rate * 10**0.2)  # Es/N0
    matched = (frames.inputs["samples"] @ [1, 1j]) @ codebook.words[:, 0].conj() * (1 + 1j)
    llr = np.zeros((200, 48))
    llr[:, link.sent_bit[0]] = 2 * scale**2 * matched.view(np.float64)
    decoder = Decoder(iterations=5)
    expected = bp.decode(code.graph, llr, decoder).posterior
    for passes in (1, 3):  # Gray QPSK learns nothing from feedback
        outputs = coded.receive(link, Decoder(iterations=1), decoder, passes, frames.inputs)
        np.testing.assert_allclose(outputs["soft"][:, 0], expected, atol=1e-7)
    assert 0 < np.count_nonzero(link.errors(frames, outputs)) < 100


def test_passes_repair_what_one_pass_cannot():
    scenario = nomafx.load_scenario("sparse-coded")
    model = model_of(scenario)
    frames, mpa = model.draw(6, np.arange(16)), Decoder(schedule="layered", iterations=2)

    def failed(passes, **changes):
        decoder = replace(Decoder(schedule="layered", iterations=8), **changes)
        outputs = coded.receive(model.link, mpa, decoder, passes, frames.inputs)
        return np.count_nonzero(model.link.errors(frames, outputs))

    assert failed(1) > 10
    assert max(failed(3), failed(3, early_stop=False)) <= 1
