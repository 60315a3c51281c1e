import numpy as np
import pytest

import support
from nomafx import InputError
from nomafx.files.codebooks import codebook_text, read_codebook
from nomafx.ref.arrays import from_iq
from nomafx.ref.sampler import Sampler
from nomafx.ref.sparse.link import transmit

IRREGULAR = """2 3 4
1 0  2 0  3 0  4 0
0 0  0 0  0 0  0 0
0 1  0 2  0 3  0 4
0 0  0 0  0 0  0 0
0 0  0 0  0 0  0 0
0 0  0.5 0  -0.5 0  0 -0.25
"""


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "book.cb").write_bytes(text.encode(encoding))
    return read_codebook(path)


def test_rows_are_user_major_and_non_zero_rows_give_the_graph(tmp_path):
    codebook = read(tmp_path, IRREGULAR)
    assert codebook.graph.row_lists() == [[0], [], [0, 1]]
    assert codebook.words.tolist() == [[1, 2, 3, 4], [1j, 2j, 3j, 4j], [0, 0.5, -0.5, -0.25j]]


def test_a_symbols_first_bit_is_the_lowest_of_its_index(tmp_path):
    bits = np.array([[[1, 0, 0, 1], [0, 0, 1, 1]]], np.int8)
    sent = transmit(read(tmp_path, IRREGULAR), bits, 1e-30, False, Sampler(1))
    np.testing.assert_allclose(from_iq(sent["samples"][0]), [[2, 0, 2j], [3, 0, 2.75j]], atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_other_systems(tmp_path, encoding):
    foreign = "# two users\r\n" + IRREGULAR.replace("  ", "\t").replace("\n", " \r\n\r\n")
    assert (read(tmp_path, foreign, encoding).words == read(tmp_path, IRREGULAR).words).all()


def test_written_text_reads_back_exactly(tmp_path):
    codebook = read(tmp_path, IRREGULAR)
    codebook.words = codebook.words * np.exp(1j) / 3
    again = read(tmp_path, codebook_text(codebook))
    assert again.graph.row_lists() == codebook.graph.row_lists()
    assert (again.words == codebook.words).all()


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("", "book.cb"),
        ("1 1\n1 0 -1 0\n", "three positive numbers"),
        ("2 1 2\n1 0 -1 0\n", "2 x 1 rows, but 1 follow"),
        ("1 1 2\n1 0 -1\n", "line 2"),
        ("1 1 2\n1 0 nan 0\n", "line 2"),
        ("1 1 3\n1 0 -1 0 0 1\n", "must be 2, 4, 8"),
        ("2 1 2\n1 0 -1 0\n0 0 0 0\n", "user 2 uses no resource"),
        ("17 1 2\n" + "1 0 -1 0\n" * 17, "past the limit"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, phrase):
    with pytest.raises(InputError, match=phrase):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["CS1", "CS2", "CS6"])
def test_public_codebooks(name):
    path = support.public_data(f"codebooks/{name}.cb")
    users, resources, order, *numbers = map(float, path.read_text().split())
    codebook = read_codebook(path)
    graph = codebook.graph
    assert (graph.columns, graph.rows, codebook.order) == (users, resources, order)
    assert (np.abs(codebook.words) ** 2).sum() == pytest.approx(np.square(numbers).sum())
