from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given

import support
from nomafx.files.codes import read_code
from nomafx.ref.codes import construction
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.sampler import Sampler


def rank(matrix):
    rows, count = [int("".join(map(str, row)), 2) for row in matrix], 0
    while rows:
        if pivot := rows.pop():
            rows, count = [min(row, row ^ pivot) for row in rows], count + 1
    return count


def assert_encodes(code, frames=13):
    data = Sampler(1, range(frames)).bits("data", code.k)
    words = code.encode(data)
    np.testing.assert_array_equal(words[:, code.information], data)
    for row in code.graph.row_lists():
        assert not (words[:, row].sum(axis=1) % 2).any()


@given(support.graphs(10, 20, 6))
def test_any_matrix_gets_a_systematic_encoder_of_dimension_n_minus_rank(graph):
    assume(len(Encoder(graph).information))
    code = Code(graph)
    assert code.k == graph.columns - rank(graph.matrix())
    assert_encodes(code)


@pytest.mark.parametrize(
    ("name", "k", "sent", "data_first"),
    [
        ("WIMAX_288_576.alist", 288, 576, True),
        ("WIFI_540_648.alist", 540, 648, True),
        ("WRAN_360_480.alist", 360, 480, True),
        ("CCSDS_64_128.alist", 64, 128, True),
        ("10GBPS-ETHERNET_1723_2048.alist", 1723, 2048, False),
        ("MACKAY_504_1008.alist", 504, 1008, False),
        ("PEG_Reg_1008x504.alist", 504, 1008, False),
        ("MACKAY_4000_8000.alist", 4000, 8000, False),
        ("AR4JA_4096_8192.qc", 4096, 8192, False),
    ],
)
def test_public_codes(name, k, sent, data_first):
    code = read_code(support.public_data(f"codes/{name}"))
    assert (code.k, len(code.sent)) == (k, sent)
    assert code.information[-1] == k - 1 or not data_first
    assert_encodes(code)


def test_peg_is_regular_and_has_no_four_cycle():
    matrix = construction.peg(48, [3] * 96).matrix()
    assert set(matrix.sum(axis=0)) == {3}
    assert set(matrix.sum(axis=1)) == {6}
    assert np.triu(matrix.T @ matrix, 1).max() == 1


@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({}, Fraction(1, 2)),
        ({"puncture": False}, Fraction(2, 5)),
        ({"extension": 1}, Fraction(2, 3)),
    ],
)
def test_ar3a_is_a_lifting_of_its_protograph(options, rate):
    code = construction.ar3a(400, **options)
    assert (code.k, Fraction(code.k, len(code.sent))) == (400, rate)
    size, matrix = code.graph.rows // 3, code.graph.matrix()
    blocks = matrix.reshape(3, size, -1, size)[:, :, :5]
    assert (blocks.sum(axis=3) == np.array(construction.AR3A_BASE)[:, None]).all()
    assert (blocks.sum(axis=1) == np.array(construction.AR3A_BASE)[:, :, None]).all()
    assert np.triu(matrix.astype(float) @ matrix.T, 1).max() == 1
    assert_encodes(code)
