"""The NR transmitter against outside answers, and against the standard written out bit by bit."""

import binascii

import nr_cases
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nomafx
from nomafx.ref.nr.crc import CRC_16, CRC_24A, CRC_24B
from nomafx.ref.nr.modulation import Modulation, gold_sequence
from nomafx.ref.nr.segmentation import Segmentation
from nomafx.ref.sampler import Sampler
from nomafx.scenario.loading import settings_of


def test_every_known_answer_is_reproduced():
    cases = list(nr_cases.known_answers())
    assert len(cases) >= 26
    for name, keys, payload, output, case in cases:
        scenario = nr_cases.quietly(keys)
        assert np.array_equal(nomafx.encode(scenario, payload), output), name
        system = settings_of(scenario).system()
        sizes = system.code.base.number, system.code.lifting, len(system.code.fillers)
        assert sizes == (case["bg"], case["Z"], case["fillers"]), name
        assert system.matching.lengths == np.atleast_1d(case["E"]).tolist(), name


@pytest.mark.parametrize(
    ("crc", "check"),
    [(CRC_16, binascii.crc_hqx(b"123456789", 0)), (CRC_24A, 0xCDE703), (CRC_24B, 0x23EF52)],
)
def test_a_crc_has_its_catalogue_check_value(crc, check):
    word = crc.attach(np.unpackbits(np.frombuffer(b"123456789", np.uint8)).astype(np.int8))
    assert int("".join(map(str, word[72:])), 2) == check
    assert crc.passes(word) and not crc.passes(word ^ np.eye(len(word), dtype=np.int8)).any()


@pytest.mark.parametrize(
    ("size", "rate", "graph", "crc", "blocks", "k", "lifting"),
    [
        (292, 0.9, 2, 16, 1, 308, 40),
        (293, 0.9, 1, 16, 1, 309, 15),
        (3824, 0.67, 2, 16, 1, 3840, 384),
        (3825, 0.67, 1, 24, 1, 3849, 176),
        (3826, 0.25, 2, 24, 2, 1949, 208),
        (8424, 0.5, 1, 24, 1, 8448, 384),
        (8426, 0.5, 1, 24, 2, 4249, 208),
        (8448, 0.5, 1, 24, 2, 4260, 208),
        (16824, 0.5, 1, 24, 2, 8448, 384),
        (16827, 0.5, 1, 24, 3, 5641, 288),
    ],
)
def test_sizes_at_a_boundary(size, rate, graph, crc, blocks, k, lifting):
    own = Segmentation.of(size, rate)
    found = own.base.number, own.crc.length, own.blocks, own.k, own.lifting
    assert found == (graph, crc, blocks, k, lifting)


@given(st.data())
def test_rate_matching_follows_the_loops_of_the_standard(data):
    graph, z = data.draw(st.sampled_from([1, 2])), data.draw(st.sampled_from([2, 3, 7]))
    systematic, n = (22 * z, 66 * z) if graph == 1 else (10 * z, 50 * z)
    k, order = data.draw(st.integers(1, systematic)), data.draw(st.sampled_from([1, 2, 4, 6, 8]))
    ncb = data.draw(st.integers(1 if k > 2 * z else systematic - 2 * z + 1, n))
    e, rv = order * data.draw(st.integers(1, 100)), data.draw(st.permutations(range(4)))
    keys = {"scheme": "nr", "code_block": {"base_graph": graph, "lifting": z, "k": k}, "rv": rv}
    keys |= {"coded_bits": e, "modulation": nr_cases.MODULATIONS[order], "buffer": ncb}
    scenario = nr_cases.quietly(keys | {"block_rows": 46 if graph == 1 else 42})
    payload = Sampler(k, np.arange(9)).bits("data", k)
    word = settings_of(scenario).system().code.encode(payload)

    expected = []
    for version in rv:
        share = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}[graph][version]
        at, chosen = share * ncb // n * z, []
        while len(chosen) < e:
            if not k <= (column := 2 * z + at % ncb) < systematic:
                chosen.append(column)
            at += 1
        expected += [chosen[i * e // order + j] for j in range(e // order) for i in range(order)]
    assert np.array_equal(nomafx.encode(nr_cases.quietly(keys), payload), word[:, expected])


def test_scrambling_adds_the_gold_sequence_to_every_transmission():
    start = 17921 * 2**15 + 500
    x1, x2 = [1] + [0] * 30, [start >> i & 1 for i in range(31)]
    for n in range(1700):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    expected = (np.array(x1) ^ x2)[1600:1700].tolist()
    assert gold_sequence(start, 100).tolist() == expected
    keys = {"scheme": "nr", "transport_block": 24, "coded_bits": 100, "rv": [0, 2]}
    sent = nomafx.encode(keys | {"scrambling": {"rnti": 17921, "id": 500}}, np.zeros((1, 24)))
    assert sent[0].tolist() == 2 * expected


@pytest.mark.parametrize("order", nr_cases.MODULATIONS)
def test_the_constellations_are_the_standards(order):
    bits = Sampler(1).bits("bits", 512 * order)
    np.testing.assert_allclose(Modulation(order).map(bits), nr_cases.symbols(bits, order))
