import itertools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import nomafx
import support
from nomafx.ref.blocks.decoder import Decoder
from nomafx.ref.idma.link import Channel, single_user_ber
from nomafx.ref.idma.network import even_subsets
from nomafx.ref.idma.receiver import Detector
from nomafx.ref.idma.spreading import Spreading, random_interleavers
from nomafx.ref.idma.system import System
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import model_of

MASK = [0, 1, 1]


def model(receiver="netcc", **changes):
    return model_of(nomafx.load_scenario("idma-4s1r", changes), receiver)


def measured(engine, receiver, snr_db, frames, **changes):
    stop = {"max_frames": frames, "frame_errors": frames}
    scenario = nomafx.load_scenario("idma-4s1r", {"snr_db": snr_db, "stop": stop, **changes})
    result = nomafx.simulate(scenario, engine=engine, receivers=receiver, execution=support.SERIAL)
    return result.points[0]


def brute_force(subsets, sources, llr, combine=special.logsumexp):
    """Each node's LLR, over every word that the sources can send."""
    data = np.array(list(itertools.product([0, 1], repeat=sources)))
    words = np.column_stack([data, *(data[:, subset].sum(axis=1) % 2 for subset in subsets)])
    scores = -(words @ llr)
    return np.array([combine(scores[bit == 0]) - combine(scores[bit == 1]) for bit in words.T])


def decoded(subsets, sources, decoder, bit_level):
    """Chip LLRs (nodes, repetition) of one bit, and what the detector makes of them."""
    nodes = sources + len(subsets)
    interleavers = random_interleavers(1, nodes, len(MASK))
    llr = 3 * np.random.default_rng(nodes).normal(size=(nodes, len(MASK)))
    sent = np.take_along_axis(llr * (1 - 2 * np.array(MASK)), interleavers, axis=1)
    detector = Detector(System(subsets, interleavers, MASK), decoder, bit_level)
    return llr, detector.decode(sent[None])[0, :, 0]


@pytest.mark.parametrize("rule", ["sum-product", "max-log"])
@pytest.mark.parametrize(
    "subsets", [(), ((0,),), ((0, 1, 2, 3, 4),), ((4, 0, 2), (1, 3)), ((1,), (2, 3))]
)
def test_the_network_decoder_equals_brute_force(subsets, rule):
    combine = special.logsumexp if rule == "sum-product" else np.max
    llr, by_chip = decoded(subsets, 5, Decoder(rule), False)
    np.testing.assert_allclose(by_chip, sum(brute_force(subsets, 5, x, combine) for x in llr.T))
    llr, by_bit = decoded(subsets, 5, Decoder(rule), True)
    np.testing.assert_allclose(by_bit, brute_force(subsets, 5, llr.sum(axis=1), combine))


def test_relays_that_share_sources_each_add_their_own_evidence():
    subsets = ((0, 1), (1, 2), (0, 1, 2))
    llr, posterior = decoded(subsets, 3, Decoder(), True)
    own = llr.sum(axis=1)
    expected = own.copy()
    for relay, subset in enumerate(subsets):
        nodes = [0, 1, 2, 3 + relay]
        expected[nodes] += brute_force([subset], 3, own[nodes]) - own[nodes]
    np.testing.assert_allclose(posterior, expected)


def test_relays_share_the_sources_evenly():
    assert even_subsets(8, 2) == ((0, 1, 2, 3), (4, 5, 6, 7))
    assert even_subsets(5, 2) == ((0, 1), (2, 3, 4))
    assert even_subsets(2, 4) == ((0,), (0,), (1,), (1,))


def test_a_chip_carries_the_masked_position_that_its_interleaver_names():
    spreading = Spreading(np.array([[4, 0, 5, 2, 1, 3]]), MASK)
    chips = spreading.spread(np.array([[[10, 20]]]))
    assert chips.tolist() == [[[-20, 10, -20, -10, -10, 20]]]
    assert spreading.collect(chips).tolist() == [[[[10, 20]] * 3]]


