import itertools
import math

import numpy as np
import pytest
import scipy.linalg

from nomafx.ref.arrays import from_iq
from nomafx.ref.mwrc import babai, qr
from nomafx.ref.mwrc.link import MwrcLink
from nomafx.ref.mwrc.receiver import receive
from nomafx.ref.mwrc.system import Detector, System
from nomafx.ref.sampler import Sampler

ALPHABETS = {1: [1, -1], 2: [1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]}


def run(system, detector, snr_db, frames, strategy="full"):
    drawn = MwrcLink(system, detector, strategy).draw(Sampler(3, np.arange(frames)), snr_db)
    return drawn, receive(system, detector, drawn.inputs)


def symbols_of(system, drawn, outputs):
    """For each symbol time: the frame, H, the amplitudes, y and the decided symbols."""
    signs = 1 - 2 * outputs["bits"].reshape(-1, system.users, system.symbols, system.bits)
    decided = signs @ [1, 1j][: system.bits]
    for frame, time in np.ndindex(len(signs), system.symbols):
        gains, amplitudes, samples = (
            drawn.inputs[x][frame] for x in ("gains", "amplitudes", "samples")
        )
        yield frame, from_iq(gains), amplitudes, from_iq(samples[time]), decided[frame, :, time]


def by_distance(y, column, bits):
    return sorted(ALPHABETS[bits], key=lambda symbol: np.linalg.norm(y - column * symbol))


def plain_babai(h, amplitudes, y, weight, rule, bits):
    """(14) on (17). Each candidate for the last place is tried by a QR of its own."""
    n = len(amplitudes)
    matrix = np.vstack([h, math.sqrt(weight) * np.eye(n)]) * amplitudes
    y, free, decided = np.concatenate([y, np.zeros(n)]), list(range(n)), np.zeros(n, complex)

    def last_row(column):
        q, r = np.linalg.qr(matrix[:, [*(j for j in free if j != column), column]])
        return (q.conj().T @ y)[-1], r[-1, -1]

    def score(column):
        z, r = last_row(column)
        if rule != "ch":
            return abs(r) if rule == "v-blast" else column
        nearest, second = by_distance(z, r, bits)[:2]
        axis = (second - nearest) / 2
        return abs(r) * abs(((z / r - second) * np.conj(axis)).real)

    while free:
        column = max(free, key=score)
        decided[column] = by_distance(*last_row(column), bits)[0]
        y = y - matrix[:, column] * decided[column]
        free.remove(column)
    return decided


def test_the_trapezoid_is_that_of_a_pivoted_qr():
    gains = Sampler(1, np.arange(20)).complex_normal("h", 4, 7)
    r, identity, order = qr.reduce(gains, np.tile(np.eye(4), (20, 1, 1)))
    np.testing.assert_allclose(identity @ qr.permuted(gains, order), r, atol=1e-12)
    for h, ours, columns in zip(gains, r, order, strict=True):
        theirs, pivots = scipy.linalg.qr(h, mode="r", pivoting=True)
        assert columns[:3].tolist() == pivots[:3].tolist()
        unsorted = ours[:, np.argsort(columns)], theirs[:, np.argsort(pivots)]
        np.testing.assert_allclose(*np.abs(unsorted), atol=1e-12)


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize("rule", ["ch", "v-blast", "natural"])
@pytest.mark.parametrize(("antennas", "weight"), [(2, 1.5), (5, 0)])
def test_babai_follows_its_definition(bits, rule, antennas, weight):
    system = System(4, antennas, bits, 2)
    drawn, outputs = run(system, Detector("babai", rule, weight), 0, 12, "ladder")
    for _, h, amplitudes, y, decided in symbols_of(system, drawn, outputs):
        np.testing.assert_array_equal(decided, plain_babai(h, amplitudes, y, weight, rule, bits))


@pytest.mark.parametrize("bits", [1, 2])
def test_the_real_model_is_babai_on_stacked_rows(bits):
    system = System(3, 2, bits, 2)
    drawn, outputs = run(system, Detector("babai-wl"), 0, 12)
    for _, h, amplitudes, y, decided in symbols_of(system, drawn, outputs):
        real = np.block([[h.real, -h.imag], [h.imag, h.real]])[:, : 3 * bits]
        stacked = real, np.tile(amplitudes, bits), np.concatenate([y.real, y.imag])
        found = plain_babai(*stacked, bits / 2, "ch", 1).reshape(bits, 3)
        np.testing.assert_array_equal(decided, [1, 1j][:bits] @ found)


@pytest.mark.parametrize("bits", [1, 2])
def test_sic_is_algorithm_1(bits):
    system = System(5, 2, bits, 2)
    drawn, outputs = run(system, Detector("sic"), 10, 20, "ladder")
    for _, h, amplitudes, y, decided in symbols_of(system, drawn, outputs):
        matrix = h * amplitudes
        for user in np.argsort(-np.linalg.norm(matrix, axis=0)):
            assert decided[user] == by_distance(y, matrix[:, user], bits)[0]
            y = y - matrix[:, user] * decided[user]


