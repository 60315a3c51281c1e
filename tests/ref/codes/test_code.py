from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given

import support
from nomafx.errors import InputError
from nomafx.files.codes import read_code
from nomafx.ref.codes import construction
from nomafx.ref.codes.code import Code
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.sampler import Sampler

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
QC = "4 2 3\n0 1 -1 2\n2 -1 0 0\n"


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


def read(tmp_path, text, name="h.alist"):
    (tmp_path / name).write_text(text)
    return read_code(tmp_path / name)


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


@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("transposed", [True, False])
def test_alist_padded_or_not_and_transposed(tmp_path, padded, transposed):
    text = support.alist(HAMMING.T if transposed else HAMMING, padded)
    np.testing.assert_array_equal(read(tmp_path, text).graph.matrix(), HAMMING)


def test_a_rank_deficient_alist_carries_more_data(tmp_path):
    assert read(tmp_path, support.alist(np.vstack([HAMMING, HAMMING[0] ^ HAMMING[1]]))).k == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 4 7\n", "2 3 4 6\n", "line 14: row 3 lists column 6, which does not list that row"),
        ("2 3 4 7\n", "2 3 4 8\n", "line 14: 8 in the list of row 3 is outside 1 .. 7"),
        ("2 3 4 7\n", "2 3 4 4\n", "line 14: row 3 lists 4 twice"),
        ("2 3 4 7\n", "2 3\n", "the file ends inside the list of row 3"),
        ("2 3 4 7\n", "2 3 4 7\n5\n", "line 15: numbers follow"),
        ("4 4 4\n", "4 4 3\n", "add up to 12, the row weights to 11"),
        ("4 4 4\n", "4 4.5 4\n", "line 4: expected a whole number, found '4.5'"),
        ("7 3\n", "7000000 3\n", "line 1: 7000000 in the matrix size is outside"),
    ],
)
def test_a_bad_alist_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, support.alist(HAMMING).replace(old, new))
    assert "h.alist" in str(refusal.value)


def test_a_qc_shift_puts_row_k_in_column_k_plus_shift(tmp_path):
    def block(shift):
        return np.roll(np.eye(3, dtype=int), shift, axis=1) * (shift >= 0)

    expected = np.block([[block(s) for s in row] for row in ([0, 1, -1, 2], [2, -1, 0, 0])])
    np.testing.assert_array_equal(read(tmp_path, QC, "h.qc").graph.matrix(), expected)


def test_the_rate_of_a_punctured_qc_code_counts_sent_bits(tmp_path):
    code = read(tmp_path, QC + "\n\n1 0 1 1\n", "h.QC")
    assert (code.punctured, code.rate) == ([3, 4, 5], 6 / 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QC + "1 2 1 1\n", "line 4: the line after the matrix"),
        (QC.replace("-1 2", "-2 2"), "line 2: -2 is neither"),
        (QC.replace("-1 2", "-1"), "line 2: expected 4 numbers, found 3"),
        (QC.replace("4 2 3", "4 5 3"), "line 1: announces 5 rows"),
        (QC.replace("4 2 3", "4 2 999999999"), "past the limit"),
    ],
)
def test_a_bad_qc_file_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, "h.qc")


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