@pytest.mark.parametrize("m", [0.5, 1, 2.7, 20])
def test_the_envelope_is_nakagami_and_the_phase_uniform(m):
    gains = Channel(m, 2).gains(Sampler(1, range(4000)), "fading", 2).reshape(-1, 2) @ [1, 1j]
    assert stats.kstest(np.abs(gains), stats.nakagami(m).cdf).pvalue > 1e-3
    assert stats.kstest(np.angle(gains), stats.uniform(-math.pi, 2 * math.pi).cdf).pvalue > 1e-3


@pytest.mark.parametrize("m", [0.5, 1, 2.7, 8])
def test_the_closed_form_is_the_average_of_the_gaussian_tail(m):
    def weighted(envelope):
        return stats.nakagami.pdf(envelope, m) * special.ndtr(-envelope * math.sqrt(2 * 10**0.7))

    assert single_user_ber(m, 7) == pytest.approx(integrate.quad(weighted, 0, 8)[0])


@pytest.mark.parametrize("channel", ["real", "complex"])
@pytest.mark.parametrize("m", [0.5, 1, 2, 4.5])
def test_one_user_matches_the_closed_form(m, channel):
    changes = {"sources": 1, "bits": 4, "m": m, "channel": channel, "decoder.iterations": 1}
    point = measured("ref", "direct", 6, 30_000, **changes)
    support.assert_rate(point, "ber", single_user_ber(m, 6))


def test_one_source_and_its_relay_double_the_diversity_at_equal_energy():
    changes = {"sources": 1, "bits": 4, "m": 1.5, "decoder.iterations": 1}
    point = measured("ref", "netcc", 6, 30_000, **changes)
    support.assert_rate(point, "ber", single_user_ber(3, 6))


def test_receivers_share_fading_and_noise_and_spend_the_same_energy():
    links = {name: model(name, relays=2, bits=8) for name in ("netcc", "direct")}
    clean = {name: link.draw(100, range(3)).inputs for name, link in links.items()}
    noisy = {name: link.draw(0, range(3)).inputs for name, link in links.items()}
    np.testing.assert_array_equal(noisy["netcc"]["gains"][:, :4], noisy["direct"]["gains"])
    unit = {}
    for name, nodes in (("netcc", 6), ("direct", 4)):
        variance = noisy[name]["noise_variance"][0]
        assert 2 * variance == pytest.approx(nodes * 8 / 4)
        unit[name] = (noisy[name]["samples"] - clean[name]["samples"])[:, 0] / math.sqrt(variance)
    np.testing.assert_allclose(unit["netcc"], unit["direct"])


def test_a_frame_does_not_depend_on_its_batch():
    link = model(relay_links="real", channel="complex", bits=8)
    together, alone = link.draw(3, range(5)).inputs, link.draw(3, [3]).inputs
    for name, values in alone.items():
        np.testing.assert_array_equal(values[0], together[name][3])


def test_real_relays_forward_their_errors_until_their_links_are_good():
    def wrong(**changes):
        frames = model(relays=[[2]], bits=16, **changes).draw(8, range(1000))
        return (frames.hidden["sent"][:, 4] != frames.data[:, 2]).mean()

    assert wrong() == 0
    assert wrong(relay_links="real", relay_link_db=60) == 0
    # The relay hears a source at 4/5 of the energy, and cancels the others almost wholly.
    alone = single_user_ber(1, 8 + 10 * math.log10(4 / 5))
    assert wrong(relay_links="real") == pytest.approx(alone, rel=0.25)


def test_cooperation_hurts_at_low_snr_and_helps_at_high():
    low, high = (
        [measured("c", name, snr_db, 1500).ber for name in ("direct", "netcc", "netcc-bit")]
        for snr_db in (2, 15)
    )
    assert low[0] < low[1]
    assert high[0] > 2 * high[1] > 2 * high[2]


@pytest.mark.slow
def test_the_papers_long_frames_have_the_ber_of_short_ones():
    """The same seed gives both the same fading."""
    long, short = (measured("c", "netcc", 10, 256, bits=bits).ber for bits in (5114, 64))
    assert long == pytest.approx(short, rel=0.12)