@pytest.mark.parametrize(
    ("antennas", "bits", "strategy", "threshold"),
    [(2, 1, "max-min", 0), (3, 2, "max-min", 0), (1, 1, "full", 0.8), (3, 2, "full", 1)],
)
def test_sic_babai_is_algorithm_2(antennas, bits, strategy, threshold):
    system, variance, sizes = System(5, antennas, bits, 1), 0.01, set()
    drawn, outputs = run(system, Detector("sic-babai", threshold=threshold), 20, 40, strategy)
    for frame, h, amplitudes, y, decided in symbols_of(system, drawn, outputs):
        q, _, pivots = scipy.linalg.qr(h, pivoting=True)
        r, y = q.conj().T @ h, q.conj().T @ y
        row = r[-1] * amplitudes
        left = sorted(pivots[antennas - 1 :], key=lambda user: abs(row[user]))
        for _ in range(int(drawn.inputs["stages"][frame])):
            user, powers = left[-1], bits * np.abs(row[left]) ** 2
            if powers[-1] / (powers[:-1].sum() + variance) < threshold:
                break
            assert decided[user] == by_distance(y[-1], row[user], bits)[0]
            y = y - r[:, user] * amplitudes[user] * decided[left.pop()]
        left += list(pivots[: antennas - 1])
        weight = variance * (len(left) > antennas)
        expected = plain_babai(r[:, left], amplitudes[left], y, weight, "ch", bits)
        np.testing.assert_array_equal(decided[left], expected)
        sizes.add(len(left))
    assert len(sizes) > 1


@pytest.mark.parametrize("bits", [1, 2])
def test_mmse_is_the_wiener_filter(bits):
    system = System(4, 3, bits, 1)
    drawn, outputs = run(system, Detector("mmse"), 10, 10, "ladder")
    for frame, h, amplitudes, y, _ in symbols_of(system, drawn, outputs):
        g = h * amplitudes
        estimate = bits * g.conj().T @ np.linalg.solve(bits * g @ g.conj().T + 0.1 * np.eye(3), y)
        np.testing.assert_allclose(outputs["soft"][frame].T, [estimate.real, estimate.imag][:bits])


@pytest.mark.parametrize("bits", [1, 2])
def test_ml_finds_the_nearest_point(bits):
    system = System(3, 1, bits, 3)
    drawn, outputs = run(system, Detector("ml"), 5, 15, "ladder")
    points = np.array(list(itertools.product(ALPHABETS[bits], repeat=3)))
    for _, h, amplitudes, y, decided in symbols_of(system, drawn, outputs):
        distances = np.linalg.norm(y - points @ (h * amplitudes).T, axis=1)
        np.testing.assert_array_equal(decided, points[distances.argmin()])


@pytest.mark.parametrize(
    "system", [System(6, 2, 1, 4), System(4, 1, 2, 2), System(3, 5, 2, 2), System(10, 2)], ids=str
)
@pytest.mark.parametrize(("snr_db", "strategy"), [(-5, "full"), (12, "ladder"), (40, "full")])
def test_the_sphere_decoder_equals_ml(system, snr_db, strategy):
    sphere, ml = (run(system, Detector(x), snr_db, 150, strategy)[1] for x in ("sphere", "ml"))
    np.testing.assert_array_equal(sphere["bits"], ml["bits"])
    columns, nodes = system.users * system.bits, sphere["visited"].mean() / system.symbols
    assert columns <= nodes < 2**columns


def test_v_blast_has_the_largest_least_diagonal_of_all_orders():
    sampler = Sampler(2, np.arange(30))
    gains, amplitudes = sampler.complex_normal("h", 2, 4), sampler.uniform("a", 4)

    def least(columns, rule):
        seen = babai.Observation(gains[..., columns], amplitudes[:, columns], gains[..., :1])
        return np.einsum("bii->bi", babai.reduce(seen, np.full(30, 0.1), rule, 1)[0]).real.min(1)

    best = np.max([least(list(x), "natural") for x in itertools.permutations(range(4))], axis=0)
    np.testing.assert_allclose(least([0, 1, 2, 3], "v-blast"), best)


@pytest.mark.parametrize("bits", [1, 2])
def test_the_first_user_decided_has_the_ber_of_rayleigh_fading(bits):
    """Without regularisation or ordering, and with K = N, it sees one Rayleigh branch."""
    drawn, outputs = run(System(3, 3, bits), Detector("babai", "natural", 0), 5, 20_000)
    snr = 10**0.5 / bits
    expected = (1 - math.sqrt(snr / (1 + snr))) / 2
    measured = (outputs["bits"] != drawn.data)[:, -1].mean()
    assert measured == pytest.approx(expected, abs=4 * math.sqrt(expected / 20_000))


def test_the_receivers_rank_as_in_figure_6():
    def ber(method, strategy, snr_db):
        drawn, outputs = run(System(6, 2), Detector(method), snr_db, 4000, strategy)
        return (outputs["bits"] != drawn.data).mean()

    rising = [("ml", "full"), ("sic-babai", "max-min"), ("sic", "ladder"), ("babai", "full")]
    rates = [ber(*receiver, 20) for receiver in [*rising, ("mmse", "full")]]
    assert rates == sorted(rates)
    assert ber("babai", "full", 5) < min(ber("sic-babai", "max-min", 5), ber("sic", "ladder", 5))
